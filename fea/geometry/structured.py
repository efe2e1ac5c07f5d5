"""Grids of quadrilaterals or hexahedra on geometry made of four-sided faces. Lengths are in gmsh's unit.

A grid can be fine across a singular edge and long along it, which a mesh of simplices cannot.
"""

import math
from dataclasses import dataclass

import gmsh
import numpy as np

from ..arrays import Floats
from .session import boundary, set_options, tags
from .survey import Survey

Family = dict[int, int]
"""Curves that face each other and so take one division, each with its direction, 1 or -1."""


@dataclass(frozen=True)
class Division:
    """How a family of curves is cut: sizes from `first` to `largest`, fine at the start, the end, both or neither."""

    family: Family
    length: float
    largest: float
    first: float = math.inf
    fine_ends: frozenset[int] = frozenset()

    def spacing(self) -> tuple[int, str, float]:
        """The count of cells, and gmsh's law with its coefficient."""
        ratio = self.first / self.largest
        if not self.fine_ends or ratio > 0.8:
            return max(1, math.ceil(min(self.length / self.largest, 1e15) - 1e-6)), "Progression", 1.0
        if len(self.fine_ends) == 2:  # the size follows a parabola, and this is the integral of its inverse
            root = math.sqrt(1 - ratio)
            return 2 * math.ceil(self.length / self.largest * math.atanh(root) / root / 2), "Bump", ratio
        count = max(2, math.ceil(self.length / self.largest * math.log(ratio) / (ratio - 1)))
        growth = ratio ** (-1 / count)
        return count, "Progression", growth if 0 in self.fine_ends else 1 / growth


def _ends(curve: int) -> list[int]:
    return boundary((1, curve))


def is_blocked(dim: int) -> bool:
    """Whether every face has four sides and every solid six faces, with nothing embedded in them."""
    for face in tags(2):
        curves = boundary((2, face))
        corners = [point for curve in curves for point in _ends(curve)]
        if len(set(curves)) != 4 or len(corners) != 8 or len(set(corners)) != 4:
            return False
    embedded = any(gmsh.model.mesh.getEmbedded(d, tag) for d in range(2, dim + 1) for tag in tags(d))
    return not embedded and all(len(set(boundary((3, solid)))) == 6 for solid in tags(3))


def is_boxy() -> bool:
    """Whether a blocked geometry has straight edges, corners between 35 and 145 degrees, and no strong taper."""
    if any(gmsh.model.getType(1, curve) != "Line" for curve in tags(1)):
        return False
    for face in tags(2):
        curves = boundary((2, face))
        chords, ends = {curve: _chord(curve) for curve in curves}, {curve: set(_ends(curve)) for curve in curves}
        for a in curves:
            for b in curves:
                first, second = chords[a], chords[b]
                lengths = np.linalg.norm(first), np.linalg.norm(second)
                shared = len(ends[a] & ends[b])
                if (shared == 1 and abs(first @ second) > 0.82 * lengths[0] * lengths[1]) or (
                    shared == 0 and lengths[0] > 3 * lengths[1]
                ):
                    return False
    return True


def _chord(curve: int) -> Floats:
    start, end = (gmsh.model.getValue(0, point, []) for point in _ends(curve))
    return np.asarray(end - start)


def families() -> list[Family]:
    facing: dict[int, list[tuple[int, int]]] = {curve: [] for curve in tags(1)}
    for face in tags(2):
        curves = boundary((2, face))
        joined = [set(_ends(curve)) for curve in curves]
        for a in curves:
            opposite = next(b for b in curves if not set(_ends(a)) & set(_ends(b)))
            facing[a].append((opposite, 1 if {_ends(a)[0], _ends(opposite)[0]} in joined else -1))
    found: list[Family] = []
    for seed in facing:
        if not facing[seed] or any(seed in family for family in found):
            continue
        family, waiting = {seed: 1}, [seed]
        while waiting:
            curve = waiting.pop()
            for other, sign in facing[curve]:
                if other not in family:
                    family[other] = sign * family[curve]
                    waiting.append(other)
        found.append(family)
    return found


def even_divisions(survey: Survey, size: float) -> list[Division]:
    return [
        Division(family, _length(survey, family), min(size, _arc_size(survey, family, 12))) for family in families()
    ]


def default_divisions(survey: Survey, scale: float, coarsening: float = 1.0) -> list[Division]:
    """Graded towards singular edges. `scale` multiplies every size, and `coarsening` all but those at the edges."""
    longest = float(survey.spans.max())
    scale *= 1.0 if survey.dim == 3 else 0.25
    found, points = [], {curve: _ends(curve) for curve in tags(1)}
    for family in families():
        length = _length(survey, family)
        solids = {solid for curve in family for solid in survey.solids_at((1, curve))}
        across = 3 if any(survey.is_rubber(solid) for solid in solids) else 1
        slender = max(2 * float(survey.spans.min()), longest / 24)
        largest = min(length / across, longest / 7.9, slender, _arc_size(survey, family, 24))
        first, ends = math.inf, set()
        for edge in survey.singular:
            corners = set(points[edge[1]]) if survey.dim == 3 else {edge[1]}
            if survey.dim == 3 and edge[1] in family:
                continue
            for curve, sign in family.items():
                for end, point in enumerate(points[curve][::sign]):
                    if point in corners:
                        ends.add(end)
                        first = min(first, *(_edge_size(survey, solid) for solid in survey.solids_at((1, curve))))
        if ends:  # grading adds cells, so the middle can be coarser
            largest = min(1.6 * largest, length)
        found.append(
            Division(
                family,
                length,
                scale * coarsening * largest,
                max(scale * first, *(survey.least_edge_size(solid) for solid in solids)),
                frozenset(ends),
            )
        )
    return found


def _edge_size(survey: Survey, solid: tuple[int, int]) -> float:
    """Rubber needs more than metal. A thin layer needs less: most of it is far from its edges."""
    thickness = survey.thickness(solid)
    breadth = (survey.measure(solid) / thickness) ** (1 / (survey.dim - 1))
    return (0.015 if survey.is_rubber(solid) else 0.05) * math.sqrt(thickness * breadth)


def _length(survey: Survey, family: Family) -> float:
    return max(survey.measure((1, curve)) for curve in family)


def _arc_size(survey: Survey, family: Family, per_circle: int) -> float:
    """The size, along the family's longest curve, that keeps each of its curves round."""
    turn = max(survey.measure((1, curve)) / survey.radius((1, curve)) for curve in family)
    return 2 * math.pi / per_circle * _length(survey, family) / turn if turn else math.inf


def cell_count(dim: int, divisions: list[Division]) -> float:
    counts = {curve: float(each.spacing()[0]) for each in divisions for curve in each.family}
    total = 0.0
    for solid in tags(dim):
        faces = boundary((3, solid)) if dim == 3 else [solid]
        curves = {curve for face in faces for curve in boundary((2, face))}
        total += math.exp(sum(math.log(counts[curve]) for curve in curves) * dim / len(curves))
    return total


def apply_divisions(divisions: list[Division]) -> None:
    set_options({"Mesh.MeshSizeFromCurvature": 0, "Mesh.LcIntegrationPrecision": 1e-9})
    for division in divisions:
        count, law, coefficient = division.spacing()
        for curve, sign in division.family.items():
            gmsh.model.mesh.setTransfiniteCurve(curve, count + 1, law, coefficient ** (1 if law == "Bump" else sign))
    for face in tags(2):
        gmsh.model.mesh.setTransfiniteSurface(face)
        gmsh.model.mesh.setRecombine(2, face)
    for solid in tags(3):
        gmsh.model.mesh.setTransfiniteVolume(solid)
