"""What a step does to the fluid."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Valves:
    """Cavities and channels go by their index."""

    fills: Mapping[int, float] = field(default_factory=dict)
    """The pressure to which a cavity is pumped."""
    thresholds: Mapping[int, float] = field(default_factory=dict)
    """The difference of pressure below which nothing flows in a channel."""
    has_stops: bool = True
