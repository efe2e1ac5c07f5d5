"""The unknowns of a model, and the residual and tangent that terms add to."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Mask, Sparse
from ..mesh.mesh import Mesh
from .block_sparse import BlockSparse


@dataclass(frozen=True, eq=False)
class Layout:
    """Displacements come first, node by node; then the pressures of mixed elements; then the tractions of joints.

    The strains of generalized plane strain count as pressures.
    """

    mesh: Mesh
    pressure_count: int = 0
    mixed_cells: Sequence[tuple[Ints, Ints]] = ()
    """The nodes (cells, nodes) and pressure numbers (cells, corners) of each batch of mixed cells."""
    traction_count: int = 0

    @property
    def displacement_count(self) -> int:
        return self.mesh.points.size

    @property
    def size(self) -> int:
        return self.displacement_count + self.pressure_count + self.traction_count

    def displacements(self, vector: Floats) -> Floats:
        """A view: (nodes, dim)."""
        return vector[: self.displacement_count].reshape(self.mesh.points.shape)

    def pressures(self, vector: Floats) -> Floats:
        return vector[self.displacement_count : self.displacement_count + self.pressure_count]

    def tractions(self, vector: Floats) -> Floats:
        return vector[self.displacement_count + self.pressure_count :]

    @cached_property
    def patterns(self) -> tuple[BlockSparse, BlockSparse, BlockSparse]:
        """Of the stiffness, the coupling and the compliance. Their zeros are never touched, so take no memory."""
        count, dim = self.mesh.points.shape
        cells = [block.nodes for block in self.mesh.blocks]
        nodes, pressures = zip(*self.mixed_cells or [(np.zeros((0, 1), int),) * 2], strict=True)
        return (
            BlockSparse.linking(cells, cells, (count, count), (dim, dim)),
            BlockSparse.linking(nodes, pressures, (count, self.pressure_count), (dim, 1)),
            BlockSparse.linking(pressures, pressures, (self.pressure_count,) * 2, (1, 1)),
        )


@dataclass(frozen=True)
class Border:
    """Rows and columns beside the stiffness: [[stiffness, coupling], [constraint, −compliance]]."""

    coupling: Sparse
    constraint: Sparse
    compliance: Sparse

    @classmethod
    def joined(cls, parts: Sequence["Border"]) -> "Border":
        return cls(
            sparse.hstack([part.coupling for part in parts], format="csr"),
            sparse.vstack([part.constraint for part in parts], format="csr"),
            sparse.block_diag([part.compliance for part in parts], format="csr"),
        )

    def around(self, stiffness: Sparse) -> Sparse:
        if not self.coupling.shape[1]:
            return stiffness.tocsr()
        rows = [[stiffness, self.coupling], [self.constraint, -self.compliance]]
        return sparse.block_array([[block.tocsr() for block in row] for row in rows], format="csr")


class Tangent:
    """The stiffness; the coupling and compliance of the pressures; and each joint's border, in the layout's order."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.stiffness, self.coupling, self.compliance = (each.zeroed() for each in layout.patterns)
        self.joints: list[Border] = []
        self.is_symmetric = True

    @cached_property
    def border(self) -> Border:
        """To be read once every term has been added."""
        coupling = self.coupling.as_scipy().tocsr()
        pressures = Border(coupling, coupling.T.tocsr(), self.compliance.as_scipy().tocsr())
        return Border.joined([pressures, *self.joints]) if self.joints else pressures

    def joined_nodes(self) -> Mask:
        """Whether a traction acts on each node."""
        counts = sum(
            (np.diff(joint.coupling.indptr) for joint in self.joints), np.zeros(self.layout.displacement_count)
        )
        return np.asarray(counts.reshape(self.layout.mesh.points.shape).any(axis=1))

    def __matmul__(self, vector: Floats) -> Floats:
        moves, rest = np.split(vector, [self.layout.displacement_count])
        border = self.border
        return np.concatenate(
            [self.stiffness @ moves + border.coupling @ rest, border.constraint @ moves - border.compliance @ rest]
        )


@dataclass
class Equations:
    layout: Layout
    tangent: Tangent | None
    """None where only the residual is wanted."""
    internal: Floats = field(init=False)
    external: Floats = field(init=False)
    joining: Floats = field(init=False)
    """The forces of contacts and ties on the bodies."""
    cancelled: Floats | float = 0.0
    """The size of forces on the displacements that cancel, and that the stiffness's diagonal does not show."""
    memory: dict[object, Any] = field(default_factory=dict)
    """What the terms will remember if this state is accepted."""
    strain_energy: float = 0.0
    """About what it would take to suppress the strains that need no load, such as thermal expansion."""

    def __post_init__(self) -> None:
        self.internal, self.external, self.joining = np.zeros((3, self.layout.size))

    @property
    def residual(self) -> Floats:
        """Zero at equilibrium, except at the supports, where it is their reaction."""
        return self.internal - self.external - self.joining


def block_diagonal(blocks: Floats) -> Sparse:
    """From (count, rows, columns)."""
    count, rows, columns = blocks.shape
    return sparse.bsr_array(
        (blocks, np.arange(count), np.arange(count + 1)), shape=(count * rows, count * columns)
    ).tocsr()


def along_each_axis(between_nodes: Sparse, dim: int) -> Sparse:
    """The same matrix for every component of a vector: its Kronecker product with the identity, without a sort."""
    rows = np.arange(dim * between_nodes.shape[0])
    own = between_nodes.tocsr()[rows // dim]
    columns = dim * own.indices + np.repeat((rows % dim).astype(own.indices.dtype), np.diff(own.indptr))
    return sparse.csr_array((own.data, columns, own.indptr), (len(rows), dim * own.shape[1]))
