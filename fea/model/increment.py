"""What a procedure yields."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..arrays import Floats
from .converged import ConvergedState
from .model import Model
from .step import Step
from .thermal import ThermalState
from .vibration import Vibration


@dataclass(frozen=True, eq=False)
class Increment:
    step: Step
    share: float
    """The share of the step that is done."""
    model: Model
    structure: ConvergedState
    heat: ThermalState | None
    vibration: Vibration | None = None
    """Modes, or a response over frequency, about that state."""
    label: str = ""
    """With one, `structure` is a small motion about the state, and not the state."""
    account: Mapping[str, Any] = field(default_factory=dict)
    """How such a motion was solved for, or how the heat was."""
    is_at_stop: bool = True
    """Whether it ends at a time that the step names, or at its end."""
    is_partial: bool = False
    """Whether only the heat has come this far, so that the structure is that of an earlier time."""
    can_resume: bool = True
    """Whether its procedure could go on from it, after a restart."""
    ground: Floats | float = 0.0
    """The acceleration of the base."""

    @property
    def time(self) -> float:
        """The time since the step began."""
        return self.share * self.step.period
