"""Equilibrium by descent on an augmented Lagrangian, for where Newton's full steps cycle or stall.

Uzawa's outer loop holds the multipliers of inequalities, and with them the limits of friction. What is left has an
energy, which is convex if the model is stable, so Newton's method with a line search on it converges from anywhere.
The loop ends in a state that meets the true conditions: full steps are tried again as it comes near.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..assembly.state import State
from ..assembly.term import Term, assemble
from ..errors import ConvergenceError, InadmissibleStateError, IncrementError
from ..linalg.system import System
from .newton import DivergenceError, Newton, Trial

_MOST_ITERATIONS, _ROUND = 80, 12
"""In all, and for one set of multipliers. A round that gains nothing ends the descent."""
_INNER = 0.05
"""The multipliers move on once the residual has fallen to this share."""
_FLAT = 0.4
"""A line search ends where the energy's slope is within this share of its first."""
_REGULARISATION = (1e-6, 0.03)
"""The least and the greatest share of the elastic stiffness in the tangent of a flow. It fades with the residual."""


def descend(newton: Newton, trial: Trial) -> Trial:
    """Raises DivergenceError if the energy has no minimum nearby."""
    iterations, has_multipliers, turn = 0, newton.model.traits.has_active_set, 0
    origin = trial.state[name := newton.model.primary.name]
    while iterations < _MOST_ITERATIONS:
        inner = newton.evaluate(trial.iterate, replace(_regularised(trial), is_augmented=True))
        enough = max(newton.wanted(inner) / 2, inner.imbalance.noise, _INNER * has_multipliers * inner.imbalance.left)
        first = inner.imbalance.left
        for _ in range(_ROUND):
            iterations += 1
            if inner.imbalance.left <= enough:
                break
            inner = _descended(newton, inner)
            if np.abs(inner.state[name] - origin).max() > inner.state.dofs.mesh.extent:
                raise DivergenceError(trial)
        if inner.imbalance.left > max(0.8 * first, enough):
            raise DivergenceError(inner)
        iterate, before, turn = inner.iterate.copy(), trial, turn + 1
        for term in newton.model.terms:
            if (values := term.multipliers(inner.state)) is not None:
                newton.model.dofs.view(term.name, iterate)[:] = values
        trial = newton.evaluate(iterate, replace(inner.state, is_augmented=False), settled=turn - 3)
        if newton.is_converged(trial):
            return replace(trial, iterations=iterations)
        if has_multipliers and (turn % 3 == 1 or not newton.has_changed(before.state, trial.state)):
            with suppress(IncrementError):
                found = newton.iterate(trial, most=6)
                return replace(found, iterations=iterations + found.iterations)
            iterations += 5
    raise DivergenceError(trial)


def _regularised(trial: Trial) -> State:
    (least, most), imbalance = _REGULARISATION, trial.imbalance
    return replace(trial.state, regularisation=max(least, most * min(imbalance.left / (imbalance.forces or np.inf), 1)))


def _descended(newton: Newton, trial: Trial) -> Trial:
    system, dofs = trial.system, newton.model.dofs
    assert isinstance(system, System)
    rhs = -system.restrict(trial.assembler.residual)
    try:
        free = newton.linear.solve(system, rhs, 1e-4, is_near=False)
    except ConvergenceError as error:
        raise DivergenceError(trial, cause=error) from None
    change, motion = system.expand(free), free[: system.split]
    for term in (kinked := [each for each in newton.model.terms if each.traits.has_active_set]):
        dofs.view(term.name, change)[:] = 0.0
    step = newton.kinematics.lifted(change, motion)
    # The pressures of mixed cells are multipliers too. The slope is that with their new values, all along the line.
    pressing = float(motion @ (system.border.coupling @ dofs.split(change)[1]))
    first = pressing - float(motion @ rhs[: system.split])
    if first > 1e-6 * float(np.linalg.norm(motion / system.scale[: system.split])) * trial.imbalance.left:
        raise DivergenceError(trial)

    def work(terms: Sequence[Term], share: float) -> float:
        residual = assemble(terms, newton.state_at(trial.iterate + share * step, trial.state), False).residual
        return float(motion @ system.restrict(residual)[: system.split])

    if newton.model.traits.can_lose_stiffness:
        share = _least(lambda at: work([*newton.model.terms, *newton.loads], at) + (1 - at) * pressing, first)
    else:
        # Smooth terms count as linear: the energy of a slender body that turns has a valley too narrow to follow.
        rate = (work(kinked, 1e-7) - (start := work(kinked, 0.0))) / 1e-7
        share = _least(lambda at: (1 - at) * first + work(kinked, at) - start - at * rate, first)
    state = _regularised(trial)
    for _ in range(5):
        with suppress(InadmissibleStateError):
            return newton.evaluate(trial.iterate + share * step, state)
        share /= 2
    return newton.evaluate(trial.iterate + share * step, state)


def _least(slope: Callable[[float], float], first: float) -> float:
    """About where a slope that starts below zero first reaches it, within one. It is a safeguarded secant method."""
    low, high, share = (0.0, first), (1.0, np.inf), 1.0
    for turn in range(12 * (first < 0)):
        try:
            found = slope(share)
        except InadmissibleStateError:
            found = np.inf
        if abs(found) <= -_FLAT * first or (found < 0 and share == 1):
            return share
        older, low, high = high, *((low, (share, found)) if found > 0 else ((share, found), high))
        width = high[0] - low[0]
        share = low[0] + width * (low[1] / (low[1] - high[1]) if high[1] < np.inf else 0.4)
        if found > 0 and turn and found < older[1] < np.inf:  # a penalty makes the slope straight beyond its kink
            share = max(share, high[0] - found * (older[0] - high[0]) / (older[1] - found))
        share = float(np.clip(share, low[0] + (0.3 if found < 0 else 0.01) * width, high[0] - 0.01 * width))
    return low[0] or share
