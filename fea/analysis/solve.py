"""Solve the steps of a plan in turn, and read its outputs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol

from ..case.sequence import Step
from ..errors import ConvergenceError, blame
from ..linalg.solver import Solver
from ..linalg.system import System
from ..monitor import Monitor
from ..outputs.frame import Frame
from ..outputs.snapshots import Snapshot
from ..terms.joints.link import Status
from .account import energy_balance, mechanical_account
from .course import Course
from .fluids import warn_of_vacuum
from .outcome import Outcome, note_extremes, read_outputs, record
from .plan import Plan, Stage
from .service import Servicing
from .vibration import Vibration, mode_table, snapshots_of

_RESOLVED = {2: 4, 3: 10}
"""A patch of contact needs about this many nodes before its pressure means anything."""


@dataclass
class Position:
    """Where in its steps a run is."""

    index: int = 0
    clock: float = 0.0
    """The time at which the step began."""
    first: int = 0
    """The row of the histories at which it did."""
    done: float = 0.0
    stored: float = 0.0
    """The share of the step that was done at its last stored state."""
    iterations: int = 0
    extremes: dict[str, float] = field(default_factory=dict)


class Keeper(Protocol):
    """Keeps a state from which a later run can go on."""

    resumed: dict[str, Any] | None

    def offer(self, position: Position, state: Callable[[], dict[str, Any]]) -> None: ...


Marks = Mapping[str, Mapping[str, object]]
"""What the entries of outputs gain."""
OnFrame = Callable[[int, float, Frame | Snapshot], None]


class Watcher(Protocol):
    """Judges the error of the outputs."""

    def keep(self, system: System, solver: Solver) -> None:
        """Is given the solver of each linear static step."""

    def note(self, frame: Frame) -> None:
        """Is shown each state that is due to be stored."""

    def finish(self, stage: Stage, course: Course, frame: Frame, vibration: Vibration | None) -> Marks | None:
        """Is shown the end of each step."""


def solve(
    plan: Plan,
    monitor: Monitor,
    on_frame: OnFrame | None = None,
    watcher: Watcher | None = None,
    *,
    keeper: Keeper | None = None,
) -> Outcome:
    """`on_frame` gets the step's index, the time and each state that is to be stored."""
    outcome, course, at = Outcome(), Course(plan, monitor), Position()
    servicing, course.keep = Servicing(plan, monitor), watcher.keep if watcher else None
    is_gradual = (course.is_incremental and plan.case.is_mechanical) or any(stage.timing for stage in plan.stages)

    def state() -> dict[str, Any]:
        so_far = {key: each for key, each in vars(outcome).items() if key not in ("last", "failure")}
        return {"position": at, "outcome": so_far, "course": course.saved(), "service": servicing.saved()}

    if keeper and (saved := keeper.resumed):
        outcome, at = Outcome(**saved["outcome"]), saved["position"]
        course.restore(saved["course"])
        frame = outcome.last = servicing.restore(saved["service"], plan.stages[at.index].step, course.frame)
    elif is_gradual:
        outcome.last = course.frame
        record(plan, outcome, 0.0, outcome.last)
    keeper, begun = keeper if is_gradual else None, at.index
    for index, stage in list(enumerate(plan.stages))[begun:]:
        step, clock = stage.step, at.clock
        if keeper and index > begun:
            keeper.offer(at, state)
        if step.is_vibration:
            try:
                with blame(step.key, plan.case.name):
                    show = on_frame and partial(_show, on_frame, index, clock)
                    _vibrate(plan, stage, course, outcome, monitor, show, watcher)
            except ConvergenceError as error:
                outcome.failure = error
                break
            outcome.last, at = course.frame, Position(index + 1, clock + 1.0)
            continue
        if not at.done:
            at.first = len(outcome.times)
            servicing.begin(step, course.frame)
        course.on_heat = partial(note_extremes, plan, step, at.extremes)
        time = clock + at.done * (step.duration or 1.0)
        try:
            with blame(step.key, plan.case.name):
                for done in course.follow(stage):
                    time, frame = clock + done * (step.duration or 1.0), servicing.follow(course.frame, done)
                    warn_of_vacuum(plan.case, plan.model, frame.equilibrium.state, monitor)
                    at.done, at.iterations = done, at.iterations + frame.equilibrium.iterations
                    with monitor.phase("outputs"):
                        if is_gradual or len(plan.stages) > 1:
                            record(plan, outcome, time, frame)
                    outcome.last = frame
                    if _is_due(step, at.stored, done):
                        if watcher:
                            watcher.note(frame)
                        if on_frame:
                            on_frame(index, time, frame)
                        at.stored = done
                    if keeper and done < 1:
                        keeper.offer(at, state)
        except ConvergenceError as error:
            if not is_gradual:
                raise
            outcome.failure = error
        if on_frame and at.stored < at.done:
            on_frame(index, time, frame)
        with monitor.phase("outputs"):
            if at.done:
                increments = len(outcome.times) - at.first if course.is_incremental else 0
                account = mechanical_account(frame, increments, at.iterations) if step.is_mechanical else {}
                _account(outcome, stage, course, {"done": at.done} | account)
            if outcome.failure:
                break
            read_outputs(plan, stage, outcome, frame, at.first, at.extremes)
            if outcome.failure:
                break
            if step.is_mechanical:
                _warn_of_coarse_contact(plan, frame, monitor)
        if watcher:
            with monitor.phase("estimate"):
                for name, marks in (watcher.finish(stage, course, frame, None) or {}).items():
                    outcome.outputs[name] |= marks
        at = Position(index + 1, clock + (step.duration or 1.0))
    if course.ranges:
        course.ranges.warn(monitor)
    outcome.outputs = {name: outcome.outputs[name] for name in plan.case.tables.outputs if name in outcome.outputs}
    return outcome


def _vibrate(
    plan: Plan,
    stage: Stage,
    course: Course,
    outcome: Outcome,
    monitor: Monitor,
    show: Callable[[float, Snapshot], None] | None,
    watcher: Watcher | None,
) -> None:
    step, vibration = stage.step, course.vibrate(stage)
    own = plan.case.outputs_of(step)
    with monitor.phase("outputs"):
        outcome.outputs |= {name: plan.readings[name](vibration) for name in own}
    outcome.modes += [mode_table(step, vibration)] if vibration.modes else []
    if watcher:
        with monitor.phase("estimate"):
            watcher.finish(stage, course, course.frame, vibration)
    labels = []
    for share, snapshot in snapshots_of(step, vibration, own.values()) if show else ():
        assert show
        show(share, snapshot)
        labels.append(snapshot.label)
    account = vibration.account | {"frames": labels}
    outcome.steps.append({"name": step.name, "type": step.table.type, "duration": None, "vibration": account})


def _show(on_frame: OnFrame, index: int, clock: float, share: float, snapshot: Snapshot) -> None:
    on_frame(index, clock + share, snapshot)


def _is_due(step: Step, stored: float, done: float) -> bool:
    """Whether to store a state. A step with a duration keeps about as many as its `frames`."""
    slots = step.table.frames
    return not step.duration or int(done * slots + 1e-9) > int(stored * slots + 1e-9)


def _account(outcome: Outcome, stage: Stage, course: Course, account: dict[str, Any]) -> None:
    step = stage.step
    outcome.steps.append({"name": step.name, "type": step.table.type, "duration": step.duration} | account)
    if step.is_thermal and (state := course.heat):
        outcome.energy.append(energy_balance(step, state))
        heat = {"time_steps": state.steps, "method": course.heat_solver.name, "residual": state.residual}
        outcome.steps[-1]["heat"] = heat


def _warn_of_coarse_contact(plan: Plan, frame: Frame, monitor: Monitor) -> None:
    model, state = plan.model, frame.equilibrium.state
    for key, joint in model.joints.items():
        if link := state.links.get(joint):
            pressures = joint.tractions(model.layout, state.solution)[:, 0] * (link.status != Status.OPEN)
            count = int((pressures > 1e-6 * joint.modulus).sum())
            if 0 < count < min(_RESOLVED[model.mesh.dim], len(pressures) / 2):
                monitor.warn(
                    f"{key} presses at only {count} of its nodes, so its pressure is not resolved. "
                    "Refine there with [mesh.local.NAME]."
                )
