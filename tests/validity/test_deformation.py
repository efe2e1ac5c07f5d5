"""Small strain, buckling and overlap, against beam theory."""

import math
import re

import pytest
from blocks import RING, WALL, block, solved
from pytest import approx

import inp
from fea.monitor import Monitor
from fea.validity.second_order import SecondOrder
from support import ROOT, output

EULER = math.pi**2 * 2e5 * 4**3 / 12 / (4 * 200**2)
"""Of a clamped column 200 mm long and 4 mm thick, for each millimetre of its width."""
LOOSE = (
    'geometry={ script = "loose_layers.py", length = 20, width = 20, rubber_height = 4, plate_thickness = 2 }',
    "mesh.size=10",
)
BASE = 'supports.base = { on = "bottom_plate_under", fix = "all" }'


def number_after(words, text):
    return float(re.search(rf"{words} ([\d.e+-]+\d)", text)[1])


def pushed(load, keys=""):
    return f'{keys}{WALL}, loads.end = {{ on = "xmax", {load} }}'


def deck_warnings(text):
    inp.run(text, monitor := Monitor())
    return "\n".join(monitor.warnings)


@pytest.mark.parametrize("turn", [0.1, 0.5])
def test_a_large_rotation_names_large_strain(turn):
    step = pushed(f"force.y = {turn * 2 * 2e5 / 12 / 100**2}")
    warnings = solved(*block((100, 1), 5, step))[1]
    if turn < 0.2:
        assert not warnings
    else:
        assert number_after("turns by", warnings) == approx(turn, rel=0.03) and "large_strain = true" in warnings
        assert not solved(*block((100, 1), 5, step), "large_strain=true")[1]


def test_a_rotation_counts_though_it_is_over_by_the_end():
    step = pushed('force.y = "5 N * sin(pi * t / 1 s)"', 'type = "transient", duration = 1, inertia = false, ')
    assert "turns by 1.5 rad" in solved(*block((100, 1), 25, f"{step}, time_step = 0.1"))[1]


def test_a_large_strain_is_named_in_a_case_and_in_a_deck():
    assert "strain passes 30%" in solved(*block((10, 10), 5, pushed("traction.x = 6e4")))[1]
    warnings = deck_warnings(inp.PULLED.replace("-100.", "-6e4"))
    assert "strain passes 30%" in warnings and "NLGEOM" in warnings


@pytest.mark.parametrize("deflection", [0.2, 1.0])
def test_a_strip_between_walls_stiffens_as_it_deflects(deflection):
    """Von Kármán's energy of the shape 16 ξ² (1 − ξ)² gives the load a factor of 1 + 0.697 (w / t)²."""
    load = f"traction.y = {deflection * 384 * 2e5 / 12 / 100**4}"
    step = f'supports.walls = {{ on = ["xmin", "xmax"], fix = "all" }}, loads.q = {{ on = "ymax", {load} }}'
    warnings = solved(*block((100, 1), 2.5, step))[1]
    assert number_after("take about", warnings) == approx(1.697, rel=0.01) if deflection == 1 else not warnings


def test_a_rigid_end_that_turns_is_no_stretching():
    step = pushed("force.y = 0.5") + ', supports.plate = { on = "xmax", rigid = true }'
    assert not solved(*block((100, 1), 5, step))[1]


@pytest.mark.parametrize(
    ("size", "load", "more"),
    [
        ((200, 4, 4), "force.x = {}", ()),
        ((200, 4), "force.x = {}", ()),
        ((200, 4), "pressure", ()),
        ((200, 4), "force.x = {}", ("mesh.formulation=mixed",)),
        ((200, 4), "force.x = {}", ("materials.steel.plastic.yield_stress=900",)),
    ],
    ids=["solid", "flat", "pressure", "mixed", "plastic"],
)
def test_a_load_past_buckling_has_its_factor(size, load, more):
    def warnings(factor):
        force = -EULER * (4 if size[2:] else 1) / factor
        own = f"pressure = {-force / 4}" if "pressure" in load else load.format(force)
        return solved(*block(size, 8, pushed(own)), *more)[1]

    assert number_after("factor of about", warnings(0.9)) == approx(0.9, rel=0.01)
    assert not warnings(1.1)


def test_heat_buckles_a_bar_between_walls():
    """At a strain of π² t² / (3 L²)."""
    step = (
        'type = "thermal_stress", supports.walls = { on = ["xmin", "xmax"], fix = "all" }, '
        'supports.hot = { on = "all", temperature = "220 degC" }'
    )
    factor = number_after("factor of about", solved(*block((200, 4), 4, step))[1])
    assert factor == approx(math.pi**2 * 16 / (3 * 200**2) / 2e-3, rel=0.01)


def test_a_deep_beam_buckles_sideways():
    """Prandtl: 4.013 √(E I G J) / L², with J = h t³ (1 − 0.63 t / h) / 3."""
    critical = 4.013 * math.sqrt(2e5 * 20 / 12 * 1e5 * 20 * (1 - 0.63 / 20) / 3) / 400**2
    warnings = solved(*block((400, 1, 20), 10, pushed(f"force.z = {2 * critical}")))[1]
    assert number_after("factor of about", warnings) == approx(0.5, rel=0.05)


def test_a_pressure_follows_in_the_estimate():
    """A ring buckles at 3 E I / R³, and a rod under pressure from all sides never does."""
    step = 'steps=[{ supports.m = { on = ["x0", "y0"], symmetry = true }, loads.p = { on = "outer", pressure = 0.5 } }]'
    assert number_after("factor of about", solved(*RING, step, folder=ROOT / "cases")[1]) == approx(0.8, rel=0.02)
    sea = f'{WALL}, loads.sea = {{ on = ["xmax", "ymin", "ymax"], pressure = 100 }}'
    assert not solved(*block((200, 4), 8, sea))[1]


def test_a_deck_past_buckling():
    column = inp.block("C3D20R", (20, 2, 2), (200, 4, 4)) + inp.STEEL + "*BOUNDARY\nX0, 1, 3\n"
    warnings = deck_warnings(column + inp.step(f"*DSLOAD\nSX1, P, {EULER / 2}"))
    assert number_after("factor of about", warnings) == approx(0.5, rel=0.02) and "*BUCKLE" in warnings


@pytest.mark.parametrize("load", ["force.x = -1e4", "force.z = 1500"])
def test_a_stout_part_is_cleared_without_a_solve(load, monkeypatch):
    monkeypatch.delattr(SecondOrder, "buckling_factor")
    assert not solved(*block((100, 20, 10), 3, pushed(load)))[1]


def test_a_thin_pin_on_a_block_buckles():
    corners = [[0, 0], [200, 0], [200, 200], [100.5, 200], [100.5, 230], [100, 230], [100, 200], [0, 200]]
    part = "space=plane_stress", "thickness=1", f'geometry={{ script = "sections.py", a.corners = {corners} }}'
    stress = 2 * math.pi**2 * 2e5 * 0.5**2 / 12 / (4 * 30**2)
    step = f'supports.a = {{ on = "a_1", fix = "all" }}, loads.p = {{ on = "a_5", traction.y = {-stress} }}'
    mesh = 'mesh={ size = 5, local.pin = { on = ["a_4", "a_6"], size = 0.5 } }'
    warnings = solved(*part, mesh, f"steps=[{{ {step} }}]", folder=ROOT / "cases")[1]
    assert number_after("factor of about", warnings) == approx(0.5, rel=0.03)


def test_a_harmonic_amplitude_that_is_not_small():
    step = pushed("force.y = 1.65", 'type = "harmonic", frequencies = [0.1], ')
    read = output("u", "displacement.y", on="xmax", reduce="mean")
    assert "at 0.1 Hz the part turns by 0.49 rad" in solved(*block((100, 1), 5, step), read)[1]


def layers(travel, *more):
    """The top plate is pushed into the layer, which is tied to the bottom plate."""
    tie = 'ties.glue.between=["bottom_plate_over", "rubber_under"]'
    step = f'{BASE}, supports.top = {{ on = "top_plate_over", fix = "all", displacement.z = {travel} }}'
    return solved(*LOOSE, tie, f"steps=[{{ {step} }}]", *more, folder=ROOT / "cases")[1]


@pytest.mark.parametrize("more", [(), ("large_strain=true",)])
def test_bodies_that_overlap_are_named(more):
    warnings = layers(-0.01, *more)
    assert '"rubber"' in warnings and '"top_plate"' in warnings and "overlap by 0.01 mm" in warnings
    assert not layers(0.01, *more)


def test_a_contact_on_the_wrong_face_never_closes():
    warnings = layers(-0.01, 'contacts.c.between=["rubber_over", "top_plate_over"]')
    assert "contacts.c never closes" in warnings and "overlap by 0.01 mm" in warnings
    right = layers(-0.01, 'contacts.c.between=["rubber_over", "top_plate_under"]')
    assert "never closes" not in right and "overlap" not in right


def test_a_clip_that_closes_on_itself():
    corners = [[0, 0], [50, 0], [50, 3], [3, 3], [3, 3.2], [50, 3.2], [50, 6.2], [0, 6.2]]
    clip = "space=plane_stress", "thickness=1", f'geometry={{ script = "sections.py", arm.corners = {corners} }}'
    step = 'supports.a = { on = "arm_1", fix = "all" }, supports.b = { on = "arm_6", displacement.y = -0.5 }'
    warnings = solved(*clip, "mesh.size=2", f"steps=[{{ {step} }}]", folder=ROOT / "cases")[1]
    assert "passes into itself" in warnings
    assert number_after("overlap by", warnings) == approx(0.3, rel=0.1)
