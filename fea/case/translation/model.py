"""From a case to its mesh and materials."""

import math
from collections.abc import Collection
from functools import partial

import numpy as np

from ...arrays import Ints
from ...dofs.field import Field
from ...elements.generalized_plane_strain import GeneralizedPlaneStrain
from ...elements.material import Material
from ...elements.solid import Solid
from ...errors import InputError, blame
from ...geometry.mesher import make_mesh
from ...geometry.request import LocalSize, Physics, Settings
from ...materials.law import is_rubbery, poisson_ratio
from ...materials.multiplicative import at_large_strain
from ...mesh.bodies import describe
from ...mesh.mesh import SLOTS, Mesh
from ...mesh.selectors import check_name, select_cells
from ...model.model import Model
from ...monitor import Monitor
from ..geometry import SIMPLICES
from ..materials import MaterialTable
from ..schema import Case
from .contact_sizes import contact_sizes, support_shifts


def mesh_of(case: Case, monitor: Monitor, check_names: bool = True, coarsening: float = 1.0) -> Mesh:
    table, materials = case.tables.mesh, case.tables.materials.values()
    settings = Settings(
        table.size,
        table.order,
        table.cells in SIMPLICES if table.cells else None,
        [LocalSize(f"mesh.local.{name}.size", each.on, each.size) for name, each in table.local.items()],
        coarsening,
    )
    supports = [support for step in case.steps if step.is_mechanical for _, support in step.supports.values()]
    physics = Physics(
        [each.regions for each in materials],
        [each.regions for each in materials if is_rubbery(each.law)],
        [each.on for each in supports if each.rigid or len(each.given(case.space.dim)) == case.space.dim]
        + [side for tie in case.tables.ties.values() for side in tie.between],
        [each.on for each in supports if each.symmetry],
        case.is_large_strain,
        tuple(max(support_shifts(case).tolist(), key=lambda each: math.hypot(*each))),
        bool(case.tables.contacts),
        any(set(each.between[0]) & set(each.between[1]) for each in case.tables.contacts.values() if each.between),
        partial(contact_sizes, case),
    )

    def check(names: Collection[str]) -> None:
        for key, where in case.places():
            for name in where if check_names or key.startswith("mesh.") else ():
                if isinstance(name, str):
                    with blame(key):
                        check_name(name, names)

    for warning in case.source.warnings:
        monitor.warn(warning)
    with monitor.phase("mesh"):
        mesh = make_mesh(case.source.geometry, settings, physics, monitor, check)
    if case.space.is_ring and mesh.points[:, 0].min() < -1e-9 * mesh.extent:
        raise InputError(
            "x is the radius of an axisymmetric model, and this geometry reaches below x = 0. Move it.", "geometry"
        )
    return mesh


def model_of(case: Case, mesh: Mesh, monitor: Monitor) -> Model:
    owners = np.full(mesh.cell_count, -1)
    materials: dict[str, Material] = {}
    for name, table in case.tables.materials.items():
        with blame(f"materials.{name}.regions"):
            region = select_cells(mesh, table.regions)
            cells = region.ids // SLOTS
            if (other := owners[cells].max()) >= 0:
                shared = cells[owners[cells] == other]
                raise InputError(
                    f"the {len(shared)} cells {_of(mesh, shared)} would have two materials, "
                    f'"{list(materials)[other]}" and "{name}". Take them out of the regions of one.'
                )
        owners[cells] = len(materials)
        law = at_large_strain(table.law) if case.is_large_strain else table.law
        free = case.tables.initial_temperature
        expansion = table.thermal.strain(free) if table.thermal and free is not None and case.is_thermal else None
        is_mixed = case.is_mechanical and _is_mixed(case, name, table, monitor)
        rayleigh = (table.rayleigh.mass, table.rayleigh.stiffness) if table.rayleigh else (0.0, 0.0)
        materials[name] = Material(
            name,
            region,
            law,
            is_mixed,
            table.density,
            expansion,
            table.loss_factor,
            rayleigh,
            axes=table.turning_axes,
            wear=table.wear.law if table.wear else None,
            sn_curve=table.fatigue.curve if table.fatigue else None,
            failure_sum=table.fatigue.failure_sum if table.fatigue else 1.0,
            yield_strength=table.fatigue.yield_strength if table.fatigue else None,
            ultimate_strength=table.fatigue.ultimate_strength if table.fatigue else None,
        )
    if len(bare := np.flatnonzero(owners < 0)):
        raise InputError(
            f"the {len(bare)} cells {_of(mesh, bare)} have no material. Add them to the regions of one.", "materials"
        )
    axial = GeneralizedPlaneStrain.of(mesh, case.space) if case.space.stretches else None
    solids = [Solid(mesh, case.space, each, axial) for each in materials.values()]
    return Model(Field.displacement(mesh), [axial, *solids] if axial else solids, case.space)


def _of(mesh: Mesh, cells: Ints) -> str:
    words = describe(mesh, cells)
    return f"of {words}" if words.startswith('"') else words


def _is_mixed(case: Case, name: str, table: MaterialTable, monitor: Monitor) -> bool:
    formulation, law = case.tables.mesh.formulation, table.law
    if case.space.name == "plane_stress":  # a sheet is free to thin, so it never locks
        return False
    if formulation == "displacement" and law.bulk_modulus == np.inf:
        raise InputError(
            f'displacement elements cannot hold the incompressible material "{name}". Use "auto".', "mesh.formulation"
        )
    if formulation == "displacement" and is_rubbery(law):
        monitor.warn(
            f'Displacement elements are too stiff for "{name}", whose Poisson\'s ratio is {poisson_ratio(law):.6g}. '
            'Set mesh.formulation to "auto".'
        )
    elif formulation == "displacement" and law.is_plastic:
        monitor.warn(f'Displacement elements can lock where "{name}" flows. Set mesh.formulation to "auto".')
    return formulation == "mixed" or (formulation == "auto" and (is_rubbery(law) or law.is_plastic))
