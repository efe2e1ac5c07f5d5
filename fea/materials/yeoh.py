"""Yeoh's energy."""

from dataclasses import dataclass

from ..arrays import Floats
from .ogden import Ogden

_FIRST_INVARIANT = Ogden.mooney_rivlin(1.0, 0.0)


@dataclass(frozen=True)
class Yeoh:
    """W = c10 (I₁ − 3) + c20 (I₁ − 3)² + c30 (I₁ − 3)³, on stretches with their volume change taken out."""

    c10: float
    c20: float
    c30: float

    def __call__(self, logs: Floats) -> tuple[Floats, Floats, Floats]:
        x, gradient, hessian = _FIRST_INVARIANT(logs)
        slope = (self.c10 + x * (2 * self.c20 + 3 * self.c30 * x))[:, None]
        curvature = (2 * self.c20 + 6 * self.c30 * x)[:, None, None]
        hessian = slope[:, None] * hessian + curvature * gradient[:, :, None] * gradient[:, None, :]
        return x * (self.c10 + x * (self.c20 + x * self.c30)), slope * gradient, hessian
