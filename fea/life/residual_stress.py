"""The mean-integral criterion: how much a residual stress under a notch raises its endurance limit."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from .validity import ValidRange, require_positive

_INTERCEPT, _SLOPE = 0.612, 0.081
_CONCENTRATION = ValidRange("The mean-integral criterion", "a concentration factor", 1, _INTERCEPT / _SLOPE)
_COMPRESSIVE = ValidRange("The mean-integral criterion", "a mean residual stress", -math.inf, 0, "MPa", 1e6)


def weighted_mean(depths: Floats, stresses: Floats, critical_depth: float) -> Floats:
    """σ̄ = (2/π) ∫₀¹ σ(ξ) / √(1 − ξ²) dξ, with ξ the depth over that of a crack that just fails to grow.

    From Vakulyuk (2013), equation 2. `stresses` is (..., depths), and the integral is exact for a profile that is
    straight between its points. They must reach from the surface to the critical depth.
    """
    require_positive(critical_depth=critical_depth)
    shares, stresses = np.asarray(depths) / critical_depth, np.asarray(stresses)
    if shares.ndim != 1 or len(shares) < 2 or shares.shape != stresses.shape[-1:] or not (np.diff(shares) > 0).all():
        raise InputError("a profile needs two or more depths in rising order, and one stress for each.")
    if shares[0] != 0 or shares[-1] < 1 - 1e-9:
        raise InputError(f"the profile must start at depth 0, and reach the critical {1e3 * critical_depth:g} mm.")
    slopes, ends = np.diff(stresses) / np.diff(shares), np.minimum(shares, 1)
    constant, linear = np.diff(np.arcsin(ends)), -np.diff(np.sqrt(1 - ends**2))
    return np.asarray(2 / math.pi * ((stresses[..., :-1] - slopes * shares[:-1]) @ constant + slopes @ linear))


@dataclass(frozen=True)
class MeanIntegral:
    """The endurance limit rises by −ψ σ̄: ψ = 0.612 − 0.081 ασ in bending, and half of that in torsion.

    From Vakulyuk (2013), equations 1 and 3. It is fitted to hardened notches, where σ̄ is compressive, under fully
    reversed load. The paper gives no range for the concentration factor ασ; ψ is positive up to 7.56.
    """

    concentration_factor: float
    is_torsion: bool = False

    def __post_init__(self) -> None:
        require_positive(concentration_factor=self.concentration_factor)

    @property
    def influence(self) -> float:
        """ψ"""
        return (_INTERCEPT - _SLOPE * self.concentration_factor) / (2 if self.is_torsion else 1)

    def gain(self, mean_stress: Floats | float) -> Floats:
        """`mean_stress` is σ̄, from `weighted_mean`."""
        return np.asarray(-self.influence * mean_stress)

    def warnings(self, mean_stress: Floats | float) -> list[str]:
        return _CONCENTRATION.warnings(self.concentration_factor) + _COMPRESSIVE.warnings(mean_stress)
