"""The steady response to a harmonic excitation."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Complexes, Floats
from ..model.increment import Increment
from ..model.procedures import Harmonic
from ..model.step import Step
from ..model.vibration import Vibration
from .analysis import Analysis
from .vibration import placement
from .vibration.response import ForcedVibration


def run(analysis: Analysis, step: Step, settings: Harmonic) -> Iterator[Increment]:
    forced, outputs = ForcedVibration.of(analysis, step, settings), analysis.problem.outputs_of(step).values()
    swept, named = 2 * np.pi * np.array(settings.frequencies), [each.frequency for each in outputs if each.frequency]
    wants_peak = len(swept) > 1 and any(each.over == "max" for each in outputs)
    with analysis.monitor.phase("solve"):
        # The direct method keeps a basis of its own, so that it stays a check on the reduced one.
        finder = replace(forced) if settings.is_direct else forced
        poles = finder.resonances(swept) if settings.is_band or wants_peak else np.zeros(0, complex)
        added = placement.around(poles, swept) if settings.is_band else np.zeros(0)
        omegas = np.unique([*swept, *(2 * np.pi * np.array(named)), *added])
        response = forced.harmonic(omegas, settings.is_direct)
    undamped = poles[placement.is_undamped(poles)]
    if wants_peak and len(undamped):
        analysis.monitor.warn(
            f"{step.key}.frequencies span an undamped resonance at {undamped.real.min() / 2 / np.pi:.5g} Hz, so the "
            "response has no greatest value there. Give a material a loss_factor, add a dashpot, or narrow the range."
        )
    elif wants_peak and not settings.is_band:
        _warn_of_missed_peak(analysis, step, poles, swept)
    if settings.is_band:
        between = None if len(undamped) else forced.coordinates_at
        response = replace(response, resonances=added, coordinates_at=between)
    yield analysis.increment(step, 1.0, vibration=Vibration(forced.linear, response))


def _warn_of_missed_peak(analysis: Analysis, step: Step, poles: Complexes, swept: Floats) -> None:
    """At a third of the way to its half-power point, a resonance is 5% below its peak."""
    missed = [each.real for each in poles if np.abs(swept - each.real).min() > abs(each.imag) / 3]
    if missed:
        analysis.monitor.warn(
            f"{step.key}.frequencies pass over a resonance at {min(missed) / 2 / np.pi:.5g} Hz, so the greatest value "
            "among them may lie far below its peak. Give them as { band = [...] }, which finds the peak."
        )
