"""The surface of a mesh, as triangles and lines between its own nodes."""

from collections.abc import Sequence

import numpy as np

from fea.arrays import Floats, Ints, in_3d
from fea.mesh.measure import samples
from fea.mesh.mesh import Block, Mesh, Place
from fea.results.history import History

_MOST_REGIONS = 12
_CORNERS_OF_QUAD = [(0, 4, 7), (1, 5, 4), (2, 6, 5), (3, 7, 6)]
_SIMPLICES: dict[str, Sequence[tuple[int, ...]]] = {
    "line": [(0, 1)],
    "line3": [(0, 2), (2, 1)],
    "triangle": [(0, 1, 2)],
    "triangle6": [(0, 3, 5), (1, 4, 3), (2, 5, 4), (3, 4, 5)],
    "quad": [(0, 1, 2), (0, 2, 3)],
    "quad8": [*_CORNERS_OF_QUAD, (4, 5, 6), (4, 6, 7)],
    "quad9": [(8, a, b) for a, b in zip((0, 4, 1, 5, 2, 6, 3, 7), (4, 1, 5, 2, 6, 3, 7, 0), strict=True)],
}


def outer(mesh: Mesh, cells: Place) -> list[Block]:
    """What can be seen of these cells: their outer faces, or in 2D the cells themselves."""
    if mesh.dim == 3 and len(cells.ids) == mesh.cell_count:
        return mesh.pieces(mesh.boundary)
    blocks = mesh.pieces(cells)
    return blocks if mesh.dim == 2 else boundary(mesh, blocks)


def boundary(mesh: Mesh, cells: Sequence[Block]) -> list[Block]:
    part = Mesh.of(mesh.points, [(block.kind, block.nodes) for block in cells])
    return part.pieces(part.boundary)


def points_and_normals(mesh: Mesh, faces: Place) -> tuple[Floats, Floats]:
    """One of each on every facet, in 3D."""
    found = list(samples(mesh, faces))
    points, normals = np.vstack([each.positions[:, 0] for each in found]), np.vstack([e.normals[:, 0] for e in found])
    return in_3d(points), in_3d(normals)


def regions_of(history: History) -> dict[str, Place]:
    """What can be hidden: each material, or its named regions if it has a few."""
    (numbers, names), found = history.regions(), dict[str, Place]()
    materials = [each["name"] for each in history.record["materials"]]
    for index, material in enumerate(materials):
        cells = np.flatnonzero(history.cell_materials == index)
        if not 1 < len(own := np.unique(numbers[cells])) <= _MOST_REGIONS:
            found |= {material: history.mesh.region(cells)} if len(cells) else {}
            continue
        for number in own:
            name = names[number] if number >= 0 else material
            while number >= 0 and (name in found or name in materials):
                name = f"{name} ({material})"
            found[name] = history.mesh.region(cells[numbers[cells] == number])
    return found


def simplices(pieces: Sequence[Block]) -> Ints:
    """Through the mid-side nodes: (triangles, 3) of faces, or (segments, 2) of edges."""
    return np.vstack([each.nodes[:, _SIMPLICES[each.kind.name]].reshape(-1, each.kind.dim + 1) for each in pieces])


def edge_pairs(faces: Sequence[Block]) -> Ints:
    """The edges of the cells, through their mid-side nodes: (segments, 2)."""
    segments = []
    for block in faces:
        for index, (start, end) in enumerate(block.kind.shape.edges):
            middle = block.kind.corner_count + index
            pairs = [(start, middle), (middle, end)] if block.kind.order == 2 else [(start, end)]
            segments += [block.nodes[:, pair] for pair in pairs]
    return np.unique(np.sort(np.vstack(segments), axis=1), axis=0)
