"""Loads that do not depend on the displacement, as consistent nodal forces: (nodes, dim)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from skfem import LinearForm

from ..arrays import Floats, Profile, in_3d
from ..assembly.assembler import Assembler
from ..assembly.basis import BatchBasis, points_last
from ..assembly.state import State
from ..assembly.term import Load
from ..dofs.field import DISPLACEMENT
from ..errors import InputError
from ..mesh.measure import Samples, nodal_weights, samples
from ..mesh.mesh import Mesh, Place
from ..mesh.space import Space


@LinearForm
def distributed_force(v: Any, w: Any) -> Any:
    """∫ f v, for each component f of a traction or a body force."""
    return w.intensity * v


@dataclass(frozen=True, eq=False)
class DeadLoad(Load):
    forces: Floats

    def scaled(self, factor: float) -> "DeadLoad":
        return DeadLoad(factor * self.forces)

    def add(self, state: State, assembler: Assembler) -> None:
        assembler.external[DISPLACEMENT] += self.forces


def _integrate(mesh: Mesh, space: Space, place: Place, intensity: Callable[[Samples], Floats]) -> Floats:
    forces = np.zeros_like(mesh.points)
    for each in samples(mesh, place, space):
        basis = BatchBasis.scalar(each.block.nodes, each.shapes, each.weights, len(forces))
        for axis, values in enumerate(points_last(intensity(each))):
            if values.any():
                forces[:, axis] += distributed_force.assemble(basis, intensity=values)
    return forces


def spread(mesh: Mesh, space: Space, place: Place, intensity: Profile) -> Floats:
    """A force per unit of the place's area or volume."""
    return _integrate(mesh, space, place, lambda each: intensity(each.positions))


def pressure(mesh: Mesh, space: Space, place: Place, value: Profile) -> Floats:
    """Positive presses on the body."""
    return _integrate(mesh, space, place, lambda each: -value(each.positions)[..., None] * each.normals)


def total_force(mesh: Mesh, space: Space, place: Place, force: Floats) -> Floats:
    """The force is spread evenly."""
    shares = nodal_weights(mesh, place, space)
    return np.outer(shares / shares.sum(), force)


def total_moment(mesh: Mesh, space: Space, place: Place, moment: Floats) -> Floats:
    """A couple, as the traction that grows in step with the distance from the place's centroid. `moment` is 3D."""
    shares = total_force(mesh, space, place, np.ones(mesh.dim))[:, 0]
    centre = shares @ mesh.points
    turns = [
        spread(mesh, space, place, lambda at, axis=axis: np.cross(axis, in_3d(at - centre))[..., : mesh.dim])  # type: ignore[misc]
        for axis in np.eye(3)
    ]
    inertia = np.array([np.cross(in_3d(mesh.points - centre), in_3d(turn)).sum(axis=0) for turn in turns]).T
    amounts = np.linalg.lstsq(inertia, moment, rcond=1e-10)[0]
    if np.linalg.norm(inertia @ amounts - moment) > 1e-6 * np.linalg.norm(moment):
        raise InputError("a point cannot carry a moment, nor a straight edge one about itself. Put it on a face.")
    return np.tensordot(amounts, np.array(turns), axes=1)


def centrifugal(axis: Floats, through: Floats, speed: float) -> Profile:
    """The acceleration field of a steady spin about an axis; both vectors are 3D."""

    def acceleration(positions: Floats) -> Floats:
        arms = in_3d(positions) - through
        return np.asarray(speed**2 * (arms - (arms @ axis)[..., None] * axis)[..., : positions.shape[-1]])

    return acceleration
