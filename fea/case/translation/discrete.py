"""From the masses and springs of a case to terms."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints, Sparse, in_3d
from ...assembly.tangent import along_each_axis
from ...assembly.term import Term
from ...errors import InputError, blame
from ...mesh.locate import shares_of, spots_at
from ...mesh.measure import nodal_weights
from ...mesh.selectors import select
from ...model.model import Model
from ...terms.discrete import DiscreteElement, RigidMass
from ...terms.inertia import Inertia, products_over
from ...terms.loads import total_moment
from ..lumps import MassTable, SpringTable
from ..schema import Case


def discrete_terms(case: Case, model: Model) -> Iterator[Term]:
    """The rigid masses, the springs, and the inertia of the solids with the masses that are spread over them."""
    spread: list[tuple[Ints, Floats]] = []
    for name, mass in case.tables.masses.items():
        with blame(f"masses.{name}.on"):
            if mass.is_rigid:
                yield _rigid(model, f"masses.{name}", mass)
            else:
                spread += _spread(model, mass)
    for name, spring in case.tables.springs.items():
        with blame(f"springs.{name}.{'on' if spring.on else 'between'}"):
            yield _spring(model, f"springs.{name}", spring)
    yield Inertia(model.mesh, model.solids, spread)


def _shifts(model: Model, shares: Floats) -> Sparse:
    return along_each_axis(sparse.csr_array(shares[None]), model.mesh.dim)


def _spread(model: Model, table: MassTable) -> list[tuple[Ints, Floats]]:
    if spots := spots_at(model.mesh, table.on):
        return [
            (each.nodes[None], table.mass / len(spots) * np.outer(each.shapes, each.shapes)[None]) for each in spots
        ]
    place = select(model.mesh, table.on, surface=True)
    size = nodal_weights(model.mesh, place, model.space).sum()
    return list(products_over(model.mesh, model.space, place, table.mass / size))


def _rigid(model: Model, key: str, table: MassTable) -> RigidMass:
    mesh, space = model.mesh, model.space
    if space.is_ring and table.inertia is not None:
        raise InputError("an axisymmetric mass does not turn. Take this key out.", f"{key}.inertia")
    if space.is_ring and table.centre and table.centre[0]:
        raise InputError("the centre of an axisymmetric mass lies on the axis. Make its x zero.", f"{key}.centre")
    place, turning = select(mesh, table.on, surface=True), np.zeros((3, mesh.points.size))
    if place.dim < mesh.dim - 1:
        raise InputError("a mass with a centre or an inertia turns with a face or a region. Select one.")
    for axis in range(3) if mesh.dim == 3 else () if space.is_ring else (2,):
        turning[axis] = total_moment(mesh, space, place, np.eye(3)[axis]).ravel()
    shares = shares_of(model.mesh, model.space, table.on)
    centre = np.array(table.centre) if table.centre else shares @ mesh.points
    arm, turns = centre - shares @ mesh.points, sparse.csr_array(turning)
    moments, axes = np.linalg.eigh(np.zeros((3, 3)) if table.inertia is None else table.inertia)
    levers = sparse.csr_array(np.cross(np.eye(3), in_3d(arm)).T[: mesh.dim])
    rows = sparse.vstack([_shifts(model, shares) + levers @ turns, sparse.csr_array(axes.T) @ turns], format="csr")
    masses = np.concatenate([np.full(mesh.dim, table.mass), moments.clip(min=0)])
    masses[0] *= not space.is_ring
    return RigidMass(key, rows, 0 * masses, 0 * masses, masses, centre=centre, arm=arm, turning=turns)


def _spring(model: Model, key: str, table: SpringTable) -> DiscreteElement:
    """Its rows give the motion of the second place less that of the first, or of the ground."""
    first, second = (
        (shares_of(model.mesh, model.space, each) for each in table.between)
        if table.between
        else (0, shares_of(model.mesh, model.space, table.on or ()))
    )
    if np.abs(second - first).max() < 1e-12:
        raise InputError("these are one place, so the spring never stretches. Name two.")
    zeros = np.zeros(model.mesh.dim)
    stiffness, damping = (np.array(each) if each else zeros for each in (table.stiffness, table.damping))
    return DiscreteElement(key, _shifts(model, second - first), stiffness, damping, zeros, table.loss_factor)
