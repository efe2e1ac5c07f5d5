"""Measure a geometry on a rough mesh: sizes, wall thickness, curvature, and the edges where stress is singular."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import gmsh
import numpy as np

from ..arrays import Floats, Ints, Mask
from ..errors import InputError
from ..mesh.build import build_mesh
from ..mesh.measure import area_vectors, determinants
from ..mesh.mesh import SLOTS, Block, Mesh
from ..mesh.selectors import Where, select
from .extract import extract
from .request import Geometry, Physics
from .session import Entity, boundary, distrust_curvature, has_true_curvature, named_entities, set_options, tags

_REENTRANT = np.cos(np.radians(50))
"""Facets of the rough mesh meet at 30 degrees on a smooth face, so a sharper turn is a corner."""
_RAYS = 5


def _own_name(entity: Entity) -> str:
    return "\0{}:{}".format(*entity)


@dataclass(frozen=True)
class Survey:
    """Lengths are in gmsh's unit."""

    mesh: Mesh
    unit: float
    physics: Physics

    @classmethod
    def take(cls, geometry: Geometry, dim: int, physics: Physics) -> "Survey":
        set_options({"Mesh.MeshSizeFromCurvature": 12, "Mesh.MeshSizeExtendFromBoundary": 0, "Mesh.ElementOrder": 1})
        # At gmsh's own precision, noise in the curvature of an ellipse or spline costs minutes.
        set_options({"Mesh.LcIntegrationPrecision": 1e-3})
        distrust_curvature()
        gmsh.model.mesh.generate(dim)
        named = named_entities() | {_own_name(entity): [entity] for entity in gmsh.model.getEntities()}
        mesh, _ = build_mesh(*extract(named, geometry.unit), dim)
        gmsh.model.mesh.clear()
        return cls(mesh, geometry.unit, physics)

    @property
    def dim(self) -> int:
        return self.mesh.dim

    @cached_property
    def points(self) -> Floats:
        return self.mesh.points / self.unit

    @cached_property
    def spans(self) -> Floats:
        return np.asarray(np.ptp(self.points, axis=0))

    def entities(self, dim: int) -> list[Entity]:
        """Those of this dimension that are part of a solid."""
        return [(dim, tag) for tag in tags(dim) if _own_name((dim, tag)) in self.mesh.sets]

    def _pieces(self, entity: Entity) -> list[Block]:
        return self.mesh.pieces(self.mesh.sets[_own_name(entity)])

    def measure(self, entity: Entity) -> float:
        """Its length, area or volume; 1 for a point."""
        return self._measures.get(entity, 0.0)

    @cached_property
    def _measures(self) -> dict[Entity, float]:
        found = {}
        for entity in (each for dim in range(self.dim + 1) for each in self.entities(dim)):
            found[entity] = 0.0
            for block in self._pieces(entity):
                reference, weights = block.kind.quadrature(1)
                tangents = np.einsum("cni,qnj->cqij", self.points[block.nodes], block.kind.basis(reference)[1])
                gram = np.linalg.det(tangents.swapaxes(-1, -2) @ tangents)
                found[entity] += float((np.sqrt(np.abs(gram)) @ weights).sum())
        return found

    def thickness(self, solid: Entity) -> float:
        """Twice the volume over the surface: a plate's thickness, or a third of a cube's side."""
        return 2 * self.measure(solid) / sum(self.measure((self.dim - 1, tag)) for tag in boundary(solid))

    def is_rubber(self, solid: Entity) -> bool:
        return bool(self._rubber[self._pieces(solid)[0].cells[0]])

    def least_edge_size(self, solid: Entity) -> float:
        """Strain has no limit at a singular edge, so at large strain smaller cells than this would fold over."""
        travel = np.abs(self.physics.travel or [0.0] * self.dim) / self.unit
        strain = float(travel @ travel / ((travel @ self.spans) or 1.0)) * self.is_rubber(solid)
        return float(np.clip(strain, 0.12, 0.35)) * self.thickness(solid) if self.physics.is_large_strain else 0.0

    def walls(self, solid: Entity) -> dict[Entity, float]:
        """How thick the solid is behind each of its faces: the median of a few rays cast inwards."""
        cells = self.mesh.sets[_own_name(solid)].ids // SLOTS
        faces = {
            face: self._facets(face, cells) for tag in boundary(solid) if self.measure(face := (self.dim - 1, tag))
        }
        targets = self.points[np.concatenate(list(faces.values()))]
        found = {}
        for face, facets in faces.items():
            chosen = self.points[facets[np.unique(np.linspace(0, len(facets) - 1, _RAYS).astype(int))]]
            depths = [_ray(each.mean(axis=0), -_normals(each), targets) for each in chosen]
            found[face] = float(np.median(depths))
        return found

    def _facets(self, face: Entity, cells: Ints) -> Ints:
        """The corners of a face's facets, as simplices that look out of the given cells."""
        blocks = self._pieces(face)
        found = []
        for block in blocks:
            corners = block.corners[:, : self.dim]
            found.append(np.where(np.isin(block.cells, cells)[:, None], corners, corners[:, ::-1]))
        return np.concatenate(found)

    def radius(self, curve: Entity) -> float:
        """The least radius of curvature along a curve, leaving out single kinks of a spline."""
        low, high = gmsh.model.getParametrizationBounds(*curve)
        stations = np.linspace(low[0], high[0], 23)
        if has_true_curvature():
            curvatures = gmsh.model.getCurvature(*curve, stations[1:-1])
        else:
            chords = np.diff(np.reshape(gmsh.model.getValue(*curve, stations), (-1, 3)), axis=0)
            lengths = np.linalg.norm(chords, axis=1)
            turns = np.linalg.norm(np.diff(chords / lengths[:, None], axis=0), axis=1)
            curvatures = 2 * turns / (lengths[1:] + lengths[:-1])
        curvature = np.quantile(curvatures, 0.9)
        return float(1 / curvature) if curvature * self.measure(curve) > 1e-3 else np.inf

    @cached_property
    def _rubber(self) -> Mask:
        return self._marks(self.physics.rubbers, self.dim)[::SLOTS] > 0

    def _marks(self, wheres: Sequence[Where], dim: int) -> Ints:
        """For each id, one more than the index of the entry that selects it; 0 if none does."""
        marks = np.zeros(self.mesh.cell_count * SLOTS, int)
        for index, where in enumerate(wheres):
            for selector in where:
                with suppress(InputError):  # judged later, on the real mesh
                    place = select(self.mesh, [selector], surface=dim < self.dim)
                    if place.dim == dim:
                        marks[place.ids] = index + 1
        return marks

    @cached_property
    def singular(self) -> list[Entity]:
        """The edges (in 2D, the corners) that are re-entrant, or where a bond meets a free face."""
        blocks = self.mesh.pieces(self.mesh.boundary)
        ridges, ids, normals, centres = [], [], [], []
        for block in blocks:
            for ridge in block.kind.shape.edges if self.dim == 3 else ((0,), (1,)):
                ridges.append(self.mesh.side_keys(block.nodes[:, ridge]))
                ids.append(block.ids)
                normals.append(_normals(self.points[block.corners[:, : self.dim]]))
                centres.append(self.points[block.corners].mean(axis=1))
        order = np.argsort(np.concatenate(ridges))
        key, facet = np.concatenate(ridges)[order], np.concatenate(ids)[order]
        normal, centre = np.concatenate(normals)[order], np.concatenate(centres)[order]
        a = np.flatnonzero(key[:-1] == key[1:])
        b = a + 1
        material = self._marks(self.physics.materials, self.dim)[facet // SLOTS * SLOTS]
        bonded = self._marks(self.physics.bonded, self.dim - 1)[facet] > 0
        mirror = self._marks(self.physics.mirrors, self.dim - 1)[facet] > 0
        concave = (normal[a] * (centre[b] - centre[a])).sum(axis=1) > 0
        sharp = (normal[a] * normal[b]).sum(axis=1) < _REENTRANT
        flagged = (material[a] != material[b]) | (bonded[a] != bonded[b]) | (concave & sharp)
        keys = key[a[flagged & ~mirror[a] & ~mirror[b]]]
        return [
            entity
            for entity in self.entities(self.dim - 2)
            if np.isin(self.mesh.side_keys(self._pieces(entity)[0].corners), keys).mean() > 0.5
        ]

    def solids_at(self, entity: Entity) -> list[Entity]:
        """The solids that an entity bounds."""
        if entity[0] == self.dim:
            return [entity]
        above = gmsh.model.getAdjacencies(*entity)[0]
        return sorted({solid for tag in above for solid in self.solids_at((entity[0] + 1, int(tag)))})


def _normals(simplices: Floats) -> Floats:
    vectors = area_vectors((simplices[..., 1:, :] - simplices[..., :1, :]).swapaxes(-1, -2))
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def _ray(origin: Floats, direction: Floats, simplices: Floats) -> float:
    """The distance along a ray to the first facet that it meets after leaving its own."""
    arms = simplices - origin
    shares = []
    for corner in range(arms.shape[1]):
        columns = arms.copy()
        columns[:, corner] = direction
        shares.append(determinants(columns))
    with np.errstate(divide="ignore", invalid="ignore"):
        weights = np.array(shares) / np.sum(shares, axis=0)
        depths = np.einsum("kc,ck->c", weights, arms @ direction)
    hits = (weights >= -1e-9).all(axis=0) & (depths > 1e-7 * np.abs(arms).max())
    return float(depths[hits].min(initial=np.inf))
