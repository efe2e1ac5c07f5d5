"""Run a deck in fea and in CalculiX, and hold the one against the other."""

import subprocess
import tempfile
import traceback
from dataclasses import dataclass
from pathlib import Path

from fea.decks.printing.dat_file import DatFile
from fea.decks.source import DeckSource
from fea.decks.translation.differences import Difference
from fea.errors import FeaError, InputError
from fea.monitor import Monitor
from fea.run.loop import StepLoop
from fea.source import speaking_of

from ..conformance.score import LINEAR, NONLINEAR, is_nonlinear
from ..conformance.tables import Table, difference, read_tables

FAULTS = ("differs", "stopped", "crashed")
_NOISE = 1e-7
"""The decks' loads, displacements and temperatures are all far above this, so a kind of table below it is zero."""


@dataclass(frozen=True)
class Verdict:
    word: str
    """agrees, warned, refused or one of the faults; or no reference, where CalculiX fails."""
    detail: str = ""
    topics: frozenset[str] = frozenset()
    """Of the listed differences of which it warned."""


def judge(text: str) -> Verdict:
    with tempfile.TemporaryDirectory() as name:
        (path := Path(name, "deck.inp")).write_text(text)
        if isinstance(theirs := _calculix(path), str):
            return Verdict("no reference", theirs)
        monitor = Monitor()
        try:
            source = DeckSource(path, monitor)
            with speaking_of(source):
                loop = StepLoop(source.problem(monitor), monitor)
                loop.observers.append(DatFile(path.with_suffix(".dat"), monitor))
                loop.run().required()
        except InputError as error:
            return Verdict("refused", error.message)
        except FeaError as error:
            return Verdict("stopped", str(error))
        except Exception:
            return Verdict("crashed", traceback.format_exc(limit=-3))
        ours = read_tables(path.with_suffix(".dat").read_text())
    # We leave out, with a warning, the modes that would need a motion greater than the part.
    for own, other in zip(*([e for e in each if "BUCKLING" in e.title] for each in (ours, theirs)), strict=False):
        other.rows = {key: row for key, row in other.rows.items() if key in own.rows}
    kinds = {each.title for each in (*ours, *theirs) if max(max(map(abs, row)) for row in each.rows.values()) > _NOISE}
    found = difference(ours, [each for each in theirs if each.title in kinds])
    topics = frozenset(each.topic for each in monitor.warnings if isinstance(each, Difference))
    tables = (each["CONDUCTIVITY"] for each in source.deck.parts.values() if "CONDUCTIVITY" in each)
    varies = any(len(list(each.rows())) > 1 for each in tables)
    if found.size <= (NONLINEAR if varies or is_nonlinear(source.deck) else LINEAR):
        return Verdict("agrees", "", topics)
    return Verdict("warned" if topics else "differs", f"{found.size:.1e} in {found.where} {sorted(topics)}", topics)


def _calculix(path: Path) -> list[Table] | str:
    """Its tables but for those of modal masses, or why there are none."""
    try:
        done = subprocess.run(["ccx", path.stem], cwd=path.parent, capture_output=True, timeout=20, check=False)
    except subprocess.TimeoutExpired:
        return "CalculiX does not finish"
    log, text = done.stdout.decode("latin-1"), path.with_suffix(".dat").read_text("latin-1")
    if "*ERROR" in log:
        return " ".join(log[log.index("*ERROR") :][:120].split())
    if done.returncode or "NaN" in text:
        return "CalculiX crashes"
    return [each for each in read_tables(text) if "MASS" not in each.title and "PARTICIPATION" not in each.title]
