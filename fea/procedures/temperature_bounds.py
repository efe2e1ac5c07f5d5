"""Keep temperatures within the bounds that physics sets, without changing the heat that is stored.

Quadratic cells undershoot ahead of a front that they do not yet resolve. The nodes beyond a bound are put on it, and
all others give up the heat that this takes, each in step with its distance from the bound.
"""

import numpy as np
import scipy

from ..arrays import Floats, Mask
from ..elements.heat_capacity import LumpedCapacity


def within_bounds(
    capacity: LumpedCapacity, temperatures: Floats, is_free: Mask, bounds: tuple[float, float]
) -> Floats | None:
    """None if the free nodes together hold too little or too much heat for that."""
    found: Floats | None = temperatures
    for bound, sign in zip(bounds, (1.0, -1.0), strict=True):
        if found is not None and (sign * (found - bound) < 0).any():
            found = _pulled(capacity, found, is_free, bound, sign)
    return found


def _pulled(capacity: LumpedCapacity, temperatures: Floats, is_free: Mask, bound: float, sign: float) -> Floats | None:
    distances, heat = sign * (sign * (temperatures - bound)).clip(min=0), capacity.enthalpy(temperatures)

    def moved(share: float) -> Floats:
        return np.where(is_free, bound + (1 - share) * distances, temperatures)

    def excess(share: float) -> float:
        return sign * float((capacity.enthalpy(moved(share)) - heat).sum())

    if excess(0.0) <= 1e-13 * np.abs(heat).sum():
        return moved(0.0)
    return None if excess(1.0) > 0 else moved(scipy.optimize.brentq(excess, 0.0, 1.0, xtol=1e-15, rtol=1e-6))
