"""The edges of a mesh, and which of them have to be cut together for its cells to stay joined."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ..arrays import Floats, Ints, Mask
from .bodies import components
from .cells import CellKind
from .mesh import Mesh

WAYS = 3
"""A cell can be halved in at most this many independent ways."""


@cache
def ways_of(kind: CellKind) -> tuple[Ints, ...]:
    """The local edges that each way of halving a cell cuts: all those of a simplex, or those along one axis."""
    spans = np.abs(np.diff(kind.linear.nodes[np.array(kind.shape.edges)], axis=1)[:, 0])
    if kind.is_simplex or kind.is_pyramid:
        return (np.arange(len(spans)),)
    if kind.is_wedge:
        return np.flatnonzero(spans[:, 2] == 0), np.flatnonzero(spans[:, 2])
    return tuple(np.flatnonzero(each) for each in spans.T)


@dataclass(frozen=True, eq=False)
class Edges:
    mesh: Mesh
    numbers: list[Ints]
    """For each block: (cells, edges of a cell)."""
    lengths: Floats

    @classmethod
    def of(cls, mesh: Mesh) -> "Edges":
        pairs = np.concatenate([block.nodes[:, block.kind.shape.edges].reshape(-1, 2) for block in mesh.blocks])
        _, first, numbers = np.unique(mesh.side_keys(pairs), return_index=True, return_inverse=True)
        ends = np.cumsum([len(block) * len(block.kind.shape.edges) for block in mesh.blocks])
        own: list[Ints] = [
            each.reshape(len(block), -1) for block, each in zip(mesh.blocks, np.split(numbers, ends), strict=False)
        ]
        return cls(mesh, own, np.linalg.norm(mesh.points[pairs[first, 0]] - mesh.points[pairs[first, 1]], axis=1))

    def is_bisected(self, kind: CellKind) -> bool:
        """Whether any of a cell's edges can be cut alone. A wedge's triangles cannot be, nor then a tetrahedron's."""
        return kind.is_simplex and not any(block.kind.is_wedge for block in self.mesh.blocks)

    @cached_property
    def ranks(self) -> Ints:
        """From the longest, which is cut first."""
        return np.argsort(np.argsort(-np.round(np.log(self.lengths), 9), kind="stable"))

    @cached_property
    def _sheets(self) -> Ints:
        """Edges that face each other across cells have the same label."""
        links = [np.zeros((0, 2), int)]
        for block, numbers in zip(self.mesh.blocks, self.numbers, strict=True):
            for way in () if self.is_bisected(block.kind) else ways_of(block.kind):
                links += [numbers[:, [way[0], other]] for other in way[1:]]
        return components(len(self.lengths), np.vstack(links))

    @cached_property
    def choices(self) -> Ints:
        """(cells, WAYS): halvings that come only together have the same number."""
        found = len(self.lengths) + np.repeat(np.arange(self.mesh.cell_count)[:, None], WAYS, axis=1)
        for block, numbers in zip(self.mesh.blocks, self.numbers, strict=True):
            for index, way in enumerate(() if self.is_bisected(block.kind) else ways_of(block.kind)):
                found[block.cells, index] = self._sheets[numbers[:, way[0]]]
        return found

    def to_cut(self, wanted: Mask) -> Mask:
        """For (cells, WAYS) halvings. A simplex that is cut at all is cut on its longest edge, to keep its shape."""
        cut = np.zeros(len(self.lengths), bool)
        simplices = []
        for block, numbers in zip(self.mesh.blocks, self.numbers, strict=True):
            for index, way in enumerate(ways_of(block.kind)):
                cut[numbers[wanted[block.cells, index]][:, way]] = True
            if self.is_bisected(block.kind):
                simplices.append((numbers, numbers[np.arange(len(block)), self.ranks[numbers].argmin(axis=1)]))
        count = 0
        while count < (count := int(cut.sum())):
            cut = np.bincount(self._sheets, cut)[self._sheets] > 0
            for numbers, longest in simplices:
                cut[longest[cut[numbers].any(axis=1)]] = True
        return cut
