"""The observer that gives each frame the wear and the fatigue that the steps lead to."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..model.output_fields import as_matrices
from ..model.problem import Problem
from ..model.step import LoadCycle, Step
from ..monitor import Monitor
from ..outputs.frame import OutputFrame
from ..outputs.rubbing import rubbing
from ..outputs.service import Service
from .fatigue import range_warnings
from .frame import SplitMesh
from .outcome import Observer

_ELASTIC = 1e-5
"""A plastic strain below this is not worth a warning."""
_OVERSHOOT = 0.1
"""The share of the greatest swing by which a stress may pass, inside a step, the swing that it ends with."""


class Durability(Observer):
    name = "durability"

    def __init__(self, problem: Problem, split: SplitMesh, monitor: Monitor) -> None:
        self._problem, self._split, self._monitor = problem, split, monitor
        self._materials = list(problem.structure.materials.values())
        rates = [float(each.wear.depth(1.0, 1.0)) if each.wear else 0.0 for each in self._materials]
        self._rates = np.array(rates)[split.materials]
        self._wear = 0 * self._rates if problem.structure.contacts and any(rates) else None
        self._greatest = self._widest = 0 * self._rates
        self._start: dict[str, Floats] = {}
        self._peak: Floats | None = None
        self._is_wanted = any(each.formula and each.is_final for each in problem.outputs.values())

    def begin(self, step: Step, frame: OutputFrame) -> None:
        self._last = frame.structure
        self._start = {name: frame.nodal[name] for name in ("stress", "plastic_strain") if step.cycle}
        self._peak, self._widest = None, 0 * self._rates

    def saved(self) -> Any:
        return [self._wear, self._greatest, self._start, self._peak, self._widest] if self._is_needed else None

    def restore(self, saved: Any, frame: OutputFrame) -> None:
        if saved:
            self._wear, self._greatest, self._start, self._peak, self._widest = saved
        self._last, frame.service = frame.structure, Service(self._wear, self._peak)

    @property
    def _is_needed(self) -> bool:
        return self._is_wanted or self._wear is not None or any(each.cycle for each in self._problem.steps)

    def observe(self, frame: OutputFrame) -> None:
        split, step, is_over = frame.split, frame.increment.step, frame.increment.share > 1 - 1e-9
        if step.is_perturbation:
            return
        if split.model.contacts and (self._is_wanted or self._wear is not None):
            pressure = frame.nodal["contact"][:, 0]
            self._peak = pressure if self._peak is None else np.maximum(self._peak, pressure)
            self._greatest = np.maximum(self._greatest, pressure)
        if self._wear is not None:
            work = rubbing(split.model, self._last, frame.structure)[split.origin]
            self._wear = self._wear + ((step.cycle and step.cycle.repeats) or 1.0) * self._rates * work
            if is_over and step is self._problem.steps[-1]:
                self._judge_wear(self._wear)
        self._last, frame.service = frame.structure, Service(self._wear, self._peak)
        if not (cycle := step.cycle):
            return
        swing = frame.nodal["stress"] - self._start["stress"]
        self._widest = np.maximum(self._widest, _sizes(swing))
        if is_over and self._wear is not None and cycle.has_history:
            self._monitor.warn(
                f"{step.key}.cycle.history does not scale wear: each repeat slides as far as the step does."
            )
        if is_over and cycle.fatigue:
            rows = np.column_stack([swing, self._start["stress"], split.materials])
            frame.service = replace(frame.service, cycle=rows, fatigue=cycle.fatigue)
            self._judge_cycle(frame, cycle, rows)

    def _judge_cycle(self, frame: OutputFrame, cycle: LoadCycle, rows: Floats) -> None:
        step, model, warn = frame.increment.step, frame.split.model, self._monitor.warn
        key = f"{step.key}.cycle"
        for warning in cycle.warnings:
            warn(warning)
        if (growth := (frame.nodal["plastic_strain"] - self._start["plastic_strain"]).max()) > _ELASTIC:
            warn(
                f"{key}: the metal yields in this step, by {100 * growth:.2g}%, and an S-N curve holds for "
                "elastic cycles. Load and unload it in earlier steps, so that it shakes down."
            )
        if (model.contacts or model.is_large_strain) and cycle.is_scaled:
            warn(
                f"{key}: stress is scaled in proportion to the history, which contact and large strain need not "
                "follow. Only the history [0, 1] is exact."
            )
        if (self._widest - _sizes(rows[:, :6])).max() > _OVERSHOOT * self._widest.max():
            warn(
                f"{key}: the stress peaks inside this step, and only its start and its end are cycled, "
                "so the life is too long. End the step at the peak."
            )
        for index in cycle.ignoring_mean:
            own = np.abs(rows[frame.split.materials == index])
            if cycle.has_mean or own[:, 6:12].max() > 0.01 * own[:, :6].max():
                warn(
                    f"materials.{self._materials[index].name}.fatigue: the cycle has a mean stress, which is ignored. "
                    'Add ultimate_strength for Goodman\'s rule, or set mean_stress, if only to "none".'
                )
        if not any(
            each.definition.source == "cycle" for each in self._problem.outputs_of(step).values()
        ):  # or they warn
            for warning in range_warnings(cycle.fatigue, rows):
                warn(f"{key}: {warning}")

    def _judge_wear(self, wear: Floats) -> None:
        split = self._split
        for index, material in enumerate(self._materials):
            is_worn, key = (split.materials == index) & (wear > 0), f"materials.{material.name}.wear"
            if not (material.wear and is_worn.any()):
                continue
            pressure = float(self._greatest[is_worn].max())
            for warning in material.wear.warnings(pressure):
                self._monitor.warn(f"{key}: {warning}")
            span = float(np.linalg.norm(np.ptp(split.mesh.points[is_worn], axis=0)))
            if (uneven := np.ptp(wear[is_worn])) > (dent := pressure * span / (2 * material.law.shear_modulus)):
                self._monitor.warn(
                    f"{key}: the depth varies by {1e3 * uneven:.3g} mm, which is more than the elastic "
                    f"dent of about {1e3 * dent:.2g} mm. Such wear would spread the pressure, and that is not modelled."
                )


def _sizes(stresses: Floats) -> Floats:
    return np.asarray(np.linalg.norm(as_matrices(stresses), axis=(1, 2)))
