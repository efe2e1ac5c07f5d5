"""From a name, a plane, a box or a point to a place on the mesh."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..errors import InputError, in_mm, suggest
from .mesh import Mesh, Place

EVERYTHING = "all"
TOLERANCE = 1e-6
"""How near a selector a node must be, as a share of the model's size."""


@dataclass(frozen=True)
class Planes:
    """Where `normal · x = offset` holds for each plane: one plane, or the line or point that several share."""

    normals: tuple[tuple[float, ...], ...]
    offsets: tuple[float, ...]

    def heights(self, points: Floats) -> Floats:
        return np.asarray(points @ np.array(self.normals).T - np.array(self.offsets))

    def distance(self, points: Floats) -> Floats:
        return np.asarray(np.linalg.norm(self.heights(points), axis=-1))


@dataclass(frozen=True)
class Box:
    low: tuple[float, ...]
    high: tuple[float, ...]

    def distance(self, points: Floats) -> Floats:
        return np.asarray(np.linalg.norm(points - np.clip(points, self.low, self.high), axis=-1))


@dataclass(frozen=True)
class Point:
    position: tuple[float, ...]

    def distance(self, points: Floats) -> Floats:
        return np.asarray(np.linalg.norm(points - np.array(self.position), axis=-1))


Selector = str | Planes | Box | Point
Where = Sequence[Selector]


def check_name(name: str, known: Iterable[str]) -> str:
    """As the geometry spells it, which may be with other codes for the same accents and spaces."""
    names = list(dict.fromkeys([*known, EVERYTHING]))
    alike = [name] if name in names else [each for each in names if normalize("NFKC", each) == normalize("NFKC", name)]
    if len(alike) != 1:
        raise InputError(f'the geometry has no set named "{name}". {suggest(name, names)}')
    return alike[0]


def select(mesh: Mesh, where: Where, surface: bool = False) -> Place:
    """The union of the selectors, which must all find the same kind of thing.

    A box finds the whole cells inside it, or with `surface` the outer faces; failing those, faces, edges or nodes.
    """
    places = [_select(mesh, selector, surface) for selector in where]
    if len({place.dim for place in places}) > 1:
        found = " and ".join(dict.fromkeys(noun(mesh, place) for place in places))
        raise InputError(f"this list mixes {found}. Give each kind an entry of its own.")
    return mesh.distinct(Place(places[0].dim, np.concatenate([place.ids for place in places])))


def select_nodes(mesh: Mesh, where: Where) -> Ints:
    """The nodes of the selectors. A box finds every node inside it."""
    found = [
        np.flatnonzero(_near(mesh, each)) if isinstance(each, Box) else mesh.nodes(_select(mesh, each, surface=False))
        for each in where
    ]
    return np.unique(np.concatenate(found))


def select_cells(mesh: Mesh, where: Where) -> Place:
    place = select(mesh, where)
    if place.dim != mesh.dim:
        regions = [name for name, each in mesh.sets.items() if each.dim == mesh.dim]
        raise InputError(f"this selects {noun(mesh, place)}, not a region. {suggest('', [*regions, EVERYTHING])}")
    return place


def noun(mesh: Mesh, place: Place) -> str:
    return "cells" if place.dim == mesh.dim else ("nodes", "edges", "faces")[place.dim]


def _select(mesh: Mesh, selector: Selector, surface: bool) -> Place:
    if isinstance(selector, str):
        return mesh.sets.get(check_name(selector, mesh.sets)) or mesh.region()
    near = _near(mesh, selector)
    if isinstance(selector, Point):
        return Place(0, np.array([selector.distance(mesh.points).argmin()]))
    if isinstance(selector, Box) and not surface and len((cells := _within(mesh, mesh.region(), near)).ids):
        return cells
    if len((faces := _within(mesh, mesh.boundary, near)).ids):
        return faces
    if isinstance(selector, Planes) and len(selector.normals) == 1:
        _refuse_cut(mesh, selector)
    for dim in range(mesh.dim - 1, 0, -1):
        if len((sides := _within(mesh, mesh.every(dim), near)).ids):
            return sides
    return Place(0, np.flatnonzero(near))


def _near(mesh: Mesh, selector: Planes | Box | Point) -> Mask:
    distances = selector.distance(mesh.points)
    near = distances <= TOLERANCE * mesh.extent
    if not near.any():
        raise InputError(
            f"this selector finds nothing. Move it onto the mesh: the nearest node is at "
            f"{in_mm(mesh.points[distances.argmin()])}, and the model spans {in_mm(mesh.points.min(axis=0))} "
            f"to {in_mm(mesh.points.max(axis=0))}."
        )
    return near


def _within(mesh: Mesh, place: Place, near: Mask) -> Place:
    return Place(place.dim, np.concatenate([block.ids[near[block.nodes].all(axis=1)] for block in mesh.pieces(place)]))


def _refuse_cut(mesh: Mesh, plane: Planes) -> None:
    """A plane through cells meets a few nodes by chance, and those are not what the user means."""
    heights, tolerance = plane.heights(mesh.points)[:, 0], TOLERANCE * mesh.extent
    for block in mesh.blocks:
        corners = heights[block.corners]
        if ((corners.min(axis=1) < -tolerance) & (corners.max(axis=1) > tolerance)).any():
            raise InputError(
                "this plane cuts through cells and holds no face of the model. "
                "Move it onto a face, or split the geometry there."
            )
