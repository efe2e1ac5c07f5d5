"""Linear cells made quadratic."""

from dataclasses import replace

import numpy as np

from ..arrays import Ints
from .cells import KINDS, CellKind
from .mesh import Mesh, Place


def quadratic(mesh: Mesh) -> Mesh:
    """New nodes lie on straight edges. A set of nodes gains those that lie between its own."""
    kinds = [_richest(block.kind) for block in mesh.blocks]
    if any(kind.is_pyramid for kind in kinds):
        kinds = [kind.serendipity for kind in kinds]
    cells = [
        np.pad(block.nodes, ((0, 0), (0, len(kind.between)))) for block, kind in zip(mesh.blocks, kinds, strict=True)
    ]
    points, parents = [mesh.points], []
    for size in sorted({len(group) for kind in kinds for group in kind.between}):
        slots = [
            (nodes, kind.corner_count + index, list(group))
            for nodes, kind in zip(cells, kinds, strict=True)
            for index, group in enumerate(kind.between)
            if len(group) == size
        ]
        corners = np.concatenate([nodes[:, group] for nodes, _, group in slots])
        keys = mesh.side_keys(corners) if size < 8 else np.arange(len(corners))
        _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
        numbers += sum(map(len, points))
        for nodes, column, _ in slots:
            nodes[:, column], numbers = numbers[: len(nodes)], numbers[len(nodes) :]
        parents.append(corners[first])
        points.append(mesh.points[parents[-1]].mean(axis=1))
    raised = Mesh.of(np.concatenate(points), zip(kinds, cells, strict=True))
    return replace(
        raised, sets={name: each if each.dim else _filled(raised, each, parents) for name, each in mesh.sets.items()}
    )


def _richest(kind: CellKind) -> CellKind:
    return max((each for each in KINDS.values() if each.shape is kind.shape), key=lambda each: len(each.nodes))


def _filled(mesh: Mesh, nodes: Place, parents: list[Ints]) -> Place:
    """A set that lies on the surface stays there, though an edge may join two of its nodes through the inside."""
    is_between = np.concatenate([np.isin(each, nodes.ids).all(axis=1) for each in parents])
    added = len(mesh.points) - len(is_between) + np.flatnonzero(is_between)
    outer = mesh.nodes(mesh.boundary)
    if np.isin(nodes.ids, outer).all():
        added = np.intersect1d(added, outer)
    return Place(0, np.concatenate([nodes.ids, added]))
