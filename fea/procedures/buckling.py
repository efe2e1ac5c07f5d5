"""Linear buckling: the factors on a step's loads at which the stiffness vanishes."""

from collections.abc import Iterator

from ..model.increment import Increment
from ..model.procedures import Buckling
from ..model.step import Step
from .analysis import Analysis
from .vibration.buckling_modes import buckling_modes
from .vibration.linearised import driving_forces, linearised
from .vibration.load_stiffness import fixed_direction_warning
from .vibration.modes import as_vibration, warn_if_fewer


def run(analysis: Analysis, step: Step, settings: Buckling) -> Iterator[Increment]:
    linear, loads = linearised(analysis, step, settings), step.loads
    with analysis.monitor.phase("solve"):
        modes, is_fixed = buckling_modes(
            linear, driving_forces(step), loads.followers(), loads.weights(are_driving=True), settings.count
        )
    if is_fixed:
        analysis.monitor.warn(fixed_direction_warning(analysis.problem, step))
    warn_if_fewer(analysis, step, modes, settings.count)
    yield analysis.increment(step, 1.0, vibration=as_vibration(linear, modes, settings, is_modal=False))
