"""Take the structure from one state of equilibrium to that under other loads."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..dofs.field import DISPLACEMENT, PredefinedField
from ..dofs.kinematics import PrescribedValues
from ..errors import ConvergenceError, IncrementError, InputError, SingularError
from ..linalg.solver import Solver
from ..linalg.system import System
from ..model.converged import ConvergedState, IncrementLoads
from ..model.model import Model
from ..model.procedures import default_increments
from ..solvers.linear import BlockSolver
from ..solvers.newton import DivergenceError, Newton, NewtonControls
from .analysis import Analysis
from .diagnosis import explained
from .load_increments import Increments

LINEAR_TOLERANCE = 1e-8
"""The force that a linear solve leaves out of balance, as a share of the loads and reactions."""


@dataclass(frozen=True, eq=False)
class Ramp:
    """Loads, supports and predefined fields all go evenly from what they were to these."""

    analysis: Analysis
    model: Model
    end: IncrementLoads
    predefined: Mapping[str, PredefinedField]
    increments: int | None = 1
    span: tuple[float, float] = (0.0, 1.0)
    """The shares of its step at its start and its end."""
    duration: float = math.inf
    """The time that it takes, as the laws see it."""
    controls: NewtonControls = field(default_factory=NewtonControls)
    halvings: int = 0
    """How often the default increments are halved."""

    def finished(self, start: ConvergedState) -> ConvergedState:
        """The state at its end, with the iterations of all its increments."""
        iterations = 0
        for _, state, _ in self.states(start, {}):
            iterations += state.iterations
        return replace(state, iterations=iterations)

    def states(self, start: ConvergedState, progress: dict[str, Any]) -> Iterator[tuple[float, ConvergedState, bool]]:
        """Each converged increment with the share that is done, and whether `progress` can go on from it."""
        if self.model.is_linear and not self.analysis.problem.is_incremental:
            yield 1.0, self._solved_at_once(), True
            return
        count = self.increments or default_increments(self.model) * 2**self.halvings
        increments = Increments(self, start, progress.get("ramp"), count)
        progress["ramp"] = increments.progress
        try:
            yield from increments
        except IncrementError as error:
            share = np.interp(error.time, (0, count), self.span)
            state = self.model.loaded(start.state, start.state, self.end.conditions, 1.0, self.end.terms)
            cause = explained(self.model, error, self.end, state, self.analysis.problem.if_singular)
            raise ConvergenceError(f"stopped at {100 * share:.4g}% of the step, because {cause}") from None

    def _solved_at_once(self) -> ConvergedState:
        """The terms themselves judge the answer: their forces are summed again at the solution, and must balance."""
        model, end, analysis = self.model, self.end, self.analysis
        kinematics = PrescribedValues(end.constraints, model.dofs.vector({DISPLACEMENT: end.constraints.offset}))
        newton = Newton(
            model, end.terms, kinematics, BlockSolver(model, is_definite=True), NewtonControls(LINEAR_TOLERANCE)
        )
        at_rest = model.at_rest(self.predefined)
        with analysis.monitor.phase("assemble"):
            trial = newton.evaluate(
                kinematics.start, model.loaded(at_rest, at_rest, end.conditions, 1.0, end.terms), checks=True
            )
        with analysis.monitor.phase("solve"):
            assert isinstance(trial.system, System)
            solver = Solver(trial.system, analysis.monitor, analysis.method)
            analysis.solver = solver if analysis.keeps_solver else None
            try:
                return replace(newton.converged(newton.iterate(trial, solver), end, solver.effort), iterations=0)
            except DivergenceError as error:
                if isinstance(error.cause, SingularError) and analysis.problem.if_singular:
                    raise InputError(analysis.problem.if_singular) from None
                share = error.trial.imbalance.left / error.trial.imbalance.forces
                message = f"the forces balance only to {share:.1e}. Look for a part that is barely held."
                raise error.cause or ConvergenceError(message) from None
