"""Hooke's law for an isotropic solid: σ = K tr(ε) I + 2 G dev(ε)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from .law import DEVIATORIC, SYMMETRIC, VOLUMETRIC, LawTraits, MaterialInput, Response, under_pressure


@dataclass(frozen=True)
class LinearElastic:
    shear_modulus: float
    bulk_modulus: float
    variables = ()
    is_plastic = False
    is_large_strain = False
    traits = LawTraits(is_linear=True)

    @classmethod
    def of(cls, young: float, poisson: float) -> "LinearElastic":
        return cls(young / (2 + 2 * poisson), young / (3 - 6 * poisson) if poisson < 0.5 else math.inf)

    @cached_property
    def tangent(self) -> Floats:
        return np.asarray(self.bulk_modulus * VOLUMETRIC + 2 * self.shear_modulus * DEVIATORIC)

    def respond(self, inputs: MaterialInput) -> Response:
        # Taking the rotation out first keeps its round-off out of the stress.
        strain = inputs.gradient.reshape(-1, 9) @ SYMMETRIC
        stress, tangent = strain @ self.tangent, self.tangent[None]
        if scales := inputs.scales:
            parts = np.array([self.bulk_modulus * VOLUMETRIC, 2 * self.shear_modulus * DEVIATORIC])
            factors = np.column_stack([scales.bulk, scales.shear])
            stress = np.einsum("pk,kpi->pi", factors, strain @ parts)
            tangent = np.tensordot(factors, parts, axes=1) if inputs.with_tangent else tangent
        energy = np.einsum("pi,pi->p", stress, strain) / 2
        return under_pressure(Response(stress.reshape(-1, 3, 3), tangent, inputs.state, energy), inputs)

    def without_pressure(self) -> tuple["LinearElastic", float]:
        """Herrmann's split where Poisson's ratio allows it. What stays keeps the displacement block definite."""
        kept = min(2 / 3 * self.shear_modulus, self.bulk_modulus / 2)
        return LinearElastic(self.shear_modulus, kept), 1 / (self.bulk_modulus - kept)
