"""Where on the mesh an output is read, and whether a feature that may be singular lies there."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..errors import in_mm
from ..mesh.locate import Locator
from ..mesh.measure import nodal_weights
from ..mesh.selectors import EVERYTHING, TOLERANCE, select
from ..model.marks import joint_marks
from ..model.output_fields import FIELDS, STATE, OutputField, von_mises
from ..model.problem import Problem
from ..model.requests import LINEARISED, OutputRequest
from ..model.step import Step
from ..outputs import probes, sections
from ..outputs.frame import OutputFrame
from ..outputs.requests import start_of, within_of
from ..outputs.service import fatigue_fields
from .features import Condition, Feature, Features

GRADIENTS = ("stress", "strain", "energy_density", "plastic_strain", "cycle", "heat_flux", "temperature_gradient")
"""The sources that are worked out from a gradient, and so jump between cells."""
_MOST_NEAR = 16


@dataclass(frozen=True)
class Focus:
    field: OutputField
    nodes: Ints
    """Of the split mesh."""
    weights: Floats
    """How much each counts in the output."""
    is_pointwise: bool
    """Whether it is read at single points, and is no mean."""
    positions: Floats
    """Those points that might lie on a feature: (points, dim)."""
    is_peak: bool = False


def focus_of(request: OutputRequest, frame: OutputFrame, doubts: Floats | float = 0.0) -> Focus | None:
    """None for a total. A peak might be at any node whose value is within its `doubts` of the extreme."""
    field, split, mesh = request.definition, frame.split, frame.split.model.mesh
    if field.is_total or field.source == "spectral_life" or field.source.startswith(STATE):
        return None
    reduce = request.reduce
    is_life = field.source == "cycle"
    if is_life:  # its error is that of the stress
        field, reduce = FIELDS["von_mises"], "max" if reduce in ("max", "min") else reduce
    within, nowhere = within_of(mesh, request), np.zeros((0, mesh.dim))
    if request.position and not request.average:
        spot = probes.spot_at(split, np.array(request.position), within)
        is_used = np.abs(spot.shapes) > 1e-4
        return Focus(field, spot.nodes[is_used], spot.shapes[is_used], True, np.array([request.position]))
    if request.average or reduce in LINEARISED:
        ends = np.array(request.along or ())
        if request.average:
            ends, within = sections.line_inwards(
                split, *start_of(split, request, within)(frame), request.average, within
            )
        weights = sections.weights_along(split.mesh, ends, within, reduce in ("bending", "linearised"))
        return Focus(field, np.flatnonzero(weights), weights[weights > 0], False, nowhere)
    if request.along:
        points = np.linspace(request.along[0], request.along[1], request.points)
        nodes = sections.nodes_near(split.mesh, points, within)
        if reduce == "mean":
            return Focus(field, nodes, _even(nodes), False, points[[0, -1]])
        if not reduce:
            return Focus(field, nodes, _even(nodes), True, points[[0, -1]])
    elif reduce in ("max", "min"):
        nodes = probes.nodes_on(split, select(mesh, request.on or (EVERYTHING,)), within)
    else:
        place = probes.one_side(split, select(mesh, request.on or (EVERYTHING,)), within)[0]
        weights = np.abs(nodal_weights(split.mesh, place, split.model.space))
        nodes = np.flatnonzero(weights)
        ends = split.mesh.points[nodes[:1]] if place.dim < mesh.dim - 1 else nowhere
        return Focus(field, nodes, weights[nodes] / weights.sum(), place.dim == 0, ends)
    values = field.pick(frame.nodal[field.source][nodes]) * (1 if reduce == "max" else -1)
    best = int(values.argmax())
    if is_life and frame.service.cycle is not None:  # a steady stress may peak elsewhere than the damage does
        damage = fatigue_fields(frame.service.fatigue, frame.service.cycle[nodes], "damage")["damage"]
        swings = von_mises(frame.service.cycle[nodes, :6])
        best = int(np.lexsort((swings, np.nan_to_num(damage, nan=-1.0)))[-1])
    rivals = values + np.broadcast_to(doubts, len(split.origin))[nodes] > values[best]
    rivals[best] = False
    position = points[best] if request.along else split.mesh.points[nodes[best]]
    nodes = np.concatenate([nodes[[best]], nodes[rivals]])
    return Focus(field, nodes, _even(nodes), True, position[None], not request.along)


def _even(nodes: Ints) -> Floats:
    return np.full(len(nodes), 1 / len(nodes))


def features_of(step: Step, is_thermal: bool, has_geometry: bool) -> Features:
    model, mesh, conditions = step.model, step.model.mesh, []
    acting = [
        (each.name, each.role, each.place) for each in step.loads.boundary_conditions() if each.is_thermal == is_thermal
    ]
    acting += [(mark.name, "contact", mark.place) for mark in joint_marks(model)]
    for name, role, place in (each for each in acting if each[1] != "load" or each[2].dim < mesh.dim):
        nodes = np.zeros(len(mesh.points), bool)
        nodes[mesh.nodes(place) if place.dim else place.ids.clip(max=len(nodes) - 1)] = True
        conditions.append(Condition(name, role, nodes))
    # A force on a bond goes into what is bonded.
    bonded = np.any([each.nodes for each in conditions if each.role == "bond"], axis=0)
    conditions = [replace(each, nodes=each.nodes & ~bonded) if each.role == "load" else each for each in conditions]
    return Features(mesh, model.cell_materials, conditions, model.space.is_ring, is_thermal, has_geometry)


def feature_at(step: Step, features: Features, focus: Focus, looks_around: bool) -> Feature | None:
    """A given point has to lie on the feature. A peak that is read at the nodes may lie beside it."""
    mesh, conditions = step.model.mesh, step.loads.boundary_conditions()
    for position in focus.positions:
        node = int(((mesh.points - position) ** 2).sum(axis=1).argmin())
        cells = features.cells_at(np.array([node]))
        near = mesh.nodes(mesh.region(cells))
        reach = np.linalg.norm(mesh.points[near] - position, axis=1).max() if focus.is_peak else TOLERANCE * mesh.extent
        for load in (each for each in conditions if each.is_thermal == features.is_thermal):
            for point in load.points:
                if point.distance(position) <= reach:
                    return Feature(f'the point load "{load.name}"', np.array(point.position), "point", True)
        if not focus.is_peak:
            spot = Locator(mesh, features.cells_at(near)).find(position)[0]
            around = features.cells_at(spot.nodes)
            found = [features.at(each, around) for each in spot.nodes[np.abs(spot.shapes) > 1e-3].tolist()]
            if all(found) and found[0]:
                return replace(found[0], position=position)
        elif (own := features.at(node, cells)) or not looks_around:
            return own
        else:
            corners = np.unique(np.concatenate([each.corners.ravel() for each in mesh.pieces(mesh.region(cells))]))
            around = features.cells_at(corners)
            for each in corners[np.linalg.norm(mesh.points[corners] - position, axis=1).argsort()][:8].tolist():
                if beside := features.at(each, around):
                    return beside
    return None


def singularity_near(features: Features, node: int) -> Feature | None:
    """The nearest feature that is surely singular, up to two nodes away. Recovery can put a peak that far off it."""
    mesh, near = features.mesh, np.array([node])
    for _ in range(3 - mesh.blocks[0].kind.order):
        near = mesh.nodes(mesh.region(features.cells_at(near)))
    around = features.cells_at(near)
    corners = np.concatenate([each.corners.ravel() for each in mesh.pieces(mesh.region(around))])
    near = np.union1d(np.intersect1d(near, corners), [node])
    for each in near[np.linalg.norm(mesh.points[near] - mesh.points[node], axis=1).argsort()][:_MOST_NEAR].tolist():
        if (feature := features.at(each, around)) and feature.is_sure:
            return feature
    return None


def singular_entry(problem: Problem, name: str, feature: Feature) -> tuple[dict[str, object], str]:
    """What the output's entry gains, and the warning."""
    advice, is_static = feature.fix, not problem.steps[problem.outputs[name].step].is_vibration
    if problem.outputs[name].definition.source in ("stress", "strain") and problem.has_units and is_static:
        advice += (
            '; or read a value that has a limit: the mean over a length, with average = "1 mm", '
            'or the stress through a section, with `along` and reduce = "linearised"'
        )
    scale, unit = (1e3, "mm") if problem.has_units else (1.0, "")
    place = {"value": (scale * feature.position).round(9).tolist(), "unit": unit}
    entry = {"singular": True, "singularity": {"cause": feature.cause, "at": place, "advice": f"{advice}."}}
    return entry, (
        f"outputs.{name} is singular: it has no finite limit at {feature.cause}, at {in_mm(feature.position)}. "
        f"Its value depends on the mesh, and is no result. {advice}."
    )
