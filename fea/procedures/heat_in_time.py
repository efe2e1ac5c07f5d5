"""Transient conduction by BDF2, with steps chosen by their error.

The heat of each support and load is summed by the same formula as the enthalpy, so the two balance exactly.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..assembly.rates import RateCoefficients, TimeHistory
from ..elements.heat_capacity import LumpedCapacity
from ..errors import ConvergenceError, IncrementError
from ..model.increment_rules import IncrementRules
from ..model.procedures import HeatTransfer
from ..model.thermal import ThermalState
from ..solvers.backward_euler import backward_euler
from ..solvers.bdf2 import BDF2, integrated
from ..solvers.increments import Attempt, IncrementController, Interval, stops_within
from ..solvers.newton import NewtonControls
from .heat_balance import HeatBalance
from .load_resolution import longest_step
from .temperature_bounds import within_bounds

_FIRST, _SHORTEST = 1e-4, 1e-13
"""Shares of the time to the first abrupt change, and of the duration."""


@dataclass
class HeatProgress:
    past: list[ThermalState]
    """The last three states since an abrupt change."""
    span: tuple[float, float]
    """The least and the greatest temperature so far."""
    enthalpy: Floats
    """The enthalpy as the step began."""


class HeatInTime:
    def __init__(self, balance: HeatBalance, settings: HeatTransfer) -> None:
        self._balance, self._settings, self._analysis, self._loads = balance, settings, balance.analysis, balance.loads
        (self._capacity,) = balance.thermal.model.of_kind(LumpedCapacity)
        step, progress = balance.step, self._analysis.state.progress
        stops = [*self._loads.breaks, *step.loads.breaks]
        rules = IncrementRules(
            first=_FIRST * stops_within(stops, step.period)[1],
            longest=min(settings.longest, step.period / settings.FEWEST_STEPS),
            shortest=_SHORTEST * step.period,
            least=1e3 * _SHORTEST * step.period,
            safety=0.9,
            is_smooth=True,
            spread=3,
            stretch=1e-9,
            restart=0.05,
            stops=stops,
        )
        following = longest_step(self._analysis, step)
        self._controller: IncrementController = self._analysis.controller(
            step,
            rules,
            lambda middle: min(self._loads.longest_increment(middle), following(self._controller.state.time)),
        )
        self._progress: HeatProgress = (
            progress["heat"] if "heat" in progress else progress.setdefault("heat", self._first())
        )

    def states(self) -> Iterator[ThermalState]:
        progress = self._progress
        try:
            for state in self._controller.run(self._attempt):
                progress.past, progress.span = [*progress.past[-2:], state], self._span_with(state.temperatures)
                yield state
        except IncrementError as error:
            raise ConvergenceError(
                f"stopped at {error.time:.4g} s, because the heat does not balance "
                f"near {self._balance.furthest(error)}. "
                "Check the properties and the loads there."
            ) from None

    def _first(self) -> HeatProgress:
        """Held nodes jump to their temperatures, and their supports supply the heat for that."""
        start = self._analysis.state.heat
        assert start
        enthalpy, temperatures = self._capacity.enthalpy(start.temperatures), self._loads.held(start.temperatures, 0.0)
        jump = self._capacity.enthalpy(temperatures) - enthalpy
        supplied, turnover = self._loads.by_support(jump), float(np.abs(jump).sum())
        state = replace(start, temperatures=temperatures, time=0.0, supplied=supplied, turnover=turnover, steps=0)
        low, high = min(start.temperatures.min(), temperatures.min()), max(start.peaks.max(), temperatures.max())
        return HeatProgress([state], (float(low), float(high)), enthalpy)

    def _span_with(self, temperatures: Floats) -> tuple[float, float]:
        low, high = self._progress.span
        return min(low, float(temperatures.min())), max(high, float(temperatures.max()))

    def _attempt(self, interval: Interval) -> Attempt[ThermalState]:
        progress, time = self._progress, interval.end
        if self._controller.is_at_stop:
            progress.past = progress.past[-1:]
        method = BDF2([each.time for each in progress.past], [each.temperatures for each in progress.past])
        with self._analysis.monitor.phase("heat"):
            self._analysis.monitor.advance(interval.start / self._controller.period)
            guess, euler = method.predicted(time), backward_euler(time - interval.start)
            state = self._step(time, guess, method.coefficients(time)) or self._step(time, guess, euler)
            assert state
            low, high = self._span_with(state.temperatures)
            # From an even temperature, nothing sets a scale.
            is_unjudged = np.ptp(progress.span) < 0.1 * (high - low) and len(progress.past) == 1
            allowed = self._settings.tolerance * max(high - low, 1e-6 * high, 1e-300)
            return Attempt(
                state, error=0.0 if is_unjudged else self._error(method, state) / allowed, order=len(progress.past)
            )

    def _error(self, method: BDF2, state: ThermalState) -> float:
        """The method's estimate, less what conduction evens out within the step.

        The rest still counts for a tenth, since a peak that falls between two steps is lost.
        """
        is_free, volumes = self._loads.is_free, self._capacity.volumes
        errors = method.error(state.time, state.temperatures) * is_free
        largest = float(np.abs(errors).max())
        if largest > 1e-12 * state.temperatures.max():
            powers = self._capacity.capacity(state.temperatures) * errors * method.coefficients(state.time).gain
            with suppress(np.linalg.LinAlgError):
                lasting = self._analysis.heat_solver.again(powers, 0.1)
                errors = errors if lasting is None else (lasting * is_free).clip(-largest, largest)
        sizes = np.abs(errors)
        return max(largest / 10, float(sizes.max()), float(10 * (volumes @ sizes) / volumes.sum()))

    def _step(self, time: float, guess: Floats, rates: RateCoefficients) -> ThermalState | None:
        """None if a second-order step leaves the bounds for good."""
        capacity, is_free, last = self._capacity, self._loads.is_free, self._progress.past[-1]
        before = self._progress.past[-2] if rates.lag else last
        if len(capacity.kinks):  # a guess in the wrong phase would cost iterations
            is_same = np.searchsorted(capacity.kinks, guess) == np.searchsorted(capacity.kinks, last.temperatures)
            guess = np.where(is_same, guess, last.temperatures)
        controls = NewtonControls(1e-2 * self._settings.tolerance, line_search=(1.0,), iterations=25, forcing=1e-3)
        structure = self._analysis.state.structure.state
        found = self._balance.solve(
            last, time, guess, structure, controls, rates, [last.temperatures, before.temperatures]
        )
        given = np.concatenate([last.temperatures, found.temperatures[~is_free]])
        lows, highs = zip((given.min(), given.max()), *(each.bounds for each in found.inflows), strict=True)
        temperatures = within_bounds(capacity, found.temperatures, is_free, (min(lows), max(highs)))
        if temperatures is None and rates.lag:
            return None
        if temperatures is None:
            temperatures = found.temperatures.clip(min(lows), max(highs))
        self._balance.refuse_frozen(temperatures)
        return replace(
            found,
            temperatures=temperatures,
            peaks=np.maximum(last.peaks, temperatures),
            rates=rates.advanced(TimeHistory(last.temperatures, last.rates, before.temperatures), temperatures).rate,
            supplied={
                name: integrated(rates, *(each.supplied.get(name, 0.0) for each in (last, before, found)))
                for name in {**last.supplied, **found.supplied}
            },
            stored=float((capacity.enthalpy(temperatures) - self._progress.enthalpy).sum()),
            turnover=last.turnover + rates.time_step * found.turnover,
            steps=last.steps + 1,
        )
