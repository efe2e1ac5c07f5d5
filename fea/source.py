"""What a run asks of a front end. A front end translates, and never solves."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .errors import blame, without_units
from .geometry.outline import Outline
from .mesh.mesh import Mesh
from .model.problem import Problem
from .monitor import Monitor
from .outputs.outcome import Observer, Outcome


@dataclass(frozen=True)
class AccuracyTarget:
    share: float
    """The error that each output may have."""
    seconds: float = 600.0
    unknowns: int = 1_000_000


class Source:
    """A case or a deck."""

    name: str
    accuracy: AccuracyTarget | None = None
    has_units = True
    has_own_mesh = False
    """Whether it gives the same mesh every time, so that a checkpoint need not hold one."""

    def problem(self, monitor: Monitor, mesh: Mesh | None = None) -> Problem:
        """It refuses all that can be seen to be wrong before a solve. `mesh` is the one that an earlier run made."""
        raise NotImplementedError

    def first_mesh(self, monitor: Monitor) -> AbstractContextManager[Outline]:
        """The mesh from which a search for an accuracy starts."""
        raise NotImplementedError

    def problem_on(self, outline: Outline, monitor: Monitor) -> Problem:
        """The problem on that mesh, or on one that was refined from it."""
        return self.problem(monitor, outline.mesh)

    def fingerprint(self) -> str:
        """It changes with anything that bears on the answer."""
        raise NotImplementedError

    def record(self) -> dict[str, Any]:
        """Its `title`, its `document` and whatever else the result's record says of it."""
        raise NotImplementedError

    def curves(self) -> list[str]:
        """The outputs that get a CSV file of their own."""
        return []

    def files(self) -> list[str]:
        """The names of the files that its observers write."""
        return []

    def growing_files(self) -> list[str]:
        """Those of its files that are only added to, and that a checkpoint is to keep."""
        return []

    def observers(self, folder: Path, monitor: Monitor) -> list[Observer]:
        return []

    def conclude(self, problem: Problem, outcome: Outcome, monitor: Monitor) -> dict[str, Any]:
        """It may add outputs that follow from the others. Gives further keys of the summary."""
        return {}


@contextmanager
def speaking_of(source: Source) -> Iterator[None]:
    """Messages name its file, and give positions in its own units if it states none."""
    with blame(file=source.name), nullcontext() if source.has_units else without_units():
        yield
