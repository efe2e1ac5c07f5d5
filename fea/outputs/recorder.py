"""The observer that reads the outputs, and gives an account of each step."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import ConvergenceError, blame
from ..model.problem import Problem
from ..model.requests import OutputRequest
from ..model.step import Step
from ..monitor import Monitor
from .account import energy_balance, mechanical_account
from .frame import OutputFrame, SplitMesh
from .outcome import Observer, Outcome
from .readings import mode_table, reading_of
from .requests import entry_of, probe_of
from .statistics import summed_up

_EXTREME: dict[str, Callable[[list[float]], float]] = {"max": max, "min": min}


@dataclass
class StepRecord:
    """What the present step has come to so far."""

    first: int = 0
    """The row of the histories at which it began."""
    iterations: int = 0
    extremes: dict[str, float] = field(default_factory=dict)
    """Those of the temperatures between the rows."""


class Recorder(Observer):
    name = "outputs"

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        """Making it checks every output, before any solve."""
        self._problem, self._monitor, self._record, self.outcome = problem, monitor, StepRecord(), Outcome()
        self.split = SplitMesh.of(problem.structure, problem.thermal if problem.is_thermal else None)
        outputs = problem.outputs.items()
        with blame(file=problem.name):
            self._readings = {
                name: reading_of(problem, self.split, name, each)
                for name, each in outputs
                if problem.steps[each.step].is_vibration
            }
            self._probes = {
                name: probe_of(problem, self.split, name, each, monitor)
                for name, each in outputs
                if name not in self._readings
            }

    def begin(self, step: Step, frame: OutputFrame) -> None:
        if self._problem.is_gradual and not self.outcome.times:
            self._add_row(0.0, frame)
        self._record = StepRecord(len(self.outcome.times))

    def observe(self, frame: OutputFrame) -> None:
        problem, increment = self._problem, frame.increment
        self._record.iterations += frame.structure.iterations
        if (problem.is_gradual or len(problem.steps) > 1) and not increment.vibration:
            with self._monitor.phase("outputs"):
                self._add_row(problem.time_of(increment.step, increment.share), frame)
        self.outcome.last = frame

    def observe_partial(self, frame: OutputFrame) -> None:
        extremes = self._record.extremes
        with self._monitor.phase("outputs"):
            for name, request in self._problem.outputs_of(frame.increment.step).items():
                if request.over and request.definition.is_thermal:
                    value = float(request.in_unit(self._probes[name](frame)))
                    extremes[name] = _EXTREME[request.over]([value, extremes.get(name, value)])

    def finish(self, frame: OutputFrame, outcome: Outcome) -> None:
        step, vibration = frame.increment.step, frame.increment.vibration
        with self._monitor.phase("outputs"):
            outcome.steps.append(
                {"name": step.name, "type": step.type, "duration": step.duration} | self._account(frame)
            )
            if step.is_thermal and frame.heat and self._problem.has_units:
                outcome.energy.append(energy_balance(step, frame.heat))
            if vibration and vibration.modes:
                outcome.modes.append(mode_table(frame.increment))
            for name, request in self._problem.outputs_of(step).items() if not outcome.failure else ():
                try:
                    outcome.outputs[name] = (
                        self._readings[name](frame) if vibration else self._entry(name, request, frame)
                    )
                except ConvergenceError as error:
                    outcome.failure = error

    def close(self, outcome: Outcome) -> None:
        outcome.outputs = {name: outcome.outputs[name] for name in self._problem.outputs if name in outcome.outputs}

    def saved(self) -> Any:
        return self._record, {key: each for key, each in vars(self.outcome).items() if key not in ("last", "failure")}

    def restore(self, saved: Any, frame: OutputFrame) -> None:
        self._record, self.outcome = saved[0], Outcome(**saved[1], last=frame)

    def _add_row(self, time: float, frame: OutputFrame) -> None:
        outcome = self.outcome
        is_still = bool(outcome.times and outcome.last and outcome.last.structure is frame.structure)
        outcome.times.append(time)
        outcome.last = frame
        for name, probe in self._probes.items():
            request = self._problem.outputs[name]
            if request.is_summary:
                outcome.traces.setdefault(name, []).append(float(probe(frame)))
            elif not (request.is_curve or request.is_final):
                history = outcome.histories.setdefault(name, [])
                is_same = is_still and not (request.definition.is_thermal or request.formula)
                history.append(history[-1] if is_same else float(request.in_unit(probe(frame))))

    def _account(self, frame: OutputFrame) -> dict[str, Any]:
        increment, step, iterations = frame.increment, frame.increment.step, self._record.iterations
        if step.is_perturbation:
            solved = increment.vibration.response.account if increment.vibration else increment.account
            return {"vibration": {**solved, "frames": []}}
        account: dict[str, Any] = {"done": increment.share}
        if step.is_mechanical:
            count = len(self.outcome.times) - self._record.first if iterations or self._problem.is_incremental else 0
            account |= mechanical_account(frame, count, iterations)
        if step.is_thermal and frame.heat:
            account["heat"] = {"time_steps": frame.heat.steps, **increment.account, "residual": frame.heat.residual}
        return account

    def _entry(self, name: str, request: OutputRequest, frame: OutputFrame) -> dict[str, Any]:
        outcome, first = self.outcome, self._record.first
        values = outcome.histories.get(name, [])[first:]
        if request.over and request.is_summary:
            with blame(f"outputs.{name}.over", self._problem.name):
                series = np.array(outcome.times[first:]), np.array(outcome.traces[name][first:])
                return entry_of(request, summed_up(request.over, *series) / request.unit_size)
        if values and request.over:
            return entry_of(request, _EXTREME[request.over]([*values, self._record.extremes.get(name, values[-1])]))
        return entry_of(
            request, values[-1] if values else np.asarray(request.in_unit(self._probes[name](frame))).tolist()
        )
