"""A deck means what its own solver takes it to mean: CalculiX itself is the reference, or Abaqus's manual."""

import json
import math

import numpy as np
import pytest
from pytest import approx

from benchmarks.conformance.tables import difference
from benchmarks.random_decks.generator import random_deck
from benchmarks.random_decks.verdicts import judge
from fea.decks.reading.deck import read_deck
from fea.errors import InputError
from fea.monitor import Monitor
from inp import PULLED, ROLLERS, STEEL, YOUNG, array, block, calculix, needs_ccx, run, step, stretches
from support import fea

BAR = block() + STEEL + ROLLERS
ABAQUS = "*PREPRINT\n"
FORCE, PULL = "*CLOAD\nX1, 1, 25.", "*DSLOAD\nSX1, P, -100."
QUIET, EACH = "*NODE PRINT, NSET=X1, FREQUENCY=0\nU", "*NODE PRINT, NSET=X1, FREQUENCY=1\nU"
TOTAL = "*NODE PRINT, NSET=X1, TOTALS=ONLY, FREQUENCY=999\nRF"
MODES = step(procedure="*FREQUENCY, STORAGE=YES\n2", prints=QUIET)
PERTURBED = step(procedure="*FREQUENCY\n2", options=", PERTURBATION", prints=QUIET)
CLAMPED = block(size=(4, 1, 0.7)) + STEEL + "*BOUNDARY\nX0, 1, 3\n"
COLD = "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 0.\n"
STEADY = "*HEAT TRANSFER, STEADY STATE\n1., 1."
DAMPER = "*MATERIAL, NAME=OTHER\n*ELASTIC\n1., 0.\n*DAMPING, ALPHA=1.e6, BETA=1.e-8\n"


def thick_contact():
    parts = [
        block("CPE4", (1, 1), (1, 1), (x, y), 10 * i + 1, "ABC"[i]) for i, (x, y) in enumerate([(5, 0), (0, 0), (0, 1)])
    ]
    return (
        "".join(parts)
        + "*ELSET, ELSET=A\n1\n*ELSET, ELSET=B\n11, 21\n*MATERIAL, NAME=M\n*ELASTIC\n1.e6, 0.\n"
        + "*SOLID SECTION, ELSET=A, MATERIAL=M\n0.1\n*SOLID SECTION, ELSET=B, MATERIAL=M\n2.\n"
        + "*SURFACE INTERACTION, NAME=I\n*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=LINEAR\n100.\n"
        + "*CONTACT PAIR, INTERACTION=I, TYPE=SURFACE TO SURFACE\nSY0C, SY1B\n*BOUNDARY\nNALL, 1\nY0A, 2\nY0B, 2\n"
        + step("*BOUNDARY\nY1C, 2, 2, -0.01", prints="*NODE PRINT, NSET=Y1C, TOTALS=ONLY\nRF")
    )


def hard_contact():
    """In metres, the default slope of 50 E is that of 20 mm of the material."""
    left, right = block(size=(0.01, 1, 1), tag="L"), block(size=(0.01, 1, 1), start=(0.01, 0, 0), first=101)
    law = "*SURFACE INTERACTION, NAME=I\n*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=HARD\n"
    pair = "*CONTACT PAIR, INTERACTION=I, TYPE=SURFACE TO SURFACE\nSX0, SX1L\n*BOUNDARY\nX0L, 1\nNALL, 2, 3\n"
    return left + right + STEEL + law + pair + step("*BOUNDARY\nX1, 1, 1, -1.e-5", prints=TOTAL)


def ring(element, card):
    deck = block("CAX8", (1, 1), (1, 1), (1, 0)) + STEEL + f"*ELEMENT, TYPE={element}, ELSET=S\n9, 3\n{card}\n"
    return deck + "*BOUNDARY\nY0, 2\n" + step("*CLOAD\n3, 2, 1000.", prints="*NODE PRINT, NSET=Y1\nU")


def rubber(law):
    deck = block() + STEEL.replace("*ELASTIC\n200000.0, 0.3", law) + "*BOUNDARY\nX0, 1\nNALL, 2, 3\n"
    return deck + step("*BOUNDARY\nX1, 1, 1, -0.4", procedure="*STATIC\n0.25, 1.", options=", NLGEOM", prints=TOTAL)


LIKE_CALCULIX = {
    "contact has the thickness of its own section": thick_contact(),
    "hard contact is a spring": hard_contact(),
    "a heat step takes the place of given temperatures": BAR + COLD + step("*TEMPERATURE\nNALL, 10.")
    + step("*BOUNDARY\nX0, 11, 11, 100.", procedure=STEADY, prints="*NODE PRINT, NSET=X1\nNT") + step(),
    "damping acts on all materials": CLAMPED + DAMPER + step(FORCE, procedure="*DYNAMIC, DIRECT\n2.e-7, 2.e-6"),
    "damping leaves modes alone": CLAMPED + DAMPER + MODES
    + step("*CLOAD\nX1, 3, 1.", procedure="*MODAL DYNAMIC\n2.e-6, 2.e-5", prints=EACH),
    "a spring on a ring is that of a sector": ring("SPRING1", "*SPRING, ELSET=S\n2\n1000."),
    "the defaults of D2 and D3": rubber("*HYPERELASTIC, YEOH\n5., 0., 0., 0., 0., 0."),
    "a tiny D1 is zero": rubber("*HYPERELASTIC, NEO HOOKE\n5., 1.e-11"),
    "foam": rubber("*HYPERFOAM, N=2\n5., 4., 1., -2., 0.1, 0.2"),
    "OP=NEW counts only on the first card": BAR + step(FORCE) + step("*CLOAD\n9, 2, 0.\n*CLOAD, OP=NEW\n10, 2, 0."),
    "a perturbation drops forces and keeps pressures": BAR + step(FORCE, PULL) + PERTURBED + step(prints=EACH),
    "modes set given displacements to zero": BAR + step("*BOUNDARY\nX1, 1, 1, 0.01") + MODES
    + step(PULL, "*CLOAD\nX1, 2, 1.", prints=EACH),
    "NLGEOM is idle after modes": CLAMPED + step("*CLOAD\nX1, 2, 100.", options=", NLGEOM") + MODES + step(prints=EACH),
    "buckling takes the temperatures away": CLAMPED + COLD + step("*TEMPERATURE\nNALL, 50.")
    + step("*CLOAD\nX1, 1, -1.", procedure="*BUCKLE\n1", prints=QUIET) + step(prints=EACH),
    "stress ramps to the heat": BAR + COLD + step("*BOUNDARY\nX0, 11, 11, 100.", procedure=STEADY, prints=QUIET)
    + step(procedure="*STATIC, DIRECT\n0.5, 1.", options=", NLGEOM", prints=EACH),
    "emissivity ramps": BAR + COLD + "*PHYSICAL CONSTANTS, ABSOLUTE ZERO=-273., STEFAN BOLTZMANN=1.e-8\n"
    + step("*BOUNDARY\nX0, 11, 11, 0.\n*RADIATE\n2, R4, 300., 0.8",
           procedure="*HEAT TRANSFER, STEADY STATE, DIRECT\n0.5, 1.", prints="*NODE PRINT, NSET=X1\nNT"),
}  # fmt: skip


@needs_ccx
@pytest.mark.parametrize("name", LIKE_CALCULIX)
def test_as_calculix_reads_it(name):
    deck = LIKE_CALCULIX[name].replace("\n\n", "\n")
    found = difference(run(deck), [each for each in calculix(deck) if each.time is not None])
    assert found.count and found.size < 1e-3


@needs_ccx
@pytest.mark.parametrize("seed", range(24))
def test_a_random_deck(seed):
    verdict = judge(random_deck(seed))
    assert verdict.word in ("agrees", "warned", "refused", "no reference"), verdict.detail


@pytest.mark.parametrize(("start", "stresses"), [("", [300, -100]), (ABAQUS, [6000 / 11, -2000 / 11])])
def test_kinematic_hardening_past_its_table(start, stresses):
    """CalculiX's back stress stays at 100; Abaqus's keeps its slope of 20,000. The surface has the radius 200."""
    deck = start + BAR.replace("*DENSITY", "*PLASTIC, HARDENING=KINEMATIC\n200., 0.\n300., 0.005\n*DENSITY")
    steps = [step(f"*BOUNDARY\nX1, 1, 1, {each}", prints=TOTAL) for each in (0.08, 0.0)]
    assert stretches(deck + "".join(steps)) == approx(stresses)


@pytest.mark.parametrize(
    ("cards", "is_abaqus"),
    [
        ("", False),
        ("*BOUNDARY\nX0, ENCASTRE\n", True),
        ("*BOUNDARY\nX0, XSYMM\n", True),
        (step(options=", NAME=Pull"), True),
        (step(procedure="*FREQUENCY, EIGENSOLVER=LANCZOS\n1"), True),
        (step("*NODE FILE\nU", options=", NAME=Pull"), False),
        (step(procedure="*STATIC, SOLVER=SPOOLES", options=", NAME=Pull"), False),
    ],
)
def test_the_cards_tell_the_dialect(tmp_path, cards, is_abaqus):
    (path := tmp_path / "a.inp").write_text(BAR + cards + step())
    assert read_deck(path, print).is_abaqus == is_abaqus
    assert read_deck(path, print, "calculix" if is_abaqus else "Abaqus").is_abaqus != is_abaqus
    with pytest.raises(InputError, match="calculix or abaqus"):
        read_deck(path, print, "ansys")


def test_the_terminal_names_the_dialect_and_the_flag_sets_it(tmp_path):
    (tmp_path / "a.inp").write_text(ABAQUS + BAR + step(FORCE, prints=TOTAL))
    assert "Abaqus's deck, since line 1 of a.inp has *PREPRINT" in fea("check", "a.inp", cwd=tmp_path).stdout
    done = fea("run", "a.inp", "--dialect", "calculix", "--json", "--no-report", cwd=tmp_path)
    assert json.loads(done.stdout)["status"] == "ok" and "1.000000E+02" in (tmp_path / "results/a/a.dat").read_text()


def test_in_abaqus_displacements_ramp_in_every_step():
    deck = ABAQUS + BAR + step("*BOUNDARY\nX1, 1, 1, 0.01", procedure="*DYNAMIC, DIRECT\n0.25, 1.")
    assert stretches(deck) == approx([0.0025, 0.005, 0.0075, 0.01])


@pytest.mark.parametrize("option", ["", ", CONTINUE=YES"])
def test_in_abaqus_a_sum_of_modes_starts_from_rest_unless_it_continues(option):
    modes, kick = step(procedure="*FREQUENCY\n2", prints=""), "*MODAL DYNAMIC{}\n2e-6, 2e-6"
    deck = (
        ABAQUS
        + CLAMPED
        + modes
        + step("*CLOAD\nX1, 3, 1.", procedure=kick.format(""))
        + step(procedure=kick.format(option))
    )
    assert array(run(deck)[-1]).any() == bool(option)


def test_in_abaqus_shear_strain_is_the_angle():
    deck = ABAQUS + block(counts=(1, 1, 1)) + STEEL + "*BOUNDARY\nZ0, 1, 3\nZ1, 2, 3\n"
    (table,) = run(deck + step("*BOUNDARY\nZ1, 1, 1, 0.01", prints="*EL PRINT, POSITION=CENTROIDAL\nE"))
    assert array(table) == approx(np.array([[0, 0, 0, 0, 0.01, 0]]))


@pytest.mark.parametrize("poisson", [0.0, 0.3])
def test_in_abaqus_a_brick_has_one_pressure(poisson):
    """With u = x z in a cube of side 2, the energy is G ∫ (2/3) z² + x² / 2, since the mean volume stays."""
    mesh = block(counts=(1, 1, 1), size=(2, 2, 2), start=(-1, -1, -1))
    nodes = [line.split(",") for line in mesh.splitlines()[1:9]]
    held = "\n".join(f"{n}, 1, 1, {float(x) * float(z)}" for n, x, _, z in nodes)
    deck = ABAQUS + mesh + STEEL.replace("0.3", str(poisson)) + "*BOUNDARY\nNALL, 2, 3\n"
    (forces,) = run(deck + step("*BOUNDARY", held, prints="*NODE PRINT, NSET=NALL\nRF"))
    assert np.abs(array(forces)[:, 0]).sum() / 2 == approx(
        YOUNG / (2 + 2 * poisson) * (2 / 3 + 1 / 2) * 8 / 3, rel=1e-6
    )


def test_in_abaqus_a_preload_stiffens_modes_after_nlgeom():
    """A string of tension T, held at both ends, with a beam's stiffness on top."""
    deck = block("C3D20", (12, 1, 1), (100, 0.2, 0.2)) + STEEL + "*BOUNDARY\nX0, PINNED\nX1, 2, 3\n"
    pull = step("*DSLOAD\nSX1, P, -400.", options=", NLGEOM=YES", prints="")
    modes = run(deck + pull + step(procedure="*FREQUENCY\n1", options=", NLGEOM=NO", prints=""))[0]
    bending = math.sqrt(YOUNG * 0.2**2 / 12 / 400) / 100
    assert array(modes)[0, 2] == approx(math.sqrt(400 / 8e-9) / 200 * (1 + 2 * bending), rel=0.02)


WAVE = "*AMPLITUDE, NAME=W\n0, 0, 0.5, 1, 1, 0\n"
HEATED = "*BOUNDARY{}\nX0, 11, 11, 100."
COUPLING = "*NODE\n99, 4, .5, .5\n*COUPLING, REF NODE=99, SURFACE=SX1, CONSTRAINT NAME=C\n*DISTRIBUTING\n1, 3\n"
WARNED = {
    "pass over a peak": BAR.replace("*DENSITY", "*PLASTIC\n50., 0.\n150., 0.1\n*DENSITY") + WAVE
    + step("*CLOAD, AMPLITUDE=W\nX1, 1, 25."),
    "too long to follow the amplitude": BAR + WAVE
    + step(HEATED.format(", AMPLITUDE=W"), procedure="*HEAT TRANSFER\n1, 1"),
    "too long for the heat": BAR + step(HEATED.format(""), procedure="*HEAT TRANSFER\n1, 1"),
    "would start from rest": CLAMPED + "*INITIAL CONDITIONS, TYPE=VELOCITY\nX1, 3, 1.\n" + MODES
    + step(procedure="*MODAL DYNAMIC\n1e-6, 1e-6"),
    "needs a ROT NODE": CLAMPED + "*NODE\n99, 4, .5, .5\n*RIGID BODY, NSET=X1, REF NODE=99\n"
    + step("*BOUNDARY\n99, 4, 6"),
    "only spreads loads": CLAMPED + COUPLING + step("*BOUNDARY\n99, 1, 1, 0.01"),
    "OP=NEW has no effect": LIKE_CALCULIX["OP=NEW counts only on the first card"],
    "The table is left out": PULLED.replace("NSET=X1\nU", "NSET=NONE\nU"),
}  # fmt: skip


@pytest.mark.parametrize("words", WARNED)
def test_a_warning(words):
    run(WARNED[words], monitor := Monitor())
    assert any(words in each for each in monitor.warnings)


def test_short_increments_draw_no_warning():
    run(
        BAR + WAVE + step(HEATED.format(", AMPLITUDE=W"), procedure="*HEAT TRANSFER, DIRECT\n0.01, 1"),
        monitor := Monitor(),
    )
    assert not any("too long" in each for each in monitor.warnings)


def test_a_body_cools_to_exactly_zero():
    deck = block("C3D10") + STEEL + COLD.replace("0.", "20.")
    heat = step("*BOUNDARY\nX0, 11, 11, 0.", procedure=STEADY, prints="*NODE PRINT, NSET=X1\nNT")
    assert stretches(deck + heat) == approx([0], abs=1e-9)


def layers(conductivity):
    other = f"*MATERIAL, NAME=B\n*CONDUCTIVITY\n{conductivity}\n"
    other += "*ELSET, ELSET=B\n1, 3\n*SOLID SECTION, ELSET=B, MATERIAL=B\n"
    held = "*BOUNDARY\nX0, 11, 11, 100.\nX1, 11, 11, 0."
    return block(counts=(3, 1, 1)) + STEEL + other + step(held, procedure=STEADY, prints="*NODE PRINT, NSET=NALL\nNT")


def test_a_conductor_between_insulators_is_solved_or_refused():
    assert array(run(layers(1e-7))[0])[:, 0].mean() == approx(50, rel=1e-5)
    with pytest.raises(InputError, match="round-off would set its temperature"):
        run(layers(1e-20))


@pytest.mark.parametrize("card", ["*AMPLITUDE, NAME=A\n0, {}, 1, 1", "*TIME POINTS, NAME=A\n0.{}1"])
def test_a_name_with_two_tables_is_refused(card):
    timed = FORCE.replace("*CLOAD", "*CLOAD, AMPLITUDE=A") * ("AMPL" in card)
    with pytest.raises(InputError, match="also defines A"):
        run(BAR + step(card.format(0), timed) + step(card.format(5), timed))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("*STATIC", "*Statics, Solver=Pardiso"),
        ("*STATIC", "*STATIC\n*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 0"),
        ("*STATIC", "*STATIC\n*CONTACT CONTROLS, AUTOMATIC TOLERANCES\n*SOLVER CONTROLS\n1e-3"),
        ("MATERIAL=STEEL", "MATERIAL=STEEL, CONTROLS=C\n*SECTION CONTROLS, NAME=C, HOURGLASS=ENHANCED\n1., 1., 1."),
        ("*DENSITY", "*DEPVAR\n3\n*ELECTRICAL CONDUCTIVITY\n1.\n*DAMPING, STRUCTURAL=0.1\n*DENSITY"),
        ("*CONDUCTIVITY\n50", "*CONDUCTIVITY, TYPE=ORTHO\n1, 2, 3\n*INELASTIC HEAT FRACTION\n0.9"),
        ("*EXPANSION\n1e-5", "*EXPANSION, TYPE=ORTHO\n1, 2, 3"),
        ("*BOUNDARY", "*MATERIAL, NAME=UNUSED\n*CREEP\n1, 2, 3\n*USER MATERIAL, CONSTANTS=1\n1.\n*BOUNDARY"),
        ("*BOUNDARY", "*SURFACE INTERACTION, NAME=I\n*SURFACE BEHAVIOR, NO SEPARATION\n*BOUNDARY"),
        ("*BOUNDARY", "*AMPLITUDE, NAME=UNUSED, DEFINITION=PERIODIC\n1, 2, 0, 0\n1, 0\n*BOUNDARY"),
        ("*NODE PRINT,", "*NODE PRINT, LAST MODE=3,"),
    ],
)
def test_what_cannot_change_the_answer_is_passed_over(old, new):
    assert old in PULLED and stretches(PULLED.replace(old, new)) == approx([0.002])
