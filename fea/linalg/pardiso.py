"""Intel's PARDISO, where it is installed. Setting FEA_NO_PARDISO does without it."""

import os
import weakref
from contextlib import suppress
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Floats, Sparse
from .system import Definiteness

_TOO_LARGE = (-2, -8, -9)
"""PARDISO's errors for too little memory, for factors past its 32-bit integers, and for too little out of core."""


@cache
def _library() -> Any:
    with suppress(metadata.PackageNotFoundError, StopIteration):
        # Left alone, pypardiso looks for this through the whole environment, once for each solver.
        files = (file for file in metadata.files("mkl") or () if "mkl_rt" in file.name)
        os.environ.setdefault("PYPARDISO_MKL_RT", str(next(files).locate()))
    # Idle MKL threads would otherwise spin on the cores that the numba kernels need.
    os.environ.setdefault("KMP_BLOCKTIME", "0")
    try:
        import pypardiso
    except (ImportError, OSError):
        return None
    return pypardiso


def is_available() -> bool:
    return not os.environ.get("FEA_NO_PARDISO") and _library() is not None


class Pardiso:
    """The factors of a matrix. PARDISO can be wrong without a word, so callers check each residual."""

    name = "PARDISO"

    def __init__(self, matrix: Sparse, form: Definiteness, careful: bool) -> None:
        """The matrix has sorted columns and a full diagonal; unless it is general, only its upper triangle."""
        kind = 11 if form == "general" else 2 if form == "definite" and not careful else -2
        kind = 6 if matrix.dtype.kind == "c" else kind  # complex and symmetric
        solver = self._solver = _library().PyPardisoSolver(mtype=kind)
        weakref.finalize(self, solver.free_memory, everything=True).atexit = False
        # By PARDISO's numbering: own settings; nested dissection; the least pivot; scaling, matching and pivoting.
        for number, value in {1: 1, 2: 3, 10: 13, 11: careful, 13: careful, 21: 1}.items():
            solver.iparm[number - 1] = value
        self._factor(12, matrix)

    def renew(self, matrix: Sparse) -> None:
        """For a matrix of the same pattern. Finding the order of the unknowns takes longer than this."""
        self._factor(22, matrix)

    def _factor(self, phase: int, matrix: Sparse) -> None:
        self._call(phase, matrix, np.zeros(matrix.shape[0], matrix.dtype))
        # It reads the matrix again only to refine past perturbed pivots.
        self._matrix = (
            matrix if self._solver.iparm[13] else sparse.eye_array(matrix.shape[0], dtype=matrix.dtype, format="csr")
        )

    @property
    def negative_pivots(self) -> int:
        return int(self._solver.iparm[22])

    def solve(self, rhs: Floats) -> Floats:
        return self._call(33, self._matrix, np.asfortranarray(rhs))

    def _call(self, phase: int, matrix: Sparse, rhs: Floats) -> Floats:
        # The public `solve` would hash or compare the whole matrix on every call.
        self._solver.set_phase(phase)
        try:
            return np.asarray(self._solver._call_pardiso(matrix, rhs))
        except _library().pardiso_wrapper.PyPardisoError as error:
            if error.value in _TOO_LARGE:
                raise MemoryError(f"PARDISO has not enough memory for {matrix.shape[0]:,} unknowns") from None
            raise np.linalg.LinAlgError(str(error)) from None
