"""Small meshes of every kind of cell, and a solve with the whole boundary's displacement given."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fea.arrays import Floats, Profile
from fea.assembly.term import Load
from fea.dofs.field import Field
from fea.dofs.supports import PrescribedDisplacement, Support, constraints_of
from fea.elements.material import Material
from fea.elements.solid import Solid
from fea.materials.law import Law
from fea.mesh.cells import KINDS, CellKind
from fea.mesh.mesh import Mesh
from fea.mesh.space import Space
from fea.model.converged import IncrementLoads
from fea.model.model import Model
from fea.model.problem import Problem
from fea.model.procedures import Static
from fea.model.step import Step, StepLoads
from fea.monitor import Monitor
from fea.outputs.frame import OutputFrame
from fea.run.loop import solve


def elements() -> Iterator[tuple[CellKind, Space]]:
    """Every kind of cell in every space that it serves."""
    for kind in KINDS.values():
        spaces = {2: [Space("plane_strain"), Space("plane_stress"), Space("axisymmetric")], 3: [Space()]}
        yield from ((kind, space) for space in spaces.get(kind.dim, []))


def grid(kind: CellKind, divisions: int) -> Mesh:
    """The unit square or cube from x = 1, clear of the axis of a ring."""
    dim = kind.dim
    shapes = [kind.linear.nodes]
    if kind.is_simplex:  # one simplex for each path along the edges from a corner to the far one
        paths = [
            np.vstack([np.zeros(dim), np.eye(dim)[list(order)].cumsum(axis=0)])
            for order in itertools.permutations(range(dim))
        ]
        shapes = [path if np.linalg.det(path[1:]) > 0 else path[kind.linear.mirrored] for path in paths]
    if kind.is_wedge:
        shapes.append(kind.linear.nodes * [-1, -1, 1] + [1, 1, 0])
    if kind.is_pyramid:  # one on each face of the cube, with its apex at the centre
        cube = KINDS["hexahedron"]
        shapes = [np.vstack([cube.nodes[list(face[::-1])], np.full(3, 0.5)]) for face in cube.shape.faces]
    origins = np.array(list(itertools.product(range(divisions), repeat=dim)))
    quarters = np.rint(4 * (origins[:, None, None] + kind.from_corners @ np.array(shapes))).astype(int)
    points, nodes = np.unique(quarters.reshape(-1, dim), axis=0, return_inverse=True)
    return Mesh.of(points / (4 * divisions) + np.eye(dim)[0], [(kind, nodes.reshape(-1, len(kind.nodes)))])


def warped(mesh: Mesh, amount: float = 0.04) -> Mesh:
    """Bent smoothly, so that no two cells are alike and quadratic cells are curved."""
    waves: Floats = np.sin(2.3 * np.roll(mesh.points, 1, axis=1) + 1.7 * mesh.points + np.arange(mesh.dim))
    return Mesh(mesh.points + amount * waves, mesh.blocks)


@dataclass(frozen=True)
class _Constant(StepLoads):
    loads: IncrementLoads

    def mechanical(self, time: float | None, start: Any) -> IncrementLoads:
        return self.loads


def in_equilibrium(model: Model, supports: Sequence[Support], loads: Sequence[Load] = ()) -> OutputFrame:
    """Solve one static step, with no case file."""
    constant = _Constant(IncrementLoads(constraints_of(model.mesh, model.space, supports), loads))
    step = Step(0, "load", "static", Static(), model, constant, "steps", "specimen")
    return solve(Problem("specimen", model, [step]), Monitor()).required()


def held_at(model: Model, exact: Profile, loads: Sequence[Load] = ()) -> OutputFrame:
    """Solve with the exact displacement on the boundary."""
    mesh = model.mesh
    nodes = mesh.nodes(mesh.boundary)
    supports = [
        PrescribedDisplacement("exact", nodes, axis, exact(mesh.points[nodes]) @ axis) for axis in np.eye(mesh.dim)
    ]
    return in_equilibrium(model, supports, loads)


def filled(mesh: Mesh, space: Space, law: Law, is_mixed: bool) -> Model:
    solid = Solid(mesh, space, Material("specimen", mesh.region(), law, is_mixed))
    return Model(Field.displacement(mesh), [solid], space)
