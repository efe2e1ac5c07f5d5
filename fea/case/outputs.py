"""The tables [outputs.NAME]."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from .. import plugins
from ..arrays import Floats
from ..errors import InputError, suggest
from ..mesh.selectors import Point
from ..model import output_fields
from ..model.output_fields import STATE, state_field
from ..model.requests import LINEARISED, Expectation, Reduction
from ..units import kinds
from ..units.quantities import difference_of, to_si, unit_size, unit_zero
from .excitation import Frequency
from .values import (
    Position,
    Size,
    Table,
    Temperature,
    Text,
    Where,
    choice,
    choose,
    context_of,
    positive,
    reading,
    two_positions,
    within,
)


class ExpectTable(Table):
    value: Any
    rtol: Any = None
    atol: Any = None
    source: Text = ""


def _formulas(name: object) -> dict[str, Any]:
    """Those of the installed family that a name such as "gear.form_factor" starts with."""
    family = str(name).partition(".")[0]
    members = plugins.load("fields", family) if family in plugins.names("fields") else {}
    return {f"{family}.{member}": formula for member, formula in members.items()}


def _field_name(value: object, _: object) -> str:
    if isinstance(value, str) and value.startswith(STATE):
        return value  # the materials decide whether there is one
    formulas = _formulas(value)
    return choose(value, *formulas) if formulas else choose(value, *output_fields.FIELDS, **output_fields.ALIASES)


_SUMMARIES = {
    "decrement": kinds.NUMBER,
    "damping_ratio": kinds.NUMBER,
    "frequency": kinds.FREQUENCY,
    "crossing_rate": kinds.FREQUENCY,
}
"""The choices of `over` that give another kind of quantity than the field's."""


def _definition(name: str, over: str | None = None) -> output_fields.OutputField:
    field = state_field(name) if name.startswith(STATE) else output_fields.FIELDS.get(name)
    field = field or output_fields.OutputField("formula", _formulas(name)[name].kind, lambda value: value)
    return replace(field, kind=_SUMMARIES[over]) if over in _SUMMARIES else field


class OutputTable(Table):
    field: Annotated[str, reading(_field_name)]
    on: Where | None = None
    at: Position | None = None
    along: Annotated[tuple[tuple[float, ...], ...], reading(two_positions)] | None = None
    points: Annotated[int, Field(ge=2, le=10_000)] = 101
    region: Where | None = None
    about: Position | None = None
    above: Temperature | None = None
    given: Annotated[dict[str, Any], Field(default_factory=dict, validate_default=True)]
    reduce: Annotated[Reduction, choice("max", "min", "mean", "sum", *LINEARISED, linearized="linearised")] | None = (
        None
    )
    average: Size | None = None
    step: Text | None = None
    over: Annotated[str, choice("max", "min", "rms", "peak", *_SUMMARIES)] | None = None
    of: Text | None = None
    mode: Annotated[int, Field(ge=1)] | None = None
    frequency: Frequency | None = None
    level: float = 0.0
    exceeded: Annotated[float, Field(gt=0, lt=1)] = 0.01
    against: Text | None = None
    unit: Annotated[str, Field(validate_default=True)] = ""
    expect: Expectation | None = None

    @property
    def definition(self) -> output_fields.OutputField:
        return _definition(self.field, self.over)

    @property
    def formula(self) -> Any:
        """The installed `Formula` that gives it, if one does."""
        return _formulas(self.field).get(self.field)

    @property
    def is_curve(self) -> bool:
        return bool(self.along and not self.reduce)

    @property
    def is_final(self) -> bool:
        """Whether it has a value only at the end of its step, and so no history."""
        return self.definition.source == "cycle" or bool(self.formula and self.formula.is_final)

    @property
    def unit_size(self) -> float:
        return unit_size(self.unit, self.definition.kind)

    def in_unit(self, value: Floats) -> Floats:
        """From SI."""
        return (value - unit_zero(self.unit, self.definition.kind)) / self.unit_size + 0.0

    @property
    def position(self) -> tuple[float, ...] | None:
        """`on = { point = ... }` means the same as `at`, for a field that has a value there."""
        if self.on and len(self.on) == 1 and isinstance(self.on[0], Point) and not self.definition.is_total:
            return self.on[0].position
        return self.at

    @field_validator("unit")
    @classmethod
    def _read_unit(cls, unit: str, info: ValidationInfo) -> str:
        if "field" not in info.data:
            return unit
        kind, system = _definition(info.data["field"], info.data.get("over")).kind, context_of(info).system
        unit = unit or (system.unit(kind) if system else kind.si)
        unit_size(unit, kind)
        return unit

    @field_validator("level", mode="plain")
    @classmethod
    def _read_level(cls, value: object, info: ValidationInfo) -> float:
        name = info.data.get("field")
        return to_si(value, _definition(name).kind, context_of(info).system) if name else 0.0

    @field_validator("given", mode="plain")
    @classmethod
    def _read_given(cls, value: object, info: ValidationInfo) -> dict[str, Any]:
        if not (name := info.data.get("field")):
            return {}
        if keys := getattr(_formulas(name).get(name), "keys", None):
            return dict(keys.model_validate(value, context=info.context))
        wanted = getattr(_formulas(name).get(name), "given", {})
        if value and not wanted:
            raise InputError(f"{name} takes no such values. Take this key out.")
        if not isinstance(value, dict):
            raise InputError(f"expected a table with the keys {', '.join(wanted)}.")
        for key in (key for key in value if key not in wanted):
            raise InputError(f"there is no such key. {suggest(key, wanted)}", key)
        for key in (key for key in wanted if key not in value):
            raise InputError(f'this key is missing. Add it, such as "{wanted[key].example}".', key)
        return {key: within(key, partial(positive, each, wanted[key], context_of(info))) for key, each in value.items()}

    @field_validator("expect", mode="plain")
    @classmethod
    def _read_expectation(cls, value: object, info: ValidationInfo) -> Expectation | None:
        table, context = ExpectTable.model_validate(value, context=info.context), context_of(info)
        if not {"field", "unit"} <= set(info.data):
            return None  # those have errors of their own
        kind = _definition(info.data["field"], info.data.get("over")).kind
        size = unit_size(info.data["unit"], kind)
        expected = within("value", lambda: to_si(table.value, kind, context.system))
        expected -= unit_zero(info.data["unit"], kind)
        rtol = 0.0 if table.rtol is None else within("rtol", lambda: positive(table.rtol, kinds.NUMBER, context))
        atol = 0.0 if table.atol is None else within("atol", lambda: positive(table.atol, difference_of(kind), context))
        if not atol + rtol * abs(expected):
            raise InputError("this allows no difference at all. Add rtol = 0.01, or an atol if the value is zero.")
        return Expectation(float(f"{expected / size:.13g}"), rtol, atol / size, table.source)

    @model_validator(mode="after")
    def _check(self) -> Self:
        places = [key for key in ("on", "at", "along") if getattr(self, key)]
        if len(places) > 1:
            raise InputError("give only one of on, at and along. To keep to one material, use `region`.", places[1])
        if self.about and self.definition.source != "reaction_moment":
            raise InputError("only a reaction_moment is taken about a point. Take this key out.", "about")
        if self.above is not None and self.field != "melt_depth":
            raise InputError("only a melt_depth takes a temperature. Take this key out.", "above")
        if self.of is not None and self.definition.source not in (*output_fields.OF, "contact_force", "contact_area"):
            raise InputError(f"{self.field} belongs to no spring, cavity, channel or contact. Use `on`.", "of")
        if places and not self.definition.has_place:
            raise InputError(f"{self.field} has no place. Take this key out.", places[0])
        if self.definition.source in ("melt_depth", "heat_flow", "dynamic_stiffness", "loss_angle") and not self.on:
            raise InputError('this key is missing. Name the face, as in on = "top".', "on")
        if "points" in self.model_fields_set and not self.along:
            raise InputError("this counts the points of a line. Add `along`, or take this key out.", "points")
        self._check_sections()
        if self.definition.is_total:
            for key in (key for key in ("at", "along", "region") if getattr(self, key)):
                raise InputError(f"{self.field} is a total over a set. Use `on` instead.", key)
            if self.reduce not in (None, "max" if self.field == "melt_depth" else "sum"):
                raise InputError(f"{self.field} is a total over a set. Take this key out.", "reduce")
        elif self.reduce == "sum":
            raise InputError(f'a sum of {self.field} would depend on the mesh. Use "mean", "max" or "min".', "reduce")
        elif not (self.reduce or self.position or self.along):
            raise InputError(
                'this key is missing. Over a set, say "mean", "max" or "min"; or give a point with `at`.', "reduce"
            )
        for key in (key for key in ("expect", "over", "against") if self.is_curve and getattr(self, key)):
            raise InputError('this needs one value, and not a curve. Add reduce = "mean", "max" or "min".', key)
        if self.along and self.along[0] == self.along[1]:
            raise InputError("the two ends are the same point. Move one, or use `at`.", "along")
        return self

    def _check_sections(self) -> None:
        key = "average" if self.average else "reduce" if self.reduce in LINEARISED else None
        if key and self.definition.source not in ("stress", "strain"):
            raise InputError(f"this is for a stress or a strain, and not for {self.field}. Take it out.", key)
        if self.reduce in LINEARISED and not self.along:
            raise InputError("this needs a line through the section. Give its two ends with `along`.", "reduce")
        if self.average and (self.along or not (self.position or self.reduce in ("max", "min"))):
            raise InputError(
                'the length starts at a point or a peak. Give `at`, or `on` with reduce = "max" or "min".', "average"
            )
