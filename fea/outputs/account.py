"""How a step was solved, and how well, as the result's record holds it."""

from typing import Any

import numpy as np

from ..model.output_fields import FIELDS
from ..model.step import Step
from ..model.thermal import ThermalState
from ..outputs.balance import balance
from ..outputs.frame import OutputFrame


def mechanical_account(frame: OutputFrame, increments: int, iterations: int) -> dict[str, Any]:
    structure, model = frame.structure, frame.split.model
    strains = [FIELDS[f"strain.principal_{rank}"].pick(frame.nodal["strain"][::7]) for rank in (1, 3)]
    return {
        "increments": increments,
        "newton_iterations": iterations,
        "method": structure.effort.method,
        "iterations": structure.effort.iterations,
        "residual": structure.residual,
        "balance": balance(model, structure),
        "typical_peak_strain": float(np.quantile(np.abs(strains).max(axis=0), 0.75)),
    } | (
        {"damping": {"energy": structure.work.damped, "share": structure.work.damped_share}}
        if structure.work.damped
        else {}
    )


def energy_balance(step: Step, state: ThermalState) -> dict[str, Any]:
    """What each support and load put in, beside the rise in enthalpy; in a steady step these are powers."""
    scale = max(sum(map(abs, state.supplied.values())), state.turnover / 2)
    return {
        "step": step.name,
        "unit": "J" if step.duration else "W",
        "supplied": dict(state.supplied),
        "stored": state.stored,
        "misfit": abs(sum(state.supplied.values()) - state.stored) / scale if state.turnover else 0.0,
    }
