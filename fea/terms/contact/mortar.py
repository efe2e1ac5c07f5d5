"""Mortar integrals: gaps and relative motion, weighted by the shape function ψ of each traction on the slave face."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints, Mask, Sparse
from ...assembly.tangent import diagonal
from ...mesh.measure import area_vectors, determinants, edge_lengths, jacobians, nodal_weights
from ...mesh.mesh import Block, Mesh, Place
from ...mesh.space import Space
from .curvature import Curvature, Surface
from .obstacles import Plane, Pose, RigidShape
from .overlaps import Facing, Overlap, overlaps, tangent_frames

_NUDGE = 1e-6
"""The step of the differences that give a curvature, as a share of a facet."""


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

    @cached_property
    def is_at_edge(self) -> Mask:
        """Whether facets meet at each of its nodes at a sharp angle."""
        sums, counts = np.zeros_like(self.mesh.points), np.zeros(len(self.mesh.points))
        for block in self.blocks:
            vectors = area_vectors(jacobians(self.mesh.points, block, block.kind.linear.nodes))
            np.add.at(sums, block.corners, vectors / np.linalg.norm(vectors, axis=2, keepdims=True).clip(min=1e-300))
            np.add.at(counts, block.corners, 1.0)
        return np.asarray(np.linalg.norm(sums, axis=1) < 0.95 * counts)[self.nodes]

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

    def quadrature(self, block: Block) -> tuple[Block, Floats, Floats, Floats, Sparse, Sparse]:
        """For the points of its facets: each one's facet; a facet's shapes, slopes and weights; all shapes; all ψ."""
        if block not in self._quadratures:
            reference, rule = block.kind.quadrature(2 * block.kind.order + 2)
            facets, (shapes, slopes) = block[np.repeat(np.arange(len(block)), len(rule))], block.kind.basis(reference)
            own = _rows(np.tile(shapes, (len(block), 1)), facets.nodes, len(self.mesh.points))
            tests = self.shapes(facets, np.tile(reference, (len(block), 1)))
            self._quadratures[block] = facets, shapes, slopes, rule, own, tests
        return self._quadratures[block]

    @cached_property
    def _quadratures(self) -> dict[Block, tuple[Block, Floats, Floats, Floats, Sparse, Sparse]]:
        return {}

    def areas(self, points: Floats, space: Space) -> Floats:
        """∫ ψ over the whole face."""
        return np.asarray(self.to_all_nodes.T @ nodal_weights(Mesh(points, self.mesh.blocks), self.place, space))


@dataclass(frozen=True)
class Stretch:
    """How the weight of each point grows as the slave moves."""

    nodes: Ints
    slopes: Floats
    """The derivative of its logarithm: (points, nodes, dim)."""
    moves: Floats
    """The displacements at which it is taken."""

    @classmethod
    def of(cls, facets: Block, shapes: Floats, slopes: Floats, space: Space, points: Floats, rest: Floats) -> "Stretch":
        """`shapes` and `slopes` are those of one point on each facet."""
        own = points[facets.nodes]
        growth = slopes @ _duals((own - own[:, :1]).swapaxes(1, 2) @ slopes)
        if space.is_ring:
            growth[..., 0] += shapes / (shapes * own[..., 0]).sum(axis=1, keepdims=True).clip(min=1e-300)
        return cls(facets.nodes, growth, points - rest)

    def of_mean_gaps(self, meeting: "Meeting", tests: Sparse, means: Floats) -> Sparse:
        """What that adds to the derivative of each node's mean gap, times its area."""
        dim, gaps = self.moves.shape[1], meeting.gaps_at(self.moves)
        columns = (dim * self.nodes[..., None] + np.arange(dim)).reshape(len(self.nodes), -1)
        apart = gaps[tests.indices] - np.repeat(means, np.diff(tests.indptr))
        weighted = sparse.csr_array((tests.data * apart, tests.indices, tests.indptr), tests.shape)
        return weighted @ _rows(self.slopes.reshape(columns.shape), columns, self.moves.size)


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
    curvature: Curvature | None = None
    stretch: Stretch | None = None
    """Where the weights are those of the moved shape."""

    def gaps_at(self, displacements: Floats) -> Floats:
        return np.asarray(self.gaps + ((self.relative @ displacements) * self.normals).sum(axis=1))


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
        pairs = [(each, each.tests.T.tocsr()) for each in meetings]
        for each, tests in pairs:
            areas, gaps, normals = areas + tests.sum(axis=1), gaps + tests @ each.gaps, normals + tests @ each.normals
            own, normal = tests @ each.relative, tests @ along(each.relative, each.normals)
            relative, opening = (relative + own, opening + normal) if relative.nnz else (own, normal)
            if each.drift is not None:
                drift += tests @ each.drift
            if each.master_tests is not None:
                to_master = (tests @ each.master_tests).T + (0 if to_master is None else to_master)
        if meetings and (first := meetings[0].stretch):
            means = (gaps + opening @ first.moves.ravel()) / areas.clip(min=1e-300)
            for each, tests in pairs:
                assert each.stretch
                rows = each.stretch.of_mean_gaps(each, tests, means)
                opening, gaps = opening + rows, gaps - rows @ first.moves.ravel()
        products = diagonal(areas)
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
    slave: Face,
    master: Face,
    space: Space,
    moved: Floats,
    measured: Floats,
    reach: float = np.inf,
    facing: Facing | None = None,
    stretches: bool = False,
) -> Iterator[Meeting]:
    """Points are paired in the `moved` shape; areas and normals are those of the `measured` one.

    Pairs that lie further apart than `reach` times the size of their facets are left out.
    """
    rest = slave.mesh.points
    for each in overlaps(moved, slave.blocks, master.blocks, facing):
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
        curvature = stretch = None
        if stretches:
            stretch = Stretch.of(each.slave, *each.slave.kind.basis(each.slave_at), space, moved, rest)
            surface = partial(_meshed_surface, each, moved)
            curvature = Curvature(tests.tocsr(), normals, each.run, surface, False, stretch.slopes)
        yield Meeting(
            tests, relative, normals, gaps, master.shapes(each.master, each.master_at), None, curvature, stretch
        )


def _meshed_surface(overlap: Overlap, points: Floats, rows: Ints) -> Surface:
    slave, master, at = overlap.slave[rows], overlap.master[rows], overlap.master_at[rows]
    (shapes, slopes), own = master.kind.basis(at), slave.kind.basis(overlap.slave_at[rows])[0]
    local = (points[master.nodes] - points[master.nodes[:, :1]]).swapaxes(1, 2)
    tangents = local @ slopes
    normals = area_vectors(tangents)
    heights = np.einsum("pi,pin->pn", normals / np.linalg.norm(normals, axis=1, keepdims=True), local)
    bends = np.stack([master.kind.basis(at + _NUDGE * each)[1] - slopes for each in np.eye(at.shape[1])], axis=-1)
    curvatures = np.einsum("pn,pnab->pab", heights, bends) / _NUDGE
    return Surface(
        np.hstack([slave.nodes, master.nodes]),
        np.hstack([own, -shapes]),
        np.concatenate([np.zeros((*own.shape, at.shape[1])), slopes], axis=1),
        _duals(tangents),
        (curvatures + curvatures.swapaxes(1, 2)) / 2,
    )


def meet_shape(
    slave: Face,
    shape: RigidShape,
    poses: tuple[Pose, Pose],
    space: Space,
    moved: Floats,
    measured: Floats,
    last: Floats,
) -> Iterator[Meeting]:
    """`poses` are those of the shape at the start of the increment and now, and `last` holds the nodes then."""
    before, now = poses
    for block in slave.blocks:
        facets, shapes, slopes, rule, own, tests = slave.quadrature(block)
        positions = own @ moved
        vectors = area_vectors(np.tensordot(measured[block.nodes], slopes, axes=(1, 1)).swapaxes(1, 2))
        sizes = np.linalg.norm(vectors := vectors.reshape(positions.shape), axis=1)
        weights, outward = sizes * space.depth(own @ measured), vectors / sizes[:, None]
        distances, normals, reaches = shape.distance(now.undo(positions))
        normals = now.turned(normals)
        # A face that looks away is the far side of the body, and is in no danger of touching.
        weights = weights * np.tile(rule, len(block)) * (reaches & ((outward * normals).sum(axis=1) < 0.5))
        gaps = distances - (normals * (positions - own @ slave.mesh.points)).sum(axis=1)
        drift = positions - before.apply(now.undo(positions))
        if (is_edge := slave.is_at_edge[np.searchsorted(slave.nodes, facets.corners)].any(axis=1)).any():
            # A facet that stands on the shape would lend the node on its edge a gap that is not there.
            were = area_vectors(np.tensordot(last[block.nodes], slopes, axes=(1, 1)).swapaxes(1, 2)).reshape(
                normals.shape
            )
            facing = -(were * before.turned(shape.distance(before.undo(own @ last))[1])).sum(axis=1)
            weights *= np.where(is_edge, np.interp(facing / np.linalg.norm(were, axis=1), (0.1, 0.7), (0.01, 1.0)), 1.0)
        tests = sparse.csr_array(
            (tests.data * np.repeat(weights, np.diff(tests.indptr)), tests.indices, tests.indptr), tests.shape
        )
        surface = partial(_rigid_surface, shape, now, facets, shapes, positions, _NUDGE * float(slave.sizes.min()))
        curvature = stretch = None
        if measured is moved:
            tiled = (np.tile(each, (len(block), *[1] * (each.ndim - 1))) for each in (shapes, slopes))
            stretch = Stretch.of(facets, next(tiled), next(tiled), space, moved, slave.mesh.points)
        if stretch or not isinstance(shape, Plane):
            curvature = Curvature(tests, normals, len(rule), surface, True, stretch.slopes if stretch else None)
        yield Meeting(tests, own, normals, gaps, None, drift, curvature, stretch)


def _rigid_surface(
    shape: RigidShape, pose: Pose, facets: Block, shapes: Floats, positions: Floats, step: float, rows: Ints
) -> Surface:
    at = pose.undo(positions[rows])
    normals = shape.distance(at)[1]
    tangents = tangent_frames(np.array(normals))
    turns = np.stack([normals - shape.distance(at + step * each)[1] for each in tangents.swapaxes(0, 1)], axis=-1)
    curvatures = tangents @ (turns * (np.abs(turns).max(axis=(1, 2), keepdims=True) < 1e-3)) / step  # more is a corner
    return Surface(
        facets.nodes[rows],
        shapes[rows % len(shapes)],
        np.zeros((len(rows), shapes.shape[1], tangents.shape[1])),
        pose.turned(tangents.reshape(-1, at.shape[1])).reshape(tangents.shape),
        (curvatures + curvatures.swapaxes(1, 2)) / 2,
    )


def _at(facets: Block, reference: Floats, points: Floats, space: Space) -> tuple[Sparse, Floats, Floats]:
    """At one point of each facet: the shape functions (points, nodes), the Jacobian with its depth, and the normal."""
    shapes, slopes = facets.kind.basis(reference)
    matrix = _rows(shapes, facets.nodes, len(points))
    vectors = area_vectors((points[facets.nodes] - points[facets.nodes[:, :1]]).swapaxes(1, 2) @ slopes)
    sizes = np.linalg.norm(vectors, axis=1)
    return matrix, sizes * space.depth(matrix @ points), vectors / sizes[:, None]


def _duals(tangents: Floats) -> Floats:
    """From (points, dim, tangents) to (points, tangents, dim)."""
    rows = tangents.swapaxes(1, 2)
    metric = rows @ tangents
    if rows.shape[1] == 1:
        return np.asarray(rows / metric)
    return np.asarray((metric[:, ::-1, ::-1] * [[1, -1], [-1, 1]]) @ rows / determinants(metric)[:, None, None])


def _rows(values: Floats, columns: Ints, width: int) -> Sparse:
    indptr = np.arange(len(values) + 1, dtype=np.int32) * values.shape[1]
    return sparse.csr_array((values.ravel(), columns.astype(np.int32).ravel(), indptr), shape=(len(values), width))
