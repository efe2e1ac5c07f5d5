"""A law from a user's own stress. Central differences give its tangent."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import FROM_MATRIX, Floats
from ..errors import InputError
from .law import SYMMETRIC, VOLUMETRIC, InadmissibleError, Response, Stimulus, moduli_of, under_pressure

DIRECTIONS = (SYMMETRIC[FROM_MATRIX] / np.linalg.norm(SYMMETRIC[FROM_MATRIX], axis=1)[:, None]).reshape(6, 3, 3)
"""An orthonormal basis of the symmetric tensors."""


@dataclass(frozen=True)
class StressLaw:
    """A law from `stress(strain, **constants)`, which takes and gives tensors (points, 3, 3), in SI.

    With a `state_size`, it is `stress(strain, state, **constants)` and gives the stress and the new state: (points,
    state_size), zero at first. With `plastic`, the first entry of the state is the equivalent plastic strain.
    """

    stress: Callable[..., Any]
    state_size: int = 0
    plastic: bool = False


def differenced(stress: Callable[[Floats], Floats], strain: Floats, step: Floats | float) -> Floats:
    """The symmetric part of the derivative: (points, 9, 9)."""
    changes = [(stress(strain + step * each) - stress(strain - step * each)) / (2 * step) for each in DIRECTIONS]
    tangent = np.stack(changes, axis=-1).reshape(-1, 9, 6) @ DIRECTIONS.reshape(6, 9)
    return admitted((tangent + tangent.swapaxes(1, 2)) / 2)


def admitted(values: Floats) -> Floats:
    """A law that gives NaN has no answer there, and the increment is cut."""
    if not (is_finite := np.isfinite(values).reshape(len(values), -1).all(axis=1)).all():
        raise InadmissibleError(int(is_finite.argmin()))
    return values


@dataclass(frozen=True)
class OwnStress:
    function: Callable[..., Any]
    state_size: int
    flows: bool
    taken_over: float = 0.0
    """The bulk stiffness that a field of pressure supplies."""
    is_large_strain = False

    @cached_property
    def _at_rest(self) -> Floats:
        rest = np.zeros((1, 3, 3))
        return np.asarray(
            differenced(lambda each: self._evaluate(each, np.zeros((1, self.state_size)))[0], rest, 1e-9)[0]
        )

    @property
    def shear_modulus(self) -> float:
        return moduli_of(self._at_rest)[0]

    @property
    def bulk_modulus(self) -> float:
        return moduli_of(self._at_rest)[1] - self.taken_over

    def checked(self) -> "OwnStress":
        strain = 1e-7 * np.tensordot([[1, 2, 3, 4, 5, 6], [0] * 6], DIRECTIONS, 1)
        found = self.function(strain, *[np.zeros((2, self.state_size))] * bool(self.state_size))
        wanted = [(2, 3, 3), (2, self.state_size)][: 1 + bool(self.state_size)]
        if [np.shape(each) for each in (found if isinstance(found, tuple) else [found])] != wanted:
            rest = f", and the state as (points, {self.state_size})" * bool(self.state_size)
            raise InputError(f"the function must give the stress as (points, 3, 3){rest}. Correct it.")
        stress = found[0] if self.state_size else found
        if not np.abs(stress - stress.swapaxes(1, 2)).max() <= 1e-6 * np.abs(stress).max():
            raise InputError("this stress is not a finite, symmetric tensor near rest. Correct the function.")
        if np.linalg.eigvalsh(DIRECTIONS.reshape(6, 9) @ self._at_rest @ DIRECTIONS.reshape(6, 9).T)[0] <= 0:
            raise InputError("this law has no stiffness against some strain at rest. Check it, and its constants.")
        return self

    def respond(self, stimulus: Stimulus) -> Response:
        strain, old = (stimulus.gradient + stimulus.gradient.swapaxes(1, 2)) / 2, stimulus.state
        stress, state = self._evaluate(strain, old)
        tangent = self._at_rest[None]
        if stimulus.with_tangent:
            step = 1e-6 * np.abs(strain).max(axis=(1, 2), keepdims=True).clip(min=1e-4)
            caution = stimulus.caution * bool(self.state_size)
            tangent = caution * tangent + (1 - caution) * differenced(
                lambda at: self._evaluate(at, old)[0], strain, step
            )
        swelling = np.trace(strain, axis1=1, axis2=2)
        response = Response(
            admitted(stress) - self.taken_over * swelling[:, None, None] * np.eye(3),
            tangent - self.taken_over * VOLUMETRIC,
            state,
            self._energy(strain, stress) - self.taken_over * swelling**2 / 2,
        )
        return under_pressure(response, stimulus)

    def without_pressure(self) -> tuple["OwnStress", float]:
        taken = self.bulk_modulus - min(2 / 3 * self.shear_modulus, self.bulk_modulus / 2)
        return replace(self, taken_over=taken), 1 / taken

    def _evaluate(self, strain: Floats, old: Floats) -> tuple[Floats, Floats]:
        """On copies, which the function may change."""
        return self.function(strain.copy(), old.copy()) if self.state_size else (self.function(strain.copy()), old)

    def _energy(self, strain: Floats, stress: Floats) -> Floats:
        """The work along a straight path from rest; with a state, what unloading as at rest would give back."""
        if self.state_size:
            flat = stress.reshape(-1, 9)
            return np.asarray((flat @ np.linalg.pinv(self._at_rest, 1e-9, hermitian=True) * flat).sum(axis=1) / 2)
        nodes, weights = np.polynomial.legendre.leggauss(4)
        mean = sum(
            weight / 2 * self.function((1 + node) / 2 * strain) for node, weight in zip(nodes, weights, strict=True)
        )
        return np.asarray((mean * strain).sum(axis=(1, 2)))
