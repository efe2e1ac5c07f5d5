"""Chebyshev block-Jacobi smoothing, in single precision.

Each node gets a frame W with Wᵀ D W = I for its own stiffness D. In those frames every entry of the matrix is of order
one, whatever the units and materials, so single precision holds it; and a Jacobi step is no work at all.
"""

import numpy as np

from ..arrays import Floats, Ints
from ..assembly.block_sparse import BlockSparse
from ..compiled import inlined, kernel, prange
from .clusters import Clusters
from .half_stored import HalfStored, row_times
from .system import Definiteness

_LANCZOS_STEPS = 10


class Smoother:
    def __init__(
        self,
        matrix: BlockSparse,
        form: Definiteness,
        degree: int,
        reach: float,
        directions: Floats | None = None,
        labels: Ints | None = None,
    ) -> None:
        """The polynomial damps eigenvalues down to the largest over `reach`.

        Each node moves along the columns of its `directions`, which are zero where unused. Nodes with one of the
        `labels`, other than -1, move together.
        """
        self.degree, self._reach = degree, reach
        self.frames = frames_of(matrix.diagonal_blocks(), directions)
        self.scaled = HalfStored.of(matrix, form != "general", self.frames)
        self._clusters = None if labels is None else Clusters.of(matrix, self.frames, labels, form)
        self._residual, self._step, self._next, self._total = np.zeros((4, 3 * matrix.column_count), np.float32)
        self.top = 1.1 * self._largest_eigenvalue()

    def __call__(self, forces: Floats) -> Floats:
        """A motion that takes the rough part out of `forces`."""
        centre, radius = self.top * (1 + 1 / self._reach) / 2, self.top * (1 - 1 / self._reach) / 2
        _enter(self.frames, forces, 1 / centre, self._residual, self._step, self._total)
        self._join(1 / centre)
        weight = radius / centre
        for _ in range(self.degree - 1):
            previous, weight = weight, 1 / (2 * centre / radius - weight)
            self._advance(weight * previous, 2 * weight / radius)
        out = np.empty(len(forces))
        _leave(self.frames, self._total, out)
        return out

    def _advance(self, kept: float, gain: float) -> None:
        matrix, vectors = self.scaled, (self._residual, self._step, self._next, self._total)
        _chebyshev(
            matrix.lanes,
            matrix.bounds,
            matrix.columns,
            matrix.values,
            matrix.spill,
            np.float32(kept),
            np.float32(gain),
            *vectors,
        )
        self._step, self._next = self._next, self._step
        self._join(gain)

    def _join(self, gain: float) -> None:
        """Turn the Jacobi step that clustered nodes took one by one into that of their cluster."""
        if clusters := self._clusters:
            own = self._residual[clusters.unknowns]
            change = gain * (clusters(own) - own)
            self._step[clusters.unknowns] += change
            self._total[clusters.unknowns] += change

    def _largest_eigenvalue(self) -> float:
        """Of the Jacobi-preconditioned matrix, by a few steps of Lanczos' method."""
        is_moved = np.pad(self.frames.any(axis=1), ((0, 0), (0, 3 - self.frames.shape[1]))).ravel()
        current = (np.random.default_rng(0).random(len(is_moved), np.float32) - np.float32(0.5)) * is_moved
        previous = np.zeros_like(current)
        diagonal: list[float] = []
        beside: list[float] = []
        for _ in range(_LANCZOS_STEPS):
            self._step[:] = current
            if clusters := self._clusters:
                self._step[clusters.unknowns] = clusters(current[clusters.unknowns])
            direction = self._step
            length = float(np.sqrt(abs(current @ direction)))
            if length < 1e-4:
                break
            self._residual[:] = 0
            self._advance(0.0, 0.0)
            diagonal.append(-float(self._residual @ direction) / length**2)
            beside.append(length)
            current = current / length
            previous, current = current, self._residual / -length - diagonal[-1] * current - length * previous
        return float(np.linalg.eigvalsh(np.diag(diagonal) + np.diag(beside[1:], -1))[-1]) if diagonal else 1.0


def frames_of(blocks: Floats, directions: Floats | None = None) -> Floats:
    """A column of a frame is zero where the node has no such direction, or no stiffness along it."""
    frames = np.tile(np.eye(blocks.shape[1]), (len(blocks), 1, 1)) if directions is None else directions.copy()
    _orthonormalise(blocks, frames)
    return frames


@kernel
def _orthonormalise(blocks: Floats, frames: Floats) -> None:
    """Gram and Schmidt's process, in the metric of each block."""
    size = blocks.shape[1]
    for node in prange(len(blocks)):
        for a in range(size):
            before = abs(_energy(blocks, frames, node, a, a))
            for b in range(a):
                share = _energy(blocks, frames, node, a, b) * np.sign(_energy(blocks, frames, node, b, b))
                for i in range(size):
                    frames[node, i, a] -= share * frames[node, i, b]
            after = abs(_energy(blocks, frames, node, a, a))
            factor = 1 / np.sqrt(after) if after > 1e-12 * before else 0.0
            for i in range(size):
                frames[node, i, a] *= factor


@inlined
def _energy(blocks: Floats, frames: Floats, node: int, a: int, b: int) -> float:
    total = 0.0
    for i in range(blocks.shape[1]):
        for j in range(blocks.shape[1]):
            total += frames[node, i, a] * blocks[node, i, j] * frames[node, j, b]
    return total


@kernel
def _enter(frames: Floats, forces: Floats, gain: float, residual: Floats, step: Floats, total: Floats) -> None:
    size = frames.shape[1]
    for node in prange(len(frames)):
        first, own = size * np.int64(node), 3 * np.int64(node)
        for a in range(size):
            value = frames[node, 0, a] * forces[first] + frames[node, 1, a] * forces[first + 1]
            if size == 3:
                value += frames[node, 2, a] * forces[first + 2]
            residual[own + a] = value
            step[own + a] = total[own + a] = gain * value


@kernel
def _leave(frames: Floats, total: Floats, out: Floats) -> None:
    size = frames.shape[1]
    for node in prange(len(frames)):
        first, own = size * np.int64(node), 3 * np.int64(node)
        for i in range(size):
            value = frames[node, i, 0] * total[own] + frames[node, i, 1] * total[own + 1]
            out[first + i] = value + frames[node, i, 2] * total[own + 2] if size == 3 else value


@kernel
def _chebyshev(
    lanes: Ints,
    bounds: Ints,
    columns: Ints,
    values: Floats,
    spill: Floats,
    kept: np.float32,
    gain: np.float32,
    residual: Floats,
    step: Floats,
    following: Floats,
    total: Floats,
) -> None:
    """One pass over the matrix takes `step` off the residual, and finds the following one."""
    for lane in prange(len(lanes) - 1):
        for row in range(lanes[lane], lanes[lane + 1]):
            taken = row_times(bounds, columns, values, spill, step, row)
            for i in range(3):
                own = np.uint64(3 * row + i)
                left = residual[own] - taken[i]
                further = kept * step[own] + gain * left
                residual[own], following[own], total[own] = left, further, total[own] + further
