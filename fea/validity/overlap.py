"""Outer faces that have passed through each other, where no contact or tie acts between them."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Floats, Ints, Mask
from ..errors import InputError
from ..mesh.bodies import bodies
from ..mesh.locate import Locator
from ..mesh.measure import area_vectors, jacobians
from ..mesh.mesh import SLOTS, Block, Mesh, Place
from ..model.model import Model
from ..terms.multi_point import MultiPointConstraint

_SLIGHT = 2e-3
"""An overlap below this share of the greatest displacement is passed over."""
_STILL = 5e-4
"""A single body that moves by less than this share of its size is not searched."""
_SAG = {1: 0.15, 2: 1e-3}
"""By the order of the cells, the share of its radius by which a facet may miss a curved face."""
_NEIGHBOURS, _MOST_PAIRS = 4, 4000


@dataclass(frozen=True)
class Overlap:
    depth: float
    position: Floats
    """At rest."""
    cells: tuple[Ints, Ints]
    """Those of the two bodies, which may be the same."""


@dataclass(frozen=True)
class _Facets:
    """The outer ones, in one shape of the model."""

    centres: Floats
    normals: Floats

    @classmethod
    def of(cls, blocks: list[Block], points: Floats) -> "_Facets":
        centres, normals = [], []
        for block in blocks:
            middle = block.kind.linear.nodes.mean(axis=0, keepdims=True)
            centres.append(block.kind.basis(middle)[0][0] @ points[block.nodes])
            normals.append(_unit(area_vectors(jacobians(points, block, middle)[:, 0])))
        return cls(np.vstack(centres), np.vstack(normals))

    def facing(self, reach: float) -> Ints:
        """Pairs (2, count) of a facet and the nearest that face the other way."""
        pairs, axes = [np.zeros((2, 0), int)], np.abs(self.normals).argmax(axis=1)
        for axis, sign in np.ndindex(self.normals.shape[1], 2):
            along = self.normals[:, axis] * (2 * sign - 1)
            own, others = np.flatnonzero((axes == axis) & (along > 0)), np.flatnonzero(along < -0.3)
            if len(own) and len(others):
                tree = scipy.spatial.KDTree(self.centres[others], balanced_tree=False)
                found = tree.query(self.centres[own], _NEIGHBOURS, distance_upper_bound=reach)[1]
                rows, columns = np.nonzero(found < len(others))
                pairs.append(np.array([own[rows], others[found[rows, columns]]]))
        return np.hstack(pairs)

    def gaps(self, pairs: Ints) -> tuple[Floats, Floats]:
        """How far the first of each pair lies in front of the second's plane, and how far to its side."""
        arms = self.centres[pairs[0]] - self.centres[pairs[1]]
        gaps = (arms * self.normals[pairs[1]]).sum(axis=1)
        return gaps, np.sqrt(((arms**2).sum(axis=1) - gaps**2).clip(min=0))


def deepest_overlap(model: Model, displacements: Floats) -> Overlap | None:
    """A facet's centre that now lies behind another facet, and either was in front of it or is of a loose body."""
    mesh, labels, travel = model.mesh, bodies(model.mesh), float(np.abs(displacements).max())
    if not labels.any() and travel < _STILL * mesh.extent:
        return None
    blocks, moved = mesh.pieces(mesh.boundary), mesh.points + displacements
    ids = np.concatenate([each.ids for each in blocks])
    radii = np.concatenate([np.linalg.norm(np.ptp(mesh.points[each.corners], axis=1), axis=1) / 2 for each in blocks])
    before, after = _Facets.of(blocks, mesh.points), _Facets.of(blocks, moved)
    pairs = after.facing(radii.max() + 2 * travel)
    if travel > np.median(radii) / 2:
        pairs = np.hstack([pairs, before.facing(radii.max() + 2 * travel)])
    pairs = np.hstack([pairs, pairs[::-1]])
    (first, _), (last, aside) = before.gaps(pairs), after.gaps(pairs)
    is_near = (aside < 1.5 * radii[pairs[1]]) & (last < 0.2 * aside)
    pairs, first, last, aside = pairs[:, is_near], first[is_near], last[is_near], aside[is_near]
    is_joined, is_loose = _relations(model, ids[pairs], labels)
    has_closed = (first - last > _SLIGHT * travel / 2) & (first > -0.2 * aside - 0.05 * radii[pairs[1]])
    is_inside = is_loose & (last > -radii[pairs[1]])
    rows = np.flatnonzero(~is_joined & (has_closed | is_inside))
    rows = rows[np.argsort(last[rows] - first[rows], kind="stable")[:_MOST_PAIRS]]
    pairs, is_loose = pairs[:, rows], is_loose[rows]
    first, last = _exact_gaps(blocks, mesh.points, moved, pairs, before, after)
    sag = _SAG[mesh.blocks[0].kind.order] * radii[pairs].max(axis=0)
    has_crossed = (np.minimum(first - last, -last) > _SLIGHT * travel) & (first > np.maximum(last / 2, -2 * sag))
    rows = np.flatnonzero(has_crossed | (is_loose & (last < -sag)))
    for row in rows[np.argsort(last[rows])][:: 1 + len(rows) // 8]:
        cells = ids[pairs[:, row]] // SLOTS
        # A body that has moved far may have gone round another, and one that has not moved may lie beyond it.
        is_sure = has_crossed[row] and not model.is_large_strain
        if is_sure or _is_in_another_cell(Mesh(moved, mesh.blocks), after.centres[pairs[0, row]], cells):
            own, other = (np.flatnonzero(labels == labels[each]) for each in cells)
            return Overlap(-float(last[row]), before.centres[pairs[0, row]], (own, other))
    return None


def _relations(model: Model, ids: Ints, labels: Ints) -> tuple[Mask, Mask]:
    """For pairs of facets: whether a joint acts between them, and whether their bodies have nothing between them."""
    is_joined, owners = np.zeros(ids.shape[1], bool), labels[ids // SLOTS]
    is_loose = (owners[0] != owners[1]) & (not model.of_kind(MultiPointConstraint))
    for joint in model.joints.values():
        own = np.concatenate([face.place.ids for face in joint.faces])
        is_joined |= np.isin(ids, own).all(axis=0)
        is_loose &= ~np.isin(owners, labels[own // SLOTS]).all(axis=0)
    return is_joined, is_loose


def _exact_gaps(
    blocks: list[Block], points: Floats, moved: Floats, pairs: Ints, before: _Facets, after: _Facets
) -> tuple[Floats, Floats]:
    """At rest and now, from each first centre to the point of the second facet that it now lies over; else zero."""
    first, last, start = np.zeros(pairs.shape[1]), np.zeros(pairs.shape[1]), 0
    for block in blocks:
        rows = np.flatnonzero((start <= pairs[1]) & (pairs[1] < start + len(block)))
        nodes, start = block.nodes[pairs[1, rows] - start], start + len(block)
        if not len(rows):
            continue
        reference = np.tile(block.kind.linear.nodes.mean(axis=0), (len(rows), 1))
        arms = moved[nodes] - after.centres[pairs[0, rows], None]
        for _ in range(4):
            miss, tangents = _interpolated(block, reference, arms)
            reference = (reference - np.einsum("fji,fi->fj", np.linalg.pinv(tangents), miss)).clip(-0.5, 1.5)
        is_over = block.kind.outside_by(reference) < -1e-3
        for gaps, own in ((last, arms), (first, points[nodes] - before.centres[pairs[0, rows], None])):
            miss, tangents = _interpolated(block, reference, own)
            gaps[rows] = -(miss * _unit(area_vectors(tangents))).sum(axis=1) * is_over
    return first, last


def _interpolated(block: Block, reference: Floats, arms: Floats) -> tuple[Floats, Floats]:
    """The position and the tangents at one point of each facet."""
    shapes, slopes = block.kind.basis(reference)
    return np.einsum("fn,fni->fi", shapes, arms), np.einsum("fni,fnj->fij", arms, slopes)


def _is_in_another_cell(mesh: Mesh, position: Floats, cells: Ints) -> bool:
    """In one that does not touch the first of these cells."""
    is_own = np.zeros(len(mesh.points), bool)
    is_own[mesh.nodes(Place(mesh.dim, SLOTS * cells[:1]))] = True
    others = np.concatenate([block.cells[~is_own[block.nodes].any(axis=1)] for block in mesh.blocks])
    try:
        return bool(len(others) and Locator(mesh, others).find(position))
    except InputError:
        return False


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(min=1e-300))
