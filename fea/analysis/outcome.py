"""What a run has found so far: its outputs, and their histories."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..case.sequence import Step
from ..errors import ConvergenceError, FeaError, blame
from ..outputs.frame import Frame
from .outputs import entry_of
from .plan import Plan, Stage
from .ringing import summed_up

_EXTREME: dict[str, Callable[[list[float]], float]] = {"max": max, "min": min}


@dataclass
class Outcome:
    outputs: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Of the steps that were finished, as the JSON holds them."""
    steps: list[dict[str, Any]] = field(default_factory=list)
    """How each step was solved, and how well."""
    energy: list[dict[str, Any]] = field(default_factory=list)
    """The balance of each step that solves for heat."""
    times: list[float] = field(default_factory=list)
    histories: dict[str, list[float]] = field(default_factory=dict)
    """The value, at each of the times, of each output that is one number."""
    traces: dict[str, list[float]] = field(default_factory=dict)
    """The same in SI, of the fields that outputs only sum up."""
    modes: list[dict[str, Any]] = field(default_factory=list)
    """The table of each modal and buckling step."""
    last: Frame | None = None
    failure: FeaError | None = None
    """Why a nonlinear step stopped short. All that came before it stands."""

    def required(self) -> Frame:
        """The last frame, for callers that have no use for part of an answer."""
        if self.failure:
            raise self.failure
        assert self.last
        return self.last


def note_extremes(plan: Plan, step: Step, extremes: dict[str, float], frame: Frame) -> None:
    for name, table in plan.case.tables.outputs.items() if step.is_mechanical else ():
        if table.over and table.definition.is_thermal and plan.case.step_of(table) is step:
            value = float(table.in_unit(plan.probes[name](frame)))
            extremes[name] = _EXTREME[table.over]([value, extremes.get(name, value)])


def record(plan: Plan, outcome: Outcome, time: float, frame: Frame) -> None:
    is_still = bool(outcome.times and outcome.last and outcome.last.equilibrium is frame.equilibrium)
    outcome.times.append(time)
    for name, table in plan.case.tables.outputs.items():
        if name in plan.probes and table.is_summary:
            outcome.traces.setdefault(name, []).append(float(plan.probes[name](frame)))
        elif name in plan.probes and not (table.is_curve or table.is_final):
            history = outcome.histories.setdefault(name, [])
            is_same = is_still and not (table.definition.is_thermal or table.formula)
            history.append(history[-1] if is_same else float(table.in_unit(plan.probes[name](frame))))


def read_outputs(
    plan: Plan, stage: Stage, outcome: Outcome, frame: Frame, first: int, extremes: dict[str, float]
) -> None:
    for name, table in plan.case.outputs_of(stage.step).items():
        values = outcome.histories.get(name, [])[first:]
        if table.over and table.is_summary:
            try:
                with blame(f"outputs.{name}.over", plan.case.name):
                    series = np.array(outcome.times[first:]), np.array(outcome.traces[name][first:])
                    value = summed_up(table.over, *series) / table.unit_size
            except ConvergenceError as error:
                outcome.failure = error
                continue
        elif values:
            value = _EXTREME[table.over]([*values, extremes.get(name, values[-1])]) if table.over else values[-1]
        else:
            value = np.asarray(table.in_unit(plan.probes[name](frame))).tolist()
        outcome.outputs[name] = entry_of(table, value)
