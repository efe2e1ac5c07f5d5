"""Cells that are only numbered the other way round, told apart from those of a tangled mesh."""

import numpy as np

from ..arrays import Floats, Ints, Mask
from .cells import CellKind
from .measure import area_vectors, jacobians
from .mesh import Block, Mesh, Place
from .quality import quality


def is_inside_out(points: Floats, kind: CellKind, nodes: Ints) -> Mask:
    """For each of these cells, by its corners."""
    return quality(points, Block(kind.linear, nodes[:, : kind.corner_count], np.arange(len(nodes)))) < 0


def is_folded(mesh: Mesh) -> bool:
    """Whether two cells, each with a positive volume, lie on the same side of a facet that they share."""
    first, second = (_normals(mesh, ids) for ids in mesh.neighbours.T)
    return bool(((first * second).sum(axis=1) > 0).any())


def _normals(mesh: Mesh, facets: Ints) -> Floats:
    found, order = np.zeros((len(facets), mesh.dim)), np.argsort(facets)
    for block in mesh.pieces(Place(mesh.dim - 1, facets)):
        centre = block.kind.linear.nodes.mean(axis=0, keepdims=True)
        rows = order[np.searchsorted(facets, block.ids, sorter=order)]
        found[rows] = area_vectors(jacobians(mesh.points, block, centre))[:, 0]
    return found
