"""Small decks, and their tables from fea and from CalculiX."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

from benchmarks.conformance.tables import read_tables
from benchmarks.random_decks.blocks import block
from fea.decks.source import DeckSource
from fea.monitor import Monitor
from fea.run.folder import run as run_into

needs_ccx = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
YOUNG, POISSON, DENSITY = 2e5, 0.3, 8e-9
STEEL = f"""*MATERIAL, NAME=STEEL
*ELASTIC
{YOUNG}, {POISSON}
*DENSITY
{DENSITY}
*EXPANSION
1e-5
*CONDUCTIVITY
50
*SPECIFIC HEAT
5e8
*SOLID SECTION, ELSET=EALL, MATERIAL=STEEL
"""
ROLLERS = "*BOUNDARY\nX0, 1\nY0, 2\nZ0, 3\n"


def step(*cards, procedure="*STATIC", options="", prints="*NODE PRINT, NSET=X1\nU"):
    return "\n".join([f"*STEP{options}", procedure, *cards, prints, "*END STEP\n"])


PULLED = block() + STEEL + ROLLERS + step("*DSLOAD\nSX1, P, -100.")
"""It stretches by 0.002."""


def run(deck, monitor=None, **others):
    """The tables of the .dat file. `others` are further files, each NAME.inp."""
    monitor = monitor or Monitor()
    with tempfile.TemporaryDirectory() as folder:
        for name, content in {"model": deck, **others}.items():
            Path(folder, f"{name}.inp").write_bytes(content if isinstance(content, bytes) else content.encode())
        result = run_into(DeckSource(Path(folder, "model.inp"), monitor), Path(folder, "out"), monitor, False)
        assert result["status"] == "ok", result["message"]
        return read_tables(Path(folder, "out", "model.dat").read_text())


def calculix(deck, as_text=False):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.inp").write_text(deck)
        log = subprocess.run(["ccx", "model"], cwd=folder, capture_output=True, text=True, check=False).stdout
        assert not (error := log.partition("*ERROR")[2]), error
        text = Path(folder, "model.dat").read_text()
        return text if as_text else read_tables(text)


def array(table):
    return np.array(list(table.rows.values()))


def stretches(deck, **others):
    """The mean of the first column of each table."""
    return [array(each)[:, 0].mean() for each in run(deck, **others)]
