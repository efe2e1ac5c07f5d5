"""The increment controller: it cuts an increment that fails or errs too much, and lets easy ones grow."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from ..errors import IncrementError
from ..model.increment_rules import IncrementRules

Value = TypeVar("Value")


@dataclass
class IncrementState:
    """How far a controller has come."""

    size: float
    time: float = 0.0
    easy: int = 0
    """The count of easy increments in a row."""
    growth: float = 1.0
    """The factor by which the next increment will be longer."""
    forced: int = 0
    """The count of increments that were accepted in spite of their error."""


class Interval(NamedTuple):
    start: float
    size: float
    """Free of the round-off in `end - start`, so that equal increments have equal tangents."""
    end: float


@dataclass(frozen=True)
class Attempt(Generic[Value]):
    value: Value
    is_easy: bool = True
    error: float = 0.0
    """Its error, over what is allowed."""
    order: int = 3
    """The power of the increment's length with which that error grows."""


class IncrementController:
    def __init__(
        self,
        rules: IncrementRules,
        period: float,
        state: IncrementState | None = None,
        longest: Callable[[float], float] | None = None,
    ) -> None:
        """It changes `state` in place. `longest` is a further limit, at the middle of an increment."""
        self.rules, self.period, self._longest = rules, period, longest
        self.state = state or IncrementState(rules.first)
        self._stops = stops_within(rules.stops, period)

    @property
    def is_at_stop(self) -> bool:
        """Whether it is at the start, at the end, or at a stop between."""
        return self._stops[bisect_right(self._stops, self.state.time) - 1] == self.state.time

    def run(self, attempt: Callable[[Interval], Attempt[Value]]) -> Iterator[Value]:
        """Yields the value of each accepted attempt. An attempt may raise IncrementError, and changes nothing."""
        rules, state = self.rules, self.state
        while state.time < self.period:
            interval = self._next()
            try:
                found = attempt(interval)
            except IncrementError as error:
                if interval.size <= rules.shortest * (1 + 1e-9):
                    error.time = state.time
                    raise
                # The first two cuts are gentle.
                state.size = max(interval.size / (2 if interval.size >= rules.longest / 2 else 4), rules.shortest)
                state.easy = 0
                continue
            if found.error > 1 and interval.size > rules.least * (1 + 1e-3):
                state.size, state.easy = max(self._shortened(interval, found), rules.floor), 0
                continue
            self._accept(interval, found)
            yield found.value

    def hold_back(self) -> None:
        """Count the last increment as a hard one after all."""
        self.state.easy, self.state.growth = 0, 1.0

    def _next(self) -> Interval:
        rules, state, index = self.rules, self.state, bisect_right(self._stops, self.state.time)
        stop, state.size, state.growth = self._stops[index], min(state.growth * state.size, rules.longest), 1.0
        left = stop - state.time
        if rules.restart < 1 and self.is_at_stop:
            state.size = min(state.size, rules.restart * left)
        if self._longest:
            state.size = min(state.size, self._longest(state.time + min(state.size, left) / 2))
        if left <= state.size * (1 + rules.stretch):
            return Interval(state.time, state.size if abs(left / state.size - 1) < 1e-9 else left, stop)
        count = math.ceil(left / state.size - 1e-9)
        size = left / count if count <= rules.spread and count - left / state.size > 1e-9 else state.size
        return Interval(state.time, size, state.time + size)

    def _shortened(self, interval: Interval, found: Attempt[Value]) -> float:
        if self.rules.safety:
            return interval.size * self._factor(found)
        size = self.state.size / (2 if found.error < 2**found.order else 4)
        while size >= interval.size:
            size /= 2
        return size

    def _factor(self, found: Attempt[Value]) -> float:
        factor = float((self.rules.safety or 1.0) * max(found.error, 1e-9) ** (-1 / found.order))
        return min(max(factor, 0.2), self.rules.growth) if self.rules.is_smooth else factor

    def _accept(self, interval: Interval, found: Attempt[Value]) -> None:
        rules, state = self.rules, self.state
        state.time, state.easy = interval.end, state.easy + 1 if found.is_easy else 0
        state.forced += found.error > 1
        if rules.is_smooth:
            state.size = interval.size * self._factor(found)
        elif state.easy >= rules.patience and not (rules.is_aligned and state.time % (rules.growth * state.size)):
            state.growth = rules.growth


def stops_within(times: Iterable[float], period: float) -> list[float]:
    """The start, those of the times that lie inside the period and apart from each other, and the end."""
    stops = [0.0]
    for time in sorted(times):
        if stops[-1] + 1e-9 * period < time < period * (1 - 1e-9):
            stops.append(time)
    return [*stops, period]
