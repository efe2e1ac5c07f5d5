"""Hooke's law for an isotropic solid: σ = K tr(ε) I + 2 G dev(ε)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from .law import Response, Stimulus

_EYE = np.eye(3)
VOLUMETRIC = np.outer(_EYE, _EYE)
SYMMETRIC = (np.einsum("ik,jl->ijkl", _EYE, _EYE) + np.einsum("il,jk->ijkl", _EYE, _EYE)).reshape(9, 9) / 2
DEVIATORIC = SYMMETRIC - VOLUMETRIC / 3


@dataclass(frozen=True)
class LinearElastic:
    shear_modulus: float
    bulk_modulus: float
    state_size = 0

    @classmethod
    def of(cls, young: float, poisson: float) -> "LinearElastic":
        return cls(young / (2 + 2 * poisson), young / (3 - 6 * poisson) if poisson < 0.5 else math.inf)

    @cached_property
    def tangent(self) -> Floats:
        return np.asarray(self.bulk_modulus * VOLUMETRIC + 2 * self.shear_modulus * DEVIATORIC)

    def respond(self, stimulus: Stimulus) -> Response:
        gradient = stimulus.gradient.reshape(-1, 9)
        # Taking the rotation out first keeps its round-off out of the stress.
        strain = gradient @ SYMMETRIC
        stress = strain @ self.tangent
        energy = np.einsum("pi,pi->p", stress, strain) / 2
        return Response(stress.reshape(-1, 3, 3), self.tangent[None], stimulus.state, energy)

    def without_pressure(self) -> tuple["LinearElastic", float]:
        """Herrmann's split where Poisson's ratio allows it. What stays keeps the displacement block definite."""
        kept = min(2 / 3 * self.shear_modulus, self.bulk_modulus / 2)
        return LinearElastic(self.shear_modulus, kept), 1 / (self.bulk_modulus - kept)

    def in_plane_stress(self) -> "PlaneStress":
        return PlaneStress(self.shear_modulus, self.bulk_modulus)


class PlaneStress(LinearElastic):
    """With σzz = 0, which needs no pressure field even at a Poisson's ratio of 0.5."""

    @property
    def _contraction(self) -> float:
        """ν / (1 − ν)"""
        ratio = self.shear_modulus / self.bulk_modulus
        return (3 - 2 * ratio) / (3 + 4 * ratio)

    @cached_property
    def tangent(self) -> Floats:
        plane = np.outer([1, 1, 0], [1, 1, 0]).ravel()
        return np.asarray(
            2 * self.shear_modulus * (SYMMETRIC + self._contraction * VOLUMETRIC) * np.outer(plane, plane)
        )

    def thinning(self, stimulus: Stimulus) -> Floats:
        return -self._contraction * (stimulus.gradient[:, 0, 0] + stimulus.gradient[:, 1, 1])
