"""Temperatures outside the bounds that the start, the supports and the loads allow.

Conduction makes no new extreme: only a load that still cools at the lowest temperature can take the body below all
that is given, and likewise above.
"""

from typing import Any

import numpy as np

from ..errors import in_mm
from ..model.problem import Problem
from ..model.step import Step
from ..model.thermal import ThermalState
from ..monitor import Monitor
from ..outputs.frame import OutputFrame
from ..outputs.outcome import Observer, Outcome
from .wording import step_name

_SLACK = 0.02
"""A share of the range of temperatures."""


class MaximumPrinciple(Observer):
    name = "maximum principle"

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._problem, self._monitor = problem, monitor
        self._allowed: dict[str, float] = {}
        """By side, the greatest of sign × temperature that is allowed so far in this step."""
        self._worst: tuple[float, float, int, str] | None = None
        """The excess, the temperature, its node and the side."""

    def saved(self) -> Any:
        return self._allowed, self._worst

    def restore(self, saved: Any, frame: OutputFrame) -> None:
        self._allowed, self._worst = saved

    def begin(self, step: Step, frame: OutputFrame) -> None:
        self._allowed, self._worst = {}, None
        if step.is_thermal and frame.heat:
            start = frame.heat.temperatures
            self._allowed = {"below": -float(start.min()), "above": float(start.max())}

    def observe(self, frame: OutputFrame) -> None:
        if not (self._allowed and (heat := frame.heat)):
            return
        for side, sign in (("below", -1.0), ("above", 1.0)):
            signed = sign * heat.temperatures
            allowed = float(signed[heat.is_held].max(initial=-np.inf))
            if frame.increment.step.duration:
                allowed = max(allowed, self._allowed[side])
            node, slack = int(signed.argmax()), _SLACK * np.ptp(signed) + 1e-6 * np.abs(signed).max()
            if signed[node] > allowed:
                allowed = max(allowed, _driven_to(heat, sign, max(allowed, signed.min()), float(signed[node])))
            excess, self._allowed[side] = float(signed[node]) - allowed, allowed
            if excess > slack and not (self._worst and self._worst[0] >= excess):
                self._worst = excess, float(heat.temperatures[node]), node, side

    observe_partial = observe

    def finish(self, frame: OutputFrame, outcome: Outcome) -> None:
        problem, step = self._problem, frame.increment.step
        if not (self._worst and problem.thermal):
            return
        (excess, value, node, side), unit = self._worst, " K" * problem.has_units
        fix = "Refine there with [mesh.local.NAME]" if problem.has_units else "Use smaller elements there"
        if step.duration and not problem.has_units:
            fix += ", or a longer first increment in *HEAT TRANSFER"
        self._monitor.warn(
            f"{step_name(problem, step)}: the temperature reaches {value:.4g}{unit} at "
            f"{in_mm(problem.thermal.mesh.points[node])}, which is {excess:.3g}{unit} {side} any that the supports and "
            f"loads allow. The cells are too coarse for its gradient. {fix}."
        )


def _driven_to(heat: ThermalState, sign: float, low: float, high: float) -> float:
    """The greatest of sign × temperature, between these two, at which some load still drives it further."""

    def drives(signed: float) -> bool:
        even = (np.full(len(each.patch.weights), sign * signed) for each in heat.inflows)
        return any((sign * each.intensity(own)[0] > 0).any() for each, own in zip(heat.inflows, even, strict=True))

    if drives(high):
        return high
    if not drives(low):
        return low
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (middle, high) if drives(middle) else (low, middle)
    return high
