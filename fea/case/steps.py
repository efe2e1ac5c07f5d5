"""The tables [[steps]], with their supports and loads."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from ..errors import InputError
from ..mesh.space import MOTIONS
from ..units import kinds
from ..units.expressions import Constant, to_profile
from .joints import MotionTable
from .values import (
    Context,
    Position,
    ProfileValue,
    Table,
    Text,
    Where,
    choice,
    choose,
    direction,
    quantity,
    reading,
    vector,
    vector_profile,
)


def _fixed(value: object, context: Context) -> tuple[str, ...]:
    motions = MOTIONS if context.dim == 3 else ("x", "y", "rz")
    return tuple(choose(each, "all", *motions) for each in (value if isinstance(value, list) else [value]))


class SupportTable(Table):
    on: Where
    fix: Annotated[tuple[str, ...], reading(_fixed)] = ()
    displacement: Annotated[dict[int, ProfileValue], vector_profile(kinds.LENGTH)] = Field(default_factory=dict)
    symmetry: bool = False
    rigid: bool = False
    rotation: Annotated[dict[int, float], vector(kinds.ANGLE, is_turn=True)] = Field(default_factory=dict)
    about: Position | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.fix or self.displacement or self.symmetry or self.rigid or self.rotation):
            raise InputError(
                'this support holds nothing. Add fix = "all", a displacement, symmetry = true or rigid = true.'
            )
        if self.rigid and self.symmetry:
            raise InputError("a face cannot be both rigid and a plane of symmetry. Keep one.", "symmetry")
        turns = {"rotation": self.rotation, "about": self.about, "fix": any(name[0] == "r" for name in self.fix)}
        for key in (key for key, value in turns.items() if value and not self.rigid):
            raise InputError("only a rigid face has rotations. Add rigid = true.", key)
        if self.rigid and not all(isinstance(each, Constant) for each in self.displacement.values()):
            raise InputError(
                "a rigid face has one displacement. Give a constant, and a rotation if it turns.", "displacement"
            )
        return self

    def given(self, dim: int) -> dict[str, ProfileValue]:
        """The value of each motion that is held. A displacement or rotation takes the place of a `fix`."""
        every = (MOTIONS if dim == 3 else ("x", "y", "rz"))[: None if self.rigid else dim]
        held: dict[str, ProfileValue] = {name: Constant(0.0) for name in (every if "all" in self.fix else self.fix)}
        held |= {MOTIONS[axis]: value for axis, value in self.displacement.items()}
        return held | {MOTIONS[3 + axis]: Constant(value) for axis, value in self.rotation.items()}


class SpinTable(Table):
    speed: Annotated[float, quantity(kinds.SPIN)]
    axis: Annotated[tuple[float, ...], reading(lambda value, _: direction(value, 3))] | None = None
    through: Position | None = None


class LoadTable(Table):
    on: Where | None = None
    force: Annotated[dict[int, float], vector(kinds.FORCE)] | None = None
    moment: Annotated[dict[int, float], vector(kinds.MOMENT, is_turn=True)] | None = None
    pressure: Annotated[ProfileValue, reading(lambda value, c: to_profile(value, kinds.PRESSURE, c.system))] | None = (
        None
    )
    traction: Annotated[dict[int, ProfileValue], vector_profile(kinds.PRESSURE)] | None = None
    gravity: Annotated[dict[int, ProfileValue], vector_profile(kinds.ACCELERATION)] | None = None
    spin: SpinTable | None = None
    follow: bool = True

    @model_validator(mode="after")
    def _check(self) -> Self:
        on_faces = bool(self.force or self.moment or self.pressure or self.traction)
        if not (on_faces or self.acts_on_mass):
            raise InputError("this load is empty. Add a force, moment, pressure, traction, gravity or spin.")
        if on_faces and self.acts_on_mass:
            raise InputError("gravity and spin act on whole regions. Make them a load of their own.")
        if "follow" in self.model_fields_set and not self.pressure:
            raise InputError("only a pressure can follow the surface. Take this key out.", "follow")
        if on_faces and not self.on:
            raise InputError('this key is missing. Say where the load acts, as in on = "top".', "on")
        return self

    @property
    def acts_on_mass(self) -> bool:
        return bool(self.gravity or self.spin)


_REMOVABLE = BeforeValidator(lambda value: None if value is False else value)


class StepTable(Table):
    name: Text | None = None
    type: Annotated[str, choice("static")] = "static"
    increments: Annotated[int, Field(ge=1, le=100_000)] | None = None
    motions: dict[str, Annotated[MotionTable | None, _REMOVABLE]] = Field(default_factory=dict)
    supports: dict[str, Annotated[SupportTable | None, _REMOVABLE]] = Field(default_factory=dict)
    loads: dict[str, Annotated[LoadTable | None, _REMOVABLE]] = Field(default_factory=dict)
