"""The observer that writes the fields of a run to its history file."""

from typing import Any

from ..model.marks import joint_marks
from ..model.problem import Problem
from ..model.step import Step
from ..monitor import Monitor
from ..outputs.frame import OutputFrame, SplitMesh
from ..outputs.outcome import Observer, Outcome
from ..outputs.snapshots import Snapshot, snapshots_of
from ..results.history import HistoryWriter


class Store(Observer):
    name = "frames"

    def __init__(self, problem: Problem, split: SplitMesh, writer: HistoryWriter, monitor: Monitor) -> None:
        self._problem, self._writer, self._monitor = problem, writer, monitor
        self._numbers = {"node_id": problem.labels[0][split.origin]} if problem.labels else {}
        self._labels: list[str] = []
        """Those of the present step's frames."""
        self.last: dict[str, Any] = {}
        """The last fields that were stored."""
        with monitor.phase("write"):
            writer.add_mesh(split.mesh, problem.structure.cell_materials)
            writer.add_regions(problem.structure.mesh)
            for step in problem.steps:
                writer.add_marks(step.index, [*step.loads.marks(), *joint_marks(step.model)])

    def begin(self, step: Step, frame: OutputFrame) -> None:
        self._labels = []

    def observe(self, frame: OutputFrame) -> None:
        if frame.increment.vibration:
            for share, snapshot in snapshots_of(self._problem, frame):
                self._add(frame.increment.step, share, snapshot)
        elif frame.is_due:
            self._add_state(frame)

    def finish(self, frame: OutputFrame, outcome: Outcome) -> None:
        if not frame.is_due:
            self._add_state(frame)
        if frame.increment.step.is_perturbation:
            outcome.steps[-1]["vibration"]["frames"] = self._labels

    def saved(self) -> Any:
        return self._labels

    def restore(self, saved: Any, frame: OutputFrame) -> None:
        self._labels = saved

    def _add_state(self, frame: OutputFrame) -> None:
        with self._monitor.phase("outputs"):
            fields = frame.stored()
        self._add(frame.increment.step, frame.increment.share, Snapshot(frame.increment.label, fields))

    def _add(self, step: Step, share: float, snapshot: Snapshot) -> None:
        self.last = snapshot.fields | self._numbers
        self._labels.append(snapshot.label)
        with self._monitor.phase("write"):
            self._writer.add_frame(step.index, self._problem.time_of(step, share), self.last)
