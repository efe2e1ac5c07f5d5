"""The steady response to a harmonic excitation."""

from collections.abc import Iterator

import numpy as np

from ..model.increment import Increment
from ..model.procedures import Harmonic
from ..model.step import Step
from ..model.vibration import Vibration
from .analysis import Analysis
from .vibration.response import ForcedVibration


def run(analysis: Analysis, step: Step, settings: Harmonic) -> Iterator[Increment]:
    forced = ForcedVibration.of(analysis, step, settings)
    named = [each.frequency for each in analysis.problem.outputs_of(step).values() if each.frequency]
    with analysis.monitor.phase("solve"):
        response = forced.harmonic(2 * np.pi * np.unique([*settings.frequencies, *named]), settings.is_direct)
    yield analysis.increment(step, 1.0, vibration=Vibration(forced.linear, response))
