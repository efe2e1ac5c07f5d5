"""Pair the two sides of a contact in one shape of the model, and tell when they have moved on from it."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...assembly.tangent import diagonal
from ...mesh.space import Space
from .active_set import Pairing
from .facing import SelfFacing
from .mortar import Face, Mortar, along, meet_face, meet_shape
from .obstacles import Pose, RigidShape
from .overlaps import tangent_frames

_LEAST_COVER = 1e-3
"""A node takes part if this share of its area faces something."""
_SLIDE, _MOVE = 0.05, 1e-3
"""Faces are paired again after this much sliding at small strain, or of any motion at large; in facet sizes."""


@dataclass(frozen=True, eq=False)
class Sides:
    slave: Face
    opponent: Face | RigidShape
    space: Space
    is_large_strain: bool
    rest_areas: Floats

    def has_moved(self, displacements: Floats, pairing: Pairing, looseness: float) -> bool:
        change, sizes = displacements - pairing.displacements, self.slave.sizes
        if not pairing.is_paired.any():
            return True
        if self.opponent is self.slave or not isinstance(self.opponent, Face):
            return bool((np.linalg.norm(change[self.slave.nodes], axis=1) > _MOVE * looseness * sizes).any())
        motion = np.einsum("nji,ni->nj", pairing.frames, pairing.mortar.relative @ change / pairing.areas[:, None])
        gaps = np.abs(pairing.mortar.gaps / pairing.areas + pairing.opening @ displacements.ravel())
        is_beyond = np.linalg.norm(motion[:, 1:], axis=1) > min(looseness, 2) * _SLIDE * (sizes + 10 * gaps)
        is_beyond |= np.abs(motion[:, 0]) > sizes + gaps
        if self.is_large_strain:
            own = change[self.slave.nodes]
            is_beyond |= (
                np.linalg.norm(own - own.mean(axis=0), axis=1) + np.linalg.norm(motion, axis=1)
                > _MOVE * looseness * sizes
            )
        return bool(is_beyond[pairing.is_paired].any())

    def paired(self, displacements: Floats, last: Floats, poses: tuple[Pose, Pose], old: Pairing | None) -> Pairing:
        """`last` holds the displacements of the last converged increment."""
        rest, dim = self.slave.mesh.points, self.space.dim
        moved = rest + displacements
        measured = moved if self.is_large_strain else rest
        if isinstance(self.opponent, Face):
            travel = float(np.linalg.norm(np.ptp((displacements - last)[self.slave.nodes], axis=0)))
            facing = SelfFacing(rest, rest + last, travel) if self.opponent is self.slave else None
            meetings = list(
                meet_face(self.slave, self.opponent, self.space, moved, measured, np.inf, facing, self.is_large_strain)
            )
        else:
            meetings = list(meet_shape(self.slave, self.opponent, poses, self.space, moved, measured, rest + last))
        mortar = Mortar.of(self.slave, meetings)
        lengths = np.linalg.norm(mortar.normals, axis=1)
        is_paired = lengths > _LEAST_COVER * self.rest_areas
        areas = np.where(is_paired, mortar.areas, self.rest_areas)
        normals = np.where(is_paired[:, None], mortar.normals / lengths.clip(min=1e-300)[:, None], np.eye(dim)[0])
        tangents = tangent_frames(normals, old.frames[:, 1:] if old else None)
        means = diagonal(is_paired / areas)
        sliding = along((means @ mortar.relative)[np.repeat(np.arange(len(areas)), dim - 1)], tangents.reshape(-1, dim))
        frames = np.concatenate([normals[:, None], tangents], axis=1)
        curvatures = [each.curvature for each in meetings if each.curvature]
        opening = means @ mortar.opening
        return Pairing(mortar, displacements.copy(), poses, is_paired, areas, frames, opening, sliding, curvatures)
