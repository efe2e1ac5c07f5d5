"""The .frd file, line by line beside the one that CalculiX writes."""

import re
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fea.decks.printing.frd_format import scientific
from fea.decks.source import DeckSource
from fea.errors import InputError
from fea.monitor import Monitor
from fea.run.folder import run
from inp import ROLLERS, STEEL, block, needs_ccx, step
from support import Cut, cut_at

EVERYTHING = "*NODE FILE, OUTPUT=2D\nU, RF\n*EL FILE\nS, E, NOE"
PULL, CLAMP = "*DSLOAD\nSX1, P, -100.", "*BOUNDARY\nX0, 1, 3\n"
WARM = "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 20\n"
BEAM = block(size=(8, 1, 1.5)) + STEEL + CLAMP
PLASTIC = block() + STEEL.replace("*DENSITY", "*PLASTIC\n40, 0\n5000, 1\n*DENSITY") + ROLLERS
DECKS = {
    **{
        kind: block(kind, first=7) + STEEL + ROLLERS + step(PULL, prints=EVERYTHING)
        for kind in ("C3D4", "C3D6", "C3D8", "C3D10", "C3D15", "C3D20")
    },
    **{
        kind: block(kind) + STEEL + "*BOUNDARY\nX0, 1\nY0, 2\n" + step("*BOUNDARY\nY1, 2, 2, 0.001", prints=EVERYTHING)
        for kind in ("CPE3", "CPE4", "CPE6", "CPE8", "CPS8")
    },
    "ring": block("CAX8", start=(1, 0, 0))
    + STEEL
    + "*BOUNDARY\nY0, 2\n"
    + step("*DSLOAD\nSY1, P, 9.", prints=EVERYTHING),
    "bent": BEAM + step("*CLOAD\nX1, 2, 1.\nX1, 3, 2.", prints=EVERYTHING),
    "large strain": block()
    + STEEL
    + ROLLERS
    + step("*BOUNDARY\nX1, 1, 1, 1.", procedure="*STATIC, DIRECT\n0.5, 1.", options=", NLGEOM", prints=EVERYTHING),
    "plastic": PLASTIC + step("*BOUNDARY\nX1, 1, 1, 0.004", procedure="*STATIC, DIRECT", prints=EVERYTHING + ", PEEQ"),
    "heated": BEAM + WARM + step("*TEMPERATURE\nNALL, 70", prints=EVERYTHING.replace("RF", "RF, NT")),
    "heat in time": BEAM
    + WARM
    + step("*BOUNDARY\nX1, 11, 11, 100", procedure="*HEAT TRANSFER, DIRECT\n1, 2", prints="*NODE FILE\nNT"),
    "modes and a sweep": BEAM
    + step(procedure="*FREQUENCY, STORAGE=YES\n2", prints=EVERYTHING)
    + step(
        "*CLOAD\nX1, 2, 1.\n*MODAL DAMPING\n1, 2, 0.1",
        procedure="*STEADY STATE DYNAMICS\n1000, 2000, 2",
        prints=EVERYTHING,
    ),
}


def ours(folder, deck, monitor=None, resume=False):
    (folder / "model.inp").write_text(deck)
    monitor = monitor or Monitor()
    run(DeckSource(folder / "model.inp", monitor), folder / "out", monitor, False, resume)
    return (folder / "out/model.frd").read_text()


def blocks(text):
    """The lines of each that must be the same, and its numbers."""
    for part in re.sub(r"(?m)^    1U(?!MAT).*\n", "", text).split(" -3\n"):
        words, numbers = [], []
        for line in part.splitlines():
            if line.startswith(" -1") and "E" in line:
                words.append((line[:13], len(line)))
                numbers.append([float(line[start : start + 12]) for start in range(13, len(line), 12)])
            else:
                words.append(line[:20] + line[24:] if line.startswith("  100CL") else line)
        if " -4  ERROR" not in part:
            yield words, np.array(numbers)


@needs_ccx
@pytest.mark.parametrize("name", DECKS)
def test_the_file_is_that_of_calculix(tmp_path, name):
    found = list(blocks(ours(tmp_path, DECKS[name])))
    subprocess.run(["ccx", "model"], cwd=tmp_path, capture_output=True, check=True)
    wanted = list(blocks((tmp_path / "model.frd").read_text()))
    assert [words for words, _ in found] == [words for words, _ in wanted]
    for (words, values), (_, theirs) in zip(found, wanted, strict=True):
        if theirs.size and "FORCI" not in str(words):  # CalculiX 2.20 writes noise and infinities there
            sign = np.sign(np.vdot(values, theirs)) if "MODAL" in str(words) else 1
            np.testing.assert_allclose(sign * values, theirs, atol=1e-3 * np.abs(theirs).max(), err_msg=str(words[:9]))


@given(st.lists(st.floats(-1e99, 1e99).filter(lambda each: abs(each) > 1e-98), min_size=1))
def test_numbers_are_written_as_printf_writes_them(values):
    values = [*values, 0.0, 1.0, 9.999996, -99999.96, 1e-5, 1e22, 0.1 - 1e-17]
    text = scientific(np.array([values])).tobytes().decode()
    assert [float(text[12 * i : 12 * i + 12]) for i in range(len(values))] == pytest.approx(values, rel=5.001e-6, abs=0)
    assert text[-84:] == "".join(f"{each:12.5E}" for each in values[-7:])


def test_a_resumed_run_gives_the_same_file(tmp_path, monkeypatch):
    deck = BEAM + 3 * step("*CLOAD\nX1, 2, 1.", procedure="*DYNAMIC, DIRECT\n1e-5, 4e-5")
    whole, breaks = ours(tmp_path, deck), 0
    monkeypatch.setenv("FEA_CHECKPOINT_SECONDS", "0")
    while True:
        try:
            resumed = ours(tmp_path, deck, cut_at(3), resume=True)
            break
        except Cut:
            breaks += 1
    assert breaks >= 3 and not (tmp_path / "out.checkpoint").exists()
    for (words, values), (wanted, theirs) in zip(blocks(resumed), blocks(whole), strict=True):
        assert words == wanted
        np.testing.assert_allclose(values, theirs, atol=1e-5 * np.abs(theirs).max(initial=0))
    with pytest.raises(Cut):
        ours(tmp_path, deck, cut_at(3))
    (copy,) = (tmp_path / "out.checkpoint").glob("growing-*")
    copy.write_bytes(copy.read_bytes()[:100])
    with pytest.raises(InputError, match=r"damaged \(its copy of model\.frd"):
        ours(tmp_path, deck, resume=True)
