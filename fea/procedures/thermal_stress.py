"""Heat and stress in turn: the temperature strains the structure, whose contacts decide where heat flows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..dofs.field import TEMPERATURE
from ..errors import ConvergenceError
from ..model.increment import Increment
from ..model.procedures import ThermalStress
from ..model.step import Step
from ..model.thermal import ThermalState
from ..solvers.newton import NewtonControls
from . import heat, static
from .analysis import Analysis
from .heat_balance import HeatBalance
from .heat_in_time import HeatInTime
from .load_increments import is_easy
from .ramp import Ramp
from .stability import judge
from .thinning import Thinning

_ON_THE_WAY = NewtonControls(tolerance=1e-4)
"""For the instants of a step before its last. What is left out of balance carries into the next."""
_MOST_ROUNDS = 25
_NOTICEABLE = 2e-3
"""A thermal strain of about that at which metals yield."""


def run(analysis: Analysis, step: Step, settings: ThermalStress) -> Iterator[Increment]:
    balance, state = HeatBalance(analysis, step), analysis.state
    if settings.heat.rules:
        controller, time = analysis.controller(step, settings.heat.rules), state.progress["increments"].time
        for found in heat.by_rules(balance, settings.heat, controller):
            state.structure, state.heat, time = (
                static.balanced(analysis, step, time, found.time, found),
                found,
                found.time,
            )
            if not is_easy(step.model, state.structure.iterations):
                controller.hold_back()
            yield balance.increment(time / step.period, controller.is_at_stop)
    elif settings.heat.is_steady:
        if not state.progress:
            state.heat = _common_steady_state(balance, settings)
        for each in static.run(analysis, step, settings.static):
            yield replace(balance.increment(each.share), can_resume=each.can_resume)
        return
    else:
        yield from _in_time(balance, settings)
    judge(analysis, step)


def _common_steady_state(balance: HeatBalance, settings: ThermalStress) -> ThermalState:
    """Where heat crosses contacts, it and the contacts are solved for in turn, until they agree."""
    analysis, step, start = balance.analysis, balance.step, balance.analysis.state.structure
    if not balance.thermal.contacts:
        return heat.steady(balance, start.state)
    found, loads = heat.steady(balance, None), analysis.loads(step, step.period)
    for _ in range(_MOST_ROUNDS):
        structure = Ramp(analysis, step.model, loads, analysis.predefined(found), settings.static.increments).finished(
            start
        )
        before, found = found, heat.steady(balance, structure.state)
        if np.abs(found.temperatures - before.temperatures).max() <= 1e-5 * np.ptp(found.temperatures) + 1e-9:
            return found
    raise ConvergenceError(
        "the heat and the contacts find no common steady state: heating opens a contact that cooling then closes. "
        "Give the step a duration, or the contact a gap_conductance."
    )


def _in_time(balance: HeatBalance, settings: ThermalStress) -> Iterator[Increment]:
    analysis, step, state, model = balance.analysis, balance.step, balance.analysis.state, balance.step.model
    assert state.heat
    time = state.heat.time if state.progress else 0.0
    if not state.progress:
        _begin(balance, settings)
    thinning: Thinning | None = state.progress.get("thinning")
    slopes = [np.abs(each.expansion.coefficient.values).max() for each in model.materials.values() if each.expansion]

    def reached(due: ThermalState) -> Increment:
        nonlocal time
        controls = _ON_THE_WAY if due.time < step.period else None
        state.structure, state.heat, time = (
            static.balanced(analysis, step, time, due.time, due, controls),
            due,
            due.time,
        )
        return balance.increment(time / step.period)

    for found in HeatInTime(balance, settings.heat).states():
        if not thinning:
            yield reached(found)
            continue
        yield replace(balance.increment(found.time / step.period), heat=found, is_partial=True)
        if due := thinning.due(found, settings.heat, step.period, _NOTICEABLE / max([*slopes, 1e-6])):
            yield reached(due)
    if thinning and thinning.pending:
        yield reached(thinning.pending)


def _begin(balance: HeatBalance, settings: ThermalStress) -> None:
    """The step's loads and supports come on at once."""
    analysis, step, state, model = balance.analysis, balance.step, balance.analysis.state, balance.step.model
    assert state.heat
    has_new_temperature = not np.array_equal(
        state.structure.state.predefined[TEMPERATURE].values, state.heat.temperatures
    )
    if settings.has_new_loads or has_new_temperature:
        loads, instant = analysis.loads(step, 0.0), 1e-9 * step.period
        ramp = Ramp(analysis, model, loads, analysis.predefined(), settings.static.increments, (0.0, 0.0), instant)
        state.structure = ramp.finished(state.structure)
    if model.is_plastic and not (
        balance.thermal.contacts or settings.has_timed_loads or model.traits.is_rate_dependent
    ):
        state.progress["thinning"] = Thinning.at(state.heat)
