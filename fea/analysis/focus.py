"""Where on the mesh an output is read, and whether a feature that may be singular lies there."""

from dataclasses import dataclass, replace

import numpy as np

from ..accuracy.features import Condition, Feature, Features, Role
from ..arrays import Floats, Ints
from ..case.outputs import OutputTable
from ..errors import in_mm
from ..mesh.locate import Locator
from ..mesh.measure import nodal_weights
from ..mesh.selectors import EVERYTHING, TOLERANCE, Point, select
from ..outputs import probes, sections
from ..outputs.fields import FIELDS, Field
from ..outputs.frame import Frame
from .outputs import start_of, within_of
from .plan import Plan, Stage

GRADIENTS = ("stress", "strain", "energy_density", "plastic_strain", "cycle", "heat_flux", "temperature_gradient")
"""The sources that are worked out from a gradient, and so jump between cells."""


@dataclass(frozen=True)
class Focus:
    field: Field
    nodes: Ints
    """Of the split mesh."""
    weights: Floats
    """How much each counts in the output."""
    is_pointwise: bool
    """Whether it is read at single points, and is no mean."""
    positions: Floats
    """Those points that might lie on a feature: (points, dim)."""
    is_peak: bool = False


def focus_of(plan: Plan, table: OutputTable, frame: Frame, doubts: Floats | float = 0.0) -> Focus | None:
    """None for a total. A peak might be at any node whose value is within its `doubts` of the extreme."""
    field, split, mesh = table.definition, plan.split, plan.model.mesh
    if field.is_total or field.source == "spectral_life":
        return None
    reduce = table.reduce
    if field.source == "cycle":  # the least life is taken to lie at the greatest stress
        field, reduce = FIELDS["von_mises"], "max" if reduce in ("max", "min") else reduce
    within, nowhere = within_of(mesh, table), np.zeros((0, mesh.dim))
    if table.position and not table.average:
        spot = probes.spot_at(split, np.array(table.position), within)
        is_used = np.abs(spot.shapes) > 1e-4
        return Focus(field, spot.nodes[is_used], spot.shapes[is_used], True, np.array([table.position]))
    if table.average or reduce in sections.LINEARISED:
        ends = np.array(table.along or ())
        if table.average:
            ends, within = sections.line_inwards(split, *start_of(split, table, within)(frame), table.average, within)
        weights = sections.weights_along(split.mesh, ends, within, reduce in ("bending", "linearised"))
        return Focus(field, np.flatnonzero(weights), weights[weights > 0], False, nowhere)
    if table.along:
        points = np.linspace(table.along[0], table.along[1], table.points)
        nodes = sections.nodes_near(split.mesh, points, within)
        if reduce == "mean":
            return Focus(field, nodes, _even(nodes), False, points[[0, -1]])
        if not reduce:
            return Focus(field, nodes, _even(nodes), True, points[[0, -1]])
    elif reduce in ("max", "min"):
        nodes = probes.nodes_on(split, select(mesh, table.on or (EVERYTHING,)), within)
    else:
        place = probes.one_side(split, select(mesh, table.on or (EVERYTHING,)), within)[0]
        weights = np.abs(nodal_weights(split.mesh, place, plan.model.space))
        nodes = np.flatnonzero(weights)
        ends = split.mesh.points[nodes[:1]] if place.dim < mesh.dim - 1 else nowhere
        return Focus(field, nodes, weights[nodes] / weights.sum(), place.dim == 0, ends)
    values = field.pick(frame.nodal[field.source][nodes]) * (1 if reduce == "max" else -1)
    best = int(values.argmax())
    rivals = values + np.broadcast_to(doubts, len(split.origin))[nodes] > values[best]
    rivals[best] = False
    position = points[best] if table.along else split.mesh.points[nodes[best]]
    nodes = np.concatenate([nodes[[best]], nodes[rivals]])
    return Focus(field, nodes, _even(nodes), True, position[None], not table.along)


def _even(nodes: Ints) -> Floats:
    return np.full(len(nodes), 1 / len(nodes))


def features_of(plan: Plan, stage: Stage, is_thermal: bool, has_geometry: bool) -> Features:
    mesh, conditions = plan.model.mesh, []
    for mark in stage.marks:
        role: Role | None = None
        if mark.role == "support":
            table = stage.step.supports[mark.name][1]
            is_bond = table.rigid or len(table.given(mesh.dim)) == mesh.dim
            mechanical: Role | None = "bond" if is_bond else "slide" if table.is_mechanical else None
            role = mechanical if not is_thermal else "temperature" if table.is_thermal else None
        elif mark.role == ("heat" if is_thermal else "load"):
            role = "load" if mark.place.dim < mesh.dim else None
        elif mark.role in ("contact", "tie"):
            role = "contact"
        if role:
            nodes = np.zeros(len(mesh.points), bool)
            nodes[mesh.nodes(mark.place) if mark.place.dim else mark.place.ids.clip(max=len(nodes) - 1)] = True
            conditions.append(Condition(mark.name, role, nodes))
    # A force on a bond goes into what is bonded.
    bonded = np.any([each.nodes for each in conditions if each.role == "bond"], axis=0)
    conditions = [replace(each, nodes=each.nodes & ~bonded) if each.role == "load" else each for each in conditions]
    return Features(mesh, plan.model.cell_materials, conditions, plan.model.space.is_ring, is_thermal, has_geometry)


def feature_at(plan: Plan, stage: Stage, features: Features, focus: Focus, looks_around: bool) -> Feature | None:
    """A given point has to lie on the feature. A peak that is read at the nodes may lie beside it."""
    mesh = plan.model.mesh
    for position in focus.positions:
        node = int(((mesh.points - position) ** 2).sum(axis=1).argmin())
        cells = features.cells_at(np.array([node]))
        near = mesh.nodes(mesh.region(cells))
        reach = np.linalg.norm(mesh.points[near] - position, axis=1).max() if focus.is_peak else TOLERANCE * mesh.extent
        for name, (_, load) in stage.step.loads.items():
            for point in (each for each in load.on or () if isinstance(each, Point)):
                if point.distance(position) <= reach and (load.is_thermal if features.is_thermal else load.force):
                    return Feature(f'the point load "{name}"', np.array(point.position), "point", True)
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


def singular_entry(name: str, table: OutputTable, feature: Feature) -> tuple[dict[str, object], str]:
    """What the output's entry gains, and the warning."""
    advice = feature.fix
    if table.definition.source in ("stress", "strain"):
        advice += (
            '; or read a value that has a limit: the mean over a length, with average = "1 mm", '
            'or the stress through a section, with `along` and reduce = "linearised"'
        )
    place = {"value": (1e3 * feature.position).round(9).tolist(), "unit": "mm"}
    entry = {"singular": True, "singularity": {"cause": feature.cause, "at": place, "advice": f"{advice}."}}
    return entry, (
        f"outputs.{name} is singular: it has no finite limit at {feature.cause}, at {in_mm(feature.position)}. "
        f"Its value depends on the mesh, and is no result. {advice}."
    )
