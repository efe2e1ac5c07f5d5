"""Hooke's law with any symmetry."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .law import IDENTITY, SYMMETRIC, VOLUMETRIC, Response, Stimulus, moduli_of, under_pressure

_VOIGT = [0, 3, 4, 3, 1, 5, 4, 5, 2]


@dataclass(frozen=True, eq=False)
class Anisotropic:
    tangent: Floats
    """(9, 9)"""
    state_size = 0
    flows = False
    is_large_strain = False

    @classmethod
    def of(cls, stiffness: Floats, axes: Floats) -> "Anisotropic":
        """`stiffness` is (6, 6), in the order 11, 22, 33, 12, 13, 23 of the rows of `axes`, for engineering shears."""
        turn = np.kron(axes, axes)
        return cls(turn.T @ stiffness[np.ix_(_VOIGT, _VOIGT)] @ turn)

    @property
    def shear_modulus(self) -> float:
        return moduli_of(self.tangent)[0]

    @property
    def bulk_modulus(self) -> float:
        return moduli_of(self.tangent)[1]

    def respond(self, stimulus: Stimulus) -> Response:
        strain = stimulus.gradient.reshape(-1, 9) @ SYMMETRIC
        stress = strain @ self.tangent
        energy = np.einsum("pi,pi->p", stress, strain) / 2
        return under_pressure(Response(stress.reshape(-1, 3, 3), self.tangent[None], stimulus.state, energy), stimulus)

    def without_pressure(self) -> tuple["Anisotropic", float]:
        """Half of the stiffness against an even pressure is taken out, which leaves the rest definite."""
        taken = 0.5 / float(IDENTITY @ np.linalg.pinv(self.tangent, hermitian=True) @ IDENTITY)
        return Anisotropic(self.tangent - taken * VOLUMETRIC), 1 / taken
