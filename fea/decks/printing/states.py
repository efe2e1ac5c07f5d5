"""The states that an increment gives the .dat file: itself, or each mode, or both parts of each harmonic response."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Floats
from ...mesh.space import MOTIONS
from ...model.converged import ConvergedState
from ...model.increment import Increment
from ...model.linearisation import Linearisation
from ...model.model import Model
from ...model.procedures import Perturbation
from ...model.thermal import ThermalState
from ...model.vibration import Modes
from ..translation.step_loads import DeckLoads
from . import eigen_tables


@dataclass(frozen=True, eq=False)
class PrintedState:
    loads: DeckLoads
    time: float
    """As the .dat file gives it."""
    model: Model
    structure: ConvergedState
    heat: ThermalState
    is_small_motion: bool
    nodal: Floats | float = 0.0
    """The concentrated loads, on the deck's degrees of freedom."""
    heading: str = ""
    """What goes before its tables."""


def printed_states(increment: Increment) -> Iterator[PrintedState]:
    loads, vibration, settings = increment.step.loads, increment.vibration, increment.step.procedure
    assert isinstance(loads, DeckLoads) and increment.heat
    step, start = loads.step, loads.scheduled.start
    whole = PrintedState(
        loads, start + increment.time, increment.model, increment.structure, increment.heat, step.is_perturbation
    )
    if not vibration:
        has_forces = step.is_mechanical and step.kind != "MODALDYNAMIC"
        yield replace(whole, nodal=loads.loading.nodal(increment.time)) if has_forces else whole
        return
    assert isinstance(settings, Perturbation) and settings.stress_model
    model, response, modes = settings.stress_model, vibration.response, vibration.modes
    at_rest = model.at_rest(increment.structure.state.predefined)

    def of(motion: Floats, time: float, **more: Any) -> PrintedState:
        state = replace(at_rest, solution=np.ascontiguousarray(motion))
        return replace(whole, time=time, model=model, structure=ConvergedState.unloaded(state), **more)

    if not modes:
        for omega, answer in zip(response.omegas.tolist(), response.coordinates, strict=True):
            yield from (of(response.basis @ part, omega / (2 * np.pi)) for part in (answer.real, answer.imag))
        return
    numbers = modes.first + np.arange(len(modes.values))
    if modes.prebuckling is None:
        time, heading = (
            start + 1,
            eigen_tables.frequencies(numbers, modes.values, *_participation(vibration.linear, modes)),
        )
    else:
        time, heading = start, eigen_tables.buckling(modes.values)
        yield of(modes.prebuckling, start, nodal=loads.loading.nodal(step.timing.period))
    for row, number in enumerate(numbers.tolist()):
        yield of(response.basis[:, row], time, heading=heading * (row == 0) + eigen_tables.mode_heading(step, number))


def _participation(linear: Linearisation, modes: Modes) -> tuple[Floats, Floats]:
    """(modes, 6) and (6,). As in CalculiX, turns are about the origin, and held nodes take no part."""
    model, points = linear.model, linear.model.mesh.points
    factors, totals, moves = np.zeros((len(modes.values), 6)), np.zeros(6), model.dofs.split(modes.shapes)[0]
    for name, motion in zip(model.space.motions, model.space.rigid_modes(points).transpose(2, 0, 1), strict=True):
        allowed = linear.constraints.allowed_part(motion.ravel())
        inertia = model.mass_times(allowed.reshape(points.shape)).ravel()
        factors[:, MOTIONS.index(name)], totals[MOTIONS.index(name)] = inertia @ moves, inertia @ allowed
    return factors, totals
