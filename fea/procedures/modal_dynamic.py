"""Motion in time as a sum of modes. It is exact for loads that are straight between the ends of the increments."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.linalg import expm

from ..arrays import Floats
from ..dofs.field import DISPLACEMENT
from ..model.increment import Increment
from ..model.procedures import ModalDynamic
from ..model.step import Step
from ..solvers.increments import Attempt, Interval
from .analysis import Analysis
from .vibration.linearised import driving_forces, small_motion
from .vibration.superposition import KeptModes, account_of, modal_damping


def run(analysis: Analysis, step: Step, settings: ModalDynamic) -> Iterator[Increment]:
    kept: KeptModes = analysis.state.kept["modes"]
    modes, damping, count = kept.modes, modal_damping(analysis, settings), len(kept.modes.values)
    if kept.motion is None or not (settings.continues or analysis.state.progress):
        velocity = analysis.state.structure.rate(DISPLACEMENT) + settings.velocity
        momenta = step.model.mass_times(velocity).ravel() @ step.model.dofs.split(modes.shapes)[0]
        kept.motion = np.concatenate([np.zeros(count), momenta])
    controller, knots, propagators = analysis.controller(step, settings.rules), np.unique(step.loads.breaks), {}

    @lru_cache(maxsize=1)
    def forces(time: float) -> Floats:
        return np.asarray(driving_forces(step, time) @ modes.shapes)

    def attempt(interval: Interval) -> Attempt[Floats]:
        start, end, motion = interval.start, interval.end, kept.motion
        assert motion is not None
        inside = knots[(knots > start + 1e-9 * end) & (knots < end * (1 - 1e-9)) & (settings.rules.growth > 1)]
        for before, time in pairwise([start, *inside, end]):
            if (key := f"{time - before:.10g}") not in propagators:
                propagators[key] = _propagator(modes.values, damping, time - before)
            first, last = forces(before), forces(time)
            motion = propagators[key] @ np.concatenate([motion, first, last - first])
        return Attempt(motion, is_easy=False)

    for motion in controller.run(attempt):
        kept.motion, time = motion, controller.state.time
        moves, speeds = (modes.shapes @ each for each in np.split(motion, 2))
        more = {"account": account_of(modes), "is_at_stop": controller.is_at_stop}
        yield small_motion(analysis, step, time / step.period, moves, f"Time {time:.5g}", speeds, **more)


def _propagator(omegas: Floats, damping: Floats, span: float) -> Floats:
    """From the displacements, velocities, forces and their rise, to the displacements and velocities after `span`."""
    count = len(omegas)
    one, nil = np.eye(count), np.zeros((count, count))
    rates = [
        [nil, one, nil, nil],
        [-np.diag((omegas * span) ** 2), -damping * span, one, nil],
        [nil, nil, nil, one],
        [nil] * 4,
    ]
    scales = np.repeat([1, span, span**2, span**2], count)
    return np.asarray((expm(np.block(rates)) * scales / scales[:, None])[: 2 * count])
