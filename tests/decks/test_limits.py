"""A deck that is damaged, or past a limit, is refused before anything of its size is made."""

import gzip
import tracemalloc

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fea.decks.reading import keywords, source
from fea.decks.reading.cards import to_number
from fea.decks.reading.deck import read_deck
from fea.decks.source import DeckSource
from fea.errors import InputError
from fea.monitor import Monitor
from fea.run.loop import check
from inp import PULLED, ROLLERS, STEEL, block, run, step
from support import fea


def with_card(card):
    return PULLED.replace("*MATERIAL", f"{card}\n*MATERIAL")


PAST_LIMITS = {
    "include itself": (with_card("*INCLUDE, INPUT=a.inp"), {"a": "*INCLUDE, INPUT=model.inp"}),
    "over 20 deep": (with_card("*INCLUDE, INPUT=0.inp"), {f"{n}": f"*INCLUDE, INPUT={n + 1}.inp" for n in range(30)}),
    "includes files over": (
        with_card("*INCLUDE, INPUT=0.inp"),
        {f"{n}": f"*INCLUDE, INPUT={n + 1}.inp\n" * 10 * (n < 9) for n in range(10)},
    ),
    "over 100,000,000 numbers": (with_card("*NSET, NSET=A, GENERATE\n1, 2000000000"), {}),
    "Give a whole number": (with_card("*NODE\n1e12, 0, 0, 0"), {}),
    "at most 1,000,000 times": (with_card("*TIME POINTS, NAME=A, GENERATE\n0, 1, 1e-12"), {}),
    "over 1,000,000 increments": (PULLED.replace("*STATIC", "*DYNAMIC, DIRECT\n1e-12, 1"), {}),
    "from 1 to 2000": (PULLED.replace("*STATIC", "*FREQUENCY\n1000000000"), {}),
    "terms must follow": (with_card("*EQUATION\n1000000000\n1, 1, 1."), {}),
    "over 10,000 characters": (PULLED.replace("\n", " ") * 20, {}),
    "not a text file": (b"\x7fELF" + bytes(100) + b"*NODE", {}),
    "no keyword": ("", {}),
}


@pytest.mark.parametrize("words", PAST_LIMITS)
def test_a_limit_is_met_in_little_memory(words, monkeypatch):
    monkeypatch.setattr(source, "MOST_INCLUDES", 200)
    deck, others = PAST_LIMITS[words]
    run(PULLED)  # so that imports do not count
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=words):
            run(deck, **others)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_an_archive_is_measured_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "LARGEST", 10**6)
    (tmp_path / "a.inp.gz").write_bytes(gzip.compress(b"**\n" * 10**6))
    with pytest.raises(InputError, match="GB with this file"):
        read_deck(tmp_path / "a.inp.gz", print)


def test_a_deck_that_is_cut_off_anywhere_is_refused(tmp_path):
    for length in range(0, PULLED.rindex("P\n"), 7):
        (tmp_path / "cut.inp").write_text(PULLED[:length])
        with pytest.raises(InputError):
            read_deck(tmp_path / "cut.inp", print)


def test_a_refusal_exits_2_and_leaves_nothing(tmp_path):
    (tmp_path / "cut.inp").write_text(PULLED[:-12])
    done = fea("run", "cut.inp", cwd=tmp_path)
    assert (done.returncode, [each.name for each in tmp_path.iterdir()]) == (2, ["cut.inp"])
    assert "cut.inp, line" in done.stderr


RICH = (
    block("C3D8", (2, 6, 6))
    + block("C3D4", (1, 1, 1), start=(4, 0, 0), first=501, tag="B")
    + STEEL.replace("*DENSITY", "*PLASTIC\n200, 0\n300, 1\n*DENSITY")
    + """*NODE, NSET=REF
900, 8, 0, 0
901, 8, 0, 0
*RIGID BODY, NSET=X1B, REF NODE=900, ROT NODE=901
*TIE, NAME=T, POSITION TOLERANCE=0.1
SX1, SX0B
*EQUATION
2
7, 1, 1., 11, 1, -1.
*TRANSFORM, NSET=X0, TYPE=C
0, 0, 0, 1, 0, 0
*AMPLITUDE, NAME=A
0, 0, 1, 1
*INITIAL CONDITIONS, TYPE=TEMPERATURE
NALL, 20
"""
    + ROLLERS
    + step("*CLOAD, AMPLITUDE=A\nREF, 1, 1.", "*DLOAD\nEALL, GRAV, 1, 0, 0, 1\n1, P1, 1", "*TEMPERATURE\nNALL, 30")
    + step("*FILM\n1, F1, 20, 1", procedure="*HEAT TRANSFER\n0.1, 1")
    + step(procedure="*FREQUENCY\n2")
).splitlines()
_TITLES = keywords.GEOMETRY | keywords.PROPERTIES | keywords.MODEL | keywords.PROCEDURES | keywords.ACTIONS
_STARTS = [n + after for n, line in enumerate(RICH) if line.startswith("*") for after in (0, 1) if RICH[n + after :]]
FIELDS = st.one_of(
    st.sampled_from(
        ["", "0", "1", "-1", "3", "11", "1e99", "1e-99", "1e999", "nan", "2147483648", "NALL", "S1", "P", "²"]
    ),
    st.sampled_from([f"*{title}" for title in _TITLES]),
    st.sampled_from(sorted({each.partition("|")[0] for words in _TITLES.values() for each in words.split()})),
    st.text(max_size=4),
)
EDITS = st.tuples(
    st.sampled_from(_STARTS), st.integers(0, 4), st.sampled_from(["field", "drop", "repeat", "add"]), FIELDS
)


@settings(max_examples=120, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.lists(EDITS, min_size=1, max_size=3))
def test_a_damaged_deck_is_planned_or_refused_with_its_name(tmp_path, edits):
    lines = list(RICH)
    for line, place, how, text in edits:
        fields = lines[line].split(",")
        lines[line] = {
            "field": ",".join([*fields[:place], text, *fields[place + 1 :]]),
            "drop": "",
            "repeat": f"{lines[line]}\n{lines[line]}",
            "add": f"{lines[line]}\n{text}",
        }[how]
    (tmp_path / "fuzz.inp").write_text("\n".join(lines), errors="replace")
    try:
        assert check(DeckSource(tmp_path / "fuzz.inp", Monitor()), Monitor())["cells"]
    except InputError as error:
        assert error.file == "fuzz.inp"


def test_the_deck_that_is_fuzzed_is_sound(tmp_path):
    (tmp_path / "rich.inp").write_text("\n".join(RICH))
    assert check(DeckSource(tmp_path / "rich.inp", Monitor()), Monitor())["cells"] == 78


@settings(deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.binary(max_size=60) | st.text('*,=\n 1.eNODE"', max_size=60).map(str.encode))
def test_noise_is_refused(tmp_path, content):
    (tmp_path / "noise.inp").write_bytes(content)
    with pytest.raises(InputError):
        read_deck(tmp_path / "noise.inp", print)


@given(st.floats(-1e90, 1e90), st.sampled_from(["E", "e", "D", "d", ""]))
def test_a_fortran_number_keeps_its_value(value, letter):
    assert to_number(f"{value:.16E}".replace("E", letter)) == value
