"""From a view to the surfaces and lines that show it. This needs PyVista's filters, and no OpenGL."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyvista as pv

from fea.arrays import Floats, Ints
from fea.model.output_fields import as_matrices

from .. import facets, looks
from ..grids import grid_of
from ..looks import Look
from . import whole
from .subject import Subject
from .view import Vector, View

_ACROSS = 40
"""How many crosses of principal directions fit along the model's diagonal."""


@dataclass(frozen=True)
class Drawing:
    surface: Any
    """Triangles with the point data `values` and `rest`, the position in the model at rest."""
    lines: dict[str, Any]
    """Segments, under the names edges, outline, tension, compression and line."""
    look: Look
    limits: tuple[float, float]
    is_plain: bool
    """Whether the surface stays grey, for the lines to stand out."""
    eye: Vector
    up: Vector
    caption: str
    """It holds none of the user's words."""


def draw(subject: Subject, view: View) -> Drawing:
    is_solid, limits, history = subject.is_solid(view), subject.limits(view), subject.history
    planes = [subject.plane(view, each) for each in view.sections if is_solid]
    levels = np.linspace(*limits, view.iso + 2)[1:-1].tolist() if limits[0] < limits[1] else []
    tensor = "strain" if view.field.startswith("strain") else "stress"
    is_rms = looks.step_of(history, view.frame).get("type") == "random"
    has_directions = view.has_directions and tensor in history.names(view.frame) and not is_rms
    parts: dict[str, list[Any]] = {"surface": [], "edges": [], "outline": []}
    moved = subject.moved(view)
    for image, values in zip(subject.images(view), subject.values(view, view.frame), strict=True):
        data = {"values": values, "rest": subject.rest}
        if has_directions:
            data["tensor"] = whole.turned(history.field(view.frame, tensor), image)
        for region in (name for name in subject.regions if name not in view.hidden):
            piece = _Piece(subject, region, whole.placed(moved, image), data, levels, view.has_edges)
            make = piece.ring if subject.is_revolved(view) else piece.solid if is_solid else piece.flat
            for name, part, own in make(planes):
                parts[name].append(_clipped(part, [each for each in planes if each is not own]))
    surface, lines = _merged(parts.pop("surface")), {name: _merged(each) for name, each in parts.items()}
    if has_directions and surface.n_points:
        lines |= _directions(
            surface, float(np.linalg.norm(np.ptp(subject.box(view), axis=0))), subject.is_revolved(view)
        )
    if view.line:
        lines["line"] = pv.Line(*view.line)
    eye, up = ((0.8, 0.7, 1.3), (0, 1, 0)) if subject.is_revolved(view) else ((0.8, -1.3, 0.75), (0, 0, 1))
    eye, up = (eye, up) if is_solid else ((0, 0, 1), (0, 1, 0))
    words = _caption(subject, view) + f" Principal {tensor}: red is tension, blue compression." * has_directions
    look = subject.look(view)
    if view.limits:
        look, words = (
            replace(look, scale=replace(look.scale, is_signed=False)),
            words + " The end colours include all beyond them.",
        )
    return Drawing(surface, lines, look, limits, has_directions, eye, up, words)


def _caption(subject: Subject, view: View) -> str:
    label = subject.frames[view.frame].label
    words = f"{label[0].upper()}{label[1:]}{looks.shape_words(subject.history, view.frame, subject.factor(view))}."
    has_axes = subject.is_revolved(view) and view.field.partition(".")[2][:1] in ("x", "y", "z")
    return words + " In this field x is radial, y axial and z the hoop." * has_axes


_Parts = Iterator[tuple[str, Any, whole.Plane | None]]
"""Each part's layer, its data, and the plane that it lies in, which must not cut it."""


class _Piece:
    """One region in one mirror image. VTK's filters join points that coincide, and would blend two materials."""

    def __init__(
        self,
        subject: Subject,
        region: str,
        points: Floats,
        data: dict[str, Floats],
        levels: list[float],
        has_edges: bool,
    ) -> None:
        self._mesh, self._points, self._data, self._levels, self._has_edges = (
            subject.mesh,
            points,
            data,
            levels,
            has_edges,
        )
        self._cells, self._faces = subject.mesh.pieces(subject.regions[region]), subject.faces[region]

    def flat(self, _: Sequence[whole.Plane]) -> _Parts:
        skin = self._skin()
        yield "surface", skin, None
        yield "outline", self._segments(self._rim()), None
        if self._levels:
            yield "outline", skin.contour(self._levels, scalars="values"), None
        elif self._has_edges:
            yield "edges", self._segments(facets.edge_pairs(self._faces)), None

    def solid(self, planes: Sequence[whole.Plane]) -> _Parts:
        skin = self._skin()
        grid: Any = self._filled(grid_of(self._points, self._cells)) if planes or self._levels else None
        if self._levels:
            yield "surface", grid.contour(self._levels, scalars="values"), None
            yield "outline", _creases(skin), None
            return
        yield "surface", skin, None
        yield (
            ("edges", self._segments(facets.edge_pairs(self._faces)), None)
            if self._has_edges
            else ("outline", _creases(skin), None)
        )
        for plane in planes:
            cut = grid.slice(normal=plane[0], origin=plane[0] * plane[1], generate_triangles=True)
            yield "surface", cut, plane
            yield "outline", skin.slice(normal=plane[0], origin=plane[0] * plane[1]), plane

    def ring(self, planes: Sequence[whole.Plane]) -> _Parts:
        section, rim = self._skin(), self._segments(self._rim())
        skin = whole.revolved(rim)
        yield "outline", _creases(skin.clean(tolerance=1e-9, absolute=False)), None
        yield "surface", whole.revolved(section.contour(self._levels, scalars="values")) if self._levels else skin, None
        for plane in planes:
            cuts = {"outline": rim} | ({} if self._levels else {"surface": section})
            if self._has_edges and not self._levels:
                cuts["edges"] = self._segments(facets.edge_pairs(self._faces))
            yield from ((name, part, plane) for name, each in cuts.items() for part in whole.cut_ring(each, plane))

    def _rim(self) -> Ints:
        """The segments around a 2D region, all running the same way."""
        return facets.simplices(facets.boundary(self._mesh, self._cells))

    def _skin(self) -> Any:
        used, corners = np.unique(facets.simplices(self._faces), return_inverse=True)
        return self._filled(
            pv.PolyData(self._points[used], np.insert(corners.reshape(-1, 3), 0, 3, axis=1).ravel()), used
        )

    def _segments(self, pairs: Ints) -> Any:
        used, ends = np.unique(pairs, return_inverse=True)
        return self._filled(
            pv.PolyData(self._points[used], lines=np.insert(ends.reshape(-1, 2), 0, 2, axis=1).ravel()), used
        )

    def _filled(self, part: Any, nodes: Ints | slice = slice(None)) -> Any:
        part.point_data.update({name: values[nodes] for name, values in self._data.items()})
        return part


def _creases(skin: Any) -> Any:
    return skin.extract_feature_edges(40, boundary_edges=False, non_manifold_edges=False, manifold_edges=False)


def _clipped(part: Any, planes: Sequence[whole.Plane]) -> Any:
    for normal, offset in planes:
        part = part.clip(normal=normal, origin=normal * offset) if part.n_points else part
    return part


def _merged(parts: Iterable[Any]) -> Any:
    found = [each for each in parts if each.n_cells]
    return found[0].append_polydata(*found[1:]).triangulate(pass_lines=True) if found else pv.PolyData()


def _directions(surface: Any, extent: float, is_revolved: bool) -> dict[str, Any]:
    """At points spread over the surface. A length follows its principal value, up to that which few points pass."""
    spacing = extent / _ACROSS
    scaled = (surface.points - surface.points.min(axis=0)) / spacing
    order = np.argsort(np.linalg.norm(scaled - scaled.round(), axis=1))
    chosen = order[np.unique(scaled.round()[order], axis=0, return_index=True)[1]]
    points, (values, columns) = surface.points[chosen], np.linalg.eigh(as_matrices(surface["tensor"][chosen]))
    axes = columns.swapaxes(1, 2)
    if is_revolved:
        turned = (axes[..., 0] + 1j * axes[..., 2]) * np.exp(1j * np.arctan2(points[:, 2], points[:, 0]))[:, None]
        axes = np.stack([turned.real, axes[..., 1], turned.imag], axis=-1)
    shares = (values / (np.quantile(np.abs(values).max(axis=1), 0.9) or 1.0)).clip(-1, 1)
    found = {}
    for name, is_own in (("tension", shares > 0.03), ("compression", shares < -0.03)):
        centres, arms = points[is_own.nonzero()[0]], 0.45 * spacing * shares[is_own, None] * axes[is_own]
        ends = np.stack([centres - arms, centres + arms], axis=1).reshape(-1, 3)
        found[name] = pv.line_segments_from_points(ends) if len(ends) else pv.PolyData()
    return found
