"""The fully reversed amplitude that does the same harm as a cycle about a mean stress."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import InputError, suggest
from .validity import ValidRange, require_positive

RULES = {
    "none": None,
    "goodman": "ultimate_strength",
    "gerber": "ultimate_strength",
    "soderberg": "yield_strength",
    "smith_watson_topper": None,
}
"""The strength that each rule needs."""


@dataclass(frozen=True)
class MeanStress:
    """With amplitude σa and mean σm, the equivalent amplitude is

        Goodman (1899)                   σa / (1 − σm/σu)
        Gerber (1874)                    σa / (1 − (σm/σu)²)
        Soderberg (1930)                 σa / (1 − σm/σy)
        Smith, Watson and Topper (1970)  √(σa (σm + σa))

    The first three are fitted to tensile means: a compressive one counts as nil, and one that reaches the strength
    gives infinity. The last credits compression, and gives nil for a cycle that never pulls. All are for a peak
    stress below the strength.
    """

    rule: str = "none"
    ultimate_strength: float | None = None
    yield_strength: float | None = None

    def __post_init__(self) -> None:
        if self.rule not in RULES:
            raise InputError(f'"{self.rule}" is not a mean-stress rule. {suggest(self.rule, RULES)}')
        if needed := RULES[self.rule]:
            if getattr(self, needed) is None:
                raise InputError(f'the rule "{self.rule}" needs {needed}. Give it, or choose another rule.')
            require_positive(**{needed: getattr(self, needed)})

    def equivalent(self, amplitude: Floats | float, mean: Floats | float) -> Floats:
        amplitude, mean = np.broadcast_arrays(amplitude, mean)
        if self.rule == "smith_watson_topper":
            return np.asarray(np.sqrt(amplitude * np.maximum(mean + amplitude, 0)))
        if not (needed := RULES[self.rule]):
            return amplitude
        left = 1 - (np.maximum(mean, 0) / getattr(self, needed)) ** (2 if self.rule == "gerber" else 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(left <= 0, np.inf, amplitude / left)

    def warnings(self, peak: Floats | float) -> list[str]:
        """`peak` is the greatest size of the stress in a cycle. It is held against the lower strength given."""
        strength = min(self.yield_strength or math.inf, self.ultimate_strength or math.inf)
        return ValidRange(
            "A life from elastic stress", "a peak stress", -math.inf, strength / 1e6, "MPa", 1e6
        ).warnings(peak)
