"""Newton's method for one increment, with a line search. With a tangent that is kept, it is the modified method."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from ..arrays import Floats
from ..assembly.assembler import Assembler
from ..assembly.state import State
from ..assembly.term import Term, assemble
from ..dofs.kinematics import Kinematics
from ..errors import ConvergenceError, InadmissibleStateError, IncrementError
from ..linalg.solver import Solver
from ..linalg.system import Imbalance, ScalarSystem, System
from ..model.converged import ConvergedState, IncrementLoads
from ..model.model import Model
from ..monitor import Effort
from .linear import LinearSolver

_PATIENCE = 12
"""The most iterations in which no active set changes, and the most with a kept tangent."""
_MOST_ITERATIONS, _MOST_IF_SOFT = 40, 100
"""The second is for active sets that all act through springs."""
_REGULARISATION = 0.03
"""Under an active set, this share of the elastic stiffness damps the steps; it fades with the residual."""
_LEAST_REGULARISATION = 1e-6
"""A tangent that has lost all its stiffness may be singular well below a limit load. This share mends it."""
_NEAR, _QUICK = 3e-6, 0.1
"""Chords start once the wanted residual is the first share of the present one, and go on if each leaves the second."""
_TETHER = 1e-8
"""A body with no load that nothing holds gets this share of its nodes' stiffness, in the tangent alone."""


@dataclass(frozen=True)
class NewtonControls:
    tolerance: float = 1e-7
    """The residual that is allowed, as a share of the greatest loads and reactions so far."""
    line_search: Sequence[float] = (1.0, 0.5, 0.25, 0.125)
    """The shares of a correction to try."""
    is_monotone: bool = False
    """Whether the line search asks every residual to be under the last, and not just the greater of the last two."""
    iterations: int | None = None
    """With a count, it goes on for that long though it seems to stall."""
    forcing: float | None = None
    """The share of the residual that a linear solve may always leave. By default it falls with the residual."""


@dataclass(frozen=True, eq=False)
class Trial:
    iterate: Floats
    state: State
    assembler: Assembler
    system: System | ScalarSystem
    imbalance: Imbalance
    iterations: int = 0


class DivergenceError(IncrementError):
    """No equilibrium was found."""

    def __init__(self, trial: Trial, best: Trial | None = None, cause: ConvergenceError | None = None) -> None:
        """`best` is the trial with the least residual, of those that met the supports."""
        self.trial, self.best, self.cause = trial, best, cause


class RunawayError(IncrementError):
    """The loads move the model on and on, and it finds no equilibrium."""


@dataclass(frozen=True, eq=False)
class Newton:
    model: Model
    loads: Sequence[Term]
    kinematics: Kinematics
    linear: LinearSolver
    controls: NewtonControls = field(default_factory=NewtonControls)
    share: float = 1.0
    """The share of their way that the supports are to have gone."""
    reference: float = 0.0
    """The greatest norm of loads and reactions at any earlier increment."""
    settle: Callable[[State, Sequence[Term]], tuple[State, bool]] | None = None
    """Changes the active sets so that they hold every loaded body, and says whether another is still loose."""
    descend: Callable[["Newton", Trial], Trial] | None = None
    """A slower and surer method, to go on from a trial."""
    last: Floats | None = None
    """The iterate of the last increment."""

    def solve(self, start: State, guess: Floats | None = None, kept: Solver | None = None) -> Trial:
        """`start` has the history, the conditions and the rates. A `kept` tangent is used if it converges quickly."""
        iterate, trial = self.kinematics.start if guess is None else guess, None
        if kept:
            remaining = self.kinematics.remaining(iterate, self.share)
            with suppress(IncrementError):
                first = self.evaluate(iterate + (0 if remaining is None else remaining), start, kept=kept)
                trial = self.iterate(first, kept)
        trial = trial or self._surely(self.first(start, guess))
        for turn in count():
            state = trial.state
            for term in (*self.model.terms, *self.loads):
                state = term.caught_up(state, turn) or state
            if state is trial.state:
                break
            again = self._surely(self.evaluate(trial.iterate, state))
            trial = replace(again, iterations=trial.iterations + again.iterations)
        for term in self.model.terms:
            term.check_path(trial.state)
        return trial

    def first(self, start: State, guess: Floats | None) -> Trial:
        """At the guess; or if that is not admissible, where the last increment ended."""
        state = self._regularised(start, 0.3)
        if guess is None:
            return self.evaluate(self.kinematics.start, state, checks=True)
        try:
            return self.evaluate(guess, state)
        except InadmissibleStateError:
            if self.last is None:
                raise
        return self.evaluate(self.last, state)

    def _surely(self, trial: Trial) -> Trial:
        """By full steps; and where those fail on a kink in the equations, by descent."""
        try:
            return self.iterate(trial)
        except DivergenceError as error:
            traits = self.model.traits
            if not (self.descend and error.best and (traits.has_active_set or traits.can_lose_stiffness)):
                raise
            best = error.best
        return self.descend(self, best)

    def state_at(self, iterate: Floats, old: State, settled: int = 0) -> State:
        state, terms = replace(old, dofs=self.model.dofs, solution=self.kinematics.solution(iterate)), self.model.terms
        sets = {each.name: each.update_active_set(state, settled) for each in terms if each.traits.has_active_set}
        return replace(state, active_sets={**state.active_sets, **sets}) if sets else state

    def evaluate(
        self, iterate: Floats, old: State, settled: int = 0, kept: Solver | None = None, checks: bool = False
    ) -> Trial:
        """With `checks`, the terms may refuse supports that leave their fields singular."""
        model, constraints = self.model, self.kinematics.constraints(iterate)
        state, is_loose = self.state_at(iterate, old, settled), False
        if self.settle:
            state, is_loose = self.settle(state, self.loads)
        assembler = assemble([*model.terms, *self.loads], state, with_tangent=not kept)
        if kept:
            system = replace(kept.system, constraints=constraints) if self.kinematics.turns else kept.system
        else:
            assert assembler.tangent
            for term in model.terms if checks else ():
                term.refuse_singular(assembler.tangent, constraints)
            if is_loose:
                stiffness, nodes = assembler.tangent.stiffness, np.arange(model.primary.shape[0])[:, None]
                stiffness.add(nodes, nodes, _TETHER * stiffness.diagonal_blocks())
            system = self.linear.system(assembler.tangent, constraints)
        return Trial(iterate, state, assembler, system, system.imbalance(state, assembler))

    def iterate(self, trial: Trial, kept: Solver | None = None, most: int | None = None) -> Trial:
        norms, settled, best, seen = list[float](), 0, None, list[tuple[State, float]]()
        for iteration in range(most or self._most_iterations):
            if (remaining := self.kinematics.remaining(trial.iterate, self.share)) is None:
                if (iteration or not kept) and self.is_converged(trial):
                    return replace(trial, iterations=iteration)
                norms.append(trial.imbalance.left)
                best = trial if self.descend and norms[-1] <= min(norms) else best
                if self.descend and self._has_cycled(seen, trial):
                    break
                seen = [*seen[-7:], (trial.state, norms[-1])] if self.model.traits.has_active_set else seen
            if self._has_stalled(norms, settled, bool(kept)):
                break
            try:
                step = self._correction(trial, remaining, kept, is_first=not iteration)
            except ConvergenceError as error:
                if kept or trial.state.regularisation or not self.model.traits.can_lose_stiffness:
                    raise DivergenceError(trial, best, error) from None
                trial = self.evaluate(
                    trial.iterate, replace(trial.state, regularisation=_LEAST_REGULARISATION), settled
                )
                continue
            before, is_near = trial, remaining is None and self.wanted(trial) > _NEAR * trial.imbalance.left
            is_near = is_near and (len(norms) < 2 or norms[-1] < 2 * _QUICK * norms[-2])
            is_near = is_near and all(term.longest_step(trial.state, step) == 1 for term in self.model.terms)
            finished = self._by_chords(trial, step, settled) if is_near and not kept else None
            trial = finished or self._search(trial, step, settled, norms, kept)
            settled += not self.has_changed(before.state, trial.state)
        raise DivergenceError(trial, best)

    def _by_chords(self, trial: Trial, step: Floats, settled: int) -> Trial | None:
        """Near the answer, the last factors serve again while they gain quickly. None if their first step is bad."""
        solver, found = self.linear.factored, None
        with suppress(InadmissibleStateError, ConvergenceError):
            while solver:
                ahead = self.evaluate(trial.iterate + step, self._faded(trial), settled, solver)
                if self.is_converged(ahead):
                    return ahead
                is_quick = ahead.imbalance.left < _QUICK * trial.imbalance.left
                is_quick = is_quick and not self.has_changed(trial.state, ahead.state)
                found = trial = ahead if ahead.imbalance.left < trial.imbalance.left else trial
                if not is_quick:
                    break
                step = self._correction(trial, None, solver, is_first=False)
        if not found or found.assembler.tangent:
            return None
        return self.evaluate(found.iterate, self._faded(found), settled)

    def _faded(self, trial: Trial) -> State:
        return self._regularised(trial.state, trial.imbalance.left / (trial.imbalance.forces or np.inf))

    def converged(self, trial: Trial, applied: IncrementLoads | None, effort: Effort | None = None) -> ConvergedState:
        assembler, imbalance, name = trial.assembler, trial.imbalance, self.model.primary.name
        for term in self.model.terms:
            term.refuse_conflict(trial.state)
        is_loaded = imbalance.forces > max(100 * imbalance.noise, 1e3 * imbalance.left)
        return ConvergedState(
            trial.state,
            assembler.history,
            assembler.external[name],
            assembler.reactions(trial.system.constraints),
            assembler.interaction[name],
            imbalance.left / imbalance.forces if is_loaded else 0.0,
            effort or self.linear.effort,
            trial.iterations,
            max(self.reference, imbalance.forces),
            self.kinematics.motions(trial.iterate),
            applied,
        )

    @property
    def _is_soft(self) -> bool:
        return self.model.traits.has_active_set and not self.model.traits.has_hard_constraints

    @property
    def _most_iterations(self) -> int:
        return self.controls.iterations or (_MOST_IF_SOFT if self._is_soft else _MOST_ITERATIONS)

    @property
    def _may_wander(self) -> bool:
        """Whether a wrong guess at an active set does no harm: the model keeps its stiffness, or the sets are soft."""
        return not self.model.traits.can_lose_stiffness or self._is_soft

    def wanted(self, trial: Trial) -> float:
        return self.controls.tolerance * max(trial.imbalance.forces, self.reference)

    def is_converged(self, trial: Trial) -> bool:
        is_small = trial.imbalance.left <= self.wanted(trial) or trial.imbalance.left <= trial.imbalance.noise
        return is_small and all(each.is_converged(trial.state) for each in self.model.terms)

    def _has_stalled(self, norms: Sequence[float], settled: int, is_kept: bool) -> bool:
        """A model may wander while its active sets settle; anything else that stalls needs a shorter increment."""
        if is_kept:
            is_slow = len(norms) > 1 and not norms[-1] < (0.3 if len(norms) > 2 else 1.0) * (norms[-2] or np.inf)
            return is_slow or len(norms) >= _PATIENCE
        if self.controls.iterations:
            return False
        if (
            self.descend
            and self.model.traits.can_lose_stiffness
            and len(norms) > 3
            and norms[-1] > 0.8 * min(norms[1:-1])
        ):
            return True
        is_slow = len(norms) > 5 and min(norms[-4:]) > 0.8 * min(norms[1:-4])
        return settled >= _PATIENCE or (is_slow and (settled >= 4 or not self._may_wander))

    def _regularised(self, state: State, imbalance: float) -> State:
        if not self.model.traits.has_active_set:
            return state
        return replace(state, regularisation=_REGULARISATION * min(imbalance, 1.0))

    def _correction(self, trial: Trial, remaining: Floats | None, kept: Solver | None, is_first: bool) -> Floats:
        """The supports' motion goes through the tangent, so that it spreads into the body at once."""
        system, residual, forces = trial.system, trial.assembler.residual, trial.imbalance.forces
        if remaining is not None:
            residual = residual + system.tangent @ remaining
        rhs, wanted = -system.restrict(residual), max(self.wanted(trial), trial.imbalance.noise)
        left = system.norm(rhs) or wanted or 1.0
        if kept:  # a prescribed displacement makes the first residual far larger than the real forces
            free = kept.solve(
                rhs, self.controls.tolerance / 2 if is_first else max(wanted / left / 2, self.controls.tolerance)
            )
        elif remaining is not None:
            free = self.linear.solve(system, rhs, 1e-7, is_near=False)
        else:
            rtol = max(min(1e-3, 0.1 * left / (forces or left)), 0.3 * wanted / left)
            rtol = max(self.controls.forcing, 0.1 * wanted / left) if self.controls.forcing else rtol
            is_near = not self.model.traits.has_active_set and left < 0.02 * forces
            free = self.linear.solve(system, rhs, min(rtol, 0.1), is_near)
        step = self.kinematics.lifted(system.expand(free), free[: system.split])
        return step if remaining is None else step + remaining

    def _search(self, before: Trial, step: Floats, settled: int, norms: Sequence[float], kept: Solver | None) -> Trial:
        """The longest step that is admissible and lowers the residual, or else the best.

        Where the model may wander, a change of an active set is taken as it is: the next solve puts the residual right.
        """
        shares, bound = (1.0,) if kept else self.controls.line_search, max(norms[-2:]) if len(norms) > 1 else np.inf
        bound = before.imbalance.left if self.controls.is_monotone else bound
        state = self._faded(before)
        best: Trial | None = None
        reach = min((term.longest_step(before.state, step) for term in self.model.terms), default=1.0)
        for share in shares:
            iterate = before.iterate + share * reach * step
            for term in self.model.terms:
                term.limit_step(before.state, iterate)
            try:
                trial = self.evaluate(iterate, state, settled, kept)
            except InadmissibleStateError:
                if share == shares[-1] and not best:
                    raise
                continue
            if trial.imbalance.left < bound or (
                share == 1 and self._may_wander and self.has_changed(before.state, trial.state)
            ):
                return trial
            # Where no step at all lowers a residual, the longest leaves the hollow soonest.
            if not best or (trial.imbalance.left < best.imbalance.left and not self.controls.is_monotone):
                best = trial
        assert best
        return best

    def has_changed(self, before: State, after: State) -> bool:
        """Whether their active sets differ."""
        return any(term.changed_node(before, after) is not None for term in self.model.terms)

    def _has_cycled(self, seen: Sequence[tuple[State, float]], trial: Trial) -> bool:
        """Whether the active sets have come back to earlier ones, with nothing gained."""
        return (
            len(seen) > 1
            and self.has_changed(seen[-1][0], trial.state)
            and any(
                trial.imbalance.left > 0.7 * left and not self.has_changed(state, trial.state)
                for state, left in seen[:-1]
            )
        )
