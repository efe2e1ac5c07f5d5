"""The tables of the supports and the loads of a step."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from ..errors import InputError
from ..mesh.space import MOTIONS
from ..units import kinds
from ..units.expressions import Constant, Schedule, Timetable, varies_in_space
from .axes import AxesTable
from .curves import scheduled, scheduled_vector
from .heat_loads import FilmTable, RadiationTable, SpotTable, share
from .residual import ResidualTable
from .values import Context, Position, Table, Where, choose, direction, quantity, reading, vector


def _fixed(value: object, context: Context) -> tuple[str, ...]:
    motions = MOTIONS if context.dim == 3 else ("x", "y", "rz")
    return tuple(choose(each, "all", *motions) for each in (value if isinstance(value, list) else [value]))


class Action(Table):
    """A support or a load."""

    def timed_keys(self) -> list[str]:
        return [
            key
            for key, value in self
            if any(each.is_timed for each in _schedules(value)) or (isinstance(value, SpotTable) and value.path)
        ]

    def knots(self) -> list[float]:
        """The times of the rows of its tables."""
        return [time for each in _schedules(self) if isinstance(each, Timetable) for time in each.curve.knots]

    def schedules(self) -> list[Schedule]:
        return list(_schedules(self))

    def at(self, time: float) -> Self:
        """With its mechanical values as they are at this time."""
        return self.model_copy(update={key: _at(getattr(self, key), time) for key in self.timed_keys()})


def _schedules(value: object) -> Iterator[Schedule]:
    if isinstance(value, Schedule):
        yield value
    for part in dict(value).values() if isinstance(value, dict | Table) else ():
        yield from _schedules(part)


def _at(value: object, time: float) -> object:
    if isinstance(value, dict):
        return {axis: _at(each, time) for axis, each in value.items()}
    return value.at(time) if isinstance(value, Schedule) else value


THERMAL_KEYS = ("temperature", "flux", "source", "power", "film", "radiation", "spot", "absorptivity")


class SupportTable(Action):
    on: Where
    fix: Annotated[tuple[str, ...], reading(_fixed)] = ()
    displacement: Annotated[dict[int, Schedule], scheduled_vector(kinds.LENGTH)] = Field(default_factory=dict)
    symmetry: bool = False
    rigid: bool = False
    rotation: Annotated[dict[int, float], vector(kinds.ANGLE, is_turn=True)] = Field(default_factory=dict)
    about: Position | None = None
    axes: AxesTable | None = None
    temperature: Annotated[Schedule, scheduled(kinds.TEMPERATURE)] | None = None

    @property
    def is_mechanical(self) -> bool:
        return bool(self.fix or self.displacement or self.symmetry or self.rigid or self.rotation)

    @property
    def is_thermal(self) -> bool:
        return self.temperature is not None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.is_mechanical or self.is_thermal):
            raise InputError(
                'this support holds nothing. Add fix = "all", a displacement, symmetry = true, rigid = true '
                "or a temperature."
            )
        if self.rigid and self.symmetry:
            raise InputError("a face cannot be both rigid and a plane of symmetry. Keep one.", "symmetry")
        if self.axes and (self.rigid or self.symmetry or not (self.fix or self.displacement)):
            raise InputError(
                "local axes are those of `fix` and `displacement`, on a support that is not rigid.", "axes"
            )
        turns = {"rotation": self.rotation, "about": self.about, "fix": any(name[0] == "r" for name in self.fix)}
        for key in (key for key, value in turns.items() if value and not self.rigid):
            raise InputError("only a rigid face has rotations. Add rigid = true.", key)
        if self.rigid and any(map(varies_in_space, self.displacement.values())):
            raise InputError(
                "a rigid face has one displacement. Give a constant, and a rotation if it turns.", "displacement"
            )
        return self

    @property
    def moves(self) -> bool:
        return any(self.rotation.values()) or any(each != Constant(0.0) for each in self.displacement.values())

    def still(self) -> Self:
        """Holding the same motions, at zero."""
        zeros = {
            "displacement": dict.fromkeys(self.displacement, Constant(0.0)),
            "rotation": dict.fromkeys(self.rotation, 0.0),
        }
        return self.model_copy(update=zeros)

    def given(self, dim: int) -> dict[str, Schedule]:
        """The value of each motion that is held. A displacement or rotation takes the place of a `fix`."""
        every = (MOTIONS if dim == 3 else ("x", "y", "rz"))[: None if self.rigid else dim]
        held: dict[str, Schedule] = {name: Constant(0.0) for name in (every if "all" in self.fix else self.fix)}
        held |= {MOTIONS[axis]: value for axis, value in self.displacement.items()}
        return held | {MOTIONS[3 + axis]: Constant(value) for axis, value in self.rotation.items()}


class SpinTable(Table):
    speed: Annotated[float, quantity(kinds.SPIN)]
    axis: Annotated[tuple[float, ...], reading(lambda value, _: direction(value, 3))] | None = None
    through: Position | None = None


class LoadTable(Action):
    on: Where | None = None
    force: Annotated[dict[int, Schedule], scheduled_vector(kinds.FORCE)] | None = None
    moment: Annotated[dict[int, Schedule], scheduled_vector(kinds.MOMENT, is_turn=True)] | None = None
    pressure: Annotated[Schedule, scheduled(kinds.PRESSURE)] | None = None
    traction: Annotated[dict[int, Schedule], scheduled_vector(kinds.PRESSURE)] | None = None
    gravity: Annotated[dict[int, Schedule], scheduled_vector(kinds.ACCELERATION)] | None = None
    spin: SpinTable | None = None
    residual_stress: ResidualTable | None = None
    follow: bool = True
    wetted_from: Position | None = None
    axial_force: Annotated[float, quantity(kinds.FORCE)] | None = None
    flux: Annotated[Schedule, scheduled(kinds.HEAT_FLUX)] | None = None
    source: Annotated[Schedule, scheduled(kinds.POWER_DENSITY)] | None = None
    power: Annotated[Schedule, scheduled(kinds.POWER)] | None = None
    absorptivity: Annotated[float, reading(share)] = 1.0
    film: FilmTable | None = None
    radiation: RadiationTable | None = None
    spot: SpotTable | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        on_faces = bool(self.force or self.moment or self.pressure or self.traction)
        on_faces |= bool(self.flux or self.power or self.film or self.radiation)
        if self.residual_stress:
            self.check_keys("a residual stress", ["on", "residual_stress"], [])
        if self.axial_force is not None:
            self.check_keys("an axial force", ["axial_force"], [])
        if not (self.is_mechanical or self.is_thermal):
            raise InputError(
                "this load is empty. Add a force, moment, pressure, traction, gravity or spin; "
                "or a flux, source, power, film or radiation."
            )
        if on_faces and (self.acts_on_mass or self.source):
            raise InputError("gravity, spin and a source act on whole regions. Make them a load of their own.")
        if self.spot and (self.is_mechanical or self.source):
            raise InputError("a spot carries a flux, power, film or radiation. Make the rest another load.", "spot")
        if "absorptivity" in self.model_fields_set and not (self.flux or self.power or self.source):
            raise InputError("this scales a flux, power or source. Add one, or take this key out.", "absorptivity")
        if self.power and varies_in_space(self.power):
            raise InputError("a power is a total, and has no position. Use a flux or a source.", "power")
        for key in (
            key for key in ("force", "moment") if any(map(varies_in_space, (getattr(self, key) or {}).values()))
        ):
            raise InputError(f"a {key} is a total, and has no position. Use a traction.", key)
        if "follow" in self.model_fields_set and not (self.pressure or self.moment):
            raise InputError("only a pressure or a moment can follow the surface. Take this key out.", "follow")
        if self.wetted_from and not self.pressure:
            raise InputError("only a pressure wets a face. Add one, or take this key out.", "wetted_from")
        if on_faces and not self.on:
            raise InputError('this key is missing. Say where the load acts, as in on = "top".', "on")
        return self

    @property
    def acts_on_mass(self) -> bool:
        return bool(self.gravity or self.spin)

    @property
    def is_mechanical(self) -> bool:
        forces = self.force or self.moment or self.pressure or self.traction or self.residual_stress
        return bool(forces or self.acts_on_mass or self.axial_force is not None)

    @property
    def is_thermal(self) -> bool:
        return bool(self.flux or self.source or self.power or self.film or self.radiation)
