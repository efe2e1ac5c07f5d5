"""The true shape behind a mesh, on which the nodes of finer meshes are placed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import gmsh
import numpy as np

from ..arrays import Floats, in_3d
from ..mesh.build import build_mesh
from ..mesh.measure import area_vectors, jacobians
from ..mesh.mesh import Mesh, Place
from ..mesh.quality import quality
from ..mesh.subdivide import Subdivision
from .extract import extract, meshed_dim
from .mesher import twisted
from .request import Geometry, Grading
from .session import Entity, session

_FARTHEST = 0.3
"""A node that would move by more than this share of its facet has found some other part of the surface."""
_ASTRAY = 1e-3
"""An old node that is off by this share of that was held back, when its cell was too coarse for the curve."""


@dataclass(frozen=True, eq=False)
class Outline:
    """A mesh with its curved faces and edges. It serves only inside `traced`."""

    mesh: Mesh
    curved: dict[Entity, Place]
    """Faces before edges."""
    has_geometry: bool
    unit: float
    twist: float = 0.0
    """Per metre."""
    lineage: tuple[Subdivision, ...] | None = None
    """The subdivisions that have led to it, if it is to keep them."""

    def divided(self, subdivision: Subdivision) -> "Outline":
        curved = {entity: subdivision.place(place) for entity, place in self.curved.items()}
        lineage = None if self.lineage is None else (*self.lineage, subdivision)
        return replace(self, mesh=subdivision.mesh(fills_nodes=not self.has_geometry), curved=curved, lineage=lineage)

    def misses(self) -> Floats:
        """About how much volume lies between each cell and the true faces, as a share of the whole."""
        mesh, found, whole = self.mesh, np.zeros(self.mesh.cell_count), 0.0
        flat = twisted(mesh.points, -self.twist) if self.twist else mesh.points
        for entity, place in self.curved.items():
            for block in mesh.pieces(place) if place.dim == mesh.dim - 1 else ():
                corners = block.kind.linear.nodes
                between = 0.6 * corners.mean(axis=0, keepdims=True) + 0.4 * corners[:1]  # no node lies there
                points = block.kind.basis(between)[0][0] @ flat[block.nodes]
                gaps = np.linalg.norm(_nearest(entity, points / self.unit) * self.unit - points, axis=1)
                areas = np.linalg.norm(area_vectors(jacobians(flat, block, between))[:, 0], axis=1)
                reach = _FARTHEST * areas ** (1 / place.dim)
                np.add.at(
                    found, block.cells, np.where(gaps < reach, gaps, 0) * areas * block.kind.quadrature(2)[1].sum()
                )
        for block in mesh.blocks if found.any() else ():
            centre = block.kind.linear.nodes.mean(axis=0, keepdims=True)
            whole += np.abs(np.linalg.det(jacobians(flat, block, centre))).sum() * block.kind.quadrature(2)[1].sum()
        return found / (whole or 1.0)

    def fitted(self, first: int) -> "Outline":
        """With the nodes from `first` on moved to the true faces, as far as that spoils no cell."""
        mesh = self.mesh
        if not self.curved:
            return self
        flat = twisted(mesh.points, -self.twist) if self.twist else mesh.points.copy()
        moved = np.zeros(len(flat), bool)
        for entity, place in self.curved.items():
            reach = np.zeros(len(flat))
            for block in mesh.pieces(place):
                reach[block.nodes] = _FARTHEST * np.linalg.norm(np.ptp(flat[block.nodes], axis=1), axis=1)[:, None]
            nodes = np.flatnonzero(reach)
            nearest = _nearest(entity, flat[nodes] / self.unit) * self.unit
            gaps = np.linalg.norm(nearest - flat[nodes], axis=1) / reach[nodes]
            is_near = (gaps < 1) & ((nodes >= first) | (gaps > _ASTRAY))
            flat[nodes[is_near]], moved[nodes[is_near]] = nearest[is_near], True
        points = np.where(moved[:, None], twisted(flat, self.twist) if self.twist else flat, mesh.points)
        blocks = [block[np.flatnonzero(moved[block.nodes].any(axis=1))] for block in mesh.blocks]
        least = [(block, np.minimum(own := quality(mesh.points, block), 0.2 * own)) for block in blocks if len(block)]
        while spoilt := [bad for block, floor in least if len(bad := block.nodes[quality(points, block) < floor])]:
            for each in spoilt:
                points[each] = mesh.points[each]
        return replace(self, mesh=replace(mesh, points=points))


def _nearest(entity: Entity, points: Floats) -> Floats:
    """Where gmsh finds none, the points stay."""
    if not len(points):
        return points
    spatial = in_3d(points)
    try:
        found = gmsh.model.getClosestPoint(*entity, spatial.ravel())[0]
    except Exception:  # gmsh has no narrower kind
        return points
    return np.reshape(found, (-1, 3))[:, : points.shape[1]] if len(found) == spatial.size else points


@contextmanager
def traced(geometry: Geometry, make: Callable[[Geometry], Mesh]) -> Iterator[Outline]:
    """Mesh a geometry with `make`, and keep it open."""
    added: list[object] = []

    def add() -> object:
        added.append(geometry.add())
        return added[0]

    with session():
        mesh = make(replace(geometry, add=add))
        kinds = {entity: gmsh.model.getType(*entity) for entity in reversed(gmsh.model.getEntities())}
        true = {entity: kind for entity, kind in kinds.items() if entity[0] and not kind.startswith("Discrete")}
        named = {str(e): [e] for e, kind in true.items() if e[0] < mesh.dim and kind not in ("Line", "Plane")}
        has_geometry = bool(true) and meshed_dim() == mesh.dim
        # The same cells give the same numbering.
        sets = build_mesh(*extract(named, geometry.unit), mesh.dim)[0].sets if named and has_geometry else {}
        curved = {entity: sets[name] for name, (entity,) in named.items() if name in sets}
        twist = added[0].twist / geometry.unit if added and isinstance(added[0], Grading) else 0.0
        yield Outline(mesh, curved, has_geometry, geometry.unit, twist)
