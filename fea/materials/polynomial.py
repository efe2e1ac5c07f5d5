"""Rivlin's polynomial energy, and the higher powers of the change of volume that decks may add to any rubber."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from ..arrays import Floats
from .hyperelastic import Energy
from .ogden import Ogden

_INVARIANTS = Ogden((2.0,), (2.0,)), Ogden((2.0,), (-2.0,))


@dataclass(frozen=True, eq=False)
class Polynomial:
    """W = Σ cij (I₁ − 3)ⁱ (I₂ − 3)ʲ, on stretches with their volume change taken out."""

    constants: Mapping[tuple[int, int], float]

    def __call__(self, logs: Floats) -> tuple[Floats, Floats, Floats]:
        table = np.zeros((max(map(sum, self.constants)) + 1,) * 2)
        for powers, value in self.constants.items():
            table[powers] = value
        values, gradients, hessians = zip(*(each(logs) for each in _INVARIANTS), strict=True)

        def derivative(*by: int) -> Floats:
            own: Floats = table
            for axis in by:
                own = polynomial.polyder(own, axis=axis)
            return np.asarray(polynomial.polyval2d(values[0], values[1], own))

        gradient, hessian = np.zeros_like(logs), np.zeros((len(logs), 3, 3))
        for a in range(2):
            gradient += derivative(a)[:, None] * gradients[a]
            hessian += derivative(a)[:, None, None] * hessians[a]
            for b in range(2):
                hessian += derivative(a, b)[:, None, None] * gradients[a][:, :, None] * gradients[b][:, None]
        return derivative(), gradient, hessian


@dataclass(frozen=True)
class Stiffening:
    """An energy plus Σ k (J − 1)²ⁿ, with the k for n = 2, 3 and so on."""

    energy: Energy
    moduli: tuple[float, ...]

    def __call__(self, logs: Floats) -> tuple[Floats, Floats, Floats]:
        energy, gradient, hessian = self.energy(logs)
        volumetric_strain = np.expm1(logs.sum(axis=1))
        own = polynomial.Polynomial([0, 0, 0, *(each for modulus in self.moduli for each in (0, modulus))])
        slope = own.deriv()(volumetric_strain) * (1 + volumetric_strain)
        curvature = own.deriv(2)(volumetric_strain) * (1 + volumetric_strain) ** 2 + slope
        return energy + own(volumetric_strain), gradient + slope[:, None], hessian + curvature[:, None, None]
