"""The observer that writes the .dat file."""

from pathlib import Path
from typing import Any

import numpy as np

from ...model.step import Step
from ...monitor import Monitor
from ...outputs.frame import OutputFrame
from ...outputs.outcome import Observer
from ..translation.step_loads import DeckLoads
from .states import printed_states
from .tables import print_tables


class DatFile(Observer):
    name = "dat file"

    def __init__(self, path: Path, monitor: Monitor) -> None:
        self._path, self._monitor, self._count = path, monitor, 0
        path.write_bytes(b"")

    def begin(self, step: Step, frame: OutputFrame) -> None:
        self._count = 0

    def observe(self, frame: OutputFrame) -> None:
        increment, loads = frame.increment, frame.increment.step.loads
        assert isinstance(loads, DeckLoads)
        step, self._count = loads.step, self._count + 1
        is_due = increment.is_at_stop if step.times else not self._count % max(step.every, 1)
        is_printed = bool(step.every and step.requests) and (is_due or increment.share == 1)
        if is_printed or (increment.vibration and increment.vibration.modes):
            with self._monitor.phase("write"), self._path.open("a", encoding="utf-8") as file:
                for state in printed_states(increment):
                    file.write(state.heading)
                    if is_printed:
                        print_tables(file, state)

    def saved(self) -> Any:
        return self._count, np.fromfile(self._path, np.uint8)

    def restore(self, saved: Any, frame: OutputFrame) -> None:
        self._count, text = saved
        text.tofile(self._path)
