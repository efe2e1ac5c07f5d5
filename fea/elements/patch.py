"""The points over which heat enters a body."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse
from skfem import BilinearForm, LinearForm

from .. import backend
from ..arrays import Floats, Ints, Sparse
from ..assembly.assembler import Assembler
from ..assembly.basis import BatchBasis, matrix_of
from ..dofs.field import TEMPERATURE
from ..mesh.measure import RuleOf, samples
from ..mesh.mesh import Mesh, Place
from ..mesh.space import Space


@LinearForm
def heat_supply(v: Any, w: Any) -> Any:
    """∫ q v, for the heat q that enters per unit of area or volume."""
    return w.intensity * v


@BilinearForm
def heat_exchange(u: Any, v: Any, w: Any) -> Any:
    """−∫ (dq/dT) u v. For a film, −dq/dT is its coefficient."""
    return -w.slope * u * v


@dataclass(frozen=True, eq=False)
class Patch:
    shapes: Sparse
    """(points, nodes)"""
    weights: Floats
    positions: Floats
    ids: Ints
    """The id of the face that each point lies on; -1 inside the body."""

    @classmethod
    def over(cls, mesh: Mesh, space: Space, place: Place, rule_of: RuleOf | None = None) -> "Patch":
        parts = []
        for each in samples(mesh, place, space, rule_of):
            count, points = each.weights.shape
            shapes = rows_of(np.tile(each.shapes, (count, 1)), np.repeat(each.block.nodes, points, axis=0), mesh)
            ids = np.repeat(each.block.ids if place.dim == mesh.dim - 1 else np.full(count, -1), points)
            parts.append(cls(shapes, each.weights.ravel(), each.positions.reshape(-1, mesh.dim), ids))
        return cls.joined(parts)

    @classmethod
    def at_nodes(cls, mesh: Mesh, weights: Floats) -> "Patch":
        nodes = np.flatnonzero(weights)
        shapes = rows_of(np.ones((len(nodes), 1)), nodes[:, None], mesh)
        return cls(shapes, weights[nodes], mesh.points[nodes], np.full(len(nodes), -1))

    @classmethod
    def joined(cls, parts: list["Patch"]) -> "Patch":
        if len(parts) == 1:
            return parts[0]
        arrays = (np.concatenate([getattr(each, name) for each in parts]) for name in ("weights", "positions", "ids"))
        return cls(sparse.vstack([each.shapes for each in parts], format="csr"), *arrays)

    @cached_property
    def to_nodes(self) -> Sparse:
        return self.shapes.T.tocsr()

    def scaled(self, factor: float) -> "Patch":
        return replace(self, weights=factor * self.weights)

    def add_inflow(self, assembler: Assembler, intensities: Floats, slopes: Floats | None) -> float:
        """Add the heat that enters at its points, with its derivative by the temperature. Gives the whole power."""
        powers = self.weights * intensities
        if backend.is_reference():
            assembler.external[TEMPERATURE] += heat_supply.assemble(self._basis, intensity=intensities[:, None])
        else:
            assembler.external[TEMPERATURE] += self.to_nodes @ powers
        assembler.turnover += float(np.abs(powers).sum())
        if assembler.tangent and slopes is not None:
            assembler.tangent.add(TEMPERATURE, TEMPERATURE, partial(self.exchange, slopes))
        return float(powers.sum())

    def exchange(self, slopes: Floats) -> Sparse:
        """The matrix of `heat_exchange`: the derivative of the power that each node loses."""
        if backend.is_reference():
            return matrix_of(heat_exchange, self._basis, slope=slopes[:, None])
        scaled = self.to_nodes.copy()
        scaled.data *= -(self.weights * slopes)[scaled.indices]
        return scaled @ self.shapes

    @cached_property
    def _basis(self) -> BatchBasis:
        """Each point is a piece of its own, padded with functions that are zero."""
        counts = np.diff(self.shapes.indptr)
        is_used = np.arange(counts.max()) < counts[:, None]
        nodes, shapes = np.zeros(is_used.shape, int), np.zeros(is_used.shape)
        nodes[is_used], shapes[is_used] = self.shapes.indices, self.shapes.data
        return BatchBasis.scalar(nodes, shapes[:, None], self.weights[:, None], self.shapes.shape[1])


def rows_of(shapes: Floats, nodes: Ints, mesh: Mesh) -> Sparse:
    """From two arrays of (points, nodes of a piece)."""
    indptr = np.arange(len(shapes) + 1, dtype=np.int32) * shapes.shape[1]
    where = nodes.astype(np.int32).ravel(), indptr
    return sparse.csr_array((shapes.ravel(), *where), shape=(len(shapes), len(mesh.points)))
