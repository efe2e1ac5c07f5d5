"""Rigid shapes that a body can touch."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from ...arrays import Floats, Mask
from ...errors import InputError
from ...mesh.space import rotated


class RigidShape(Protocol):
    @property
    def size(self) -> float:
        """That of the smallest part of it that a body could pass by or through."""

    def distance(self, points: Floats) -> tuple[Floats, Floats, Mask]:
        """For each point: how far outside it is, the outward normal there, and whether the shape reaches that far."""


@dataclass(frozen=True, eq=False)
class Plane:
    point: Floats
    normal: Floats
    size = np.inf

    def distance(self, points: Floats) -> tuple[Floats, Floats, Mask]:
        return (
            (points - self.point) @ self.normal,
            np.broadcast_to(self.normal, points.shape),
            np.ones(len(points), bool),
        )


@dataclass(frozen=True, eq=False)
class Round:
    """A sphere or circle; with an axis, an endless cylinder. A hollow one is touched from inside."""

    centre: Floats
    radius: float
    axis: Floats | None = None
    is_hollow: bool = False

    @property
    def size(self) -> float:
        return np.inf if self.is_hollow else self.radius

    def distance(self, points: Floats) -> tuple[Floats, Floats, Mask]:
        arms = points - self.centre
        if self.axis is not None:
            arms = arms - np.outer(arms @ self.axis, self.axis)
        lengths, sign = np.linalg.norm(arms, axis=1), -1 if self.is_hollow else 1
        return sign * (lengths - self.radius), sign * arms / lengths.clip(min=1e-300)[:, None], lengths > 0


@dataclass(frozen=True, eq=False)
class Polyline:
    """A plane polyline with rounded corners. The shape lies to its right."""

    points: Floats
    fillet: float

    @property
    def size(self) -> float:
        return max(self.fillet, float(np.linalg.norm(np.diff(self.points, axis=0), axis=1).min()) / 2)

    def facing(self, points: Floats) -> "Polyline":
        """Turned so that most of these points are outside it."""
        distances, _, reaches = self.distance(points)
        is_inside = np.sign(distances[reaches] if reaches.any() else distances).sum() < 0
        return replace(self, points=self.points[::-1]) if is_inside else self

    @cached_property
    def _pieces(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The start, direction and length of each straight part, and the angle that turns left after it."""
        chords = np.diff(self.points, axis=0)
        lengths = np.linalg.norm(chords, axis=1)
        if not lengths.all():
            raise InputError("two neighbouring points are the same. Take one out.")
        along = chords / lengths[:, None]
        turns = np.arctan2(
            along[:-1, 0] * along[1:, 1] - along[:-1, 1] * along[1:, 0], (along[:-1] * along[1:]).sum(axis=1)
        )
        cuts = np.pad(self.fillet * np.tan(np.abs(turns) / 2), 1)
        lengths = lengths - cuts[:-1] - cuts[1:]
        if lengths.min() < -1e-9 * self.fillet:
            raise InputError("the fillets do not fit between the points. Make the fillet smaller.")
        return self.points[:-1] + cuts[:-1, None] * along, along, lengths.clip(min=0), turns

    def distance(self, points: Floats) -> tuple[Floats, Floats, Mask]:
        starts, along, lengths, turns = self._pieces
        left = along @ np.array([[0.0, 1.0], [-1.0, 0.0]])
        ends, rows = starts + lengths[:, None] * along, np.arange(len(points))
        run = np.einsum("psi,si->ps", points[:, None] - starts, along)
        heights = np.einsum("psi,si->ps", points[:, None] - starts, left)
        straight = np.hypot(heights, run - run.clip(0, lengths))
        best = straight.argmin(axis=1)
        nearest, distances, normals = straight[rows, best], heights[rows, best], left[best]
        reaches = ~((best == 0) & (run[:, 0] < 0)) & ~((best == len(starts) - 1) & (run[:, -1] > lengths[-1]))
        for corner, side in enumerate(np.sign(turns)):
            arms = points - ends[corner] - side * self.fillet * left[corner]
            radii = np.linalg.norm(arms, axis=1).clip(min=1e-300)
            on_arc = (arms @ along[corner] > 0) & (arms @ along[corner + 1] < 0)
            on_arc &= np.abs(radii - self.fillet) <= nearest * (1 + 1e-9)
            nearest[on_arc], reaches[on_arc] = np.abs(radii - self.fillet)[on_arc], True
            distances[on_arc], normals[on_arc] = (
                side * (self.fillet - radii[on_arc]),
                -side * arms[on_arc] / radii[on_arc, None],
            )
        return distances, normals, reaches


@dataclass(frozen=True)
class Pose:
    """How far a shape has moved: a turn about a point of it, as a rotation vector, and then a shift. All are 3D."""

    shift: tuple[float, ...] = (0.0, 0.0, 0.0)
    turn: tuple[float, ...] = (0.0, 0.0, 0.0)
    about: tuple[float, ...] = (0.0, 0.0, 0.0)

    def towards(self, other: "Pose", share: float) -> "Pose":
        about = np.array(other.about if any(other.turn) else self.about)
        shifts = [pose.apply(about[None])[0] - about for pose in (self, other)]
        shift, turn = (
            tuple((1 - share) * np.array(a) + share * np.array(b)) for a, b in (shifts, (self.turn, other.turn))
        )
        return Pose(shift, turn, tuple(about))

    def turned(self, vectors: Floats, inverse: bool = False) -> Floats:
        return rotated(vectors, (-1 if inverse else 1) * np.array(self.turn)) if any(self.turn) else vectors

    def apply(self, points: Floats) -> Floats:
        about, shift = (np.array(each[: points.shape[1]]) for each in (self.about, self.shift))
        return np.asarray(self.turned(points - about) + about + shift)

    def undo(self, points: Floats) -> Floats:
        about, shift = (np.array(each[: points.shape[1]]) for each in (self.about, self.shift))
        return np.asarray(self.turned(points - about - shift, inverse=True) + about)
