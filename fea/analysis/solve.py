"""Solve the steps of a plan in turn, and read its outputs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import blame
from ..monitor import Monitor
from ..outputs.balance import balance
from ..outputs.fields import FIELDS
from ..outputs.frame import Frame
from ..steps.static import solve_static
from .outputs import entry_of
from .plan import Plan


@dataclass(frozen=True)
class Outcome:
    outputs: dict[str, dict[str, Any]]
    """As the JSON holds them."""
    steps: list[dict[str, Any]]
    """How each step was solved, and how well."""
    last: Frame


def solve(plan: Plan, monitor: Monitor, on_frame: Callable[[int, Frame], None] = lambda step, frame: None) -> Outcome:
    tables, steps = plan.case.tables.outputs, []
    outputs: dict[str, dict[str, Any]] = {}
    for index, stage in enumerate(plan.stages):
        with blame(stage.step.key, plan.case.name):
            equilibrium = solve_static(plan.model, stage.freedoms, stage.loads, monitor)
        frame = Frame(plan.split, equilibrium)
        with monitor.phase("outputs"):
            outputs |= {name: entry_of(tables[name], probe(frame)) for name, probe in stage.probes.items()}
            strains = [FIELDS[f"strain.principal_{rank}"].pick(frame.nodal["strain"][::7]) for rank in (1, 3)]
            steps.append(
                {
                    "name": stage.step.name,
                    "method": equilibrium.effort.method,
                    "iterations": equilibrium.effort.iterations,
                    "residual": equilibrium.residual,
                    "balance": balance(plan.model, equilibrium),
                    "typical_peak_strain": float(np.quantile(np.abs(strains).max(axis=0), 0.75)),
                }
            )
        on_frame(index, frame)
    return Outcome({name: outputs[name] for name in tables}, steps, frame)
