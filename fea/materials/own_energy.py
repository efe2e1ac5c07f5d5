"""Rubber from a user's own energy. A complex step gives its stress to round-off, and differences give the tangent."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from .hyperelastic import DEVIATOR, Hyperelastic
from .law import LawTraits, MaterialInput, Response, moduli_of
from .log_strain import Stretches
from .own_stress import DIRECTIONS, Surroundings, admitted, differenced

_TINY = 1e-30
_STEP = 1e-6
_TRIAL = np.array([[[0.02, 0.007, -0.004], [0.007, -0.015, 0.009], [-0.004, 0.009, -0.005]]])
"""A logarithmic strain with nothing special about it."""


@dataclass(frozen=True)
class EnergyLaw:
    """A hyperelastic law, from `energy(C, **constants)`: the energy per volume at each point, in J/m³.

    `C` (points, 3, 3) is the right Cauchy-Green tensor with its volume change taken out. With `principal`, the first
    argument is the principal stretches (points, 3), likewise. The function must accept complex numbers.
    """

    energy: Callable[..., Floats]
    principal: bool = False


Function = Callable[[Floats], Floats]


def law_of(energy: Callable[..., Floats], is_principal: bool, bulk: float, surroundings: Surroundings) -> "OwnEnergy":
    """Refuses an energy whose derivatives would be wrong."""

    def typical(argument: Floats) -> Floats:
        return energy(argument, **surroundings.arguments(len(argument)))

    if is_principal:
        along_axes = OfStretches(typical)
        _check(along_axes.stress, along_axes.stored, np.diagonal(_TRIAL, axis1=1, axis2=2), np.eye(3))
    else:
        along_axes, whole = (
            OfStretches(lambda stretches: typical(stretches[:, None] ** 2 * np.eye(3))),
            OfTensor(typical),
        )
        _check(whole.stress, whole.stored, _TRIAL, DIRECTIONS)
    return OwnEnergy(along_axes, bulk, function=energy, is_principal=is_principal, surroundings=surroundings)


def _check(stress: Function, stored: Function, trial: Floats, directions: Floats) -> None:
    if stored(trial.repeat(2, axis=0)).shape != (2,):
        raise InputError("the energy must give one number for each point. Work along the last axes of its argument.")
    slopes = np.array([(stored(trial + 1e-5 * each) - stored(trial - 1e-5 * each))[0] / 2e-5 for each in directions])
    own = np.array([(stress(trial)[0] * each).sum() for each in directions])
    if not np.isfinite(slopes).all():
        raise InputError("the energy is not finite at a strain of 2%. Check it, and its constants.")
    if not np.abs(own - slopes).max() <= 1e-4 * np.abs(slopes).max():
        raise InputError(
            "this energy loses the imaginary part of its argument, from which its stress is taken. "
            "Do without abs, real, norm and eigvalsh; for stretches, use principal=True."
        )
    if np.abs(stress(0 * trial)).max() > 1e-8 * np.abs(own).max():
        raise InputError("this energy gives a stress at rest. Make it least where nothing is stretched.")


@dataclass(frozen=True)
class OfStretches:
    energy: Function

    def stored(self, logs: Floats) -> Floats:
        return self.energy(np.exp(logs @ DEVIATOR)) - self.energy(np.ones((1, 3)))

    def stress(self, logs: Floats) -> Floats:
        stretches = np.exp(logs @ DEVIATOR)
        slopes = [self.energy(stretches * (1 + 1j * _TINY * each)).imag / _TINY for each in np.eye(3)]
        return np.asarray(np.column_stack(slopes) @ DEVIATOR)

    def __call__(self, logs: Floats) -> tuple[Floats, Floats, Floats]:
        changes = np.stack([self.stress(logs + each) - self.stress(logs - each) for each in _STEP * np.eye(3)], axis=1)
        stress = self.stress(logs) - self.stress(np.zeros((1, 3)))  # nil but for round-off
        return admitted(self.stored(logs)), admitted(stress), (changes + changes.swapaxes(1, 2)) / (4 * _STEP)


@dataclass(frozen=True)
class OfTensor:
    energy: Function

    def stored(self, strain: Floats) -> Floats:
        return self.energy(self._squared(strain)[0]) - self.energy(np.eye(3)[None])

    def stress(self, strain: Floats) -> Floats:
        """Conjugate to the logarithmic strain. On its axes, dC/dE is 2 exp(a + b) sinh(a − b) / (a − b)."""
        squared, logs, axes = self._squared(strain)
        slopes = np.column_stack([self.energy(squared + 1j * _TINY * each).imag / _TINY for each in DIRECTIONS])
        a, b = logs[:, :, None], logs[:, None, :]
        gaps = np.abs(a - b).clip(min=1e-100)
        own = (
            axes.swapaxes(1, 2) @ np.tensordot(slopes, DIRECTIONS, 1) @ axes * 2 * np.exp(a + b) * np.sinh(gaps) / gaps
        )
        own -= np.trace(own, axis1=1, axis2=2)[:, None, None] / 3 * np.eye(3)
        return np.asarray(axes @ own @ axes.swapaxes(1, 2))

    def _squared(self, strain: Floats) -> tuple[Floats, Floats, Floats]:
        """C, the logarithms of its stretches, and its axes as columns."""
        logs, axes = np.linalg.eigh(strain)
        logs = logs @ DEVIATOR
        return (axes * np.exp(2 * logs)[:, None]) @ axes.swapaxes(1, 2), logs, axes


@dataclass(frozen=True, kw_only=True)
class OwnEnergy(Hyperelastic):
    """Its `energy` holds only for stretches along x, y and z, in typical surroundings."""

    function: Callable[..., Floats]
    is_principal: bool
    surroundings: Surroundings

    @property
    def traits(self) -> LawTraits:
        return self.surroundings.traits

    @cached_property
    def shear_modulus(self) -> float:
        if self.is_principal:
            return super().shear_modulus
        own = OfTensor(partial(self.function, **self.surroundings.arguments(1)))
        return moduli_of(differenced(own.stress, np.zeros((1, 3, 3)), _STEP)[0])[0]

    def distortion(self, stretches: Stretches, inputs: MaterialInput) -> Response:
        count = len(stretches.logs)
        more = self.surroundings.arguments(count, inputs)

        def energy(argument: Floats) -> Floats:
            """Where the surroundings differ from point to point, so does the energy at rest."""
            return self.function(
                np.repeat(argument, count, axis=0) if more and len(argument) == 1 else argument, **more
            )

        if self.is_principal:
            stored, stress, tangent = OfStretches(energy)(stretches.logs)
            return Response(stress, tangent, inputs.state, stored)
        strain, own = stretches.strain, OfTensor(energy)
        stored, stress = admitted(own.stored(strain)), admitted(own.stress(strain) - own.stress(np.zeros((1, 3, 3))))
        tangent = differenced(own.stress, strain, _STEP) if inputs.with_tangent else np.zeros((1, 9, 9))
        return Response(stress, tangent, inputs.state, stored)
