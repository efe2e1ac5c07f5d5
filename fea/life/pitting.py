"""The life of a gear's flanks before they pit."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .validity import ValidRange, require_positive

_HARDNESS = ValidRange("The pitting formula", "a Brinell hardness", 200, 490)
_LIFE_FACTOR = ValidRange("The pitting formula", "a life factor", 1, 2.6)


@dataclass(frozen=True)
class Pitting:
    """L = HB³ / (n nc ZN⁶ μ), with n in turns a second (GOST 21354, as Polyakov and others, 2020, give it).

    The life factor ZN is the contact stress over its endurance limit, which lies at HB³ cycles. The formula is for
    steel, on the sloping part of the curve: ZN from 1 to 2.6, and HB from 200 to 490, where HB³ reaches the
    standard's ceiling of 120 million cycles. It ignores sliding and lubrication.
    """

    hardness: float
    """The Brinell number."""
    speed: float
    """In radians a second."""
    meshes_per_turn: float = 1.0
    duty: float = 1.0
    """μ: the share of the cycles that would do the same harm at full load."""

    def __post_init__(self) -> None:
        require_positive(hardness=self.hardness, speed=self.speed, meshes_per_turn=self.meshes_per_turn, duty=self.duty)

    def life(self, life_factor: Floats | float) -> Floats:
        """In seconds."""
        rate = self.speed / (2 * math.pi) * self.meshes_per_turn * self.duty
        with np.errstate(divide="ignore"):
            return np.asarray(self.hardness**3 / (rate * np.asarray(life_factor) ** 6))

    def warnings(self, life_factor: Floats | float) -> list[str]:
        return _HARDNESS.warnings(self.hardness) + _LIFE_FACTOR.warnings(life_factor)
