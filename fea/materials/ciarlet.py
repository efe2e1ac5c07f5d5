"""The compressible neo-Hookean energy of Ciarlet: W = (μ/2)(tr C − 3) − μ ln J + λ ((J² − 1)/4 − ½ ln J)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .hyperelastic import Hyperelastic


def ciarlet(shear_modulus: float, lame: float) -> Hyperelastic:
    return Hyperelastic(_Stretching(shear_modulus), lame, _volumetric_strain)


@dataclass(frozen=True)
class _Stretching:
    shear_modulus: float

    def __call__(self, logs: Floats) -> tuple[Floats, Floats, Floats]:
        growth, mu = np.expm1(2 * logs), self.shear_modulus
        return mu * (growth / 2 - logs).sum(axis=1), mu * growth, 2 * mu * (1 + growth)[:, :, None] * np.eye(3)


def _volumetric_strain(e: Floats) -> tuple[Floats, Floats, Floats]:
    """The θ for which the last part of the energy is λ θ² / 2; by its series where the formula would cancel."""
    is_small = np.abs(e) < 1e-3
    far = np.where(is_small, 1.0, e)
    growth = np.expm1(2 * far)
    volumetric_strain = np.sign(far) * np.sqrt(growth / 2 - far)
    slope = growth / 2 / volumetric_strain
    return (
        np.where(is_small, e * (1 + e * (1 / 3 + e * (1 / 9 + e * 4 / 135))), volumetric_strain),
        np.where(is_small, 1 + e * (2 / 3 + e * (1 / 3 + e * 16 / 135)), slope),
        np.where(is_small, 2 / 3 + e * (2 / 3 + e * 16 / 45), (1 + growth - slope**2) / volumetric_strain),
    )
