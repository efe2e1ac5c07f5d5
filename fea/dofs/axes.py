"""Local axes, rectangular or cylindrical."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True, eq=False)
class Axes:
    rows: Floats
    """(3, 3). In a cylindrical system the last is its axis, and the first serves on the axis itself."""
    origin: Floats | None = None
    """A point on the axis of a cylindrical system."""
    extra: Floats = field(default_factory=lambda: np.eye(3))
    """A further turn, in local terms."""

    def at(self, positions: Floats) -> Floats:
        """(points, 3) -> (points, 3, 3), with the local axes as rows."""
        if self.origin is None:
            return np.tile(self.extra @ self.rows, (len(positions), 1, 1))
        axis, arms = self.rows[2], positions - self.origin
        arms = arms - np.outer(arms @ axis, axis)
        sizes = np.linalg.norm(arms, axis=1, keepdims=True)
        radial = np.where(sizes > 1e-10, arms / sizes.clip(min=1e-300), self.rows[0])
        frames: Floats = np.stack([radial, np.cross(axis, radial), np.broadcast_to(axis, radial.shape)], axis=1)
        return self.extra @ frames


def right_handed(along: Floats, beside: Floats) -> Floats:
    """Axes as rows, of which the first lies along one vector and the second towards another."""
    normal = np.cross(along, beside)
    first, third = along / np.linalg.norm(along), normal / np.linalg.norm(normal)
    return np.array([first, np.cross(third, first), third])
