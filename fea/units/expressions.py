"""Loads that vary with position and time, such as "2 MPa * (1 - x / 50 mm)". The text is parsed, never run."""

import ast
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Floats, in_3d
from ..errors import InputError, suggest
from .curves import Curve
from .kinds import LENGTH, TEMPERATURE, TIME, Kind
from .quantities import NUMBER_PATTERN, UnitSystem, parse_unit, registry, require_kind, tidy, to_si, unit_zero

LONGEST = 1000
_VARIABLES = ("x", "y", "z", "t")
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("abs", "sqrt", "exp", "log", "sin", "cos", "tan", "tanh")},
    "atan2": np.arctan2,
    "min": np.minimum,
    "max": np.maximum,
}
OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_IS_EXPRESSION = re.compile(rf"(?<![^\W\d])(?:{'|'.join((*_VARIABLES, 'pi', *FUNCTIONS.keys() - {'min'}))})\b|min ?\(")
_NUMBER_WITH_UNIT = re.compile(rf"(?<![\w.])((?>{NUMBER_PATTERN})) ?([^\W\d]\w*(?:\^-?\d+)?)")


@dataclass(frozen=True)
class Constant:
    value: float
    is_timed = False

    def at(self, time: float) -> "Constant":
        return self

    def __call__(self, positions: Floats) -> Floats:
        return np.full(positions.shape[:-1], self.value)


@dataclass(frozen=True)
class Expression:
    """A formula in x, y, z and t. With a unit system, one that names no unit is read wholly in that system.

    A temperature that names degC or degF is worked out on that scale.
    """

    text: str
    kind: Kind
    system: UnitSystem | None = None
    time: float = 0.0

    @property
    def is_timed(self) -> bool:
        return bool(re.search(r"(?<![^\W\d])t\b", self.text))

    def at(self, time: float) -> "Expression":
        return replace(self, time=time)

    def __call__(self, positions: Floats) -> Floats:
        values = self.evaluate(positions)
        if not np.isfinite(values).all():
            raise InputError(f'"{self.text}" has no finite value at some points. Check its divisions and roots.')
        return values

    def evaluate(self, positions: Floats) -> Floats:
        """In SI, with NaN or infinity where the formula has no value."""
        import pint

        try:
            tree, units = self._parsed()
            system = None if units else self.system
            length = 1 / system.factor(LENGTH) if system else 1.0 * registry().meter
            variables: dict[str, Any] = {name: in_3d(positions)[..., axis] * length for axis, name in enumerate("xyz")}
            variables["t"] = np.float64(self.time) * (1 / system.factor(TIME) if system else 1.0 * registry().second)
            with np.errstate(all="ignore"):
                result = registry().Quantity(self._value(tree, {"pi": np.pi, **variables}))
        except pint.PintError as error:
            raise InputError(f'the units in "{self.text}" do not agree: {error}.') from None
        except InputError:
            raise
        except (SyntaxError, TypeError, ValueError, ArithmeticError, RecursionError):
            fix = "with no comma in a number, " if re.search(r"\d,\d", self.text) else ""
            raise InputError(f'cannot read "{self.text}". Write it {fix}like "2 MPa * (1 - x / 50 mm)".') from None
        if system:
            with np.errstate(over="ignore"):
                values = result.magnitude * system.factor(self.kind)
        else:
            require_kind(self.text, result.units, self.kind)
            values = result.m_as(self.kind.si)
        if self.kind == TEMPERATURE:
            scales = (
                {system.temperature}
                if system
                else {"degC", "degF"} & {each.removeprefix("delta_") for each in units} or {"K"}
            )
            if len(scales) > 1 or not all(scales):
                raise InputError(f'"{self.text}" has no one scale of temperature. Write it in K or in degC.')
            values = values + unit_zero(scales.pop(), TEMPERATURE)
        return np.broadcast_to(values, positions.shape[:-1]).astype(float)

    def in_numbers(self) -> tuple[ast.AST, dict[str, float]]:
        """Its tree, with the number that each name stands for; for a variable, one SI unit of it."""
        tree, units = self._parsed()
        system = None if units else self.system
        length, time = (1 / system.factor(kind) if system else 1.0 for kind in (LENGTH, TIME))
        sizes = {name: float((1.0 * parse_unit(name, self.kind)).to_base_units().magnitude) for name in units}
        return tree, sizes | dict.fromkeys("xyz", length) | {"t": time, "pi": np.pi}

    def _parsed(self) -> tuple[ast.AST, set[str]]:
        """Its tree, and the units that it names."""
        text = re.sub(r"(?:° ?|deg)([CF])\b", r" delta_deg\1", tidy(self.text))
        tree = ast.parse(_NUMBER_WITH_UNIT.sub(r"(\1*\2)", tidy(text)).replace("^", "**"), mode="eval").body
        return tree, {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} - {
            *_VARIABLES,
            "pi",
            *FUNCTIONS,
        }

    def _value(self, node: ast.AST, names: dict[str, Any]) -> Any:
        match node:
            case ast.Constant(value=int() | float() as number):
                return np.float64(number)
            case ast.Name(id=name):
                return names[name] if name in names else 1.0 * parse_unit(name, self.kind)
            case ast.UnaryOp(op=op, operand=operand) if type(op) in OPERATORS:
                return OPERATORS[type(op)](self._value(operand, names))
            case ast.BinOp(op=op, left=left, right=right) if type(op) in OPERATORS:
                return OPERATORS[type(op)](self._value(left, names), self._value(right, names))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                if name not in FUNCTIONS:
                    raise InputError(f'"{name}" is not a function. {suggest(name, FUNCTIONS)}')
                if len(arguments) == (2 if name in ("atan2", "min", "max") else 1):
                    return FUNCTIONS[name](*(self._value(each, names) for each in arguments))
        raise SyntaxError


@dataclass(frozen=True)
class Timetable:
    """The same everywhere, and tabulated over time."""

    curve: Curve
    is_timed = True

    def at(self, time: float) -> Constant:
        return Constant(float(self.curve(time)))

    def __call__(self, positions: Floats) -> Floats:
        return self.at(0.0)(positions)


Schedule = Constant | Expression | Timetable
"""Called with positions, each gives its values at the start; `at` gives it at a later time."""


def varies_in_space(schedule: Schedule) -> bool:
    return isinstance(schedule, Expression) and bool(re.search(r"(?<![^\W\d])[xyz]\b", schedule.text))


def to_profile(value: object, kind: Kind, system: UnitSystem | None = None) -> Constant | Expression:
    """A quantity, or an expression whose form and units have been checked. A `t` right after a number is the tonne."""
    if isinstance(value, str) and len(value) > LONGEST:
        raise InputError(f"the expression has {len(value)} characters. Shorten it to {LONGEST} or fewer.")
    value = re.sub(r"(?<=[\d.])\s?t\b", " tonne", value) if isinstance(value, str) else value
    if not (isinstance(value, str) and _IS_EXPRESSION.search(value)):
        return Constant(to_si(value, kind, system))
    expression = Expression(value, kind, system)
    expression.evaluate(np.ones((2, 3)))
    return expression
