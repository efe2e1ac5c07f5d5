"""The building blocks of the schema: tables that refuse unknown keys, and values with units. Units end here."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationInfo, model_validator

from ..errors import InputError, suggest
from ..mesh.selectors import Box, Planes, Point, Selector
from ..units import kinds
from ..units.quantities import UnitSystem, to_si

Value = TypeVar("Value")


@dataclass(frozen=True)
class Context:
    """What the top of the file decides for the rest of it."""

    system: UnitSystem | None
    dim: int
    folder: Path = Path()
    """Where its paths start from."""
    typical: Mapping[str, float] = field(default_factory=lambda: {"temperature": 293.15, "time_step": 1.0})
    """The surroundings in which a user's law is tried, and its moduli at rest are found."""


def context_of(info: ValidationInfo) -> Context:
    assert isinstance(info.context, Context)
    return info.context


@dataclass(frozen=True)
class _Reading(PlainValidator):
    written: dict[str, Any] = field(default_factory=dict, compare=False)

    def __get_pydantic_json_schema__(self, *_: object) -> dict[str, Any]:
        return dict(self.written)


def reading(read: Callable[[Any, Context], object], written: dict[str, Any] | None = None) -> PlainValidator:
    """`written` is the JSON Schema of what a file may say; by default, anything."""
    return _Reading(lambda value, info: read(value, context_of(info)), written=written or {})


def of_kind(kind: kinds.Kind, *others: str) -> dict[str, Any]:
    """The JSON Schema of a quantity, which may also be these other things."""
    example = f'"{kind.example}"' if kind.si else ""
    words = ", or ".join([" such as ".join(filter(None, (kind.name, example))), *others])
    return {"type": ["string", "number", *["array", "object"] * bool(others)], "title": words}


def by_axis(kind: kinds.Kind, *others: str) -> dict[str, Any]:
    one = of_kind(kind, *others)
    axes = {"properties": dict.fromkeys("xyz", one), "additionalProperties": False, "items": one}
    return {"type": ["object", "array"], "title": f"x, y, z: each {one['title']}"} | axes


def within(key: str, read: Callable[[], Value]) -> Value:
    """Read a part of a value, and put its key in front of that of any error."""
    try:
        return read()
    except InputError as error:
        error.key = key + ("." if error.key[:1] not in ("", "[") else "") + error.key
        raise


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, arbitrary_types_allowed=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: object) -> object:
        if not isinstance(data, dict):
            raise InputError(f"expected a table with some of the keys {', '.join(cls.model_fields)}.")
        for key in data:
            if key not in cls.model_fields:
                raise InputError(f"this key is not known. {suggest(key, cls.model_fields)}", key)
        return data

    def check_keys(self, owner: str, needed: Sequence[str], allowed: Sequence[str]) -> None:
        """For a table whose keys depend on one of them. `owner` is how a message calls its kind."""
        for key in sorted(self.model_fields_set - {*needed, *allowed}):
            raise InputError(f"{owner} does not take this key. {suggest('', [*needed, *allowed])}", key)
        for key in (key for key in needed if key not in self.model_fields_set):
            raise InputError(f"this key is missing, and {owner} needs it. Add it.", key)


def positive(value: object, kind: kinds.Kind, context: Context) -> float:
    number = to_si(value, kind, context.system)
    if number <= 0:
        raise InputError(f'"{value}" is not possible: it must be more than zero, such as "{kind.example}".')
    return number


def not_negative(value: object, kind: kinds.Kind, context: Context) -> float:
    number = to_si(value, kind, context.system)
    if number < 0:
        raise InputError(f'"{value}" is not possible: it must be zero or more, such as "{kind.example}".')
    return number


def above_zero(kind: kinds.Kind) -> Callable[[object, Context], float]:
    return lambda value, context: positive(value, kind, context)


def from_zero(kind: kinds.Kind) -> Callable[[object, Context], float]:
    return lambda value, context: not_negative(value, kind, context)


def quantity(kind: kinds.Kind) -> PlainValidator:
    return reading(lambda value, context: to_si(value, kind, context.system), of_kind(kind))


def positive_quantity(kind: kinds.Kind) -> PlainValidator:
    return reading(above_zero(kind), of_kind(kind))


def zero_or_more(kind: kinds.Kind) -> PlainValidator:
    return reading(from_zero(kind), of_kind(kind))


def choice(*words: str, **synonyms: str) -> PlainValidator:
    return reading(lambda value, _: choose(value, *words, **synonyms), {"enum": [*words, *synonyms]})


def choose(value: object, *words: str, **synonyms: str) -> str:
    word = synonyms.get(str(value), value)
    if not isinstance(word, str) or word not in words:
        raise InputError(f'"{value}" is not a choice here. {suggest(str(value), words, most=60)}')
    return word


def components(value: object, axes: str, read: Callable[[object], Value]) -> dict[int, Value]:
    """From `{ x = ..., z = ... }` or a list with one entry for each axis. Keys are 0, 1 and 2 for x, y and z."""
    if isinstance(value, list) and len(value) == len(axes):
        value = dict(zip(axes, value, strict=True))
    if not isinstance(value, dict) or not value:
        raise InputError(f"expected components, as in {{ {axes[-1]} = ... }}, or a list of {len(axes)}.")
    for axis in value:
        if axis not in list(axes):
            raise InputError(f"there is no such component here. {suggest('', axes)}", axis)
    return {"xyz".index(axis): within(axis, lambda: read(each)) for axis, each in value.items()}  # noqa: B023


def vector(kind: kinds.Kind, is_turn: bool = False) -> PlainValidator:
    """Constant components. In 2D, a moment or rotation has only z."""

    def read(value: object, context: Context) -> dict[int, float]:
        axes = "z" if is_turn and context.dim == 2 else "xyz"[: context.dim]
        return components(value, axes, lambda each: to_si(each, kind, context.system))

    return reading(read, by_axis(kind))


def position(value: object, context: Context) -> tuple[float, ...]:
    if not isinstance(value, list) or len(value) != context.dim:
        example = ", ".join(['"10 mm"'] * context.dim)
        raise InputError(f"expected a point of {context.dim} lengths, such as [{example}].")
    return tuple(within(f"[{i}]", lambda: to_si(each, kinds.LENGTH, context.system)) for i, each in enumerate(value))  # noqa: B023


def two_positions(value: object, context: Context) -> tuple[tuple[float, ...], tuple[float, ...]]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError("expected two points, as [[...], [...]].")
    return within("[0]", lambda: position(value[0], context)), within("[1]", lambda: position(value[1], context))


def direction(value: object, dim: int) -> tuple[float, ...]:
    """An axis by its letter, or plain numbers; of unit length."""
    axes = list("xyz"[:dim])
    if value in axes:
        return tuple(float(axis == value) for axis in axes)
    if isinstance(value, list) and len(value) == dim:
        numbers = [to_si(each, kinds.NUMBER) for each in value]
        if length := math.hypot(*numbers):
            return tuple(each / length for each in numbers)
    raise InputError(f'expected a direction: an axis such as "x", or {dim} plain numbers that are not all zero.')


def _selector(value: object, context: Context) -> Selector:
    if isinstance(value, str):
        return value
    axes = "xyz"[: context.dim]
    if isinstance(value, dict) and value:
        keys = set(value)
        if keys <= set(axes):
            offsets = components(value, axes, lambda each: to_si(each, kinds.LENGTH, context.system))
            return Planes(tuple(direction(axes[axis], context.dim) for axis in offsets), tuple(offsets.values()))
        if keys == {"box"}:
            corners = within("box", lambda: two_positions(value["box"], context))
            return Box(tuple(map(min, *corners)), tuple(map(max, *corners)))
        if keys in ({"point"}, {"point", "normal"}):
            point = within("point", lambda: position(value["point"], context))
            if "normal" not in keys:
                return Point(point)
            normal = within("normal", lambda: direction(value["normal"], context.dim))
            return Planes((normal,), (sum(a * b for a, b in zip(normal, point, strict=True)),))
        for key in keys - {*axes, "box", "point", "normal"}:
            raise InputError(f"this key is not known. {suggest(key, [*axes, 'box', 'point', 'normal'])}", key)
    raise InputError(
        'expected a name, a list of names, or a selector: { x = "0 mm" }, { box = [[...], [...]] }, '
        "{ point = [...] } or { point = [...], normal = [...] }."
    )


def selectors(value: object, context: Context) -> tuple[Selector, ...]:
    return tuple(_selector(each, context) for each in (value if isinstance(value, list) and value else [value]))


def _text(value: object, _: Context) -> str:
    if isinstance(value, dict | list):
        raise InputError("expected text in quotes.")
    return str(value)


Text = Annotated[str, reading(_text, {"title": "text"})]
Where = Annotated[tuple[Selector, ...], reading(selectors, {"type": ["string", "array", "object"], "title": "a place"})]
Position = Annotated[
    tuple[float, ...], reading(position, {"type": "array", "title": "a point", "items": of_kind(kinds.LENGTH)})
]
Size = Annotated[float, positive_quantity(kinds.LENGTH)]
Modulus = Annotated[float, positive_quantity(kinds.PRESSURE)]
Temperature = Annotated[float, quantity(kinds.TEMPERATURE)]
Duration = Annotated[float, positive_quantity(kinds.TIME)]

Positive = Annotated[float, positive_quantity(kinds.NUMBER)]
