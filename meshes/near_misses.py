"""Solids that were to be bonded, and that face each other across a gap too narrow to see."""

from collections.abc import Iterator, Mapping

import gmsh
import numpy as np

from fea.arrays import Floats
from fea.geometry.session import Entity, boundary

from .sewing import box_of

REACH = 2e-3
"""The widest such gap, as a share of the model's size."""


def near_misses(
    bodies: Mapping[str, list[Entity]], tolerance: float, reach: float
) -> Iterator[tuple[str, str, float, Floats]]:
    """Each pair of these once, by name, with the width of their gap and a point in it. `bodies` gives their pieces."""
    owners: dict[Entity, list[str]] = {}
    for name, pieces in bodies.items():
        for piece in pieces:
            for tag in boundary(piece):
                owners.setdefault((piece[0] - 1, tag), []).append(name)
    sides = [side for side, names in owners.items() if len(names) == 1]
    boxes, seen = np.array([box_of([side]) for side in sides]), set[tuple[str, str]]()
    rims = [set(boundary(side)) for side in sides]
    for row, side in enumerate(sides):
        shared = np.minimum(boxes[row, 1], boxes[row + 1 :, 1]) - np.maximum(boxes[row, 0], boxes[row + 1 :, 0])
        # Sides that face each other overlap along their whole dimension; those that only meet at a rim do not.
        is_near = (shared > -reach).all(axis=1) & ((shared > 10 * tolerance).sum(axis=1) >= side[0])
        for other in (row + 1 + np.flatnonzero(is_near)).tolist():
            pair = owners[side][0], owners[sides[other]][0]
            if pair[0] == pair[1] or pair in seen or rims[row] & rims[other]:
                continue
            width, *ends = gmsh.model.occ.getDistance(*side, *sides[other])
            start, end = np.reshape(ends, (2, 3))
            across = end - start
            if tolerance < width <= reach and _faces(side, start, across) and _faces(sides[other], end, across):
                seen.add(pair)
                yield *pair, width, (start + end) / 2


def _faces(side: Entity, point: Floats, across: Floats) -> bool:
    """Whether the gap lies along the side's normal there."""
    at, across = gmsh.model.getParametrization(*side, point.tolist()), across / np.linalg.norm(across)
    if side[0] == 2:
        return bool(abs(gmsh.model.getNormal(side[1], at) @ across) > 0.9)
    tangent = gmsh.model.getDerivative(*side, at)
    return bool(abs(tangent @ across) < 0.4 * np.linalg.norm(tangent))
