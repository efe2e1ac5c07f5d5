"""Our block Lanczos beside SciPy's `eigsh`, and our multigrid beside PyAMG's, as ratios of set-up plus solve.

A peer is tried with several settings. The quickest that gives the right answer then takes turns with ours.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from unittest import mock

import numpy as np
import pyamg
from scipy import sparse
from scipy.sparse import linalg

from fea.arrays import Floats, Sparse
from fea.assembly.block_sparse import BlockSparse
from fea.linalg import eigen, lobpcg, multigrid
from fea.linalg.inverse import Inverse
from fea.linalg.solver import Iterative
from fea.linalg.system import System
from fea.monitor import Monitor

from .process import judged
from .solver_models import SPECIMENS, matrices

Answer = TypeVar("Answer")
Pairs = tuple[Floats, Floats]
"""Eigenvalues (modes,), and eigenvectors (degrees of freedom, modes)."""

_CLEAR_WIN, _ROUNDS = 1.3, 3
_MODES = 10
_SAME_VALUE, _GREATEST_RESIDUAL = 1e-6, 1e-5
"""Eigenpairs are right if their values and their residuals are within these."""
_STARTS = 5
"""From so many random vectors, `eigsh` must find every mode."""
_EIGSH = {
    "at our tolerance": (_MODES, eigen.TOLERANCE),
    "at machine precision": (_MODES, 0.0),
    "with twice the modes, at our tolerance": (2 * _MODES, eigen.TOLERANCE),
    "with twice the modes, at machine precision": (2 * _MODES, 0.0),
}
_SOLVE_TOLERANCE = 1e-8
_LEAN = {"improve_candidates": None, "max_coarse": 500, "coarse_solver": "splu"}
_GAUSS_SEIDEL = _LEAN | {
    "smooth": ("jacobi", {"weighting": "block"}),
    "presmoother": ("block_gauss_seidel", {"sweep": "forward"}),
    "postsmoother": ("block_gauss_seidel", {"sweep": "backward"}),
}
_CHEBYSHEV = _GAUSS_SEIDEL | dict.fromkeys(("presmoother", "postsmoother"), ("chebyshev", {"degree": 2}))
_PYAMG: dict[str, tuple[str, float, Mapping[str, object]]] = {
    "symmetric Gauss-Seidel": ("V", 0.0, _LEAN),
    "Gauss-Seidel, W-cycle": ("W", 0.0, _GAUSS_SEIDEL),
    "Gauss-Seidel, strength 0.05": ("V", 0.05, _GAUSS_SEIDEL),
    "Gauss-Seidel, strength 0.05, W-cycle": ("W", 0.05, _GAUSS_SEIDEL),
    "Gauss-Seidel, strength 0.08": ("V", 0.08, _GAUSS_SEIDEL),
    "Chebyshev": ("V", 0.0, _CHEBYSHEV),
    "Chebyshev, strength 0.05": ("V", 0.05, _CHEBYSHEV),
}
"""The cycle, the least strength of a connection, and the other options."""


def benchmark(_: Path) -> bool:
    """Prints the figures; gives whether our answers are right, and a right one of each peer was found."""
    agreements = []
    for name, specimen in SPECIMENS.items():
        problem = Eigenproblem.of(*matrices(specimen.case, f"mesh.size={specimen.quadratic_size} mm"))
        print(f"Solvers, {name}: {_MODES} modes of {problem.system.size:,} degrees of freedom")
        agreements += [beside_eigsh(problem), lobpcg_is_right(problem)]
        system, mass = matrices(specimen.case, f"mesh.size={specimen.linear_size} mm", "mesh.order=1")
        print(f"Solvers, {name}: one load on linear cells, {system.size:,} degrees of freedom")
        agreements.append(beside_pyamg(system, mass @ np.ones(system.size)))
    return all(agreements)


def _timed(work: Callable[[], Answer]) -> tuple[float, Answer]:
    start = time.perf_counter()
    answer = work()
    return time.perf_counter() - start, answer


def _race(ours: Callable[[], object], theirs: Callable[[], object], set_up: Callable[[], object] | None = None) -> None:
    """Prints the best times of turns. `set_up` is what both need before they start, and counts for each."""
    works = [ours, theirs, set_up] if set_up else [ours, theirs]
    own, peer, *rest = np.min([[_timed(work)[0] for work in works] for _ in range(_ROUNDS)], axis=0)
    shared = sum(rest)
    print(f"    ours {own + shared:.2f} s, its {peer + shared:.2f} s" + f", {shared:.2f} s of each shared" * bool(rest))
    print(f"    speed ratio {judged((peer + shared) / (own + shared), _CLEAR_WIN)}")


@dataclass(frozen=True)
class Eigenproblem:
    system: System
    stiffness: Sparse
    mass: Sparse
    inverse: Inverse
    exact: Floats
    """The lowest eigenvalues, from `eigsh` at machine precision when it is asked for four times as many."""

    @classmethod
    def of(cls, system: System, mass: Sparse) -> "Eigenproblem":
        stiffness = system.stiffness()
        inverse = _factored(stiffness, system.scale)
        return cls(system, stiffness, mass, inverse, _eigsh(stiffness, mass, inverse, 4 * _MODES, 0.0, seed=0)[0])

    def value_error(self, found: Pairs) -> float:
        return float(np.abs(found[0] / self.exact - 1).max())

    def residual(self, found: Pairs) -> float:
        """The greatest |x − λ K⁻¹ M x| / |x| in the norm of the mass, which no choice of units or materials sways."""
        values, vectors = found
        left = vectors - values * self.inverse(self.mass @ vectors)
        squares = (left * (self.mass @ left)).sum(axis=0) / (vectors * (self.mass @ vectors)).sum(axis=0)
        return float(np.sqrt(squares.max()))

    def is_right(self, found: Pairs) -> bool:
        return self.value_error(found) <= _SAME_VALUE and self.residual(found) <= _GREATEST_RESIDUAL

    def errors(self, found: Pairs) -> str:
        return f"eigenvalues within {self.value_error(found):.0e}, residual {self.residual(found):.0e}"


def _factored(stiffness: Sparse, scale: Floats) -> Inverse:
    inverse = Inverse(stiffness, scale)
    inverse(np.ones((len(scale), 1)))  # it factors at its first solve
    return inverse


def _lowest(values: Floats, vectors: Floats) -> Pairs:
    order = np.argsort(values)[:_MODES]
    return values[order], vectors[:, order]


def _eigsh(stiffness: Sparse, mass: Sparse, inverse: Inverse, count: int, tolerance: float, seed: int) -> Pairs:
    solve = linalg.LinearOperator(mass.shape, lambda x: inverse(x.reshape(-1, 1)), dtype=float)
    start = np.random.default_rng(seed).standard_normal(mass.shape[0])
    return _lowest(*linalg.eigsh(stiffness, count, mass, sigma=0.0, OPinv=solve, v0=start, tol=tolerance))


def beside_eigsh(problem: Eigenproblem) -> bool:
    """Shift and invert, on one factorisation. The settings come in order of cost, so the first right one is taken."""
    mass, inverse = problem.mass, problem.inverse

    def ours() -> Pairs:
        found = eigen.dominant(lambda x: inverse(mass @ x), lambda x: mass @ x, mass.shape[0], _MODES)
        return _lowest(1 / found.values, found.vectors)

    own = ours()
    print(f"  block Lanczos: {problem.errors(own)}")
    for label, (count, tolerance) in _EIGSH.items():
        theirs = partial(_eigsh, problem.stiffness, mass, inverse, count, tolerance)
        answers = [theirs(seed) for seed in range(_STARTS)]
        worst = max(answers, key=problem.value_error)
        if wrong := sum(not problem.is_right(each) for each in answers):
            print(f"    eigsh {label} is WRONG from {wrong} of {_STARTS} starts: {problem.errors(worst)}")
            continue
        print(f"    eigsh {label}: {problem.errors(worst)}")
        _race(ours, partial(theirs, 0), partial(_factored, problem.stiffness, problem.system.scale))
        return problem.is_right(own)
    return False


def lobpcg_is_right(problem: Eigenproblem) -> bool:
    """SciPy's LOBPCG as a modal step runs it, with its set-up. It has no rival of ours, so there is no ratio."""
    iterate = partial(lobpcg.lowest_by_iteration, problem.system, problem.mass, _MODES)
    if not (answer := iterate()):
        print("  LOBPCG leaves this model to block Lanczos")
        return True
    found, seconds = (answer[0].values, answer[0].vectors), min(_timed(iterate)[0] for _ in range(_ROUNDS))
    print(f"  LOBPCG: {seconds:.2f} s; {problem.errors(found)}")
    return problem.is_right(found)


class _PyamgLevel:
    """Stands in for `multigrid.Level`, and so gets the same matrix, rigid-body modes and outer iteration."""

    def __init__(
        self, setting: str, matrix: BlockSparse, _form: str, _above: object, modes: Floats, *_: object
    ) -> None:
        (cycle, strength, options), blocks = _PYAMG[setting], matrix.as_scipy()
        places = blocks.indices.astype(np.int32, copy=False), blocks.indptr.astype(np.int32, copy=False)
        hierarchy = pyamg.smoothed_aggregation_solver(
            sparse.bsr_array((blocks.data, *places), shape=blocks.shape),
            B=modes,
            strength=("symmetric", {"theta": strength}),
            **options,
        )
        self.size, self.solve = blocks.shape[0], hierarchy.aspreconditioner(cycle).matvec


def beside_pyamg(system: System, loads: Floats) -> bool:
    """Each preconditions our conjugate gradients, to the same residual."""

    def solved(level: Any) -> tuple[Floats, int]:
        with mock.patch.object(multigrid, "Level", level), mock.patch("fea.linalg.solver.MOST_ITERATIONS", 300):
            iterative = Iterative(system, Monitor(), None)
            return iterative.solve(loads, _SOLVE_TOLERANCE), iterative.iterations

    ours = partial(solved, multigrid.Level)
    (own, iterations), tried = ours(), []
    print(f"  multigrid: {iterations} iterations")
    for setting in _PYAMG:
        theirs = partial(solved, partial(_PyamgLevel, setting))
        try:
            seconds, (found, iterations) = _timed(theirs)
        except np.linalg.LinAlgError as error:
            print(f"    PyAMG, {setting}: {error}")
            continue
        difference = float(np.abs(found - own).max() / np.abs(own).max())
        print(f"    PyAMG, {setting}: {seconds:.2f} s, {iterations} iterations; differs by {difference:.0e}")
        tried.append((seconds, difference, theirs))
    if tried:
        _race(ours, min(tried, key=lambda each: each[0])[2])
    return bool(tried) and all(difference <= 1e-6 for _, difference, _ in tried)
