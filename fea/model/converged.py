"""A state in equilibrium, and the loads that hold it there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..assembly.rates import ACCELERATION, MOTION
from ..assembly.state import State
from ..assembly.term import Load
from ..dofs.constraints import Constraints
from ..monitor import Effort


@dataclass(frozen=True, eq=False)
class Origin:
    """What a checkpoint keeps in place of some loads, and from which their step gives them again."""

    step: int
    time: float | None
    start: Any = None
    """What `StepLoads.begin` gave."""


@dataclass(frozen=True, eq=False)
class IncrementLoads:
    """What acts on the structure at the end of an increment."""

    constraints: Constraints
    terms: Sequence[Load] = ()
    conditions: Mapping[str, Any] = field(default_factory=dict)
    """By the name of a term, as its `ramp` takes it."""
    origin: Origin | None = None


@dataclass(frozen=True)
class Work:
    """What the forces have done to the cells in static increments."""

    total: float = 0.0
    greatest: float = 0.0
    damped: float = 0.0
    """What the damping of instabilities has taken in the present step."""

    @property
    def damped_share(self) -> float:
        return self.damped and self.damped / max(self.greatest, self.damped)


@dataclass(frozen=True, eq=False)
class ConvergedState:
    """The forces have the shape of the primary field."""

    state: State
    """With the history from before the increment, so that the terms give again what they gave in it."""
    history: Mapping[str, Any]
    """What the terms remember of this state."""
    loads: Floats
    reactions: Floats
    interaction: Floats
    """The forces of contacts, ties and springs."""
    residual: float = 0.0
    effort: Effort = field(default_factory=Effort)
    iterations: int = 0
    """The count of Newton's iterations."""
    reference: float = 0.0
    """The greatest norm of loads and reactions so far, against which later residuals are judged."""
    motions: Mapping[str, Floats] = field(default_factory=dict)
    """The motion of each rigid body."""
    applied: IncrementLoads | None = None
    """None until some step has acted."""
    work: Work = field(default_factory=Work)

    @classmethod
    def unloaded(cls, state: State) -> "ConvergedState":
        zeros = np.zeros(state.dofs.primary.shape)
        return cls(state, state.history, zeros, zeros, zeros)

    @property
    def committed(self) -> State:
        """The state from which the next increment starts."""
        return replace(self.state, history=self.history)

    def after(self, last: "ConvergedState", damped: float = 0.0) -> "ConvergedState":
        """With the work since the last increment, by the trapezoid rule."""
        name = self.state.dofs.primary.name
        forces = sum(each.loads + each.reactions + each.interaction for each in (self, last))
        total = last.work.total + float((forces * (self.state[name] - last.state[name])).sum()) / 2
        return replace(self, work=Work(total, max(total, last.work.greatest), last.work.damped + damped))

    def rate(self, name: str, order: int = 1) -> Floats:
        """The first or second derivative of a field by time."""
        own = self.history.get((MOTION, ACCELERATION)[order - 1])
        return self.state.dofs.view(name, own.rate) if own else 0 * self.state[name]
