"""Follow a path of equilibrium over a limit point, by Riks's method: the share of the loads is an unknown too."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..assembly.state import State
from ..assembly.term import assemble
from ..errors import ConvergenceError, IncrementError
from ..linalg.solver import Solver
from ..linalg.system import System
from ..monitor import Monitor
from .newton import DivergenceError, Newton, RunawayError, Trial

Equations = Callable[[State, float], tuple[Newton, State]]
"""From a converged state and a share of the loads, to the equations of the increment that leads there."""

_MOST_INCREMENTS, _MOST_ITERATIONS = 200, 12
_NUDGE = 1e-6
"""The change of the share from which its derivative is taken."""
_LONGEST, _FINE = 0.02, 0.15
"""No node moves further in one increment than these shares of the model's size, and of the motion so far."""


@dataclass(frozen=True, eq=False)
class PathPoint:
    share: float
    iterate: Floats


def follow(
    equations: Equations,
    last: State,
    here: PathPoint,
    step: PathPoint,
    target: float,
    is_stable: Callable[[Newton, Trial], bool],
) -> Iterator[tuple[Newton, Trial]]:
    """Each increment from `here`, which `step` led to, until the share has risen to `target` on a stable branch."""
    dofs, origin, size = last.dofs, here.iterate, 1.0
    for _ in range(_MOST_INCREMENTS):
        direction = dofs.split(step.iterate)[0]
        reach = max(np.abs(dofs.split(each)[0]).max() for each in (origin, here.iterate - origin))
        if not direction.any():
            break
        size = min(size, min(_LONGEST * dofs.mesh.extent, _FINE * reach) / np.abs(direction).max())
        guess = PathPoint(here.share + size * step.share, here.iterate + size * step.iterate)
        try:
            newton, trial = _corrected(equations, last, guess, size * direction)
            if here.share < target <= newton.share and is_stable(newton, trial):
                way = (target - here.share) / (newton.share - here.share)
                newton, state = equations(last, target)
                yield (
                    newton,
                    replace(newton, last=None).solve(state, here.iterate + way * (trial.iterate - here.iterate)),
                )
                return
        except IncrementError:
            if (size := size / 3) < 1e-4:
                raise
            continue
        yield newton, trial
        last, size = replace(trial.state, history=trial.assembler.history), 1.6 if trial.iterations <= 4 else 1.0
        here, step = (
            PathPoint(newton.share, trial.iterate),
            PathPoint(newton.share - here.share, trial.iterate - here.iterate),
        )
        if np.abs(dofs.split(here.iterate - origin)[0]).max() > dofs.mesh.extent or here.share > target + 3:
            break
    raise RunawayError


def _corrected(equations: Equations, last: State, guess: PathPoint, normal: Floats) -> tuple[Newton, Trial]:
    """The point of the path in the plane through the guess."""
    share, iterate, dofs = guess.share, guess.iterate, last.dofs
    for iteration in range(_MOST_ITERATIONS):
        (newton, state), (ahead, further) = equations(last, share), equations(last, share + _NUDGE)
        trial = newton.evaluate(iterate, state)
        if np.linalg.norm(dofs.split(iterate - guess.iterate)[0]) > 0.5 * np.linalg.norm(normal):
            break  # the path turns too sharply for this length
        if newton.is_converged(trial):
            return newton, replace(trial, iterations=iteration)
        system, residual, travel = (
            trial.system,
            trial.assembler.residual,
            newton.kinematics.remaining(iterate, share + 1),
        )
        assert isinstance(system, System) and travel is not None
        nudged = assemble([*ahead.model.terms, *ahead.loads], ahead.state_at(iterate, further), with_tangent=False)
        solver, slope = (
            Solver(system, Monitor(), "direct"),
            (nudged.residual - residual) / _NUDGE + system.tangent @ travel,
        )
        try:
            solved = [solver.solve(-system.restrict(each), 1e-8) for each in (residual, slope)]
        except ConvergenceError:
            break
        correction, rate = (newton.kinematics.lifted(system.expand(each), each[: system.split]) for each in solved)
        change = -float(normal @ dofs.split(correction)[0] / (normal @ dofs.split(rate + travel)[0]))
        share, iterate = share + change, iterate + correction + change * (rate + travel)
    raise DivergenceError(trial)
