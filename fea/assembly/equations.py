"""The unknowns of a model, and the residual and tangent that terms add to."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from ..mesh.mesh import Mesh
from .block_sparse import BlockSparse


@dataclass(frozen=True, eq=False)
class Layout:
    """Displacements come first, node by node, and then the pressures of mixed elements."""

    mesh: Mesh
    pressure_count: int = 0
    mixed_cells: Sequence[tuple[Ints, Ints]] = ()
    """The nodes (cells, nodes) and pressure numbers (cells, corners) of each batch of mixed cells."""

    @property
    def displacement_count(self) -> int:
        return self.mesh.points.size

    @property
    def size(self) -> int:
        return self.displacement_count + self.pressure_count

    def displacements(self, vector: Floats) -> Floats:
        """A view: (nodes, dim)."""
        return vector[: self.displacement_count].reshape(self.mesh.points.shape)

    def pressures(self, vector: Floats) -> Floats:
        return vector[self.displacement_count :]


class Tangent:
    """The matrix [[stiffness, coupling], [couplingᵀ, −compliance]]."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        count, dim = layout.mesh.points.shape
        cells = [block.nodes for block in layout.mesh.blocks]
        self.stiffness = BlockSparse.linking(cells, cells, (count, count), (dim, dim))
        nodes, pressures = zip(*layout.mixed_cells or [(np.zeros((0, 1), int),) * 2], strict=True)
        self.coupling = BlockSparse.linking(nodes, pressures, (count, layout.pressure_count), (dim, 1))
        self.compliance = BlockSparse.linking(pressures, pressures, (layout.pressure_count,) * 2, (1, 1))


@dataclass
class Equations:
    layout: Layout
    tangent: Tangent | None
    """None where only the residual is wanted."""
    internal: Floats = field(init=False)
    external: Floats = field(init=False)

    def __post_init__(self) -> None:
        self.internal, self.external = np.zeros(self.layout.size), np.zeros(self.layout.size)

    @property
    def residual(self) -> Floats:
        """Zero at equilibrium, except at the supports, where it is their reaction."""
        return self.internal - self.external


def block_diagonal(blocks: Floats) -> Sparse:
    count, size = blocks.shape[:2]
    return sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1)), shape=(count * size,) * 2).tocsr()
