"""The tables of eigenvalues in the .dat file, in CalculiX's layout."""

import numpy as np

from ...arrays import Floats, Ints
from ..reading.steps import DeckStep

_MOTIONS = "MODE NO.   X-COMPONENT     Y-COMPONENT     Z-COMPONENT     X-ROTATION      Y-ROTATION      Z-ROTATION\n\n"


def fortran(value: float) -> str:
    """As the format E14.7 writes it, with a zero before the point."""
    digits, exponent = f"{abs(value) if abs(value) > 1e-99 else 0.0:.6E}".split("E")
    return f"{'-' if value < 0 else ' '}0.{digits.replace('.', '')}E{int(exponent) + (digits[0] != '0'):+03d}"


def _title(words: str) -> str:
    return f"\n     {' '.join(words)}\n\n"


def _line(start: str, values: Floats) -> str:
    return start + "".join(f"  {fortran(each)}" for each in values.tolist()) + "\n"


def _lines(indices: Ints, table: Floats) -> str:
    return "".join(_line(f"{index + 1:7d}", row) for index, row in zip(indices.tolist(), table, strict=True))


def frequencies(indices: Ints, omegas: Floats, factors: Floats, totals: Floats) -> str:
    return "".join(
        [
            _title("EIGENVALUE OUTPUT"),
            f" MODE NO    EIGENVALUE{'FREQUENCY':>32}   \n{'REAL PART':>46}{'IMAGINARY PART':>26}\n",
            f"{'(RAD/TIME)':>37}      (CYCLES/TIME     (RAD/TIME)\n\n",
            _lines(indices, np.column_stack([omegas**2, omegas, omegas / (2 * np.pi), 0 * omegas])),
            _title("PARTICIPATION FACTORS") + _MOTIONS + _lines(indices, factors),
            _title("EFFECTIVE MODAL MASS") + _MOTIONS + _lines(indices, factors**2),
            _line("TOTAL  ", (factors**2).sum(axis=0)),
            _title("TOTAL EFFECTIVE MASS") + _MOTIONS + _line(" " * 7, totals) + "\n",
        ]
    )


def buckling(factors: Floats) -> str:
    head = f"{_title('BUCKLING FACTOR OUTPUT')} MODE NO       BUCKLING\n{'FACTOR':>22}\n\n"
    return head + _lines(np.arange(len(factors)), factors[:, None])


def mode_heading(step: DeckStep, index: int) -> str:
    return f"\n{' ' * 20}{' '.join('EIGENVALUE')}    {' '.join('NUMBER')} {index + 1:5d}\n\n" * bool(
        step.requests and step.every
    )
