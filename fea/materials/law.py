"""What a material law takes and gives. Tensors are always 3 x 3, whatever the space."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, cast

import numpy as np

from ..arrays import Floats, Mask

_EYE = np.eye(3)
IDENTITY = _EYE.ravel()
VOLUMETRIC = np.outer(_EYE, _EYE)
SYMMETRIC = (np.einsum("ik,jl->ijkl", _EYE, _EYE) + np.einsum("il,jk->ijkl", _EYE, _EYE)).reshape(9, 9) / 2
DEVIATORIC = SYMMETRIC - VOLUMETRIC / 3


@dataclass(frozen=True)
class Scales:
    """The factors that temperature puts on a law's constants: (points,) each."""

    shear: Floats
    bulk: Floats
    strength: Floats
    hardening: Floats
    is_molten: Mask


@dataclass(frozen=True)
class StateVariable:
    """One named part of what a law remembers at each point. It is zero at first."""

    name: str
    shape: tuple[int, ...] = ()
    is_stored: bool = False
    """Whether the result folder holds it, though no output asks for it."""

    @property
    def size(self) -> int:
        return math.prod(self.shape)


@dataclass(frozen=True)
class LawTraits:
    is_linear: bool = False
    """Whether the stress is linear in the strain that the law is given."""
    is_symmetric: bool = True
    has_history: bool = False
    """Whether the path of a slow loading changes its end."""
    is_rate_dependent: bool = False
    follows_temperature: bool = False


@dataclass(frozen=True)
class MaterialInput:
    """What a batch of material points is subjected to."""

    gradient: Floats
    """The gradient of the displacement by the position at rest: (points, 3, 3)."""
    state: Floats
    """The law's variables at the last converged increment, side by side: (points, their sizes)."""
    pressure: Floats | None = None
    """The pressure of a mixed element: (points,)."""
    with_tangent: bool = True
    regularisation: float = 0.0
    """The share of its elastic stiffness that a plastic law should mix into the tangent. The stress ignores it."""
    temperature: Floats | None = None
    """(points,). The gradient is already net of thermal expansion."""
    scales: Scales | None = None
    axes: Floats | None = None
    """The material's own axes as rows, where they turn from point to point: (points, 3, 3)."""
    time_step: float = np.inf
    """The time since the last converged increment. A step with no duration is infinitely slow."""
    is_planar: bool = False
    """Whether nothing shears out of the x-y plane, so that the tangent need not have those rows and columns."""


@dataclass(frozen=True)
class Response:
    stress: Floats
    """Work-conjugate to the gradient, so the first Piola-Kirchhoff stress at large strain: (points, 3, 3)."""
    tangent: Floats
    """Its derivative by the gradient: (points, 9, 9), or (1, 9, 9) if it is the same everywhere or is not wanted."""
    state: Floats
    """A trial until the increment converges. In a plastic law, the first entry is the equivalent plastic strain."""
    energy: Floats
    """Stored, per unit of volume at rest: (points,)."""
    volumetric_strain: Floats | None = None
    """The measure of volume change that a pressure works against: (points,)."""
    volumetric_slope: Floats | None = None
    """Its derivative by the gradient: (points, 9)."""
    volumetric_by_pressure: Floats | None = None
    """Its derivative by the pressure, if it has one: (points,)."""
    thinning: Floats | None = None
    """In plane stress, the zz component of the gradient: (points,)."""


class InadmissibleError(ArithmeticError):
    """A law has no answer at one of its points, such as one turned inside out."""

    def __init__(self, point: int) -> None:
        self.point = point


class Law(Protocol):
    """A pure function of its inputs. It knows no mesh."""

    @property
    def variables(self) -> tuple[StateVariable, ...]: ...

    @property
    def traits(self) -> LawTraits: ...

    @property
    def is_plastic(self) -> bool:
        """Whether it deforms for good, at constant volume."""

    @property
    def is_large_strain(self) -> bool: ...

    @property
    def shear_modulus(self) -> float:
        """At rest."""

    @property
    def bulk_modulus(self) -> float:
        """At rest; infinite if the material is incompressible."""

    def respond(self, inputs: MaterialInput) -> Response: ...

    def without_pressure(self) -> tuple["Law", float]:
        """For mixed elements: the law less the bulk stiffness that a pressure field takes over, and its inverse."""


@dataclass(frozen=True)
class Wrapper:
    """A law that is built on another, and has its properties."""

    inner: Law

    @property
    def variables(self) -> tuple[StateVariable, ...]:
        return self.inner.variables

    @property
    def traits(self) -> LawTraits:
        return self.inner.traits

    @property
    def is_plastic(self) -> bool:
        return self.inner.is_plastic

    @property
    def is_large_strain(self) -> bool:
        return self.inner.is_large_strain

    @property
    def shear_modulus(self) -> float:
        return self.inner.shear_modulus

    @property
    def bulk_modulus(self) -> float:
        return self.inner.bulk_modulus

    def without_pressure(self) -> tuple[Law, float]:
        law, compliance = self.inner.without_pressure()
        return cast(Law, replace(self, inner=law)), compliance


def state_size(law: Law) -> int:
    return sum(each.size for each in law.variables)


def by_name(variables: Sequence[StateVariable], state: Floats) -> dict[str, Floats]:
    """Views of each variable in a state: (points, *its shape)."""
    parts = np.split(state, np.cumsum([each.size for each in variables]), axis=1)
    return {each.name: part.reshape(len(state), *each.shape) for each, part in zip(variables, parts, strict=False)}


def side_by_side(variables: Sequence[StateVariable], values: Mapping[str, Floats]) -> Floats:
    """The inverse of `by_name`."""
    return np.hstack([np.reshape(values[each.name], (-1, each.size)) for each in variables])


def under_pressure(response: Response, inputs: MaterialInput) -> Response:
    """Add a mixed element's pressure to a small-strain response."""
    if inputs.pressure is None:
        return response
    return replace(
        response,
        stress=response.stress - inputs.pressure[:, None, None] * _EYE,
        volumetric_strain=np.trace(inputs.gradient, axis1=1, axis2=2),
        volumetric_slope=np.tile(IDENTITY, (len(inputs.pressure), 1)),
    )


def poisson_ratio(law: Law) -> float:
    ratio = law.shear_modulus / law.bulk_modulus
    return (3 - 2 * ratio) / (6 + 2 * ratio)


def young_modulus(law: Law) -> float:
    return 2 * law.shear_modulus * (1 + poisson_ratio(law))


def moduli_of(tangent: Floats) -> tuple[float, float]:
    """The shear and bulk moduli of the nearest isotropic tangent."""
    bulk = float(IDENTITY @ tangent @ IDENTITY) / 9
    return (float(np.trace(tangent)) - 3 * bulk) / 10, bulk


def is_rubbery(law: Law) -> bool:
    """Whether displacement elements would be noticeably too stiff."""
    return poisson_ratio(law) > 0.45 - 1e-9
