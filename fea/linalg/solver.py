"""Choose a method by size, check its residual, and fall back to a surer one if it fails."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, Literal, cast

import numpy as np
from threadpoolctl import ThreadpoolController

from .. import backend, machine
from ..arrays import Floats
from ..errors import ConvergenceError, SingularError
from ..monitor import Effort, Monitor
from . import direct
from .embedded import Embedded
from .krylov import conjugate_gradients, fgmres
from .system import System
from .two_level import TwoLevel

Method = Literal["auto", "direct", "iterative", "repeated"]
"""The last is for a great many right-hand sides."""
MOST_ITERATIONS = 1000
_RESTART = 50
_TRIAL = 80
"""Multigrid on the coarse level has this many iterations to finish; then that level is factored, if it can be."""
_LEAST_ACCURACY = 1e-4
"""A direct solution that refinement still changes by this share is that of a singular matrix."""


@cache
def _openblas() -> Any:
    return ThreadpoolController().select(internal_api="openblas")


def one_blas_thread() -> AbstractContextManager[object]:
    """BLAS threads that wait between short vector operations would take cores from the kernels."""
    return cast(AbstractContextManager[object], _openblas().limit(limits=1))


class Iterative:
    """Conjugate gradients on a definite system and GMRES on any other, both scaled."""

    def __init__(self, system: System, monitor: Monitor, old: TwoLevel | None) -> None:
        self._system, self._monitor, self.embedded = system, monitor, Embedded(system)
        self.preconditioner = old or TwoLevel(self.embedded)
        self.iterations = 0

    @property
    def name(self) -> str:
        return f"{'conjugate gradients' if self._system.form == 'definite' else 'GMRES'}; {self.preconditioner.name}"

    def solve(self, rhs: Floats, rtol: float) -> Floats:
        system = self._system
        start = system.norm(rhs)
        solution, residual, left = np.zeros_like(rhs), rhs, start
        trial = self.iterations + _TRIAL
        budget = self.iterations + (MOST_ITERATIONS if system.is_linear else 3 * _RESTART)
        with one_blas_thread():
            while True:
                end = min(budget, trial) if self.preconditioner.can_improve else budget
                solution = solution + self._pass(residual, 0.8 * rtol * start, end, start)
                residual, before = rhs - system @ solution, left
                if (left := system.norm(residual)) <= max(rtol * start, min(system.round_off(solution), 1e-5 * start)):
                    return solution
                if left < 0.9 * before and self.iterations < end:
                    continue
                if not (self.preconditioner.can_improve and self.iterations < budget and np.isfinite(left)):
                    raise np.linalg.LinAlgError(
                        f"the residual stalled at {left / start:.1e} after {self.iterations} iterations"
                    )
                self.preconditioner = TwoLevel(self.embedded, is_thorough=True)

    def _pass(self, rhs: Floats, target: float, budget: int, start: float) -> Floats:

        def is_done(left: float) -> bool:
            self.iterations += 1
            self._monitor.advance(float(np.log(max(left, target) / start) / np.log(target / start)))
            return not left > target or self.iterations >= budget

        embedded = self.embedded
        given = embedded.times, self.preconditioner, embedded.into(rhs), embedded.scale, is_done
        is_definite = self._system.form == "definite"
        return embedded.out_of(conjugate_gradients(*given) if is_definite else fgmres(*given, _RESTART))


class Direct:
    """A factorisation, with refinement against the unshifted matrix."""

    iterations = 0

    def __init__(
        self, system: System, careful: bool, ordering: direct.Ordering | None = None, for_many: bool = False
    ) -> None:
        self._system, self._is_proven, self._for_many = system, False, for_many
        matrix = system.matrix()
        if ordering and not system.tangent.has_multipliers:
            ordering.prepare(system)
        self._factors: direct.Factors | direct.SciPyFactors = direct.Factors(
            matrix,
            system.scale,
            system.split,
            system.form,
            careful,
            ordering,
            for_many and system.tangent.dofs.mesh.dim == 2,
            system.structure if ordering and system.tangent.reserved and not careful else None,
        )
        self.name = f"direct, by {self._factors.name}"

    def solve(self, rhs: Floats, rtol: float) -> Floats:
        system = self._system
        solution = self._factors(rhs)
        residual = rhs - system @ solution
        # Refinement also finds out a singular matrix, which the first of its pattern would have been as well.
        if (self._factors.is_renewed or self._is_proven) and system.norm(residual) <= min(rtol, 1e-7) * system.norm(
            rhs
        ):
            return solution
        for _ in range(10):
            correction = self._factors(residual)
            solution = solution + correction
            residual = rhs - system @ solution
            is_settled = system.round_off(correction) <= _LEAST_ACCURACY * system.round_off(solution)
            if is_settled and system.norm(residual) <= max(rtol * system.norm(rhs), system.round_off(solution)):
                self._is_proven = self._for_many
                return solution
        raise np.linalg.LinAlgError("refinement of the direct solution does not settle")


class Reference(Direct):
    """SciPy's sparse LU with its own pivoting, on the scaled matrix and with the same checks."""

    def __init__(self, system: System) -> None:
        self._system, self._is_proven, self._for_many = system, False, False
        self._factors = direct.SciPyFactors(system.matrix(), system.scale)
        self.name = f"direct, by {self._factors.name}"


class Solver:
    """Solves one system for any number of right-hand sides. It returns only solutions whose residual it has checked."""

    def __init__(
        self,
        system: System,
        monitor: Monitor,
        method: Method = "auto",
        old: TwoLevel | None = None,
        ordering: direct.Ordering | None = None,
    ) -> None:
        """`old` is the preconditioner of a system that differs little from this one."""
        self.system = system
        self._monitor = monitor
        dim = system.tangent.dofs.mesh.dim
        for_many = method == "repeated"
        if for_many:
            method = "direct" if direct.memory_needed(system.size + 1, dim) < machine.memory() / 4 else "iterative"
        if method == "auto":
            method = "direct" if direct.is_quick(system.size, dim) else "iterative"
        self._untried: list[Callable[[], Iterative | Direct]] = []
        if method == "iterative":
            self._untried.append(lambda: Iterative(system, monitor, old))
        if direct.memory_needed(max(system.size, 2), dim) < machine.memory() or method == "direct":
            self._untried += [lambda: Direct(system, False, ordering, for_many), lambda: Direct(system, careful=True)]
        self._is_iterative = method == "iterative"
        if backend.is_reference():
            self._untried, self._is_iterative = [lambda: Reference(system)], False
        self._current: Iterative | Direct | None = None

    @property
    def preconditioner(self) -> TwoLevel | None:
        return self._current.preconditioner if isinstance(self._current, Iterative) else None

    @property
    def effort(self) -> Effort:
        return Effort(self._current.name, self._current.iterations) if self._current else Effort()

    def solve(self, rhs: Floats, rtol: float) -> Floats:
        if not rhs.any():
            return np.zeros_like(rhs)
        while True:
            try:
                self._current = self._current or self._untried.pop(0)()
                return self._current.solve(rhs, rtol)
            except np.linalg.LinAlgError as error:
                self._current = None
                if not self._untried:
                    raise self._failure(str(error)) from None
                if self._is_iterative:
                    self._monitor.warn(f"The iterative solver gave up ({error}), so a slower direct one was used.")
                self._is_iterative = False

    def _failure(self, cause: str) -> ConvergenceError:
        if self._is_iterative:
            return ConvergenceError(
                f"the iterative solver gave up ({cause}), and a direct one would not fit in memory. "
                "Use fewer cells, or cells of better shape."
            )
        return SingularError(
            f"the equations are singular, or too ill-conditioned to trust ({cause}). Look for a part that is barely "
            "held or extremely slender, and for moduli that differ by more than about ten orders of magnitude."
        )
