"""What a material law takes and gives. Tensors are always 3 x 3, whatever the space."""

from dataclasses import dataclass
from typing import Protocol

from ..arrays import Floats


@dataclass(frozen=True)
class Stimulus:
    """What a batch of material points is subjected to."""

    gradient: Floats
    """Of displacement: (points, 3, 3)."""
    state: Floats
    """At the last converged increment: (points, state_size)."""


@dataclass(frozen=True)
class Response:
    stress: Floats
    """Work-conjugate to the gradient: (points, 3, 3)."""
    tangent: Floats
    """Its derivative by the gradient: (points, 9, 9), or (1, 9, 9) if it is the same everywhere."""
    state: Floats
    """A trial until the increment converges."""
    energy: Floats
    """Stored, per unit of volume: (points,)."""


class Law(Protocol):
    """A pure function of its stimulus. It knows no mesh."""

    @property
    def state_size(self) -> int: ...

    @property
    def shear_modulus(self) -> float:
        """At rest."""

    @property
    def bulk_modulus(self) -> float:
        """At rest; infinite if the material is incompressible."""

    def respond(self, stimulus: Stimulus) -> Response: ...

    def without_pressure(self) -> tuple["Law", float]:
        """For mixed elements: the law less the bulk stiffness that a pressure field takes over, and its inverse."""

    def in_plane_stress(self) -> "PlaneStressLaw": ...


class PlaneStressLaw(Law, Protocol):
    """A law whose stress has no z components."""

    def thinning(self, stimulus: Stimulus) -> Floats:
        """The zz component of the gradient that leaves it so: (points,)."""


def poisson_ratio(law: Law) -> float:
    ratio = law.shear_modulus / law.bulk_modulus
    return (3 - 2 * ratio) / (6 + 2 * ratio)


def is_rubbery(law: Law) -> bool:
    """Whether displacement elements would be noticeably too stiff."""
    return poisson_ratio(law) > 0.45 - 1e-9
