"""Cycles to failure against the amplitude of a fully reversed stress."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from .validity import ValidRange, require_positive

_HIGH_CYCLE = ValidRange("Basquin's curve", "a life", 1e3, math.inf, "cycles")


@dataclass(frozen=True)
class SNCurve:
    """Basquin's law (1910): N = cycles · (stress / σa)^exponent, and no failure at or below the endurance limit.

    It holds while the stress is mainly elastic: from about a thousand cycles on.
    """

    stress: float
    cycles: float
    """With `stress`, any one point of the sloping line."""
    exponent: float
    endurance_limit: float = 0.0

    def __post_init__(self) -> None:
        require_positive(stress=self.stress, cycles=self.cycles, exponent=self.exponent)
        if not 0 <= self.endurance_limit < math.inf:
            raise InputError("endurance_limit must be finite, and zero or more.")

    def damage(self, amplitude: Floats | float) -> Floats:
        """Of one cycle: 1 / N."""
        amplitude = np.asarray(amplitude)
        with np.errstate(over="ignore"):
            return np.where(
                amplitude <= self.endurance_limit, 0, (amplitude / self.stress) ** self.exponent / self.cycles
            )

    def life(self, amplitude: Floats | float) -> Floats:
        """In cycles; infinite at or below the endurance limit."""
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(1 / self.damage(amplitude))

    def strength(self, life: Floats | float) -> Floats:
        """The amplitude that lasts for so many cycles."""
        return np.asarray(np.maximum(self.stress * (self.cycles / life) ** (1 / self.exponent), self.endurance_limit))

    def warnings(self, amplitude: Floats | float) -> list[str]:
        return _HIGH_CYCLE.warnings(self.life(amplitude))
