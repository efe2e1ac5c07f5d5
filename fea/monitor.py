"""How the engine reports on its work without printing."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field


@dataclass
class Monitor:
    """Collects warnings and the time of each phase, and passes progress to a callback.

    The callback takes the name of the phase and the fraction done, or None where that is unknown.
    """

    callback: Callable[[str, float | None], None] = lambda phase, fraction: None
    warnings: list[str] = field(default_factory=list)
    timings: dict[str, float] = field(default_factory=dict)
    _phase: str = ""
    _start: float = field(default_factory=time.perf_counter)

    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        self._phase = name
        self.callback(name, None)
        start = time.perf_counter()
        try:
            yield
        finally:
            self.timings[name] = self.timings.get(name, 0.0) + time.perf_counter() - start

    def advance(self, fraction: float) -> None:
        self.callback(self._phase, min(max(fraction, 0.0), 1.0))

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
