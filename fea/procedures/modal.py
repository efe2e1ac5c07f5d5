"""Natural frequencies and their modes."""

from collections.abc import Iterator

import numpy as np

from ..errors import InputError
from ..model.increment import Increment
from ..model.procedures import Modal
from ..model.step import Step
from .analysis import Analysis
from .vibration.linearised import linearised
from .vibration.load_stiffness import fixed_direction_warning
from .vibration.modes import as_vibration, natural_modes, warn_if_fewer
from .vibration.superposition import KeptModes


def run(analysis: Analysis, step: Step, settings: Modal) -> Iterator[Increment]:
    linear, (low, high) = linearised(analysis, step, settings), settings.band
    with analysis.monitor.phase("solve"):
        modes, is_fixed = natural_modes(linear, settings.count)
        if settings.counts_in_band and (below := int((modes.values < 2 * np.pi * low).sum())):
            modes, is_fixed = natural_modes(linear, settings.count + below)
    if is_fixed:
        analysis.monitor.warn(fixed_direction_warning(analysis.problem, step))
    warn_if_fewer(analysis, step, modes, settings.count)
    hertz = modes.values / (2 * np.pi)
    if not len(shown := np.flatnonzero((hertz >= low) & (hertz <= high))):
        raise InputError(f"the modes lie from {hertz[0]:g} to {hertz[-1]:g}, outside the step's bounds. Widen them.")
    if settings.is_kept:
        analysis.state.kept["modes"] = KeptModes(step.index, linear.base, modes)
    vibration = as_vibration(linear, modes[int(shown[0]) : int(shown[-1]) + 1], settings, is_modal=True)
    yield analysis.increment(step, 1.0, vibration=vibration)
