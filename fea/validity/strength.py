"""A stress past the strength that a material states."""

from typing import Any

import numpy as np

from ..accuracy.focus import features_of, singularity_near
from ..arrays import Floats
from ..errors import in_mm
from ..model.output_fields import von_mises
from ..model.problem import Problem
from ..model.step import Step
from ..monitor import Monitor
from ..outputs.frame import OutputFrame
from ..outputs.outcome import Observer, Outcome
from ..outputs.snapshots import of_noise, of_sweep

_CREST = 3.0
"""A random stress is taken to reach this many times its root mean square."""


class Strength(Observer):
    name = "strength"

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._monitor = monitor
        self._is_wanted = any(
            each.yield_strength or each.ultimate_strength for each in problem.structure.materials.values()
        )
        self._peaks: Floats | float = 0.0
        """The greatest von Mises stress of each node in this step."""

    def saved(self) -> Any:
        return self._peaks

    def restore(self, saved: Any, frame: OutputFrame) -> None:
        self._peaks = saved

    def begin(self, step: Step, frame: OutputFrame) -> None:
        self._peaks = 0.0

    def observe(self, frame: OutputFrame) -> None:
        if self._is_wanted and frame.increment.step.is_mechanical and frame.is_due:
            for stress in _stresses(frame):
                self._peaks = np.maximum(self._peaks, stress)

    def finish(self, frame: OutputFrame, outcome: Outcome) -> None:
        if not isinstance(self._peaks, np.ndarray):
            return
        split, step = frame.split, frame.increment.step
        for index, material in enumerate(split.model.materials.values()):
            limits = {"ultimate_strength": material.ultimate_strength}
            if not material.law.is_plastic:
                limits["yield_strength"] = material.yield_strength
            peaks = self._peaks * (split.materials == index)
            if not any(limit and peaks.max() > limit for limit in limits.values()):
                continue
            if singularity_near(features_of(step, False, True), int(split.origin[peaks.argmax()])):
                peaks = _over_whole_facets(frame, peaks)
            if passed := [(key, limit) for key, limit in limits.items() if limit and peaks.max() > limit]:
                (key, limit), name = passed[0], f"materials.{material.name}"
                fix = "" if material.law.is_plastic else f", or add {name}.plastic to follow the yielding"
                self._monitor.warn(
                    f"{step.key}: the von Mises stress reaches {peaks.max() / 1e6:.4g} MPa at "
                    f"{in_mm(split.mesh.points[peaks.argmax()])}, past the {limit / 1e6:.4g} MPa of "
                    f"{name}.fatigue.{key}. No life holds there. Lower the load{fix}."
                )


def _stresses(frame: OutputFrame) -> list[Floats]:
    """Those of a state, and of the ends of its cycle; or of the worst of a forced vibration."""
    if vibration := frame.increment.vibration:
        if vibration.modes:
            return []
        if vibration.response.weights is not None:
            return [_CREST * of_noise(frame.oscillation).fields["von_mises"]]
        return [each.fields["von_mises"] for each in of_sweep(frame.oscillation, ())]
    rows = frame.service.cycle
    if rows is None:
        return [von_mises(frame.nodal["stress"])]
    cycles = next(iter(frame.service.fatigue.values())).miner.cycles
    levels = (cycles.means - cycles.amplitudes).min(), (cycles.means + cycles.amplitudes).max()
    return [von_mises(rows[:, 6:12] + level * rows[:, :6]) for level in levels]


def _over_whole_facets(frame: OutputFrame, peaks: Floats) -> Floats:
    """A singular peak passes any strength, so there only what a whole outer facet reaches counts."""
    found, mesh = np.zeros_like(peaks), frame.split.mesh
    for block in mesh.pieces(frame.split.model.mesh.boundary):
        least = peaks[block.corners].argmin(axis=1)
        nodes = block.corners[np.arange(len(block)), least]
        found[nodes] = peaks[nodes]
    return found
