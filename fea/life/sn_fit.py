"""An S-N curve and an endurance limit from specimens that were run to failure."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Floats
from ..errors import InputError
from .sn_curve import SNCurve
from .validity import ValidRange, require_positive

_SAMPLES, _FIRST_ORDER = 15, 7


@dataclass(frozen=True)
class BasquinFit:
    curve: SNCurve
    tested: ValidRange

    def warnings(self, amplitude: Floats | float) -> list[str]:
        """Give it the greatest amplitude: small cycles below the tests are usual, and do little damage."""
        return self.tested.warnings(amplitude)


@dataclass(frozen=True)
class EnduranceLimit:
    value: float
    uncertainty: float
    """Half the width of Student's 95% interval over the estimates. It is the method's spread, not the specimens'."""
    lowest_failure: float

    def warnings(self) -> list[str]:
        lowest = self.lowest_failure / 1e6
        plausible = ValidRange(
            "The extrapolation of these tests", "an endurance limit", 0.8 * lowest, lowest, "MPa", 1e6
        )
        return plausible.warnings(self.value)


def fit_basquin(amplitudes: Floats, lives: Floats, endurance_limit: float = 0.0) -> BasquinFit:
    """log N = A − m log σa by least squares, with life as the dependent variable, as in ASTM E739.

    It holds between the amplitudes tested. Leave out specimens that did not fail.
    """
    _check(amplitudes, lives)
    x, y = np.log10(amplitudes), np.log10(lives)
    slope = float(np.polyfit(x - x.mean(), y, 1)[0])
    if slope >= 0:
        raise InputError("in these tests life does not fall as stress rises. Check the order of stress and cycles.")
    lowest, highest = float(np.min(amplitudes)) / 1e6, float(np.max(amplitudes)) / 1e6
    return BasquinFit(
        SNCurve(float(10 ** x.mean()), float(10 ** y.mean()), -slope, endurance_limit),
        ValidRange("The fitted S-N curve", "an amplitude", lowest, highest, "MPa", 1e6),
    )


def extrapolate_endurance_limit(amplitudes: Floats, lives: Floats) -> EnduranceLimit:
    """The stress at endless life, by Nemenko and Nikitin (2014), equations 22 and 23.

    The tests are interpolated linearly at 15 evenly spaced lives. With Δⁿσ the forward differences at the first,
    each m from 7 to 14 gives an estimate Σₙ C(m, n) Δⁿσ / n!, and the limit is their mean. The paper does not define
    its ±; Student's interval reproduces it. The tests must reach the flat end of the curve, so a limit above the
    lowest failure, or over a fifth below it, is warned of.
    """
    _check(amplitudes, lives)
    levels, level = np.unique(lives, return_inverse=True)
    stresses = np.bincount(level, amplitudes) / np.bincount(level)
    even = np.interp(np.linspace(levels[0], levels[-1], _SAMPLES), levels, stresses)
    terms = [np.diff(even, n)[0] / math.factorial(n) for n in range(_SAMPLES)]
    estimates = np.array([sum(math.comb(m, n) * terms[n] for n in range(m + 1)) for m in range(_FIRST_ORDER, _SAMPLES)])
    spread = scipy.special.stdtrit(len(estimates) - 1, 0.975) * estimates.std(ddof=1) / math.sqrt(len(estimates))
    return EnduranceLimit(float(estimates.mean()), float(spread), float(np.min(amplitudes)))


def _check(amplitudes: Floats, lives: Floats) -> None:
    require_positive(stress=amplitudes, cycles=lives)
    if len(amplitudes) != len(lives) or min(len(np.unique(amplitudes)), len(np.unique(lives))) < 2:
        raise InputError("a fit needs one life for each stress, and at least two different ones of each.")
