"""Sparse factorisation: PARDISO where there is one, and SciPy's SuperLU everywhere."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import Floats, Sparse
from . import pardiso
from .pattern import Pattern
from .system import Definiteness, System

_SHIFT = 1e-10
"""Taken from the scaled pressure diagonal, so that an incompressible model factors in any order of pivots."""
_TINY = 1500
"""With fewer unknowns, SuperLU is done before PARDISO has loaded."""
_SMALL = 20_000
"""With fewer, a solve with SuperLU's factors is several times quicker than one with PARDISO's."""


class SuperLU:
    name = "SuperLU"

    def __init__(self, matrix: Sparse, careful: bool) -> None:
        quick = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
        try:
            self.factors = splu(sparse.csc_array(matrix), **({} if careful else quick))
        except RuntimeError as error:
            if "alloc" in str(error).lower():  # SciPy gives some of SuperLU's failures to allocate no type of their own
                raise MemoryError(str(error)) from None
            raise np.linalg.LinAlgError(str(error)) from None
        self.solve = self.factors.solve


@dataclass
class Ordering:
    """What one factorisation leaves for the next of the same model. The earlier factors are then no longer good."""

    pattern: Pattern | None = None
    form: Definiteness = "general"
    factors: pardiso.Pardiso | None = None

    def prepare(self, system: System) -> None:
        """Make room from the start for entries that are zero now, and need not stay so."""
        if system.size > _TINY and not (self.pattern and self.pattern.places.shape[0] == system.size):
            self.pattern = Pattern.of(system.structure(), system.form != "general" and pardiso.is_available())
            self.factors = None


class Factors:
    """An approximate inverse of a matrix whose unknowns from `split` on are pressures or tractions.

    `careful` pays for pivoting. `for_many` prefers quick solves to a quick factorisation. `structure` gives the entries
    that later matrices may have, so that one order of the unknowns serves them too. Raises `LinAlgError` if the
    factorisation breaks down.
    """

    def __init__(
        self,
        matrix: Sparse,
        scale: Floats,
        split: int,
        form: Definiteness,
        careful: bool = False,
        ordering: Ordering | None = None,
        for_many: bool = False,
        structure: Callable[[], Sparse] | None = None,
    ) -> None:
        self._scale, self.is_renewed = scale, False
        matrix, shifts = matrix.tocsr(), -_SHIFT * (np.arange(len(scale)) >= split)
        has_pardiso = len(scale) > (_SMALL if for_many else _TINY) and pardiso.is_available()
        kept = Ordering() if careful or not ordering else ordering
        form = "general" if structure and kept.factors and kept.form == "general" else form
        is_upper = has_pardiso and form != "general"
        pattern, factors = kept.pattern, kept.factors
        kept.factors = None
        self._factors: pardiso.Pardiso | SuperLU
        scaled = pattern.filled(matrix, scale, shifts) if pattern and pattern.fits(matrix, is_upper) else None
        if scaled is not None and factors and kept.form == form:
            factors.renew(scaled)
            self._factors, self.is_renewed = factors, True
        else:
            del factors
            if scaled is None:
                kept.pattern = Pattern.of(structure() if structure and has_pardiso else matrix, is_upper, pattern)
                scaled = kept.pattern.filled(matrix, scale, shifts)
            assert scaled is not None
            self._factors = pardiso.Pardiso(scaled, form, careful) if has_pardiso else SuperLU(scaled, careful)
        kept.form, kept.factors = form, self._factors if isinstance(self._factors, pardiso.Pardiso) else None
        self.name = self._factors.name

    def __call__(self, rhs: Floats) -> Floats:
        return self._scale * self._factors.solve(self._scale * rhs)


class SciPyFactors:
    """The reference back end's inverse: `scipy.sparse.linalg.splu` as it comes."""

    name, is_renewed = "SciPy's splu", False

    def __init__(self, matrix: Sparse, scale: Floats) -> None:
        self._scale, both = scale, sparse.diags_array(scale)
        self._factors = SuperLU(both @ matrix @ both, careful=True)

    def __call__(self, rhs: Floats) -> Floats:
        return np.asarray(self._scale * self._factors.solve(self._scale * rhs))


def negative_pivots(matrix: Sparse, scale: Floats, split: int, shift: float) -> int:
    """The count of negative eigenvalues of a symmetric matrix, scaled, with `shift` on its diagonal up to `split`."""
    has_pardiso, shifts = (
        len(scale) > _TINY and pardiso.is_available(),
        np.where(np.arange(len(scale)) < split, shift, -_SHIFT),
    )
    scaled = Pattern.of(matrix := matrix.tocsr(), has_pardiso).filled(matrix, scale, shifts)
    assert scaled is not None
    if has_pardiso:
        return pardiso.Pardiso(scaled, "symmetric", False).negative_pivots
    return int((SuperLU(scaled, False).factors.U.diagonal() < 0).sum())


def is_quick(size: int, dim: int) -> bool:
    """Whether factoring this many unknowns takes no more than a second or so."""
    if size <= _TINY:
        return True
    return size <= ({2: 600_000, 3: 25_000} if pardiso.is_available() else {2: 150_000, 3: 8000})[dim]


def most_factored(dim: int) -> int:
    """Up to this size, an easy mesh of linear cells is quicker factored than by multigrid."""
    return {2: 500_000, 3: 15_000 if pardiso.is_available() else 4000}[dim]


def is_affordable(size: int, dim: int) -> bool:
    """Whether factoring a mesh of linear cells, to use it many times, is a way out where multigrid is slow."""
    return size <= ({2: 3_000_000, 3: 200_000} if pardiso.is_available() else {2: 500_000, 3: 30_000})[dim]


def memory_needed(size: int, dim: int) -> float:
    """Bytes, roughly, for a bulky model of quadratic cells."""
    with_pardiso = float(400 * size ** (4 / 3) if dim == 3 else 150 * size * np.log2(size))
    return with_pardiso if pardiso.is_available() else 3 * with_pardiso
