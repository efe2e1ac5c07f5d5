"""The α-method of Hilber, Hughes and Taylor (1977), on Newmark's formulas.

M a + (1 + α) r − α r_before = 0, where r is the internal and damping force less the loads.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..assembly.rates import ACCELERATION, MOTION, RateCoefficients, TimeHistory
from ..model.converged import ConvergedState
from ..terms.loads import DeadLoad
from .increments import Interval
from .tr_bdf2 import Stage

_RESISTANCE = "resistance"
"""The name under which r is remembered."""


@dataclass(frozen=True)
class NewmarkCoefficients(RateCoefficients):
    """With no gain, the velocity and the acceleration stay as they were."""

    alpha: float = 0.0

    @property
    def beta(self) -> float:
        return (1 - self.alpha) ** 2 / 4

    @property
    def inertial_gain(self) -> float:
        return 1 / (self.beta * self.time_step**2)

    @property
    def mass_weight(self) -> float:
        return 1 / (1 + self.alpha)

    def motion(self, history: Mapping[str, Any], solution: Floats) -> tuple[TimeHistory, TimeHistory]:
        first, second, size, gamma = history[MOTION], history[ACCELERATION], self.time_step, 0.5 - self.alpha
        if not self.gain:
            return first, second
        coasted = first.value + size * first.rate + size**2 * (0.5 - self.beta) * second.rate
        acceleration = self.inertial_gain * (solution - coasted)
        velocity = first.rate + size * ((1 - gamma) * second.rate + gamma * acceleration)
        return TimeHistory(solution, velocity, first.value), TimeHistory(velocity, acceleration, first.rate)


@dataclass(frozen=True)
class HHT:
    solve: Stage
    correction: Callable[[ConvergedState, RateCoefficients], tuple[Floats, Floats]]
    """Gives the residual at the start, and the change of the solution that one linear solve finds for it."""
    mass_times: Callable[[Floats], Floats]
    alpha: float

    def begin(self, start: ConvergedState, size: float) -> tuple[ConvergedState, float]:
        """As in CalculiX, a little stiffness is added to the mass, so that a sudden load rings less."""
        rates, dofs = NewmarkCoefficients(size / 10, alpha=self.alpha), start.state.dofs
        residual, change = self.correction(start, rates)
        velocity, acceleration = start.history[ACCELERATION].value, rates.mass_weight * rates.inertial_gain * change
        history = {
            MOTION: TimeHistory(start.state.solution, velocity, start.state.solution),
            ACCELERATION: TimeHistory(velocity, acceleration, velocity),
            _RESISTANCE: dofs.view(dofs.primary.name, residual),
        }
        return replace(start, history={**start.history, **history}), 0.0

    def step(self, start: ConvergedState, interval: Interval) -> tuple[ConvergedState, float]:
        """The state at its end, and the greatest error in the primary field (Zienkiewicz and Xie, 1991)."""
        rates, name = NewmarkCoefficients(interval.size, alpha=self.alpha), start.state.dofs.primary.name
        rates = replace(rates, gain=(0.5 - self.alpha) / (rates.beta * interval.size))
        carried = self.alpha * rates.mass_weight * start.history[_RESISTANCE]
        end = self.solve(start, interval.end, rates, DeadLoad(carried))
        resistance = end.reactions + carried - rates.mass_weight * self.mass_times(end.rate(name, 2))
        error = interval.size**2 * (rates.beta - 1 / 6) * float(np.abs(end.rate(name, 2) - start.rate(name, 2)).max())
        return replace(end, history={**end.history, _RESISTANCE: resistance}), error
