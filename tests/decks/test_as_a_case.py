"""What a deck shares with a case: restart, an accuracy, and Python."""

import json

import pytest
from pytest import approx

import fea
from fea.decks.source import DeckSource
from fea.errors import InputError
from fea.monitor import Monitor
from fea.run.folder import run
from inp import PULLED, ROLLERS, STEEL, block, step
from support import Cut, cut_at
from support import fea as command

CLAMP = "*BOUNDARY\nX0, 1, 3\n"
BAR = block("C3D20", (3, 1, 1))
DECKS = {
    "plastic": BAR
    + STEEL.replace("*DENSITY", "*PLASTIC\n200, 0\n400, 0.05\n*DENSITY")
    + CLAMP
    + step("*CLOAD\nX1, 2, 2.", procedure="*STATIC, DIRECT\n0.25, 1", options=", NLGEOM")
    + step("*CLOAD, OP=NEW", procedure="*STATIC\n0.2, 1, 0.01, 0.4"),
    "spring, gap and link": BAR
    + STEEL
    + CLAMP
    + "*NODE\n97, 9, 1, 0\n98, 4, 3, 0\n99, 4, 0, 2\n*BOUNDARY\n97, 1, 3\n98, 1, 3\n99, 1, 3\n*MPC\nBEAM, 33, 97\n"
    + "*ELEMENT, TYPE=SPRINGA, ELSET=S\n8, 34, 98\n*SPRING, ELSET=S, NONLINEAR\n-900., -1.\n0., 0.\n500., 1.\n"
    + "*ELEMENT, TYPE=GAPUNI, ELSET=G\n9, 35, 99\n*GAP, ELSET=G\n0.001, 0., 1., 0.\n"
    + step("*BOUNDARY\n98, 2, 2, 0.05", procedure="*STATIC, DIRECT\n0.125, 1"),
    "dynamic": BAR
    + STEEL
    + CLAMP
    + step("*CLOAD\nX1, 2, 2.")
    + step("*CLOAD, OP=NEW", procedure="*DYNAMIC, DIRECT\n1e-6, 6e-6"),
    "heated": BAR
    + STEEL
    + CLAMP
    + "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 20\n"
    + step(
        "*BOUNDARY\nX0, 11, 11, 100",
        procedure="*COUPLED TEMPERATURE-DISPLACEMENT, DIRECT\n0.1, 0.6",
        prints="*NODE PRINT, NSET=X1\nU, NT",
    ),
    "modal dynamic": BAR
    + STEEL
    + CLAMP
    + step(procedure="*FREQUENCY, STORAGE=YES\n4")
    + step("*CLOAD\nX1, 2, 2.", procedure="*MODAL DYNAMIC\n1e-6, 6e-6"),
}


def solved(folder, name, monitor=None):
    monitor = monitor or Monitor()
    return run(DeckSource(folder / "model.inp", monitor), folder / name, monitor, False, resume=True)


def numbers(path):
    return [float(word) for word in path.read_text().split() if "E" in word and word[-1].isdigit() and "." in word]


@pytest.mark.parametrize("kind", DECKS)
def test_a_deck_broken_at_every_increment(tmp_path, monkeypatch, kind):
    (tmp_path / "model.inp").write_text(DECKS[kind])
    solved(tmp_path, "unbroken")
    monkeypatch.setenv("FEA_CHECKPOINT_SECONDS", "0")
    breaks = 0
    while not (tmp_path / "out/summary.json").exists():
        try:
            result = solved(tmp_path, "out", cut_at(2))
        except Cut:
            breaks += 1
    assert breaks >= 4 and result["resumed"]
    ours, theirs = (numbers(tmp_path / name / "model.dat") for name in ("out", "unbroken"))
    assert len(theirs) > 100 and ours == approx(theirs, rel=1e-5, abs=1e-9)


def test_a_changed_deck_does_not_resume(tmp_path, monkeypatch):
    monkeypatch.setenv("FEA_CHECKPOINT_SECONDS", "0")
    (tmp_path / "model.inp").write_text(DECKS["plastic"])
    with pytest.raises(Cut):
        solved(tmp_path, "out", cut_at(2))
    (tmp_path / "model.inp").write_text(DECKS["plastic"].replace("200, 0", "210, 0"))
    with pytest.raises(InputError, match="has changed"):
        solved(tmp_path, "out")


@pytest.mark.parametrize("kind", ["C3D20", "C3D10", "CPS8", "CPS6"])
def test_an_accuracy_finds_a_frequency_inside_its_bar(tmp_path, kind):
    """The second axial mode of a bar with one held end is at 3 c / 4 L."""
    sideways = "*BOUNDARY\nX0, 1\nNALL, 2, " + ("3\n" if "3D" in kind else "2\n")
    deck = block(kind) + STEEL.replace(", 0.3", ", 0.") + sideways + step(procedure="*FREQUENCY\n2")
    (tmp_path / "model.inp").write_text(deck)
    done = command("run", "model.inp", "--accuracy", "0.1%", "--json", "--no-report", cwd=tmp_path)
    summary = json.loads(done.stdout)
    assert summary["accuracy"]["met"] and len(summary["accuracy"]["meshes"]) > 1
    entry, exact = summary["outputs"]["frequency"], 3 * 5e6 / 16
    assert abs(entry["value"][1] - exact) <= entry["error"][1] <= 1e-3 * exact


def test_supports_and_loads_follow_the_finer_mesh(tmp_path):
    """Under its own weight, a bar of linear cells has the stress ρ g L only in the limit."""
    hanging = step("*DLOAD\nEALL, GRAV, 1e9, 1, 0, 0", "*DSLOAD\nSX1, P, -100.")
    (tmp_path / "model.inp").write_text(block() + STEEL.replace(", 0.3", ", 0.") + ROLLERS + hanging)
    case = fea.Case.load(tmp_path / "model.inp")
    assert case.run().outputs["max_von_mises"].magnitude == approx(124)
    case["accuracy"] = "1%"
    assert case.run().outputs["max_von_mises"].magnitude == approx(132, rel=0.01)


@pytest.mark.parametrize(
    ("deck", "words"),
    [
        (block() + STEEL + ROLLERS + step("*CLOAD\nX1, 1, 25."), "Use \\*DSLOAD"),
        (PULLED.replace("*BOUNDARY", "*EQUATION\n2\n9, 1, 1, 10, 1, -1\n*BOUNDARY"), "single nodes"),
    ],
    ids=["forces", "equation"],
)
def test_what_cannot_follow_is_named(tmp_path, deck, words):
    (tmp_path / "model.inp").write_text(deck)
    case = fea.Case.load(tmp_path / "model.inp")
    case["accuracy"] = "1%"
    with pytest.raises(InputError, match=words) as caught:
        case.run()
    assert "line" in str(caught.value)


def test_python_checks_and_runs_a_deck(tmp_path):
    (tmp_path / "model.inp").write_text(PULLED)
    case = fea.Case.load(tmp_path / "model.inp")
    assert case.check() == {"nodes": 12, "cells": 2, "unknowns": 36}
    assert case.run(tmp_path / "out").outputs["max_von_mises"].magnitude == approx(100)
    assert (tmp_path / "out/model.dat").exists()
    with pytest.raises(InputError, match="no keys to set"):
        case["mesh.size"] = "1 mm"


def test_an_unloaded_step_with_a_rigid_body_stays_at_rest(tmp_path):
    rigid = "*NODE\n901, 4.1, 0.3, 0.7\n902, 4.1, 0.3, 0.7\n*RIGID BODY, NSET=X1, REF NODE=901, ROT NODE=902\n"
    (tmp_path / "model.inp").write_text(block(skew=0.3) + STEEL + rigid + CLAMP + step(options=", NLGEOM"))
    assert solved(tmp_path, "out")["outputs"]["max_displacement"]["value"] < 1e-12
