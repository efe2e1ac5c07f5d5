"""The tangent, restricted to the motions that the supports allow."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from ..arrays import Floats, Sparse
from ..assembly.assembler import Assembler
from ..assembly.state import State
from ..assembly.tangent import Border, Tangent, block_diagonal, diagonal
from ..dofs.constraints import Constraints

Definiteness = Literal["definite", "symmetric", "general"]


@dataclass(frozen=True, eq=False)
class Imbalance:
    """How far a state is from equilibrium, in the norm of its system."""

    left: float
    """The norm of the residual."""
    forces: float
    """The norm of the loads, the reactions and whatever else the residual is judged against."""
    round_off: Callable[[], float]

    @cached_property
    def noise(self) -> float:
        """The residual that round-off alone would leave."""
        return self.round_off()


@dataclass(frozen=True, eq=False)
class System:
    """Its unknowns are the free degrees of freedom of the primary field, and then the secondary fields."""

    tangent: Tangent
    constraints: Constraints
    is_linear: bool = True
    """A linear solid's stiffness is positive definite; any other may not be."""

    @property
    def form(self) -> Definiteness:
        return "symmetric" if self.is_mixed and self.tangent.is_symmetric else self.stiffness_form

    @property
    def stiffness_form(self) -> Definiteness:
        return "general" if not self.tangent.is_symmetric else "definite" if self.is_linear else "symmetric"

    @property
    def split(self) -> int:
        """Where the secondary fields start."""
        return len(self.constraints.nodes)

    @property
    def size(self) -> int:
        return self.split + sum(each.size for each in self.tangent.dofs.secondary)

    @property
    def is_mixed(self) -> bool:
        return self.size > self.split

    @cached_property
    def _gather(self) -> Sparse:
        return self.constraints.basis.T.tocsr()

    def restrict(self, vector: Floats) -> Floats:
        first, rest = self.tangent.dofs.split(vector)
        return np.concatenate([self._gather @ first, rest])

    def expand(self, vector: Floats) -> Floats:
        return np.concatenate([self.constraints.basis @ vector[: self.split], vector[self.split :]])

    @cached_property
    def border(self) -> Border:
        whole = self.tangent.border
        return Border(self._gather @ whole.coupling, whole.constraint @ self.constraints.basis, whole.compliance)

    def __matmul__(self, vector: Floats) -> Floats:
        freedoms, rest, border = vector[: self.split], vector[self.split :], self.border
        forces = self._gather @ (self.tangent.stiffness @ (self.constraints.basis @ freedoms)) + border.coupling @ rest
        return np.concatenate([forces, border.constraint @ freedoms - border.compliance @ rest])

    def stiffness(self) -> Sparse:
        return self._gather @ self.tangent.stiffness.as_scipy().tocsr() @ self.constraints.basis

    def matrix(self) -> Sparse:
        return self.border.around(self.stiffness())

    def structure(self) -> Sparse:
        """Not zero wherever the cells could make an entry of the whole matrix so."""
        whole, gather = self.tangent.border, abs(self._gather)
        stiffness, coupling, constraint, compliance = (
            sparse.csr_array((np.ones(len(each.data)), each.indices, each.indptr), each.shape)
            for each in (self.tangent.stiffness.as_scipy().tocsr(), whole.coupling, whole.constraint, whole.compliance)
        )
        dofs = self.tangent.dofs
        for name, rows in self.tangent.reserved:
            own, width = dofs.selector(name)[:, dofs.primary.size :], dofs.fields[name].components
            placed = own.T @ abs(rows())
            together = own.T @ block_diagonal(np.ones((dofs.fields[name].shape[0], width, width))) @ own
            coupling, constraint, compliance = coupling + placed.T, constraint + placed, compliance + together
        return Border(gather @ coupling, constraint @ gather.T, compliance).around(gather @ stiffness @ gather.T)

    @cached_property
    def scale(self) -> Floats:
        """Scaling rows and columns by this makes every equation of order one, whatever the units and materials."""
        blocks, columns = self._diagonal_blocks, self._gather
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

    def imbalance(self, state: State, assembler: Assembler) -> Imbalance:
        """The norms are scaled by the stiffness, so that units and materials do not matter."""
        dofs, name = assembler.dofs, assembler.dofs.primary.name
        roots = self.nodal_roots
        forces = np.array(
            [assembler.external[name], assembler.interaction[name], assembler.reactions(self.constraints)]
        )
        others = self.scale[self.split :] * dofs.split(assembler.external.flat)[1]
        cancelled = assembler.cancelled / np.repeat(roots, dofs.primary.components)
        noise = 2e-14 * float(np.linalg.norm(state[name] * roots) + np.linalg.norm(cancelled))
        for body in () if self.is_linear else self.constraints.bodies:  # its nodes are placed from their positions
            noise += 1e-15 * dofs.mesh.extent * float(np.linalg.norm(roots[body.nodes]))
        return Imbalance(
            self.norm(self.restrict(assembler.residual)),
            float(np.sqrt(((forces / roots) ** 2).sum() + others @ others + assembler.suppressed_energy)),
            lambda: noise,
        )

    @cached_property
    def _diagonal_blocks(self) -> Floats:
        return self.tangent.stiffness.diagonal_blocks()

    @cached_property
    def nodal_roots(self) -> Floats:
        """The root of each node's mean stiffness: (nodes, 1)."""
        blocks = self._diagonal_blocks
        return np.asarray(np.sqrt(np.abs(np.trace(blocks, axis1=1, axis2=2)) / blocks.shape[1])[:, None])


@dataclass(frozen=True, eq=False)
class ScalarSystem:
    """The system of one scalar field, whose held entries stay in place as rows with only a diagonal.

    Its equations conserve a quantity, so its norm is the sum of sizes: what is left then bounds the whole balance.
    """

    tangent: Tangent
    constraints: Constraints

    @property
    def split(self) -> int:
        return self.tangent.dofs.size

    def restrict(self, vector: Floats) -> Floats:
        return np.asarray(vector * ~self.constraints.is_held)

    def expand(self, vector: Floats) -> Floats:
        return self.restrict(vector)

    def norm(self, residual: Floats) -> float:
        return float(np.abs(residual).sum())

    @cached_property
    def matrix(self) -> Sparse:
        matrix, is_free = self.tangent.matrix(), ~self.constraints.is_held
        if is_free.all():
            return matrix
        rows = np.repeat(np.arange(len(is_free)), np.diff(matrix.indptr))
        data = matrix.data * ((is_free[rows] & is_free[matrix.indices]) | (rows == matrix.indices))
        matrix = sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)
        is_empty = ~is_free & (matrix.diagonal() == 0)
        return matrix + diagonal(1.0 * is_empty) if is_empty.any() else matrix

    def imbalance(self, state: State, assembler: Assembler) -> Imbalance:
        sizes, is_held = np.abs(assembler.residual), self.constraints.is_held
        return Imbalance(
            float(sizes[~is_held].sum()),
            assembler.turnover + float(sizes[is_held].sum()),
            lambda: 4e-15 * self.norm(self.restrict(self.matrix.diagonal() * state.solution)),
        )
