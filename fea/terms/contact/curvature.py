"""The geometric stiffness of a contact: how its forces turn with the master, and travel over it, as the faces move.

At a point with the normal n, the master's dual tangents aᵅ and its curvature b, a motion du slides the point by
dξᵅ = aᵅ · du_relative, and turns the normal by dn = −aᵝ (n · du_master,β + b_βα dξᵅ).

At large strain the weights of the integrals grow with the slave's area, and their derivative is kept in the forces and
here. It must be: a pressure inside rubber gives its surface a negative stiffness, which only a true pressure outside
cancels. The mean gaps leave mid-side nodes free, so these would wrinkle once the pressure passed the shear modulus.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints, Sparse
from ...assembly.tangent import Tangent
from ...dofs.field import DISPLACEMENT


@dataclass(frozen=True, eq=False)
class Surface:
    """The master's shape under some quadrature points. Each array has one row for each."""

    nodes: Ints
    """Those of the slave's facet, and then those of the master's if it is meshed."""
    shapes: Floats
    """Gives the relative displacement from those nodes."""
    slopes: Floats
    """The derivatives of the master's shape functions: (points, nodes, tangents)."""
    duals: Floats
    """(points, tangents, dim)"""
    curvatures: Floats
    """(points, tangents, tangents)"""


@dataclass(frozen=True, eq=False)
class Curvature:
    """The quadrature points of a meeting. Each run of `run` of them lies on the same facets."""

    tests: Sparse
    normals: Floats
    run: int
    surface: Callable[[Ints], Surface]
    is_in_cells: bool
    """Whether each run touches the nodes of one facet alone."""
    stretches: Floats | None
    """The derivative of the logarithm of each point's weight, by the slave's nodes: (points, nodes, dim)."""

    def add(self, pressures: Floats, shears: Floats, moves: Floats, forces: Floats, tangent: Tangent | None) -> None:
        """Add the change of the forces with `moves`, and its derivative, for these tractions on the slave's nodes."""
        pressure, shear = self.tests @ pressures, self.tests @ shears
        runs = np.flatnonzero(pressure.reshape(-1, self.run).any(axis=1))
        if not len(runs) or not (tangent or moves.any()):
            return
        rows = (self.run * runs[:, None] + np.arange(self.run)).ravel()
        own, normals, pressure, shear = self.surface(rows), self.normals[rows], pressure[rows], shear[rows]
        slides = own.shapes[:, None, :, None] * own.duals[:, :, None]
        turns = own.slopes.swapaxes(1, 2)[..., None] * normals[:, None, None]
        turns += np.einsum("pba,pani->pbni", own.curvatures, slides)
        turned = pressure[:, None, None] * own.duals - (own.duals @ shear[..., None]) * normals[:, None]
        left, right = own.shapes[:, None, :, None] * turned[:, :, None], turns
        if not self.is_in_cells:
            carried = own.slopes.swapaxes(1, 2)[..., None] * (pressure[:, None] * normals + shear)[:, None, None]
            left, right = np.concatenate([left, carried], axis=1), np.concatenate([turns, slides], axis=1)
        if self.stretches is not None:
            grown = np.zeros_like(left[:, :1])
            grown[:, 0, : self.stretches.shape[1]] = self.stretches[rows]
            shapes, force = own.shapes[:, None, :, None], pressure[:, None] * normals + shear
            left = np.concatenate(
                [left, -shapes * force[:, None, None], -pressure[:, None, None, None] * grown], axis=1
            )
            right = np.concatenate([right, grown, shapes * normals[:, None, None]], axis=1)
        nodes, dim = own.nodes[:: self.run], normals.shape[1]
        left, right = (each.reshape(len(runs), -1, nodes.shape[1] * dim) for each in (left, right))
        change = left.swapaxes(1, 2) @ (right @ moves[nodes].reshape(len(runs), -1, 1))
        np.subtract.at(forces, nodes, change.reshape(*nodes.shape, dim))
        if not tangent:
            return
        matrices = left.swapaxes(1, 2) @ right
        if self.is_in_cells:
            blocks = matrices.reshape(len(runs), nodes.shape[1], dim, nodes.shape[1], dim).swapaxes(2, 3)
            tangent.in_cells(DISPLACEMENT, DISPLACEMENT).add(nodes, nodes, blocks)
        else:
            tangent.add(
                DISPLACEMENT, DISPLACEMENT, _scattered(matrices, tangent.dofs.primary.indices(nodes), moves.size)
            )


def _scattered(matrices: Floats, indices: Ints, size: int) -> Sparse:
    """Neighbouring runs often share their facets, so those are summed first."""
    indices = indices.reshape(len(matrices), -1)
    firsts = np.flatnonzero(np.r_[True, np.diff(indices, axis=0).any(axis=1)])
    matrices, indices = np.add.reduceat(matrices, firsts), indices[firsts].astype(np.int32)
    rows, columns = (np.broadcast_to(each, matrices.shape).ravel() for each in (indices[:, :, None], indices[:, None]))
    return sparse.csr_array((matrices.ravel(), (rows, columns)), shape=(size, size))
