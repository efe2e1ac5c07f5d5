"""Where a moving spot is, over time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats


@dataclass(frozen=True, eq=False)
class Route:
    """The spot runs along each track in turn, and is off before, between and after them. With no speed it stands."""

    tracks: Sequence[Floats]
    """Each is a line through (points, dim)."""
    speed: float = 0.0
    pause: float = 0.0
    lag: float = 0.0
    """How far the spot lies behind the point that runs along the track."""

    @cached_property
    def times(self) -> list[Floats]:
        """At which it passes each point of each track."""
        found, start = [], 0.0
        for track in self.tracks if self.speed else ():
            lengths = np.linalg.norm(np.diff(track, axis=0), axis=1)
            found.append(start + np.append(0.0, lengths.cumsum()) / self.speed)
            start = found[-1][-1] + self.pause
        return found

    @property
    def breaks(self) -> list[float]:
        """The times at which it comes on or goes off."""
        return [float(times[end]) for times in self.times for end in (0, -1)]

    def centre(self, time: float) -> Floats | None:
        """Just before this time; None while it is off."""
        if not self.speed:
            return np.asarray(self.tracks[0][0])
        for track, times in zip(self.tracks, self.times, strict=True):
            slack = 1e-10 * times[-1]
            if times[0] + slack < time <= times[-1] + slack:
                leg = int(np.clip(np.searchsorted(times, time) - 1, 0, len(times) - 2))
                direction = (track[leg + 1] - track[leg]) / np.linalg.norm(track[leg + 1] - track[leg])
                return np.asarray(track[leg] + direction * (self.speed * (time - times[leg]) - self.lag))
        return None
