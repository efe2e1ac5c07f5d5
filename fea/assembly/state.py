"""The state in which terms are evaluated."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..arrays import Floats
from ..dofs.field import DofMap, PredefinedField
from .rates import RateCoefficients, TimeHistory


@dataclass(frozen=True, eq=False)
class State:
    """`state[name]` is a view of one field. The mappings hold each term's part under the term's name."""

    dofs: DofMap
    solution: Floats
    history: Mapping[str, Any] = field(default_factory=dict)
    """What the terms left at the last converged increment."""
    active_sets: Mapping[str, Any] = field(default_factory=dict)
    """Which inequalities hold as equations in this iteration, such as the closed nodes of a contact."""
    conditions: Mapping[str, Any] = field(default_factory=dict)
    """What the step prescribes to a term, such as the position of a rigid tool."""
    predefined: Mapping[str, PredefinedField] = field(default_factory=dict)
    """The fields that are given, or are solved for in turn with these."""
    rates: RateCoefficients = field(default_factory=RateCoefficients)
    time: float = 0.0
    """The time since the step began, at the end of this increment."""
    regularisation: float = 0.0
    """See `MaterialInput.regularisation`."""
    is_augmented: bool = False
    """Whether the multipliers of inequalities are held, and penalties about them give the forces."""

    def __getitem__(self, name: str) -> Floats:
        return self.dofs.view(name, self.solution)

    @cached_property
    def motion(self) -> tuple[TimeHistory, TimeHistory]:
        """The time histories of the solution and of its rate."""
        return self.rates.motion(self.history, self.solution)

    def velocity(self, name: str) -> Floats:
        return self.dofs.view(name, self.motion[0].rate)

    def acceleration(self, name: str) -> Floats:
        return self.dofs.view(name, self.motion[1].rate)
