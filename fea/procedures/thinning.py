"""Choose the states of a history at which stress must be solved for.

Plastic strain depends on the turning points of each node's temperature, and far less on the way between them.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..model.procedures import HeatTransfer
from ..model.thermal import ThermalState

_CHANGE, _TURN = 0.2, 0.01
"""At the default tolerance, as shares of the range: how far a node may go, and how much of a peak may be lost."""


@dataclass
class Thinning:
    kept: Floats
    """The temperatures that were last let through."""
    highest: Floats
    lowest: Floats
    coldest: float
    since: float = 0.0
    pending: ThermalState | None = None

    @classmethod
    def at(cls, start: ThermalState) -> "Thinning":
        return cls(start.temperatures, start.temperatures, start.temperatures, float(start.temperatures.min()))

    def due(
        self, state: ThermalState, settings: HeatTransfer, duration: float, least_range: float
    ) -> ThermalState | None:
        """The state before this one, if it cannot be left out. The last of all is left as `pending`.

        `least_range` is a change of temperature too small to need more than a few increments.
        """
        fineness, longest = settings.tolerance / settings.TOLERANCE, min(duration / 10, settings.longest) * (1 + 1e-9)
        now, kept = state.temperatures, self.kept
        self.coldest = min(self.coldest, float(now.min()))
        scale = max(state.peaks.max() - self.coldest, least_range)
        lost = max((self.highest - np.maximum(kept, now)).max(), (np.minimum(kept, now) - self.lowest).max())
        is_far = np.abs(now - kept).max() > _CHANGE * np.sqrt(fineness) * scale or state.time - self.since > longest
        due = self.pending if is_far or lost > _TURN * fineness * scale else None
        if due:
            self.kept = self.highest = self.lowest = due.temperatures
            self.since = due.time
        self.pending, self.highest, self.lowest = state, np.maximum(self.highest, now), np.minimum(self.lowest, now)
        return due
