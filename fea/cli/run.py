"""`fea run` and `fea check`."""

import gc
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from .. import backend
from ..decks import is_deck
from ..errors import InputError, blame
from ..results import wording
from ..results.folder import REPORT
from ..results.summary import summary
from .terminal import Terminal

if TYPE_CHECKING:
    from ..source import Source


def run_case(
    terminal: Terminal,
    name: str,
    settings: Sequence[str],
    out: Path | None,
    with_report: bool,
    accuracy: str | None = None,
    resume: bool = False,
    backend_name: str = "fast",
    dialect: str | None = None,
) -> None:
    with backend.using(backend_name):
        source, stem = _source(terminal, name, settings, accuracy, dialect)
        with _loading():
            from ..run.folder import run
        out = out or Path("results", stem)
        terminal.parting = partial(_parting, out)
        result = terminal.result = run(source, out, terminal.monitor, with_report, resume)
    if reached := result.get("resumed"):
        terminal.say(f'Resumed at {100 * reached["done"]:.3g}% of the step "{reached["step"]}".')
    elif resume:
        terminal.say("There was no checkpoint, so the run began at the start.")
    terminal.say(source.record()["title"])
    terminal.say(f"{wording.size_line(result['size'])}; {result['timings']['total']:.1f} s\n")
    terminal.table(wording.OUTPUT_HEADINGS, wording.output_rows(result), numeric=(1, 3, 4, 5))
    if "accuracy" in result:
        terminal.say(wording.accuracy_line(result["accuracy"]) + "\n")
    terminal.table(wording.COMPARISON_HEADINGS, wording.comparison_rows(result), numeric=(2, 3, 4))
    for each in result.get("modes", ()):
        terminal.table(*wording.mode_table(each), numeric=range(9))
    for each in result.get("energy_balance", ()):
        terminal.say(wording.energy_line(each))
    for each in result.get("damping", ()):
        energy = wording.number(each["energy"]) + " J" * source.has_units
        terminal.say(f'Damping in "{each["step"]}" took {energy}, {100 * each["share"]:.2g}% of the work.')
    if result["status"] == "not_converged":
        terminal.say("The increments that converged are kept.")
    terminal.say(f"Report: {out / REPORT}" if (out / REPORT).exists() else f"Results: {out}")


@contextmanager
def _loading() -> Iterator[None]:
    """Imports make some hundred thousand lasting objects, which the collector would go through again and again."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _parting(out: Path) -> str:
    from ..run.checkpoint import exists

    return "No earlier result was changed." + " Add --resume to go on from the last checkpoint." * exists(out)


def check_case(terminal: Terminal, name: str, settings: Sequence[str], dialect: str | None = None) -> None:
    source = _source(terminal, name, settings, None, dialect)[0]
    from ..run.loop import check

    size = check(source, terminal.monitor)
    terminal.result = summary({}, size, terminal.monitor)
    terminal.say(f"{source.name} is ready to run: {wording.size_line(size)}.")


def _source(
    terminal: Terminal, name: str, settings: Sequence[str], accuracy: str | None, dialect: str | None
) -> tuple["Source", str]:
    """A case or a deck, with the name of its result folder."""
    share = None
    if accuracy is not None:
        from ..case.accuracy import read_accuracy

        with blame("--accuracy"):
            share = read_accuracy(accuracy)
    if is_deck(name):
        if settings:
            raise InputError("a deck has no keys to set. Edit the deck, or use its mesh in a case file.", "--set")
        with _loading():
            from ..decks.source import DeckSource
        deck = DeckSource(Path(name), terminal.monitor, share, dialect)
        terminal.say(deck.deck.dialect.sentence)
        return deck, deck.deck.stem
    if dialect is not None:
        raise InputError("only an .inp deck has a dialect. Leave the flag out.", "--dialect")
    with _loading():
        from ..case.load import load_case
    case = load_case(name, settings if accuracy is None else [*settings, f"accuracy={json.dumps(accuracy)}"])
    with _loading():
        from ..case.source import CaseSource  # after validation, so that a typing slip is reported at once
    return CaseSource(case), Path(case.name).stem
