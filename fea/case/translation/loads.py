"""From the loads of a case to forces on nodes."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from ...arrays import Floats, Profile, in_3d
from ...assembly.term import Load
from ...errors import InputError, blame
from ...mesh.locate import PointInCell, spots_at
from ...mesh.measure import samples
from ...mesh.mesh import Mesh, Place
from ...mesh.selectors import EVERYTHING, TOLERANCE, Box, Where, noun, select, select_cells
from ...model.model import Model
from ...monitor import Monitor
from ...terms import loads
from ...terms.contact.wetting import WettingPressure
from ...terms.discrete import RigidMass
from ...terms.follower import FollowerCouple, FollowerPressure
from ...terms.inertia import Inertia
from ..actions import LoadTable, SpinTable
from .residual_stress import residual_load


def load_of(model: Model, key: str, table: LoadTable, monitor: Monitor) -> tuple[Place, Floats, list[Load]]:
    """Where a load acts, its nodal forces on the model at rest, and its terms."""
    if table.residual_stress:
        return residual_load(model, key, table.on or (), table.residual_stress, monitor)
    place, forces = _forces_of(model, key, table, monitor)
    mesh, space, dead = model.mesh, model.space, forces
    followers: list[Load] = []
    if table.pressure and table.wetted_from:
        dead = dead - loads.pressure(mesh, space, place, table.pressure)
        follows, source = model.is_large_strain and table.follow, np.array(table.wetted_from)
        followers.append(
            WettingPressure(mesh, space, place, table.pressure, 1.0, follows, source=source, contacts=model.contacts)
        )
    elif model.is_large_strain and table.pressure and table.follow:
        dead = dead - loads.pressure(mesh, space, place, table.pressure)
        followers.append(FollowerPressure(mesh, space, place, table.pressure))
    if model.is_large_strain and table.follow and (moment := _dense(table.moment or {}, 3)).any():
        couple, nodes = loads.total_moment(mesh, space, place, moment), mesh.nodes(place)
        dead = dead - couple
        followers.append(FollowerCouple(nodes, mesh.points[nodes], couple[nodes], moment / np.linalg.norm(moment)))
    return place, forces, [loads.DeadLoad(dead), *followers]


def _forces_of(model: Model, key: str, table: LoadTable, monitor: Monitor) -> tuple[Place, Floats]:
    mesh, space, where = model.mesh, model.space, table.on or (EVERYTHING,)
    with blame(f"{key}.on"):
        if table.acts_on_mass:
            region = select_cells(mesh, where)
            return region, _inertial(model, key, table, region)
        if table.force and not (table.moment or table.pressure or table.traction) and (spots := spots_at(mesh, where)):
            return _at_points(mesh, spots, _dense(table.force, mesh.dim))
        place = select(mesh, where, surface=True)
        if (table.pressure or table.traction) and place.dim != mesh.dim - 1:
            raise InputError(
                f"this selects {noun(mesh, place)}, and a pressure or traction needs a face. "
                "Select one, or use a force."
            )
        if table.pressure and not mesh.is_outer_face(place):
            raise InputError("this face lies inside the model, where a pressure has no direction. Use a traction.")
    if _cuts_facets(mesh, where, place):
        monitor.warn(
            f"{key}.on: the box cuts through the faces of cells, and only whole faces take the load. "
            "Split the geometry along the box, or refine the mesh there."
        )
    forces = np.zeros_like(mesh.points)
    if table.force:
        forces += loads.total_force(mesh, space, place, _dense(table.force, mesh.dim))
    if table.moment:
        with blame(f"{key}.moment"):
            if space.is_ring:
                raise InputError('a moment is not axisymmetric. Use space = "3d".')
            forces += loads.total_moment(mesh, space, place, _dense(table.moment, 3))
    if table.pressure:
        with blame(f"{key}.pressure"):
            forces += loads.pressure(mesh, space, place, table.pressure)
    if table.traction:
        with blame(f"{key}.traction"):
            forces += loads.spread(mesh, space, place, partial(_stacked, table.traction))
    return place, forces


def _dense(components: Mapping[int, Profile], dim: int) -> Floats:
    return _stacked(components, np.zeros(dim))


def _stacked(components: Mapping[int, Profile], positions: Floats) -> Floats:
    vectors = np.zeros_like(positions)
    for axis, profile in components.items():
        vectors[..., axis] = profile(positions)
    return vectors


def _at_points(mesh: Mesh, spots: list[PointInCell], force: Floats) -> tuple[Place, Floats]:
    """Through the shape functions, so that a point need not be a node."""
    forces = np.zeros_like(mesh.points)
    for spot in spots:
        forces[spot.nodes] += np.outer(spot.shapes, force) / len(spots)
    return Place(0, np.array([spot.nodes[spot.shapes.argmax()] for spot in spots])), forces


def weights_of(model: Model, key: str, table: LoadTable) -> dict[RigidMass, Floats]:
    """The acceleration that a load gives to the centre of each rigid mass that is fixed to its region."""
    is_inside = np.isin(
        np.arange(len(model.mesh.points)), model.mesh.nodes(select_cells(model.mesh, table.on or (EVERYTHING,)))
    )
    return {
        mass: np.sum([each(mass.centre) for each in _accelerations(model, key, table)], axis=0)
        for mass in model.of_kind(RigidMass)
        if is_inside[model.primary.entities(mass.rows.indices)].all()
    }


def _accelerations(model: Model, key: str, table: LoadTable) -> list[Profile]:
    fields: list[Profile] = [partial(_stacked, table.gravity)] if table.gravity else []
    if (
        table.gravity
        and model.space.is_ring
        and 0 in table.gravity
        and _stacked(table.gravity, model.mesh.points)[:, 0].any()
    ):
        raise InputError("gravity across the axis is not axisymmetric. Turn it along y.", f"{key}.gravity.x")
    if table.spin:
        with blame(f"{key}.spin.axis"):
            fields.append(_centrifugal(model, table.spin))
    return fields


def _inertial(model: Model, key: str, table: LoadTable, region: Place) -> Floats:
    fields, forces = _accelerations(model, key, table), np.zeros_like(model.mesh.points)
    for mass, acceleration in weights_of(model, key, table).items():
        forces += mass.weight(acceleration).reshape(forces.shape)
    for nodes, masses in (each for inertia in model.of_kind(Inertia) for each in inertia.added):
        is_inside = np.reshape(np.isin(nodes, model.mesh.nodes(region)).all(axis=1), (-1, 1, 1))
        np.add.at(forces, nodes, is_inside * masses @ sum(each(model.mesh.points[nodes]) for each in fields))
    for name, material in model.materials.items():
        cells = Place(region.dim, np.intersect1d(region.ids, material.region.ids))
        if not len(cells.ids):
            continue
        if material.density is None:
            raise InputError(
                f'this key is missing, and {key} needs it. Add one, such as "7850 kg/m^3".', f"materials.{name}.density"
            )
        with blame(f"{key}.gravity"):
            forces += material.density * sum(loads.spread(model.mesh, model.space, cells, each) for each in fields)
    return forces


def _centrifugal(model: Model, spin: SpinTable) -> Profile:
    space = model.space
    if spin.axis is None and space.dim == 3:
        raise InputError('this key is missing. Say what the part turns about, as in axis = "z".')
    axis = np.array(spin.axis or ((0.0, 1.0, 0.0) if space.is_ring else (0.0, 0.0, 1.0)))
    through = in_3d(np.array(spin.through or (0.0, 0.0)))
    if space.is_ring and (axis[0] or axis[2] or through[0]):
        raise InputError("an axisymmetric model can spin only about its own axis, y. Take out axis and through.")
    if space.dim == 2 and axis[2] and axis[:2].any():
        raise InputError("a plane model can spin about z, or about an axis in its plane. Choose one of those.")
    return loads.centrifugal(axis, through, spin.speed)


def _cuts_facets(mesh: Mesh, where: Where, place: Place) -> bool:
    """Whether a box covers part of a facet that continues the selected surface."""
    boxes = [each for each in where if isinstance(each, Box)]
    if not boxes or place.dim != mesh.dim - 1:
        return False
    directions = np.zeros_like(mesh.points)
    for each in samples(mesh, place):
        directions[each.block.nodes] = each.normals[:, :1]
    for each in samples(mesh, Place(place.dim, np.setdiff1d(mesh.boundary.ids, place.ids))):
        continues = (np.einsum("fni,fi->fn", directions[each.block.nodes], each.normals[:, 0]) > 0.9).any(axis=1)
        if any((box.distance(each.positions[continues]) <= TOLERANCE * mesh.extent).any() for box in boxes):
            return True
    return False
