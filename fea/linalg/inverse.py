"""The inverse of a symmetric matrix, real or complex, for blocks of right-hand sides."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Floats, Sparse
from ..errors import SingularError
from . import pardiso
from .direct import SuperLU
from .pattern import upper_triangle

_SMALL = 6000
_BACKWARD = 1e-12
"""The residual that is allowed, as a share of the sizes of the scaled solution and right-hand side."""


class Inverse:
    """It checks every solution, and pivots more carefully if one fails."""

    def __init__(self, matrix: Sparse, scale: Floats) -> None:
        """`scale` brings the rows and columns to order one."""
        self._scale, self._matrix = scale[:, None], sparse.csr_array(matrix, copy=True)
        self._matrix.data *= np.repeat(scale, np.diff(self._matrix.indptr)) * scale[self._matrix.indices]
        self._untried = [False, True] if len(scale) > _SMALL and pardiso.is_available() else [None]
        self._factors: pardiso.Pardiso | SuperLU | None = None
        self.name, self.residual = "", 0.0

    def __call__(self, rhs: NDArray[Any]) -> NDArray[Any]:
        """(unknowns, columns)"""
        if np.iscomplexobj(rhs) and self._matrix.dtype.kind != "c":
            real, imaginary = np.split(self(np.hstack([rhs.real, rhs.imag])), 2, axis=1)
            return np.asarray(real + 1j * imaginary)
        while self._factors or self._untried:
            try:
                self._factors = self._factors or self._factor(self._untried.pop(0))
                return np.asarray(self._scale * self._refined((self._scale * rhs).astype(self._matrix.dtype)))
            except np.linalg.LinAlgError:
                self._factors = None
        raise SingularError(
            "the equations are singular, or too ill-conditioned to trust. Look for a part that is barely held, "
            "and for a frequency that lies exactly on an undamped resonance."
        )

    def _factor(self, careful: bool | None) -> "pardiso.Pardiso | SuperLU":
        if careful is None:
            factors: pardiso.Pardiso | SuperLU = SuperLU(self._matrix, careful=True)
        else:
            upper = upper_triangle(self._matrix) + sparse.eye_array(len(self._scale), format="csr") * 1e-300
            upper.sort_indices()
            factors = pardiso.Pardiso(upper, "symmetric", careful)
        self.name = factors.name
        return factors

    def _refined(self, rhs: NDArray[Any]) -> NDArray[Any]:
        assert self._factors
        solution: NDArray[Any] = self._factors.solve(rhs)
        for _ in range(6):
            left = rhs - self._matrix @ solution
            sizes = np.linalg.norm(solution, axis=0) + np.linalg.norm(rhs, axis=0) + 1e-300
            if (worst := float((np.linalg.norm(left, axis=0) / sizes).max())) <= _BACKWARD:
                self.residual = max(self.residual, worst)
                return solution
            solution = solution + self._factors.solve(left)
        raise np.linalg.LinAlgError("refinement does not settle")
