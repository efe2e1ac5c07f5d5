"""TR-BDF2 (Bank and others, 1985): a trapezoidal stage, and one of backward differences.

It is of second order, and it damps what it cannot follow.
"""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ..assembly.rates import RateCoefficients
from ..assembly.term import Term
from ..model.converged import ConvergedState
from .backward_euler import backward_euler
from .increments import Interval

_SPLIT = 2 - math.sqrt(2)
"""Where in a step the first stage ends. With this value both stages have one gain, and so one tangent."""


class Stage(Protocol):
    def __call__(self, start: ConvergedState, time: float, rates: RateCoefficients, *loads: Term) -> ConvergedState:
        """The state in which the equations, with these further loads, hold at a time."""


@dataclass(frozen=True)
class TRBDF2:
    solve: Stage

    def begin(self, start: ConvergedState, size: float) -> tuple[ConvergedState, float]:
        """Three very short steps find the rates, which a change of loads makes jump. Also gives their time."""
        short = 1e-3 * size
        for count in (1, 2, 3):
            start = self.solve(start, count * short, backward_euler(short))
        return start, 3 * short

    def step(self, start: ConvergedState, interval: Interval) -> tuple[ConvergedState, float]:
        """The state at its end, and the greatest error in the primary field."""
        size, name = interval.size, start.state.dofs.primary.name
        gain, lag = 2 / (_SPLIT * size), (1 - _SPLIT) ** 2 / (_SPLIT * (2 - _SPLIT))
        between = self.solve(start, interval.start + _SPLIT * size, RateCoefficients(_SPLIT * size, gain, carry=1.0))
        end = self.solve(between, interval.end, RateCoefficients((1 - _SPLIT) * size, gain, lag))
        curvature = (
            start.rate(name) / _SPLIT - between.rate(name) / (_SPLIT * (1 - _SPLIT)) + end.rate(name) / (1 - _SPLIT)
        )
        error = (3 * _SPLIT**2 - 4 * _SPLIT + 2) / (6 * (2 - _SPLIT)) * size * float(np.abs(curvature).max())
        return replace(end, iterations=between.iterations + end.iterations), abs(error)
