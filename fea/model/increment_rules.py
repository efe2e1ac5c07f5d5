"""How the increments of a step shrink and grow. These data are all that tells our rules from CalculiX's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class IncrementRules:
    first: float
    longest: float = math.inf
    shortest: float = 0.0
    """If an increment this short fails to converge, the step stops."""
    least: float = 0.0
    """An increment this short is accepted whatever its error."""
    floor: float = 0.0
    """The error never makes one shorter than this."""
    growth: float = 2.0
    patience: int = 1
    """The count of easy increments in a row after which they grow."""
    safety: float | None = None
    """With it, the error sets the new size, times this. Without, sizes are halved, so factorisations serve again."""
    is_smooth: bool = False
    """Whether the error also sets how they grow."""
    is_aligned: bool = False
    """Whether they grow only at multiples of the new size, so that a cut moves no later increment."""
    spread: int = 1
    """Up to this many increments before a stop share what is left evenly."""
    stretch: float = 1e-6
    """The share by which an increment may be longer, to reach a stop."""
    restart: float = 1.0
    """After a stop, an increment is at most this share of the time to the next."""
    stops: Sequence[float] = ()
    """The times at which an increment must end."""

    def halved(self, halvings: int) -> "IncrementRules":
        sizes = {name: getattr(self, name) / 2**halvings for name in ("first", "longest", "least", "floor")}
        return replace(self, **sizes)
