"""Nodes that lie close together across flat or needle-like cells, and so must be smoothed together."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Mask
from ..assembly.block_sparse import BlockSparse
from ..compiled import inlined, kernel, prange
from ..mesh.bodies import components
from ..mesh.mesh import Mesh
from ..mesh.quality import quality
from .direct import Factors
from .system import Definiteness

_CLOSE = 0.35
"""Two nodes of a cell are close if they are nearer than this share of the spacing along its longest edge."""
_SLIVER = 0.2
"""All nodes of a simplex of lower quality than this go together, even if no two are close."""


@lru_cache(maxsize=1)  # a nonlinear step asks in every iteration
def cluster_labels(mesh: Mesh) -> Ints:
    """The cluster of each node; -1 for a node that stands alone."""
    links = [np.zeros((0, 2), int)]
    for block in mesh.blocks:
        kind, leaders = block.kind, np.empty(block.nodes.shape, np.int8)
        nodes, edges = np.ascontiguousarray(block.nodes, np.int64), np.array(kind.shape.edges, np.int64)
        _leaders(mesh.points, nodes, edges, (_CLOSE / kind.order) ** 2, leaders)
        if kind.is_simplex:
            leaders[quality(mesh.points, block) < _SLIVER] = 0
        cell, local = np.nonzero(leaders != np.arange(nodes.shape[1], dtype=np.int8))
        links.append(np.column_stack([nodes[cell, local], nodes[cell, leaders[cell, local]]]))
    labels = components(len(mesh.points), np.vstack(links))
    return np.where(np.bincount(labels)[labels] > 1, labels, -1)


@kernel
def _leaders(points: Floats, nodes: Ints, edges: Ints, share: float, out: Ints) -> None:
    """For each node of each cell, one of the cell's nodes that stands for all that are close to it."""
    for cell in prange(len(nodes)):
        longest = 0.0
        for edge in range(len(edges)):
            longest = max(longest, _squared(points, nodes[cell, edges[edge, 0]], nodes[cell, edges[edge, 1]]))
        for a in range(nodes.shape[1]):
            out[cell, a] = a
            for b in range(a):
                if _squared(points, nodes[cell, a], nodes[cell, b]) < share * longest:
                    old = out[cell, a]
                    for c in range(a + 1):
                        if out[cell, c] == old:
                            out[cell, c] = out[cell, b]


@inlined
def _squared(points: Floats, a: int, b: int) -> float:
    total = 0.0
    for axis in range(points.shape[1]):
        total += (points[a, axis] - points[b, axis]) ** 2
    return total


def with_clusters(mesh: Mesh, chosen: Mask) -> Mask:
    """These nodes, and all that share a cluster with one."""
    labels = cluster_labels(mesh) if chosen.any() else np.full(len(chosen), -1)
    return chosen | np.isin(labels, labels[chosen & (labels >= 0)])


@dataclass(frozen=True)
class Clusters:
    """Solves each cluster exactly, with every other node held, in the frames of its nodes."""

    unknowns: Ints
    """Their places in a vector with three to a node."""
    _factors: Factors

    @classmethod
    def of(cls, matrix: BlockSparse, frames: Floats, labels: Ints, form: Definiteness) -> "Clusters | None":
        size = frames.shape[1]
        nodes = np.flatnonzero((labels >= 0) & frames.any(axis=(1, 2)))
        if not len(nodes):
            return None
        counts = np.diff(matrix.indptr)[nodes]
        rows = np.repeat(np.arange(len(nodes)), counts)
        entries = np.arange(len(rows)) + (matrix.indptr[nodes] - np.cumsum(counts) + counts)[rows]
        numbers = np.full(len(labels), -1)
        numbers[nodes] = np.arange(len(nodes))
        columns = matrix.indices[entries]
        is_inside = (numbers[columns] >= 0) & (labels[columns] == labels[nodes][rows])
        rows, columns, entries = rows[is_inside], columns[is_inside], entries[is_inside]
        blocks = frames[nodes[rows]].transpose(0, 2, 1) @ matrix.data[entries] @ frames[columns]
        starts = np.searchsorted(rows, np.arange(len(nodes) + 1))
        inside = sparse.bsr_array((blocks, numbers[columns], starts), shape=(size * len(nodes),) * 2).tocsr()
        used = np.flatnonzero(frames[nodes].any(axis=1))
        factors = Factors(inside[used][:, used], np.ones(len(used)), len(used), form, for_many=True)
        return cls(3 * nodes[used // size] + used % size, factors)

    def __call__(self, residual: Floats) -> Floats:
        return self._factors(residual)
