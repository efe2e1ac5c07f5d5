"""A splined shaft in torsion, against a plain shaft of its root diameter."""

import math

import numpy as np

from fea.case.outputs import OutputTable
from fea.case.schema import Case
from fea.errors import InputError
from fea.geometry.parameters import PART_UNIT
from fea.mesh.selectors import select
from fea.meshes.gear_keys import SplineKeys
from fea.model.output_fields import FIELDS
from fea.monitor import Monitor
from fea.outputs.frame import SplitMesh
from fea.outputs.probes import Probe, extreme

from .gear_case import keys_of, nodes_of, torque
from .gear_formulas import shaft_shear


def shaft_torque(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> Probe:
    """That which the supports put on `back`; for the whole shaft, even if a sector stands for it."""
    keys: SplineKeys = keys_of(case, "spline")
    if case.space.dim != 3:
        raise InputError('torsion warps the section, so this field needs space = "3d".')
    nodes, copies = nodes_of(split, "back"), max(keys.teeth / (keys.sector or keys.teeth), 1)
    return lambda frame: np.asarray(copies * abs(torque(frame, frame.structure.reactions, nodes)))


def nominal_shear(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> Probe:
    keys: SplineKeys = keys_of(case, "spline")
    radius = keys.gear.root_radius
    per_torque = shaft_shear(1.0, PART_UNIT * radius, PART_UNIT * (radius - (keys.rim or radius)))
    whole = shaft_torque(case, split, table, monitor)
    return lambda frame: per_torque * whole(frame)


def concentration_factor(case: Case, split: SplitMesh, table: OutputTable, monitor: Monitor) -> Probe:
    """The greatest shear on the faces `on`, by default `root`, over the nominal shear; zero with no torque."""
    nominal, mesh = nominal_shear(case, split, table, monitor), split.model.mesh
    peak = extreme(
        split, FIELDS["max_shear"], select(mesh, table.on or ["root"]), "max", np.ones(mesh.cell_count, bool)
    )
    return lambda frame: peak(frame) / (float(nominal(frame)) or math.inf)
