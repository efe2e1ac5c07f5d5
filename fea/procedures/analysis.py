"""A problem on its way through its steps: what every procedure reads, and moves on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any

import numpy as np

from ..dofs.field import PredefinedField
from ..linalg import direct
from ..linalg.sequence import SequenceSolver
from ..linalg.solver import Method, Solver
from ..model.converged import ConvergedState, IncrementLoads, Origin
from ..model.increment import Increment
from ..model.increment_rules import IncrementRules
from ..model.problem import Problem
from ..model.step import Step
from ..model.thermal import ThermalState
from ..monitor import Monitor
from ..solvers.increments import IncrementController, IncrementState


@dataclass
class RestartState:
    """All that the procedures need to go on, between two increments or two steps. A checkpoint holds it."""

    structure: ConvergedState
    heat: ThermalState | None
    start: Any = None
    """What the present step's loads have noted of the state at its start."""
    progress: dict[str, Any] = field(default_factory=dict)
    """How far the present step has come, in whichever way it is solved."""
    kept: dict[str, Any] = field(default_factory=dict)
    """What one step leaves for later ones, such as its modes."""


class Analysis:
    def __init__(self, problem: Problem, monitor: Monitor, keeps_solver: bool = False) -> None:
        self.problem, self.monitor, self.keeps_solver = problem, monitor, keeps_solver
        temperatures = problem.initial_temperatures
        at_rest = ConvergedState.unloaded(problem.structure.at_rest(problem.predefined(temperatures)))
        self.state = RestartState(at_rest, None if temperatures is None else ThermalState.initial(temperatures))
        self.ordering, self.heat_solver = direct.Ordering(), SequenceSolver(problem.structure.mesh.dim)
        self.solver: Solver | None = None
        """With `keeps_solver`, that of the last linear static step, for other loads."""
        self.method: Method = "auto"
        """How linear static steps are solved."""

    def run(self, step: Step, is_resumed: bool = False) -> Iterator[Increment]:
        """The converged increments of a step. Raises ConvergenceError where it can go no further."""
        if not is_resumed:
            self.state.start, self.state.progress = step.loads.begin(self.state.structure, self.state.heat), {}
            if (work := self.state.structure.work).damped:
                self.state.structure = replace(self.state.structure, work=replace(work, damped=0.0))
        yield from import_module(f"{__package__}.{step.procedure.module}").run(self, step, step.procedure)
        self.state.start, self.state.progress = None, {}

    def loads(self, step: Step, time: float | None) -> IncrementLoads:
        return loads_of(self.problem, Origin(step.index, time, self.state.start))

    def predefined(self, heat: ThermalState | None = None) -> dict[str, PredefinedField]:
        """The fields that the structure feels, by default at the present temperature."""
        heat = heat or self.state.heat
        return self.problem.predefined(heat.temperatures if heat else None)

    def prescribed_heat(self, step: Step, time: float) -> ThermalState | None:
        """The thermal state at a time in a step that does not solve for it."""
        heat, given = self.state.heat, step.loads.temperatures(time, self.state.start)
        if heat is None or given is None:
            return heat
        return replace(heat, temperatures=given, peaks=np.maximum(heat.peaks, given))

    def controller(
        self, step: Step, rules: IncrementRules, longest: Callable[[float], float] | None = None
    ) -> IncrementController:
        """The controller of a step's own increments, from where a checkpoint left it."""
        state = self.state.progress.setdefault("increments", IncrementState(rules.first))
        return IncrementController(rules, step.period, state, longest)

    def increment(self, step: Step, share: float, **more: Any) -> Increment:
        """The present state."""
        return Increment(step, share, step.model, self.state.structure, self.state.heat, **more)


def loads_of(problem: Problem, origin: Origin) -> IncrementLoads:
    return replace(problem.steps[origin.step].loads.mechanical(origin.time, origin.start), origin=origin)
