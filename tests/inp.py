"""Small decks, with their nodes in the order of the Abaqus manual."""

import itertools
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

from benchmarks.conformance.tables import read_tables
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

_CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
_SHAPES = {  # the cells in a cube, the edges of a cell, and its faces
    (3, 8): ("12345678", "12 23 34 41 56 67 78 85 15 26 37 48", "1234 5876 1562 2673 3784 4851"),
    (3, 6): ("123567 134578", "12 23 31 45 56 64 14 25 36", "123 456 1254 2365 3146"),
    (3, 4): ("1237 1347 1487 1857 1567 1627", "12 23 31 14 24 34", "123 142 243 341"),
    (2, 4): ("1234", "12 23 34 41", "12 23 34 41"),
    (2, 3): ("123 134", "12 23 31", "12 23 31"),
}
_LINEAR = {(3, 20): 8, (3, 15): 6, (3, 10): 4, (2, 8): 4, (2, 6): 3}


def block(kind="C3D8", counts=(2, 1, 1), size=(4, 1, 1), start=(0, 0, 0), first=1, tag="", skew=0.0):
    """With the node sets X0, X1, Y0 and so on, and surfaces SX0 and so on. `skew` moves nodes within their faces."""
    dim, count = 3 if "3D" in kind else 2, int(re.findall(r"\d+", kind)[-1])
    corners = _LINEAR.get((dim, count), count)
    cells, edges, faces = ([[int(c) - 1 for c in w] for w in each.split()] for each in _SHAPES[dim, corners])
    counts, numbers, elements = np.array(counts[:dim]), {}, []
    for cube, cell in itertools.product(np.ndindex(*counts), cells):
        own = [tuple(np.add(cube, _CORNERS[each][:dim])) for each in cell]
        groups = [(each,) for each in own] + [tuple(sorted((own[a], own[b]))) for a, b in edges if count > corners]
        elements.append([numbers.setdefault(each, len(numbers)) for each in groups])
    grids = [np.array(each) / counts for each in numbers]
    shares = np.array([(g + skew * g * (1 - g) * np.cos(3 * np.roll(g, 1, axis=1))).mean(axis=0) for g in grids])
    points, elements = start[:dim] + shares * size[:dim], np.array(elements)
    lines = ["*NODE, NSET=NALL", *(f"{first + i}, " + ", ".join(f"{x:.12g}" for x in p) for i, p in enumerate(points))]
    lines.append(f"*ELEMENT, TYPE={kind}, ELSET=EALL")
    for row in np.column_stack([np.arange(len(elements)), elements]) + first:
        lines.append(",\n".join(", ".join(map(str, row[i : i + 16])) for i in range(0, len(row), 16)))
    for axis, end in itertools.product(range(dim), (0, 1)):
        name, is_on = f"{'XYZ'[axis]}{end}{tag}", np.isclose(shares[:, axis], end)
        lines += [f"*NSET, NSET={name}", *(f"{first + each}," for each in np.flatnonzero(is_on))]
        lines.append(f"*SURFACE, NAME=S{name}")
        for number, face in enumerate(faces, 1):
            lines += [f"{first + each}, S{number}" for each in np.flatnonzero(is_on[elements[:, face]].all(axis=1))]
    return "\n".join(lines) + "\n"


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
        assert "*ERROR" not in log, log
        text = Path(folder, "model.dat").read_text()
        return text if as_text else read_tables(text)


def array(table):
    return np.array(list(table.rows.values()))


def stretches(deck, **others):
    """The mean of the first column of each table."""
    return [array(each)[:, 0].mean() for each in run(deck, **others)]
