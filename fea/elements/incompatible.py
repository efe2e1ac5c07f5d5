"""Linear hexahedra and quadrilaterals that bend well, by the incompatible modes of Wilson and Taylor.

Each cell has the further displacements 1 − ξ² along each of its axes. It balances them by itself, so they are no
unknowns of the model. Their gradients have no mean, so an even strain leaves them at rest.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..assembly import kernels
from ..assembly.assembler import Assembler
from ..assembly.state import State
from ..dofs.field import DISPLACEMENT
from ..errors import InadmissibleStateError
from ..materials.law import InadmissibleError
from ..mesh.measure import determinants, jacobians
from .points import Points
from .solid import Solid

_TOLERANCE = 1e-11
_MOST_ITERATIONS = 60


class IncompatibleSolid(Solid):
    def evaluate(self, state: State, with_tangent: bool = False) -> Iterator[Points]:
        return (self._balanced(points) for points in super().evaluate(state, True))

    def _modes(self, points: Points) -> Floats:
        """Their gradients: (cells, points, 3, modes)."""
        block, reference, dim = points.chunk.block, points.chunk.rule.reference, self.mesh.dim
        centre = np.linalg.inv(jacobians(self.mesh.points, block, np.full((1, dim), 0.5)))
        sizes = determinants(jacobians(self.mesh.points, block, reference))
        modes = np.zeros((*sizes.shape, 3, dim))
        modes[:, :, :dim] = centre.swapaxes(2, 3) * (0.5 - reference)[:, None, :] / sizes[..., None, None]
        shares = points.weights / points.weights.sum(axis=1, keepdims=True)
        modes -= np.einsum("cq,cqim->cim", shares, modes)[:, None]
        return np.asarray(modes / np.abs(modes).max(axis=(1, 2, 3), keepdims=True))

    def _stiffness(self, points: Points, gradients: Floats) -> Floats:
        """(cells, functions * dim, functions * dim)"""
        cells, count, dim = len(gradients), gradients.shape[3], self.mesh.dim
        out = np.empty((cells, count, count, dim * dim))
        kernels.stiffness(gradients, self.slots, points.weights, np.ascontiguousarray(points.response.tangent), out)
        return out.reshape(cells, count, count, dim, dim).swapaxes(2, 3).reshape(cells, count * dim, count * dim)

    def _forces(self, points: Points, modes: Floats) -> Floats:
        stress = points.response.stress.reshape(*points.weights.shape, 3, 3)[:, :, : self.mesh.dim]
        return np.asarray((points.weights[..., None, None] * stress @ modes).sum(axis=1).swapaxes(1, 2))

    def _balanced(self, points: Points) -> Points:
        """Newton's method in each cell, which halves a step that leaves it further from balance."""
        modes, dim, start = self._modes(points), self.mesh.dim, points.inputs
        forces = self._forces(points, modes)
        strains = np.abs(points.by_cell(start.gradient)).max(axis=(1, 2)) + np.abs(start.state).max(initial=0.0)
        wanted = _TOLERANCE * self.law.shear_modulus * points.weights.sum(axis=1) * strains
        amounts, best = np.zeros_like(forces), np.full(len(forces), np.inf)
        step = np.zeros_like(forces)
        for _ in range(_MOST_ITERATIONS):
            left = np.linalg.norm(forces, axis=(1, 2))
            if (left <= wanted).all():
                return points
            is_better = (left < best) | (left <= wanted)
            try:
                fresh = np.linalg.solve(self._stiffness(points, modes), -forces.reshape(len(forces), -1, 1))
                amounts = np.where(is_better[:, None, None], amounts + step, amounts)
                step = np.where(is_better[:, None, None], fresh.reshape(forces.shape), step / 2)
                best = np.where(is_better, left, best)
                gradient = start.gradient.reshape(*points.weights.shape, 3, 3).copy()
                gradient[:, :, :dim] += (modes @ (amounts + step)[:, None]).swapaxes(2, 3)
                inputs = replace(start, gradient=gradient.reshape(-1, 3, 3))
                points = replace(points, inputs=inputs, response=self.law.respond(inputs))
            except (InadmissibleError, np.linalg.LinAlgError):
                break
            forces = self._forces(points, modes)
        raise InadmissibleStateError(self.mesh.points[points.chunk.block.nodes[(left - wanted).argmax()]].mean(axis=0))

    def _add_own(self, points: Points, state: State, assembler: Assembler) -> None:
        if not assembler.tangent:
            return
        nodes, dim = points.chunk.block.nodes, self.mesh.dim
        whole = self._stiffness(points, np.concatenate([points.gradients, self._modes(points)], axis=3))
        count = nodes.shape[1]
        own = count * dim
        relief = whole[:, :own, own:] @ np.linalg.solve(whole[:, own:, own:], whole[:, own:, :own])
        blocks = relief.reshape(-1, count, dim, count, dim).swapaxes(2, 3).reshape(-1, count, count, dim * dim)
        assembler.tangent.in_cells(DISPLACEMENT, DISPLACEMENT).add(nodes, nodes, -blocks)
