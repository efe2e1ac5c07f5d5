"""A sparse matrix of small dense blocks, with threaded assembly and products."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from ..compiled import kernel, prange, thread_count


@dataclass(frozen=True, eq=False)
class BlockSparse:
    indptr: Ints
    indices: Ints
    data: Floats
    """(blocks, rows of a block, columns of a block)"""
    column_count: int

    @classmethod
    def linking(
        cls, rows: Sequence[Ints], columns: Sequence[Ints], counts: tuple[int, int], block: tuple[int, int]
    ) -> "BlockSparse":
        """Zeros wherever a cell links a row to a column. Each list holds (cells, nodes) arrays of the same cells."""
        pattern = (_incidence(rows, counts[0]).T.tocsr() @ _incidence(columns, counts[1])).tocsr()
        pattern.sort_indices()
        data = np.zeros((pattern.nnz, *block))
        return cls(pattern.indptr.astype(np.int64), pattern.indices.astype(np.int32, copy=False), data, counts[1])

    @property
    def shape(self) -> tuple[int, int]:
        return (len(self.indptr) - 1) * self.data.shape[1], self.column_count * self.data.shape[2]

    def add(self, rows: Ints, columns: Ints, matrices: Floats) -> None:
        """Add cell matrices: (cells, row nodes, column nodes, entries of a block)."""
        flat = self.data.reshape(len(self.data), -1)
        matrices = np.ascontiguousarray(matrices).reshape(*rows.shape, columns.shape[1], flat.shape[1])
        rows, columns = np.ascontiguousarray(rows, np.int64), np.ascontiguousarray(columns, np.int64)
        _scatter(self.indptr, self.indices, flat, rows, columns, matrices, thread_count())

    def __matmul__(self, vector: Floats) -> Floats:
        out = np.empty(self.shape[0])
        _product(self.indptr, self.indices, self.data, np.ascontiguousarray(vector), out)
        return out

    def as_scipy(self) -> Sparse:
        """A BSR array on the same memory."""
        small = self.indptr.astype(np.int32) if self.indptr[-1] < 2**31 else self.indptr
        return sparse.bsr_array((self.data, self.indices, small), shape=self.shape)

    def diagonal_blocks(self) -> Floats:
        rows = np.repeat(np.arange(len(self.indptr) - 1, dtype=np.int32), np.diff(self.indptr))
        return self.data[np.flatnonzero(rows == self.indices)]


def _incidence(groups: Sequence[Ints], count: int) -> Sparse:
    widths = np.concatenate([[0], *(np.full(len(nodes), nodes.shape[1]) for nodes in groups)])
    indices = np.concatenate([nodes.ravel() for nodes in groups]).astype(np.int32)
    indptr = np.cumsum(widths).astype(np.int32)
    return sparse.csr_array((np.ones(len(indices), bool), indices, indptr), shape=(len(widths) - 1, count))


@kernel
def _scatter(
    indptr: Ints, indices: Ints, data: Floats, rows: Ints, columns: Ints, matrices: Floats, lanes: int
) -> None:
    """Each thread takes its own runs of rows, so no two write to one block and the sums never change order."""
    for lane in prange(lanes):
        for cell in range(len(rows)):
            for a in range(rows.shape[1]):
                row = rows[cell, a]
                if (row >> 4) % lanes != lane:
                    continue
                for b in range(columns.shape[1]):
                    at, span, wanted = indptr[row], indptr[row + 1] - indptr[row], columns[cell, b]
                    while span > 1:
                        half = span >> 1
                        at += half * (indices[at + half] <= wanted)
                        span -= half
                    for entry in range(data.shape[1]):
                        data[at, entry] += matrices[cell, a, b, entry]


@kernel
def _product(indptr: Ints, indices: Ints, data: Floats, vector: Floats, out: Floats) -> None:
    height, width = data.shape[1:]
    flat = data.reshape(-1)
    for row in prange(len(indptr) - 1):
        # Unsigned indices spare numba its test for negative ones.
        start, stop = np.uint64(indptr[row]), np.uint64(indptr[row + 1])
        if height == 3 and width == 3:
            a = b = c = 0.0
            for at in range(start, stop):
                k, j = np.uint64(9 * at), np.uint64(3 * indices[at])
                x, y, z = vector[j], vector[j + np.uint64(1)], vector[j + np.uint64(2)]
                a += flat[k] * x + flat[k + np.uint64(1)] * y + flat[k + np.uint64(2)] * z
                b += flat[k + np.uint64(3)] * x + flat[k + np.uint64(4)] * y + flat[k + np.uint64(5)] * z
                c += flat[k + np.uint64(6)] * x + flat[k + np.uint64(7)] * y + flat[k + np.uint64(8)] * z
            out[3 * row], out[3 * row + 1], out[3 * row + 2] = a, b, c
        else:
            for i in range(height):
                total = 0.0
                for at in range(start, stop):
                    for m in range(width):
                        total += data[at, i, m] * vector[width * indices[at] + m]
                out[height * row + i] = total
