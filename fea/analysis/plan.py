"""Everything that can be settled, and so refused, before the first solve."""

from dataclasses import dataclass

from ..case.schema import Case, Step
from ..errors import blame
from ..geometry.budget import require_memory
from ..linalg.system import Freedoms
from ..monitor import Monitor
from ..outputs.frame import SplitMesh
from ..outputs.probes import Probe
from ..results.history import Mark
from ..steps.model import Model
from ..steps.restraint import refuse_free_bodies
from ..steps.supports import freedoms
from ..terms.loads import DeadLoad
from ..terms.term import Term
from .loads import forces_of
from .marks import load_mark, support_mark
from .model import mesh_of, model_of
from .outputs import probe_of
from .supports import supports_of


@dataclass(frozen=True)
class Stage:
    """A step, on the mesh."""

    step: Step
    freedoms: Freedoms
    loads: list[Term]
    marks: list[Mark]
    probes: dict[str, Probe]


@dataclass(frozen=True)
class Plan:
    case: Case
    model: Model
    split: SplitMesh
    stages: list[Stage]

    @property
    def size(self) -> dict[str, int]:
        mesh = self.model.mesh
        return {"nodes": len(mesh.points), "cells": mesh.cell_count, "unknowns": self.model.layout.size}


def plan(case: Case, monitor: Monitor) -> Plan:
    with blame(file=case.name):
        mesh = mesh_of(case, monitor)
        with monitor.phase("check"):
            require_memory(mesh.points.size, mesh.dim, "geometry")
            model = model_of(case, mesh, monitor)
            split = SplitMesh.of(model)
            _warn_of_assumed_thickness(case, monitor)
            return Plan(case, model, split, [_stage(case, step, split, monitor) for step in case.steps])


def _stage(case: Case, step: Step, split: SplitMesh, monitor: Monitor) -> Stage:
    model = split.model
    supports = [each for name, (key, table) in step.supports.items() for each in supports_of(model, name, key, table)]
    loads = {name: forces_of(model, key, table, monitor) for name, (key, table) in step.loads.items()}
    probes = {
        name: probe_of(split, name, table, monitor)
        for name, table in case.tables.outputs.items()
        if (table.step or case.steps[-1].name) == step.name
    }
    with blame(step.key):
        allowed = freedoms(model.mesh, model.space, supports)
        refuse_free_bodies(model.mesh, model.space, allowed)
    marks = [support_mark(model.mesh, name, table) for name, (_, table) in step.supports.items()]
    marks += [load_mark(model.mesh, name, *load) for name, load in loads.items()]
    return Stage(step, allowed, [DeadLoad(forces) for _, forces in loads.values()], marks, probes)


def _warn_of_assumed_thickness(case: Case, monitor: Monitor) -> None:
    totals = [load.force or load.moment for step in case.steps for _, load in step.loads.values()]
    totals_read = [output.definition.is_total for output in case.tables.outputs.values()]
    if case.space.name.startswith("plane") and not case.tables.thickness and any([*totals, *totals_read]):
        monitor.warn(
            f"No thickness is given, so forces and energies are for a thickness of {1e3 * case.space.thickness:g} mm. "
            "Set `thickness` at the top of the file."
        )
