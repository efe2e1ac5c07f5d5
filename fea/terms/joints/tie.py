"""Two faces glued together, whatever their meshes: ∫ ψ (u_slave − u_master) = 0."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...arrays import Floats, Sparse
from ...assembly.equations import Border, Equations, along_each_axis
from ..term import State
from .joint import GIVE, Joint
from .mortar import Face, Mortar, meet_face

REACH = 0.25
"""Faces are tied where they lie within this share of their facets' size."""


@dataclass(frozen=True, eq=False)
class Tie(Joint):
    master: Face
    reach: float = REACH

    @cached_property
    def mortar(self) -> Mortar:
        points = self.slave.mesh.points
        return Mortar.of(self.slave, list(meet_face(self.slave, self.master, self.space, points, points, self.reach)))

    @cached_property
    def rows(self) -> Sparse:
        """(tractions, displacements)"""
        return along_each_axis(self.mortar.relative, self.width)

    @cached_property
    def _sizes(self) -> Floats:
        """Of the rows. A corner of a quadratic triangle has no share of the area, but does have one of these."""
        return np.asarray(abs(self.rows).sum(axis=1))

    def holding(self) -> Sparse:
        """The rows that stop rigid motion, each of order one."""
        return sparse.diags_array(np.where(self._sizes > 0, 1 / self._sizes.clip(min=1e-300), 0.0)) @ self.rows

    def add(self, state: State, equations: Equations) -> None:
        layout, count = equations.layout, equations.layout.displacement_count
        tractions = self.tractions(layout, state.solution).ravel()
        compliance = np.where(self._sizes > 0, GIVE * self._sizes, self.areas.max()) / np.repeat(
            self.stiffness, self.width
        )
        equations.joining[:count] -= self.rows.T @ tractions
        residual = self.rows @ state.solution[:count] - compliance * tractions
        self.tractions(layout, equations.internal)[:] += residual.reshape(-1, self.width)
        if equations.tangent:
            equations.tangent.joints.append(Border(self.rows.T.tocsr(), self.rows, sparse.diags_array(compliance)))
