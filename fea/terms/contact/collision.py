"""Whether one side of a contact passes through the other between two increments, or sinks in between its nodes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ...arrays import Floats, Ints
from ...errors import IncrementError
from ...mesh.bodies import thickness_at
from ...mesh.measure import edge_lengths
from ...mesh.space import Space
from .mortar import Face, meet_face
from .obstacles import Pose, RigidShape

_DEPTH, _STRIDE = 0.05, 0.4
"""The depth that counts as passing through, and the motion between two looks, as shares of the thinner side."""
_BURIED = 0.7
"""A shape that has sunk in by this share of its size is on its way through a facet that is too large to feel it."""
_MOST_LOOKS = 24


class CollisionError(IncrementError):
    """The two sides of a contact have passed through each other in an increment."""

    def __init__(self, name: str, position: Floats) -> None:
        self.name, self.position = name, position


@dataclass(frozen=True, eq=False)
class Path:
    """The nodes and the rigid shape go straight from one increment to the next."""

    slave: Face
    space: Space
    start: Floats
    end: Floats
    poses: tuple[Pose, Pose]

    def through_shape(self, shape: RigidShape, thickness: float) -> Floats | None:
        """A place where the face passes through the shape."""
        size = min(shape.size, thickness)
        first, last = (dense_points(self.slave, each, size) for each in (self.start, self.end))

        def seen(share: float) -> Floats:
            return self.poses[0].towards(self.poses[1], share).undo(first + share * (last - first))

        def look(share: float) -> tuple[float, float, Floats]:
            distances, _, reaches = shape.distance(seen(share))
            distances = np.where(reaches, distances, np.abs(distances))
            return -float(distances.min()), float(distances.min()), first[distances.argmin()]

        depth, _, place = look(1.0)
        if depth > _BURIED * shape.size and depth > look(0.0)[0]:
            return place
        middle = seen(0.5)
        travels = np.linalg.norm(seen(1.0) - middle, axis=1) + np.linalg.norm(middle - seen(0.0), axis=1)
        is_near = np.abs(shape.distance(middle)[0]) <= travels
        return _deepest(look, float(travels[is_near].max(initial=0.0)), size)

    def through_face(self, master: Face, thickness: float) -> Floats | None:
        """A place where the face passes through another."""
        own, other = self._nodes, master.mesh.nodes(master.place)
        moves = self.end - self.start
        distances, nearest = scipy.spatial.KDTree(self.start[other]).query(self.start[own])
        travels = np.linalg.norm(moves[own] - moves[other[nearest]], axis=1)
        facet = max(float(edge_lengths(self.start, block).max()) for block in master.blocks)

        def look(share: float) -> tuple[float, float, Floats]:
            points = self.start + share * moves
            apart = scipy.spatial.KDTree(points[other]).query(points[own])[0]
            depth, place = 0.0, self.start[own[apart.argmin()]]
            if apart.min() < facet + thickness:
                for each in meet_face(self.slave, master, self.space, points, points):
                    gaps = ((each.relative @ points) * each.normals).sum(axis=1)
                    depth = max(depth, -float(gaps.min()))
            return depth, float(apart.min()) - facet, place

        return _deepest(look, float(travels[distances <= 2 * travels + facet].max(initial=0.0)), thickness)

    @cached_property
    def _nodes(self) -> Ints:
        return self.slave.mesh.nodes(self.slave.place)


def _deepest(look: Callable[[float], tuple[float, float, Floats]], travel: float, size: float) -> Floats | None:
    """`look` gives the depth, a clearance and their place, at a share of the way. Clear stretches are skipped."""
    if travel <= 2 * _STRIDE * size:
        return None
    depth, clearance, place = look(0.0)
    allowed, share = max(depth, look(1.0)[0], 0.0) + _DEPTH * size, 0.0
    for _ in range(_MOST_LOOKS):
        if (share := share + max(clearance, _STRIDE * size) / travel) >= 1:
            return None
        depth, clearance, place = look(share)
        if depth > allowed:
            break
    return place


def thinnest(*faces: Face) -> float:
    return min(thickness_at(each.mesh, each.place) for each in faces)


def dense_points(face: Face, points: Floats, spacing: float) -> Floats:
    """Points all over a face, about half of `spacing` apart where its facets are not far larger than that."""
    found = []
    for block in face.blocks:
        most = 64 if block.kind.dim == 1 else 8
        counts = np.clip(2 * edge_lengths(face.mesh.points, block).max(axis=1) / spacing, 2, most)
        counts = 2 ** np.ceil(np.log2(counts)).astype(int)
        for count in np.unique(counts).tolist():
            grid = np.indices((count + 1,) * block.kind.dim).reshape(block.kind.dim, -1).T / count
            shapes = block.kind.basis(grid[grid.sum(axis=1) <= 1] if block.kind.is_simplex else grid)[0]
            found.append((shapes @ points[block.nodes[counts == count]]).reshape(-1, points.shape[1]))
    return np.vstack(found)
