"""The output fields `fatigue.NAME`: a material's S-N curve, pitting, and what residual stress adds to endurance."""

from typing import Annotated

import numpy as np

from ..arrays import Floats
from ..case.fatigue import FatigueTable
from ..case.outputs import OutputTable
from ..case.schema import Case
from ..case.values import Modulus, Positive, Size, Table, choice, direction, positive_quantity, reading
from ..errors import InputError
from ..life.pitting import Pitting
from ..life.residual_stress import MeanIntegral, weighted_mean
from ..mesh.depth import Depths
from ..mesh.locate import Locator
from ..mesh.mesh import SLOTS
from ..mesh.selectors import EVERYTHING, Point, select_cells, select_nodes
from ..model.output_fields import OutputField, as_matrices
from ..monitor import Monitor
from ..outputs import probes
from ..outputs.frame import OutputFrame, SplitMesh
from ..terms.contact.mortar import Face
from ..units import kinds
from .formula import Formula

_ALONG_PATH = 41


class PittingKeys(Table):
    hardness: Positive
    endurance_limit: Modulus
    speed: Annotated[float, positive_quantity(kinds.SPIN)]
    meshes_per_turn: Positive = 1.0
    duty: Positive = 1.0


class PathKeys(Table):
    inward: Annotated[tuple[float, ...], reading(lambda value, context: direction(value, context.dim))]
    normal: Annotated[tuple[float, ...], reading(lambda value, _: direction(value, 3))]
    critical_depth: Size


class GainKeys(PathKeys):
    concentration_factor: Positive
    loading: Annotated[str, choice("bending", "torsion")]


class StrengthKeys(Table):
    cycles: Positive


def exponent(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> probes.Probe:
    curve = _fatigue_at(case, split, table).curve
    return lambda _: np.asarray(curve.exponent)


def endurance_limit(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> probes.Probe:
    fatigue = _fatigue_at(case, split, table)
    for warning in fatigue.extrapolation.warnings() if fatigue.extrapolation else ():
        monitor.warn(f"{_key(case, table)}: {warning}")
    return lambda _: np.asarray(fatigue.curve.endurance_limit)


def strength(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> probes.Probe:
    fatigue = _fatigue_at(case, split, table)
    amplitude = fatigue.curve.strength(table.given["cycles"])
    for warning in fatigue.curve.warnings(amplitude) + (fatigue.fit.warnings(amplitude) if fatigue.fit else []):
        monitor.warn(f"{_key(case, table)}: {warning}")
    return lambda _: amplitude


def pitting(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> probes.Probe:
    """Under the greatest contact pressure that the place meets in the course of the step."""
    keys, model, key = PittingKeys.model_construct(**table.given), split.model, _key(case, table)
    if not model.contacts:
        raise InputError("pitting needs a contact pressure. Add a contact under [contacts.NAME].")
    nodes = np.isin(split.origin, select_nodes(model.mesh, table.on or (EVERYTHING,)))
    faces = [face for each in model.contacts for face in (each.slave, each.opponent) if isinstance(face, Face)]
    if not any(np.isin(split.origin[nodes], model.mesh.nodes(face.place)).any() for face in faces):
        raise InputError("pitting is known only on the face of a contact. Name one.", f"{key}.on")
    formula = Pitting(keys.hardness, keys.speed, keys.meshes_per_turn, keys.duty)

    def probe(frame: OutputFrame) -> Floats:
        assert frame.service.peak_pressure is not None
        factor = max(float(frame.service.peak_pressure[nodes].max()), 0.0) / keys.endurance_limit
        for warning in formula.warnings(factor):
            monitor.warn(f"{key}: {warning}")
        return formula.life(factor)

    return probe


def mean_residual_stress(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> probes.Probe:
    """Across the crack, from the point `on` to the critical depth. In a step with a cycle, of the steady stress."""
    keys, key = PathKeys.model_construct(**table.given), _key(case, table)
    start, inward, normal = _root(split, key, table), np.array(keys.inward), np.array(keys.normal)
    if abs(inward @ normal[: len(inward)]) > 0.02:
        raise InputError(
            "the crack runs along `inward`, so its normal lies across that. Turn it.", f"{key}.given.normal"
        )
    # Closer together towards the crack's tip, where the weight grows without bound.
    depths = keys.critical_depth * np.sin(np.linspace(0, np.pi / 2, _ALONG_PATH))
    step = case.step_of(table)
    is_cycled = step.table.cycle and any(each.fatigue for each in case.tables.materials.values())
    source, columns = ("cycle", slice(6, 12)) if is_cycled else ("stress", slice(6))
    field = OutputField(source, kinds.PRESSURE, lambda rows: as_matrices(rows[:, columns]) @ normal @ normal)
    cells, positions = np.ones(split.mesh.cell_count, bool), start + depths[:, None] * inward
    try:
        along = probes.at_points(split, field, positions, cells, lambda message: monitor.warn(f"{key} {message}"))
    except InputError:
        raise InputError(
            "the path leaves the body. Start it on the surface, and turn this inwards.", f"{key}.given.inward"
        ) from None
    mesh = split.model.mesh
    tip = np.array([Locator(mesh).find(positions[-1])[0].cell])
    reached = Depths(mesh, mesh.boundary).of(positions[:1], tip, 0.05 * keys.critical_depth)[0]
    if np.isinf(reached[0]):
        monitor.warn(f"{key}.on lies below the surface, where the criterion's path does not start.")
    return lambda frame: weighted_mean(depths, along(frame), keys.critical_depth)


def endurance_gain(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> probes.Probe:
    keys, key = GainKeys.model_construct(**table.given), _key(case, table)
    mean = mean_residual_stress(case, split, table, monitor)
    criterion = MeanIntegral(keys.concentration_factor, keys.loading == "torsion")

    def probe(frame: OutputFrame) -> Floats:
        for warning in criterion.warnings(stress := mean(frame)):
            monitor.warn(f"{key}: {warning}")
        return criterion.gain(stress)

    return probe


def _key(case: Case, table: OutputTable) -> str:
    return next(f"outputs.{name}" for name, each in case.tables.outputs.items() if each is table)


def _fatigue_at(case: Case, split: SplitMesh, table: OutputTable) -> FatigueTable:
    cells = select_cells(split.model.mesh, table.on or (EVERYTHING,)).ids // SLOTS
    materials = list(case.tables.materials.values())
    found = [each for index in np.unique(split.model.cell_materials[cells]) if (each := materials[int(index)].fatigue)]
    if not found:
        raise InputError("no material at this place has a table fatigue. Add one.")
    if len(found) > 1:
        raise InputError("several materials have an S-N curve. Name the region of one.", f"{_key(case, table)}.on")
    return found[0]


def _root(split: SplitMesh, key: str, table: OutputTable) -> Floats:
    mesh = split.model.mesh
    if table.on and len(table.on) == 1 and isinstance(table.on[0], Point):
        return np.array(table.on[0].position)
    if not table.on or len(nodes := select_nodes(mesh, table.on)) != 1:
        raise InputError("the path starts at one point. Name one, or give on = { point = [...] }.", f"{key}.on")
    return np.asarray(mesh.points[nodes[0]])


FIELDS = {
    "exponent": Formula(kinds.NUMBER, exponent, is_final=True),
    "endurance_limit": Formula(kinds.PRESSURE, endurance_limit, is_final=True),
    "strength": Formula(kinds.PRESSURE, strength, keys=StrengthKeys, is_final=True),
    "pitting_life": Formula(kinds.TIME, pitting, keys=PittingKeys, is_final=True),
    "mean_residual_stress": Formula(kinds.PRESSURE, mean_residual_stress, keys=PathKeys, is_final=True),
    "endurance_gain": Formula(kinds.PRESSURE, endurance_gain, keys=GainKeys, is_final=True),
}
