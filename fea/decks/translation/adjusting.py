"""ADJUST: slave nodes are moved on to their master face before the run, without strain."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints
from ...mesh.measure import area_vectors
from ...mesh.mesh import Block, Mesh, Place
from ..reading.cards import to_number
from ..reading.deck import Deck
from .cells import Cells
from .joints import Pair

_CANDIDATES = 12
_BEYOND = 0.05
"""A node may lie this far past the rim of a facet, as a share of its size."""


def adjusted(deck: Deck, cells: Cells, pairs: Sequence[Pair]) -> Cells:
    for pair in (each for each in pairs if each.row.card.keyword == "CONTACTPAIR" and "ADJUST" in each.row.card):
        card, nodes, points = pair.row.card, cells.mesh.nodes(pair.slave), cells.mesh.points.copy()
        gaps, normals = gaps_of(cells.mesh, pair, nodes)
        if (limit := to_number(card.word("ADJUST"))) is None:
            is_moved = np.isin(cells.node_rows[nodes], deck.geometry.nodes.named(card.word("ADJUST"), card))
        else:
            is_moved = gaps <= limit
        is_moved &= np.isfinite(gaps)
        points[nodes[is_moved]] -= gaps[is_moved, None] * normals[is_moved]
        cells = replace(cells, mesh=replace(cells.mesh, points=points))
        cells.refuse_inverted()
    return cells


def gaps_of(mesh: Mesh, pair: Pair, nodes: Ints) -> tuple[Floats, Floats]:
    """To the nearest point of the face, with its normal there. A node that lies beside the face has an endless gap."""
    from scipy.spatial import KDTree

    if not isinstance(master := pair.master, Place):
        gaps, normals, reaches = master.shape.distance(mesh.points[nodes])
        return np.where(reaches, gaps, np.inf), normals
    gaps, normals = np.full(len(nodes), np.inf), np.zeros((len(nodes), mesh.dim))
    for block in mesh.pieces(master):
        tree = KDTree(mesh.points[block.corners].mean(axis=1))
        for nearest in tree.query(mesh.points[nodes], list(range(1, min(_CANDIDATES, len(block)) + 1)))[1].T:
            own, directions = _projected(mesh.points, block[nearest], mesh.points[nodes])
            is_nearer = np.abs(own) < np.abs(gaps)
            gaps[is_nearer], normals[is_nearer] = own[is_nearer], directions[is_nearer]
    return gaps, normals


def _projected(points: Floats, facets: Block, positions: Floats) -> tuple[Floats, Floats]:
    """Each position on to its own facet, by the method of Gauss and Newton."""
    kind, coordinates = facets.kind, points[facets.nodes].swapaxes(1, 2)
    reference = np.tile(kind.nodes.mean(axis=0), (len(positions), 1))
    for _ in range(8):
        shapes, slopes = kind.basis(reference)
        tangents, misses = coordinates @ slopes, positions[..., None] - coordinates @ shapes[..., None]
        reference = (reference + (np.linalg.pinv(tangents) @ misses)[..., 0]).clip(-0.5, 1.5)
    normals = area_vectors(tangents)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(min=1e-300)
    return np.where(kind.outside_by(reference) <= _BEYOND, (misses[..., 0] * normals).sum(axis=1), np.inf), normals
