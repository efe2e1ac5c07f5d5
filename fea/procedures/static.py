"""Static equilibrium."""

from collections.abc import Iterator
from dataclasses import replace

from ..model.converged import ConvergedState
from ..model.increment import Increment
from ..model.increment_rules import IncrementRules
from ..model.procedures import Static
from ..model.step import Step
from ..model.thermal import ThermalState
from ..solvers.increments import Attempt, Interval
from ..solvers.newton import NewtonControls
from .analysis import Analysis
from .load_increments import is_easy
from .ramp import Ramp
from .stability import judge


def run(analysis: Analysis, step: Step, settings: Static) -> Iterator[Increment]:
    state = analysis.state
    if not settings.rules:
        ramp = Ramp(analysis, step.model, analysis.loads(step, step.period), analysis.predefined(), settings.increments)
        ramp = replace(ramp, halvings=settings.halvings)
        for share, structure, can_resume in ramp.states(state.structure, state.progress):
            state.structure = structure
            yield analysis.increment(step, share, can_resume=can_resume)
    else:
        yield from _by_rules(analysis, step, settings.rules)
    judge(analysis, step)


def _by_rules(analysis: Analysis, step: Step, rules: IncrementRules) -> Iterator[Increment]:
    state = analysis.state

    def attempt(interval: Interval) -> Attempt[tuple[ConvergedState, ThermalState | None]]:
        heat = analysis.prescribed_heat(step, interval.end)
        structure = balanced(analysis, step, interval.start, interval.end, heat)
        return Attempt((structure, heat), is_easy(step.model, structure.iterations))

    controller = analysis.controller(step, rules)
    for state.structure, state.heat in controller.run(attempt):
        yield analysis.increment(step, controller.state.time / step.period, is_at_stop=controller.is_at_stop)


def balanced(
    analysis: Analysis,
    step: Step,
    start: float,
    end: float,
    heat: ThermalState | None,
    controls: NewtonControls | None = None,
) -> ConvergedState:
    """The structure at the time `end`, from its present state. An increment that does not converge is split."""
    span, loads = (start / step.period, end / step.period), analysis.loads(step, end)
    ramp = Ramp(
        analysis, step.model, loads, analysis.predefined(heat), 1, span, end - start, controls or NewtonControls()
    )
    return ramp.finished(analysis.state.structure)
