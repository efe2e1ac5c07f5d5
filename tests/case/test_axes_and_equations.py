"""Orthotropy, local axes and equations, against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.spatial.transform import Rotation

from fea.case.translation.model import mesh_of
from fea.decks.writing.deck import case_deck
from fea.errors import InputError
from fea.monitor import Monitor
from inp import array, calculix, needs_ccx
from support import BAR, case_of, output, planned, values

YOUNG, POISSON, SHEAR = (140, 10, 12), (0.3, 0.25, 0.4), (5, 6, 3.5)
PLY = (
    f"materials.steel={{ regions = 'body', orthotropic = {{ young = {[f'{each} GPa' for each in YOUNG]}, "
    f"poisson = {list(POISSON)}, shear = {[f'{each} GPa' for each in SHEAR]} }} }}"
)
FREE = (
    'steps.pull.supports={ a = { on = { point = ["0 m", "0 m", "0 m"] }, fix = "all" }, '
    'b = { on = { point = ["100 mm", "0 m", "0 m"] }, fix = ["y", "z"] }, '
    'c = { on = { point = ["0 m", "20 mm", "0 m"] }, fix = ["z"] } }',
    'steps.pull.loads.back={ on = "xmin", force.x = "-20 kN" }',
    output("strain", "strain.xx", reduce="mean"),
)
"""The bar is in an even tension of 0.1 GPa, and may shear."""
RING = """
units = "mm-N-s"
space = "plane_stress"
thickness = 1
geometry = { script = "ring.py", unit = "mm" }
mesh.size = 1
materials.a = { regions = "all", elastic = { young = 1000, poisson = 0.3 } }
outputs.hoop = { field = "stress.yy", at = [15, 0] }
outputs.growth = { field = "displacement.x", at = [20, 0] }
steps = [{ supports.sides = { on = [{ x = 0 }, { y = 0 }], symmetry = true } }]
"""
QUARTER = """
import gmsh

def build():
    occ = gmsh.model.occ
    ring = occ.cut([(2, occ.addDisk(0, 0, 0, 20, 20))], [(2, occ.addDisk(0, 0, 0, 10, 10))])[0]
    occ.intersect(ring, [(2, occ.addRectangle(0, 0, 0, 30, 30))])
    occ.synchronize()
    bore = gmsh.model.getEntitiesInBoundingBox(-1, -1, -1, 11, 11, 1, 1)
    gmsh.model.addPhysicalGroup(1, [tag for _, tag in bore], name="bore")
"""


def compliance_along(direction):
    """The reciprocal of Young's modulus of the ply, in a direction given in its own axes."""
    squares, pairs = np.square(direction), [(0, 1), (0, 2), (1, 2)]
    return (squares**2 / YOUNG).sum() + sum(
        (1 / shear - 2 * poisson / YOUNG[i]) * squares[i] * squares[j]
        for (i, j), poisson, shear in zip(pairs, POISSON, SHEAR, strict=True)
    )


@given(st.integers(0, 1000))
def test_tension_off_the_axes(seed):
    axes = Rotation.random(random_state=seed).as_matrix()
    orientation = f"materials.steel.orientation={{ x = {axes[0].tolist()}, y = {axes[1].tolist()} }}"
    assert values(BAR, PLY, *FREE, orientation)["strain"] == approx(0.1 * compliance_along(axes[:, 0]), rel=1e-6)


def test_an_angle_turns_the_fibres_towards_y():
    """Fibres at +30° give a negative shear under tension along x."""
    found = values(
        BAR, PLY, *FREE, "materials.steel.orientation.angle=30 deg", output("xy", "strain.xy", reduce="mean")
    )
    c, s, mixed = math.cos(math.pi / 6), math.sin(math.pi / 6), 1 / SHEAR[0] - 2 * POISSON[0] / YOUNG[0]
    assert found["strain"] == approx(0.1 * compliance_along([c, s, 0]))
    assert 2 * found["xy"] == approx(0.1 * ((2 / YOUNG[0] - mixed) * s * c**3 - (2 / YOUNG[1] - mixed) * s**3 * c))


def test_an_anisotropic_matrix_in_its_order():
    root = np.random.default_rng(0).normal(size=(6, 6))
    stiffness = 10 * (root @ root.T + 3 * np.eye(6))
    rows = [[f"{each!r} GPa" for each in row[index:]] for index, row in enumerate(stiffness.tolist())]
    names = ["xx", "yy", "zz", "xy", "xz", "yz"]
    material = f"materials.steel={{ regions = 'body', anisotropic.stiffness = {rows} }}"
    found = values(BAR, material, *FREE, *(output(name, f"strain.{name}", reduce="mean") for name in names))
    assert [found[name] for name in names] == approx(0.1 * np.linalg.inv(stiffness)[0] / [1, 1, 1, 2, 2, 2], rel=1e-6)


@needs_ccx
def test_a_written_deck_keeps_the_turned_material():
    settings = PLY, "materials.steel.orientation={ x = [3, 1, 2], y = [0, 1, 1] }"
    case, monitor = case_of(BAR, *settings, "mesh.cells=tetrahedra"), Monitor()
    theirs = array(calculix(case_deck(case, mesh_of(case, monitor), monitor))[0])[:, 0]
    peak = output("peak", "displacement.x", on="xmax", reduce="max", unit="mm")
    assert theirs.max() == approx(values(BAR, *settings, "mesh.cells=tetrahedra", peak)["peak"], rel=1e-5)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "ring.py").write_text(QUARTER)
    return tmp_path


def test_a_wound_ring_under_pressure(folder):
    """Lekhnitskii's solution, with k² = Eθ / Er = 9."""
    wound = (
        'materials.a={ regions = "all", orientation.axis = "z", '
        "orthotropic = { young = [1e3, 9e3, 1e3], poisson = [0.03, 0.3, 0.3], shear = [500, 400, 500] } }"
    )
    found = values(RING, wound, 'steps.0.loads.p={ on = "bore", pressure = 1 }', folder=folder)
    k, c, r = 3, 0.5, 0.75
    assert found["hoop"] == approx(k * c ** (k + 1) / (1 - c ** (2 * k)) * (r ** (k - 1) + r ** (-k - 1)), rel=3e-3)


def test_a_bore_is_opened_along_its_radius(folder):
    """Lamé's solution: u = C ((1 − ν) r + (1 + ν) b² / r)."""
    found = values(RING, 'steps.0.supports.p={ on = "bore", axes.axis = "z", displacement.x = 0.01 }', folder=folder)
    assert found["growth"] == approx(0.01 * 40 / (7 + 52), rel=1e-4)


def test_a_slanted_roller():
    """An end that slides at 45° to the bar moves as far across as along."""
    roller = 'steps.pull.supports.roller={ on = "xmax", axes.angle = "45 deg", fix = ["y"] }'
    clamp = 'steps.pull.supports={ root = { on = "xmin", fix = "all" } }'
    found = values(BAR, clamp, roller, output("across", "displacement.y", on="xmax", reduce="mean", unit="mm"))
    assert found["across"] == approx(found["stretch"]) and found["stretch"] > 0.04


@pytest.mark.parametrize("each", ["true", "false"])
def test_a_lever(each):
    """With the end at three times the middle's displacement u, the energy is k u² (1 + 4) / 2 − 3 F u."""
    lever = (
        f'equations.lever.terms=[{{ on = "xmax", x = 1, each = {each} }}, '
        f'{{ on = {{ x = "50 mm" }}, x = -3, each = {each} }}]'
    )
    found = values(BAR, lever, "materials.steel.elastic.poisson=0", "mesh.cells=hexahedra")
    assert found["stretch"] == approx(9 / 5 * 0.025, rel=1e-6)


def test_a_value_strains_a_periodic_cell():
    across = (
        'equations.p={ terms = [{ on = "ymax", y = 1, each = true }, { on = "ymin", y = -1, each = true }], '
        'value = "0.01 mm" }'
    )
    found = values(BAR, across, "mesh.cells=hexahedra", output("yy", "stress.yy", reduce="mean", unit="MPa"))
    assert found["yy"] == approx(200e3 * 0.01 / 20 + 0.3 * 100)


def test_an_equation_holds_in_modes():
    """A bar whose two ends move alike vibrates as a ring does: at c / L."""
    ring = 'equations.p.terms=[{ on = "xmax", x = 1, each = true }, { on = "xmin", x = -1, each = true }]'
    step = 'steps=[{ type = "modal", modes = 2, supports.a = { on = "all", fix = ["y", "z"] } }]'
    settings = "materials.steel.elastic.poisson=0", "mesh.cells=hexahedra", "outputs={}"
    found = values(BAR, ring, step, *settings, output("f", "frequency", mode=2, unit="Hz"))
    assert found["f"] == approx(5000 / 0.1, rel=1e-3)


def test_an_equation_against_the_supports_gives_no_number():
    with pytest.raises(InputError, match="equation"):
        values(BAR, 'equations.p={ terms = [{ on = "xmin", x = 1 }], value = "1 mm" }')


@pytest.mark.parametrize(
    ("settings", "key", "words"),
    [
        ([PLY, "materials.steel.orthotropic.poisson=[4, 0.3, 0.3]"], "orthotropic.poisson", "takes no energy"),
        ([PLY, "materials.steel.plastic.yield_stress=1 MPa"], "orthotropic", "stands alone"),
        (["materials.steel.orientation.angle=1 deg"], "orientation", "only an orthotropic"),
        ([PLY, "materials.steel.orientation={ x = [1, 0, 0], y = [2, 0, 0] }"], "orientation.y", "in line"),
        (['steps.pull.supports.x.axes.axis="x"', 'steps.pull.supports.x.fix=["x"]'], "axes", "lies on the axis"),
        (['equations.e.terms=[{ on = "xmax", x = 1 }, { on = "xmax", x = -1 }]'], "equations.e", "cancel"),
        (['equations.e.terms=[{ on = "xmax" }]'], "terms[0]", "no factor"),
        (
            ['equations.e.terms=[{ on = "xmax", x = 1, each = true }, { on = "ymax", x = 1, each = true }]'],
            "terms[1].on",
            "no shift",
        ),
    ],
)
def test_bad_input(settings, key, words):
    with pytest.raises(InputError, match=words) as caught:
        planned(BAR, *settings)
    assert caught.value.key.endswith(key)
