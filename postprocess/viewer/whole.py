"""The whole of a part from the piece that was modelled: its mirror images, and a ring from its section."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyvista as pv

from fea.arrays import FROM_MATRIX, Floats
from fea.model.output_fields import as_matrices
from fea.results.history import History

from ..facets import points_and_normals

Plane = tuple[Floats, float]
"""A unit normal, and its product with every point of the plane."""
_MOST_IMAGES = 64
_ANGLES = np.linspace(0, 2 * np.pi, 73)


def planes_of_symmetry(history: History) -> Iterator[Plane]:
    """Of the supports with `symmetry = true`, in the first step that has any."""
    mesh = history.mesh
    for number, step in enumerate(history.record["document"].get("steps", ())):
        names = {name for name, each in step.get("supports", {}).items() if each and each.get("symmetry")}
        for mark in history.marks(number):
            if mark.role == "support" and mark.name in names and mark.place.dim == mesh.dim - 1:
                points, normals = points_and_normals(mesh, mark.place)
                while len(normals):
                    offset = float(points[0] @ normals[0])
                    yield normals[0], offset
                    is_other = (normals @ normals[0] < 1 - 1e-4) | (
                        abs(points @ normals[0] - offset) > 1e-3 * mesh.extent
                    )
                    normals, points = normals[is_other], points[is_other]
        if names:
            return


def images_in(planes: Sequence[Plane], points: Floats) -> list[Floats]:
    """The 4 x 4 transforms of every mirror image, the identity first.

    A plane is passed over if its images would never close up, as those of two parallel planes do not, or if the model
    lies on both sides of it.
    """
    extent, mirrors, images = float(np.linalg.norm(np.ptp(points, axis=0))), list[Floats](), list[Floats]([np.eye(4)])
    for normal, offset in planes:
        heights = points @ normal - offset
        if min(heights.max(), -heights.min()) > 1e-3 * extent:
            continue
        mirror = np.eye(4)
        mirror[:3] += np.outer(normal, [*(-2 * normal), 2 * offset])
        if closed := _closure([*mirrors, mirror], extent):
            mirrors, images = [*mirrors, mirror], closed
    return images


def _closure(mirrors: Sequence[Floats], extent: float) -> list[Any]:
    images = [np.eye(4)]
    for image in images:
        for product in (mirror @ image for mirror in mirrors):
            if (np.abs(np.array(images) - product) / [1, 1, 1, extent]).max(axis=(1, 2)).min() > 1e-2:
                images.append(product)
        if len(images) > _MOST_IMAGES:
            return []
    return images


def placed(points: Floats, image: Floats) -> Floats:
    return np.asarray(points @ image[:3, :3].T + image[:3, 3])


def turned(values: Floats, image: Floats) -> Floats:
    """Numbers, vectors (nodes, 3) or symmetric tensors (nodes, 6), as a mirror image has them."""
    turn = image[:3, :3]
    if values.ndim == 1:
        return values
    if values.shape[1] == 3:
        return np.asarray(values @ turn.T)
    return np.asarray((turn @ as_matrices(values) @ turn.T).reshape(-1, 9)[:, FROM_MATRIX])


def revolved(lines: Any) -> Any:
    """The surface that segments in the plane z = 0 sweep about y, with their point data."""
    if not lines.n_points:
        return pv.PolyData()
    used, pairs = np.unique(lines.lines.reshape(-1, 3)[:, 1:], return_inverse=True)
    radii, heights = lines.points[used, 0], lines.points[used, 1]
    points = np.stack(
        np.broadcast_arrays(np.outer(np.cos(_ANGLES), radii), heights, -np.outer(np.sin(_ANGLES), radii)), -1
    )
    a, b = (pairs.reshape(-1, 2).T[:, None] + len(used) * np.arange(len(_ANGLES) - 1)[:, None]).reshape(2, -1)
    corners = np.column_stack([a, b, b + len(used), a, b + len(used), a + len(used)])
    surface = pv.PolyData.from_regular_faces(points.reshape(-1, 3), corners.reshape(-1, 3))
    for name, values in lines.point_data.items():
        surface[name] = np.concatenate([values[used]] * len(_ANGLES))
    return surface


def cut_ring(section: Any, plane: Plane) -> Iterator[Any]:
    """Where a plane cuts the ring that triangles or segments in z = 0 sweep about y."""
    (a, b, c), offset = plane
    if (level := np.hypot(a, c)) < 1e-6:
        if section.n_faces:
            yield revolved(section.slice(normal=(0, 1, 0), origin=(0, offset / b, 0)))
        return
    section = section.copy(deep=False)
    section["room"] = section.points[:, 0] - np.abs(offset - b * section.points[:, 1]) / level
    if not (half := section.clip_scalar(scalars="room", invert=False)).n_points:
        return
    radii, heights, _ = half.points.T
    near = (offset - b * heights) / level
    for across in np.sqrt((radii**2 - near**2).clip(min=0)) * np.array([[1], [-1]]):
        side = half.copy()
        side.points = np.column_stack([(a * near - c * across) / level, heights, (c * near + a * across) / level])
        yield side
