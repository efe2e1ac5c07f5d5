"""The derivative of the residual, in blocks between two fields."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from ..arrays import Floats, Mask, Sparse
from ..dofs.field import DofMap, Field
from ..mesh.mesh import Mesh
from .block_sparse import BlockSparse

_NODAL: WeakKeyDictionary[Mesh, dict[int, BlockSparse]] = WeakKeyDictionary()
_IN_CELLS: WeakKeyDictionary[Field, tuple[BlockSparse, BlockSparse]] = WeakKeyDictionary()
"""The zeros of a pattern are never touched, so they take no memory."""


def nodal_pattern(mesh: Mesh, components: int) -> BlockSparse:
    """Zeros between all nodes that share a cell."""
    known = _NODAL.setdefault(mesh, {})
    if components not in known:
        cells, count = [block.nodes for block in mesh.blocks], len(mesh.points)
        known[components] = BlockSparse.linking(cells, cells, (count, count), (components, components))
    return known[components]


def _cell_patterns(primary: Field, own: Field) -> tuple[BlockSparse, BlockSparse]:
    """Zeros from the primary field to a field inside cells, and within that field."""
    if own not in _IN_CELLS:
        nodes, entities = zip(*own.cells, strict=True)
        _IN_CELLS[own] = (
            BlockSparse.linking(nodes, entities, (primary.shape[0], own.size), (primary.components, 1)),
            BlockSparse.linking(entities, entities, (own.size, own.size), (1, 1)),
        )
    return _IN_CELLS[own]


@dataclass(frozen=True)
class Border:
    """The rows and columns of the secondary fields: [[stiffness, coupling], [constraint, −compliance]]."""

    coupling: Sparse
    constraint: Sparse
    compliance: Sparse

    def around(self, stiffness: Sparse) -> Sparse:
        if not self.coupling.shape[1]:
            return stiffness.tocsr()
        rows = [[stiffness, self.coupling], [self.constraint, -self.compliance]]
        return sparse.block_array([[block.tocsr() for block in row] for row in rows], format="csr")


class Tangent:
    """Terms add blocks by the names of two fields. `stiffness`, `border` and `matrix` are read once all have."""

    def __init__(self, dofs: DofMap) -> None:
        self.dofs, self.is_symmetric = dofs, True
        self._cells: dict[tuple[str, str], BlockSparse] = {}
        self._blocks: dict[tuple[str, str], list[Sparse | Callable[[], Sparse]]] = {}
        self.reserved: list[tuple[str, Callable[[], Sparse]]] = []
        """Secondary fields, each with the entries of its rows over the primary one that later tangents may have."""
        self._low_rank: dict[str, tuple[Sparse, Floats]] = {}

    def in_cells(self, row: str, column: str) -> BlockSparse:
        """The storage for cell matrices: of the primary field, from it to a field inside cells, or within such a field.

        What couples two fields is symmetric, and is given only with the primary one as its rows.
        """
        if (row, column) not in self._cells:
            primary = self.dofs.primary
            if column == primary.name:
                pattern = nodal_pattern(self.dofs.mesh, primary.components)
            else:
                pattern = _cell_patterns(primary, self.dofs.fields[column])[row == column]
            self._cells[row, column] = pattern.zeroed()
        return self._cells[row, column]

    def add(self, row: str, column: str, block: Sparse | Callable[[], Sparse]) -> None:
        """A block that is given as a function is worked out only if the tangent is read."""
        self._blocks.setdefault((row, column), []).append(block)

    def add_low_rank(self, name: str, rows: Sparse, slopes: Floats) -> None:
        """Add rowsᵀ · diag(slopes) · rows to the stiffness, by way of an auxiliary field with one unknown for each row.

        A mean over a face couples all its nodes, and would fill the stiffness itself.
        """
        self._low_rank[name] = rows, slopes + (self._low_rank[name][1] if name in self._low_rank else 0.0)

    def add_scaled(self, other: "Tangent", factor: float) -> None:
        for key, each in other._cells.items():
            self.in_cells(*key).data[:] += factor * each.data
        for key in other._blocks:
            self.add(*key, factor * other._summed(*key))
        self.is_symmetric &= other.is_symmetric

    @cached_property
    def stiffness(self) -> BlockSparse:
        """The block of the primary field."""
        primary = self.dofs.primary
        if (primary.name, primary.name) not in self._blocks:
            return self.in_cells(primary.name, primary.name)
        return BlockSparse.of(self.block(primary.name, primary.name), (primary.components,) * 2)

    @cached_property
    def border(self) -> Border:
        primary, names = self.dofs.primary, [each.name for each in self.dofs.secondary]
        if not names:
            return Border(*map(sparse.csr_array, [(primary.size, 0), (0, primary.size), (0, 0)]))
        for name, (rows, slopes) in self._low_rank.items():
            roots = sparse.diags_array(np.sqrt(slopes)) @ rows
            self.add(primary.name, name, roots.T)
            self.add(name, primary.name, roots)
            self.add(name, name, -sparse.eye_array(len(slopes)))
        own = _joined(partial(sparse.block_diag, format="csr"), [self.block(name, name) for name in names])
        for row, column in self._blocks:
            if row != column and primary.name not in (row, column):
                block = self.block(row, column).tocoo()
                where = (
                    self.dofs.indices(name)[at] - primary.size for name, at in ((row, block.row), (column, block.col))
                )
                own = own + sparse.csr_array((block.data, tuple(where)), own.shape)
        return Border(
            _joined(partial(sparse.hstack, format="csr"), [self.block(primary.name, name) for name in names]),
            _joined(partial(sparse.vstack, format="csr"), [self.block(name, primary.name) for name in names]),
            -own,
        )

    @property
    def has_multipliers(self) -> bool:
        """Whether some secondary field lies outside the cells, as the tractions of a joint do."""
        return any(not each.cells for each in self.dofs.secondary)

    def joined_nodes(self) -> Mask:
        """Whether such a field acts on each node."""
        is_outside = np.concatenate([[], *(np.full(each.size, not each.cells) for each in self.dofs.secondary)]) > 0
        counts = np.diff(self.border.coupling[:, is_outside].indptr)
        return np.asarray(counts.reshape(self.dofs.primary.shape[0], -1).any(axis=1))

    def matrix(self) -> Sparse:
        """The whole tangent, in SciPy's storage."""
        name = self.dofs.primary.name
        return self.border.around(self.block(name, name)) if self.dofs.secondary else self.block(name, name)

    def block(self, row: str, column: str) -> Sparse:
        parts = [self._summed(row, column)] if (row, column) in self._blocks else []
        if (row, column) in self._cells:
            parts.append(self._cells[row, column].as_scipy().tocsr())
        elif (column, row) in self._cells:
            parts.append(self._cells[column, row].as_scipy().tocsr().T.tocsr())
        if not parts:
            return sparse.csr_array((self.dofs.fields[row].size, self.dofs.fields[column].size))
        return reduce(operator.add, parts)

    def __matmul__(self, vector: Floats) -> Floats:
        (first, rest), border = self.dofs.split(vector), self.border
        return np.concatenate(
            [self.stiffness @ first + border.coupling @ rest, border.constraint @ first - border.compliance @ rest]
        )

    def _summed(self, row: str, column: str) -> Sparse:
        """The smallest are summed first, so that the largest is copied once."""
        parts = [(each() if callable(each) else each).tocsr() for each in self._blocks[row, column]]
        whole = reduce(operator.add, sorted(parts, key=lambda each: each.nnz))
        self._blocks[row, column] = [whole]
        return whole


def _joined(join: Callable[[list[Sparse]], Sparse], blocks: list[Sparse]) -> Sparse:
    return join(blocks) if len(blocks) > 1 else blocks[0]


def block_diagonal(blocks: Floats) -> Sparse:
    """From (count, rows, columns)."""
    count, rows, columns = blocks.shape
    return sparse.bsr_array(
        (blocks, np.arange(count), np.arange(count + 1)), shape=(count * rows, count * columns)
    ).tocsr()


def along_each_axis(between_nodes: Sparse, dim: int) -> Sparse:
    """The same matrix for every component of a vector: its Kronecker product with the identity, without a sort."""
    rows = np.arange(dim * between_nodes.shape[0])
    own = between_nodes.tocsr()[rows // dim]
    columns = dim * own.indices + np.repeat((rows % dim).astype(own.indices.dtype), np.diff(own.indptr))
    return sparse.csr_array((own.data, columns, own.indptr), (len(rows), dim * own.shape[1]))


def diagonal(values: Floats) -> Sparse:
    """A diagonal matrix, several times sooner than SciPy builds one."""
    places = np.arange(len(values) + 1, dtype=np.int32)
    return sparse.csr_array((values, places[:-1], places), (len(values), len(values)))
