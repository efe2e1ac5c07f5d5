"""Everything that can be settled, and so refused, before the first solve."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..case.lumps import SpringTable
from ..case.materials import MaterialTable
from ..case.schema import Case
from ..case.sequence import Step
from ..errors import blame
from ..geometry.budget import require_memory
from ..heat.march import TOLERANCE, Timing
from ..heat.problem import Problem
from ..mesh.mesh import Mesh
from ..monitor import Monitor
from ..outputs.frame import SplitMesh
from ..outputs.probes import Probe
from ..results.history import Mark
from ..steps.incremental import Goal
from ..steps.model import Model
from .conduction import Conduction
from .fluids import with_circuit
from .goals import Goals
from .heat import heated_place, problem_of
from .joints import with_joints
from .lumps import with_lumps
from .marks import heat_mark, joint_marks, load_mark, support_mark
from .model import mesh_of, model_of
from .outputs import probe_of
from .own_forms import with_forms
from .readings import Reading, reading_of

_INTENSIVE = ("melt_depth", "formula", "frequency", "damping_ratio", "buckling_factor", "cavity_pressure")
"""Totals that do not follow the thickness."""


@dataclass(frozen=True)
class Stage:
    """A step, on the mesh."""

    step: Step
    goals: Goals
    marks: list[Mark]
    problem: Problem | None = None
    timing: Timing | None = None

    def goal(self, time: float) -> Goal:
        """Of the structure, at a time in the step. A step that solves only for heat has none."""
        return self.goals.at(time)


@dataclass(frozen=True)
class Plan:
    case: Case
    model: Model
    split: SplitMesh
    stages: list[Stage]
    probes: dict[str, Probe]
    conduction: Conduction | None = None
    """There wherever temperature plays a part."""
    readings: dict[str, Reading] = field(default_factory=dict)
    """Of the outputs of vibration steps, which have no probes."""

    @property
    def size(self) -> dict[str, int]:
        mesh = self.model.mesh
        unknowns = self.model.layout.size if self.case.is_mechanical else 0
        unknowns += len(self.conduction.body.mesh.points) if self.conduction and self.case.is_thermal else 0
        return {"nodes": len(mesh.points), "cells": mesh.cell_count, "unknowns": unknowns}


def plan(case: Case, monitor: Monitor, mesh: Mesh | None = None) -> Plan:
    with blame(file=case.name):
        mesh = mesh or mesh_of(case, monitor)
        with monitor.phase("check"):
            require_memory(mesh.points.size if case.is_mechanical else len(mesh.points), mesh.dim, "geometry")
            model = with_joints(case, model_of(case, mesh, monitor), monitor)
            model = with_forms(case, with_circuit(case, with_lumps(case, model)))
            has_heat = case.is_thermal or any(each.follows_temperature for each in case.tables.materials.values())
            conduction = Conduction.of(case, model, monitor) if has_heat else None
            split = SplitMesh.of(model, conduction.view if conduction and case.is_thermal else None)
            _warn_of_assumed_thickness(case, monitor)
            _warn_of_idle_forces(case, monitor)
            _warn_of_idle_losses(case, monitor)
            outputs = case.tables.outputs.items()
            readings = {n: reading_of(case, split, n, each) for n, each in outputs if case.step_of(each).is_vibration}
            probes = {n: probe_of(case, split, n, each, monitor) for n, each in outputs if n not in readings}
            stages = [_stage(case, step, model, conduction, monitor) for step in case.steps]
            return Plan(case, model, split, stages, probes, conduction, readings)


def _stage(case: Case, step: Step, model: Model, conduction: Conduction | None, monitor: Monitor) -> Stage:
    mesh, goals = model.mesh, Goals(case, step, model, monitor)
    if step.is_mechanical and (step.is_preloading or not step.has_inertia):
        goals.refuse_loose()
    if step.is_mechanical:  # these refuse what they can
        _ = goals.at(0.0), goals.kick
    problem = problem_of(conduction, step) if conduction and step.is_thermal else None
    marks = [
        support_mark(mesh, name, table)
        for name, (_, table) in step.supports.items()
        if (table.is_mechanical and step.is_mechanical) or (table.is_thermal and step.is_thermal)
    ]
    if step.is_mechanical:
        marks += [load_mark(mesh, name, place, forces) for name, (place, forces, _) in goals.loads.items()]
    if not (conduction and problem):
        return Stage(step, goals, marks + joint_marks(model))
    marks += [
        heat_mark(mesh, name, heated_place(conduction, key, table))
        for name, (key, table) in step.loads.items()
        if table.is_thermal
    ]
    table = step.table
    timing = table.duration and Timing(
        table.duration, table.time_step or np.inf, table.tolerance or TOLERANCE, goals.breaks
    )
    return Stage(step, goals, marks + joint_marks(model), problem, timing or None)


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
