"""Isotropic rubber: an energy of the principal stretches, plus one of the volume."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ..arrays import Floats
from .law import LawTraits, MaterialInput, Response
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
    compliance: float = 0.0
    guard: float = 0.0
    """A pressure field holds the volume only on average, and a hard-pressed cell can collapse between its nodes.

    Mixed elements add the tension guard · m³ / (1 + m) for the miss m = θ + compliance · p, nil in an exact solution.
    """
    variables = ()
    is_plastic = False
    is_large_strain = True

    @property
    def traits(self) -> LawTraits:
        return LawTraits()

    @property
    def shear_modulus(self) -> float:
        hessian = self.energy(np.zeros((1, 3)))[2][0]
        return float(hessian[0, 0] - hessian[0, 1]) / 2

    @property
    def bulk_modulus(self) -> float:
        return self.volume_stiffness + float(self.energy(np.zeros((1, 3)))[2].sum()) / 9

    def distortion(self, stretches: Stretches, inputs: MaterialInput) -> Response:
        """The response of `energy` to the logarithmic strain."""
        energy, stress, tangent = self.energy(stretches.logs)
        return Response(stress, tangent, inputs.state, energy)

    def respond(self, inputs: MaterialInput) -> Response:
        stretches = Stretches.of(inputs.gradient)
        inner = self.distortion(stretches, inputs)
        if inputs.pressure is None or not self.guard:
            return mapped(inputs, stretches, inner, self.measure, self.volume_stiffness)
        miss = self.measure(stretches.logs.sum(axis=1))[0] + self.compliance * inputs.pressure
        left = (1 + miss).clip(min=1e-3)
        push = self.guard * miss**3 / left
        stiffness = (3 * self.guard * miss**2 - push * (left > 1e-3)) / left
        response = mapped(
            replace(inputs, pressure=inputs.pressure - push),
            stretches,
            inner,
            self.measure,
            self.volume_stiffness,
            stiffness,
        )
        assert response.volumetric_strain is not None and response.volumetric_slope is not None
        return replace(
            response,
            volumetric_strain=response.volumetric_strain - self.compliance * push,
            volumetric_slope=response.volumetric_slope * (1 - self.compliance * stiffness)[:, None],
            volumetric_by_pressure=-(self.compliance**2) * stiffness,
        )

    def without_pressure(self) -> tuple["Hyperelastic", float]:
        kept = min(2 / 3 * self.shear_modulus, self.volume_stiffness / 2)
        compliance = 1 / (self.volume_stiffness - kept)
        guard = min(100 * self.shear_modulus, self.volume_stiffness - kept)
        return replace(self, volume_stiffness=kept, compliance=compliance, guard=guard), compliance
