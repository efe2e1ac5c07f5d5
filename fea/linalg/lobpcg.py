"""The lowest eigenpairs of a definite stiffness and mass without factoring either, by Knyazev's LOBPCG.

The iteration is SciPy's, with the preconditioner of a static solve. SciPy judges the plain residual, which the stiffest
material would swamp. So it gets a stiffness that is scaled to a unit diagonal, and its answer is judged again by the
preconditioned residual in the metric of the mass. That is the measure of `eigen.dominant`, as far as the preconditioner
is the inverse.
"""

import warnings
from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import lobpcg

from .. import machine
from ..arrays import Floats, Sparse
from ..assembly.block_sparse import BlockSparse
from ..monitor import Monitor
from . import direct
from .eigen import TOLERANCE, Eigenpairs
from .krylov import Operator
from .solver import Iterative, one_blas_thread
from .system import System

_SPARE = 1
"""A further vector keeps the last wanted one from converging slowly where the next frequency lies close."""
_ROUNDS = 20
"""SciPy waits for the spare vector too, so it is stopped after this many iterations to judge the wanted ones."""
_FIRST_TOLERANCE = 10.0
"""A scaled residual of about this times √λ goes with a preconditioned residual of one."""
_MANY = 30
"""With more modes, the work on dense blocks outweighs a factorisation."""
_EASY = 30
"""If a solve to three digits takes more iterations, the part is thin, and so quick to factor."""


def lowest_by_iteration(system: System, mass: Sparse, count: int) -> tuple[Eigenpairs, str] | None:
    """With the name of the method; or None where factoring is the better way, or the only one."""
    dim = system.tangent.dofs.mesh.dim
    can_factor = direct.memory_needed(system.size + 1, dim) < machine.memory()
    if system.form != "definite" or direct.is_quick(system.size // 2, dim) or (can_factor and count > _MANY):
        return None
    try:
        trial = Iterative(system, Monitor(), None)
        trial.solve(mass @ np.random.default_rng(0).standard_normal(system.size), 1e-3)
        if can_factor and trial.iterations > _EASY:
            return None
        embedded, embedding = trial.embedded, trial.embedded.embedding
        momentum = BlockSparse.of(embedding @ mass @ embedding.T.tocsr(), (1, 1)).__matmul__
        with one_blas_thread():
            most = 80 if can_factor else 500
            found = lowest(embedded.times, momentum, trial.preconditioner, embedded.scale, count, most)
    except np.linalg.LinAlgError:
        return None
    if found.values[0] <= 0:
        return None
    return replace(found, vectors=embedding.T @ found.vectors), f"LOBPCG; {trial.preconditioner.name}"


def lowest(
    stiffness: Operator, mass: Operator, precondition: Operator, scale: Floats, count: int, most: int
) -> Eigenpairs:
    """The operators take one vector, and `scale` brings the diagonal of the stiffness to one.

    Raises `LinAlgError` if the iteration breaks down, or has not converged after `most` iterations.
    """
    stiffness, mass, precondition = _scaled(stiffness, scale), _scaled(mass, scale), _scaled(precondition, 1 / scale)
    block = precondition(mass((np.random.default_rng(0).standard_normal((count + _SPARE, len(scale))) / scale).T))
    quotients = (block * stiffness(block)).sum(axis=0) / (block * mass(block)).sum(axis=0)
    tolerance = _FIRST_TOLERANCE * TOLERANCE * np.sqrt(np.abs(quotients).min())
    for _ in range(most // _ROUNDS):
        try:
            with warnings.catch_warnings(action="ignore"):  # it warns whenever it stops at `maxiter`
                values, block = lobpcg(
                    stiffness, block, mass, precondition, tol=tolerance, maxiter=_ROUNDS, largest=False
                )
        except ValueError as error:  # too few motions have mass
            raise np.linalg.LinAlgError(str(error)) from None
        values, vectors = values[:count], block[:, :count]
        residuals = stiffness(vectors) - values * mass(vectors)
        corrections = precondition(residuals)
        errors = np.sqrt(np.abs((corrections * mass(corrections)).sum(axis=0)))
        if (is_converged := errors <= TOLERANCE).all():
            return Eigenpairs(values, scale[:, None] * vectors, float(errors.max()))
        tolerance = TOLERANCE / 2 * (np.linalg.norm(residuals, axis=0) / errors)[~is_converged].min()
    raise np.linalg.LinAlgError(f"the modes have not converged in {most} iterations")


def _scaled(operator: Operator, scale: Floats) -> Operator:
    """S A S for the diagonal S, on blocks of (degrees of freedom, vectors)."""
    return lambda block: np.array([scale * operator(scale * column) for column in block.T]).T
