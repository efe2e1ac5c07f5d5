"""The observer that writes the .frd file, which PrePoMax, FreeCAD and cgx show."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Floats, Ints, in_3d
from ...mesh.mesh import SLOTS
from ...model.step import Step
from ...monitor import Monitor
from ...outputs.frame import OutputFrame
from ...outputs.outcome import Observer, Outcome
from ..reading.numbering import Labels
from ..translation.step_loads import DeckLoads
from ..translation.structure import DeckModel
from . import frd_format
from .frd_fields import fields_of
from .frd_format import ResultSet
from .states import PrintedState, printed_states

_MOST_VALUES = 2_000_000
"""Nodes times frequencies in a sweep. Above this, only the frequencies of the greatest response are written."""


class FrdFile(Observer):
    """The file only grows, so a checkpoint keeps a copy of it apart from the state."""

    name = "frd file"

    def __init__(self, path: Path, monitor: Monitor) -> None:
        self._path, self._monitor = path, monitor
        self._sets = self._blocks = self._increment = 0
        self._mesh: _FrdMesh | None = None
        path.write_bytes(b"")

    def begin(self, step: Step, frame: OutputFrame) -> None:
        self._increment = 0

    def observe(self, frame: OutputFrame) -> None:
        self._increment += 1
        if frame.is_due or frame.increment.vibration:
            self._write(frame)

    def finish(self, frame: OutputFrame, outcome: Outcome) -> None:
        if not (frame.is_due or frame.increment.vibration):
            self._write(frame)

    def close(self, outcome: Outcome) -> None:
        self._append([frd_format.END])

    def saved(self) -> Any:
        return self._sets, self._blocks, self._increment

    def restore(self, saved: Any, frame: OutputFrame) -> None:
        self._sets, self._blocks, self._increment = saved

    def _append(self, parts: Iterable[bytes]) -> None:
        with self._path.open("ab") as file:
            file.writelines(parts)

    def _write(self, frame: OutputFrame) -> None:
        loads = frame.increment.step.loads
        assert isinstance(loads, DeckLoads)
        mesh = self._mesh = self._mesh or _FrdMesh(loads.structure)
        with self._monitor.phase("write"):
            if not self._sets:
                self._append(mesh.blocks())
            number = 1 + loads.structure.deck.steps.index(loads.step)
            for owner, fields in self._results(frame, loads, ResultSet(0, number, self._increment, 0.0, 0)):
                self._sets += 1
                for name, values in fields:
                    self._blocks += 1
                    self._append(
                        frd_format.result_block(
                            replace(owner, number=self._sets), self._blocks, name, mesh.heads, values[mesh.order]
                        )
                    )

    def _results(
        self, frame: OutputFrame, loads: DeckLoads, owner: ResultSet
    ) -> Iterator[tuple[ResultSet, Iterable[tuple[str, Floats]]]]:
        states, vibration = printed_states(frame.increment), frame.increment.vibration
        if not vibration:
            state = next(states)
            analysis = frd_format.STATIC if loads.step.is_steady else frd_format.IN_TIME
            yield replace(owner, value=state.time, analysis=analysis), fields_of(frame, state)
        elif not (modes := vibration.modes):
            chosen = self._frequencies(frame, loads)
            for row, (real, imaginary) in enumerate(zip(states, states, strict=True)):
                if row in chosen:
                    own = replace(owner, increment=0, value=real.time, analysis=frd_format.IN_TIME)
                    yield own, _complex_fields(frame, real, imaginary)
        elif modes.prebuckling is None:
            for row, (state, omega) in enumerate(zip(states, modes.values.tolist(), strict=True)):
                own = replace(owner, value=omega / (2 * np.pi), analysis=frd_format.MODE, mode=modes.first + row + 1)
                yield own, _motion_fields(frame, state)
        else:
            for state, factor in zip(states, [0.0, *modes.values.tolist()], strict=True):
                yield replace(owner, value=factor, analysis=frd_format.BUCKLING), _motion_fields(frame, state)

    def _frequencies(self, frame: OutputFrame, loads: DeckLoads) -> set[int]:
        assert frame.increment.vibration
        sizes = np.linalg.norm(frame.increment.vibration.response.coordinates, axis=1)
        count = max(1, _MOST_VALUES // len(loads.structure.mesh.points))
        if count < len(sizes):
            self._monitor.warn(
                f"{loads.step.card.file}, line {loads.step.card.line}: the .frd file has only the {count} of the "
                f"{len(sizes)} frequencies at which the response is greatest. For the others, narrow the range."
            )
        return set(np.argsort(-sizes, kind="stable")[:count].tolist())


def _motion_fields(frame: OutputFrame, state: PrintedState) -> Iterator[tuple[str, Floats]]:
    """Of a small motion about the frame's state."""
    increment = replace(frame.increment, model=state.model, structure=state.structure, vibration=None)
    return fields_of(OutputFrame(frame.split, increment), state)


def _complex_fields(frame: OutputFrame, real: PrintedState, imaginary: PrintedState) -> Iterator[tuple[str, Floats]]:
    yield from _motion_fields(frame, real)
    yield from ((name[:7] + "I", values) for name, values in _motion_fields(frame, imaginary))


@dataclass(frozen=True, eq=False)
class _FrdMesh:
    """The solid elements and their nodes, under the deck's numbers."""

    structure: DeckModel

    @cached_property
    def _labels(self) -> Ints:
        return _distinct(self.structure.deck.geometry.nodes)[self.structure.cells.node_rows]

    @cached_property
    def order(self) -> Ints:
        """Our node on each line of a block."""
        return np.argsort(self._labels)

    @cached_property
    def heads(self) -> frd_format.Text:
        return frd_format.row_heads(self._labels[self.order])

    def blocks(self) -> Iterator[bytes]:
        deck, mesh, cells = self.structure.deck, self.structure.mesh, self.structure.cells
        defined, materials = list(deck.every("MATERIAL")), np.zeros(mesh.cell_count, int)
        for section in self.structure.sections:
            materials[section.region.ids // SLOTS] = 1 + defined.index(section.cards.card)
        labels = _distinct(deck.geometry.elements)[cells.element_rows]
        yield frd_format.head(deck.title, version("fea-parts"), [each.word("NAME") for each in defined])
        yield from frd_format.node_block(self._labels[self.order], in_3d(mesh.points[self.order]))
        yield from frd_format.element_block(
            (each.kind, labels[each.cells], materials[each.cells], self._labels[each.nodes]) for each in mesh.blocks
        )


def _distinct(things: Labels) -> Ints:
    """Where instances use the same numbers, all are numbered afresh, one instance after another."""
    labels = things.labels
    return labels if (np.diff(np.sort(labels)) > 0).all() else 1 + np.arange(len(labels))
