"""The separate bodies of a mesh, and names for groups of cells."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..arrays import Ints
from ..errors import in_mm
from .measure import samples
from .mesh import SLOTS, Mesh, Place


def components(count: int, pairs: Ints) -> Ints:
    """Label `count` things so that each of the (links, 2) pairs has one label."""
    graph = coo_array((np.ones(len(pairs), bool), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])


def bodies(mesh: Mesh) -> Ints:
    """The body of each cell. Cells that share a whole facet are one body; a shared edge or node is only a hinge."""
    return components(mesh.cell_count, mesh.neighbours // SLOTS)


def regions_in(mesh: Mesh, cells: Ints) -> list[str]:
    """Named regions that lie wholly within these cells, largest first and with none inside another."""
    left = np.zeros(mesh.cell_count, bool)
    left[cells] = True
    names = []
    for name, place in sorted(mesh.sets.items(), key=lambda item: -len(item[1].ids)):
        if place.dim == mesh.dim and left[place.ids // SLOTS].all():
            left[place.ids // SLOTS] = False
            names.append(name)
    return names


def describe(mesh: Mesh, cells: Ints) -> str:
    """Cells as a message names them: by their regions, or else by where they are."""
    if names := regions_in(mesh, cells):
        return " + ".join(f'"{name}"' for name in names[:6]) + (" + ..." if names[6:] else "")
    return f"around {in_mm(mesh.points[mesh.nodes(mesh.region(cells))].mean(axis=0))}"


def thickness_at(mesh: Mesh, faces: Place) -> float:
    """Twice the volume over the surface, of the thinnest body that has some of these faces."""
    labels = bodies(mesh)
    sizes = np.zeros((2, labels.max() + 1))
    for row, place in zip(sizes, (mesh.region(), mesh.boundary), strict=True):
        for each in samples(mesh, place):
            np.add.at(row, labels[each.block.cells], each.weights.sum(axis=1))
    return float((2 * sizes[0] / sizes[1])[labels[faces.ids // SLOTS]].min())
