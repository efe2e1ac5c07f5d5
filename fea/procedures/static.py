"""Static equilibrium."""

from collections.abc import Iterator

from ..model.converged import ConvergedState
from ..model.increment import Increment
from ..model.procedures import Static
from ..model.step import Step
from ..model.thermal import ThermalState
from ..solvers.increments import Attempt, Interval
from ..solvers.newton import NewtonControls
from .analysis import Analysis
from .ramp import Ramp, is_easy


def run(analysis: Analysis, step: Step, settings: Static) -> Iterator[Increment]:
    state = analysis.state
    if not settings.rules:
        ramp = Ramp(analysis, step.model, analysis.loads(step, step.period), analysis.predefined(), settings.increments)
        for share, structure in ramp.states(state.structure, state.progress):
            state.structure = structure
            yield analysis.increment(step, share)
        return

    def attempt(interval: Interval) -> Attempt[tuple[ConvergedState, ThermalState | None]]:
        heat = analysis.prescribed_heat(step, interval.end)
        structure = balanced(analysis, step, interval.start, interval.end, heat)
        return Attempt((structure, heat), is_easy(step.model, structure.iterations))

    controller = analysis.controller(step, settings.rules)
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
