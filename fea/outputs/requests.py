"""From the requests for output to probes, and from their readings to the summary's entries."""

import math
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Floats, Mask
from ..errors import InputError, blame, suggest
from ..mesh.measure import nodal_weights
from ..mesh.mesh import SLOTS, Mesh
from ..mesh.selectors import EVERYTHING, noun, select, select_cells, select_nodes
from ..model.output_fields import OF, STATE, components_of
from ..model.problem import Problem
from ..model.requests import LINEARISED, OutputRequest
from ..monitor import Monitor
from ..outputs import probes, sections
from ..outputs.frame import OutputFrame, SplitMesh
from .fatigue import fatigue_field, reaches


def probe_of(problem: Problem, split: SplitMesh, name: str, request: OutputRequest, monitor: Monitor) -> probes.Probe:
    mesh, field, key = split.model.mesh, request.definition, f"outputs.{name}"
    if request.formula:
        with blame(f"{key}.field"):
            prepared: probes.Probe = request.formula(split)
            return prepared
    if field.source in OF:
        return probes.named(field, request.of or "")
    where = request.on or (EVERYTHING,)
    with blame(f"{key}.region"):
        within = within_of(mesh, request)

    def warn(message: str) -> None:
        monitor.warn(f"{key} {message}")

    with blame(f"{key}.{'at' if request.at else 'along' if request.along else 'on'}"):
        if field.source == "cycle":
            field, within = fatigue_field(problem.steps[request.step], split, key, request, within, monitor)
        if field.source.startswith(STATE):
            within = _with_variable(split, key, request, within)
        if field.source in ("heat_flux", "heat_flow") and not (split.heat and split.heat.is_conducting):
            raise InputError(f"{request.field} needs thermal.conductivity in every material. Add it.", f"{key}.field")
        if field.source in ("heat_flow", "melt_depth"):
            return _heat_total(split, request)
        if request.average:
            read = sections.averaged(split, field, start_of(split, request, within), request.average, within)
            return partial(_blamed, f"{key}.average", problem.name, read)
        if request.reduce in LINEARISED:
            return sections.linearised(split, field, np.array(request.along), request.reduce, within)
        if request.position:
            at = probes.at_points(split, field, np.array([request.position]), within, warn)
            return lambda frame: np.asarray(at(frame)[0])
        if request.along:
            line = probes.at_points(
                split, field, np.linspace(request.along[0], request.along[1], request.points), within, warn
            )
            return probes.along_line(line, request.reduce) if request.reduce else line
        if field.source == "energy":
            return probes.energy(field, select_cells(mesh, where))
        if field.source in ("contact_force", "contact_area"):
            return probes.contact_total(field, select_nodes(mesh, where), request.of)
        if field.is_total:
            nodes = select_nodes(mesh, where)
            weights: Floats = np.ones(len(nodes))
            if field.source == "reaction_moment" and not request.about:
                weights = nodal_weights(mesh, select(mesh, where, surface=True))[nodes]
            return probes.reaction(split, field, nodes, np.array(request.about) if request.about else None, weights)
        if request.reduce in ("max", "min"):
            return probes.extreme(split, field, select(mesh, where), request.reduce, within)
        return probes.mean(split, field, select(mesh, where), within, warn)


def _with_variable(split: SplitMesh, key: str, request: OutputRequest, within: Mask) -> Mask:
    """Those of the cells whose law has the output's variable."""
    laws = [each.law for each in split.model.solids]
    names = [
        [f"{STATE}{each.name}{end}" for each in law.variables for end in components_of(each.shape)] for law in laws
    ]
    if not (has := np.array([request.field in each for each in names])).any():
        known = [name for each in names for name in each]
        raise InputError(f"no material's law has this variable. {suggest(request.field, known)}", f"{key}.field")
    cells: Mask = within & has[split.model.cell_materials]
    if not (cells.any() and reaches(split, request, within, cells)):
        raise InputError(f"the material at this place has no {request.field}. Move the output.", f"{key}.field")
    return cells


def within_of(mesh: Mesh, request: OutputRequest) -> Mask:
    """The cells that it is read from."""
    within = np.zeros(mesh.cell_count, bool)
    within[(select_cells(mesh, request.region) if request.region else mesh.region()).ids // SLOTS] = True
    return within


def start_of(split: SplitMesh, request: OutputRequest, within: Mask) -> sections.Start:
    """Of the length that it is averaged over: its point, or its peak."""
    points, field = split.mesh.points, request.definition
    if request.position:
        position = np.array(request.position)
        spot = probes.spot_at(split, position, within)
        return lambda frame: (position, int(spot.nodes[spot.shapes.argmax()]))
    nodes = probes.nodes_on(split, select(split.model.mesh, request.on or (EVERYTHING,)), within)
    if len(outer := np.intersect1d(nodes, split.mesh.nodes(split.mesh.boundary))):
        nodes = outer

    def peak(frame: OutputFrame) -> tuple[Floats, int]:
        node = int(nodes[getattr(field.pick(frame.nodal[field.source][nodes]), f"arg{request.reduce}")()])
        return points[node], node

    return peak


def _blamed(key: str, file: str, probe: probes.Probe, frame: OutputFrame) -> Floats:
    if not frame.structure.state.solution.any() and not frame.heat:  # at rest there is no peak to start from
        return np.zeros(())
    with blame(key, file):
        return probe(frame)


def _heat_total(split: SplitMesh, request: OutputRequest) -> probes.Probe:
    mesh, view = split.model.mesh, split.heat
    face = select(mesh, request.on or (), surface=True)
    if face.dim != mesh.dim - 1:
        raise InputError(f"this selects {noun(mesh, face)}, and {request.field} needs a face. Select one.")
    assert view
    if request.field == "heat_flow":
        return probes.of_heat(view.flow(face))
    if request.above is None and not any(each.law.melting for each in view.conduction.conductors):
        raise InputError("no material has thermal.melting. Add that, or give this output a temperature with `above`.")
    return probes.of_heat(view.depth(face, request.above))


def entry_of(request: OutputRequest, value: float | list[float]) -> dict[str, Any]:
    """As the JSON holds it."""
    entry: dict[str, Any] = {"value": value, "unit": request.unit}
    if request.along and not request.reduce:
        entry["distance"] = {
            "value": np.linspace(0, 1e3 * math.dist(*request.along), request.points).tolist(),
            "unit": "mm",
        }
    if expect := request.expect:
        entry["expect"] = {
            "value": expect.value,
            "rtol": expect.rtol,
            "atol": expect.atol,
            "met": expect.is_met(entry["value"]),
        }
    return entry
