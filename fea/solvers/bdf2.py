"""The second-order backward difference formula on uneven steps, with its error from the distance to a predictor."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..assembly.rates import RateCoefficients
from .backward_euler import backward_euler


@dataclass(frozen=True)
class BDF2:
    times: Sequence[float]
    solutions: Sequence[Floats]
    """Up to the last three since an abrupt change. With fewer, the method is backward Euler."""

    @property
    def is_second_order(self) -> bool:
        return len(self.times) == 3

    def coefficients(self, time: float) -> RateCoefficients:
        size = time - self.times[-1]
        if not self.is_second_order:
            return backward_euler(size)
        ratio = size / (self.times[-1] - self.times[-2])
        return RateCoefficients(size, (1 + 2 * ratio) / (size * (1 + ratio)), ratio**2 / (1 + 2 * ratio))

    def predicted(self, time: float) -> Floats:
        """The value of the polynomial through the solutions."""
        weights = [np.prod([(time - b) / (a - b) for b in self.times if b != a]) for a in self.times]
        return np.asarray(np.array(weights) @ np.array(self.solutions))

    def error(self, time: float, solution: Floats) -> Floats:
        """The corrector's share of its distance from the predictor (Milne's device)."""
        span = 1 / self.coefficients(time).gain
        return (solution - self.predicted(time)) * span / (span + time - self.times[0])


def integrated(rates: RateCoefficients, last: float, before: float, rate: float) -> float:
    """The quantity that has this rate. What is summed so balances exactly with what the formula differentiates."""
    return last + rates.lag * (last - before) + rate / rates.gain
