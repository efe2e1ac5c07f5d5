"""Many scalar systems that differ little: the preconditioner of one serves the next, until it no longer pays."""

from collections import deque
from collections.abc import Callable

import numpy as np
from scipy import sparse

from .. import backend
from ..arrays import Floats, Sparse
from . import direct

_FACTORED = {2: 1_000_000, 3: 40_000}


class SequenceSolver:
    def __init__(self, dim: int) -> None:
        self._dim = dim
        self._inverse: Callable[[Floats], Floats] | None = None
        self._patience, self._ordering = 0, direct.Ordering()
        self._matrix: Sparse | None = None
        self._prepared: Sparse | None = None
        self.name = "none needed"

    @property
    def matrices(self) -> tuple[Sparse | None, Sparse | None]:
        """The one that the preconditioner was made from, and the last. They decide how later solves go."""
        return self._prepared, self._matrix

    @matrices.setter
    def matrices(self, both: tuple[Sparse | None, Sparse | None]) -> None:
        prepared, self._matrix = both
        if prepared is not None:
            self._prepare(prepared, _scale_of(prepared))

    def solve(self, matrix: Sparse, rhs: Floats, rtol: float) -> Floats:
        """To a share of the residual, scaled by the diagonal. Raises `LinAlgError` if it cannot get there."""
        self._matrix, scale = matrix, _scale_of(matrix)
        if self._inverse and (found := self._iterate(matrix, scale, rhs, rtol, self._patience)) is not None:
            return found
        self._inverse = None
        self._prepare(sparse.csr_array(matrix, copy=True), scale)
        if (found := self._iterate(matrix, scale, rhs, rtol, 600)) is None:
            raise np.linalg.LinAlgError("the linear solve does not converge")
        return found

    def again(self, rhs: Floats, rtol: float) -> Floats | None:
        """With the last matrix, if there has been one."""
        return None if self._matrix is None else self.solve(self._matrix, rhs, rtol)

    def _prepare(self, matrix: Sparse, scale: Floats) -> None:
        matrix.sum_duplicates()
        self._prepared, size = matrix, len(scale)
        if backend.is_reference() or (size <= _FACTORED[self._dim] and direct.is_affordable(2 * size, self._dim)):
            factors = self._inverse = (
                direct.SciPyFactors(matrix, scale)
                if backend.is_reference()
                else direct.Factors(matrix, scale, size, "general", False, self._ordering, self._dim == 2)
            )
            self.name, self._patience = f"iteration on the factors of {factors.name}", 5 if self._dim == 2 else 15
            return
        import pyamg

        legacy = sparse.csr_matrix((matrix + matrix.T) / 2)
        legacy.indices, legacy.indptr = legacy.indices.astype(np.int32), legacy.indptr.astype(np.int32)
        smoother = ("jacobi", {"weighting": "local"})  # the default would draw random numbers
        self._inverse = pyamg.smoothed_aggregation_solver(legacy, smooth=smoother).aspreconditioner().matvec
        self.name, self._patience = "iteration with multigrid", 60

    def _iterate(self, matrix: Sparse, scale: Floats, rhs: Floats, rtol: float, most: int) -> Floats | None:
        """Generalized conjugate residuals. SciPy's GMRES would apply the preconditioner about twice as often."""
        assert self._inverse
        solution, left = np.zeros_like(rhs), scale * rhs
        wanted, kept = rtol * np.linalg.norm(left), deque[tuple[Floats, Floats]](maxlen=30)
        for _ in range(most):
            if not np.linalg.norm(left) > max(wanted, 1e-13 * np.linalg.norm(solution / scale)):
                break
            direction = self._inverse(left / scale)
            image = scale * (matrix @ direction)
            for old_direction, old_image in kept:
                share = image @ old_image
                direction, image = direction - share * old_direction, image - share * old_image
            if not 0 < (size := np.linalg.norm(image)) < np.inf:
                return None
            kept.append((direction / size, image / size))
            share = left @ image / size**2
            solution, left = solution + share * direction, left - share * image
        found = np.linalg.norm(scale * (rhs - matrix @ solution))
        return solution if found <= max(1.1 * wanted, 2e-13 * np.linalg.norm(solution / scale)) else None


def _scale_of(matrix: Sparse) -> Floats:
    sizes = np.abs(matrix.diagonal())
    return np.asarray(np.where(sizes > 0, sizes, sizes.max()) ** -0.5)
