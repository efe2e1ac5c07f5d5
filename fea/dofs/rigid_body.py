"""The kinematics of a rigid face."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from ..mesh.mesh import Mesh
from ..mesh.space import MOTIONS, Space, rotated
from .field import Field


@dataclass(frozen=True, eq=False)
class RigidBody:
    """Its motion is a vector in the order of the space's motions: shifts, and a rotation vector times the radius."""

    name: str
    space: Space
    nodes: Ints
    arms: Floats
    """From its reference point to the nodes, at rest."""
    radius: float
    given: Floats
    free: Floats
    """Orthonormal rows that may be added to what is given."""

    def moved(self, motion: Floats, is_finite: bool) -> Floats:
        """The displacement of the nodes."""
        if not is_finite:
            return np.asarray(self.modes(np.zeros_like(motion)) @ motion)
        shift, turn = self._parts(motion)
        return np.asarray(shift[: self.space.dim] + rotated(self.arms, turn) - self.arms)

    def modes(self, motion: Floats) -> Floats:
        """The derivative of the finite displacement by the motion: (nodes, dim, motions)."""
        turn = self._parts(motion)[1]
        modes = self.space.rigid_modes(rotated(self.arms, turn) / self.radius)
        if self.space.dim == 3 and (angle := float(np.linalg.norm(turn))) > 1e-8:
            skew = np.cross(np.eye(3), turn / angle)
            modes[..., 3:] = modes[..., 3:] @ (
                np.eye(3) + (1 - np.cos(angle)) / angle * skew + (1 - np.sin(angle) / angle) * skew @ skew
            )
        return modes

    def columns(self, motion: Floats, mesh: Mesh) -> Sparse:
        """Its columns in the basis of the constraints."""
        return columns(
            np.tile(self.nodes, (len(self.free), 1)), np.einsum("nim,km->kni", self.modes(motion), self.free), mesh
        )

    def fit(self, displacements: Floats, guess: Floats | None, is_finite: bool) -> Floats:
        """The motion that comes nearest to these displacements. The guess tells whole turns apart."""
        motion = np.zeros_like(self.given) if guess is None else guess
        for _ in range(10 if is_finite else 1):
            modes = self.modes(motion * is_finite).reshape(-1, len(motion))
            motion = motion + np.linalg.lstsq(modes, (displacements - self.moved(motion, is_finite)).ravel())[0]
        return motion

    def _parts(self, motion: Floats) -> tuple[Floats, Floats]:
        whole = np.zeros(6)
        whole[[MOTIONS.index(name) for name in self.space.motions]] = motion
        return whole[:3], whole[3:] / self.radius


def columns(nodes: Ints, vectors: Floats, mesh: Mesh) -> Sparse:
    """One column for each row of `nodes` (columns, nodes), holding `vectors` (columns, nodes, dim)."""
    column, node, axis = np.nonzero(np.abs(vectors) > 1e-14)
    rows = Field.displacement(mesh).indices(nodes)[column, node, axis]
    where = rows.astype(np.int32), column.astype(np.int32)
    return sparse.csr_array((vectors[column, node, axis], where), shape=(mesh.points.size, len(nodes)))
