"""Cell sizes for an unstructured mesh, as gmsh size fields. Lengths are in gmsh's unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import gmsh
import numpy as np

from ..mesh.selectors import EVERYTHING, Box, Planes, Point, check_name
from .request import LocalSize
from .session import Entity, boundary, named_entities, set_options
from .survey import Survey


@dataclass(frozen=True)
class Rules:
    """The default sizes for quadratic cells. tests/geometry holds them to 1% in displacement."""

    boxes: float
    """The whole volume holds at least this many cubes of the largest size."""
    wall: float
    """The size on a face over the thickness behind it."""
    rubber_wall: float
    edge: float
    """The size at a singular edge over the thickness of the solid."""
    rubber_edge: float
    per_circle: float
    growth: float
    """How much the size grows per unit of distance."""
    cells_per_box: float


RULES = {
    2: Rules(1000, 0.25, 0.125, 0.01, 0.005, 48, 0.25, 2.3),
    3: Rules(500, 1.5, 0.5, 0.15, 0.04, 24, 0.5, 4.7),
}
_EDGE_CELLS = 900
"""Singular edges share at most this many cell lengths: along thin layers they are long, and matter less."""


@dataclass(frozen=True)
class Sizes:
    largest: float
    per_circle: float
    entities: dict[Entity, float] = field(default_factory=dict)
    zones: Sequence[tuple[Planes | Box | Point, float]] = ()
    """Selectors, which are in metres, with their sizes."""

    def scaled(self, factor: float) -> "Sizes":
        entities = {entity: size * factor for entity, size in self.entities.items()}
        return Sizes(self.largest * factor, max(self.per_circle / factor, 8), entities, self.zones)

    def limit(self, entity: Entity, size: float) -> None:
        if size < self.entities.get(entity, self.largest):
            self.entities[entity] = size


def even_sizes(survey: Survey, size: float) -> Sizes:
    """One size, and smaller only where a curve would be lost."""
    return _following_curves(survey, Sizes(size, 12))


def default_sizes(survey: Survey) -> Sizes:
    rules, solids = RULES[survey.dim], survey.entities(survey.dim)
    volume = sum(survey.measure(solid) for solid in solids)
    largest = max((volume / rules.boxes) ** (1 / survey.dim), survey.spans.max() / 150)
    sizes = _following_curves(survey, Sizes(float(largest), 20 if survey.physics.folds else rules.per_circle))
    for solid in solids:
        ratio = rules.rubber_wall if survey.is_rubber(solid) else rules.wall
        walls = survey.walls(solid)
        for face, depth in walls.items():
            sizes.limit(face, ratio * depth)
        sizes.limit(solid, 2 * ratio * survey.thickness(solid))
    floor = sum(survey.measure(edge) for edge in survey.singular) / _EDGE_CELLS if survey.dim == 3 else 0.0
    for edge in survey.singular:
        for solid in survey.solids_at(edge):
            ratio = rules.rubber_edge if survey.is_rubber(solid) else rules.edge
            sizes.limit(edge, max(ratio * survey.thickness(solid), floor, survey.least_edge_size(solid)))
    return sizes


def _following_curves(survey: Survey, sizes: Sizes) -> Sizes:
    for curve in survey.entities(1):
        sizes.limit(curve, max(2 * math.pi * survey.radius(curve) / sizes.per_circle, 1e-5 * survey.spans.max()))
    return sizes


def with_local(survey: Survey, sizes: Sizes, local: LocalSize) -> Sizes:
    size = local.size / survey.unit
    named = {EVERYTHING: survey.entities(survey.dim)} | named_entities()
    zones = [(each, size) for each in local.where if not isinstance(each, str)]
    sizes = replace(sizes, entities=dict(sizes.entities), zones=[*sizes.zones, *zones])
    names = [check_name(each, named) for each in local.where if isinstance(each, str)]
    for entity in (entity for name in names for entity in named[name]):
        sizes.limit(entity, size)
    return sizes


def cell_count(survey: Survey, sizes: Sizes) -> float:
    """About how many simplices these sizes give."""
    dim, rules = survey.dim, RULES[survey.dim]
    solids = dict.fromkeys(survey.entities(dim), sizes.largest)
    faces = dict.fromkeys(survey.entities(dim - 1), sizes.largest)
    items = [(entity[0], survey.measure(entity), size) for entity, size in (solids | faces | sizes.entities).items()]
    volume, spans = sum(survey.measure(solid) for solid in solids), survey.spans
    for zone, size in sizes.zones:
        if isinstance(zone, Box):
            low, high = survey.points.min(axis=0), survey.points.max(axis=0)
            sides = np.ptp(np.clip(np.array([zone.low, zone.high]) / survey.unit, low, high), axis=0)
            items.append((dim, min(float(np.prod(sides + 2 * size)), volume), size))
        elif isinstance(zone, Planes):
            across = np.prod(np.abs(np.array(zone.normals)) @ spans)
            items.append((dim - len(zone.normals), float(volume / across), size))
    # The size grows away from a face, an edge or a point, so each adds a few cells per piece of itself.
    around = (1.0, 0.4 / rules.growth, 1.5 / rules.growth**2, 10 / rules.growth**3)
    with np.errstate(over="ignore", divide="ignore"):
        return float(rules.cells_per_box * sum(around[dim - d] * m / np.float64(s) ** d for d, m, s in items))


def apply_sizes(survey: Survey, sizes: Sizes) -> None:
    """Set the fields. Those that a script made still count."""
    fields, growth = gmsh.model.mesh.field, RULES[survey.dim].growth
    made = [int(tag) for tag in _script_fields()]
    groups: dict[tuple[int, float, int], list[int]] = {}
    for entity, size in _with_borders(survey, sizes).entities.items():
        # Near sizes share a field, which keeps the count of fields small on parts with many faces.
        level = size if len(sizes.entities) < 40 else 2 ** (round(2 * math.log2(size)) / 2)
        samples = 2 ** math.ceil(math.log2(2 * survey.measure(entity) / size + 4)) if entity[0] == 1 else 0
        groups.setdefault((entity[0], level, samples), []).append(entity[1])
    for (dim, size, samples), members in groups.items():
        listing = ("PointsList", "CurvesList", "SurfacesList", "VolumesList")[dim]
        if dim >= 2:
            made.append(add_field("Constant", {listing: members, "VIn": size}))
            continue
        distance = add_field("Distance", {listing: members, "Sampling": max(samples, 2)})
        reach = abs(sizes.largest - size) / growth + size
        ramp = {"SizeMin": size, "SizeMax": sizes.largest, "DistMin": 0, "DistMax": reach, "StopAtDistMax": 1}
        made.append(add_field("Threshold", {"InField": distance, **ramp}))
    for zone, size in sizes.zones:
        made.append(fields.add("MathEval"))
        fields.setString(made[-1], "F", f"{size!r} + {growth} * {_distance(zone, survey.unit)}")
    if made:
        fields.setAsBackgroundMesh(add_field("Min", {"FieldsList": made}))
    set_options({"Mesh.MeshSizeMax": sizes.largest, "Mesh.MeshSizeFromCurvature": sizes.per_circle})


def _script_fields() -> list[int]:
    """The last size field that a script made: by gmsh's idiom, the one that combines the others."""
    return [int(tag) for tag in gmsh.model.mesh.field.list()[-1:]]


def _with_borders(survey: Survey, sizes: Sizes) -> Sizes:
    """Pass each size down to the curves around its entity, from which it can grow smoothly."""
    sizes = replace(sizes, entities=dict(sizes.entities))
    for dim in range(survey.dim, 1, -1):
        for entity, size in [item for item in sizes.entities.items() if item[0][0] == dim]:
            for tag in boundary(entity):
                sizes.limit((dim - 1, tag), size)
    return sizes


def add_field(kind: str, options: dict[str, float | list[int]]) -> int:
    fields = gmsh.model.mesh.field
    tag = int(fields.add(kind))
    for name, value in options.items():
        (fields.setNumbers if isinstance(value, list) else fields.setNumber)(tag, name, value)
    return tag


def _distance(zone: Planes | Box | Point, unit: float) -> str:
    """The distance from a selector, in the language of gmsh's MathEval."""
    if isinstance(zone, Planes):
        parts = [
            "+".join(f"({float(n)!r})*{axis}" for n, axis in zip(normal, "xyz", strict=False))
            + f"-({float(offset / unit)!r})"
            for normal, offset in zip(zone.normals, zone.offsets, strict=True)
        ]
    else:
        low, high = (zone.low, zone.high) if isinstance(zone, Box) else (zone.position, zone.position)
        parts = [
            f"max(0,({float(a / unit)!r})-{axis},{axis}-({float(b / unit)!r}))"
            for a, b, axis in zip(low, high, "xyz", strict=False)
        ]
    return "sqrt(" + "+".join(f"({part})^2" for part in parts) + ")"
