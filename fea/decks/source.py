"""A deck, as a run takes it."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..geometry.outline import Outline
from ..mesh.mesh import Mesh
from ..model.problem import Problem
from ..monitor import Monitor
from ..outputs.outcome import Observer
from ..source import AccuracyTarget, Source, speaking_of
from .increment_watch import IncrementWatch
from .printing.dat_file import DatFile
from .printing.frd_file import FrdFile
from .reading.deck import read_deck
from .translation.differences.contact_patches import ContactPatches
from .translation.problem import deck_problem
from .translation.refining import refined_model, refuse_unrefinable
from .translation.structure import DeckModel


class DeckSource(Source):
    has_units, has_own_mesh = False, True

    def __init__(self, path: Path, monitor: Monitor, accuracy: float | None = None, dialect: str | None = None) -> None:
        with monitor.phase("mesh"):
            self.deck = read_deck(path, monitor.warn, dialect)
        self._dialect = dialect
        self.name = self.deck.name
        self._coarse: DeckModel | None = None
        self.accuracy = AccuracyTarget(accuracy) if accuracy else None

    def problem(self, monitor: Monitor, mesh: Mesh | None = None) -> Problem:
        with speaking_of(self), monitor.phase("check"):
            return deck_problem(DeckModel.of(self.deck, monitor))

    @contextmanager
    def first_mesh(self, monitor: Monitor) -> Iterator[Outline]:
        with monitor.phase("check"):
            self._coarse = DeckModel.of(self.deck, monitor)
            refuse_unrefinable(self._coarse)
        yield Outline(self._coarse.mesh, {}, has_geometry=False, unit=1.0, lineage=())

    def problem_on(self, outline: Outline, monitor: Monitor) -> Problem:
        assert self._coarse and outline.lineage is not None
        with monitor.phase("check"):
            return deck_problem(refined_model(self._coarse, outline.lineage, monitor), with_modes=True)

    def fingerprint(self) -> str:
        digest = hashlib.sha256((self._dialect or "").lower().encode())
        for path in self.deck.files:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()

    def record(self) -> dict[str, Any]:
        deck = self.deck
        document = {"deck": deck.name, "read as": deck.dialect.name, "units": "the deck's own"}
        return {"title": deck.title or deck.name, "document": document, "has_units": False, "sn_curves": {}}

    def files(self) -> list[str]:
        return [f"{self.deck.stem}.dat", *self.growing_files()]

    def growing_files(self) -> list[str]:
        return [f"{self.deck.stem}.frd"]

    def observers(self, folder: Path, monitor: Monitor) -> list[Observer]:
        dat, frd = (folder / each for each in self.files())
        return [IncrementWatch(monitor), ContactPatches(monitor), DatFile(dat, monitor), FrdFile(frd, monitor)]
