"""Run one of CalculiX's test decks, and judge it against its reference output."""

import gzip
import math
import re
import tempfile
import traceback
from dataclasses import dataclass
from pathlib import Path

from fea.decks.reading.deck import Deck
from fea.decks.source import DeckSource
from fea.errors import ConvergenceError, FeaError, InputError
from fea.monitor import Monitor
from fea.run.folder import run

from .explanations import EXPLANATIONS
from .tables import Table, difference, read_tables

SUITE = Path("/usr/share/doc/calculix-ccx-test/examples/test")
"""Where Debian's calculix-ccx-test puts it."""
LINEAR, NONLINEAR = 1e-3, 1e-2
_UNPRINTED = re.compile("contact|at the integration points|total surface flux")
"""The tables of *CONTACT PRINT and *FACE PRINT."""


@dataclass(frozen=True)
class Verdict:
    name: str
    word: str
    """matched, explained, refused, wrong, crashed; or unchecked, where there is not enough to compare."""
    detail: str


def decks_in(suite: Path) -> dict[str, Path]:
    return {path.name.partition(".inp")[0]: path for path in sorted([*suite.glob("*.inp"), *suite.glob("*.inp.gz")])}


def reference_of(suite: Path, name: str) -> str:
    plain = suite / f"{name}.dat.ref"
    content = plain.read_bytes() if plain.exists() else gzip.decompress((suite / f"{name}.dat.ref.gz").read_bytes())
    return content.decode("latin-1")


def judge(name: str, path: Path, reference: str) -> Verdict:
    try:
        ours, is_loose = _solved(path)
    except InputError as error:
        return Verdict(name, "refused", re.sub(r"\. .*", "", f"{error.key}: {error.message}"))
    except FeaError as error:
        return Verdict(name, "wrong", str(error))
    except Exception:
        return Verdict(name, "crashed", traceback.format_exc(limit=-3))
    every, tolerance = read_tables(reference), NONLINEAR if is_loose else LINEAR
    theirs = [each for each in every if not _UNPRINTED.search(each.title)]
    found = difference(ours, theirs)
    detail = f"{found.size:.1e} in {found.where or 'all'}"
    if not (found.count or found.size):
        return Verdict(name, "unchecked", "it runs, and its reference has none of the tables that we print")
    if found.size <= tolerance and len(theirs) < len(every):
        return Verdict(name, "unchecked", f"{detail}, but we lack some of its tables")
    if found.size <= tolerance:
        return Verdict(name, "matched", detail)
    if evidence := EXPLANATIONS.get(name):
        miss = evidence.miss(path, ours, theirs, lambda edited: _solved(edited)[0])
        if miss <= tolerance:
            return Verdict(name, "explained", f"{detail}: {evidence.reason} (to {miss:.1e})")
        detail += "; install CalculiX for the evidence" if math.isnan(miss) else f"; its evidence misses by {miss:.1e}"
    return Verdict(name, "wrong", detail)


def _solved(path: Path) -> tuple[list[Table], bool]:
    """Also gives whether the deck is nonlinear."""
    monitor = Monitor()
    source = DeckSource(path, monitor)
    deck = source.deck
    with tempfile.TemporaryDirectory() as folder:
        result = run(source, Path(folder, "out"), monitor, with_report=False)
        if result["status"] != "ok":
            raise ConvergenceError(result["message"])
        return read_tables(Path(folder, "out", f"{deck.stem}.dat").read_text("utf-8")), is_nonlinear(deck)


def is_nonlinear(deck: Deck) -> bool:
    inelastic = any({"PLASTIC", "HYPERELASTIC", "HYPERFOAM"} & parts.keys() for parts in deck.parts.values())
    radiates = any(entry.row.card.keyword == "RADIATE" for step in deck.steps for entry in step.entries)
    touches = deck.every("CONTACTPAIR") or deck.every("GAP") or any("NONLINEAR" in e for e in deck.every("SPRING"))
    return inelastic or radiates or bool(touches) or any(step.is_large for step in deck.steps)
