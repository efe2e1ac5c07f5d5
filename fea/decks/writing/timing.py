"""Values that change in a step, as a pattern and an *AMPLITUDE."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...case.translation.step_loads import CaseLoads
from .geometry import DeckNames
from .lines import UnwritableError, numbers

INCREMENTS = 200
"""Of a step with a duration and no time step of its own."""
_MOST_TIMES = 2000


@dataclass(frozen=True)
class Timing:
    loads: CaseLoads
    sheet: DeckNames

    @property
    def increment(self) -> float:
        duration = self.loads.step.duration or 1.0
        return self.loads.step.table.time_step or duration / INCREMENTS

    def split(self, key: str, is_timed: bool, values: Callable[[float], Floats]) -> tuple[Floats, str]:
        """Gives the pattern, and the name of its amplitude if it needs one. `values` takes the action's own time."""
        step = self.loads.step
        if not (is_timed and step.duration):
            return values(step.age(key)), ""
        knots = np.array([knot for own, action in step.actions if own == key for knot in action.knots()])
        knots = knots[(knots > step.age(key)) & (knots < step.age(key) + step.duration)] - step.age(key)
        times = np.linspace(0, step.duration, 1 + min(int(np.ceil(step.duration / self.increment)), _MOST_TIMES))
        times = np.union1d(times, knots)
        pattern, factors = 0 * values(step.age(key)), list[float]()
        for time in times.tolist():
            now = values(step.age(key) + time)
            if np.abs(now).max() > 1e6 * np.abs(pattern).max():  # all so far has been next to nothing
                factors = [each * float(np.vdot(pattern, now) / np.vdot(now, now)) for each in factors]
                pattern = now
            factors.append(float(np.vdot(now, pattern) / (np.vdot(pattern, pattern) or 1.0)))
            if np.abs(now - factors[-1] * pattern).max() > 1e-6 * max(np.abs(now).max(), np.abs(pattern).max()):
                raise UnwritableError(key, "a value whose pattern in space changes with time")
        peak = max(factors, key=abs) or 1.0
        if np.ptp(factors) <= 1e-12 * abs(peak):
            return factors[0] * pattern, ""
        name = self.sheet.name(key.rpartition(".")[2] + "_in_time")
        self.sheet.cards += [f"*AMPLITUDE, NAME={name}", numbers(np.c_[times, np.divide(factors, peak)].ravel())]
        return peak * pattern, name


def option(name: str, amplitude: str) -> str:
    return f", {name}={amplitude}" if amplitude else ""
