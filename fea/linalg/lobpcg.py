"""The lowest eigenpairs of a definite stiffness and mass without factoring either, by Knyazev's LOBPCG.

SciPy's judges the plain residual, which the stiffest material swamps. This one judges the preconditioned residual in
the metric of the mass, which is the measure of `eigen.dominant` as far as the preconditioner is the inverse.
"""

from dataclasses import replace

import numpy as np

from .. import machine
from ..arrays import Floats, Mask, Sparse
from ..assembly.block_sparse import BlockSparse
from ..monitor import Monitor
from . import direct
from .eigen import TOLERANCE, Eigenpairs
from .krylov import Operator
from .solver import Iterative, one_blas_thread
from .system import System

_SPARE = 3
"""Further vectors keep the last wanted ones from converging slowly where frequencies lie close."""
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
        embedding = trial.embedded.embedding
        momentum = BlockSparse.of(embedding @ mass @ embedding.T.tocsr(), (1, 1)).__matmul__
        with one_blas_thread():
            most = 80 if can_factor else 500
            found = lowest(trial.embedded.times, momentum, trial.preconditioner, embedding.shape[0], count, most)
    except np.linalg.LinAlgError:
        return None
    if found.values[0] <= 0:
        return None
    return replace(found, vectors=embedding.T @ found.vectors), f"LOBPCG; {trial.preconditioner.name}"


def lowest(stiffness: Operator, mass: Operator, precondition: Operator, size: int, count: int, most: int) -> Eigenpairs:
    """The operators take one vector. Raises `LinAlgError` after `most` rounds."""
    width = count + _SPARE
    # Vectors are rows: the best so far, their last changes, and fresh ones. Beside each are its two products.
    room, spare = np.empty((2, 3, 3 * width, size))
    vectors, forces, momenta = room
    fresh = [precondition(mass(each)) for each in np.random.default_rng(0).standard_normal((width, size))]
    values: Floats = np.zeros(0)
    small: Floats = np.zeros((2, 0, 0))  # the stiffness and the mass between the kept vectors
    kept, is_active, errors = 0, np.ones(width, bool), np.full(width, np.inf)
    for turn in range(most):
        vectors, forces, momenta = room
        for row, each in enumerate(fresh, kept):
            vectors[row], forces[row], momenta[row] = each, stiffness(each), mass(each)
        end = kept + len(fresh)
        if turn:
            errors[is_active] = np.sqrt(np.abs(np.einsum("ij,ij->i", vectors[kept:end], momenta[kept:end])))
            if errors[:count].max() <= TOLERANCE:
                if is_active.all():
                    return Eigenpairs(values[:count], vectors[:count].T.copy(), float(errors[:count].max()))
                errors[:] = np.inf  # those that rested are judged again
        is_active = errors > TOLERANCE / 2
        small = np.pad(small, ((0, 0), (0, end - kept), (0, end - kept)))
        small[:, :, kept:] = vectors[:end] @ room[1:, kept:end].swapaxes(1, 2)
        small[:, kept:, :kept] = small[:, :kept, kept:].swapaxes(1, 2)
        values, mixes = _best(small[0], small[1], width, is_active & (turn > 0))
        kept, small = len(mixes), mixes @ small @ mixes.T
        np.matmul(mixes, room[:, :end], out=spare[:, :kept])
        room, spare = spare, room
        fresh = [precondition(room[1, row] - values[row] * room[2, row]) for row in np.flatnonzero(is_active)]
    raise np.linalg.LinAlgError(f"the modes converge only to {errors[:count].max():.1e}")


def _best(stiffness: Floats, mass: Floats, width: int, is_moving: Mask) -> tuple[Floats, Floats]:
    """The lowest Ritz values; and as rows their vectors, then an orthonormal basis of how the moving ones changed."""
    norms = np.sqrt(np.abs(mass.diagonal())).clip(min=1e-300)
    sizes, axes = np.linalg.eigh(mass / norms / norms[:, None])
    basis = axes[:, sizes > 1e-10] / np.sqrt(sizes[sizes > 1e-10]) / norms[:, None]
    if basis.shape[1] < width:
        raise np.linalg.LinAlgError("too few motions have mass")
    values, turns = np.linalg.eigh(basis.T @ (stiffness + stiffness.T) / 2 @ basis)
    ritz = basis @ turns
    changes = np.linalg.qr(ritz[:, width:].T @ mass[:, :width][:, is_moving])[0]
    return values[:width], np.hstack([ritz[:, :width], ritz[:, width:] @ changes]).T
