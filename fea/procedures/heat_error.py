"""The error that increments of backward Euler leave, where their lengths are given and not chosen by that error."""

from contextlib import suppress

import numpy as np

from ..arrays import Floats
from ..assembly.rates import TimeHistory
from ..assembly.state import State
from ..assembly.term import assemble
from ..model.thermal import ThermalState
from ..solvers.backward_euler import backward_euler
from .heat_balance import HeatBalance
from .load_resolution import too_long

_FEW = 20
"""Increments shorter than the step over this count are not judged, which saves a solve in each."""
_NOTICEABLE = 0.03


def carried_error(balance: HeatBalance, last: ThermalState, found: ThermalState, size: float, error: Floats) -> Floats:
    """The error after an increment: e ← (C + Δt K)⁻¹ C (e + Δt (rate − last rate) / 2), as conduction evens it out."""
    if size * _FEW < balance.step.period * (1 - 1e-9):
        return 0 * error
    dofs, capacities = balance.thermal.model.dofs, balance.thermal.capacities
    wrong = (error + size * (found.rates - last.rates) / 2) * ~found.is_held
    history = {}
    for term in capacities:
        if (stored := term.stored(State(dofs, found.temperatures))) is not None:
            history[term.name] = TimeHistory(stored, 0 * stored, stored)
    state = State(dofs, found.temperatures + wrong, history, rates=backward_euler(size))
    powers = assemble(capacities, state, with_tangent=False).residual * ~found.is_held
    with suppress(np.linalg.LinAlgError):
        if powers.any() and (lasting := balance.analysis.heat_solver.again(powers, 0.01)) is not None:
            return lasting
    return wrong


def warn_of_error(balance: HeatBalance, error: Floats, span: float) -> None:
    """`span` is the range of the temperatures in the step."""
    if (worst := float(np.abs(error).max())) > _NOTICEABLE * span > 1e-6:
        why = f"for the heat: they leave an error of about {100 * worst / span:.0f}% of the range of temperatures"
        balance.analysis.monitor.warn(too_long(balance.analysis, balance.step, why))
