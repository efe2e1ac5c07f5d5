"""From the outputs of a case to probes, and from their readings to the summary's entries."""

import math
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Floats, Mask
from ..case.outputs import OutputTable
from ..case.schema import Case
from ..errors import InputError, blame
from ..mesh.measure import nodal_weights
from ..mesh.mesh import SLOTS, Mesh
from ..mesh.selectors import EVERYTHING, noun, select, select_cells, select_nodes
from ..monitor import Monitor
from ..outputs import probes, sections
from ..outputs.fields import OF
from ..outputs.frame import Frame, SplitMesh
from ..steps.model import Model
from ..terms.joints.mortar import Face
from .fatigue import fatigue_field


def probe_of(case: Case, split: SplitMesh, name: str, table: OutputTable, monitor: Monitor) -> probes.Probe:
    mesh, field, key = split.model.mesh, table.definition, f"outputs.{name}"
    if table.formula:
        with blame(f"{key}.field"):
            prepared: probes.Probe = table.formula.prepare(case, split, table, monitor)
            return prepared
    if field.source in OF:
        return probes.lumped(field, index_of(case, table))
    where = table.on or (EVERYTHING,)
    with blame(f"{key}.region"):
        within = within_of(mesh, table)

    def warn(message: str) -> None:
        monitor.warn(f"{key} {message}")

    with blame(f"{key}.{'at' if table.at else 'along' if table.along else 'on'}"):
        if field.source == "cycle":
            field, within = fatigue_field(case, split, key, table, within, monitor)
        if field.source.startswith("contact"):
            _require_joint(split.model, table)
        if field.source in ("heat_flux", "heat_flow") and not (split.heat and split.heat.is_conducting):
            raise InputError(f"{table.field} needs thermal.conductivity in every material. Add it.", f"{key}.field")
        if field.source in ("heat_flow", "melt_depth"):
            return _heat_total(split, table)
        if table.average:
            read = sections.averaged(split, field, start_of(split, table, within), table.average, within)
            return partial(_blamed, f"{key}.average", case.name, read)
        if table.reduce in sections.LINEARISED:
            return sections.linearised(split, field, np.array(table.along), table.reduce, within)
        if table.position:
            at = probes.at_points(split, field, np.array([table.position]), within, warn)
            return lambda frame: np.asarray(at(frame)[0])
        if table.along:
            line = probes.at_points(
                split, field, np.linspace(table.along[0], table.along[1], table.points), within, warn
            )
            return probes.along_line(line, table.reduce) if table.reduce else line
        if field.source == "energy":
            return probes.energy(field, select_cells(mesh, where))
        if field.source in ("contact_force", "contact_area"):
            return probes.contact_total(field, select_nodes(mesh, where))
        if field.is_total:
            nodes = select_nodes(mesh, where)
            weights: Floats = np.ones(len(nodes))
            if field.source == "reaction_moment" and not table.about:
                weights = nodal_weights(mesh, select(mesh, where, surface=True))[nodes]
            return probes.reaction(split, field, nodes, np.array(table.about) if table.about else None, weights)
        if table.reduce in ("max", "min"):
            return probes.extreme(split, field, select(mesh, where), table.reduce, within)
        return probes.mean(split, field, select(mesh, where), within, warn)


def within_of(mesh: Mesh, table: OutputTable) -> Mask:
    """The cells that it is read from."""
    within = np.zeros(mesh.cell_count, bool)
    within[(select_cells(mesh, table.region) if table.region else mesh.region()).ids // SLOTS] = True
    return within


def start_of(split: SplitMesh, table: OutputTable, within: Mask) -> sections.Start:
    """Of the length that it is averaged over: its point, or its peak."""
    points, field = split.mesh.points, table.definition
    if table.position:
        position = np.array(table.position)
        spot = probes.spot_at(split, position, within)
        return lambda frame: (position, int(spot.nodes[spot.shapes.argmax()]))
    nodes = probes.nodes_on(split, select(split.model.mesh, table.on or (EVERYTHING,)), within)
    if len(outer := np.intersect1d(nodes, split.mesh.nodes(split.mesh.boundary))):
        nodes = outer

    def peak(frame: Frame) -> tuple[Floats, int]:
        node = int(nodes[getattr(field.pick(frame.nodal[field.source][nodes]), f"arg{table.reduce}")()])
        return points[node], node

    return peak


def _blamed(key: str, file: str, probe: probes.Probe, frame: Frame) -> Floats:
    if not frame.equilibrium.state.solution.any() and not frame.heat:  # at rest there is no peak to start from
        return np.zeros(())
    with blame(key, file):
        return probe(frame)


def index_of(case: Case, table: OutputTable) -> int:
    """Of the cavity or channel that it names, among those; of a spring, among the model's lumps."""
    group = OF[table.definition.source]
    before = sum(each.is_rigid for each in case.tables.masses.values()) if group == "springs" else 0
    return before + (0 if table.of is None else list(getattr(case.tables, group)).index(table.of))


def _heat_total(split: SplitMesh, table: OutputTable) -> probes.Probe:
    mesh, view = split.model.mesh, split.heat
    face = select(mesh, table.on or (), surface=True)
    if face.dim != mesh.dim - 1:
        raise InputError(f"this selects {noun(mesh, face)}, and {table.field} needs a face. Select one.")
    assert view
    if table.field == "heat_flow":
        return probes.of_heat(view.flow(face))
    if table.above is None and not any(each.law.melting for each in view.body.conductors):
        raise InputError("no material has thermal.melting. Add that, or give this output a temperature with `above`.")
    return probes.of_heat(view.depth(face, table.above))


def _require_joint(model: Model, table: OutputTable) -> None:
    if not (model.joints if table.definition.source == "contact_force" else model.contacts):
        raise InputError(f"{table.field} needs a contact. Add one under [contacts.NAME].")
    faces = [joint.slave for joint in model.joints.values()] + [tie.master for tie in model.ties]
    faces += [contact.opponent for contact in model.contacts if isinstance(contact.opponent, Face)]
    nodes = np.concatenate([model.mesh.nodes(face.place) for face in faces])
    if not (table.position or table.along or (table.on and np.isin(select_nodes(model.mesh, table.on), nodes).all())):
        raise InputError(f"{table.field} is known only on the faces of a contact. Name one of them with `on`.")


def entry_of(table: OutputTable, value: float | list[float]) -> dict[str, Any]:
    """As the JSON holds it."""
    entry: dict[str, Any] = {"value": value, "unit": table.unit}
    if table.along and not table.reduce:
        entry["distance"] = {
            "value": np.linspace(0, 1e3 * math.dist(*table.along), table.points).tolist(),
            "unit": "mm",
        }
    if expect := table.expect:
        entry["expect"] = {
            "value": expect.value,
            "rtol": expect.rtol,
            "atol": expect.atol,
            "met": expect.is_met(entry["value"]),
        }
    return entry
