"""How fast things change in an increment."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..arrays import Floats

MOTION, ACCELERATION = "motion", "acceleration"
"""The keys under which the solution and its rate are remembered."""
SPLIT = 2 - math.sqrt(2)
"""Where in a step of TR-BDF2 the first stage ends. With this value both stages have one gain."""


class Trace(NamedTuple):
    """What is remembered of a quantity whose rate is wanted."""

    value: Floats
    rate: Floats
    before: Floats


@dataclass(frozen=True)
class Pace:
    """The rate of y is gain · (y − last − lag · (last − before)) − carry · (last rate). By default nothing has one."""

    elapsed: float = math.inf
    gain: float = 0.0
    lag: float = 0.0
    carry: float = 0.0
    has_inertia: bool = True

    @property
    def inertial_gain(self) -> float:
        """The derivative of an acceleration by the solution."""
        return self.gain**2 * self.has_inertia

    @classmethod
    def backward_euler(cls, step: float) -> "Pace":
        return cls(step, 1 / step)

    @classmethod
    def tr_bdf2(cls, step: float) -> tuple["Pace", "Pace"]:
        """A trapezoidal stage and one of backward differences: second order, and it damps what it cannot follow."""
        gain, lag = 2 / (SPLIT * step), (1 - SPLIT) ** 2 / (SPLIT * (2 - SPLIT))
        return cls(SPLIT * step, gain, carry=1.0), cls((1 - SPLIT) * step, gain, lag)

    def trace(self, old: Trace | None, value: Floats) -> Trace:
        if not (old and self.gain):
            return Trace(value, 0 * value, value)
        change = value - old.value - self.lag * (old.value - old.before)
        return Trace(value, self.gain * change - self.carry * old.rate, old.value)

    def motion(self, memory: Mapping[object, Any], solution: Floats) -> tuple[Trace, Trace]:
        """Of the solution and of its rate."""
        first = self.trace(memory.get(MOTION), solution)
        return first, self.trace(memory.get(ACCELERATION) if self.has_inertia else None, first.rate)


def step_error(step: float, start: Floats, between: Floats, end: Floats) -> Floats:
    """That of a step of TR-BDF2, from the rates at its three instants (Bank and others, 1985)."""
    constant = (3 * SPLIT**2 - 4 * SPLIT + 2) / (6 * (2 - SPLIT))
    error: Floats = constant * step * (start / SPLIT - between / (SPLIT * (1 - SPLIT)) + end / (1 - SPLIT))
    return error
