"""The one step loop. It runs each step's procedure, and shows every increment to the observers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from ..accuracy.search import Answer, search
from ..errors import ConvergenceError, blame
from ..model.increment import Increment
from ..model.problem import Problem
from ..model.step import Step
from ..monitor import Monitor
from ..outputs.durability import Durability
from ..outputs.frame import OutputFrame
from ..outputs.outcome import Observer, Outcome
from ..outputs.recorder import Recorder
from ..procedures.analysis import Analysis
from ..source import Source, speaking_of
from ..validity import judges


@dataclass
class Position:
    """Where in its steps a run is."""

    index: int = 0
    done: float = 0.0
    """The share of the step that is done."""
    stored: float = 0.0
    """That share at its last increment that was due to be stored."""


class Keeper(Protocol):
    """Keeps a state from which a later run can go on."""

    resumed: dict[str, Any] | None

    def offer(self, position: Position, state: Callable[[], dict[str, Any]]) -> None: ...


class StepLoop:
    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        """Making it checks the outputs."""
        with monitor.phase("check"):
            self._recorder, self.analysis = Recorder(problem, monitor), Analysis(problem, monitor)
        self._problem, self.split = problem, self._recorder.split
        self.observers: list[Observer] = [
            Durability(problem, self.split, monitor),
            self._recorder,
            *judges(self.analysis),
        ]
        """More may be added."""
        self._at = Position()

    def run(self, keeper: Keeper | None = None) -> Outcome:
        """A step that does not converge ends the run, as the outcome's failure."""
        if keeper and keeper.resumed:
            self._restore(keeper.resumed)
        outcome, steps, first = self._recorder.outcome, self._problem.steps, self._at.index
        for step in steps[first:]:
            if keeper and step.index > first:
                keeper.offer(self._at, self._saved)
            try:
                with blame(step.key, step.file):
                    self._follow(step, keeper)
            except ConvergenceError as error:
                outcome.failure = error
            for observer in self.observers if self._at.done else ():
                assert outcome.last
                observer.finish(outcome.last, outcome)
            if outcome.failure:
                break
            self._at = Position(step.index + 1)
        for observer in self.observers:
            observer.close(outcome)
        return outcome

    def _follow(self, step: Step, keeper: Keeper | None) -> None:
        at = self._at
        if not at.done:
            start = self._frame(self.analysis.increment(step, 0.0))
            for observer in self.observers:
                observer.begin(step, start)
            del start
        for increment in self.analysis.run(step, is_resumed=bool(at.done)):
            frame = self._frame(increment)
            if increment.is_partial:
                for observer in self.observers:
                    observer.observe_partial(frame)
                continue
            at.done, at.stored = increment.share, increment.share if frame.is_due else at.stored
            for observer in self.observers:
                observer.observe(frame)
            if keeper and at.done < 1 and increment.can_resume:
                keeper.offer(at, self._saved)

    def _frame(self, increment: Increment) -> OutputFrame:
        slots = increment.step.frames
        is_due = not slots or int(increment.share * slots + 1e-9) > int(self._at.stored * slots + 1e-9)
        return OutputFrame(self.split, increment, self._problem.is_mechanical, is_due)

    def _saved(self) -> dict[str, Any]:
        return {
            "position": self._at,
            "state": self.analysis.state,
            "matrices": self.analysis.heat_solver.matrices,
            "observers": {each.name: each.saved() for each in self.observers if each.name},
        }

    def _restore(self, saved: dict[str, Any]) -> None:
        self._at, self.analysis.state, self.analysis.heat_solver.matrices = (
            saved["position"],
            saved["state"],
            saved["matrices"],
        )
        frame = self._frame(self.analysis.increment(self._problem.steps[self._at.index], self._at.done))
        frame.is_due = self._at.stored == self._at.done
        for observer in self.observers:
            if observer.name in saved["observers"]:
                observer.restore(saved["observers"][observer.name], frame)


def solve(problem: Problem, monitor: Monitor) -> Outcome:
    """Solve a problem, and store nothing."""
    return StepLoop(problem, monitor).run()


def check(source: Source, monitor: Monitor) -> dict[str, int]:
    """Refuse all that can be refused before a solve. Gives the size of the problem."""
    with speaking_of(source):
        problem = source.problem(monitor)
        with monitor.phase("check"):
            Recorder(problem, monitor)
        return problem.size


def search_accuracy(source: Source, monitor: Monitor, is_local: bool = True) -> Answer:
    """Search for the source's accuracy, and store nothing. See `accuracy.search`."""

    def solving(_: int, problem: Problem, own: Monitor, estimator: Callable[[Analysis], Observer]) -> Outcome:
        loop = StepLoop(problem, own)
        loop.observers.append(estimator(loop.analysis))
        return loop.run()

    with speaking_of(source):
        return search(source, monitor, solving, is_local)
