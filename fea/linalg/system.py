"""The tangent, restricted to the motions that the supports allow."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from ..assembly.equations import Tangent, block_diagonal


@dataclass(frozen=True, eq=False)
class Freedoms:
    """The displacements that the supports allow are `offset + basis @ anything`."""

    basis: Sparse
    """(displacements, freedoms). A node's own columns are orthonormal directions."""
    offset: Floats
    nodes: Ints
    """The node that each freedom moves, or -1 for those of a rigid face, which come last."""


@dataclass(frozen=True, eq=False)
class System:
    """Its unknowns are the freedoms and then the pressures. The large matrix is never copied for a product."""

    tangent: Tangent
    freedoms: Freedoms

    @property
    def split(self) -> int:
        """Where the pressures start."""
        return len(self.freedoms.nodes)

    @property
    def size(self) -> int:
        return self.split + self.tangent.layout.pressure_count

    @property
    def is_mixed(self) -> bool:
        return self.size > self.split

    @cached_property
    def _gather(self) -> Sparse:
        return self.freedoms.basis.T.tocsr()

    def restrict(self, vector: Floats) -> Floats:
        count = self.tangent.layout.displacement_count
        return np.concatenate([self._gather @ vector[:count], vector[count:]])

    def expand(self, vector: Floats) -> Floats:
        return np.concatenate([self.freedoms.basis @ vector[: self.split], vector[self.split :]])

    def stiffness_times(self, freedoms: Floats) -> Floats:
        return np.asarray(self._gather @ (self.tangent.stiffness @ (self.freedoms.basis @ freedoms)))

    @cached_property
    def coupling(self) -> Sparse:
        """(freedoms, pressures)"""
        return self._gather @ self.tangent.coupling.as_scipy().tocsr()

    @cached_property
    def compliance(self) -> Sparse:
        return self.tangent.compliance.as_scipy().tocsr()

    def __matmul__(self, vector: Floats) -> Floats:
        if not self.is_mixed:
            return self.stiffness_times(vector)
        freedoms, pressures = vector[: self.split], vector[self.split :]
        forces = self.stiffness_times(freedoms) + self.coupling @ pressures
        return np.concatenate([forces, self.coupling.T @ freedoms - self.compliance @ pressures])

    def stiffness(self) -> Sparse:
        return self._gather @ self.tangent.stiffness.as_scipy().tocsr() @ self.freedoms.basis

    @cached_property
    def nodal_stiffness(self) -> Sparse:
        """The stiffness of each node with all others held: (freedoms, freedoms)."""
        return self._gather @ block_diagonal(self.tangent.stiffness.diagonal_blocks()) @ self.freedoms.basis

    @cached_property
    def scale(self) -> Floats:
        """Scaling rows and columns by this makes every equation of order one, whatever the units and materials."""
        diagonal = np.abs(self.nodal_stiffness.diagonal())
        if self.is_mixed:
            schur = self.coupling.power(2).T @ (1 / diagonal) + self.compliance.diagonal()
            diagonal = np.concatenate([diagonal, np.where(schur > 0, schur, schur.max() or 1.0)])
        return np.asarray(diagonal**-0.5)

    def norm(self, residual: Floats) -> float:
        return float(np.linalg.norm(self.scale * residual))

    def round_off(self, solution: Floats) -> float:
        """The residual that rounding alone leaves with a solution of this size."""
        return 2e-14 * float(np.linalg.norm(solution / self.scale))


def saddle(stiffness: Sparse, coupling: Sparse, compliance: Sparse) -> Sparse:
    if not coupling.shape[1]:
        return stiffness.tocsr()
    rows = [[stiffness, coupling], [coupling.T, -compliance]]
    return sparse.block_array([[block.tocsr() for block in row] for row in rows], format="csr")
