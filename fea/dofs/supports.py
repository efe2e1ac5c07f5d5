"""From supports to their constraints."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..errors import InputError, in_mm
from ..mesh.mesh import Mesh
from ..mesh.space import Space
from .constraints import Constraints
from .rigid_body import RigidBody

_PARALLEL = 1e-5
"""Held directions nearer than this angle count as one."""


@dataclass(frozen=True, eq=False)
class PrescribedDisplacement:
    """Nodes whose displacement along one direction is given."""

    name: str
    nodes: Ints
    direction: Floats
    """(dim,), or with one row for each node."""
    values: Floats | float = 0.0
    is_mirror: bool = False
    """Whether the nodes lie on a plane of symmetry, whose normal is the direction."""

    def directions_at(self, nodes: Ints) -> Floats:
        """For some of its nodes: (nodes, dim)."""
        if self.direction.ndim == 1:
            return np.tile(self.direction, (len(nodes), 1))
        order = np.argsort(self.nodes)
        return np.asarray(self.direction[order[np.searchsorted(self.nodes, nodes, sorter=order)]])


@dataclass(frozen=True, eq=False)
class RigidFace:
    """Nodes that move as one rigid body. Its motions that `given` does not name stay free."""

    name: str
    nodes: Ints
    centre: Floats
    given: Mapping[str, float] = field(default_factory=dict)


Support = PrescribedDisplacement | RigidFace


def constraints_of(mesh: Mesh, space: Space, supports: Sequence[Support]) -> Constraints:
    holds = [each for each in supports if isinstance(each, PrescribedDisplacement)]
    faces = [each for each in supports if isinstance(each, RigidFace)]
    if space.is_ring:
        holds.append(
            PrescribedDisplacement(
                "the axis", np.flatnonzero(mesh.points[:, 0] <= 1e-9 * mesh.extent), np.array([1.0, 0.0])
            )
        )
    count, dim = mesh.points.shape
    owner = _owners(mesh, faces)
    offset, directions = np.zeros((count, dim)), np.tile(np.eye(dim), (count, 1, 1))
    directions[owner >= 0] = 0
    for nodes, acting in _groups(count, holds, owner < 0):
        values = np.array([_values_at(hold, nodes, count) for hold in acting])
        names = [hold.name for hold in acting]
        if all(hold.direction.ndim == 1 for hold in acting):
            given, free = _solve(np.array([hold.direction for hold in acting]), values, names, mesh.points[nodes])
            offset[nodes], directions[nodes, : len(free)], directions[nodes, len(free) :] = given.T, free, 0
            continue
        rows = np.stack([hold.directions_at(nodes) for hold in acting], axis=1)
        for node, own, wanted in zip(nodes, rows, values.T, strict=True):
            given, free = _solve(own, wanted[:, None], names, mesh.points[[node]])
            offset[node], directions[node, : len(free)], directions[node, len(free) :] = given[:, 0], free, 0
    return Constraints.of(mesh, offset, directions, [rigid_body(mesh, space, face, holds) for face in faces])


def _owners(mesh: Mesh, faces: Sequence[RigidFace]) -> Ints:
    owner = np.full(len(mesh.points), -1)
    for index, face in enumerate(faces):
        if (other := owner[face.nodes].max()) >= 0:
            raise InputError(
                f'the rigid supports "{faces[other].name}" and "{face.name}" share nodes. '
                "Make them one support, with both faces in its `on` list."
            )
        owner[face.nodes] = index
    return owner


def _groups(
    count: int, holds: Sequence[PrescribedDisplacement], wanted: Mask
) -> list[tuple[Ints, list[PrescribedDisplacement]]]:
    """Nodes on which the same holds act, with those holds."""
    acting = np.zeros((count, len(holds)), bool)
    for index, hold in enumerate(holds):
        acting[hold.nodes, index] = True
    nodes = np.flatnonzero(acting.any(axis=1) & wanted)
    patterns, which = np.unique(acting[nodes], axis=0, return_inverse=True)
    return [
        (nodes[which.ravel() == i], [holds[j] for j in np.flatnonzero(row).tolist()]) for i, row in enumerate(patterns)
    ]


def _values_at(hold: PrescribedDisplacement, nodes: Ints, count: int) -> Floats:
    values = np.zeros(count)
    values[hold.nodes] = hold.values
    return values[nodes]


def _solve(rows: Floats, values: Floats, names: Sequence[str], places: Floats) -> tuple[Floats, Floats]:
    """A solution of rows · u = values for each column of values, and an orthonormal basis of what stays free."""
    _, sizes, axes = np.linalg.svd(np.vstack([rows, np.zeros((rows.shape[1],) * 2)]), full_matrices=False)
    given = np.linalg.lstsq(rows, values, rcond=_PARALLEL)[0]
    misses = np.abs(rows @ given - values)
    if misses.size and misses.max() > max(_PARALLEL * np.abs(values).max(), 1e-15):
        worst = misses.max(axis=0).argmax()
        clashing = dict.fromkeys(
            f'"{names[i]}"' for i in np.flatnonzero(misses[:, worst] > 1e-3 * misses.max()).tolist()
        )
        raise InputError(
            f"the supports {' and '.join(clashing)} ask for different displacements at {in_mm(places[worst])}. "
            "Make them agree where they meet, or hold fewer directions."
        )
    return given, axes[sizes <= _PARALLEL * sizes.max()]


def rigid_body(mesh: Mesh, space: Space, face: RigidFace, holds: Sequence[PrescribedDisplacement]) -> RigidBody:
    """A hold on some of a face's nodes, such as a plane of symmetry, restrains the whole face."""
    arms = mesh.points[face.nodes] - face.centre
    radius = float(np.linalg.norm(arms, axis=1).max())
    modes = space.rigid_modes(arms / radius)
    rows = [np.eye(len(space.motions))[[space.motions.index(name) for name in face.given]]]
    values = [np.array([value * (radius if name[0] == "r" else 1.0) for name, value in face.given.items()])]
    names = [face.name] * len(face.given)
    for hold in holds:
        shared = np.isin(face.nodes, hold.nodes)
        rows.append(np.einsum("ni,nim->nm", hold.directions_at(face.nodes[shared]), modes[shared]))
        values.append(_values_at(hold, face.nodes[shared], len(mesh.points)))
        names += [hold.name] * int(shared.sum())
        if hold.is_mirror and shared.any():  # the face's mirror image keeps it from tilting about their shared edge
            in_plane = arms[shared][0] / radius + np.eye(mesh.dim) - np.outer(hold.direction, hold.direction)
            rows.append(hold.direction @ space.rigid_modes(in_plane))
            values.append(np.zeros(mesh.dim))
            names += [hold.name] * mesh.dim
    given, free = _solve(np.vstack(rows), np.concatenate(values)[:, None], names, face.centre[None])
    return RigidBody(face.name, space, face.nodes, arms, radius, given[:, 0], free)
