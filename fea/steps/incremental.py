"""Nonlinear static steps: increments that shrink on failure and grow again on success."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats
from ..errors import ConvergenceError
from ..linalg.direct import Ordering
from ..linalg.solver import Effort
from ..terms.joints.contact import Contact
from ..terms.joints.obstacles import Pose
from ..terms.loads import DeadLoad, Load
from ..terms.term import State, Warmth
from ..terms.valves import Valves
from .drive import Drive
from .model import Model
from .newton import TOLERANCE, IncrementError, Newton, Target
from .restraint import RigidMotions
from .static import Equilibrium, equilibrium_of
from .supports import Restraints

_FINEST = 2**10
"""An increment may be cut to this fraction of its usual size."""
_EASY = 6
"""Iterations."""


@dataclass(frozen=True)
class Goal:
    """What holds at the end of a step."""

    restraints: Restraints
    loads: Sequence[Load] = ()
    poses: Mapping[Contact, Pose] = field(default_factory=dict)
    increments: int | None = None
    warmth: Warmth | None = None
    tolerance: float = TOLERANCE
    valves: Valves = field(default_factory=Valves)
    origin: tuple[str, float | None] = ("", None)
    """The step and the time in it, by which a checkpoint finds this goal again."""


@dataclass(frozen=True)
class Footing:
    """A converged state, as the next step starts from it."""

    state: State
    reactions: Floats
    motions: Mapping[str, Floats] = field(default_factory=dict)
    """Of the rigid faces."""
    goal: Goal | None = None


def remembers_path(model: Model) -> bool:
    """Plastic flow, friction and a user's law with a state do; other answers need increments just to converge."""
    has_state = any(each.is_custom and each.law.state_size for each in model.materials.values())
    return model.flows or has_state or any(contact.friction for contact in model.contacts)


@dataclass(frozen=True)
class Stride:
    """How far the increments towards a goal have come."""

    start: Footing
    done: int
    size: int
    iterate: Floats
    rate: Floats
    force: float
    stalls: int = 0


def default_increments(model: Model) -> int:
    if remembers_path(model):
        return 10
    return 4 if model.is_large_strain else 1


class Path:
    """A model on its way through its steps."""

    def __init__(self, model: Model, warmth: Warmth | None = None) -> None:
        self._model = model
        self._state = State(np.zeros(model.layout.size), links=model.links_at_rest, warmth=warmth)
        self._overlaps = {each: self._state.links[each].allowance for each in model.contacts}
        self._reactions: Floats = np.zeros_like(model.mesh.points)
        self._motions: Mapping[str, Floats] = {}
        self._last: Goal | None = None
        self.force, self._ordering = 0.0, Ordering()
        self.stride: Stride | None = None
        """While a goal is not yet reached."""

    @property
    def footing(self) -> Footing:
        return Footing(self._state, self._reactions, self._motions, self._last)

    @footing.setter
    def footing(self, new: Footing) -> None:
        self._state, self._reactions, self._motions, self._last = new.state, new.reactions, new.motions, new.goal

    def at_rest(self) -> Equilibrium:
        return Equilibrium(self._state, self._reactions, self._reactions, self._reactions, 0.0, Effort(), time=0.0)

    def follow(
        self, goal: Goal, span: tuple[float, float] = (0.0, 1.0), resumed: Stride | None = None
    ) -> Iterator[Equilibrium]:
        """Each converged increment, as it is found. `span` is the share of its step that this goal covers."""
        bare = State(self._state.solution, warmth=self._state.warmth)
        start = resumed.start if resumed else Footing(bare, self._reactions)
        model, warmth = self._model, start.state.warmth
        drive = Drive(model, goal.restraints, start.state.solution, self._motions)
        stride = resumed or Stride(start, 0, _FINEST, drive.start, np.zeros_like(drive.start), self.force)
        motions = RigidMotions(model.mesh, model.space, goal.restraints) if model.contacts else None
        is_loose = motions and motions.loose(model.tie_rows).size
        newton = Newton(model, drive, motions if is_loose else None, stride.force, self._ordering, stalls=stride.stalls)
        fading = [DeadLoad(drive.released(start.reactions)), *(self._last.loads if self._last else ())]
        whole = _FINEST * (goal.increments or default_increments(model))
        done, size, iterate, rate = stride.done, stride.size, stride.iterate, stride.rate
        pressures = model.circuit.parts(start.state.solution)[0] if model.circuit else np.zeros(0)
        while done < whole:
            target = self._target(goal, fading, (done + size) / whole)
            fills = {i: p + (1 - target.time) * (pressures[i] - p) for i, p in goal.valves.fills.items()}
            target = replace(target, valves=replace(goal.valves, fills=fills))
            if warmth and goal.warmth:
                target = replace(target, warmth=warmth.towards(goal.warmth, target.time))
            try:
                trial, iterations = newton.solve(iterate + size * rate, self._state, target)
            except IncrementError as error:
                if size == 1:
                    share = np.interp(done, (0, whole), span)
                    raise ConvergenceError(
                        f"stopped at {100 * share:.4g}% of the step, because {error.cause}. {error.advice}"
                    ) from None
                size = max(size // (4 if size < _FINEST // 2 else 2), 1)
                continue
            # The next increment starts from where this one's trend leads.
            done, iterate, rate = done + size, trial.iterate, (trial.iterate - iterate) / size
            found = equilibrium_of(trial.system, trial.state, trial.equations, trial.imbalance, newton.effort)
            self._state, self._reactions = replace(trial.state, memory=trial.equations.memory), found.reactions
            if done == whole:
                self._motions, self._last, self.force = drive.motions(iterate), goal, newton.force
            if size < _FINEST and iterations <= _EASY + 4 * bool(model.contacts) and done % (2 * size) == 0:
                size *= 2
            self.stride = (
                Stride(start, done, size, iterate, rate, newton.force, newton.stalls) if done < whole else None
            )
            yield replace(found, time=target.time, iterations=iterations, memory=trial.equations.memory)

    def _target(self, goal: Goal, fading: Sequence[Load], time: float) -> Target:
        loads = [*(load.scaled(1 - time) for load in fading), *(load.scaled(time) for load in goal.loads)]
        before = self._last.poses if self._last else {}
        poses = {
            each: before.get(each, Pose()).towards(goal.poses.get(each, Pose()), time) for each in self._model.contacts
        }
        # An overlap at rest is pressed out in the course of the first step.
        return Target(
            time,
            loads,
            poses,
            {each: overlap * (0.0 if self._last else 1 - time) for each, overlap in self._overlaps.items()},
            tolerance=goal.tolerance,
        )
