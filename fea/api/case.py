"""A case that Python can load, build, change and run."""

import os
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pint

from ..backend import using
from ..case import schema
from ..case.accuracy import read_accuracy
from ..case.files import find_case, read_document
from ..case.overrides import slot_at
from ..decks import is_deck
from ..errors import ConvergenceError, InputError, blame, suggest
from ..monitor import Monitor
from .result import Result

if TYPE_CHECKING:
    from ..source import Source


class Case:
    """The tables of a case file. `case["mesh.size"]` reads, sets or deletes a key, by the paths of `--set`.

    A quantity is text such as "6.2 MPa", or a pint quantity. The case is checked when it is run.
    """

    def __init__(self, tables: Mapping[str, Any], folder: str | os.PathLike[str] = ".", name: str = "case") -> None:
        """`folder` is where the paths in the tables start from, and `name` is how messages call the case."""
        if not isinstance(tables, Mapping):
            raise TypeError("Case() takes the tables of a case, as a dict. For a file or a name, use Case.load().")
        self._tables: dict[str, Any] = _as_toml(tables)
        self._folder, self._name = Path(folder).resolve(), name
        self._is_deck = False

    @classmethod
    def load(cls, source: str | os.PathLike[str]) -> "Case":
        """From a case file, the name of a bundled case, or a deck. The only key of a deck is `accuracy`."""
        if is_deck(os.fspath(source)):
            from ..decks.reading.deck import read_deck

            deck = cls({}, Path(source).parent, read_deck(Path(source), lambda _: None).name)
            deck._is_deck = True
            return deck
        path = find_case(os.fspath(source))
        return cls(read_document(path), path.parent, path.name)

    def copy(self) -> "Case":
        """A case that can be changed apart from this one."""
        twin = type(self)(self._tables, self._folder, self._name)
        twin._is_deck = self._is_deck
        return twin

    def check(self) -> dict[str, int]:
        """Validate and mesh it, and solve nothing. Gives the numbers of `nodes`, `cells` and `unknowns`."""
        from ..run.loop import check

        monitor = Monitor()
        size = check(self._source(monitor), monitor)
        _pass_on(monitor)
        return size

    def run(
        self,
        out: str | os.PathLike[str] | None = None,
        *,
        report: bool = False,
        resume: bool = False,
        backend: str = "fast",
    ) -> Result:
        """Solve it into the folder `out`; without one, into a temporary folder that lasts as long as the result.

        With `report`, the folder gets report.html. If a step does not converge, this raises `ConvergenceError`, and
        `out` holds the increments that did. `resume` and `backend` are as the flags of `fea run`.
        """
        monitor = Monitor()
        source = self._source(monitor)
        from ..run.folder import run

        holder = _Scratch() if out is None else None
        folder = holder.path / "result" if holder else Path(out or ".")
        with using(backend):
            summary = run(source, folder, monitor, report, resume)
        _pass_on(monitor)
        if summary["status"] == "not_converged":
            raise ConvergenceError(summary["message"])
        result = Result(folder)
        result._holder = holder
        return result

    def __getitem__(self, path: str) -> Any:
        node, slot = self._existing(path)
        return node[slot]

    def __setitem__(self, path: str, value: object) -> None:
        if self._is_deck and path != "accuracy":
            raise InputError("a deck has no keys to set. Edit the deck, or use its mesh in a case.", path, self._name)
        with blame(file=self._name):
            node, slot = slot_at(self._tables, path, path)
        node[slot] = _as_toml(value)

    def __delitem__(self, path: str) -> None:
        node, slot = self._existing(path)
        del node[slot]

    def __contains__(self, path: str) -> bool:
        try:
            return bool(self._existing(path))
        except InputError:
            return False

    def __repr__(self) -> str:
        return f"<fea.Case {self._name}: {', '.join(self._tables)}>"

    def _existing(self, path: str) -> tuple[Any, Any]:
        with blame(path, self._name):
            node, slot = slot_at(self._tables, path, path, makes_tables=False)
            if isinstance(node, dict) and slot not in node:
                raise InputError(f'"{slot}" is not set. {suggest(slot, node)}')
        return node, slot

    def _source(self, monitor: Monitor) -> "Source":
        if self._is_deck:
            from ..decks.source import DeckSource

            with blame("accuracy", self._name):
                accuracy = read_accuracy(self._tables.get("accuracy", False))
            return DeckSource(self._folder / self._name, monitor, accuracy)
        case = schema.validate(_as_toml(self._tables), self._name, self._folder)
        from ..case.source import CaseSource

        return CaseSource(case)


class _Scratch:
    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="fea-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


def _pass_on(monitor: Monitor) -> None:
    for message in monitor.warnings:
        warnings.warn(message, stacklevel=3)


def _as_toml(value: Any) -> Any:
    """A copy in the types that a case file gives."""
    if isinstance(value, Mapping):
        return {str(key): _as_toml(each) for key, each in value.items()}
    if isinstance(value, pint.facets.plain.PlainQuantity):
        if np.ndim(value.magnitude):
            return [_as_toml(each) for each in value]
        unit = f"{value.units:~C}".replace("g_0", "g").replace("Δ°", "delta_deg")
        return f"{float(value.magnitude):.15g} {unit}" if unit else float(value.magnitude)
    if isinstance(value, np.ndarray | np.generic):
        return _as_toml(value.tolist())
    if isinstance(value, list | tuple):
        return [_as_toml(each) for each in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
