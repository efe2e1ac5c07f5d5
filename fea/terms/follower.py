"""A pressure that stays normal to the surface, and acts on its present area, as the surface moves."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Profile
from ..assembly.equations import Equations
from ..mesh.measure import area_vectors, jacobians
from ..mesh.mesh import Mesh, Place
from ..mesh.space import Space
from .term import State

_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])
_SKEW = np.cross(np.eye(3)[:, None], np.eye(3)[None])
"""The permutation symbol."""


@dataclass(frozen=True, eq=False)
class FollowerPressure:
    mesh: Mesh
    space: Space
    place: Place
    value: Profile
    """Over the position at rest."""
    factor: float = 1.0

    def scaled(self, factor: float) -> "FollowerPressure":
        return replace(self, factor=factor * self.factor)

    def add(self, state: State, equations: Equations) -> None:
        layout, dim = equations.layout, self.mesh.dim
        moved = self.mesh.points + layout.displacements(state.solution)
        for block in self.mesh.pieces(self.place) if self.factor else ():
            reference, rule = block.kind.quadrature(2 * block.kind.order + 1)
            shapes, slopes = block.kind.basis(reference)
            tangents = jacobians(moved, block, reference)
            areas = area_vectors(tangents)
            pressure = self.factor * rule * self.value(shapes @ self.mesh.points[block.nodes])
            weights = pressure * self.space.depth(shapes @ moved[block.nodes])
            np.subtract.at(
                layout.displacements(equations.external), block.nodes, shapes.T @ (weights[..., None] * areas)
            )
            if not equations.tangent:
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
            equations.tangent.stiffness.add(block.nodes, block.nodes, matrices)
            equations.tangent.is_symmetric = False
