"""Springs, gaps, *MPC, tied contact, rigid surfaces and heat across joints, against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from benchmarks.conformance.tables import difference
from fea.errors import InputError
from inp import DENSITY, ROLLERS, STEEL, YOUNG, array, block, calculix, needs_ccx, run, step, stretches

PLAIN = STEEL.replace(", 0.3", ", 0.")
ABAQUS = "*PREPRINT\n"
GUIDED = "*BOUNDARY\nNALL, 2, 3\n"
STIFFNESS = YOUNG / 4
"""Of the bar. Its end has the nodes 9 to 12."""
END = "*RIGID BODY, NSET=X1, REF NODE=98, ROT NODE=97\n*BOUNDARY\n97, 1, 3\n"
GROUND = "*NODE\n97, 0, 0, 0\n98, 4, .5, .5\n*NODE, NSET=GROUND\n99, 6, .5, .5\n*BOUNDARY\n99, 1, 3\n"
BAR = block() + PLAIN + GROUND + END + GUIDED + "*BOUNDARY\nX0, 1\n"
BOTH = "*NODE PRINT, NSET=X1, FREQUENCY=999\nU\n*NODE PRINT, NSET=GROUND\nRF"


@pytest.mark.parametrize("options", ["", ", NLGEOM"])
@pytest.mark.parametrize(("kind", "dofs", "sign"), [("SPRINGA", "", -1), ("SPRING2", "1, 1", 1)])
def test_a_nonlinear_spring_follows_its_table(kind, dofs, sign, options):
    """Past an approach of 1e-4 it pushes with 1 + 30,000 times the rest."""
    table = sorted((sign * e, sign * f) for f, e in ((0, -1), (0, 0), (1, 1e-4), (30_001, 1.0001)))
    spring = f"*ELEMENT, TYPE={kind}, ELSET=S\n9, 98, 99\n*SPRING, ELSET=S, NONLINEAR\n{dofs}\n"
    deck = BAR + spring + "".join(f"{f}, {e}\n" for e, f in table)
    loads = [step(f"*CLOAD\n98, 1, {each}", options=options, prints=BOTH) for each in (22.0, -22.0)]
    assert stretches(deck + "".join(loads)) == approx([3e-4, -7, -22 / STIFFNESS, 0], rel=1e-3, abs=1e-7)


def test_a_spring_turns_with_its_ends_and_its_ground_may_move():
    """The far end of a soft spring of length 2 goes sideways by 1.5, which makes it 2.5 long."""
    deck = BAR + "*ELEMENT, TYPE=SPRINGA, ELSET=S\n9, 98, 99\n*SPRING, ELSET=S\n\n1.\n"
    _, force = run(deck + step("*BOUNDARY\n99, 2, 2, 1.5", options=", NLGEOM", prints=BOTH))
    assert array(force)[0] == approx([0.4, 0.3, 0], abs=1e-4)


@pytest.mark.parametrize(("start", "give"), [("", 1e-4), (ABAQUS, 0.0)])
def test_a_gap_closes_and_opens_again(start, give):
    deck = start + BAR + "*ELEMENT, TYPE=GAPUNI, ELSET=G\n9, 98, 99\n*GAP, ELSET=G\n0.001, 1., 0., 0., , 1.e4\n"
    push = 50 / (1 + give * STIFFNESS)
    loads = [step(f"*CLOAD\n98, 1, {each}", prints=BOTH) for each in (25.0, 100.0, -10.0)]
    assert stretches(deck + "".join(loads)) == approx(
        [5e-4, 0, 1e-3 + give * push, -push, -2e-4, 0], rel=1e-6, abs=1e-9
    )


def test_a_loose_body_falls_on_to_its_gap():
    deck = BAR.replace("X0, 1\n", "") + "*ELEMENT, TYPE=GAPUNI, ELSET=G\n9, 98, 99\n*GAP, ELSET=G\n0.1\n"
    assert stretches(deck + step("*DSLOAD\nSX0, P, 10.", prints=BOTH)) == approx([0.1, -10])


@pytest.mark.parametrize(("kind", "nodes", "dofs"), [("DASHPOT1", "98", "1"), ("DASHPOT2", "98, 99", "1, 1")])
def test_a_dashpot_brakes_a_free_bar(kind, nodes, dofs):
    """The time constant is 1, beside which the bar is rigid."""
    dashpot = f"*ELEMENT, TYPE={kind}, ELSET=D\n9, {nodes}\n*DASHPOT, ELSET=D\n{dofs}\n{4 * DENSITY * 1e6}\n"
    deck = BAR.replace("X0, 1\n", "").replace(str(DENSITY), str(1e6 * DENSITY)) + dashpot
    deck += "*INITIAL CONDITIONS, TYPE=VELOCITY\nNALL, 1, 1.\n98, 1, 1.\n"
    moves = stretches(deck + step(procedure="*DYNAMIC, DIRECT\n0.02, 1."))
    assert moves[-1] == approx(1 - math.exp(-1), rel=2e-3)


def two_bars(joint, gap=0.0, kind="C3D8", counts=(1, 2, 1)):
    left, right = block(kind, (1, 1, 1), (2, 1, 1), tag="L"), block(kind, counts, (2, 1, 1), (2 + gap, 0, 0), 501)
    return f"{left}{right}{PLAIN}{joint}\n*BOUNDARY\nX0L, 1, 3\nX1, 2, 3\n"


def pair(law, options=""):
    return (
        f"*SURFACE INTERACTION, NAME=I\n{law}*CONTACT PAIR, INTERACTION=I, TYPE=SURFACE TO SURFACE{options}\nSX0, SX1L"
    )


def test_exponential_contact_overlaps_by_its_clearance_at_a_hundred_times_its_pressure():
    deck = two_bars(pair("*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=EXPONENTIAL\n1.e-3, 1.\n"))
    assert stretches(deck + step("*DSLOAD\nSX1, P, 100.")) == approx([-0.003], rel=1e-3)


TIED = "*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=TIED\n1.e5\n*FRICTION\n1., 2.e4\n"


@pytest.mark.parametrize("kind", ["C3D8", "C3D10", "C3D20"])
@pytest.mark.parametrize(("joint", "stretch"), [(pair(TIED), 0.003), (pair("", ", TIED, ADJUST=0."), 0.002)])
def test_tied_contact_pulls(joint, stretch, kind):
    assert array(run(two_bars(joint, kind=kind) + step("*DSLOAD\nSX1, P, -100."))[0])[:, 0] == approx(stretch)


@needs_ccx
@pytest.mark.parametrize("gap", [0.0, 0.01])
def test_tied_contact_shears_as_in_calculix(gap):
    deck = two_bars(pair(TIED), gap, counts=(1, 1, 1)) + step(
        "*BOUNDARY\nX1, 2, 2, 0.001", prints="*NODE PRINT, NSET=NALL\nU"
    )
    assert difference(run(deck), calculix(deck)).size < 0.01


@pytest.mark.parametrize("kind", ["PIN", "TIE", "LINK"])
def test_an_mpc_joins_two_bars(kind):
    deck = ABAQUS + two_bars(
        "*MPC\n" + "\n".join(f"{kind}, {a}, {b}" for a, b in ((501, 2), (504, 3), (505, 6), (508, 7))),
        0.5,
        counts=(1, 1, 1),
    )
    assert stretches(deck + "X0, 2, 3\n" * (kind == "LINK") + step("*DSLOAD\nSX1, P, -100.")) == approx([0.002])


def test_an_mpc_holds_hanging_nodes():
    pins = "".join(f"PIN, {a}, {b}\n" for a, b in ((501, 2), (505, 6), (510, 3), (512, 7)))
    deck = two_bars(f"*MPC\n{pins}LINEAR, 504, 2, 3\nLINEAR, 508, 6, 7")
    assert array(run(deck + step("*DSLOAD\nSX1, P, -100."))[0])[:, 0] == approx(0.002)


def test_abaqus_beams_make_a_rigid_end():
    deck = block("C3D20") + f"*NODE, NSET=REF\n901, 4, .5, .5\n{PLAIN}*MPC\nBEAM, X1, 901\n*BOUNDARY\nX0, ENCASTRE\n"
    (moves,) = run(deck + step("*CLOAD\n901, 6, 10.", prints="*NODE PRINT, NSET=REF\nU"))
    assert array(moves)[0, 1] == approx(10 * 4**2 / (2 * YOUNG / 12), rel=1e-5)


@needs_ccx
@pytest.mark.parametrize(
    "mpc", ["PLANE, X1", "STRAIGHT, 1, 2, 9", "BEAM, 9, 99", "MEANROT, 9, 9, 9, 10, 10, 10, 11, 11, 11, 12, 12, 12, 98"]
)
def test_an_mpc_as_in_calculix(mpc):
    deck = (
        block(size=(4, 1, 0.7))
        + STEEL
        + f"*NODE\n98, 1., 0., 0.\n99, 9., -1., -0.5\n*MPC\n{mpc}\n*BOUNDARY\nX0, 1, 3\n99, 1, 3\n"
    )
    loads = "*CLOAD\n11, 2, 300.\n11, 3, 100.\n11, 1, 500." + "\n98, 1, 200." * ("MEAN" in mpc)
    deck += step(loads, procedure="*STATIC\n0.25, 1.", prints="*NODE PRINT, NSET=NALL, FREQUENCY=999\nU")
    assert difference(run(deck), calculix(deck)).size < 1e-3


SURFACES = {
    "CPE4": "SEGMENTS\nSTART, 4.001, -1.\nLINE, 4.001, 2.\nCIRCL, 5.001, 3., 5.001, 2.",
    "CPE8": "SEGMENTS, FILLET RADIUS=0.2\nSTART, 4.001, -1.\nLINE, 4.001, 2.\nLINE, 6., 2.",
    "C3D8": "CYLINDER\n4.001, 0., 0., 5., 0., 0.\n4.001, 0., -1.\nSTART, 0., -1.\nLINE, 0., 2.",
    "C3D10": "REVOLUTION\n4.001, .5, .5, 5., .5, .5\nSTART, 3., 0.\nLINE, 0., 0.",
}


def pressed(kind, held="99, 1, 6"):
    tool = f"*NODE, NSET=GROUND\n999, 5, 0, 0\n*SURFACE, NAME=TOOL, TYPE={SURFACES[kind]}\n"
    tool += "*RIGID BODY, ANALYTICAL SURFACE=TOOL, REF NODE=999\n"
    contact = "*SURFACE INTERACTION, NAME=I\n*CONTACT PAIR, INTERACTION=I, TYPE=SURFACE TO SURFACE\nSX1, TOOL\n"
    rollers = ROLLERS if "3D" in kind else ROLLERS.replace("Z0, 3\n", "")
    return (
        block(kind)
        + PLAIN
        + tool
        + contact
        + rollers
        + f"9{held}\n"
        + step("*BOUNDARY\n999, 1, 1, -0.003", prints=BOTH)
    )


@pytest.mark.parametrize("kind", SURFACES)
def test_an_analytical_surface_presses_the_bar(kind):
    assert stretches(pressed(kind)) == approx([-0.002, -100], rel=1e-5)


def test_an_analytical_surface_must_be_held():
    with pytest.raises(InputError, match="Hold the degrees of freedom 1, 2, 6"):
        run(pressed("CPE4", "99, 1, 2"))


HELD = "*BOUNDARY\nX0L, 11, 11, 100.\nX1, 11, 11, 0."
POWER = "*NODE PRINT, NSET=X0L, TOTALS=ONLY, FREQUENCY=999\nRFL"
COUPLED = "*COUPLED TEMPERATURE-DISPLACEMENT, STEADY STATE"


@pytest.mark.parametrize(
    ("start", "law", "gap", "procedure", "conductance"),
    [
        ("", "*GAP CONDUCTANCE\n10., , 273.\n", 0.0, "*HEAT TRANSFER, STEADY STATE", 10),
        ("", TIED + "*GAP CONDUCTANCE\n10.\n", 0.0, "*HEAT TRANSFER, STEADY STATE", 10),
        (ABAQUS, "*GAP CONDUCTANCE\n10., 0.\n0., 0.04\n", 0.01, "*HEAT TRANSFER, STEADY STATE", 7.5),
        (ABAQUS, "*GAP CONDUCTANCE\n10., 0.\n5., 0.005\n", 0.01, "*HEAT TRANSFER, STEADY STATE", 0),
        ("", "*GAP CONDUCTANCE\n0., 0.\n40., 200.\n", 0.001, COUPLED + "\n*DSLOAD\nSX1, P, 100.", 20),
    ],
)
def test_heat_crosses_a_contact(start, law, gap, procedure, conductance):
    (power,) = stretches(start + two_bars(pair(law), gap) + step(HELD, procedure=procedure, prints=POWER))
    assert power == approx(100 * conductance / (1 + conductance * 4 / 50), rel=1e-4, abs=1e-9)


@pytest.mark.parametrize(("kind", "melting"), [("DC2D4", 0.0), ("DC2D8", -40.0)])
def test_latent_heat_gives_neumanns_front(kind, melting):
    """With unit properties and a Stefan number of one, T = 1 − erf(x / 2√t) / erf(λ) behind the front."""
    material = "*MATERIAL, NAME=M\n*DENSITY\n2.\n*SPECIFIC HEAT\n.5\n*CONDUCTIVITY\n1.\n"
    material += f"*LATENT HEAT\n.5, {melting}, {melting + 0.01}\n"
    deck = block(kind, (40, 1), (2, 0.1)) + material + "*SOLID SECTION, ELSET=EALL, MATERIAL=M\n"
    deck += f"*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, {melting}\n"
    heat = step(
        f"*BOUNDARY\nX0, 11, 11, {melting + 1}",
        procedure="*HEAT TRANSFER, DIRECT\n0.02, 1.",
        prints="*NODE PRINT, NSET=Y0, FREQUENCY=999\nNT",
    )
    found = np.sort(array(run(deck + heat)[0])[:, 0] - melting)[::-1]
    root = brentq(lambda x: math.sqrt(math.pi) * x * math.exp(x**2) * math.erf(x) - 1, 0.1, 2)
    assert found[(len(found) - 1) // 4] == approx(1 - math.erf(0.25) / math.erf(root), rel=0.02)


def pyramids(kind):
    """A unit cube of six, whose apexes meet in its middle."""
    corners = np.array(
        [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1), (0.5,) * 3]
    )
    numbers, elements = {}, []
    for base in ("0123", "4765", "0451", "1562", "2673", "3740"):
        own = [*map(int, base), 8]
        edges = [(own[i], own[(i + 1) % 4]) for i in range(4)] + [(each, 8) for each in own[:4]]
        groups = [(each,) for each in own] + edges * (kind == "C3D13")
        elements.append(
            [numbers.setdefault(tuple(corners[list(each)].mean(axis=0)), len(numbers) + 1) for each in groups]
        )
    lines = ["*NODE, NSET=NALL", *(f"{n}, {x}, {y}, {z}" for (x, y, z), n in numbers.items())]
    lines += [
        f"*ELEMENT, TYPE={kind}, ELSET=EALL",
        *(", ".join(map(str, [i, *each])) for i, each in enumerate(elements, 1)),
    ]
    for name, axis, end in (("X0", 0, 0), ("Y0", 1, 0), ("Z0", 2, 0), ("X1", 0, 1)):
        lines += [f"*NSET, NSET={name}", *(str(n) for point, n in numbers.items() if point[axis] == end)]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("kind", ["C3D5", "C3D13", "C3D5H"])
def test_pyramids_pass_the_patch_test(kind):
    prints = "*NODE PRINT, NSET=X1\nU\n*EL PRINT, ELSET=EALL\nS"
    moves, stresses = run(
        pyramids(kind) + STEEL + ROLLERS + step("*DLOAD\n4, P1, -100.\n*TEMPERATURE\nNALL, 10.", prints=prints)
    )
    assert array(moves)[:, 0] == approx(100 / YOUNG + 1e-4) and array(stresses)[:, 0] == approx(100)
