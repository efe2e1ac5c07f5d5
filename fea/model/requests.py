"""What is to be read from the increments."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from ..arrays import Floats
from ..mesh.selectors import Where
from .output_fields import OutputField

Reduction = Literal["max", "min", "mean", "sum", "membrane", "bending", "linearised"]
LINEARISED = ("membrane", "bending", "linearised")


@dataclass(frozen=True)
class Expectation:
    """Its numbers are in the output's unit."""

    value: float
    rtol: float
    atol: float
    source: str

    def is_met(self, computed: float) -> bool:
        return abs(computed - self.value) <= self.atol + self.rtol * abs(self.value)


@dataclass(frozen=True, eq=False)
class OutputRequest:
    """One output. The manual's page on case files describes each of these."""

    field: str
    definition: OutputField
    step: int
    on: Where | None = None
    at: tuple[float, ...] | None = None
    position: tuple[float, ...] | None = None
    """The point at which it is read, whether `at` or `on` gave it."""
    along: tuple[tuple[float, ...], ...] | None = None
    points: int = 101
    region: Where | None = None
    about: tuple[float, ...] | None = None
    above: float | None = None
    reduce: Reduction | None = None
    average: float | None = None
    over: str | None = None
    of: str | None = None
    """The name of its spring's term, or of its cavity or channel."""
    mode: int | None = None
    frequency: float | None = None
    level: float = 0.0
    exceeded: float = 0.01
    unit: str = ""
    unit_size: float = 1.0
    unit_zero: float = 0.0
    expect: Expectation | None = None
    is_final: bool = False
    """Whether it has a value only at the end of its step, and so no history."""
    formula: Callable[..., Any] | None = None
    """Where a formula gives it: from the split mesh to its probe."""

    @property
    def is_curve(self) -> bool:
        return bool(self.along and not self.reduce)

    @property
    def is_summary(self) -> bool:
        """Whether it is worked out from the whole history of its field, and so has none of its own."""
        return self.over not in (None, "max", "min")

    def in_unit(self, value: Floats) -> Floats:
        """From SI."""
        return (value - self.unit_zero) / self.unit_size + 0.0
