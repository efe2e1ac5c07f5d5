"""How a time integrator turns values into rates."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..arrays import Floats

MOTION, ACCELERATION = "motion", "acceleration"
"""The names under which the time histories of the solution and of its rate are remembered."""


class TimeHistory(NamedTuple):
    """What is remembered of a quantity whose rate is wanted."""

    value: Floats
    rate: Floats
    before: Floats
    """Its value one increment earlier."""

    @classmethod
    def steady(cls, value: Floats) -> "TimeHistory":
        return cls(value, 0 * value, value)


@dataclass(frozen=True)
class RateCoefficients:
    """The rate of y is gain · (y − last − lag · (last − before)) − carry · (last rate). By default nothing has one."""

    time_step: float = math.inf
    gain: float = 0.0
    lag: float = 0.0
    carry: float = 0.0
    is_dynamic: bool = False
    """Whether damping acts, and with `has_inertia` mass too."""
    has_inertia: bool = True

    @property
    def inertial_gain(self) -> float:
        """The derivative of an acceleration by the solution."""
        return self.gain**2 * self.has_inertia

    @property
    def mass_weight(self) -> float:
        """The factor on the inertial forces, beside all others."""
        return 1.0

    def advanced(self, old: TimeHistory | None, value: Floats) -> TimeHistory:
        if not (old and self.gain):
            return TimeHistory.steady(value)
        change = value - old.value - self.lag * (old.value - old.before)
        return TimeHistory(value, self.gain * change - self.carry * old.rate, old.value)

    def motion(self, history: Mapping[str, Any], solution: Floats) -> tuple[TimeHistory, TimeHistory]:
        """The time histories of the solution and of its rate."""
        first = self.advanced(history.get(MOTION), solution)
        return first, self.advanced(history.get(ACCELERATION) if self.has_inertia else None, first.rate)
