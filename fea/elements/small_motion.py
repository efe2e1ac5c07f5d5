"""The stress that a small motion adds to a state, and the stiffness that this stress gives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import FROM_MATRIX, Floats
from ..assembly import kernels
from ..assembly.state import State
from ..assembly.tangent import Tangent
from ..dofs.field import DISPLACEMENT
from ..mesh.mesh import Mesh
from .points import Points
from .solid import Solid


@dataclass(frozen=True, eq=False)
class SmallMotion:
    """The response of solids to a small motion about a state."""

    solids: Sequence[Solid]
    state: State

    @cached_property
    def _points(self) -> list[tuple[Solid, Points]]:
        return [(solid, each) for solid in self.solids for each in solid.evaluate(self.state, True)]

    def _changes(self, motion: Floats) -> Iterator[tuple[Solid, Points, Floats, Floats]]:
        """The changes of the gradient and of the first Piola-Kirchhoff stress: (points, 3, 3)."""
        for solid, points in self._points:
            chunk, response, gradient = points.chunk, points.response, np.zeros((*points.weights.shape, 9))
            kernels.field_gradient(
                points.gradients, solid.slots, chunk.block.nodes, self.state.dofs.view(DISPLACEMENT, motion), gradient
            )
            flat, tangent = gradient.reshape(-1, 9), response.tangent
            stress = flat @ tangent[0].T if len(tangent) == 1 else np.einsum("pij,pj->pi", tangent, flat)
            if chunk.pressures is not None and response.volumetric_slope is not None:
                pressures = self.state.dofs.view(solid.pressure, motion)[chunk.pressures] @ chunk.pressure_shapes.T
                stress -= pressures.reshape(-1, 1) * response.volumetric_slope
            yield solid, points, flat.reshape(-1, 3, 3), stress.reshape(-1, 3, 3)

    def stress(self, motion: Floats, split: Mesh) -> Floats:
        """The change of the true stress, at the nodes of the split mesh: (nodes, 6)."""
        sums = np.zeros((len(split.points), 6))
        for solid, points, gradient, stress in self._changes(np.ascontiguousarray(motion)):
            if solid.law.is_large_strain:
                shape, first = _deformation(points), points.response.stress
                dilatation = np.einsum("pij,pji->p", gradient, np.linalg.inv(shape))[:, None, None]
                stress = (stress - dilatation * first) @ shape.swapaxes(1, 2) + first @ gradient.swapaxes(1, 2)
                stress /= np.linalg.det(shape)[:, None, None]
            nodes = split.cell_nodes(points.chunk.block.cells).ravel()
            fits = points.chunk.rule.to_nodes @ points.by_cell(stress)[..., FROM_MATRIX]
            kernels.add_rows(sums, nodes, np.ascontiguousarray(fits).reshape(len(nodes), -1))
        return np.asarray(sums / split.cells_per_node[:, None])

    def add_geometric(self, motion: Floats, tangent: Tangent) -> None:
        """∫ δH : (H ΔS), for the change ΔS of the second Piola-Kirchhoff stress."""
        for solid, points, gradient, stress in self._changes(motion):
            if solid.law.is_large_strain:
                inverse = np.linalg.inv(_deformation(points))
                stress = inverse @ (stress - gradient @ inverse @ points.response.stress)
            moduli = np.einsum("ik,pjl->pijkl", np.eye(3), (stress + stress.swapaxes(1, 2)) / 2).reshape(-1, 9, 9)
            nodes = points.chunk.block.nodes
            matrices = np.empty((*nodes.shape, nodes.shape[1], solid.mesh.dim**2))
            kernels.stiffness(points.gradients, solid.slots, points.weights, np.ascontiguousarray(moduli), matrices)
            tangent.in_cells(DISPLACEMENT, DISPLACEMENT).add(nodes, nodes, matrices)


def _deformation(points: Points) -> Floats:
    shape: Floats = np.eye(3) + points.inputs.gradient
    if points.response.thinning is not None:
        shape[:, 2, 2] = 1 + points.response.thinning
    return shape
