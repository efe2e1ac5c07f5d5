"""From the keys of a step to the settings of its procedure."""

import math
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import blame
from ...mesh.mesh import Mesh
from ...mesh.selectors import EVERYTHING, select_nodes
from ...model.model import Model
from ...model.procedures import (
    Buckling,
    Harmonic,
    HeatTransfer,
    Modal,
    Perturbation,
    Procedure,
    RandomResponse,
    Static,
    ThermalStress,
    Transient,
)
from ...monitor import Monitor
from ..schema import Case
from ..sequence import CaseStep


def procedure_of(case: Case, step: CaseStep, model: Model, monitor: Monitor) -> Procedure:
    table, earlier = step.table, case.steps[: next(i for i, each in enumerate(case.steps) if each is step)]
    acted = [each for each in earlier if each.is_mechanical and (each.is_preloading or not each.is_vibration)]
    heat = HeatTransfer(not table.duration, table.tolerance or HeatTransfer.TOLERANCE, table.time_step or math.inf)
    if step.is_vibration:
        is_closed = not model.contacts or any(each.is_mechanical for each in earlier)
        return _perturbation(step, model, "own" if step.is_preloading else None if is_closed else "none", monitor)
    if table.type == "heat":
        return heat
    if table.type == "thermal_stress":
        has_new_loads = not acted or acted[-1].mechanics != step.mechanics
        return ThermalStress(heat, Static(table.increments), has_new_loads, bool(step.timed_forces))
    if table.type == "transient":
        base, tolerance = table.base_motion, table.tolerance or Transient.TOLERANCE
        ground = (lambda time: base.at(time) * np.array(base.direction)) if base else None
        return Transient(initial_velocity(step, model.mesh), table.time_step, tolerance, table.inertia, ground)
    return Static(table.increments)


def initial_velocity(step: CaseStep, mesh: Mesh) -> Floats:
    velocity = np.zeros_like(mesh.points)
    if table := step.table.initial_velocity:
        with blame(f"{step.key}.initial_velocity.on"):
            velocity[select_nodes(mesh, table.on or (EVERYTHING,))] = (table.x, table.y, table.z)[: mesh.dim]
    return velocity


def _perturbation(step: CaseStep, model: Model, preload: str | None, monitor: Monitor) -> Perturbation:
    table, common = step.table, dict[str, Any](preload=preload)
    if not model.is_large_strain and table.type != "harmonic":
        common["if_preloaded"] = (
            f"{step.key}: the stress of earlier steps changes the stiffness only with large_strain = true."
        )
    if base := table.base_motion:
        common |= {"base_direction": np.array(base.direction), "base_amplitudes": base.amplitudes}
    if table.type == "harmonic":
        return Harmonic(table.frequencies, table.method == "direct", **common)
    if table.type == "random":
        spectrum, (low, high) = table.spectrum
        knots = spectrum.curve.knots
        if spectrum.curve.is_table and (low < 0.999 * knots[0] or high > 1.001 * knots[-1]):
            monitor.warn(f"{step.key}.band reaches past the spectrum's table, where it is taken as zero.")
        return RandomResponse(spectrum, knots, (low, high), table.exposure, **common)
    return (Modal if table.type == "modal" else Buckling)(table.mode_count, **common)
