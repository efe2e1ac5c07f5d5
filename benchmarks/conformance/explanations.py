"""Decks on which we differ from the reference output, each with evidence that is worked out again in every run."""

import gzip
import math
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .tables import Table, difference, read_tables

Solve = Callable[[Path], list[Table]]


@dataclass(frozen=True)
class Rerun:
    """The installed CalculiX, on the deck with these edits, agrees with us."""

    reason: str
    edits: tuple[tuple[str, str], ...] = ()
    is_for_both: bool = False
    """Whether we too run the edited deck."""

    def miss(self, deck: Path, ours: list[Table], reference: list[Table], solve: Solve) -> float:
        if not shutil.which("ccx"):
            return math.nan
        text = (gzip.decompress(deck.read_bytes()) if deck.suffix == ".gz" else deck.read_bytes()).decode("latin-1")
        for old, new in self.edits:
            text = re.sub(old, new, text)
        with tempfile.TemporaryDirectory() as folder:
            (edited := Path(folder, "edited.inp")).write_text(text, "latin-1")
            subprocess.run(["ccx", edited.stem], cwd=folder, capture_output=True, check=False)
            theirs = read_tables(edited.with_suffix(".dat").read_text("latin-1"))
            found = difference(solve(edited) if self.is_for_both else ours, theirs)
        return found.size if found.count else math.inf


@dataclass(frozen=True)
class ClosedForm:
    """A value in one table is known, and ours is the nearer to it."""

    reason: str
    title: str
    time: float
    row: tuple[int, ...]
    column: int
    value: float

    def miss(self, deck: Path, ours: list[Table], reference: list[Table], solve: Solve) -> float:
        found = [
            next(e for e in tables if (e.title, e.time) == (self.title, self.time)) for tables in (ours, reference)
        ]
        own, theirs = (abs(each.rows[self.row][self.column] / self.value - 1) for each in found)
        return own if own < theirs else math.inf


_OUTDATED = Rerun("the reference is older than CalculiX 2.20, which agrees with us")


def _pulled_bar() -> float:
    """The growth of a bar of length 8 under 964 per first area, whose true stress is 800 + 8000 times its flow."""
    stress = 964.0
    for _ in range(50):
        strain = stress / 210_000 + (stress - 800) / 8000
        stress = 964 * math.exp(strain - (1 - 2 * 0.3) * stress / 210_000)
    return 8 * math.expm1(strain)


_PULLED = ClosedForm(
    "a pulled bar lies on its flow curve, and the reference does not", "displacements", 1.0, (5,), 2, _pulled_bar()
)
_HELD_BAR = (800 + 8000 * math.log(1 + 12e-6 * 1500)) / (1 + 8000 / 210_000)
_DRAG, _TIME = 5000, 1.6e-5
_CUBE_TURN = -0.5 / (7.8e-9 * 0.5**5 / 6) * (_TIME + math.expm1(-_DRAG * _TIME) / _DRAG) / _DRAG

EXPLANATIONS: dict[str, Rerun | ClosedForm] = {
    "beamdynamic": Rerun(
        "the reference counts the energy of its first step twice; stress and strain agree", (("\nENER", "\nS,E"),), True
    ),
    "beamptied6": Rerun(
        "the reference's modes of equal frequency are not orthogonal; with the symmetry broken, the two agree",
        (("FIX, 3", "FIX, 3\ndep, 1"),),
        is_for_both=True,
    ),
    "beamimpdy2": _OUTDATED,
    "beamnldynodirect": _OUTDATED,
    "beamimpdy1nodirect": Rerun(
        "the reference has the error of its long increments; with ones a fiftieth as long, CalculiX comes to us",
        ((r"DYNAMIC\n1.E-5", "DYNAMIC,DIRECT\n2.E-7"), (r"\*STEP", "*STEP,INC=1000")),
    ),
    "beampic": Rerun(
        "the reference's iterative solver stopped early; CalculiX's direct one agrees with us", ((",SOLVER=.*", ""),)
    ),
    "contact7": Rerun(
        "the reference passes heat from node to surface; from surface to surface, CalculiX comes to us",
        (("TYPE=NODE TO SURFACE", "TYPE=SURFACE TO SURFACE"), ("Sslav,TYPE=NODE\nNslav", "Sslav\n2,S3")),
    ),
    "beampiso": _PULLED,
    "beampkin": _PULLED,
    "beampt": ClosedForm(
        "a held bar that is heated lies on its flow curve, and the reference does not",
        "stresses",
        1.0,
        (1, 1),
        2,
        -_HELD_BAR,
    ),
    "damper1": ClosedForm(
        "a damped rigid cube turns as Newton's law says, and the reference does not",
        "displacements",
        _TIME,
        (42,),
        2,
        _CUBE_TURN,
    ),
    "planestress3": Rerun(
        "CalculiX's CPS4 is a brick, whose thickness cannot change freely; with no Poisson effect the two agree",
        (("9.1e3, 0.3", "9.1e3, 0."),),
        is_for_both=True,
    ),
}
