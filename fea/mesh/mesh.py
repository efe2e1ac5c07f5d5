"""The mesh, and places on it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, Mask
from .cells import KINDS, CellKind, sides

SLOTS = 12
"""A cell, face or edge has the id `cell * SLOTS + local number`; no cell has more than twelve edges."""


@dataclass(frozen=True, eq=False)
class Block:
    """Cells, faces or edges of one kind."""

    kind: CellKind
    nodes: Ints
    """(count, nodes)"""
    ids: Ints

    @property
    def cells(self) -> Ints:
        """The cell that each one is, or belongs to."""
        return self.ids // SLOTS

    @property
    def corners(self) -> Ints:
        return self.nodes[:, : self.kind.corner_count]

    def __len__(self) -> int:
        return len(self.nodes)

    def __getitem__(self, rows: slice | Ints | Mask) -> "Block":
        return Block(self.kind, self.nodes[rows], self.ids[rows])

    def chunks(self, size: int) -> Iterator["Block"]:
        return (self[start : start + size] for start in range(0, len(self), size))


@dataclass(frozen=True, eq=False)
class Place:
    """Cells, faces, edges or (with `dim` 0) nodes of a mesh, by their ids."""

    dim: int
    ids: Ints


@dataclass(frozen=True, eq=False)
class Mesh:
    points: Floats
    """(nodes, dim), in metres."""
    blocks: tuple[Block, ...]
    """Cells are numbered through the blocks in turn."""
    sets: Mapping[str, Place] = field(default_factory=dict)

    @classmethod
    def of(cls, points: Floats, cells: Iterable[tuple[CellKind, Ints]]) -> "Mesh":
        blocks, start = [], 0
        for kind, nodes in cells:
            blocks.append(Block(kind, np.ascontiguousarray(nodes, np.int64), SLOTS * (start + np.arange(len(nodes)))))
            start += len(nodes)
        return cls(np.ascontiguousarray(points, float), tuple(blocks))

    @property
    def dim(self) -> int:
        return int(self.points.shape[1])

    @property
    def cell_count(self) -> int:
        return sum(len(block) for block in self.blocks)

    @cached_property
    def extent(self) -> float:
        """The diagonal of the bounding box."""
        return float(np.linalg.norm(np.ptp(self.points, axis=0)))

    def region(self, cells: Ints | None = None) -> Place:
        """The place of these cells; by default, of all."""
        return Place(self.dim, SLOTS * (np.arange(self.cell_count) if cells is None else cells))

    @property
    def cells_per_node(self) -> Ints:
        return np.asarray(sum(np.bincount(block.nodes.ravel(), minlength=len(self.points)) for block in self.blocks))

    def every(self, dim: int, cells: Ints | None = None) -> Place:
        """All sides of these cells, by default of all; a shared side appears once for each of its cells."""
        blocks = self.blocks if cells is None else self.pieces(self.region(cells))
        ids = [(block.ids[:, None] + np.arange(len(sides(block.kind, dim)))).ravel() for block in blocks]
        return Place(dim, np.concatenate(ids))

    def pieces(self, place: Place) -> list[Block]:
        """The nodes of a place, by kind of piece."""
        if place.dim == 0:
            return [Block(KINDS["vertex"], place.ids[:, None], place.ids)]
        cells, slots = np.divmod(place.ids, SLOTS)
        found: dict[CellKind, list[tuple[Ints, Ints]]] = {}
        for block in self.blocks:
            rows = cells - block.ids[0] // SLOTS
            inside = (rows >= 0) & (rows < len(block))
            for slot, (kind, local) in enumerate(sides(block.kind, place.dim)):
                chosen = inside & (slots == slot)
                if chosen.any():
                    found.setdefault(kind, []).append((block.nodes[rows[chosen, None], local], place.ids[chosen]))
        return [
            Block(kind, *(np.concatenate(column) for column in zip(*parts, strict=True)))
            for kind, parts in found.items()
        ]

    def nodes(self, place: Place) -> Ints:
        used = np.zeros(len(self.points), bool)
        for block in self.pieces(place):
            used[block.nodes] = True
        return np.flatnonzero(used)

    def cell_nodes(self, cells: Ints) -> Ints:
        """For cells of one kind: (cells, nodes). It is called for every chunk, so it never reads a whole block."""
        block = next(block for block in self.blocks if cells[0] <= block.ids[-1] // SLOTS)
        return np.asarray(block.nodes[cells - block.ids[0] // SLOTS])

    def side_keys(self, corners: Ints) -> Ints:
        """One number per side, the same from each cell that shares it: its lowest three corners, packed."""
        keys = np.zeros(len(corners), np.int64)
        for column in np.sort(corners, axis=1)[:, :3].T:
            keys = keys * (len(self.points) | 1) + column
        return keys

    def keyed(self, place: Place) -> tuple[Ints, Ints]:
        """The keys of the sides in a place, sorted, and the id that goes with each."""
        blocks = self.pieces(place)
        keys = np.concatenate([self.side_keys(block.corners) for block in blocks])
        order = np.argsort(keys, kind="stable")
        return keys[order], np.concatenate([block.ids for block in blocks])[order]

    def distinct(self, place: Place) -> Place:
        """The same place with each shared side once."""
        if place.dim in (0, self.dim) or not len(place.ids):
            return Place(place.dim, np.unique(place.ids))
        keys, ids = self.keyed(place)
        return Place(place.dim, np.sort(ids[np.unique(keys, return_index=True)[1]]))

    @cached_property
    def facet_keys(self) -> tuple[Ints, Ints]:
        return self.keyed(self.every(self.dim - 1))

    @cached_property
    def neighbours(self) -> Ints:
        """The two ids of each facet that two cells share: (facets, 2)."""
        keys, ids = self.facet_keys
        first = np.flatnonzero(keys[:-1] == keys[1:])
        return np.column_stack([ids[first], ids[first + 1]])

    @cached_property
    def boundary(self) -> Place:
        keys, ids = self.facet_keys
        differs = np.concatenate([[True], keys[:-1] != keys[1:], [True]])
        return Place(self.dim - 1, np.sort(ids[differs[:-1] & differs[1:]]))

    def is_outer_face(self, place: Place) -> bool:
        return place.dim == self.dim - 1 and bool(np.isin(place.ids, self.boundary.ids).all())
