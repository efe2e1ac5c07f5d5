"""Where two meshed faces lie over each other, as quadrature points that belong to one facet of each."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy

from ...arrays import Floats, Ints, Mask
from ...compiled import kernel, prange
from ...mesh.cells import KINDS, CellKind
from ...mesh.measure import area_vectors, jacobians
from ...mesh.mesh import Block

_FACING = -0.15
"""Facets face each other if the product of their normals is below this."""


@dataclass(frozen=True)
class Overlap:
    """Each array has one row for each point."""

    slave: Block
    slave_at: Floats
    """Reference coordinates."""
    weights: Floats
    """In the slave's reference cell."""
    master: Block
    master_at: Floats
    run: int
    """Each run of this many points lies on the same two facets."""


class Facing(Protocol):
    """Limits the facets that are paired to those within a distance, and to some of those."""

    @property
    def travel(self) -> float: ...

    def admits(self, slaves: Block, masters: Block) -> Mask: ...


def overlaps(
    points: Floats, slaves: list[Block], masters: list[Block], facing: Facing | None = None
) -> Iterator[Overlap]:
    """Each master facet is projected along a slave facet's normal, and clipped to it."""
    nearest = scipy.spatial.KDTree(np.vstack([points[block.corners].mean(axis=1) for block in masters]))
    for slave in slaves:
        centres, radii, normals = balls(points, slave)
        frames = tangent_frames(normals)
        reach = 3 * radii + facing.travel if facing else radii + nearest.query(centres)[0]
        for master in masters:
            rows, columns = _near_pairs(centres, reach, normals, *balls(points, master))
            if facing and len(rows):
                is_kept = facing.admits(slave[rows], master[columns])
                rows, columns = rows[is_kept], columns[is_kept]
                others, other_radii, _ = balls(points, master[columns])
                distances, least = np.linalg.norm(others - centres[rows], axis=1), np.full(len(slave), np.inf)
                np.minimum.at(least, rows, distances)
                is_kept = distances <= least[rows] + radii[rows] + other_radii
                rows, columns = rows[is_kept], columns[is_kept]
            if not len(rows):
                continue
            flat = [
                (points[each.nodes] - centres[rows, None]) @ frames[rows].swapaxes(1, 2)
                for each in (slave[rows], master[columns])
            ]
            outlines = [
                np.ascontiguousarray(each[:, : block.kind.corner_count])
                for each, block in zip(flat, (slave, master), strict=True)
            ]
            pair, at, weights, run = _quadrature(
                outlines[0], outlines[1], degree=slave.kind.order + max(slave.kind.order, master.kind.order) + 1
            )
            if not len(pair):
                continue
            slave_at, stretch = _invert(slave.kind.linear, outlines[0][pair], at)
            at = np.einsum("pn,pni->pi", slave.kind.basis(slave_at)[0], flat[0][pair])
            master_at, _ = _invert(master.kind, flat[1][pair], at)
            yield Overlap(slave[rows[pair]], slave_at, weights / stretch, master[columns[pair]], master_at, run)


def tangent_frames(normals: Floats, like: Floats | None = None) -> Floats:
    """Unit vectors at right angles to each normal: (count, dim − 1, dim). They stay as near to `like` as they can."""
    if normals.shape[1] == 2:
        return np.stack([-normals[:, 1], normals[:, 0]], axis=1)[:, None]
    first = np.eye(3)[np.abs(normals).argmin(axis=1)]
    if like is not None:
        first = np.where(np.abs((like[:, 0] * normals).sum(axis=1, keepdims=True)) < 0.9, like[:, 0], first)
    first = first - (first * normals).sum(axis=1, keepdims=True) * normals
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    return np.stack([first, np.cross(normals, first)], axis=1)


def balls(points: Floats, block: Block) -> tuple[Floats, Floats, Floats]:
    """The centre, radius and normal of each facet."""
    corners, linear = points[block.corners], Block(block.kind.linear, block.corners, block.ids)
    centres = corners.mean(axis=1)
    normals = area_vectors(jacobians(points, linear, linear.kind.nodes.mean(axis=0)[None]))[:, 0]
    radii = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
    return centres, radii, normals / np.linalg.norm(normals, axis=1, keepdims=True)


def _near_pairs(
    centres: Floats, reach: Floats, normals: Floats, others: Floats, radii: Floats, other_normals: Floats
) -> tuple[Ints, Ints]:
    """One tree for each octave of size, so that a graded face costs no more than an even one."""
    octaves, pairs = np.floor(np.log2(radii)), []
    for octave in np.unique(octaves):
        members = np.flatnonzero(octaves == octave)
        found = scipy.spatial.KDTree(others[members]).query_ball_point(centres, reach + radii[members].max())
        rows = np.repeat(np.arange(len(centres)), [len(each) for each in found])
        pairs.append(np.stack([rows, members[np.concatenate(found).astype(int)]]))
    rows, columns = np.hstack(pairs)
    apart = others[columns] - centres[rows]
    is_near = np.linalg.norm(apart, axis=1) <= reach[rows] + radii[columns]
    kept = is_near & ((normals[rows] * other_normals[columns]).sum(axis=1) < _FACING)
    return rows[kept], columns[kept]


def _quadrature(slaves: Floats, masters: Floats, degree: int) -> tuple[Ints, Floats, Floats, int]:
    """Over the common part of each pair of flat outlines: each point's pair, position and weight, and their runs."""
    if slaves.shape[2] == 1:
        low, high = (
            np.maximum(slaves.min(axis=1), masters.min(axis=1)),
            np.minimum(slaves.max(axis=1), masters.max(axis=1)),
        )
        pair, simplices, kind = np.arange(len(slaves)), np.stack([low, high], axis=1), KINDS["line"]
    else:
        polygons, counts = np.empty((len(slaves), 12, 2)), np.empty(len(slaves), np.int64)
        _clip(slaves, masters, polygons, counts)
        pair, fan = np.nonzero(np.arange(10) < counts[:, None] - 2)
        simplices, kind = polygons[pair[:, None], np.column_stack([0 * fan, fan + 1, fan + 2])], KINDS["triangle"]
    sizes = np.linalg.det(simplices[:, 1:] - simplices[:, :1])
    kept = sizes > 1e-12 * np.abs(slaves).max(axis=(1, 2), initial=0.0)[pair] ** kind.dim
    reference, weights = kind.quadrature(degree + 2 * (kind.dim == 1 or slaves.shape[1] == 4))
    at = kind.basis(reference)[0] @ simplices[kept]
    pairs = np.repeat(pair[kept], len(weights))
    return pairs, at.reshape(-1, kind.dim), np.outer(sizes[kept], weights).ravel(), len(weights)


def _invert(kind: CellKind, nodes: Floats, at: Floats) -> tuple[Floats, Floats]:
    """The reference coordinates of a point in each flat facet, and the Jacobian there."""
    reference = np.tile(kind.linear.nodes.mean(axis=0), (len(at), 1))
    for _ in range(10):
        shapes, slopes = kind.basis(reference)
        miss, j = at - (shapes[:, None] @ nodes)[:, 0], nodes.swapaxes(1, 2) @ slopes
        if kind.dim == 1:
            determinant, step = j[:, 0, 0], miss
        else:
            determinant = j[:, 0, 0] * j[:, 1, 1] - j[:, 0, 1] * j[:, 1, 0]
            step = np.column_stack(
                [j[:, 1, 1] * miss[:, 0] - j[:, 0, 1] * miss[:, 1], j[:, 0, 0] * miss[:, 1] - j[:, 1, 0] * miss[:, 0]]
            )
        step = step / np.where(determinant, determinant, np.inf)[:, None]
        reference = np.clip(reference + step, -0.5, 1.5)
        if np.abs(step).max() < 1e-7:
            break
    return reference, np.abs(determinant)


@kernel
def _clip(slaves: Floats, masters: Floats, polygons: Floats, counts: Ints) -> None:
    """Sutherland and Hodgman's method. A master runs clockwise as the slave sees it, so it is read backwards."""
    for pair in prange(len(slaves)):
        now, before, count = polygons[pair], np.empty((12, 2)), masters.shape[1]
        for k in range(count):
            now[k, 0], now[k, 1] = masters[pair, count - 1 - k, 0], masters[pair, count - 1 - k, 1]
        for side in range(slaves.shape[1]):
            start, end = slaves[pair, side], slaves[pair, (side + 1) % slaves.shape[1]]
            for k in range(count):
                before[k, 0], before[k, 1] = now[k, 0], now[k, 1]
            old, count = count, 0
            for k in range(old):
                a, b = before[k], before[(k + 1) % old]
                first = (end[0] - start[0]) * (a[1] - start[1]) - (end[1] - start[1]) * (a[0] - start[0])
                second = (end[0] - start[0]) * (b[1] - start[1]) - (end[1] - start[1]) * (b[0] - start[0])
                if first >= 0 and count < 12:
                    now[count, 0], now[count, 1], count = a[0], a[1], count + 1
                if first * second < 0 and count < 12:
                    share = first / (first - second)
                    now[count, 0], now[count, 1] = a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])
                    count += 1
        counts[pair] = count
