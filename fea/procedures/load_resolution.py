"""Time steps that follow a step's loads, however short their pulses."""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from ..model.step import Step
from .analysis import Analysis

_MISSED = 0.03
"""The share of a load's range that fixed time steps may cut off. For a sine, that takes nine steps to a period."""


def longest_step(analysis: Analysis, step: Step) -> Callable[[float], float]:
    """From a time to the longest step that may start there."""
    waveforms = []
    for key, waveform in step.loads.waveforms():
        if waveform.is_complete:
            waveforms.append(waveform)
        else:
            analysis.monitor.warn(
                f"{key} changes too often for the time steps to follow it through the whole of {step.key}.duration. "
                "Shorten that, or give the load's mean in its place."
            )
    return lambda time: min((each.longest_step(time) for each in waveforms), default=math.inf)


def warn_of_missed_loads(analysis: Analysis, step: Step, ends: Floats) -> None:
    """For time steps that are given, and end at these times."""
    for key, waveform in step.loads.waveforms():
        if (missed := waveform.missed_by(np.unique([0.0, *ends, step.period]))) > _MISSED:
            analysis.monitor.warn(
                too_long(analysis, step, f"to follow {key}: {100 * missed:.0f}% of its range falls between two steps")
            )


def too_long(analysis: Analysis, step: Step, why: str) -> str:
    if analysis.problem.has_units:
        return f"{step.key}.time_step is too long {why}. Shorten it, or take it out so that the error sets the steps."
    fix = "Shorten them on the data line of the procedure" + ", or set DELTMX" * step.is_thermal
    return f"{step.file}, {step.key}: the increments are too long {why}. {fix}."
