"""The observer that says when a deck's increments are too long for its answer. CalculiX and Abaqus are silent there."""

from typing import Any

import numpy as np

from ..model.increment import Increment
from ..model.step import Step
from ..monitor import Monitor
from ..outputs.frame import OutputFrame
from ..outputs.outcome import Observer
from .translation.step_loads import DeckLoads

_MOST_LAG = 0.05
"""As a share of the heat that crosses the contacts."""
_MOST_MISSED = 0.1
"""As a share of an amplitude's greatest value."""


class IncrementWatch(Observer):
    """Transient heat and *DYNAMIC judge their own increments. This does so for the other steps whose path matters."""

    name = "increment watch"

    def __init__(self, monitor: Monitor) -> None:
        self._monitor, self._time = monitor, 0.0

    def begin(self, step: Step, frame: OutputFrame) -> None:
        self._time = 0.0

    def observe(self, frame: OutputFrame) -> None:
        increment, loads = frame.increment, frame.increment.step.loads
        assert isinstance(loads, DeckLoads)
        step = loads.step
        is_sampled = step.kind == "MODALDYNAMIC" and step.procedure.word("DIRECT", "") != "NO"
        is_static = step.is_steady and step.is_mechanical and not step.is_perturbation
        if is_sampled or (is_static and increment.model.traits.has_history):
            self._judge_amplitudes(loads, increment.time)
        if step.is_thermal and step.is_mechanical and not step.is_steady and increment.share == 1:
            self._judge_lag(loads, increment)
        self._time = increment.time

    def saved(self) -> Any:
        return self._time

    def restore(self, saved: Any, frame: OutputFrame) -> None:
        self._time = saved

    def _judge_amplitudes(self, loads: DeckLoads, time: float) -> None:
        start, ends = loads.scheduled.start, (self._time, time)
        for amplitude in loads.scheduled.amplitudes:
            knots = amplitude.knots(start)
            if not (is_inside := (knots > ends[0]) & (knots < time)).any():
                continue
            values, seen = amplitude.values[is_inside], [amplitude(each, start) for each in ends]
            if max(values.max() - max(seen), min(seen) - values.min()) > _MOST_MISSED * np.abs(amplitude.values).max():
                self._warn(loads, "pass over a peak of an amplitude")

    def _judge_lag(self, loads: DeckLoads, increment: Increment) -> None:
        heat, thermal = increment.heat, loads.thermal_model
        assert heat and thermal
        if thermal.contacts:
            both = (heat.gap_conductance, thermal.gap_conductance(increment.structure.state))
            used, present = (each @ heat.temperatures for each in both if each is not None)
            if np.abs(present - used).sum() > _MOST_LAG * np.abs(present).sum() + 1e-9 * np.abs(heat.reactions).sum():
                self._warn(loads, "are too long for the heat across its contacts, which lags one increment behind")

    def _warn(self, loads: DeckLoads, fault: str) -> None:
        card = loads.step.procedure
        self._monitor.warn(
            f"{card.file}, line {card.line}: the increments of this step {fault}. "
            f"Give {card.title} a shorter first increment, and a longest one in the fourth field."
        )
