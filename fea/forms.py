"""Solve a user's own scikit-fem forms in time, with the engine's stepping and checks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from . import backend
from .arrays import Floats, Sparse
from .assembly.assembler import Assembler
from .assembly.matrices import Matrix, SparseMatrix
from .assembly.rates import MOTION, RateCoefficients, TimeHistory
from .assembly.state import State
from .assembly.term import Term
from .dofs.constraints import Constraints
from .dofs.field import Field
from .dofs.kinematics import PrescribedValues
from .errors import ConvergenceError, IncrementError, InputError
from .linalg.sequence import SequenceSolver
from .model.converged import ConvergedState
from .model.increment_rules import IncrementRules
from .model.model import Model
from .solvers.backward_euler import backward_euler
from .solvers.increments import Attempt, IncrementController, IncrementState, Interval
from .solvers.linear import ScalarSolver
from .solvers.newton import Newton, NewtonControls
from .solvers.tr_bdf2 import TRBDF2
from .terms.inertia import RateForces

__all__ = ["march"]

_UNKNOWN = "u"
_CONTROLS = NewtonControls(1e-9, (0.5 ** np.arange(20)).tolist(), is_monotone=True, iterations=30)


def march(
    basis: Any,
    capacity: Any,
    residual: Any,
    tangent: Any,
    times: Sequence[float],
    *,
    held: Any = (),
    start: Floats | None = None,
    tolerance: float = 1e-6,
) -> Floats:
    """Solve capacity(du/dt, v) + residual(v) = 0 from time zero, and give u at `times`: (times, unknowns).

    `residual` is a linear form, and `tangent` the bilinear form of its derivative; both read `w.u` and `w.t`. The
    unknowns in `held` keep their values in `start`, which is zero by default. `tolerance` is the error of one step, as
    a share of the greatest value so far.
    """
    if not len(times) or not (np.diff([0, *times]) > 0).all():
        raise InputError("the times must be above zero, and rise. Sort them.", "times")
    model = Model(
        Field(_UNKNOWN, (basis.N,)), [_Forms(basis, sparse.csr_array(capacity.assemble(basis)), residual, tangent)]
    )
    values = np.zeros(basis.N) if start is None else np.array(start, float)
    state = ConvergedState.unloaded(State(model.dofs, values, {MOTION: TimeHistory.steady(values)}))
    constraints, storing = (
        Constraints.holding(np.isin(np.arange(basis.N), held)),
        RateForces.of(model.terms, state.state),
    )
    linear, reach, found = ScalarSolver(SequenceSolver(2)), float(np.abs(values).max()), list[Floats]()

    def solve(start: ConvergedState, time: float, rates: RateCoefficients, *loads: Term) -> ConvergedState:
        guess = start.state.solution + rates.time_step * start.rate(_UNKNOWN)
        newton = Newton(model, [storing], PrescribedValues(constraints, guess), linear, _CONTROLS)
        return newton.converged(newton.solve(replace(start.committed, rates=rates, time=time)), None)

    def attempt(interval: Interval) -> Attempt[ConvergedState]:
        if not interval.start:
            return Attempt(solve(state, interval.end, backward_euler(interval.size)))
        end, error = TRBDF2(solve).step(state, interval)
        excess = error / (tolerance * max(reach, float(np.abs(end.state.solution).max())) + 1e-300)
        # A sudden start has no smooth rate to judge by.
        return Attempt(end, error=min(excess, 0.9**3) if interval.start < 1e-4 * times[0] else excess)

    progress = IncrementState(1e-9 * times[0])
    try:
        with backend.using("reference"):
            for end in times:
                rules = IncrementRules(
                    progress.size, shortest=1e-14 * end, least=1e-14 * end, safety=0.9, is_smooth=True, spread=2
                )
                for state in IncrementController(rules, end, progress).run(attempt):
                    reach = max(reach, float(np.abs(state.state.solution).max()))
                found.append(state.state.solution)
    except IncrementError as error:
        raise ConvergenceError(
            f"stopped at time {error.time:.4g}. Check that the tangent is the residual's derivative."
        ) from None
    return np.array(found)


@dataclass(frozen=True, eq=False)
class _Forms(Term):
    basis: Any
    capacity: Sparse
    residual: Any
    tangent: Any
    name: str = "forms"

    def add(self, state: State, assembler: Assembler) -> None:
        fields = {"u": self.basis.interpolate(state.solution), "t": state.time}
        residual = self.residual.assemble(self.basis, **fields)
        assembler.internal[_UNKNOWN] += residual
        assembler.turnover += float(np.abs(residual).sum())
        if assembler.tangent:
            assembler.tangent.add(
                _UNKNOWN, _UNKNOWN, lambda: sparse.csr_array(self.tangent.assemble(self.basis, **fields))
            )

    def damping(self, state: State) -> list[Matrix]:
        return [SparseMatrix(self.capacity)]
