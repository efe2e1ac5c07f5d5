"""Conduction of heat, steady or in time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..assembly.state import State
from ..errors import ConvergenceError, IncrementError
from ..model.increment import Increment
from ..model.procedures import HeatTransfer
from ..model.step import Step
from ..model.thermal import ThermalState
from ..solvers.backward_euler import backward_euler
from ..solvers.increments import Attempt, IncrementController, Interval
from .analysis import Analysis
from .heat_balance import STEADY, HeatBalance
from .heat_error import carried_error, warn_of_error
from .heat_in_time import HeatInTime
from .load_resolution import warn_of_missed_loads


def run(analysis: Analysis, step: Step, settings: HeatTransfer) -> Iterator[Increment]:
    balance, state = HeatBalance(analysis, step), analysis.state
    if settings.rules:
        controller = analysis.controller(step, settings.rules)
        for state.heat in by_rules(balance, settings, controller):
            yield balance.increment(controller.state.time / step.period, controller.is_at_stop)
    elif settings.is_steady:
        state.heat = steady(balance, state.structure.state)
        yield balance.increment(1.0)
    else:
        for state.heat in HeatInTime(balance, settings).states():
            yield balance.increment(state.heat.time / step.period)


def steady(balance: HeatBalance, structure: State | None) -> ThermalState:
    """The steady state, with the contacts as the structure has them; with none, closed."""
    last = balance.analysis.state.heat
    assert last
    if balance.thermal.contacts:
        balance.thermal.refuse_insulated(balance.loads, structure)
    try:
        with balance.analysis.monitor.phase("heat"):
            found = balance.solve(last, 0.0, balance.steady_guess(last), structure)
    except IncrementError as error:
        raise ConvergenceError(
            f"no steady temperature is found; the heat is furthest from balance near {balance.furthest(error)}. "
            "Check that the heat can leave, or give the step a duration."
        ) from None
    balance.refuse_frozen(found.temperatures)
    return found


def by_rules(balance: HeatBalance, settings: HeatTransfer, controller: IncrementController) -> Iterator[ThermalState]:
    """Increments of backward Euler, or steady states, each from the present one."""
    analysis = balance.analysis

    def attempt(interval: Interval) -> Attempt[ThermalState]:
        last, structure = analysis.state.heat, analysis.state.structure.state
        assert last
        with analysis.monitor.phase("heat"):
            analysis.monitor.advance(interval.start / controller.period)
            if settings.is_steady:
                found = balance.solve(last, interval.end, balance.steady_guess(last), structure)
            else:
                is_set = settings.holds_at_start
                past = [balance.loads.held(last.temperatures, interval.end) if is_set else last.temperatures]
                found = balance.solve(
                    last, interval.end, last.temperatures, structure, STEADY, backward_euler(interval.size), past
                )
        changes = found.temperatures - last.temperatures
        change, most = float(np.abs(changes[~found.is_held]).max(initial=0.0)), settings.most_change
        found = replace(found, rates=changes / interval.size, steps=1 + (last.steps if interval.start else 0))
        return Attempt(found, controller.rules.growth * change < most, change / (most or np.inf), order=1)

    try:
        yield from controller.run(attempt) if settings.is_steady else _judged(balance, controller.run(attempt))
    except IncrementError as error:
        raise ConvergenceError(
            f"after the time {error.time:g} the heat does not balance near {balance.furthest(error)}. "
            "Check the properties and the loads there, or use shorter increments."
        ) from None


def _judged(balance: HeatBalance, states: Iterator[ThermalState]) -> Iterator[ThermalState]:
    """The same states, with a warning at the end if their increments were too long."""
    state = balance.analysis.state
    assert state.heat
    start = state.heat.temperatures
    own = state.progress.setdefault(
        "heat error", {"error": 0 * start, "span": [float(start.min()), float(start.max())], "ends": [0.0]}
    )
    last = state.heat
    for found in states:
        own["error"] = carried_error(balance, last, found, found.time - own["ends"][-1], own["error"])
        low, high = own["span"]
        own["span"] = [min(low, float(found.temperatures.min())), max(high, float(found.temperatures.max()))]
        own["ends"].append(found.time)
        yield (last := found)
    warn_of_error(balance, own["error"], own["span"][1] - own["span"][0])
    warn_of_missed_loads(balance.analysis, balance.step, np.array(own["ends"]))
