"""Find the cells that hold given points."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError, in_mm
from .measure import nodal_weights
from .mesh import Block, Mesh
from .selectors import Point, Where, select
from .space import Space

_SLACK = 0.02
"""How far outside a cell, as a share of its size, a point may lie: a mesh only approximates a curved face."""


@dataclass(frozen=True)
class PointInCell:
    """A point inside a cell."""

    cell: int
    nodes: Ints
    shapes: Floats


class Locator:
    def __init__(self, mesh: Mesh, cells: Ints | None = None) -> None:
        self._points = mesh.points
        self._blocks = mesh.pieces(mesh.region(cells))
        self._boxes = []
        for block in self._blocks:
            coordinates = mesh.points[block.nodes]
            low, high = coordinates.min(axis=1), coordinates.max(axis=1)
            margin = 0.2 * (high - low).max(axis=1, keepdims=True)
            self._boxes.append((low - margin, high + margin))

    def find(self, position: Floats) -> list[PointInCell]:
        """Every cell that holds the point; several if it lies on a side that they share."""
        found: list[tuple[float, PointInCell]] = []
        for block, (low, high) in zip(self._blocks, self._boxes, strict=True):
            near = block[((low <= position) & (position <= high)).all(axis=1)]
            if len(near):
                outside, shapes = self._invert(near, position)
                found += [
                    (outside[i], PointInCell(int(near.cells[i]), near.nodes[i], shapes[i])) for i in range(len(near))
                ]
        best = min((outside for outside, _ in found), default=np.inf)
        if best > _SLACK:
            nodes = np.concatenate([block.nodes.ravel() for block in self._blocks])
            nearest = self._points[nodes[np.linalg.norm(self._points[nodes] - position, axis=1).argmin()]]
            raise InputError(
                f"{in_mm(position)} lies outside the body. Move it inside; the nearest node is at {in_mm(nearest)}."
            )
        return [spot for outside, spot in found if outside <= max(best, 0.0) + 1e-8]

    def _invert(self, block: Block, position: Floats) -> tuple[Floats, Floats]:
        """By Newton's method: how far outside each cell the point is, and the shape functions there."""
        kind, arms = block.kind, self._points[block.nodes] - position
        reference = np.tile(kind.linear.nodes.mean(axis=0), (len(block), 1))
        for _ in range(20):
            shapes, slopes = kind.basis(reference)
            miss = np.einsum("cn,cni->ci", shapes, arms)
            step = np.einsum("cji,ci->cj", np.linalg.pinv(np.einsum("cni,cnj->cij", arms, slopes)), miss)
            reference = np.clip(reference - step, -0.5, 1.5)
            if np.abs(step[kind.outside_by(reference) < 0.4]).max(initial=0.0) < 1e-11:
                break
        outside = np.where(np.abs(step).max(axis=1) < 1e-6, kind.outside_by(reference), np.inf)
        return outside, kind.basis(reference)[0]


def spots_at(mesh: Mesh, where: Where) -> list[PointInCell]:
    """One for each point of a place that is only points, which need not be nodes; none for any other place."""
    points = [each for each in where if isinstance(each, Point)]
    if len(points) < len(where):
        return []
    locator = Locator(mesh)
    return [locator.find(np.array(each.position))[0] for each in points]


def shares_of(mesh: Mesh, space: Space, where: Where) -> Floats:
    """The weight of each node in a mean over the place."""
    shares: Floats = np.zeros(len(mesh.points))
    spots = spots_at(mesh, where)
    for spot in spots:
        shares[spot.nodes] += spot.shapes
    if not spots:
        shares = nodal_weights(mesh, select(mesh, where, surface=True), space)
    return np.asarray(shares / shares.sum())
