"""The lowest real eigenvalues of A x = λ B x, where A or B is not symmetric, by the generalized Davidson method."""

import numpy as np
from scipy.linalg import eig

from ..arrays import Floats, Sparse
from .eigen import Eigenpairs
from .krylov import Operator

_TOLERANCE = 1e-5
_MOST_ROUNDS = 30
_REAL = 1e-3
"""Two equal eigenvalues may part into a complex pair. With an imaginary part below this share, it counts as real."""


def lowest_real(
    left: Sparse, right: Sparse, metric: Sparse, inverse: Operator, start: Floats, count: int
) -> Eigenpairs | None:
    """`metric` is symmetric and near `left`, and `inverse` is its inverse. The search grows from the columns `start`.

    None if no positive real eigenvalue is found, or if those that are do not converge.
    """
    basis, block = start[:, :0], start
    for _ in range(_MOST_ROUNDS if start.size else 0):
        basis = np.hstack([basis, _new_directions(block, basis, metric)])
        lefts, rights = left @ basis, right @ basis
        inverses, mixes = eig(basis.T @ rights, basis.T @ lefts)
        order = np.argsort(-inverses.real)[: count + 4]
        if not len(order := order[inverses.real[order] > 0]):
            return None
        inverses, mixes = inverses[order], mixes[:, order]
        misfits = rights @ mixes / inverses - lefts @ mixes
        block = inverse(np.hstack([misfits.real, misfits.imag[:, inverses.imag > 0]]))
        sizes = np.sqrt(np.abs((block[:, : len(order)] * misfits.real).sum(axis=0)))
        real = np.flatnonzero(np.abs(inverses.imag) <= _REAL * inverses.real)[:count]
        if sizes[: real[-1] + 1 if len(real) else count].max(initial=0.0) <= _TOLERANCE:
            if not len(real):
                return None
            shapes = np.where(inverses.imag[real] < 0, mixes[:, real].imag, mixes[:, real].real)
            return Eigenpairs(1 / inverses.real[real], basis @ shapes, float(sizes[real].max()))
    return None


def _new_directions(block: Floats, basis: Floats, metric: Sparse) -> Floats:
    """The part of a block outside an orthonormal basis, made orthonormal too."""
    block = block / np.sqrt(np.abs((block * (metric @ block)).sum(axis=0))).clip(min=1e-300)
    for floor in (1e-10, 0.1):
        block = block - basis @ (basis.T @ (metric @ block))
        sizes, axes = np.linalg.eigh(block.T @ (metric @ block))
        block = block @ (axes[:, sizes > floor] / np.sqrt(sizes[sizes > floor]))
    return np.asarray(block)
