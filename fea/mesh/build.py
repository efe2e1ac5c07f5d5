"""A checked mesh from the nodes and elements that a mesher or a file gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..errors import InputError, in_mm
from .cells import CellKind, sides
from .mesh import SLOTS, Mesh, Place
from .orientation import is_folded, is_inside_out
from .quality import FLAT, quality

_HABIT = 0.1
"""Where over this share of a solid's cells have the odd sense, its mesher keeps to none. Fewer are taken for a slip."""


@dataclass(frozen=True, eq=False)
class Elements:
    """Elements of one kind from one piece of geometry."""

    kind: CellKind
    nodes: Ints
    """(count, nodes), as rows of the points."""
    labels: Ints
    """Their numbers in the source."""
    names: Sequence[str] = ()


def build_mesh(points: Floats, elements: Sequence[Elements], dim: int) -> tuple[Mesh, Ints]:
    """The mesh of the `dim`-dimensional elements, and each cell's label. Lower elements only carry names.

    Cells that are numbered the other way round are turned; unused nodes are dropped; a cell listed twice counts once.
    Pyramids have no node in the middle of their base, so beside them no cell keeps one in a face.
    """
    if any(each.kind.is_pyramid for each in elements):
        elements = [_serendipity(each) for each in elements]
    solids = [each for each in elements if each.kind.dim == dim]
    if len({each.kind.order for each in solids}) > 1:
        raise InputError("the mesh mixes linear and quadratic cells, which do not join. Mesh it with one order.")
    if {"quad8", "quad9"} <= {side.name for each in solids for side, _ in sides(each.kind, dim - 1)}:
        raise InputError("the mesh mixes faces of 8 and 9 nodes, which do not join. Mesh it with one of those.")
    points = _in_plane(points, solids) if dim == 2 else points
    senses = {each: is_inside_out(points, each.kind, each.nodes) for each in solids}
    as_wholes = {each: np.full(len(own), own.mean() > 0.5) for each, own in senses.items()}
    odd = sum(int((senses[each] != as_wholes[each]).sum()) for each in solids)
    if odd > (0 if dim == 2 else max(1, _HABIT * sum(map(len, senses.values())))):
        mesh, labels = _built(points, elements, senses)
        if not is_folded(mesh):
            return mesh, labels
    return _built(points, elements, as_wholes)


def _built(points: Floats, elements: Sequence[Elements], turned: Mapping[Elements, Mask]) -> tuple[Mesh, Ints]:
    """`turned` has the elements that are cells, and says which of each to mirror."""
    solids, dim = list(turned), points.shape[1]
    cells, labels, start = [], [], 0
    named: dict[str, list[Place]] = {}
    for kind in dict.fromkeys(each.kind for each in solids):
        group = [each for each in solids if each.kind is kind]
        nodes = np.concatenate([_mirrored(each, turned[each]) for each in group])
        kept, numbers = _distinct_in_space_order(points, nodes[:, : kind.corner_count])
        cells.append((kind, nodes[kept]))
        labels.append(np.concatenate([each.labels for each in group])[kept])
        for each, own in zip(group, np.split(numbers, np.cumsum([len(each.nodes) for each in group])), strict=False):
            for name in each.names:
                named.setdefault(name, []).append(Place(dim, SLOTS * (start + own)))
        start += len(kept)
    used, first = np.unique(np.concatenate([nodes.ravel() for _, nodes in cells]), return_index=True)
    used = used[np.argsort(first)]
    renumber = np.full(len(points), -1)
    renumber[used] = np.arange(len(used))
    mesh = Mesh.of(points[used], [(kind, renumber[nodes]) for kind, nodes in cells])
    for side_dim in range(dim):
        lower = [
            replace(each, nodes=renumber[each.nodes]) for each in elements if each.kind.dim == side_dim and each.names
        ]
        for name, place in _named_sides(mesh, side_dim, lower):
            named.setdefault(name, []).append(place)
    return replace(mesh, sets=_merged(mesh, named)), np.concatenate(labels)


def refuse_inverted(mesh: Mesh, labels: Ints) -> None:
    for block in mesh.blocks:
        bad = block[~(quality(mesh.points, block) > FLAT)]
        if len(bad):
            others = f", as are {len(bad) - 1} more" if len(bad) > 1 else ""
            raise InputError(
                f"cell {labels[bad.cells[0]]} at {in_mm(mesh.points[bad.corners[0]].mean(axis=0))} is inverted or "
                f"flat{others}. Correct the order or position of its nodes, or mesh the part again."
            )


def _serendipity(elements: Elements) -> Elements:
    kind = elements.kind.serendipity
    return replace(elements, kind=kind, nodes=elements.nodes[:, : len(kind.nodes)])


def _in_plane(points: Floats, solids: Sequence[Elements]) -> Floats:
    spans = np.ptp(points[np.concatenate([each.nodes.ravel() for each in solids])], axis=0)
    if spans[2:].sum() > 1e-6 * spans.max():
        raise InputError(
            "this has surfaces and no solid, and a 2D model must be flat and parallel to the x-y plane. "
            "Move it there, or export the solid."
        )
    return points[:, :2]


def _mirrored(elements: Elements, chosen: Mask) -> Ints:
    nodes = elements.nodes
    return np.where(chosen[:, None], nodes[:, elements.kind.mirrored], nodes) if chosen.any() else nodes


def z_order_keys(centres: Floats) -> Ints:
    centres = centres - centres.min(axis=0)
    grid = (1023 * centres / max(centres.max(), 1e-300)).astype(np.int64)
    keys = np.zeros(len(centres), np.int64)
    for bit in range(9, -1, -1):
        for column in grid.T:
            keys = 2 * keys + ((column >> bit) & 1)
    return keys


def _distinct_in_space_order(points: Floats, corners: Ints) -> tuple[Ints, Ints]:
    """The rows to keep, along a Z-order curve so that neighbours are near in memory, and each row's new number."""
    ordered = np.sort(corners, axis=1)
    order = np.lexsort((*ordered.T, z_order_keys(points[ordered].mean(axis=1))))
    fresh = np.concatenate([[True], (np.diff(ordered[order], axis=0) != 0).any(axis=1)])
    numbers = np.empty(len(corners), np.int64)
    numbers[order] = np.cumsum(fresh) - 1
    return order[fresh], numbers


def _named_sides(mesh: Mesh, dim: int, elements: Sequence[Elements]) -> list[tuple[str, Place]]:
    """Named faces, edges or points. Those that touch no cell are strays, and are left out."""
    if not elements:
        return []
    keys: Ints
    ids: Ints
    if dim == 0:
        keys = ids = np.arange(len(mesh.points))
    else:
        keys, ids = mesh.facet_keys if dim == mesh.dim - 1 else mesh.keyed(mesh.every(dim))
    found = []
    for each in elements:
        corners = each.nodes[:, : each.kind.corner_count]
        wanted = mesh.side_keys(corners[(corners >= 0).all(axis=1)])
        rows = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        rows = rows[keys[rows] == wanted]
        found += [(name, Place(dim, ids[rows])) for name in each.names if len(rows)]
    return found


def _merged(mesh: Mesh, named: Mapping[str, list[Place]]) -> dict[str, Place]:
    """One place per name. Mesh tools often put a face's edges and corners under its name too: the face is meant."""
    sets = {}
    for name, places in named.items():
        dim = max(place.dim for place in places)
        sets[name] = Place(dim, np.unique(np.concatenate([place.ids for place in places if place.dim == dim])))
        lower = [mesh.nodes(place) for place in places if place.dim < dim]
        if lower and not np.isin(np.concatenate(lower), mesh.nodes(sets[name])).all():
            raise InputError(f'the name "{name}" is on separate sets of different dimensions. Rename one of them.')
    return sets
