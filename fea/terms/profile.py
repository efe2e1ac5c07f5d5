"""Rigid shapes that are drawn in a plane with lines and arcs, and then extruded or revolved."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask
from .contact.obstacles import RigidShape

_LEFT = np.array([[0.0, 1.0], [-1.0, 0.0]])


@dataclass(frozen=True, eq=False)
class Segment:
    """A line; with a centre, an arc of less than half a circle."""

    start: Floats
    end: Floats
    centre: Floats | None = None

    def nearest(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Its nearest points, its left normals there, and the shares of its length before they are cut to 0 and 1."""
        if self.centre is None:
            chord = self.end - self.start
            shares = (points - self.start) @ chord / (chord @ chord)
            normals = np.broadcast_to(chord @ _LEFT / np.linalg.norm(chord), points.shape)
            return self.start + shares.clip(0, 1)[:, None] * chord, normals, shares
        first, last, arms = ((each - self.centre) @ np.array([1, 1j]) for each in (self.start, self.end, points))
        sweep = np.angle(last / first)
        shares = 0.5 + np.angle(arms / (first * np.exp(0.5j * sweep))) / sweep
        found = first * np.exp(1j * sweep * shares.clip(0, 1))
        radii = np.column_stack([found.real, found.imag])
        return self.centre + radii, -np.sign(sweep) * radii / abs(first), shares


@dataclass(frozen=True, eq=False)
class Profile:
    """Segments that follow each other. The shape lies to their right."""

    segments: Sequence[Segment]

    @property
    def size(self) -> float:
        return min(float(np.linalg.norm(each.end - each.start)) for each in self.segments) / 2

    def distance(self, points: Floats) -> tuple[Floats, Floats, Mask]:
        found, normals, shares = map(np.array, zip(*(each.nearest(points) for each in self.segments), strict=True))
        lengths, columns = np.linalg.norm(points - found, axis=2), np.arange(len(points))
        best, size = (
            lengths.argmin(axis=0),
            float(np.ptp([each.start for each in self.segments] + [self._end], 0).max()),
        )
        arms, length, share = points - found[best, columns], lengths[best, columns], shares[best, columns]
        # Past a corner, two segments are equally near, and the sum of their normals tells the side.
        is_near = np.linalg.norm(found - found[best, columns], axis=2) <= 1e-9 * size
        signs = np.where((arms * (normals * is_near[..., None]).sum(axis=0)).sum(axis=1) < 0, -1.0, 1.0)
        is_past = ((share < 0) | (share > 1)) & (length > 1e-9 * size)
        directions = np.where(
            is_past[:, None], arms * (signs / length.clip(min=1e-300))[:, None], normals[best, columns]
        )
        is_beyond = ((best == 0) & (share < -1e-9)) | ((best == len(self.segments) - 1) & (share > 1 + 1e-9))
        is_closed = np.linalg.norm(self._end - self.segments[0].start) <= 1e-9 * size
        return signs * length, directions, ~is_beyond | is_closed

    @property
    def _end(self) -> Floats:
        return self.segments[-1].end


@dataclass(frozen=True, eq=False)
class Swept:
    """A plane shape along the first two of some axes, extruded along the third or revolved about the second."""

    shape: RigidShape
    origin: Floats
    axes: Floats
    """As rows: (3, 3)."""
    is_revolved: bool = False

    @property
    def size(self) -> float:
        return self.shape.size

    def distance(self, points: Floats) -> tuple[Floats, Floats, Mask]:
        dim = points.shape[1]
        arms, (across, up) = points - self.origin[:dim], self.axes[:2, :dim]
        if self.is_revolved:
            across = arms - np.outer(arms @ up, up)
            across = across / np.linalg.norm(across, axis=1, keepdims=True).clip(min=1e-300)
        distances, normals, reaches = self.shape.distance(np.column_stack([(arms * across).sum(axis=1), arms @ up]))
        return distances, normals[:, :1] * across + normals[:, 1:] * up, reaches
