"""The ranges in which formulas hold. Each formula's `warnings` gives a sentence for every range that is left."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import InputError


@dataclass(frozen=True)
class ValidRange:
    formula: str
    quantity: str
    low: float
    high: float
    """Like `low`, in `unit`."""
    unit: str = ""
    unit_size: float = 1.0
    """Of `unit`, in SI."""

    def warnings(self, values: Floats | float) -> list[str]:
        """Of values in SI: nothing, or one sentence about the value that is farthest outside."""
        shown = np.ravel(values) / self.unit_size
        outside = shown[(shown < self.low - 1e-9 * abs(self.low)) | (shown > self.high + 1e-9 * abs(self.high))]
        if not len(outside):
            return []
        worst = outside.max() if outside.max() > self.high else outside.min()
        span = f"{self.low:g} to {self.high:g}"
        if math.isinf(self.low) or math.isinf(self.high):
            span = f"at least {self.low:g}" if math.isinf(self.high) else f"at most {self.high:g}"
        unit = f" {self.unit}".rstrip()
        return [f"{self.formula} holds for {self.quantity} of {span}{unit}; here it is {worst:.4g}{unit}."]


def require_positive(**values: Floats | float) -> None:
    """Refuses, by its name, a value for which a formula means nothing."""
    for name, value in values.items():
        if not np.all(np.isfinite(value) & (np.asarray(value) > 0)):
            raise InputError(f"{name} must be finite and above zero.")
