"""The increments of a ramp. One that fails is cut; one that fails though it is short has met an instability."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats
from ..assembly.rates import RateCoefficients
from ..assembly.state import State
from ..assembly.term import Load, Term, assemble
from ..dofs.field import DISPLACEMENT
from ..dofs.kinematics import PrescribedMotion
from ..dofs.rigid_motions import RigidMotions
from ..elements.flow_error import flow_error
from ..errors import IncrementError
from ..model.converged import ConvergedState
from ..model.increment_rules import IncrementRules
from ..model.model import Model
from ..solvers import arc_length
from ..solvers.descent import descend
from ..solvers.increments import Attempt, IncrementController, IncrementState, Interval
from ..solvers.linear import BlockSolver
from ..solvers.newton import DivergenceError, Newton, Trial
from ..solvers.relaxation import relax
from ..terms.contact.collision import CollisionError
from ..terms.contact.settling import AdriftError, settle
from ..terms.loads import DeadLoad
from .stability import unstable_modes

if TYPE_CHECKING:
    from .ramp import Ramp

SUBDIVISION = IncrementRules(first=1.0, longest=1.0, shortest=2.0**-10, least=2.0**-5, is_aligned=True)
"""Increments of one unit of time, which are cut where they fail."""
_SHORT = 2.0**-4
"""If an increment this short fails, a shorter one would hardly help."""
_JUMP = 6.0
"""A motion of this many times the trend is a snap."""
_FIRST_FLOW = 2.0**-3
"""Metal under a tool starts with this, since an elastic first guess is far from any flow."""
_TURN, _FLOW, _FLOW_IN_CONTACT = 0.02, 0.012, 0.08
"""What `flow_error` may give in one increment."""


@dataclass
class RampProgress:
    start: ConvergedState
    increments: IncrementState
    iterate: Floats
    rate: Floats
    """The change of the iterate per unit of time in the last increment, from which the next one starts."""
    stalls: int = 0


@dataclass(frozen=True, eq=False)
class _Found:
    states: list[ConvergedState]
    """The last is at the end of the increment; any others are on the path that led there."""
    iterate: Floats
    rate: Floats
    """From which the next increment starts; zero after a jump."""


def is_easy(model: Model, iterations: int) -> bool:
    return iterations <= (10 if model.traits.has_active_set else 6)


class Increments:
    def __init__(self, ramp: "Ramp", last: ConvergedState, progress: RampProgress | None, count: int) -> None:
        self._ramp, self._model, self._last, self._count = ramp, ramp.model, last, count
        # A ramp reads no history from its start, and that would double a checkpoint.
        start = replace(last, history={}, state=replace(last.state, history={}, active_sets={}))
        start = progress.start if progress else start
        self._kinematics = kinematics = PrescribedMotion(
            ramp.model.dofs, ramp.end.constraints, start.state.solution, start.motions, ramp.model.is_large_strain
        )
        first = _FIRST_FLOW if ramp.increments is None and ramp.model.is_plastic and ramp.model.contacts else 1.0
        self.progress = progress or RampProgress(start, IncrementState(first), kinematics.start, 0 * kinematics.start)
        released = DeadLoad(kinematics.released(start.reactions))
        self._fading: list[Load] = [released, *(start.applied.terms if start.applied else ())]
        self._linear = BlockSolver(ramp.model, ramp.analysis.ordering, stalls=self.progress.stalls)
        self._impasse: tuple[float, IncrementError] | None = None
        """The time up to which no way was found past an instability, and why."""

    def __iter__(self) -> Iterator[tuple[float, ConvergedState, bool]]:
        """Each state, with the share that is done, and whether the progress goes on from it."""
        own, before = self.progress, self.progress.increments.time
        try:
            for found in IncrementController(SUBDIVISION, self._count, own.increments).run(self._attempt):
                self._last, own.iterate, own.rate, own.stalls = (
                    found.states[-1],
                    found.iterate,
                    found.rate,
                    self._linear.stalls,
                )
                times = np.linspace(before, before := own.increments.time, len(found.states) + 1)[1:]
                for time, state in zip(times.tolist(), found.states, strict=True):
                    yield time / self._count, state, state is self._last
        except IncrementError as error:
            if not (self._impasse and error.time <= self._impasse[0]):
                raise
            self._impasse[1].time = error.time
            raise self._impasse[1] from None

    def loads_at(self, share: float) -> list[Load]:
        return [
            *(each.scaled(1 - share) for each in self._fading),
            *(each.scaled(share) for each in self._ramp.end.terms),
        ]

    def _attempt(self, interval: Interval) -> Attempt[_Found]:
        ramp, own, monitor = self._ramp, self.progress, self._ramp.analysis.monitor
        newton, state = self._equations(self._last.committed, interval.end / self._count, interval.size)
        with monitor.phase("solve"):
            monitor.advance(float(np.interp(interval.start, (0, self._count), ramp.span)))
            try:
                trial = newton.solve(state, self._predicted(interval) if interval.start else None)
            except IncrementError as error:
                if interval.size > _SHORT or isinstance(error, AdriftError | CollisionError):
                    raise
                return Attempt(self._past_instability(interval, error), is_easy=False)
            if self._has_jumped(interval, trial):
                if interval.size > _SHORT:
                    raise DivergenceError(trial)
                with suppress(IncrementError):
                    return Attempt(self._past_instability(interval, DivergenceError(trial)), is_easy=False)
            found, error_share = newton.converged(trial, ramp.end).after(self._last), 0.0
            if ramp.increments is None and self._model.is_plastic:
                error_share = 2**ramp.halvings * self._flow_error(found)
        return Attempt(
            _Found([found], trial.iterate, (trial.iterate - own.iterate) / interval.size),
            is_easy(self._model, trial.iterations) and error_share < 0.5,
            error_share,
            order=1,
        )

    def _predicted(self, interval: Interval) -> Floats:
        return self.progress.iterate + interval.size * self.progress.rate

    def _has_jumped(self, interval: Interval, trial: Trial) -> bool:
        """Whether Newton's method has leapt over a snap. Flow and friction may turn as sharply with none."""
        model, own = self._model, self.progress
        if model.traits.has_history or not model.is_large_strain:
            return False
        found, trend = (np.abs(model.dofs.split(each)[0]).max() for each in (trial.iterate - own.iterate, own.rate))
        return bool(found > _JUMP * interval.size * trend > 1e-9 * model.mesh.extent)

    def _flow_error(self, found: ConvergedState) -> float:
        """Each node that comes into contact turns the stress by a jump, which shorter increments would not mend."""
        turn, flow = flow_error(self._model.solids, self._last.state, found.state)
        flow *= self._model.is_large_strain
        return flow / _FLOW_IN_CONTACT if self._model.contacts else max(turn / _TURN, flow / _FLOW)

    def _past_instability(self, interval: Interval, error: IncrementError) -> _Found:
        model, own = self._model, self.progress
        if not (model.is_large_strain or model.contacts) or (self._impasse and interval.end <= self._impasse[0]):
            raise error
        if not model.contacts and not model.traits.is_rate_dependent and own.rate.any():
            with suppress(IncrementError):
                return self._by_arc_length(interval)
        newton, state = self._equations(self._last.committed, interval.end / self._count, interval.size)
        try:
            trial, energy = relax(newton, state, self._predicted(interval))
        except IncrementError as cause:
            self._impasse = interval.end, cause
            raise
        found = newton.converged(trial, self._ramp.end).after(self._last, damped=energy)
        return _Found([found], trial.iterate, 0 * own.rate)

    def _by_arc_length(self, interval: Interval) -> _Found:
        own, ramp, states, shares = self.progress, self._ramp, [self._last], [interval.start / self._count]
        here = arc_length.PathPoint(shares[0], own.iterate)
        step = arc_length.PathPoint(interval.size / self._count, interval.size * own.rate)

        def is_stable(newton: Newton, trial: Trial) -> bool:
            return not unstable_modes(
                self._model, newton.converged(trial, replace(ramp.end, terms=self.loads_at(newton.share)))
            )

        path = arc_length.follow(
            self._equations, self._last.committed, here, step, interval.end / self._count, is_stable
        )
        for newton, trial in path:
            states.append(newton.converged(trial, ramp.end).after(states[-1]))
            shares.append(newton.share)
        if ramp.end.origin and (lowest := int(np.argmin(shares))):
            peak, least = 100 * (ramp.span[0] + np.ptp(ramp.span) * np.array([max(shares[:lowest]), shares[lowest]]))
            key = ramp.analysis.problem.steps[ramp.end.origin.step].key
            ramp.analysis.monitor.warn(
                f"{key}: the part snaps through at {peak:.3g}% of the step. The increments follow its unstable path, "
                f"on which the loads fall back to {least:.3g}%; under a steady load it would jump."
            )
        return _Found(states[1:], trial.iterate, 0 * own.rate)

    def _equations(self, last: State, share: float, size: float = 1.0) -> tuple[Newton, State]:
        ramp, start, loads = self._ramp, self.progress.start.state, self.loads_at(share)
        state = replace(
            self._model.loaded(last, start, ramp.end.conditions, share, loads),
            predefined={name: start.predefined[name].towards(each, share) for name, each in ramp.predefined.items()},
            rates=RateCoefficients(ramp.duration * size / self._count),
        )
        given = self._kinematics, self._linear, ramp.controls, share, self._last.reference, self._settling, descend
        return Newton(self._model, loads, *given, self.progress.iterate), state

    @cached_property
    def _settling(self) -> Callable[[State, Sequence[Term]], tuple[State, bool]] | None:
        """None unless some body is held only by contact."""
        model = self._model
        if not model.contacts:
            return None
        motions = RigidMotions(model.mesh, model.space, self._ramp.end.constraints)

        def settled(state: State, loads: Sequence[Term]) -> tuple[State, bool]:
            forces = assemble(loads, state, with_tangent=False).external[DISPLACEMENT]
            return settle(motions, model.restraints, model.contacts, state, forces)

        return settled if motions.loose(model.restraints).size else None
