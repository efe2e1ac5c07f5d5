"""A law from a user's own stress. Central differences give its tangent."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import FROM_MATRIX, Floats
from ..errors import InputError
from .law import (
    SYMMETRIC,
    VOLUMETRIC,
    InadmissibleError,
    LawTraits,
    MaterialInput,
    Response,
    StateVariable,
    by_name,
    moduli_of,
    side_by_side,
    state_size,
    under_pressure,
)

DIRECTIONS = (SYMMETRIC[FROM_MATRIX] / np.linalg.norm(SYMMETRIC[FROM_MATRIX], axis=1)[:, None]).reshape(6, 3, 3)
"""An orthonormal basis of the symmetric tensors."""


@dataclass(frozen=True)
class StressLaw:
    """A law from `stress(strain, **constants)`, which takes and gives tensors (points, 3, 3), in SI.

    A law that remembers is `stress(strain, state, **constants)`, and gives the stress and the new state, which is zero
    at first. With `state`, that is a dict of arrays: `state={"damage": (), "back_stress": (3, 3)}` gives each its shape
    at one point. With `state_size`, it is one array (points, state_size). With `plastic`, its first entry is the
    equivalent plastic strain. `symmetric=False` keeps the whole tangent, and not only its symmetric part.
    """

    stress: Callable[..., Any]
    state_size: int = 0
    plastic: bool = False
    state: Mapping[str, tuple[int, ...]] | Sequence[str] = ()
    symmetric: bool = True


@dataclass(frozen=True)
class Surroundings:
    """Which of the arguments `temperature` and `time_step` a user's function takes."""

    typical: Mapping[str, float] = field(default_factory=dict)
    """By each one's name, the value at which the moduli at rest are found."""

    def arguments(self, count: int, inputs: MaterialInput | None = None) -> dict[str, Any]:
        found: dict[str, Any] = dict(self.typical)
        if "temperature" in found:
            is_given = inputs is not None and inputs.temperature is not None
            found["temperature"] = np.full(count, inputs.temperature if inputs and is_given else found["temperature"])
        if "time_step" in found and inputs and 0 < inputs.time_step < np.inf:
            found["time_step"] = inputs.time_step
        return found

    @property
    def traits(self) -> LawTraits:
        return LawTraits(
            is_rate_dependent="time_step" in self.typical, follows_temperature="temperature" in self.typical
        )


def differenced(
    stress: Callable[[Floats], Floats], strain: Floats, step: Floats | float, is_symmetric: bool = True
) -> Floats:
    """The derivative of the stress by the strain, or its symmetric part: (points, 9, 9)."""
    changes = [(stress(strain + step * each) - stress(strain - step * each)) / (2 * step) for each in DIRECTIONS]
    tangent = np.stack(changes, axis=-1).reshape(-1, 9, 6) @ DIRECTIONS.reshape(6, 9)
    return admitted((tangent + tangent.swapaxes(1, 2)) / 2 if is_symmetric else tangent)


def admitted(values: Floats) -> Floats:
    """A law that gives NaN has no answer there, and the increment is cut."""
    if not (is_finite := np.isfinite(values).reshape(len(values), -1).all(axis=1)).all():
        raise InadmissibleError(int(is_finite.argmin()))
    return values


@dataclass(frozen=True)
class OwnStress:
    function: Callable[..., Any]
    variables: tuple[StateVariable, ...] = ()
    is_plastic: bool = False
    has_named_state: bool = False
    is_symmetric: bool = True
    surroundings: Surroundings = field(default_factory=Surroundings)
    taken_over: float = 0.0
    """The bulk stiffness that a field of pressure supplies."""

    is_large_strain = False

    @property
    def traits(self) -> LawTraits:
        return replace(self.surroundings.traits, is_symmetric=self.is_symmetric, has_history=bool(self.variables))

    @cached_property
    def _at_rest(self) -> Floats:
        state = np.zeros((1, state_size(self)))
        return np.asarray(differenced(lambda each: self._evaluate(each, state)[0], np.zeros((1, 3, 3)), 1e-9)[0])

    @property
    def shear_modulus(self) -> float:
        return moduli_of(self._at_rest)[0]

    @property
    def bulk_modulus(self) -> float:
        return moduli_of(self._at_rest)[1] - self.taken_over

    def checked(self) -> "OwnStress":
        """Refuses a function that gives the wrong shapes, or no stiffness."""
        strain = 1e-7 * np.tensordot([[1, 2, 3, 4, 5, 6], [0] * 6], DIRECTIONS, 1)
        found = self._call(strain, np.zeros((2, state_size(self))), None)
        stress, *state = found if isinstance(found, tuple) else [found]
        shapes: list[object] = [np.shape(each) for each in state]
        wanted: list[object] = [(2, state_size(self))] if self.variables else []
        rest = f", and the state as (points, {state_size(self)})" if self.variables else ""
        if self.has_named_state:
            shapes = [isinstance(each, Mapping) and {key: np.shape(each[key]) for key in each} for each in state]
            wanted = [{each.name: (2, *each.shape) for each in self.variables}]
            listed = (f"{each.name} ({', '.join(['points', *map(str, each.shape)])})" for each in self.variables)
            rest = f", and the state as a dict of {', '.join(listed)}"
        if np.shape(stress) != (2, 3, 3) or shapes != wanted:
            raise InputError(f"the function must give the stress as (points, 3, 3){rest}. Correct it.")
        if not np.abs(stress - stress.swapaxes(1, 2)).max() <= 1e-6 * np.abs(stress).max():
            raise InputError("this stress is not a finite, symmetric tensor near rest. Correct the function.")
        if np.linalg.eigvalsh(DIRECTIONS.reshape(6, 9) @ self._at_rest @ DIRECTIONS.reshape(6, 9).T)[0] <= 0:
            raise InputError("this law has no stiffness against some strain at rest. Check it, and its constants.")
        return self

    def respond(self, inputs: MaterialInput) -> Response:
        strain, old = (inputs.gradient + inputs.gradient.swapaxes(1, 2)) / 2, inputs.state
        stress, state = self._evaluate(strain, old, inputs)
        tangent = self._at_rest[None]
        if inputs.with_tangent:
            step = 1e-6 * np.abs(strain).max(axis=(1, 2), keepdims=True).clip(min=1e-4)
            elastic = inputs.regularisation if self.variables else 0.0
            own = differenced(lambda at: self._evaluate(at, old, inputs)[0], strain, step, self.is_symmetric)
            tangent = elastic * tangent + (1 - elastic) * own
        volumetric = np.trace(strain, axis1=1, axis2=2)
        response = Response(
            admitted(stress) - self.taken_over * volumetric[:, None, None] * np.eye(3),
            tangent - self.taken_over * VOLUMETRIC,
            state,
            self._energy(strain, stress, inputs) - self.taken_over * volumetric**2 / 2,
        )
        return under_pressure(response, inputs)

    def without_pressure(self) -> tuple["OwnStress", float]:
        taken = self.bulk_modulus - min(2 / 3 * self.shear_modulus, self.bulk_modulus / 2)
        return replace(self, taken_over=taken), 1 / taken

    def _call(self, strain: Floats, old: Floats, inputs: MaterialInput | None) -> Any:
        """The function gets copies, which it may change."""
        more = self.surroundings.arguments(len(strain), inputs)
        if not self.variables:
            return self.function(strain.copy(), **more)
        state = by_name(self.variables, old.copy()) if self.has_named_state else old.copy()
        return self.function(strain.copy(), state, **more)

    def _evaluate(self, strain: Floats, old: Floats, inputs: MaterialInput | None = None) -> tuple[Floats, Floats]:
        if not self.variables:
            return self._call(strain, old, inputs), old
        stress, state = self._call(strain, old, inputs)
        return stress, side_by_side(self.variables, state) if self.has_named_state else state

    def _energy(self, strain: Floats, stress: Floats, inputs: MaterialInput) -> Floats:
        """The work along a straight path from rest; with a state, what unloading as at rest would give back."""
        if self.variables:
            flat = stress.reshape(-1, 9)
            return np.asarray((flat @ np.linalg.pinv(self._at_rest, 1e-9, hermitian=True) * flat).sum(axis=1) / 2)
        mean = sum(
            weight / 2 * self._call((1 + node) / 2 * strain, inputs.state, inputs)
            for node, weight in zip(*np.polynomial.legendre.leggauss(4), strict=True)
        )
        return np.asarray((mean * strain).sum(axis=(1, 2)))
