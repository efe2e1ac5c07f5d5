"""What the mesh and the earlier steps add to the settings of a step's procedure."""

from dataclasses import replace
from typing import Literal

import numpy as np

from ...arrays import Floats
from ...errors import blame
from ...mesh.mesh import Mesh
from ...mesh.selectors import EVERYTHING, select_nodes
from ...model.model import Model
from ...model.procedures import (
    Harmonic,
    Perturbation,
    Procedure,
    RandomResponse,
    ThermalStress,
    Transient,
)
from ...monitor import Monitor
from ..schema import Case
from ..sequence import CaseStep


def procedure_of(case: Case, step: CaseStep, model: Model, monitor: Monitor) -> Procedure:
    table, earlier = step.table, case.steps[: next(i for i, each in enumerate(case.steps) if each is step)]
    acted = [each for each in earlier if each.is_mechanical and (each.is_preloading or not each.is_vibration)]
    own = table.procedure()
    if isinstance(own, Perturbation):
        is_closed = not model.contacts or any(each.is_mechanical for each in earlier)
        since = earlier[max((i + 1 for i, each in enumerate(earlier) if any(each is a for a in acted)), default=0) :]
        own = replace(own, follows_heat=any(each.is_thermal for each in since))
        return _about_its_state(
            step, own, model, "own" if step.is_preloading else None if is_closed else "none", monitor
        )
    if isinstance(own, ThermalStress):
        has_new_loads = not acted or acted[-1].mechanics != step.mechanics
        return replace(own, has_new_loads=has_new_loads, has_timed_loads=bool(step.timed_forces))
    return replace(own, velocity=initial_velocity(step, model.mesh)) if isinstance(own, Transient) else own


def initial_velocity(step: CaseStep, mesh: Mesh) -> Floats:
    velocity = np.zeros_like(mesh.points)
    if table := step.table.initial_velocity:
        with blame(f"{step.key}.initial_velocity.on"):
            velocity[select_nodes(mesh, table.on or (EVERYTHING,))] = (table.x, table.y, table.z)[: mesh.dim]
    return velocity


def _about_its_state(
    step: CaseStep, own: Perturbation, model: Model, preload: Literal["own", "none"] | None, monitor: Monitor
) -> Perturbation:
    if isinstance(own, RandomResponse) and step.table.spectrum[0].curve.is_table:
        (low, high), knots = own.band, own.knots
        if low < 0.999 * knots[0] or high > 1.001 * knots[-1]:
            monitor.warn(f"{step.key}.band reaches past the spectrum's table, where it is taken as zero.")
    if model.is_large_strain or isinstance(own, Harmonic):
        return replace(own, preload=preload)
    warning = f"{step.key}: the stress of earlier steps changes the stiffness only with large_strain = true."
    return replace(own, preload=preload, if_preloaded=warning)
