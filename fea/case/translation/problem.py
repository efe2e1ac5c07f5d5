"""From a case to a problem. All that can be refused before the first solve is refused here."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from ...dofs.field import PredefinedField
from ...errors import blame
from ...geometry.budget import require_memory
from ...mesh.mesh import Mesh
from ...model.problem import Problem
from ...model.step import Step
from ...monitor import Monitor
from ...units.ambiguous import doubts
from ..lumps import SpringTable
from ..materials import MaterialTable
from ..schema import Case
from .conduction import thermal_model_of
from .discrete import discrete_terms
from .equations import equations_of
from .fatigue import cycle_of
from .fluids import circuits_of
from .heat import temperature_tables
from .joints import joints_of
from .model import mesh_of, model_of
from .outputs import request_of
from .procedures import procedure_of
from .step_loads import CaseLoads
from .user_forms import user_forms_of

_INTENSIVE = ("melt_depth", "formula", "frequency", "damping_ratio", "buckling_factor", "cavity_pressure")
"""Totals that do not follow the thickness."""


def problem_of(case: Case, monitor: Monitor, mesh: Mesh | None = None) -> Problem:
    with blame(file=case.name):
        mesh = mesh or mesh_of(case, monitor)
        with monitor.phase("check"):
            require_memory(mesh.points.size if case.is_mechanical else len(mesh.points), mesh.dim, "geometry")
            model = model_of(case, mesh, monitor)
            model = model.with_terms(joints_of(case, model, monitor))
            equations, offsets = equations_of(case, model)
            model = model.with_terms(
                [*equations, *discrete_terms(case, model), *circuits_of(case, model), *user_forms_of(case, model)]
            )
            has_heat = case.is_thermal or any(each.follows_temperature for each in case.tables.materials.values())
            thermal = thermal_model_of(case, model, monitor) if has_heat else None
            for warning in doubts(case.document):
                monitor.warn(warning)
            _warn_of_assumed_thickness(case, monitor)
            _warn_of_idle_forces(case, monitor)
            _warn_of_idle_losses(case, monitor)
            return Problem(
                case.name,
                model,
                [
                    _step(index, CaseLoads(case, step, model, thermal, offsets, monitor))
                    for index, step in enumerate(case.steps)
                ],
                {name: request_of(case, model, name, table, monitor) for name, table in case.tables.outputs.items()},
                thermal,
                np.full(len(thermal.mesh.points), case.tables.initial_temperature or 0.0) if thermal else None,
                partial(PredefinedField, thermal.mesh) if thermal else None,
                is_incremental=not model.is_linear or any(step.duration for step in case.steps if step.is_mechanical),
            )


def _step(index: int, loads: CaseLoads) -> Step:
    case, step = loads.case, loads.step
    loads.check()
    return Step(
        index,
        step.name,
        step.table.type,
        procedure_of(case, step, loads.model, loads.monitor),
        loads.model,
        loads,
        step.key,
        case.name,
        step.duration,
        step.duration or 1.0,
        step.table.frames if step.duration else None,
        cycle_of(case, step),
        list(temperature_tables(case, step)) if loads.thermal_model else (),
    )


def _warn_of_idle_losses(case: Case, monitor: Monitor) -> None:
    groups: dict[str, Mapping[str, MaterialTable | SpringTable]] = {
        "materials": case.tables.materials,
        "springs": case.tables.springs,
    }
    for group, tables in groups.items() if any(step.table.type == "transient" for step in case.steps) else ():
        for name in (name for name, each in tables.items() if each.loss_factor):
            fix = "rayleigh or viscoelastic" if group == "materials" else "damping"
            monitor.warn(f"{group}.{name}.loss_factor has no meaning in time, so transient steps ignore it. Use {fix}.")


def _warn_of_idle_forces(case: Case, monitor: Monitor) -> None:
    acting = {key for step in case.steps if step.is_mechanical for key in step.mechanics}
    for key in sorted({key for step in case.steps for key in step.mechanics} - acting):
        monitor.warn(f'{key} acts on the structure, which a heat step does not solve. Use type = "thermal_stress".')


def _warn_of_assumed_thickness(case: Case, monitor: Monitor) -> None:
    loads = [load for step in case.steps for _, load in step.loads.values()]
    totals = [load.force or load.moment or load.power for load in loads]
    fields = [output.definition for output in case.tables.outputs.values()]
    totals_read = [each.is_total and each.source not in _INTENSIVE for each in fields]
    totals_read += [bool(case.tables.masses or case.tables.springs or case.tables.channels)]
    is_given = case.tables.thickness or case.source.thickness
    if case.space.is_plane and not is_given and any([*totals, *totals_read]):
        monitor.warn(
            f"No thickness is given, so forces and energies are for a thickness of {1e3 * case.space.thickness:g} mm. "
            "Set `thickness` at the top of the file."
        )
