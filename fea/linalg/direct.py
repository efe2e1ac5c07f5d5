"""Sparse factorisation: PARDISO where there is one, and SciPy's SuperLU everywhere."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import Floats, Sparse
from . import pardiso
from .system import Form

_SHIFT = 1e-10
"""Taken from the scaled pressure diagonal, so that an incompressible model factors in any order of pivots."""
_TINY = 1500
"""With fewer unknowns, SuperLU is done before PARDISO has loaded."""


class SuperLU:
    name = "SuperLU"

    def __init__(self, matrix: Sparse, careful: bool) -> None:
        quick = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
        try:
            self.solve = splu(sparse.csc_array(matrix), **({} if careful else quick)).solve
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from None


class Factors:
    """An approximate inverse of a matrix whose unknowns from `split` on are pressures or tractions.

    `careful` pays for pivoting. Raises `LinAlgError` if the factorisation breaks down.
    """

    def __init__(self, matrix: Sparse, scale: Floats, split: int, form: Form, careful: bool = False) -> None:
        self._scale = scale
        size = len(scale)
        scaled = sparse.csr_array(matrix, copy=True)
        scaled.data *= np.repeat(scale, np.diff(scaled.indptr)) * scale[scaled.indices]
        if split < size:
            scaled = scaled - sparse.diags_array(_SHIFT * (np.arange(size) >= split))
        self._factors: pardiso.Pardiso | SuperLU
        if size > _TINY and pardiso.is_available():
            self._factors = pardiso.Pardiso(scaled, form, careful)
        else:
            self._factors = SuperLU(scaled, careful)
        self.name = self._factors.name

    def __call__(self, rhs: Floats) -> Floats:
        return self._scale * self._factors.solve(self._scale * rhs)


def is_quick(size: int, dim: int) -> bool:
    """Whether factoring this many unknowns takes no more than a second or so."""
    if size <= _TINY:
        return True
    return size <= ({2: 600_000, 3: 25_000} if pardiso.is_available() else {2: 150_000, 3: 8000})[dim]


def is_affordable(size: int, dim: int) -> bool:
    """Whether factoring a mesh of linear cells, to use it many times, beats multigrid."""
    return size <= ({2: 3_000_000, 3: 200_000} if pardiso.is_available() else {2: 500_000, 3: 30_000})[dim]


def memory_needed(size: int, dim: int) -> float:
    """Bytes, roughly, for a bulky model of quadratic cells."""
    with_pardiso = float(400 * size ** (4 / 3) if dim == 3 else 150 * size * np.log2(size))
    return with_pardiso if pardiso.is_available() else 3 * with_pardiso
