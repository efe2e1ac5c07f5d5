"""Loads that follow the surface as it moves."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from skfem import BilinearForm, LinearForm
from skfem.helpers import dot, grad

from ..arrays import Floats, Ints, Profile, in_3d
from ..assembly.assembler import Assembler
from ..assembly.basis import BatchBasis, matrix_of
from ..assembly.state import State
from ..assembly.term import Load
from ..dofs.field import DISPLACEMENT
from ..mesh.measure import area_vectors, jacobians
from ..mesh.mesh import Block, Mesh, Place
from ..mesh.space import Space, rotated

_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])
_SKEW = np.cross(np.eye(3)[:, None], np.eye(3)[None])
"""The permutation symbol."""


@LinearForm
def pressure_force(v: Any, w: Any) -> Any:
    """−∫ p n · v da. The weights are those of the reference facet, whose coordinates `grad` goes by."""
    return -w.pressure * w.depth * dot(_area(w.tangents, w.tangents), v)


@BilinearForm
def load_stiffness(u: Any, v: Any, w: Any) -> Any:
    """The derivative of what resists it, as the facet turns and stretches and, in a ring, its circumference grows."""
    turned = _area(grad(u), w.tangents) + (_area(w.tangents, grad(u)) if len(u) == 3 else 0.0)
    return w.pressure * dot(w.depth * turned + w.depth_slope * u[0] * _area(w.tangents, w.tangents), v)


def _area(first: Any, second: Any) -> Any:
    """The outward normal times the Jacobian, from the first tangent of one facet and the second of another."""
    return np.cross(first[:, 0], second[:, 1], axis=0) if len(first) == 3 else np.array([first[1, 0], -first[0, 0]])


@dataclass(frozen=True, eq=False)
class FollowerPressure(Load):
    """It stays normal to the surface, and acts on its present area."""

    mesh: Mesh
    space: Space
    place: Place
    value: Profile
    """Over the position at rest."""
    factor: float = 1.0
    follows: bool = True
    """Otherwise it acts on the surface at rest."""

    def scaled(self, factor: float) -> "FollowerPressure":
        return replace(self, factor=factor * self.factor)

    def _shares(self, state: State, block: Block, reference: Floats) -> Floats | float:
        """The share of its value that acts at each point of these facets."""
        return 1.0

    def add(self, state: State, assembler: Assembler) -> None:
        dim = self.mesh.dim
        moved = self.mesh.points + self.follows * state[DISPLACEMENT]
        for block in self.mesh.pieces(self.place) if self.factor else ():
            reference, rule = block.kind.quadrature(2 * block.kind.order + 1)
            shapes, slopes = block.kind.basis(reference)
            tangents = jacobians(moved, block, reference)
            areas = area_vectors(tangents)
            pressure = self.factor * rule * self.value(shapes @ self.mesh.points[block.nodes])
            pressure = pressure * self._shares(state, block, reference)
            weights = pressure * self.space.depth(shapes @ moved[block.nodes])
            np.subtract.at(assembler.external[DISPLACEMENT], block.nodes, shapes.T @ (weights[..., None] * areas))
            if not (assembler.tangent and self.follows):
                continue
            if dim == 2:
                matrices = np.einsum("fq,qa,qb,ik->fabik", weights, shapes, slopes[..., 0], _TURN)
            else:
                levers = np.einsum("qb,fqj->fqbj", slopes[..., 0], tangents[..., 1]) - np.einsum(
                    "qb,fqj->fqbj", slopes[..., 1], tangents[..., 0]
                )
                matrices = np.einsum("fq,qa,fqbj,ikj->fabik", weights, shapes, levers, _SKEW, optimize=True)
            if self.space.is_ring:
                matrices[..., 0] += 2 * np.pi * np.einsum("fq,qa,qb,fqi->fabi", pressure, shapes, shapes, areas)
            assembler.tangent.in_cells(DISPLACEMENT, DISPLACEMENT).add(block.nodes, block.nodes, matrices)
            assembler.tangent.is_symmetric = False

    def add_reference(self, state: State, assembler: Assembler) -> None:
        mesh, moved = self.mesh, self.mesh.points + self.follows * state[DISPLACEMENT]
        for block in mesh.pieces(self.place) if self.factor else ():
            reference, rule = block.kind.quadrature(2 * block.kind.order + 1)
            shapes, slopes = block.kind.basis(reference)
            gradients = np.einsum("f,ik,qna->fqnika", np.ones(len(block)), np.eye(mesh.dim), slopes)
            basis = BatchBasis.vector(mesh, block.nodes, shapes, np.tile(rule, (len(block), 1)), gradients)
            fields = {
                "pressure": self._shares(state, block, reference)
                * self.factor
                * self.value(shapes @ mesh.points[block.nodes])
                + 0 * basis.dx,
                "tangents": basis.interpolate(moved.ravel()).grad,
                "depth": self.space.depth(shapes @ moved[block.nodes]),
                "depth_slope": 2 * np.pi * self.space.is_ring,
            }
            assembler.external[DISPLACEMENT] += pressure_force.assemble(basis, **fields).reshape(moved.shape)
            if assembler.tangent and self.follows:
                assembler.tangent.add(DISPLACEMENT, DISPLACEMENT, matrix_of(load_stiffness, basis, None, **fields))
                assembler.tangent.is_symmetric = False


@dataclass(frozen=True, eq=False)
class FollowerCouple(Load):
    """The forces of a moment, turned about its axis as far as their face has turned, so that they keep their lever.

    They add nothing to the tangent: their change with the turn is in balance by itself, and does no work in it.
    """

    nodes: Ints
    positions: Floats
    """At rest: (nodes, dim)."""
    forces: Floats
    """At rest: (nodes, dim). Their sum is zero."""
    axis: Floats
    """In 3D, of unit length."""

    def scaled(self, factor: float) -> "FollowerCouple":
        return replace(self, forces=factor * self.forces)

    def add(self, state: State, assembler: Assembler) -> None:
        moved = self.positions + state[DISPLACEMENT][self.nodes]
        turn = (self._bearing(moved) - self._bearing(self.positions)) * self.axis
        assembler.external[DISPLACEMENT][self.nodes] += rotated(self.forces, turn)

    def _bearing(self, positions: Floats) -> float:
        """The mean angle about the axis from the forces' levers at rest to these positions."""
        levers, arms = np.cross(in_3d(self.forces), self.axis), in_3d(positions - positions.mean(axis=0))
        return float(np.arctan2((np.cross(levers, arms) @ self.axis).sum(), (levers * arms).sum()))
