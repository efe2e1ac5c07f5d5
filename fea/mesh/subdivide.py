"""Halve chosen cells. The new ones fill the old exactly, curved sides included, and named sets go with them."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..errors import InputError
from .cells import CellKind, sides
from .edges import Edges, ways_of
from .mesh import Block, Mesh, Place

_STEPS = 4
"""A node of a halved quadratic cell lies on a lattice of this many steps across the old one."""
_CHILDREN = {
    2: ("00 01 02", "01 11 12", "02 12 22", "12 02 01"),
    3: (
        *("00 01 02 03", "01 11 12 13", "02 12 22 23", "03 13 23 33"),
        *("01 02 03 13", "01 12 02 13", "02 03 13 23", "02 13 12 23"),
    ),
}
"""Of a simplex with every edge cut. Each corner is midway between two of the old ones."""


@dataclass(frozen=True, eq=False)
class _Brood:
    """The cells that come from one block."""

    block: Block
    rows: Ints
    """That of each one's parent."""
    sites: Ints
    """(cells, nodes): the point of the parent's lattice at which each node lies."""


@dataclass(frozen=True, eq=False)
class Subdivision:
    coarse: Mesh
    bare: Mesh
    """The new mesh, without its sets. The old nodes keep their numbers."""
    broods: list[_Brood]

    @property
    def parents(self) -> Ints:
        """The old cell that each new one lies in."""
        return np.concatenate([each.block.cells[each.rows] for each in self.broods])

    def at_centres(self, values: Floats) -> Floats:
        """Interpolate from the corners of the old cells to the centres of the new."""
        found = []
        for each in self.broods:
            linear = each.block.kind.linear
            weights = linear.basis(_lattice(linear.dim))[0][each.sites[:, : linear.corner_count]].mean(axis=1)
            found.append((weights * values[each.block.corners[each.rows]]).sum(axis=1))
        return np.concatenate(found)

    def interpolated(self, values: Floats) -> Floats:
        """From the old nodes to the new, by the shape functions."""
        found = np.zeros((len(self.bare.points), *values.shape[1:]))
        for each, block in zip(self.broods, self.bare.blocks, strict=True):
            shapes = each.block.kind.basis(_lattice(self.bare.dim))[0]
            for column, sites in enumerate(each.sites.T):
                found[block.nodes[:, column]] = np.einsum(
                    "cn,cn...->c...", shapes[sites], values[each.block.nodes[each.rows]]
                )
        return found

    def mesh(self, fills_nodes: bool) -> Mesh:
        """With `fills_nodes`, a set of nodes gains those on any side or cell whose nodes are all its own."""
        sets = {
            name: self.filled(place) if fills_nodes and not place.dim else self.place(place)
            for name, place in self.coarse.sets.items()
        }
        return replace(self.bare, sets=sets)

    def place(self, old: Place) -> Place:
        if not old.dim:
            return old
        found = Place(old.dim, np.sort(self.sides_in(old.dim, old.ids)[0]))
        return self.bare.distinct(found) if old.dim < self.bare.dim - 1 else found

    def sides_in(self, dim: int, old: Ints) -> tuple[Ints, Ints]:
        """The ids of the new sides that lie in these, and for each the place of its own among them."""
        parents, ids = self._lineage[dim]
        starts, ends = (np.searchsorted(parents, old, side) for side in ("left", "right"))
        counts = ends - starts
        return ids[np.repeat(ends - counts.cumsum(), counts) + np.arange(counts.sum())], np.repeat(
            np.arange(len(old)), counts
        )

    @cached_property
    def _lineage(self) -> dict[int, tuple[Ints, Ints]]:
        """By dimension: the ids of old sides, sorted, and those of the new sides that lie in them."""
        found = {}
        for dim in range(1, self.bare.dim + 1):
            old, new = map(np.concatenate, zip(*self._sides(dim), strict=True))
            order = np.argsort(old, kind="stable")
            found[dim] = old[order], new[order]
        return found

    def _sides(self, dim: int) -> Iterator[tuple[Ints, Ints]]:
        for brood, block in zip(self.broods, self.bare.blocks, strict=True):
            holders = _holders(block.kind, dim)[brood.sites[:, : block.kind.corner_count]]
            for slot, (side, local) in enumerate(sides(block.kind, dim)):
                shared = np.bitwise_and.reduce(holders[:, local[: side.corner_count]], axis=1)
                rows = np.flatnonzero(shared)
                yield brood.block.ids[brood.rows[rows]] + np.log2(shared[rows]).astype(int), block.ids[rows] + slot

    def filled(self, nodes: Place) -> Place:
        """A set on the surface stays there, though an edge may join two of its nodes through the inside."""
        coarse, found = self.coarse, [nodes.ids]
        is_member = np.isin(np.arange(len(coarse.points)), nodes.ids)
        for dim in range(1, coarse.dim + 1) if len(nodes.ids) > 1 else ():
            whole = [each.ids[is_member[each.nodes].all(axis=1)] for each in coarse.pieces(coarse.every(dim))]
            found.append(self.bare.nodes(self.place(Place(dim, np.concatenate(whole)))))
        every = np.unique(np.concatenate(found))
        if np.isin(nodes.ids, coarse.nodes(coarse.boundary)).all():
            every = np.intersect1d(every, self.bare.nodes(self.place(coarse.boundary)))
        return Place(0, every)


def refuse_indivisible(mesh: Mesh) -> None:
    if count := sum(len(block) for block in mesh.blocks if block.kind.is_pyramid):
        raise InputError(
            f"the mesh has pyramids ({count:,} of its cells), which cannot be subdivided. Mesh the part without them, "
            "or run without --accuracy and compare with a finer mesh of your own."
        )


def subdivide(edges: Edges, wanted: Mask) -> Subdivision:
    """Make the (cells, WAYS) halvings that are wanted, and any others that keep the cells joined."""
    refuse_indivisible(edges.mesh)
    mesh, cut = edges.mesh, edges.to_cut(wanted)
    broods = [_brood(edges, block, numbers, cut) for block, numbers in zip(mesh.blocks, edges.numbers, strict=True)]
    # A node is known from every cell that shares it by its weights on the old corners, folded into 64 bits.
    salts = np.random.default_rng(0).integers(2**63, size=len(mesh.points), dtype=np.uint64)
    known = np.zeros(len(mesh.points), np.uint64)
    keys = []
    for each in broods:
        kind, own = each.block.kind, salts[each.block.corners]
        weights = np.rint(_STEPS**3 * kind.linear.basis(_lattice(kind.dim))[0]).astype(np.int64).view(np.uint64)
        known[each.block.nodes] = own @ weights[_sites(kind.nodes)].T
        keys.append(np.ravel(sum(weights[each.sites, i] * own[each.rows, i, None] for i in range(kind.corner_count))))
    _, first, numbers = np.unique(np.concatenate([known, *keys]), return_index=True, return_inverse=True)
    numbers = np.argsort(np.argsort(first))[numbers[len(known) :]]
    points, cells = np.zeros((len(first), mesh.dim)), []
    points[: len(known)] = mesh.points
    for each in broods:
        nodes, numbers = numbers[: each.sites.size].reshape(each.sites.shape), numbers[each.sites.size :]
        fresh, at = np.unique(nodes, return_index=True)
        row, column = np.divmod(at[fresh >= len(known)], each.sites.shape[-1])
        shapes = each.block.kind.basis(_lattice(mesh.dim))[0][each.sites[row, column]]
        points[nodes[row, column]] = np.einsum("pn,pni->pi", shapes, mesh.points[each.block.nodes[each.rows[row]]])
        cells.append((each.block.kind, nodes))
    return Subdivision(mesh, Mesh.of(points, cells), broods)


def _brood(edges: Edges, block: Block, numbers: Ints, cut: Mask) -> _Brood:
    kind, is_cut = block.kind, cut[numbers]
    rows: Ints = np.arange(len(block))
    corners: Floats = np.tile(kind.linear.nodes.astype(np.float32), (len(block), 1, 1))
    for index, way in enumerate(ways_of(kind)):
        is_halved = np.asarray(is_cut[:, way].all(axis=1)) & (kind.dim == 2 or not edges.is_bisected(kind))
        is_cut[np.ix_(is_halved, way)] = False
        chosen, maps = is_halved[rows], _maps(kind, index)
        rows = np.concatenate([rows[~chosen], np.tile(rows[chosen], len(maps))])
        corners = np.concatenate(
            [corners[~chosen], *(each[0] + corners[chosen] @ (each[1:] - each[0]) for each in maps)]
        )
    if is_cut.any():
        rows, corners = _bisected(kind, rows, corners, np.where(is_cut, edges.ranks[numbers], len(cut)), len(cut))
    order = np.argsort(rows, kind="stable")
    return _Brood(block, rows[order], _sites(kind.from_corners @ corners[order]))


@cache
def _maps(kind: CellKind, way: int) -> Floats:
    """For each child of a halving, where the origin and the ends of the axes go: (children, 1 + dim, dim)."""
    frame = np.vstack([np.zeros(kind.dim), np.eye(kind.dim)])
    if kind.is_simplex or (kind.is_wedge and way == 0):
        dim = 2 if kind.is_wedge else kind.dim
        found = np.array([[frame[list(map(int, ends))].mean(axis=0) for ends in c.split()] for c in _CHILDREN[dim]])
        return np.concatenate([found, found[:, :1] + frame[3]], axis=1) if kind.is_wedge else found
    half = frame[1 + (2 if kind.is_wedge else way)] / 2
    return np.array([frame * (1 - half), frame * (1 - half) + half])


def _bisected(kind: CellKind, rows: Ints, corners: Floats, ranks: Ints, uncut: int) -> tuple[Ints, Floats]:
    """Every cell cuts its edges in the order of their ranks, so two that share a face divide it alike."""
    pairs, order, is_old = np.array(kind.shape.edges), np.argsort(ranks, axis=1), np.ones(corners.shape[:2], bool)
    for edge in order.T:
        ends = pairs[edge[rows]]
        chosen = np.flatnonzero((ranks[rows, edge[rows]] < uncut) & np.take_along_axis(is_old, ends, 1).all(axis=1))
        twins, (start, end) = len(rows) + np.arange(len(chosen)), ends[chosen].T
        kept = np.concatenate([np.arange(len(rows)), chosen])
        rows, corners, is_old = rows[kept], corners[kept], is_old[kept]
        corners[chosen, start] = corners[twins, end] = (corners[chosen, start] + corners[chosen, end]) / 2
        is_old[chosen, start] = is_old[twins, end] = False
    return rows, corners


@cache
def _lattice(dim: int) -> Floats:
    return np.array(list(itertools.product(np.arange(_STEPS + 1) / _STEPS, repeat=dim)))


def _sites(reference: Floats) -> Ints:
    return np.asarray(np.rint(_STEPS * reference).astype(int) @ (_STEPS + 1) ** np.arange(reference.shape[-1])[::-1])


@cache
def _holders(kind: CellKind, dim: int) -> Ints:
    """For each point of the lattice, a bit for each side of this dimension that it lies on."""
    weights, found = np.abs(kind.linear.basis(_lattice(kind.dim))[0]), np.zeros(len(_lattice(kind.dim)), int)
    for slot, (side, local) in enumerate(sides(kind, dim)):
        found |= (np.delete(weights, local[: side.corner_count], axis=1).sum(axis=1) < 1e-9) << slot
    return found
