"""The response to a stationary random excitation."""

from collections.abc import Iterator

import numpy as np

from ..model.increment import Increment
from ..model.procedures import RandomResponse
from ..model.step import Step
from ..model.vibration import Vibration
from .analysis import Analysis
from .vibration.response import ForcedVibration


def run(analysis: Analysis, step: Step, settings: RandomResponse) -> Iterator[Increment]:
    forced, (low, high) = ForcedVibration.of(analysis, step, settings), settings.band
    band, knots = (2 * np.pi * low, 2 * np.pi * high), [2 * np.pi * each for each in settings.knots]
    with analysis.monitor.phase("solve"):
        response = forced.random(band, lambda omegas: settings.spectrum(omegas / (2 * np.pi)), knots)
    yield analysis.increment(step, 1.0, vibration=Vibration(forced.linear, response))
