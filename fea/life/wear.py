"""Sliding wear."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .validity import ValidRange, require_positive

_LEAD_ANGLE = ValidRange("The worm's wear formula", "a lead angle", 2, 42, "degrees", math.pi / 180)


@dataclass(frozen=True)
class Archard:
    """h = K p s / H (Archard, 1953): the depth worn under pressure p in sliding a distance s.

    It holds after running in, while the wear leaves the pressure unchanged, and up to a pressure of a third of the
    hardness, past which K rises steeply.
    """

    coefficient: float
    """K, which has no dimension."""
    hardness: float
    """Of the surface that wears, as a pressure."""

    def __post_init__(self) -> None:
        require_positive(coefficient=self.coefficient, hardness=self.hardness)

    def depth(self, pressure: Floats | float, distance: Floats | float) -> Floats:
        return np.asarray(self.coefficient / self.hardness * np.maximum(pressure, 0) * np.abs(distance))

    def warnings(self, pressure: Floats | float) -> list[str]:
        return ValidRange("Archard's law", "a pressure", -math.inf, self.hardness / 3e6, "MPa", 1e6).warnings(pressure)


@dataclass(frozen=True)
class WormWear:
    """T = h / (2 b G n₂ J Kd), with n₂ in turns a second (Kuleshova and Polyakov, 2020, equations 5 and 6).

    A point of the wheel's flank slides 2 b G in each turn, where b is the half-width of the contact and
    G = q u / (z₂ sin α cos β cos γ), with sin β = sin α sin γ. It holds after running in, at the pressure for which
    J was measured, and for lead angles of 2 to 42 degrees.
    """

    diameter_factor: float
    starts: int
    """Of the worm: z₂ / u."""
    pressure_angle: float
    lead_angle: float
    wheel_speed: float
    """In radians a second."""
    allowed_wear: float

    def __post_init__(self) -> None:
        require_positive(**vars(self))

    @property
    def sliding_factor(self) -> float:
        """G"""
        sine = math.sin(self.pressure_angle)
        skew = math.asin(sine * math.sin(self.lead_angle))
        return self.diameter_factor / (self.starts * sine * math.cos(skew) * math.cos(self.lead_angle))

    def life(self, half_width: Floats | float, intensity: float, dynamic_factor: float = 1.0) -> Floats:
        """In seconds. `intensity` is J, the depth worn over the distance slid."""
        require_positive(half_width=half_width, intensity=intensity, dynamic_factor=dynamic_factor)
        sliding = 2 * half_width * self.sliding_factor * self.wheel_speed / (2 * math.pi)
        return np.asarray(self.allowed_wear / (sliding * intensity * dynamic_factor))

    def warnings(self) -> list[str]:
        return _LEAD_ANGLE.warnings(self.lead_angle)
