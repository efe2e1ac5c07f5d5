"""The output fields `hertz.NAME`, `worm.life` and `cam.NAME`, for the part `line-contact`."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fea.arrays import Floats
from fea.case.formula import Formula
from fea.case.outputs import OutputTable
from fea.case.schema import Case
from fea.case.translation.loads import load_of
from fea.errors import InputError
from fea.geometry.parameters import PART_UNIT
from fea.life.validity import ValidRange
from fea.life.wear import WormWear
from fea.materials.law import poisson_ratio, young_modulus
from fea.mesh.mesh import SLOTS
from fea.model.output_fields import FIELDS
from fea.monitor import Monitor
from fea.outputs import probes
from fea.outputs.frame import OutputFrame, SplitMesh
from fea.units import kinds

from .line_contact_formulas import Body, LineContact, striking_speed

_HALVES = 2
"""The part is one half of the contact."""
_NARROW = ValidRange("Hertz's line contact", "a half-width", -math.inf, 0.2, "times the bodies' least size")
_ELASTIC = ValidRange("Hertz's line contact", "a load", -math.inf, 1, "times that of first yield")
_WIDE = ValidRange("The formula for a cam's energy", "a geometry.half_width", 1.5, math.inf, "times the depth")
_NEAR = ValidRange("A cam's speed limit from the model", "a load", 0.5, 1.5, "times that of first yield")


@dataclass(frozen=True)
class _Reading:
    """What the formulas need of a case, in SI."""

    case: Case
    split: SplitMesh
    table: OutputTable
    monitor: Monitor

    def __post_init__(self) -> None:
        if self.case.document["geometry"].get("part") != "line-contact" or self.case.space.name != "plane_strain":
            raise InputError('this field is for the part "line-contact" in plane_strain. Take this output out.')

    def size(self, key: str) -> float:
        return PART_UNIT * float(self.case.source.parameters.get(key, math.inf))

    @property
    def contact(self) -> LineContact:
        radius = 1 / (1 / self.size("radius") + 1 / self.size("mate_radius"))
        return LineContact((self._body("upper"), self._body("lower")), radius)

    def _body(self, region: str) -> Body:
        model = self.split.model
        first, *others = np.unique(model.cell_materials[model.mesh.sets[region].ids // SLOTS])
        if others:
            raise InputError(f'this field needs one material in all of "{region}". Give it one.')
        law = list(model.materials.values())[first].law
        return Body(young_modulus(law), poisson_ratio(law))

    @property
    def line_load(self) -> float:
        """That which the output's step applies."""
        model, steps = self.split.model, self.case.steps
        step = next((each for each in steps if each.name == self.table.step), steps[-1])
        pushes = [
            load_of(model, key, load, self.monitor)[1][model.mesh.nodes(model.mesh.sets["upper"]), 1].sum()
            for key, load in step.loads.values()
            if load.is_mechanical and not load.timed_keys()
        ]
        if not sum(pushes) < 0:
            raise InputError(
                f'this field needs a steady load that presses "upper" down in the step "{step.name}". '
                'Add one, such as { on = "top", force.y = "-100 N" }.'
            )
        return self.checked(-_HALVES * float(sum(pushes)) / self.case.space.thickness)

    def checked(self, line_load: float) -> float:
        """Warns of each way in which Hertz's formulas do not hold at this load."""
        least = min(map(self.size, ("radius", "mate_radius", "depth", "half_width")))
        self.warn(_NARROW.warnings(self.contact.half_width(line_load) / least))
        if any(each.friction for each in self.case.tables.contacts.values()):
            self.warn(["Hertz's line contact holds without friction; here the contact has some."])
        tables = self.case.tables.materials.values()
        strength = min((each.plastic.hardening.yield_stress for each in tables if each.plastic), default=math.inf)
        self.warn(_ELASTIC.warnings(line_load / self.contact.yield_load(strength)))
        return line_load

    def warn(self, messages: list[str]) -> None:
        for message in messages:
            self.monitor.warn(message)


def _constant(value: Callable[[_Reading], float]) -> Callable[[Case, SplitMesh, OutputTable, Monitor], probes.Probe]:
    def prepare(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> probes.Probe:
        found = np.asarray(value(_Reading(case, split, table, monitor)))
        return lambda frame: found

    return prepare


def _wear_life(reading: _Reading) -> float:
    given = reading.table.given
    if given["pressure_angle"] >= math.pi / 2:
        raise InputError('given.pressure_angle must be under 90°. Give one such as "20 deg".')
    starts, factor = _whole(reading.table, "starts"), given["diameter_factor"]
    wear = WormWear(
        factor, starts, given["pressure_angle"], math.atan(starts / factor), given["wheel_speed"], given["allowed_wear"]
    )
    reading.warn(wear.warnings())
    return float(wear.life(reading.contact.half_width(reading.line_load), given["intensity"], given["dynamic_factor"]))


def _cam(reading: _Reading) -> tuple[LineContact, float]:
    """Its contact, and the force per length at which Hertz's stresses reach yield."""
    contact, depth, half_width = reading.contact, reading.size("depth"), reading.size("half_width")
    line_load = contact.yield_load(reading.table.given["yield_stress"])
    if (width := contact.half_width(line_load)) > min(depth, half_width):
        raise InputError(
            f"these faces are so flat that Hertz's half-width at first yield, {width / PART_UNIT:.3g} mm, exceeds the "
            "cam's size, and the formula has no value. Make geometry.radius smaller, or take this output out."
        )
    return contact, reading.checked(line_load)


def _hertz_speed_limit(reading: _Reading) -> float:
    (contact, line_load), depth = _cam(reading), reading.size("depth")
    reading.warn(_WIDE.warnings(reading.size("half_width") / depth))
    energy = contact.energy(line_load, depth) * reading.case.space.thickness
    return striking_speed(_whole(reading.table, "cams") * energy, reading.table.given["inertia"])


def _speed_limit(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> probes.Probe:
    """From the model's own energy and greatest stress, carried to the load of first yield by Hertz's proportions."""
    reading, mesh = _Reading(case, split, table, monitor), split.model.mesh
    (contact, hertz_load), depth, given = _cam(reading), reading.size("depth"), table.given
    reading.warn(_NEAR.warnings(reading.line_load / hertz_load))
    if split.model.is_plastic:
        raise InputError("this field reads an elastic model, and has its yield stress given. Take out `plastic`.")
    stored, copies = probes.energy(FIELDS["energy"], mesh.region()), _HALVES * _whole(table, "cams")
    greatest = probes.extreme(split, FIELDS["von_mises"], mesh.region(), "max", np.ones(mesh.cell_count, bool))
    face = mesh.nodes(mesh.sets["upper_face"])

    def probe(frame: OutputFrame) -> Floats:
        line_load = _HALVES * float(frame.structure.interaction[face, 1].sum()) / case.space.thickness
        if line_load <= 1e-9 * hertz_load:  # with no load, the model has nothing to add to the formula
            energy = contact.energy(hertz_load, depth) * case.space.thickness / _HALVES
        else:
            at_yield = line_load * (given["yield_stress"] / float(greatest(frame))) ** 2
            energy = float(stored(frame)) * contact.energy(at_yield, depth) / contact.energy(line_load, depth)
        return np.asarray(striking_speed(copies * energy, given["inertia"]))

    return probe


def _whole(table: OutputTable, key: str) -> int:
    if not table.given[key].is_integer():
        raise InputError(f"given.{key} is a count, and {table.given[key]:g} is not one. Give a whole number.")
    return int(table.given[key])


_HAMMER = {
    "inertia": kinds.Kind("a moment of inertia", "kg*m^2", "200 kg*mm^2"),
    "cams": kinds.Kind("a plain number", "", "2"),
    "yield_stress": kinds.Kind("a pressure", "Pa", "1000 MPa"),
}
_WORM = {
    "starts": kinds.Kind("a plain number", "", "1"),
    "diameter_factor": kinds.Kind("a plain number", "", "8"),
    "pressure_angle": kinds.ANGLE,
    "wheel_speed": kinds.SPIN,
    "allowed_wear": kinds.LENGTH,
    "intensity": kinds.Kind("a plain number", "", "1e-9"),
    "dynamic_factor": kinds.Kind("a plain number", "", "1.2"),
}

HERTZ = {
    "peak_pressure": Formula(kinds.PRESSURE, _constant(lambda each: each.contact.peak_pressure(each.line_load))),
    "half_width": Formula(kinds.LENGTH, _constant(lambda each: each.contact.half_width(each.line_load))),
}
WORM = {"life": Formula(kinds.TIME, _constant(_wear_life), _WORM)}
CAM = {
    "hertz_speed_limit": Formula(kinds.SPIN, _constant(_hertz_speed_limit), _HAMMER),
    "speed_limit": Formula(kinds.SPIN, _speed_limit, _HAMMER),
}
