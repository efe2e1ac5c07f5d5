"""How the engine reports on its work without printing."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from .compiling import COMPILING


@dataclass(frozen=True)
class Effort:
    """What the linear solves of an increment took."""

    method: str = "none needed"
    iterations: int = 0


class CoarseMeshWarning(str):
    """A warning about a mesh's size, which no longer holds once that mesh is refined."""


@dataclass
class Monitor:
    """Collects warnings and the time of each phase, and passes progress to a callback.

    The callback takes the name of the phase and the fraction done, or None where that is unknown. Time spent
    compiling counts as a phase of its own.
    """

    callback: Callable[[str, float | None], None] = lambda phase, fraction: None
    warnings: list[str] = field(default_factory=list)
    timings: dict[str, float] = field(default_factory=dict)
    _phase: str = ""
    _start: float = field(default_factory=time.perf_counter)
    _compiled: float = field(default_factory=lambda: COMPILING.seconds)

    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        self._phase = name
        self.callback(name, None)
        start, before = time.perf_counter(), COMPILING.seconds
        try:
            yield
        finally:
            compiling = COMPILING.seconds - before
            self.timings[name] = self.timings.get(name, 0.0) + time.perf_counter() - start - compiling
            if compiling:
                self.timings["compile"] = COMPILING.seconds - self._compiled

    def advance(self, fraction: float) -> None:
        self.callback(self._phase, min(max(fraction, 0.0), 1.0))

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
