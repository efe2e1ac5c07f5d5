"""Where the faces of a case will touch, and how small the cells of a default mesh must be there.

Two faces with the relative radius R that are pressed together by δ touch over about a = √(R δ). Cells of a small share
of that resolve the pressure, and let neither face sink into the other by more than a fraction of a percent of δ.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

import numpy as np
import scipy

from ...arrays import Floats
from ...errors import InputError
from ...geometry.request import LocalSize
from ...mesh.measure import edge_lengths, samples
from ...mesh.mesh import Mesh, Place
from ...mesh.selectors import Box, select
from ...terms.contact.collision import dense_points
from ...terms.contact.mortar import Face
from ...terms.contact.obstacles import Polyline, Pose, Round
from ...units.expressions import varies_in_space
from ..joints import ContactTable
from ..schema import Case

_ACROSS = {2: 10.0, 3: 3.0}
"""The count of cells across a."""
_MOST_BOXES = {2: 500, 3: 250}
"""The place of a contact holds about this many squares or cubes of its size at most."""
_ENOUGH = 1.5
"""Facets of up to this many times the wanted size stay as they are."""


def contact_sizes(case: Case, mesh: Mesh) -> list[LocalSize]:
    found = []
    for name, table in case.tables.contacts.items():
        with suppress(InputError):  # it is judged later, with the case's own words
            found += list(_sizes(case, mesh, name, table))
    return found


def _sizes(case: Case, mesh: Mesh, name: str, table: ContactTable) -> Iterator[LocalSize]:
    places = [select(mesh, where, surface=True) for where in table.between or (table.on,)]
    if any(each.dim != mesh.dim - 1 for each in places) or (places[1:] and np.isin(places[0].ids, places[1].ids).any()):
        return
    faces, shifts = [Face(mesh, each, True) for each in places], support_shifts(case)
    if table.rigid:
        shape = table.rigid.built()
        points = dense_points(faces[0], mesh.points, min(shape.size, mesh.extent / 50) / 2)
        shape = (
            shape.facing(mesh.points[mesh.nodes(places[0])].mean(axis=0)[None])
            if isinstance(shape, Polyline)
            else shape
        )
        poses = [step.motions[name][1].pose(table.rigid) if name in step.motions else Pose() for step in case.steps]
        gaps = np.full(len(points), np.inf)
        for (first, start), (last, end) in pairwise([(Pose(), 0 * shifts[0]), *zip(poses, shifts, strict=True)]):
            for share in np.linspace(0, 1, 33).tolist():
                distances, _, reaches = shape.distance(
                    first.towards(last, share).undo(points + start + share * (end - start))
                )
                gaps = np.minimum(gaps, np.where(reaches, distances, np.abs(distances)))
        curvature, approach = 0.0, -float(gaps.min()) + table.interference
        if isinstance(shape, Round):
            curvature = (-1 if shape.is_hollow else 1) / shape.radius
        elif isinstance(shape, Polyline) and len(shape.points) > 2:
            curvature = 1 / (shape.fillet or 0.2 * shape.size)
    else:
        points, others = (dense_points(each, mesh.points, mesh.extent / 500) for each in faces)
        gaps, nearest = scipy.spatial.KDTree(others).query(points)
        curvature = _curvature(mesh, places[1], others[nearest[gaps.argmin()]])[0]
        approach = float(np.linalg.norm(shifts, axis=1).max() - gaps.min()) + table.interference
    own, facet = _curvature(mesh, places[0], points[gaps.argmin()])
    if (curvature := curvature + own) * mesh.extent < 1e-2:
        return
    radius = 1 / curvature
    width = min(np.sqrt(radius * approach) if approach > 1e-9 * radius else _hertz_width(case, radius), 2 * radius)
    if not width:
        return
    zone = points[gaps <= max(gaps.min() + min(width**2 / radius, radius), 0.0)]
    margin = width / 2 + 0.15 * approach * (approach > radius)
    low, high = (
        np.maximum(zone.min(axis=0) - margin, points.min(axis=0)),
        np.minimum(zone.max(axis=0) + margin, points.max(axis=0)),
    )
    size = min(width / _ACROSS[mesh.dim] * (1 + min(width / radius, 1.0)), radius / 3)
    while np.prod((high - low) / size + 2) > _MOST_BOXES[mesh.dim]:
        size *= 1.1
    if facet > _ENOUGH * size:
        yield LocalSize(f"contacts.{name}", (Box(tuple(low.tolist()), tuple(high.tolist())),), float(size))


def support_shifts(case: Case) -> Floats:
    """The greatest even displacement that a support gives by the end of each step: (steps, dim)."""
    shifts = np.zeros((len(case.steps), case.space.dim))
    for shift, step in zip(shifts, case.steps, strict=True):
        for key, table in (each for each in step.supports.values() if each[1].displacement and not each[1].axes):
            own = np.zeros(case.space.dim)
            for axis, value in table.at(step.age(key) + (step.duration or 0.0)).displacement.items():
                own[axis] = 0.0 if varies_in_space(value) else float(value(0 * own))
            shift[:] = max(shift, own, key=lambda each: float(each @ each))
    return shifts


def _hertz_width(case: Case, radius: float) -> float:
    """The half-width of the patch under the greatest force of the case, on its softest material."""
    space, zero = case.space, np.zeros(case.space.dim)
    forces = [
        float(
            np.linalg.norm(
                [each(zero) for each in (table.at(step.age(key) + (step.duration or 0.0)).force or {}).values()]
            )
        )
        for step in case.steps
        for key, table in step.loads.values()
    ]
    area = max(forces, default=0.0) / (2 * min(each.law.shear_modulus for each in case.tables.materials.values()))
    return float(
        np.sqrt(4 * area * radius / np.pi / space.thickness) if space.is_plane else np.cbrt(0.75 * area * radius)
    )


def _curvature(mesh: Mesh, place: Place, point: Floats) -> tuple[float, float]:
    """Of the facet that is nearest to a point: its sharpest curvature, which is positive if convex, and its size."""
    found = []
    for each in samples(mesh, place):
        distances = np.linalg.norm(each.positions - point, axis=2).min(axis=1)
        row = int(distances.argmin())
        arms, turns = (values[row] - values[row, 0] for values in (each.positions, each.normals))
        curvatures = (arms * turns).sum(axis=1)[1:] / (arms**2).sum(axis=1)[1:]
        size = edge_lengths(mesh.points, each.block[row : row + 1]).max()
        found.append((distances[row], float(curvatures[np.abs(curvatures).argmax()]), float(size)))
    return min(found)[1:]
