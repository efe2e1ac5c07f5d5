"""A square block matrix laid out for repeated products, whose speed is that of the memory.

Each thread owns a run of rows. Of a symmetric matrix, a block whose row and column have the same owner is stored once
and used twice; so little more than half is read, and no two threads write to one place.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from ..assembly.block_sparse import BlockSparse
from ..compiled import inlined, kernel, prange, thread_count
from .quads import load, load_three, multiply_add, prefetch, repeated, store, sum_of_three

_AHEAD = 32
"""So many blocks on are fetched early. The processor's own guesses stop at each page, and know nothing of columns."""


@dataclass(frozen=True, eq=False)
class HalfStored:
    lanes: Ints
    """The first row of each thread."""
    bounds: Ints
    """For each row, where its plain blocks start, and where those start that serve their mirror image too."""
    columns: Ints
    """With some zeros after them, to look ahead into."""
    values: Floats
    """Flat blocks of three by three, also in 2D, and one spare number."""
    spill: Floats
    """What earlier rows have added to each row, four numbers apart. Zero between products."""

    @classmethod
    def of(cls, matrix: BlockSparse, is_symmetric: bool, frames: Floats | None = None) -> "HalfStored":
        """With `frames`, it holds framesᵀ · matrix · frames in single precision."""
        count = matrix.column_count
        lanes = np.searchsorted(matrix.indptr, np.linspace(0, matrix.indptr[-1], thread_count() + 1))
        lanes[-1] = count
        bounds, precision = np.zeros(2 * count + 1, np.int64), np.float64 if frames is None else np.float32
        _count(matrix.indptr, matrix.indices, lanes, is_symmetric, bounds)
        np.cumsum(bounds, out=bounds)
        columns, values = np.zeros(bounds[-1] + _AHEAD, np.int32), np.zeros(9 * bounds[-1] + 1, precision)
        blocks, turns = values[:-1].reshape(-1, 3, 3), np.zeros((0, 3, 3)) if frames is None else frames
        _fill(matrix.indptr, matrix.indices, matrix.data, turns, lanes, is_symmetric, bounds, columns, blocks)
        return cls(lanes, bounds, columns, values, _aligned_zeros(4 * count, precision))

    def __matmul__(self, vector: Floats) -> Floats:
        if 4 * len(vector) < 3 * len(self.spill):
            return (self @ np.pad(vector.reshape(-1, 2), ((0, 0), (0, 1))).ravel()).reshape(-1, 3)[:, :2].ravel()
        out = np.empty(len(vector), self.values.dtype)
        _product(self.lanes, self.bounds, self.columns, self.values, self.spill, np.ascontiguousarray(vector), out)
        return out

    def squares(self) -> Sparse:
        """The sum of the squares in each block, with the mirror images."""
        blocks, count = self.values[:-1].reshape(-1, 9), len(self.spill) // 4
        entries = (
            np.einsum("ni,ni->n", blocks, blocks),
            self.columns[:-_AHEAD].copy(),
            self.bounds[::2].astype(np.int32),
        )
        half = sparse.csr_array(entries, shape=(count, count))
        return half.maximum(half.T)


def _aligned_zeros(count: int, precision: type) -> Floats:
    """No quad of them straddles two lines of the cache."""
    room: Floats = np.zeros(count + 8, precision)
    return room[-room.ctypes.data % 32 // room.itemsize :][:count]


@kernel
def _count(indptr: Ints, indices: Ints, lanes: Ints, is_symmetric: bool, counts: Ints) -> None:
    for lane in prange(len(lanes) - 1):
        for row in range(lanes[lane], lanes[lane + 1]):
            for at in range(indptr[row], indptr[row + 1]):
                is_shared = is_symmetric and lanes[lane] <= indices[at] < lanes[lane + 1] and indices[at] != row
                counts[2 * row + 1 + is_shared] += not is_shared or indices[at] > row


@kernel
def _fill(
    indptr: Ints,
    indices: Ints,
    data: Floats,
    frames: Floats,
    lanes: Ints,
    is_symmetric: bool,
    bounds: Ints,
    columns: Ints,
    out: Floats,
) -> None:
    size = data.shape[1]
    for lane in prange(len(lanes) - 1):
        for row in range(lanes[lane], lanes[lane + 1]):
            plain, shared = bounds[2 * row], bounds[2 * row + 1]
            for at in range(np.uint64(indptr[row]), np.uint64(indptr[row + 1])):
                column = indices[at]
                is_shared = is_symmetric and lanes[lane] <= column < lanes[lane + 1] and column != row
                if is_shared and column < row:
                    continue
                to, other = np.uint64(shared if is_shared else plain), np.uint32(column)
                plain, shared, columns[to] = plain + (not is_shared), shared + is_shared, column
                for a in range(size):
                    if not len(frames):
                        for b in range(size):
                            out[to, a, b] = data[at, a, b]
                    elif size == 3:
                        u, v, w = frames[row, 0, a], frames[row, 1, a], frames[row, 2, a]
                        x = u * data[at, 0, 0] + v * data[at, 1, 0] + w * data[at, 2, 0]
                        y = u * data[at, 0, 1] + v * data[at, 1, 1] + w * data[at, 2, 1]
                        z = u * data[at, 0, 2] + v * data[at, 1, 2] + w * data[at, 2, 2]
                        for b in range(3):
                            out[to, a, b] = x * frames[other, 0, b] + y * frames[other, 1, b] + z * frames[other, 2, b]
                    else:
                        u, v = frames[row, 0, a], frames[row, 1, a]
                        x, y = u * data[at, 0, 0] + v * data[at, 1, 0], u * data[at, 0, 1] + v * data[at, 1, 1]
                        for b in range(2):
                            out[to, a, b] = x * frames[other, 0, b] + y * frames[other, 1, b]


@inlined
def row_times(
    bounds: Ints, columns: Ints, values: Floats, spill: Floats, vector: Floats, row: int
) -> tuple[float, float, float]:
    """For each row of a lane in turn. A quad that is loaded from a block holds one of its rows, and a stray number."""
    own, start = np.uint64(3 * row), np.uint64(2 * row)  # unsigned indices spare numba its test for negative ones
    one, two = np.uint64(1), np.uint64(2)
    a = b = c = zero = repeated(values[-1])
    for at in range(np.uint64(bounds[start]), np.uint64(bounds[start + one])):
        first, moved = 9 * np.int64(at), load_three(vector, 3 * columns[at])
        prefetch(values, first + 9 * _AHEAD)
        a = multiply_add(load(values, first), moved, a)
        b = multiply_add(load(values, first + 3), moved, b)
        c = multiply_add(load(values, first + 6), moved, c)
    x, y, z = repeated(vector[own]), repeated(vector[own + one]), repeated(vector[own + two])
    for at in range(np.uint64(bounds[start + one]), np.uint64(bounds[start + two])):
        first, column = 9 * np.int64(at), np.int64(columns[at])
        prefetch(values, first + 9 * _AHEAD)
        if values.itemsize == 8:  # in single precision the arithmetic is the limit, and this would add to it
            coming = np.int64(columns[at + np.uint64(_AHEAD)])
            prefetch(vector, 3 * coming)
            prefetch(spill, 4 * coming)
        top, middle, bottom = load(values, first), load(values, first + 3), load(values, first + 6)
        moved = load_three(vector, 3 * column)
        a, b, c = multiply_add(top, moved, a), multiply_add(middle, moved, b), multiply_add(bottom, moved, c)
        store(
            spill,
            4 * column,
            multiply_add(top, x, multiply_add(middle, y, multiply_add(bottom, z, load(spill, 4 * column)))),
        )
    place = two * start
    total = sum_of_three(a) + spill[place], sum_of_three(b) + spill[place + one], sum_of_three(c) + spill[place + two]
    store(spill, 4 * row, zero)
    return total


@kernel
def _product(
    lanes: Ints, bounds: Ints, columns: Ints, values: Floats, spill: Floats, vector: Floats, out: Floats
) -> None:
    for lane in prange(len(lanes) - 1):
        for row in range(lanes[lane], lanes[lane + 1]):
            out[3 * row], out[3 * row + 1], out[3 * row + 2] = row_times(bounds, columns, values, spill, vector, row)
