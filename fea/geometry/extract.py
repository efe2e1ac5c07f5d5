"""Read the mesh out of gmsh's model."""

from collections.abc import Mapping, Sequence
from functools import cache

import gmsh
import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..mesh.build import Elements
from ..mesh.cells import BY_GMSH_TYPE, GMSH_PYRAMID14, KINDS, CellKind, nearest
from .session import Entity


def meshed_dim() -> int:
    """The highest dimension that has elements; -1 if none has."""
    return max((dim for dim in range(4) if len(gmsh.model.mesh.getElementTypes(dim))), default=-1)


def extract(named: Mapping[str, Sequence[Entity]], unit: float) -> tuple[Floats, list[Elements]]:
    """The points in metres, and the elements that are cells or have a name."""
    node_tags, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
    if not np.isfinite(coordinates).all():
        raise InputError("a node has a coordinate that is not a finite number. Export the mesh again.")
    order = np.argsort(node_tags)
    node_tags = node_tags[order]
    names: dict[Entity, list[str]] = {}
    for name, entities in named.items():
        for entity in entities:
            names.setdefault(entity, []).append(name)
    top, elements = meshed_dim(), []
    for entity in gmsh.model.getEntities():
        if entity[0] < top and entity not in names:
            continue
        for gmsh_type, labels, nodes in zip(*gmsh.model.mesh.getElements(*entity), strict=True):
            kind = _kind(gmsh_type)
            rows = np.searchsorted(node_tags, nodes).reshape(len(labels), -1)[:, from_gmsh(kind)]
            elements.append(Elements(kind, rows, labels.astype(np.int64), names.get(entity, ())))
    return unit * coordinates.reshape(-1, 3)[order], elements


def _kind(gmsh_type: int) -> CellKind:
    if gmsh_type == GMSH_PYRAMID14:
        return KINDS["pyramid13"]
    if gmsh_type not in BY_GMSH_TYPE:
        raise InputError(
            f'the mesh has cells of the kind "{gmsh.model.mesh.getElementProperties(gmsh_type)[0]}". '
            "Mesh it with linear or quadratic triangles, quadrilaterals, tetrahedra, pyramids, wedges or hexahedra."
        )
    return BY_GMSH_TYPE[gmsh_type]


@cache
def from_gmsh(kind: CellKind) -> Ints:
    """Our node order, found from where gmsh says that its nodes lie."""
    if kind.dim == 0:
        return np.zeros(1, int)
    reference = gmsh.model.mesh.getElementProperties(kind.gmsh_type)[4].reshape(-1, kind.dim)
    if kind.is_pyramid:  # gmsh's apex is over the middle of a base from −1 to 1
        reference[:, :2] = (reference[:, :2] + 1 - reference[:, 2:]) / 2
    return nearest(np.where(reference.min(axis=0) < 0, (reference + 1) / 2, reference), kind.nodes)
