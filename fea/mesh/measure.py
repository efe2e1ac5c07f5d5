"""Quadrature over any place: lengths, areas, volumes and normals."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .cells import CellKind
from .mesh import Block, Mesh, Place
from .space import Space

RuleOf = Callable[[CellKind], tuple[Floats, Floats]]
"""Gives the points and the weights for a kind of piece."""


@dataclass(frozen=True)
class Samples:
    """The quadrature points of some pieces."""

    block: Block
    shapes: Floats
    """(points, nodes)"""
    positions: Floats
    """(pieces, points, dim)"""
    weights: Floats
    """(pieces, points)"""
    normals: Floats
    """(pieces, points, dim): outward and of unit length on facets, zero elsewhere."""


def jacobians(points: Floats, block: Block, reference: Floats) -> Floats:
    """(pieces, points, dim, dim of the piece)"""
    coordinates = points[block.nodes]
    local = coordinates - coordinates[:, :1]  # keeps small cells far from the origin accurate
    return np.asarray(np.tensordot(local, block.kind.basis(reference)[1], axes=(1, 1)).transpose(0, 2, 1, 3))


def edge_lengths(points: Floats, block: Block) -> Floats:
    """From corner to corner: (pieces, edges)."""
    ends = points[block.nodes[:, block.kind.shape.edges]]
    return np.asarray(np.linalg.norm(ends[:, :, 1] - ends[:, :, 0], axis=-1))


def determinants(matrices: Floats) -> Floats:
    """Of 2 x 2 or 3 x 3 matrices; several times faster than LAPACK at this size."""
    normals = area_vectors(matrices[..., 1:])
    return np.asarray(np.einsum("...i,...i", matrices[..., 0], normals))


def area_vectors(tangents: Floats) -> Floats:
    """The normal of a facet, as long as its Jacobian: (..., dim, dim - 1) -> (..., dim)."""
    if tangents.shape[-2] == 2:
        return np.stack([tangents[..., 1, 0], -tangents[..., 0, 0]], axis=-1)
    return np.cross(tangents[..., 0], tangents[..., 1])


def samples(mesh: Mesh, place: Place, space: Space | None = None, rule_of: RuleOf | None = None) -> Iterator[Samples]:
    """Quadrature over a place, in chunks. With a space, the weights include its thickness or circumference.

    A place on the axis of a ring has no circumference, so it keeps its plain length.
    """
    if space and space.is_ring and mesh.points[mesh.nodes(place), 0].max() <= 0:
        space = None
    for whole in mesh.pieces(place):
        reference, rule = rule_of(whole.kind) if rule_of else whole.kind.quadrature(2 * whole.kind.order + 1)
        shapes = whole.kind.basis(reference)[0]
        for block in whole.chunks(2048):
            positions = shapes @ mesh.points[block.nodes]
            tangents = jacobians(mesh.points, block, reference)
            normals: Floats = np.zeros_like(positions)
            if place.dim == mesh.dim:
                sizes = determinants(tangents)
            elif place.dim == mesh.dim - 1:
                normals = area_vectors(tangents)
                sizes = np.linalg.norm(normals, axis=-1)
                normals = normals / sizes[..., None]
            else:
                sizes = np.linalg.norm(tangents[..., 0], axis=-1) if place.dim else np.ones(positions.shape[:2])
            depth = space.depth(positions) if space and place.dim else 1.0
            yield Samples(block, shapes, positions, sizes * rule * depth, normals)


def nodal_weights(mesh: Mesh, place: Place, space: Space | None = None) -> Floats:
    """The integral of each node's shape function over a place: (nodes,). They sum to its size."""
    weights = np.zeros(len(mesh.points))
    for each in samples(mesh, place, space):
        np.add.at(weights, each.block.nodes, each.weights @ each.shapes)
    return weights


def centroid(mesh: Mesh, place: Place) -> Floats:
    weights = nodal_weights(mesh, place)
    return np.asarray(weights @ mesh.points / weights.sum())
