"""Two faces glued together, whatever their meshes: ∫ ψ (u_slave − u_master) = 0."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...arrays import Floats, Sparse
from ...assembly.assembler import Assembler
from ...assembly.state import State
from ...assembly.tangent import along_each_axis
from ..multi_point import add_constraint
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
        """The rows' sizes. A corner of a quadratic triangle has no share of the area, but does have one of these."""
        return np.asarray(abs(self.rows).sum(axis=1))

    @property
    def faces(self) -> list[Face]:
        return [self.slave, self.master]

    def restraint(self) -> Sparse:
        return sparse.diags_array(np.where(self._sizes > 0, 1 / self._sizes.clip(min=1e-300), 0.0)) @ self.rows

    def add(self, state: State, assembler: Assembler) -> None:
        give = np.where(self._sizes > 0, GIVE * self._sizes, self.areas.max())
        add_constraint(self.name, self.rows, give / np.repeat(self.stiffness, self.width), state, assembler)
