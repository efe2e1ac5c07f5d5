"""Linear buckling: the factors on a step's loads at which the stiffness vanishes."""

from collections.abc import Iterator

from ..model.increment import Increment
from ..model.procedures import Buckling
from ..model.step import Step
from .analysis import Analysis
from .vibration.linearised import driving_forces, linearised
from .vibration.modes import as_vibration, buckling_modes, warn_if_fewer


def run(analysis: Analysis, step: Step, settings: Buckling) -> Iterator[Increment]:
    linear, loads = linearised(analysis, step, settings), step.loads
    with analysis.monitor.phase("solve"):
        modes = buckling_modes(
            linear, driving_forces(step), loads.followers(), loads.weights(are_driving=True), settings.count
        )
    warn_if_fewer(analysis, step, modes, settings.count)
    yield analysis.increment(step, 1.0, vibration=as_vibration(linear, modes, settings, is_modal=False))
