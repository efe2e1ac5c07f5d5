"""The linear solves of Newton's method, one after another, with what can serve again."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from .. import machine
from ..arrays import Floats
from ..assembly.tangent import Tangent
from ..dofs.constraints import Constraints
from ..errors import SingularError
from ..linalg import direct
from ..linalg.sequence import SequenceSolver
from ..linalg.solver import Method, Solver
from ..linalg.system import ScalarSystem, System
from ..linalg.two_level import TwoLevel
from ..model.model import Model
from ..monitor import Effort, Monitor


class LinearSolver(Protocol):
    @property
    def effort(self) -> Effort: ...

    @property
    def factored(self) -> Solver | None:
        """That of the last solve, if another with the same matrix would cost little."""

    def system(self, tangent: Tangent, constraints: Constraints) -> Any: ...

    def solve(self, system: Any, rhs: Floats, rtol: float, is_near: bool) -> Floats:
        """`is_near` says that the tangent is nearly the last one. Raises ConvergenceError if it finds no solution."""


@dataclass
class BlockSolver:
    """For a primary field of vectors, with any secondary ones."""

    model: Model
    ordering: direct.Ordering = field(default_factory=direct.Ordering)
    is_definite: bool = False
    """Whether the stiffness is known to be."""
    stalls: int = 0
    """How often an iteration has had to fall back on a factorisation."""
    effort: Effort = field(default_factory=Effort)
    factored: Solver | None = None
    _preconditioner: TwoLevel | None = None

    def system(self, tangent: Tangent, constraints: Constraints) -> System:
        return System(tangent, constraints, self.is_definite)

    def solve(self, system: System, rhs: Floats, rtol: float, is_near: bool) -> Floats:
        method = self._method(system)
        solver = Solver(system, Monitor(), method, self._preconditioner if is_near else None, self.ordering)
        self._preconditioner = self.factored = None
        try:
            solution = solver.solve(rhs, rtol)
        finally:
            self.stalls += method == "iterative" and not solver.effort.iterations
        self._preconditioner = solver.preconditioner if solver.effort.iterations <= 20 else None
        self.factored = None if solver.effort.iterations else solver
        self.effort = Effort(solver.effort.method, self.effort.iterations + solver.effort.iterations)
        return solution

    def _method(self, system: System) -> Method:
        """A loose tolerance makes iteration pay sooner than in a linear step, unless the model is ill-conditioned."""
        dim = self.model.mesh.dim
        if self.stalls >= 3 or self.model.traits.is_ill_conditioned or dim == 2:
            return "direct" if direct.memory_needed(system.size + 1, dim) < machine.memory() else "iterative"
        return "iterative" if system.size > 6000 else "direct"


@dataclass
class ScalarSolver:
    """For one scalar field."""

    sequence: SequenceSolver
    factored = None

    @property
    def effort(self) -> Effort:
        return Effort(self.sequence.name)

    def system(self, tangent: Tangent, constraints: Constraints) -> ScalarSystem:
        return ScalarSystem(tangent, constraints)

    def solve(self, system: ScalarSystem, rhs: Floats, rtol: float, is_near: bool) -> Floats:
        try:
            return self.sequence.solve(system.matrix, rhs, rtol)
        except np.linalg.LinAlgError as error:
            raise SingularError(str(error)) from None
