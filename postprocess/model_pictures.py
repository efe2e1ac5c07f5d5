"""The mesh with its supports, loads and joints."""

from dataclasses import replace

import numpy as np
import pyvista as pv

from fea.arrays import Floats
from fea.mesh.mesh import Mesh
from fea.model.marks import Mark

from .facets import outer, points_and_normals
from .grids import edges_of, surface_of
from .scene import Scene

_MATERIAL_COLOURS = ("#7f838c", "#b4bcc6", "#d8c9a8", "#b9cdb4", "#c9b8d0", "#e3c4bb", "#b5cfd1")
_MARK_COLOURS = {
    "support": ("#1f6fd0", "#12a3a8", "#5b48b8", "#2e8b57"),
    "contact": ("#e0b000", "#9a7d0a"),
    "tie": ("#35b535", "#1d7a1d"),
    "load": ("#d62f2f", "#ef8a17", "#c2389b", "#8c564b"),
    "heat": ("#ff6a00", "#ff9ecb", "#a0522d"),
}


def draw_model(scene: Scene, step: int) -> None:
    views = [("The materials.", False, list[Mark]())] * (step == 0 and scene.is_layered)
    views += [("The mesh with its supports and loads.", False, scene.history.marks(step))]
    views += [("The same, from below and behind.", True, views[-1][2])] * (scene.mesh.dim == 3)
    for caption, from_below, marks in views:
        with scene.canvas.picture(step, caption, from_below) as legend:
            for index, (name, faces) in enumerate(zip(scene.names, scene.faces, strict=True)):
                colour = _MATERIAL_COLOURS[(index + (len(scene.names) == 1)) % len(_MATERIAL_COLOURS)]
                scene.canvas.plain(scene.rest, faces, colour)
                legend.append((colour, name))
            for index, mark in enumerate(marks):
                colours = _MARK_COLOURS[mark.role]
                colour = colours[sum(each.role == mark.role for each in marks[:index]) % len(colours)]
                _mark(scene, replace(mark, points=mark.points * scene.stretch), colour)
                legend.append((colour, f"{mark.role}: {mark.name}"))
            if scene.history.record["space"] == "axisymmetric" and scene.rest[:, 0].min() < scene.mesh.extent:
                _axis(scene)
                legend.append(("#202020", "dashed: the axis"))


def _axis(scene: Scene) -> None:
    heights = np.linspace(-0.08, 1.08, 40)
    ends = np.outer(scene.rest[:, 1].min() + heights * np.ptp(scene.rest[:, 1]), (0, 1, 0))
    scene.canvas.lines(pv.line_segments_from_points(ends), opacity=1.0)


def _mark(scene: Scene, mark: Mark, colour: str) -> None:
    mesh, add = scene.mesh, scene.canvas.plotter.add_mesh
    if mark.place.dim == 0:
        add(pv.PolyData(mark.points), color=colour, point_size=12, render_points_as_spheres=True)
    elif mark.place.dim == 1:
        add(edges_of(mesh.points, mesh.pieces(mark.place)), color=colour, line_width=6)
    elif mark.role != "load" or mark.place.dim < mesh.dim:
        faces = outer(mesh, mark.place) if mark.place.dim == mesh.dim else mesh.pieces(mark.place)
        actor = add(surface_of(mesh.points, faces), color=colour, opacity=0.55, lighting=False)
        actor.mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(1, 1)
        if mesh.dim == 3:
            scene.canvas.outline(mesh.points, faces, colour, width=5)
    if len(mark.arrows):
        length = 0.09 * mesh.extent
        # An arrow that points into the body ends at its surface, and one that points out starts there.
        inward = ((scene.rest.mean(axis=0) - mark.points) * mark.arrows).sum(axis=1) > 0
        if mark.place.dim == mesh.dim - 1:
            inward = (_outward_at(mesh, mark) * mark.arrows).sum(axis=1) < -0.1
        tails = pv.PolyData(mark.points - length * mark.arrows * inward[:, None])
        tails["arrows"] = mark.arrows
        arrows = tails.glyph(orient="arrows", scale=False, factor=length, geom=pv.Arrow(shaft_radius=0.03))
        add(arrows, color=colour, ambient=0.4)


def _outward_at(mesh: Mesh, mark: Mark) -> Floats:
    positions, normals = points_and_normals(mesh, mark.place)
    return np.asarray(normals[np.linalg.norm(mark.points[:, None] - positions, axis=-1).argmin(axis=1)])
