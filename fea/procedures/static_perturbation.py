"""The linear static response to a step's own loads, about a state."""

from collections.abc import Iterator

import numpy as np

from ..model.increment import Increment
from ..model.procedures import StaticPerturbation
from ..model.step import Step
from .analysis import Analysis
from .vibration.linearised import driving_forces, linearised, small_motion


def run(analysis: Analysis, step: Step, settings: StaticPerturbation) -> Iterator[Increment]:
    linear, forces = linearised(analysis, step, settings), driving_forces(step, step.period)
    with analysis.monitor.phase("solve"):
        motion = linear.static_response(forces)
    left, whole = (
        np.linalg.norm(linear.scale * (linear.basis.T @ linear.static_residual(each, forces)))
        for each in (motion, linear.imposed)
    )
    account = {"solver": linear.inverse.name, "residual": float(left / (whole or 1.0))}
    yield small_motion(analysis, step, 1.0, motion, "Response to the loads of the step", account=account)
