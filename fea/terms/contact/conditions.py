"""The conditions of contact and friction at each node, as projections of its trial tractions.

Each array has a row for each node: the pressure, and then the shear if there is friction.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ...arrays import Floats, Ints
from .active_set import Status

_CUT = 1e-4
"""An exponential pressure ends where it has fallen to this share of that at first touch."""


def projection(trial: Floats, status: Ints, friction: float) -> Floats:
    """The derivative of the tractions that each status admits, by the trial ones. Times those, it gives them too."""
    slips, width = status == Status.SLIP, trial.shape[1]
    slopes = (status != Status.OPEN)[:, None, None] * np.eye(width)
    if friction and slips.any():
        shear = np.linalg.norm(trial[slips, 1:], axis=1, keepdims=True).clip(min=1e-300)
        directions = trial[slips, 1:] / shear
        across = np.eye(width - 1) - directions[:, :, None] * directions[:, None]
        slopes[slips, 1:, 0] = friction * directions
        slopes[slips, 1:, 1:] = (friction * trial[slips, :1].clip(min=0) / shear)[:, :, None] * across
    return np.asarray(slopes)


def bounded(trial: Floats, status: Ints, limits: Floats) -> tuple[Floats, Floats]:
    """The nearest tractions that do not pull and whose shear is within given limits; and the root of their derivative.

    They are the gradient of a convex function, which Coulomb's are not.
    """
    width, shear = trial.shape[1], np.linalg.norm(trial[:, 1:], axis=1)
    slips = (shear > limits) & (status != Status.STICK)
    shares = np.where(shear > limits, limits / shear.clip(min=1e-300), 1.0)
    directions = trial[:, 1:] * (slips / shear.clip(min=1e-300))[:, None]
    roots = np.zeros((len(trial), width, width))
    roots[:, 0, 0] = status != Status.OPEN
    roots[:, 1:, 1:] = np.eye(width - 1) - directions[:, :, None] * directions[:, None]
    roots[:, 1:, 1:] *= np.where(status == Status.STICK, 1.0, np.sqrt(shares) * (limits > 0))[:, None, None]
    return np.column_stack([trial[:, 0].clip(min=0), shares[:, None] * trial[:, 1:]]), roots


@dataclass(frozen=True)
class Exponential:
    """A pressure of p₀ at no gap, which falls to a hundredth of that over the clearance c₀."""

    clearance: float
    pressure: float

    @property
    def _rate(self) -> float:
        return float(np.log(100) / self.clearance)

    def softened(self, trial: Floats, stiffness: Floats) -> Floats:
        """The pressure p at which the law gives the overlap (trial − p) / stiffness."""
        scale, cut = self._rate / stiffness, _CUT * self.pressure
        return np.asarray(
            scipy.special.wrightomega(np.log(scale * self.pressure) + scale * (trial + cut)) / scale - cut
        )

    def slope(self, softened: Floats, stiffness: Floats) -> Floats:
        """The derivative of that by the trial pressure."""
        own = self._rate * (softened + _CUT * self.pressure).clip(min=0)
        return np.asarray(own / (own + stiffness))
