"""Hooke's law with any symmetry."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .law import IDENTITY, SYMMETRIC, VOLUMETRIC, LawTraits, MaterialInput, Response, moduli_of, under_pressure

_VOIGT = [0, 3, 4, 3, 1, 5, 4, 5, 2]


def orthotropic(young: Floats, poisson: Floats, shear: Floats) -> Floats:
    """The stiffness from E1, E2, E3; ν12, ν13, ν23; and G12, G13, G23. νij is −εj / εi under a stress along i."""
    compliance, (rows, columns) = np.diag(1 / young), np.triu_indices(3, 1)
    compliance[rows, columns] = compliance[columns, rows] = -poisson / young[rows]
    stiffness = np.diag([0, 0, 0, *shear])
    stiffness[:3, :3] = np.linalg.pinv(compliance)
    return stiffness


@dataclass(frozen=True, eq=False)
class Anisotropic:
    tangent: Floats
    """(9, 9), in the axes that the input gives, or else in the global ones."""

    variables = ()
    is_plastic = False
    is_large_strain = False
    traits = LawTraits(is_linear=True)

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

    def respond(self, inputs: MaterialInput) -> Response:
        strain = inputs.gradient.reshape(-1, 9) @ SYMMETRIC
        stress, tangent = strain @ self.tangent, self.tangent[None]
        if inputs.axes is not None:
            turns = np.einsum("pik,pjl->pijkl", inputs.axes, inputs.axes).reshape(-1, 9, 9)
            tangent = turns.swapaxes(1, 2) @ self.tangent @ turns
            stress = (tangent @ strain[..., None])[..., 0]
        energy = np.einsum("pi,pi->p", stress, strain) / 2
        return under_pressure(Response(stress.reshape(-1, 3, 3), tangent, inputs.state, energy), inputs)

    def without_pressure(self) -> tuple["Anisotropic", float]:
        """Half of the stiffness against an even pressure is taken out, which leaves the rest definite."""
        taken = 0.5 / float(IDENTITY @ np.linalg.pinv(self.tangent, hermitian=True) @ IDENTITY)
        return Anisotropic(self.tangent - taken * VOLUMETRIC), 1 / taken
