"""The energy of highly compressible foam, after Hill (1978) and Storåkers (1986): *HYPERFOAM in a deck."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Floats
from .hyperelastic import Hyperelastic


def hyperfoam(moduli: Sequence[float], exponents: Sequence[float], poisson_ratios: Sequence[float]) -> Hyperelastic:
    """W = Σ (2 μ / α²)(λ₁^α + λ₂^α + λ₃^α − 3 + (J^(−α β) − 1) / β), with β = ν / (1 − 2 ν).

    No α may be zero, and each ν is below 1/2. At rest, G = Σ μ and K = Σ 2 μ (1/3 + β); both must be positive.
    """
    mu, alpha, nu = (np.array(each, float) for each in (moduli, exponents, poisson_ratios))
    beta = nu / (1 - 2 * nu)
    lame, bulk = float(2 * mu @ beta), float(2 * mu @ (1 / 3 + beta))
    # The energy has no volumetric part of its own, so one is split off for the pressure of mixed elements to take over.
    # With this rate, what remains of a nearly incompressible term is still convex.
    rate = float(2 * mu @ (alpha * beta**2)) / (3 * lame) if lame > bulk / 2 else 0.0
    stiffness, measure = max(lame, bulk / 2), _VolumetricStrain(rate)
    terms = tuple(zip(mu.tolist(), alpha.tolist(), beta.tolist(), strict=True))
    return Hyperelastic(_Remainder(terms, stiffness, measure), stiffness, measure)


@dataclass(frozen=True)
class _VolumetricStrain:
    """θ = (1 − J^(−rate)) / rate, which is ln J at a rate of zero."""

    rate: float

    def __call__(self, log_volume: Floats) -> tuple[Floats, Floats, Floats]:
        slope = np.exp(-self.rate * log_volume)
        return log_volume * scipy.special.exprel(-self.rate * log_volume), slope, -self.rate * slope


@dataclass(frozen=True)
class _Remainder:
    """The foam's energy less stiffness · θ² / 2."""

    terms: tuple[tuple[float, float, float], ...]
    """μ, α and β of each."""
    stiffness: float
    measure: _VolumetricStrain

    def __call__(self, logs: Floats) -> tuple[Floats, Floats, Floats]:
        log_volume = logs.sum(axis=1)
        strain, slope, curvature = self.measure(log_volume)
        energy = -self.stiffness * strain**2 / 2
        gradient = np.zeros_like(logs) - (self.stiffness * strain * slope)[:, None]
        coupling, diagonal = -self.stiffness * (slope**2 + strain * curvature), np.zeros_like(logs)
        for mu, alpha, beta in self.terms:
            growth, power = np.expm1(alpha * logs), -alpha * beta * log_volume
            energy += 2 * mu / alpha**2 * (growth.sum(axis=1) - alpha * log_volume * scipy.special.exprel(power))
            gradient += 2 * mu / alpha * (growth - np.expm1(power)[:, None])
            diagonal += 2 * mu * (1 + growth)
            coupling += 2 * mu * beta * np.exp(power)
        return energy, gradient, diagonal[:, :, None] * np.eye(3) + coupling[:, None, None]
