"""Ogden's energy, of which the neo-Hookean and Mooney-Rivlin energies are cases."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .hyperelastic import DEVIATOR


@dataclass(frozen=True)
class Ogden:
    """W = Σ (2 μ / α²)(λ₁^α + λ₂^α + λ₃^α − 3), on stretches with their volume change taken out.

    This is the form of Abaqus and CalculiX: the shear modulus is the sum of the μ.
    """

    moduli: tuple[float, ...]
    exponents: tuple[float, ...]

    @classmethod
    def mooney_rivlin(cls, c10: float, c01: float) -> "Ogden":
        """W = c10 (I₁ − 3) + c01 (I₂ − 3)"""
        return cls((2 * c10, 2 * c01), (2.0, -2.0)) if c01 else cls((2 * c10,), (2.0,))

    def __call__(self, logs: Floats) -> tuple[Floats, Floats, Floats]:
        moduli, exponents = np.array(self.moduli), np.array(self.exponents)
        growth = np.expm1((logs @ DEVIATOR)[:, :, None] * exponents)
        energy = (growth @ (2 * moduli / exponents**2)).sum(axis=1)
        curvatures = (1 + growth) @ (2 * moduli)
        hessian = curvatures @ (DEVIATOR[:, :, None] * DEVIATOR[:, None, :]).reshape(3, 9)
        return energy, growth @ (2 * moduli / exponents) @ DEVIATOR, hessian.reshape(-1, 3, 3)
