"""Constant matrices of mass and damping. A term states each once, for time and for frequency."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Protocol

import numpy as np
from scipy import sparse

from ..arrays import Complexes, Floats, Sparse
from ..dofs.field import DofMap
from .assembler import Assembler
from .block_sparse import BlockSparse
from .tangent import Tangent, along_each_axis

Factor = Callable[[Floats], Complexes]
"""A function of the circular frequency."""


def polynomial(constant: complex, linear: float, square: float, omegas: Floats) -> Complexes:
    """A polynomial in iω."""
    return np.asarray(constant + 1j * linear * omegas - square * omegas**2)


STIFFNESS, VISCOUS, MASS = partial(polynomial, 1, 0, 0), partial(polynomial, 0, 1, 0), partial(polynomial, 0, 0, 1)


@dataclass(frozen=True, eq=False)
class Impedance:
    """One part factor(ω) · rowsᵀ · core · rows of the dynamic stiffness, over all the fields.

    A rigid face makes that product small, so it is not formed before it is restricted.
    """

    factor: Factor
    core: Sparse
    rows: Sparse | None = None

    @classmethod
    def of(cls, factor: Factor, tangent: Tangent) -> "Impedance":
        """From the symmetric part of a tangent."""
        matrix = tangent.matrix()
        return cls(factor, matrix if tangent.is_symmetric else ((matrix + matrix.T) / 2).tocsr())

    def times(self, vectors: Floats) -> Floats:
        rows = self.rows
        return np.asarray(self.core @ vectors if rows is None else rows.T @ (self.core @ (rows @ vectors)))

    def restricted(self, basis: Sparse) -> Sparse:
        rows = basis if self.rows is None else self.rows @ basis
        return (rows.T.tocsr() @ (self.core @ rows)).tocsr()


class Matrix(Protocol):
    """A symmetric matrix over the primary field."""

    def times(self, values: Floats) -> Floats:
        """The product has the field's shape, as the values do."""

    def add(self, assembler: Assembler, values: Floats, gain: float, solution: Floats) -> None:
        """Add the resisting force `self @ values`, where `gain` is the derivative of the values by the solution."""

    def impedance(self, factor: Factor, dofs: DofMap) -> Impedance: ...


@dataclass(frozen=True, eq=False)
class NodalMatrix:
    """A matrix with the pattern of the stiffness. With blocks of one entry, it acts alike on each component."""

    blocks: BlockSparse

    @cached_property
    def _scipy(self) -> Sparse:
        return self.blocks.as_scipy().tocsr()

    def times(self, values: Floats) -> Floats:
        return np.asarray(self._scipy @ values.reshape(self._scipy.shape[1], -1)).reshape(values.shape)

    def add(self, assembler: Assembler, values: Floats, gain: float, solution: Floats) -> None:
        name = assembler.dofs.primary.name
        assembler.external[name] -= self.times(values)
        if assembler.tangent:
            data = assembler.tangent.in_cells(name, name).data
            if self.blocks.data.shape == data.shape:
                data += gain * self.blocks.data
            else:
                np.einsum("nii->ni", data)[:] += gain * self.blocks.data[:, 0]

    def impedance(self, factor: Factor, dofs: DofMap) -> Impedance:
        matrix = along_each_axis(self.blocks.as_scipy(), dofs.primary.components // self.blocks.data.shape[1])
        matrix.resize((dofs.size, dofs.size))
        return Impedance(factor, matrix)


@dataclass(frozen=True, eq=False)
class SparseMatrix:
    """A matrix of any pattern, as scikit-fem assembles one."""

    matrix: Sparse

    def times(self, values: Floats) -> Floats:
        return np.asarray(self.matrix @ values.ravel()).reshape(values.shape)

    def add(self, assembler: Assembler, values: Floats, gain: float, solution: Floats) -> None:
        name, forces = assembler.dofs.primary.name, self.times(values)
        assembler.external[name] -= forces
        assembler.turnover += float(np.abs(forces).sum())
        if assembler.tangent:
            assembler.tangent.add(name, name, lambda: gain * self.matrix)

    def impedance(self, factor: Factor, dofs: DofMap) -> Impedance:
        return Impedance(factor, self.matrix, dofs.selector(dofs.primary.name))


@dataclass(frozen=True, eq=False)
class LowRankMatrix:
    """rowsᵀ · diag(values) · rows. See `Tangent.add_low_rank`."""

    name: str
    """The name of its auxiliary field."""
    rows: Sparse
    values: Floats
    is_load: bool = False
    """Whether its force counts among the loads, as inertia does, and not among the interactions."""

    def times(self, values: Floats) -> Floats:
        return np.asarray(self.rows.T @ (self.values * (self.rows @ values.ravel()))).reshape(values.shape)

    def add(self, assembler: Assembler, values: Floats, gain: float, solution: Floats) -> None:
        forces, sizes = assembler.external if self.is_load else assembler.interaction, abs(self.rows)
        forces[assembler.dofs.primary.name] -= self.times(values)
        assembler.cancelled += sizes.T @ (gain * self.values * (sizes @ np.abs(solution.ravel())))
        if assembler.tangent:
            assembler.tangent.add_low_rank(self.name, self.rows, gain * self.values)

    def impedance(self, factor: Factor, dofs: DofMap) -> Impedance:
        return Impedance(factor, sparse.diags_array(self.values), self.rows @ dofs.selector(dofs.primary.name))
