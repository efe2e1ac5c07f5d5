"""scikit-fem's basis on a batch of our cells or facets, so that its forms assemble on them.

scikit-fem's own meshes hold one kind of cell, and no wedges of second order. The shape functions are still its own.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from skfem import BilinearForm, DiscreteField
from skfem.assembly.basis import AbstractBasis

from .. import backend
from ..arrays import Floats, Ints, Sparse
from ..dofs.field import Field
from ..mesh.measure import jacobians
from ..mesh.mesh import Block, Mesh
from ..mesh.space import Space
from . import kernels
from .rules import Rule


class BatchBasis(AbstractBasis):  # type: ignore[misc]
    """It has what `LinearForm.assemble` and `BilinearForm.assemble` read."""

    def __init__(self, functions: Sequence[DiscreteField], dofs: Ints, weights: Floats, size: int) -> None:
        """`dofs` (pieces, functions) are the numbers of the functions, and `weights` is (pieces, points)."""
        self.basis, self.Nbfun = [(each,) for each in functions], len(functions)
        self.dx, self.nelems, self.X = weights, len(weights), np.empty((0, weights.shape[1]))
        self._dofs, self._size = dofs.T, size

    @classmethod
    def scalar(
        cls, entities: Ints, shapes: Floats, weights: Floats, size: int, gradients: Floats | None = None
    ) -> "BatchBasis":
        """`shapes` is ([pieces,] points, entities), and `gradients` (pieces, points, dim, entities)."""
        values = np.moveaxis(np.broadcast_to(shapes, (*weights.shape, entities.shape[1])), 2, 0)
        slopes = [None] * len(values) if gradients is None else list(gradients.transpose(3, 2, 0, 1))
        return cls([DiscreteField(*each) for each in zip(values, slopes, strict=True)], entities, weights, size)

    @classmethod
    def vector(
        cls, mesh: Mesh, nodes: Ints, shapes: Floats, weights: Floats, gradients: Floats | None = None
    ) -> "BatchBasis":
        """The basis of the displacement. `gradients` is (pieces, points, nodes, dim, *the shape of one gradient)."""
        values, functions = np.broadcast_to(shapes, (*weights.shape, nodes.shape[1])), []
        for node, axis in np.ndindex(nodes.shape[1], mesh.dim):
            slope = None if gradients is None else np.moveaxis(gradients[:, :, node, axis], (0, 1), (-2, -1))
            functions.append(DiscreteField(np.eye(mesh.dim)[axis, :, None, None] * values[..., node], slope))
        displacement = Field.displacement(mesh)
        return cls(functions, displacement.indices(nodes).reshape(len(nodes), -1), weights, displacement.size)

    @property
    def N(self) -> int:
        return self._size

    @property
    def element_dofs(self) -> Ints:
        return self._dofs

    def default_parameters(self) -> dict[str, Any]:
        return {}

    def interpolate(self, w: Floats) -> DiscreteField:
        pairs = [(w[dofs, None], each) for dofs, (each,) in zip(self._dofs, self.basis, strict=True)]
        slope = None if pairs[0][1].grad is None else sum(own * each.grad for own, each in pairs)
        return DiscreteField(sum(own * np.asarray(each) for own, each in pairs), slope)


def points_last(values: Floats) -> Floats:
    """From our (pieces, points, ...) to scikit-fem's (..., pieces, points)."""
    return np.moveaxis(values, (0, 1), (-2, -1))


def matrix_of(form: BilinearForm, trial: BatchBasis, test: BatchBasis | None = None, **fields: object) -> Sparse:
    return sparse.csr_array(form.assemble(trial, test or trial, **fields))


def shape_gradients(points: Floats, block: Block, rule: Rule, space: Space) -> tuple[Floats, Floats]:
    """The gradients (cells, points, 3, nodes) and the weights, as `kernels.gradients_of` gives them."""
    if not backend.is_reference():
        return kernels.gradients_of(points, block.nodes, rule, space)
    mapping, positions = jacobians(points, block, rule.reference), rule.shapes @ points[block.nodes]
    gradients = np.zeros((*mapping.shape[:2], 3, block.nodes.shape[1]))
    gradients[:, :, : space.dim] = (rule.slopes @ np.linalg.inv(mapping)).swapaxes(2, 3)
    if space.is_ring:
        gradients[:, :, 2] = rule.shapes / positions[..., :1]
    return gradients, rule.weights * np.linalg.det(mapping) * space.depth(positions)
