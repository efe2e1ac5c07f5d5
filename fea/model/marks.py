"""What the picture of a model shows of its supports and loads."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, in_3d
from ..errors import InputError
from ..mesh.mesh import Mesh, Place
from ..mesh.selectors import Where, select, select_nodes
from .model import Model


@dataclass(frozen=True)
class Mark:
    """A support or a load, as the picture of the model shows it."""

    name: str
    role: str
    place: Place
    """With dimension 0, `points` stands for it."""
    points: Floats
    """(points, 3)"""
    arrows: Floats
    """Unit directions at the points: (points, 3), or none."""


_NO_ARROWS = np.zeros((0, 3))


def support_mark(mesh: Mesh, name: str, where: Where) -> Mark:
    nodes = select_nodes(mesh, where)
    try:
        place = select(mesh, where, surface=True)
    except InputError:  # a support may list faces and points together
        place = Place(0, nodes)
    return Mark(name, "support", place, in_3d(mesh.points[nodes if place.dim == 0 else nodes[:0]]), _NO_ARROWS)


def load_mark(mesh: Mesh, name: str, place: Place, forces: Floats) -> Mark:
    nodes = mesh.nodes(place)
    if place.dim == mesh.dim:  # arrows inside a body would be hidden
        nodes = np.intersect1d(nodes, mesh.nodes(mesh.boundary))
        nodes = np.setdiff1d(
            nodes, np.concatenate([b.corners.ravel() for b in mesh.blocks if b.kind.order == 2] or [nodes[:0]])
        )
    elif place.dim:  # on a quadratic face, the corners' share of a load can be nil or reversed
        sides = [
            block.nodes[:, block.kind.corner_count :].ravel() for block in mesh.pieces(place) if block.kind.order == 2
        ]
        nodes = np.unique(np.concatenate(sides)) if sides else nodes
    sizes = np.linalg.norm(forces, axis=1)
    nodes = nodes[sizes[nodes] > 1e-9 * sizes.max()]
    nodes = nodes[_spread_out(mesh.points[nodes], 24 if place.dim > 1 else 9)]
    return Mark(name, "load", place, in_3d(mesh.points[nodes]), in_3d(forces[nodes] / sizes[nodes, None]))


def heat_mark(mesh: Mesh, name: str, place: Place) -> Mark:
    return Mark(name, "heat", place, _NO_ARROWS if place.dim else in_3d(mesh.points[place.ids]), _NO_ARROWS)


def joint_marks(model: Model) -> list[Mark]:
    marks = []
    for key, joint in model.joints.items():
        role, _, name = key.partition("s.")
        places = [each.place.ids for each in joint.faces]
        marks.append(Mark(name, role, Place(joint.slave.place.dim, np.concatenate(places)), _NO_ARROWS, _NO_ARROWS))
    return marks


def _spread_out(points: Floats, count: int) -> Ints:
    """Some of the points, each as far as can be from those before it."""
    chosen, distances = [], np.full(len(points), np.inf)
    for _ in range(min(count, len(points))):
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return np.array(chosen, dtype=int)
