"""Implicit dynamics, with steps that hold the error of the displacements."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..arrays import Floats
from ..assembly.rates import ACCELERATION, MOTION, RateCoefficients, TimeHistory
from ..assembly.state import State
from ..assembly.term import Term, assemble
from ..dofs.field import DISPLACEMENT
from ..dofs.kinematics import PrescribedMotion
from ..errors import ConvergenceError, IncrementError
from ..linalg.solver import Solver
from ..linalg.system import System
from ..model.converged import ConvergedState, IncrementLoads
from ..model.increment import Increment
from ..model.increment_rules import IncrementRules
from ..model.procedures import Transient
from ..model.step import Step
from ..monitor import Monitor
from ..solvers.descent import descend
from ..solvers.hht import HHT
from ..solvers.increments import Attempt, IncrementController, Interval
from ..solvers.linear import BlockSolver
from ..solvers.newton import Newton
from ..solvers.tr_bdf2 import TRBDF2
from ..terms.inertia import RateForces
from .analysis import Analysis
from .diagnosis import explained
from .load_increments import SUBDIVISION
from .load_resolution import longest_step, too_long, warn_of_missed_loads

_LONGEST, _LEAST, _SHORTEST = 1e-2, 2e-5, 4e-9
"""As shares of the duration. The error never shortens a step below the second; a failure to converge may."""
_FEW_FORCED = 30
"""A start from rest takes some steps whose error is large beside a motion that is still tiny."""
_MOST_ERROR, _MOST_LOSS = 0.03, 0.03
"""Shares of the motion, past which given time steps draw a warning: the error of one, and the damping of all."""


@dataclass
class TransientProgress:
    start: State
    """The solution and the conditions as the step began."""
    origin: Floats
    """The displacements from which the motion is measured."""
    ramp: Floats
    """Times, and the share of their growth that the loads have reached at each: (2, times)."""
    reach: float = 0.0
    """The greatest displacement from the origin so far."""
    worst: float = 0.0
    """The greatest error of a time step whose length was given."""
    loss: float = 0.0
    """The sum of those errors, each to the power 4/3, as the damping of a step goes."""
    ends: list[float] = field(default_factory=list)
    """The times at which such steps ended."""

    def growth(self, time: float) -> float:
        """By what factor the loads or given motions have yet to grow. The start of a slow ramp needs no care."""
        return 1 / max(float(np.interp(time, self.ramp[0], self.ramp[1])), 1e-3)


def run(analysis: Analysis, step: Step, settings: Transient) -> Iterator[Increment]:
    state, monitor = analysis.state, analysis.monitor
    is_resumed = "transient" in state.progress
    is_given = bool(settings.time_step or settings.rules)
    controller = (
        analysis.controller(step, settings.rules or _rules(step, settings))
        if is_given
        else _following(analysis, step, settings)
    )
    own: TransientProgress = state.progress.get("transient") or _first_progress(
        analysis, step, settings, controller.rules
    )
    state.progress["transient"], stages = own, _Stages(analysis, step, settings, own.start)
    method = (
        TRBDF2(stages)
        if settings.alpha is None
        else HHT(stages, stages.correction, step.model.mass_times, settings.alpha)
    )
    advance = partial(_subdivided, method) if settings.rules else method.step
    floor = 1e-9 * np.abs(own.origin).max() + 1e-300

    def attempt(interval: Interval) -> Attempt[tuple[ConvergedState, float, float]]:
        with monitor.phase("solve"):
            monitor.advance(interval.start / step.period)
            end, error = advance(state.structure, interval)
        reach = max(own.reach, float(np.abs(end.state[DISPLACEMENT] - own.origin).max()))
        excess = 0.0 if settings.time_step else error / (settings.tolerance * reach * own.growth(interval.end) + floor)
        is_easy = excess < 0.25 if settings.rules else excess < 0.1 and interval.size >= controller.state.size
        return Attempt((end, reach, error), is_easy, excess)

    try:
        if not is_resumed:
            with monitor.phase("solve"):
                state.structure, controller.state.time = method.begin(
                    stages.kicked(state.structure), controller.rules.first
                )
        for state.structure, own.reach, error in controller.run(attempt):
            time = controller.state.time
            if is_given:
                own.worst, own.loss = max(own.worst, error), own.loss + error ** (4 / 3)
                own.ends.append(time)
            state.heat = analysis.prescribed_heat(step, time)
            ground = settings.base_acceleration(time) if settings.base_acceleration else 0.0
            yield analysis.increment(step, time / step.period, is_at_stop=controller.is_at_stop, ground=ground)
    except IncrementError as failure:
        when = f"{failure.time:.4g} s" if analysis.problem.has_units else f"the time {failure.time:g}"
        cause = explained(step.model, failure, analysis.loads(step, failure.time), state.structure.state)
        raise ConvergenceError(f"stopped after {when}, because {cause}") from None
    if is_given:
        _judge_given_steps(analysis, step, settings, own)
    if controller.state.forced > _FEW_FORCED and not settings.rules:
        monitor.warn(
            f"{step.key}: {controller.state.forced} time steps were too long for the tolerance, so the quickest "
            "motion is damped. Split the step into shorter ones, or give it a time_step."
        )


def _following(analysis: Analysis, step: Step, settings: Transient) -> IncrementController:
    """A controller whose steps follow the loads. It shortens them by halves, so that factorisations serve again."""
    rules, following = _rules(step, settings), longest_step(analysis, step)

    def longest(time: float) -> float:
        return rules.longest * 0.5 ** math.ceil(math.log2(rules.longest / min(following(time), rules.longest)))

    rules = replace(rules, first=min(rules.first, longest(0.0)))
    controller: IncrementController = analysis.controller(step, rules, lambda _: longest(controller.state.time))
    return controller


def _judge_given_steps(analysis: Analysis, step: Step, settings: Transient, own: TransientProgress) -> None:
    """A step of TR-BDF2 errs by 0.04 (ω Δt)³ of an oscillation, and damps it by 0.0037 (ω Δt)⁴.

    Over a cycle, that damping is 0.47 times the sum of the errors to the power 4/3.
    """
    if own.ends and own.ends[0] <= (settings.time_step or step.period) * 1.1:  # an old checkpoint has none
        warn_of_missed_loads(analysis, step, np.array(own.ends))
    if own.reach <= 1e-6 * np.abs(own.origin).max() or not settings.has_inertia:
        return
    worst, loss = own.worst / own.reach, 0.47 * own.loss / own.reach ** (4 / 3)
    if worst > _MOST_ERROR:
        why = f"for the motion: one step errs by about {100 * min(worst, 1):.0f}% of it, so its peaks are lost"
        analysis.monitor.warn(too_long(analysis, step, why))
    elif loss > _MOST_LOSS and settings.alpha is None:
        why = f"for so many cycles: the steps would damp a free vibration by {-100 * math.expm1(-loss):.0f}% or more"
        analysis.monitor.warn(too_long(analysis, step, why))


def _rules(step: Step, settings: Transient) -> IncrementRules:
    period, fixed = step.period, settings.time_step
    return IncrementRules(
        first=fixed or _LONGEST * period / 16,
        longest=fixed or _LONGEST * period,
        shortest=_SHORTEST * period,
        least=_LEAST * period,
        spread=1 if fixed else 2,
        stretch=0.05,
        stops=[each for each in step.loads.breaks if 1e-6 < each / period < 1 - 1e-6],
    )


def _subdivided(method: TRBDF2 | HHT, start: ConvergedState, whole: Interval) -> tuple[ConvergedState, float]:
    """An increment that fails is made up of shorter ones, so that the step's own increments keep their times."""

    def attempt(part: Interval) -> Attempt[tuple[ConvergedState, float]]:
        end = whole.end if part.end == 1 else whole.start + part.end * whole.size
        return Attempt(method.step(start, Interval(whole.start + part.start * whole.size, part.size * whole.size, end)))

    iterations, worst = 0, 0.0
    for start, error in IncrementController(SUBDIVISION, 1.0).run(attempt):
        iterations, worst = iterations + start.iterations, max(worst, error)
    return replace(start, iterations=iterations), worst


def _first_progress(analysis: Analysis, step: Step, settings: Transient, rules: IncrementRules) -> TransientProgress:
    start = analysis.state.structure
    times = sorted([*np.linspace(0, step.period, 24), *rules.stops[:: 1 + len(rules.stops) // 24]])
    is_from_rest = not (settings.rules or settings.velocity.any() or MOTION in start.history)
    ramp = np.array([times, _load_shares(analysis, step, times) if is_from_rest else np.ones(len(times))])
    origin = start.state[DISPLACEMENT] * (not settings.rules)
    return TransientProgress(replace(start.state, history={}, active_sets={}), origin, ramp)


def _load_shares(analysis: Analysis, step: Step, times: Sequence[float]) -> Floats:
    """How much of their greatest change the loads or the given motions have made by each time."""
    start, first = analysis.state.structure, analysis.loads(step, 0.0)
    before, sizes = assemble(start.applied.terms if start.applied else (), start.state, False).external.flat, []
    for loads in (analysis.loads(step, time) for time in times):
        forces, moves = assemble(loads.terms, start.state, False).external.flat, loads.constraints.offset
        sizes.append([np.abs(forces - before).max(), np.abs(moves - first.constraints.offset).max()])
    so_far = np.maximum.accumulate(sizes)
    shares: Floats = (so_far / np.where(so_far[-1] > 0, so_far[-1], np.inf)).max(axis=1)
    return shares if so_far.any() else np.ones(len(times))


class _Stages:
    """Solves the implicit stages of a time integrator. A factorisation serves every stage that has its coefficients."""

    def __init__(self, analysis: Analysis, step: Step, settings: Transient, start: State) -> None:
        self._analysis, self._step, self._settings, self._model, self._start = (
            analysis,
            step,
            settings,
            step.model,
            start,
        )
        self._rate_forces = RateForces.of(step.model.terms, start)
        self._kept: dict[tuple[float, ...], Solver] = {}

    def __call__(self, start: ConvergedState, time: float, rates: RateCoefficients, *more: Term) -> ConvergedState:
        traits, loads = self._model.traits, self._analysis.loads(self._step, time)
        newton, key = self._newton(start, loads, more), (rates.gain, rates.time_step * traits.is_rate_dependent)
        kept = self._kept.get(key)
        trial = newton.solve(self._state(start, loads, time, rates), kept=kept)
        if trial.assembler.tangent is None and kept:
            return self._judged(newton.converged(trial, loads, kept.effort), start)
        if not traits.has_active_set:
            assert isinstance(trial.system, System)
            recent = [each for each in self._kept.items() if each[0] != key][-1 - 2 * traits.is_rate_dependent :]
            self._kept = dict([*recent, (key, Solver(trial.system, Monitor(), "repeated"))])
        return self._judged(newton.converged(trial, loads), start)

    def _judged(self, found: ConvergedState, start: ConvergedState) -> ConvergedState:
        """With the forces against which later residuals are judged."""
        reference = start.reference if self._settings.has_inertia else max(start.reference, found.reference)
        return replace(found, reference=reference, work=start.work)

    def kicked(self, start: ConvergedState) -> ConvergedState:
        """The start, with the time history of all that has a rate, and with the step's initial velocity."""
        state = replace(start.committed, rates=RateCoefficients(is_dynamic=True))
        found = assemble([*self._model.terms, self._rate_forces], state, with_tangent=False).history
        history = {name: each for name, each in found.items() if isinstance(each, TimeHistory)} | dict(start.history)
        velocity, constraints = history[MOTION].rate.copy(), self._analysis.loads(self._step, 0.0).constraints
        own = state.dofs.split(velocity)[0]
        if self._settings.rules:  # a new support stops its nodes
            own[:] = constraints.allowed_part(own)
        own += constraints.allowed_part(self._settings.velocity.ravel())
        return replace(start, history=history | {ACCELERATION: TimeHistory.steady(velocity)})

    def correction(self, start: ConvergedState, rates: RateCoefficients) -> tuple[Floats, Floats]:
        """See `HHT.correction`. The supports and the active sets stay as they are."""
        loads, velocity = self._analysis.loads(self._step, 0.0), start.history[ACCELERATION].value
        state, kinematics = self._state(start, loads, 0.0, rates), self._newton(start, loads, ()).kinematics
        state = replace(state, history={**state.history, MOTION: TimeHistory(state.solution, velocity, state.solution)})
        assembler = assemble([*self._model.terms, *loads.terms, self._rate_forces], state, with_tangent=True)
        assert assembler.tangent
        system = System(assembler.tangent, kinematics.constraints(kinematics.start), is_linear=False)
        residual = state.dofs.vector({DISPLACEMENT: state.dofs.view(DISPLACEMENT, assembler.residual)})
        return residual, system.expand(Solver(system, Monitor()).solve(-system.restrict(residual), 1e-9))

    def _newton(self, start: ConvergedState, loads: IncrementLoads, more: Sequence[Term]) -> Newton:
        model = self._model
        kinematics = PrescribedMotion(
            model.dofs, loads.constraints, start.state.solution, start.motions, model.is_large_strain
        )
        terms, linear = [self._rate_forces, *loads.terms, *more], BlockSolver(model, self._analysis.ordering)
        # Inertia makes the norm of a force follow the time step, so only a slow motion can be judged by earlier loads.
        reference = 0.0 if self._settings.has_inertia else 1e-3 * start.reference
        return Newton(model, terms, kinematics, linear, reference=reference, descend=descend)

    def _state(self, start: ConvergedState, loads: IncrementLoads, time: float, rates: RateCoefficients) -> State:
        return replace(
            self._model.loaded(start.committed, self._start, loads.conditions, time / self._step.period, loads.terms),
            predefined=self._analysis.predefined(self._analysis.prescribed_heat(self._step, time)),
            rates=replace(rates, is_dynamic=True, has_inertia=self._settings.has_inertia),
            time=time,
        )
