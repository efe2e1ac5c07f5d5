"""The tangent, restricted to the motions that the supports allow."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Mask, Sparse
from ..assembly.equations import Border, Tangent, block_diagonal

Form = Literal["definite", "symmetric", "general"]


@dataclass(frozen=True, eq=False)
class Freedoms:
    """The displacements that the supports allow are `offset + basis @ anything`."""

    basis: Sparse
    """(displacements, freedoms). A node's own columns are orthonormal directions."""
    offset: Floats
    nodes: Ints
    """The node that each freedom moves, or -1 for those of a rigid face, which come last."""

    @cached_property
    def is_held(self) -> Mask:
        """Whether a support acts on each displacement."""
        return np.asarray(np.abs(self.basis.power(2) @ (1.0 * (self.nodes >= 0)) - 1) > 1e-12)


@dataclass(frozen=True, eq=False)
class System:
    """Its unknowns are the freedoms, then pressures and tractions."""

    tangent: Tangent
    freedoms: Freedoms
    is_linear: bool = True
    """A linear solid's stiffness is positive definite; any other may not be."""

    @property
    def form(self) -> Form:
        return "symmetric" if self.is_mixed and self.tangent.is_symmetric else self.stiffness_form

    @property
    def stiffness_form(self) -> Form:
        return "general" if not self.tangent.is_symmetric else "definite" if self.is_linear else "symmetric"

    @property
    def split(self) -> int:
        """Where the pressures start."""
        return len(self.freedoms.nodes)

    @property
    def size(self) -> int:
        return self.split + self.tangent.layout.size - self.tangent.layout.displacement_count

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

    @cached_property
    def border(self) -> Border:
        whole = self.tangent.border
        return Border(self._gather @ whole.coupling, whole.constraint @ self.freedoms.basis, whole.compliance)

    def __matmul__(self, vector: Floats) -> Floats:
        freedoms, rest, border = vector[: self.split], vector[self.split :], self.border
        forces = self._gather @ (self.tangent.stiffness @ (self.freedoms.basis @ freedoms)) + border.coupling @ rest
        return np.concatenate([forces, border.constraint @ freedoms - border.compliance @ rest])

    def stiffness(self) -> Sparse:
        return self._gather @ self.tangent.stiffness.as_scipy().tocsr() @ self.freedoms.basis

    def structure(self) -> Sparse:
        """Not zero wherever the cells could make an entry of the whole matrix so."""
        whole, gather = self.tangent.border, abs(self._gather)
        stiffness, coupling, constraint, compliance = (
            sparse.csr_array((np.ones(len(each.data)), each.indices, each.indptr), each.shape)
            for each in (self.tangent.stiffness.as_scipy().tocsr(), whole.coupling, whole.constraint, whole.compliance)
        )
        return Border(gather @ coupling, constraint @ gather.T, compliance).around(gather @ stiffness @ gather.T)

    @cached_property
    def scale(self) -> Floats:
        """Scaling rows and columns by this makes every equation of order one, whatever the units and materials."""
        blocks, columns = self.tangent.stiffness.diagonal_blocks(), self._gather
        diagonal = columns.power(2) @ np.einsum("nii->ni", blocks).ravel()
        if len(askew := np.flatnonzero(np.diff(columns.indptr) > 1)):
            diagonal[askew] = (columns[askew] * (columns[askew] @ block_diagonal(blocks))).sum(axis=1)
        diagonal = np.abs(diagonal)
        if self.is_mixed:
            schur = self.border.coupling.power(2).T @ (1 / diagonal) + np.abs(self.border.compliance.diagonal())
            diagonal = np.concatenate([diagonal, np.where(schur > 0, schur, schur.max() or 1.0)])
        return np.asarray(diagonal**-0.5)

    def norm(self, residual: Floats) -> float:
        return float(np.linalg.norm(self.scale * residual))

    def round_off(self, solution: Floats) -> float:
        """The residual that rounding alone leaves with a solution of this size."""
        return 2e-14 * float(np.linalg.norm(solution / self.scale))
