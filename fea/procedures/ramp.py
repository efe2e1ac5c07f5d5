"""Take the structure from one state of equilibrium to that under other loads."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..assembly.rates import RateCoefficients
from ..assembly.state import State
from ..assembly.term import Term, assemble
from ..dofs.field import DISPLACEMENT, PredefinedField
from ..dofs.kinematics import PrescribedMotion, PrescribedValues
from ..dofs.rigid_motions import RigidMotions
from ..errors import ConvergenceError, IncrementError, InputError, SingularError
from ..linalg.solver import Solver
from ..linalg.system import System
from ..model.converged import ConvergedState, IncrementLoads
from ..model.increment_rules import IncrementRules
from ..model.model import Model
from ..model.procedures import default_increments
from ..solvers.increments import Attempt, IncrementController, IncrementState, Interval
from ..solvers.linear import BlockSolver
from ..solvers.newton import DivergenceError, Newton, NewtonControls
from ..terms.contact.settling import settle
from ..terms.loads import DeadLoad
from .analysis import Analysis
from .diagnosis import explained

LINEAR_TOLERANCE = 1e-8
"""The force that a linear solve leaves out of balance, as a share of the loads and reactions."""
SUBDIVISION = IncrementRules(first=1.0, longest=1.0, shortest=2.0**-10, is_aligned=True)
"""Increments of one unit of time, which are cut where they fail."""


@dataclass
class RampProgress:
    start: ConvergedState
    increments: IncrementState
    iterate: Floats
    rate: Floats
    """The change of the iterate per unit of time in the last increment, from which the next one starts."""
    stalls: int = 0


def is_easy(model: Model, iterations: int) -> bool:
    return iterations <= (10 if model.traits.has_active_set else 6)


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

    def finished(self, start: ConvergedState) -> ConvergedState:
        """The state at its end, with the iterations of all its increments."""
        iterations = 0
        for _, state in self.states(start, {}):
            iterations += state.iterations
        return replace(state, iterations=iterations)

    def states(self, start: ConvergedState, progress: dict[str, Any]) -> Iterator[tuple[float, ConvergedState]]:
        """Each converged increment with the share that is done. `progress` keeps what it needs to go on from there."""
        if self.model.is_linear and not self.analysis.problem.is_incremental:
            yield 1.0, self._solved_at_once()
            return
        count = self.increments or default_increments(self.model)
        try:
            yield from self._in_increments(start, progress, count)
        except IncrementError as error:
            share = np.interp(error.time, (0, count), self.span)
            raise ConvergenceError(
                f"stopped at {100 * share:.4g}% of the step, because {explained(self.model, error)}"
            ) from None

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

    def _in_increments(
        self, last: ConvergedState, progress: dict[str, Any], count: int
    ) -> Iterator[tuple[float, ConvergedState]]:
        model, end, monitor = self.model, self.end, self.analysis.monitor
        start = progress["ramp"].start if "ramp" in progress else _without_history(last)
        kinematics = PrescribedMotion(
            model.dofs, end.constraints, start.state.solution, start.motions, model.is_large_strain
        )
        own = progress.setdefault(
            "ramp", RampProgress(start, IncrementState(1.0), kinematics.start, 0 * kinematics.start)
        )
        fading = [DeadLoad(kinematics.released(start.reactions)), *(start.applied.terms if start.applied else ())]
        linear, settle = BlockSolver(model, self.analysis.ordering, stalls=own.stalls), self._settling()

        def attempt(interval: Interval) -> Attempt[tuple[ConvergedState, Floats, float]]:
            share = interval.end / count
            loads = [*(each.scaled(1 - share) for each in fading), *(each.scaled(share) for each in end.terms)]
            state = replace(
                model.loaded(last.committed, start.state, end.conditions, share, loads),
                predefined={
                    name: start.state.predefined[name].towards(each, share) for name, each in self.predefined.items()
                },
                rates=RateCoefficients(self.duration * interval.size / count),
            )
            newton = Newton(model, loads, kinematics, linear, self.controls, share, last.reference, settle)
            with monitor.phase("solve"):
                monitor.advance(float(np.interp(interval.start, (0, count), self.span)))
                trial = newton.solve(state, own.iterate + interval.size * own.rate if interval.start else None)
            return Attempt(
                (newton.converged(trial, end), trial.iterate, interval.size), is_easy(model, trial.iterations)
            )

        for last, iterate, size in IncrementController(SUBDIVISION, count, own.increments).run(attempt):
            own.iterate, own.rate, own.stalls = iterate, (iterate - own.iterate) / size, linear.stalls
            yield own.increments.time / count, last

    def _settling(self) -> Callable[[State, Sequence[Term]], tuple[State, bool]] | None:
        """None unless some body is held only by contact."""
        model = self.model
        if not model.contacts:
            return None
        motions = RigidMotions(model.mesh, model.space, self.end.constraints)

        def settled(state: State, loads: Sequence[Term]) -> tuple[State, bool]:
            forces = assemble(loads, state, with_tangent=False).external[DISPLACEMENT]
            return settle(motions, model.restraints, model.contacts, state, forces)

        return settled if motions.loose(model.restraints).size else None


def _without_history(start: ConvergedState) -> ConvergedState:
    """A ramp reads none of it from its start, and it would double a checkpoint."""
    return replace(start, history={}, state=replace(start.state, history={}, active_sets={}))
