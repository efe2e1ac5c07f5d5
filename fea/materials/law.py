"""What a material law takes and gives. Tensors are always 3 x 3, whatever the space."""

from dataclasses import dataclass, replace
from typing import Protocol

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
class Stimulus:
    """What a batch of material points is subjected to."""

    gradient: Floats
    """Of displacement, by the position at rest: (points, 3, 3)."""
    state: Floats
    """At the last converged increment, and zero at first: (points, state_size)."""
    pressure: Floats | None = None
    """That of a mixed element: (points,)."""
    with_tangent: bool = True
    caution: float = 0.0
    """The share of its elastic stiffness that a law which flows should mix into the tangent. The stress ignores it."""
    temperature: Floats | None = None
    """(points,). The gradient is already net of thermal expansion."""
    scales: Scales | None = None
    elapsed: float = np.inf
    """The time since the last converged increment. A static step is infinitely slow."""


@dataclass(frozen=True)
class Response:
    stress: Floats
    """Work-conjugate to the gradient, so the first Piola-Kirchhoff stress at large strain: (points, 3, 3)."""
    tangent: Floats
    """Its derivative by the gradient: (points, 9, 9), or (1, 9, 9) if it is the same everywhere or is not wanted."""
    state: Floats
    """A trial until the increment converges. In a law that flows, the first entry is the equivalent plastic strain."""
    energy: Floats
    """Stored, per unit of volume at rest: (points,)."""
    swelling: Floats | None = None
    """The measure of volume change that a pressure works against: (points,)."""
    swelling_slope: Floats | None = None
    """Its derivative by the gradient: (points, 9)."""
    swelling_by_pressure: Floats | None = None
    """Its derivative by the pressure, if it has one: (points,)."""
    thinning: Floats | None = None
    """In plane stress, the zz component of the gradient: (points,)."""


class InadmissibleError(ArithmeticError):
    """A law has no answer at one of its points, such as one turned inside out."""

    def __init__(self, point: int) -> None:
        self.point = point


class Law(Protocol):
    """A pure function of its stimulus. It knows no mesh."""

    @property
    def state_size(self) -> int: ...

    @property
    def flows(self) -> bool:
        """Whether it deforms for good, at constant volume."""

    @property
    def is_large_strain(self) -> bool: ...

    @property
    def shear_modulus(self) -> float:
        """At rest."""

    @property
    def bulk_modulus(self) -> float:
        """At rest; infinite if the material is incompressible."""

    def respond(self, stimulus: Stimulus) -> Response: ...

    def without_pressure(self) -> tuple["Law", float]:
        """For mixed elements: the law less the bulk stiffness that a pressure field takes over, and its inverse."""


@dataclass(frozen=True)
class Wrapper:
    """A law that is built on another, and has its properties."""

    inner: Law

    @property
    def state_size(self) -> int:
        return self.inner.state_size

    @property
    def flows(self) -> bool:
        return self.inner.flows

    @property
    def is_large_strain(self) -> bool:
        return self.inner.is_large_strain

    @property
    def shear_modulus(self) -> float:
        return self.inner.shear_modulus

    @property
    def bulk_modulus(self) -> float:
        return self.inner.bulk_modulus


def under_pressure(response: Response, stimulus: Stimulus) -> Response:
    """Add a mixed element's pressure to a small-strain response."""
    if stimulus.pressure is None:
        return response
    return replace(
        response,
        stress=response.stress - stimulus.pressure[:, None, None] * _EYE,
        swelling=np.trace(stimulus.gradient, axis1=1, axis2=2),
        swelling_slope=np.tile(IDENTITY, (len(stimulus.pressure), 1)),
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
