"""Isotropic rubber: an energy of the principal stretches, plus one of the volume."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ..arrays import Floats
from .law import Response, Stimulus
from .log_strain import Stretches, VolumeMeasure, mapped

DEVIATOR = np.eye(3) - 1 / 3


class Energy(Protocol):
    def __call__(self, logs: Floats) -> tuple[Floats, Floats, Floats]:
        """From the logarithms of the stretches (points, 3): the energy, its gradient (points, 3) and its Hessian."""


def volume_change(log_volume: Floats) -> tuple[Floats, Floats, Floats]:
    """θ = J − 1, for the usual energy K (J − 1)² / 2."""
    return np.expm1(log_volume), np.exp(log_volume), np.exp(log_volume)


@dataclass(frozen=True)
class Hyperelastic:
    energy: Energy
    volume_stiffness: float
    """Infinite for an incompressible rubber."""
    measure: VolumeMeasure = volume_change
    state_size = 0
    flows = False
    is_large_strain = True

    @property
    def shear_modulus(self) -> float:
        hessian = self.energy(np.zeros((1, 3)))[2][0]
        return float(hessian[0, 0] - hessian[0, 1]) / 2

    @property
    def bulk_modulus(self) -> float:
        return self.volume_stiffness + float(self.energy(np.zeros((1, 3)))[2].sum()) / 9

    def respond(self, stimulus: Stimulus) -> Response:
        stretches = Stretches.of(stimulus.gradient)
        energy, stress, tangent = self.energy(stretches.logs)
        return mapped(stimulus, stretches, Response(stress, tangent, stimulus.state, energy), self.measure, self.volume_stiffness)

    def without_pressure(self) -> tuple["Hyperelastic", float]:
        """Some bulk stiffness stays, which steadies strongly squeezed cells between the nodes of the pressure."""
        kept = min(KEPT * self.shear_modulus, self.volume_stiffness / 2)
        return replace(self, volume_stiffness=kept), 1 / (self.volume_stiffness - kept)


KEPT = 2.0
