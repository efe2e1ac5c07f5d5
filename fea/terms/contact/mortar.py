"""Mortar integrals: gaps and relative motion, weighted by the shape function ψ of each traction on the slave face."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints, Sparse
from ...mesh.measure import area_vectors, edge_lengths, nodal_weights
from ...mesh.mesh import Block, Mesh, Place
from ...mesh.space import Space
from .obstacles import Pose, RigidShape
from .overlaps import overlaps


@dataclass(frozen=True, eq=False)
class Face:
    """One side of a joint, with the nodes that carry its tractions."""

    mesh: Mesh
    place: Place
    on_corners: bool
    """Whether tractions are linear between the corners of facets, or have the shape of the displacement."""
    is_blended: bool = False
    """Whether mid-side nodes give their corners the least share of their shape that leaves no ψ negative."""

    @cached_property
    def blocks(self) -> list[Block]:
        return self.mesh.pieces(self.place)

    @cached_property
    def nodes(self) -> Ints:
        return np.unique(np.concatenate([self.carriers(block).nodes.ravel() for block in self.blocks]))

    @cached_property
    def sizes(self) -> Floats:
        """The shortest edge of the facets at each of the nodes."""
        sizes = np.full(len(self.mesh.points), np.inf)
        for block in self.blocks:
            np.minimum.at(sizes, block.nodes, edge_lengths(self.mesh.points, block).min(axis=1, keepdims=True))
        return sizes[self.nodes]

    @cached_property
    def to_all_nodes(self) -> Sparse:
        """Interpolates from its nodes to all those of the face: (nodes of the mesh, nodes)."""
        parts = []
        for block in self.blocks:
            reference = np.tile(block.kind.nodes, (len(block), 1))
            parts.append(self.shapes(block[np.repeat(np.arange(len(block)), len(block.kind.nodes))], reference))
        rows, first = np.unique(np.concatenate([block.nodes.ravel() for block in self.blocks]), return_index=True)
        picker = sparse.csr_array(
            (np.ones(len(rows)), (rows, first)), shape=(len(self.mesh.points), sum(p.shape[0] for p in parts))
        )
        return picker @ sparse.vstack(parts, format="csr")

    def carriers(self, block: Block) -> Block:
        return Block(block.kind.linear, block.corners, block.ids) if self.on_corners else block

    def shapes(self, block: Block, reference: Floats) -> Sparse:
        """ψ at one point of each facet: (points, nodes)."""
        carriers = self.carriers(block)
        values, kind = carriers.kind.basis(reference)[0], carriers.kind
        for node, corners in enumerate(kind.between if self.is_blended else (), kind.corner_count):
            share = 1 / 4 if kind.is_simplex else 3 / 8
            values[:, corners] += share * values[:, [node]]
            values[:, node] *= 1 - share * len(corners)
        return _rows(values, np.searchsorted(self.nodes, carriers.nodes), len(self.nodes))

    def areas(self, points: Floats, space: Space) -> Floats:
        """∫ ψ over the whole face."""
        return np.asarray(self.to_all_nodes.T @ nodal_weights(Mesh(points, self.mesh.blocks), self.place, space))


@dataclass(frozen=True)
class Meeting:
    """Quadrature points at which the slave faces something. Each array has one row for each."""

    tests: Sparse
    """ψ, times the weight."""
    relative: Sparse
    """Gives the displacement of the slave less that of the master."""
    normals: Floats
    """Out of the master."""
    gaps: Floats
    """If no node were displaced."""
    master_tests: Sparse | None = None
    drift: Floats | None = None
    """How far a rigid shape has moved here in this increment."""


@dataclass(frozen=True, eq=False)
class Mortar:
    """Each row is an integral against one ψ."""

    areas: Floats
    """Of 1, over the part that faces something."""
    relative: Sparse
    """Of the relative displacement: (tractions, nodes)."""
    opening: Sparse
    """Of its normal part: (tractions, displacements)."""
    gaps: Floats
    """Of the gap, if no node were displaced."""
    normals: Floats
    drift: Floats
    to_master: Sparse | None
    """Of the master's own ψ: (its nodes, tractions)."""
    products: Sparse = None
    """Of each ψ of a blended face; for any other, lumped on the diagonal. Only soft contact needs them."""

    @classmethod
    def of(cls, slave: Face, meetings: Sequence[Meeting]) -> "Mortar":
        (count, dim), size = slave.mesh.points.shape, len(slave.nodes)
        areas, gaps, normals, drift = np.zeros(size), np.zeros(size), np.zeros((size, dim)), np.zeros((size, dim))
        relative, opening, to_master = sparse.csr_array((size, count)), sparse.csr_array((size, count * dim)), None
        for each in meetings:
            tests = each.tests.T.tocsr()
            areas, gaps, normals = areas + tests.sum(axis=1), gaps + tests @ each.gaps, normals + tests @ each.normals
            relative, opening = relative + tests @ each.relative, opening + tests @ along(each.relative, each.normals)
            if each.drift is not None:
                drift += tests @ each.drift
            if each.master_tests is not None:
                to_master = (tests @ each.master_tests).T + (0 if to_master is None else to_master)
        products = sparse.diags_array(areas, format="csr")
        if slave.is_blended and meetings:
            tests = sparse.vstack([each.tests for each in meetings], format="csr")
            products = (tests.T @ (tests * (1 / tests.sum(axis=1).clip(min=1e-300))[:, None])).tocsr()
        return cls(areas, relative, opening, gaps, normals, drift, to_master, products)


def along(scalars: Sparse, directions: Floats) -> Sparse:
    """From rows over nodes to rows over displacements, each row taking the component along its own direction."""
    dim = directions.shape[1]
    data = scalars.data[:, None] * np.repeat(directions, np.diff(scalars.indptr), axis=0)
    columns = dim * scalars.indices[:, None] + np.arange(dim, dtype=scalars.indices.dtype)
    return sparse.csr_array(
        (data.ravel(), columns.ravel(), dim * scalars.indptr), shape=(scalars.shape[0], dim * scalars.shape[1])
    )


def meet_face(
    slave: Face, master: Face, space: Space, moved: Floats, measured: Floats, reach: float = np.inf
) -> Iterator[Meeting]:
    """Points are paired in the `moved` shape; areas and normals are those of the `measured` one.

    Pairs that lie further apart than `reach` times the size of their facets are left out.
    """
    rest = slave.mesh.points
    for each in overlaps(moved, slave.blocks, master.blocks):
        own, weights, _ = _at(each.slave, each.slave_at, measured, space)
        other, _, normals = _at(each.master, each.master_at, measured, space)
        relative = own - other
        gaps = ((relative @ rest) * normals).sum(axis=1)
        sizes = [
            np.linalg.norm(rest[block.nodes[:, 0]] - rest[block.nodes[:, 1]], axis=1)
            for block in (each.slave, each.master)
        ]
        tests = (
            slave.shapes(each.slave, each.slave_at)
            * (each.weights * weights * (np.abs(gaps) <= reach * np.maximum(*sizes)))[:, None]
        )
        yield Meeting(tests, relative, normals, gaps, master.shapes(each.master, each.master_at))


def meet_shape(
    slave: Face, shape: RigidShape, poses: tuple[Pose, Pose], space: Space, moved: Floats, measured: Floats
) -> Iterator[Meeting]:
    """`poses` are those of the shape at the start of the increment and now."""
    before, now = poses
    for block in slave.blocks:
        reference, rule = block.kind.quadrature(2 * block.kind.order + 2)
        facets, reference = block[np.repeat(np.arange(len(block)), len(rule))], np.tile(reference, (len(block), 1))
        own, weights, outward = _at(facets, reference, measured, space)
        positions = own @ moved
        distances, normals, reaches = shape.distance(now.undo(positions))
        normals = now.turned(normals)
        # A face that looks away is the far side of the body, and is in no danger of touching.
        weights = weights * np.tile(rule, len(block)) * (reaches & ((outward * normals).sum(axis=1) < 0.5))
        gaps = distances - (normals * (positions - own @ slave.mesh.points)).sum(axis=1)
        drift = positions - before.apply(now.undo(positions))
        yield Meeting(slave.shapes(facets, reference) * weights[:, None], own, normals, gaps, drift=drift)


def _at(facets: Block, reference: Floats, points: Floats, space: Space) -> tuple[Sparse, Floats, Floats]:
    """At one point of each facet: the shape functions (points, nodes), the Jacobian with its depth, and the normal."""
    shapes, slopes = facets.kind.basis(reference)
    matrix = _rows(shapes, facets.nodes, len(points))
    vectors = area_vectors((points[facets.nodes] - points[facets.nodes[:, :1]]).swapaxes(1, 2) @ slopes)
    sizes = np.linalg.norm(vectors, axis=1)
    return matrix, sizes * space.depth(matrix @ points), vectors / sizes[:, None]


def _rows(values: Floats, columns: Ints, width: int) -> Sparse:
    indptr = np.arange(len(values) + 1, dtype=np.int32) * values.shape[1]
    return sparse.csr_array((values.ravel(), columns.astype(np.int32).ravel(), indptr), shape=(len(values), width))
