"""Conduction inside the materials.

The conductivity acts through Kirchhoff's potential ∫ k dT at the nodes, so each material's matrix is assembled once.
"""

import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np
from scipy import sparse
from skfem import BilinearForm
from skfem.helpers import dot, grad

from .. import backend
from ..arrays import Floats, Ints, Sparse
from ..assembly.assembler import Assembler
from ..assembly.basis import BatchBasis, matrix_of, shape_gradients
from ..assembly.block_sparse import BlockSparse
from ..assembly.rules import Rule, with_rules
from ..assembly.state import State
from ..assembly.term import Term, Traits
from ..dofs.field import TEMPERATURE
from ..materials.thermal import Thermal
from ..mesh.measure import samples
from ..mesh.mesh import Block, Mesh, Place
from ..mesh.space import Space

_LEAST_SHARE = 0.25
"""A node stores at least this much of its share by the diagonal of the consistent matrix, since ∫ N can be negative."""


def gradients_over(mesh: Mesh, space: Space, region: Place) -> Iterator[tuple[Block, Rule, Floats, Floats]]:
    """Chunks of cells, with the gradients of their shape functions (cells, points, dim, nodes) and their weights."""
    for whole in mesh.pieces(region):
        for cells, rule in with_rules(mesh.points, whole, space.is_ring):
            for block in cells.chunks(2048):
                gradients, weights = shape_gradients(mesh.points, block, rule, space)
                yield block, rule, gradients[:, :, : mesh.dim], weights


def lumped_volumes(mesh: Mesh, space: Space, region: Place) -> Floats:
    """A positive share of each cell for each of its nodes: (nodes,)."""
    volumes = np.zeros(len(mesh.points))
    for each in samples(mesh, region, space):
        whole, diagonal = each.weights.sum(axis=1, keepdims=True), each.weights @ each.shapes**2
        least = _LEAST_SHARE * whole * diagonal / diagonal.sum(axis=1, keepdims=True)
        shares = np.maximum(each.weights @ each.shapes, least)
        np.add.at(volumes, each.block.nodes, whole * shares / shares.sum(axis=1, keepdims=True))
    return volumes


@BilinearForm
def diffusion(u: Any, v: Any, w: Any) -> Any:
    """∫ ∇u · ∇v, where u is Kirchhoff's potential."""
    return dot(grad(u), grad(v))


def _laplacian(mesh: Mesh, space: Space, region: Place) -> Sparse:
    cells, count = [block.nodes for block in mesh.pieces(region)], len(mesh.points)
    if backend.is_reference():
        bases = (
            BatchBasis.scalar(block.nodes, rule.shapes, weights, count, gradients)
            for block, rule, gradients, weights in gradients_over(mesh, space, region)
        )
        return reduce(operator.add, (matrix_of(diffusion, each) for each in bases))
    matrix = BlockSparse.linking(cells, cells, (count, count), (1, 1))
    for block, _, gradients, weights in gradients_over(mesh, space, region):
        rows = (gradients * np.sqrt(weights)[..., None, None]).reshape(len(block), -1, block.nodes.shape[1])
        matrix.add(block.nodes, block.nodes, rows.swapaxes(1, 2) @ rows)
    return matrix.as_scipy().tocsr()


@dataclass(frozen=True, eq=False)
class Conductor:
    """One material."""

    law: Thermal
    nodes: Ints
    laplacian: Sparse
    """The matrix of `diffusion`: (nodes of the mesh, its own nodes)."""
    volumes: Floats

    @classmethod
    def of(cls, mesh: Mesh, space: Space, region: Place, law: Thermal) -> "Conductor":
        nodes = mesh.nodes(region)
        return cls(law, nodes, _laplacian(mesh, space, region)[:, nodes], lumped_volumes(mesh, space, region)[nodes])


@dataclass(frozen=True, eq=False)
class Conduction(Term):
    """Each method takes the temperatures of all nodes."""

    mesh: Mesh
    space: Space
    conductors: Sequence[Conductor]
    name: str = "conduction"

    @property
    def traits(self) -> Traits:
        return Traits(is_nonlinear=any(each.law.conductivity.is_table for each in self.conductors))

    def add(self, state: State, assembler: Assembler) -> None:
        assembler.internal[TEMPERATURE] += self.outflow(state[TEMPERATURE])
        if assembler.tangent:
            assembler.tangent.add(TEMPERATURE, TEMPERATURE, partial(self.outflow_slope, state[TEMPERATURE]))

    def outflow(self, temperatures: Floats) -> Floats:
        """The power that conduction takes from each node."""
        potentials = [each.law.conductivity.integral(temperatures[each.nodes]) for each in self.conductors]
        return np.asarray(self._laplacians @ np.concatenate([each - each[0] for each in potentials]))

    def outflow_slope(self, temperatures: Floats) -> Sparse:
        factors = np.concatenate([each.law.conductivity(temperatures[each.nodes]) for each in self.conductors])
        pattern, slots = self._pattern
        values = np.bincount(slots, self._laplacians.data * factors[self._laplacians.indices], pattern.nnz)
        return sparse.csr_array((values, pattern.indices.copy(), pattern.indptr.copy()), shape=pattern.shape)

    @cached_property
    def conductance(self) -> float:
        """The most that all nodes conduct to their neighbours: the scale of round-off in the outflow."""
        return sum(each.law.conductivity.greatest * float(abs(each.laplacian).sum()) for each in self.conductors)

    @cached_property
    def nodes(self) -> Ints:
        """The nodes of each material in turn."""
        return np.concatenate([each.nodes for each in self.conductors])

    @cached_property
    def _laplacians(self) -> Sparse:
        return sparse.hstack([each.laplacian for each in self.conductors], format="csr")

    @cached_property
    def _pattern(self) -> tuple[Sparse, Ints]:
        """The pattern of the slope, and the place in it of each entry of the materials' matrices."""
        count, entries = len(self.mesh.points), self._laplacians.tocoo()
        keys, slots = np.unique(entries.row.astype(np.int64) * count + self.nodes[entries.col], return_inverse=True)
        rows, columns = (each.astype(np.int32) for each in np.divmod(keys, count))
        return sparse.csr_array((np.ones(len(keys), bool), (rows, columns)), shape=(count, count)), slots
