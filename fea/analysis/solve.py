"""Solve the steps of a plan in turn, and read its outputs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import ConvergenceError, FeaError, blame
from ..monitor import Monitor
from ..outputs.balance import balance
from ..outputs.fields import FIELDS
from ..outputs.frame import Frame
from ..steps.incremental import Path
from ..steps.static import Equilibrium, solve_static
from ..terms.joints.contact import Status
from .outputs import entry_of
from .plan import Plan, Stage

_RESOLVED = {2: 4, 3: 10}
"""A patch of contact needs about this many nodes before its pressure means anything."""


@dataclass
class Outcome:
    outputs: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Of the steps that were finished, as the JSON holds them."""
    steps: list[dict[str, Any]] = field(default_factory=list)
    """How each step was solved, and how well."""
    times: list[float] = field(default_factory=list)
    histories: dict[str, list[float]] = field(default_factory=dict)
    """The value, at each of the times, of each output that is one number."""
    last: Frame | None = None
    failure: FeaError | None = None
    """Why a nonlinear step stopped short. All that came before it stands."""

    def required(self) -> Frame:
        """The last frame, for callers that have no use for part of an answer."""
        if self.failure:
            raise self.failure
        assert self.last
        return self.last


def solve(plan: Plan, monitor: Monitor, on_frame: Callable[[int, float, Frame], None] = lambda *_: None) -> Outcome:
    """`on_frame` gets the step's index, the time and each converged state."""
    outcome, path = Outcome(), None if plan.model.is_linear else Path(plan.model)
    if path:
        outcome.last = Frame(plan.split, path.at_rest())
        _record(plan, outcome, 0.0, outcome.last)
    for index, stage in enumerate(plan.stages):
        first, iterations = len(outcome.times), 0
        try:
            with blame(stage.step.key, plan.case.name):
                for equilibrium in _increments(plan, stage, path, monitor):
                    frame = outcome.last = Frame(plan.split, equilibrium)
                    iterations += equilibrium.iterations
                    with monitor.phase("outputs"):
                        if path or len(plan.stages) > 1:
                            _record(plan, outcome, index + equilibrium.time, frame)
                        frame.stored()
                    on_frame(index, index + equilibrium.time, frame)
        except ConvergenceError as error:
            if not path:
                raise
            outcome.failure = error
        with monitor.phase("outputs"):
            if not path or len(outcome.times) > first:
                outcome.steps.append(_account(stage, frame, len(outcome.times) - first if path else 0, iterations))
            if outcome.failure:
                break
            _read_outputs(plan, stage, outcome, frame, first)
            _warn_of_coarse_contact(plan, frame, monitor)
    outcome.outputs = {name: outcome.outputs[name] for name in plan.probes if name in outcome.outputs}
    return outcome


def _increments(plan: Plan, stage: Stage, path: Path | None, monitor: Monitor) -> Iterator[Equilibrium]:
    if not path:
        yield solve_static(plan.model, stage.goal.restraints, stage.goal.loads, monitor)
        return
    increments, time = path.follow(stage.goal), 0.0
    while time < 1:
        with monitor.phase("solve"):
            monitor.advance(time)
            equilibrium = next(increments)
        time = equilibrium.time
        yield equilibrium


def _record(plan: Plan, outcome: Outcome, time: float, frame: Frame) -> None:
    outcome.times.append(time)
    for name, table in plan.case.tables.outputs.items():
        if not table.is_curve:
            outcome.histories.setdefault(name, []).append(float(plan.probes[name](frame)) / table.unit_size + 0.0)


def _read_outputs(plan: Plan, stage: Stage, outcome: Outcome, frame: Frame, first: int) -> None:
    for name, table in plan.case.tables.outputs.items():
        if (table.step or plan.case.steps[-1].name) == stage.step.name:
            values = outcome.histories.get(name, [])[first:]
            if values:
                outcome.outputs[name] = entry_of(
                    table, {"max": max, "min": min}[table.over](values) if table.over else values[-1]
                )
            else:
                outcome.outputs[name] = entry_of(table, (plan.probes[name](frame) / table.unit_size + 0.0).tolist())


def _account(stage: Stage, frame: Frame, increments: int, iterations: int) -> dict[str, Any]:
    equilibrium, model = frame.equilibrium, frame.split.model
    strains = [FIELDS[f"strain.principal_{rank}"].pick(frame.nodal["strain"][::7]) for rank in (1, 3)]
    return {
        "name": stage.step.name,
        "done": equilibrium.time,
        "increments": increments,
        "newton_iterations": iterations,
        "method": equilibrium.effort.method,
        "iterations": equilibrium.effort.iterations,
        "residual": equilibrium.residual,
        "balance": balance(model, equilibrium),
        "typical_peak_strain": float(np.quantile(np.abs(strains).max(axis=0), 0.75)),
    }


def _warn_of_coarse_contact(plan: Plan, frame: Frame, monitor: Monitor) -> None:
    model, state = plan.model, frame.equilibrium.state
    for key, joint in model.joints.items():
        if link := state.links.get(joint):
            pressures = joint.tractions(model.layout, state.solution)[:, 0] * (link.status != Status.OPEN)
            count = int((pressures > 1e-6 * joint.modulus).sum())
            if 0 < count < min(_RESOLVED[model.mesh.dim], len(pressures) / 2):
                monitor.warn(
                    f"{key} presses at only {count} of its nodes, so its pressure is not resolved. "
                    "Refine there with [mesh.local.NAME]."
                )
