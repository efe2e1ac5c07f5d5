"""The nodes of the toothed parts lie on the true surfaces."""

import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pytest import approx
from scipy.spatial import KDTree

from fea.case.files import bundled
from fea.mesh.measure import centroid
from fea.monitor import Monitor
from support import planned

ANGLE = math.radians(20)
GEAR = """
space = "plane_strain"
geometry = { part = "gear", sector = 1, width = "1 mm", refinement = 0.5 }
materials.steel = { regions = "body", elastic = { young = "206 GPa", poisson = 0.3 } }
steps = [{ supports.hub = { on = "mount", fix = "all" }, loads.tip = { on = "tips", pressure = "1 MPa" } }]
"""


def meshed(*settings, text=GEAR, monitor=None, **keys):
    settings = *settings, *(f"geometry.{key}={value}" for key, value in keys.items())
    return planned(text, *settings, monitor=monitor).structure.mesh


def nodes(mesh, *names):
    return np.concatenate([mesh.points[mesh.nodes(mesh.sets[name])] for name in names])


def clearance(points, teeth, shift, thinning=0.0, helix=0.0, angle=ANGLE, depth=1.25):
    """The least distance from each point of the tooth on the y axis to a rack that rolls past, all in modules."""
    radius, round_ = teeth / 2 / math.cos(helix), 0.38
    flat = math.pi / 4 - depth * math.tan(angle) - round_ * (1 - math.sin(angle)) / math.cos(angle) + thinning / 2
    travel = np.linspace(-7, 7, 7001)[:, None]
    turned = (np.abs(points.real) + 1j * points.imag) * np.exp(1j * travel / radius)
    aside = np.abs((turned.real + travel) * math.cos(helix) - math.pi / 2) - flat
    above = turned.imag - (radius + shift - depth + round_)
    to_flank = np.maximum(aside * math.cos(angle) - above * math.sin(angle), -above)
    is_at_round = (aside > 0) & (aside * math.sin(angle) + above * math.cos(angle) < 0)
    return np.where(is_at_round, np.hypot(aside, above), to_flank).min(axis=0) - round_


@given(
    st.integers(10, 200),
    st.sampled_from([("mm", 1e-3, 0.3), ("mm", 1e-3, 2.5), ("mm", 1e-3, 20), ("in", 0.0254, 0.125)]),
    st.floats(-0.3, 0.55),
    st.floats(0, 0.1),
)
@example(10, ("mm", 1e-3, 0.3), -0.3, 0.0)
@example(17, ("mm", 1e-3, 20), 0.0, 0.0)
@example(200, ("mm", 1e-3, 20), 0.87, 0.0)
def test_a_tooth_is_what_the_rack_leaves(teeth, size, shift, backlash):
    unit, metres, module = size
    mesh = meshed(teeth=teeth, module=f"{module} {unit}", shift=shift, backlash=f"{backlash * module} {unit}")
    cut, tips = (nodes(mesh, *names) @ [1, 1j] / (module * metres) for names in (["flanks", "fillets"], ["tips"]))
    assert np.abs(clearance(cut, teeth, shift, backlash / 2)).max() < 1e-4
    assert np.abs(tips) == approx(teeth / 2 + 1 + shift)


@pytest.mark.parametrize("degrees", [25, -12])
def test_a_helical_tooth_is_what_an_inclined_rack_leaves(degrees):
    """A positive angle is a right hand."""
    helix = math.radians(degrees)
    mesh = meshed("space=3d", teeth=13, module="1 mm", shift=0.1, width="3 mm", helix_angle=f"{degrees} deg")
    points = 1e3 * nodes(mesh, "flanks", "fillets")
    untwisted = (points[:, :2] @ [1, 1j]) * np.exp(-1j * points[:, 2] * 2 * math.sin(helix) / 13)
    assert np.abs(clearance(np.unique(untwisted.round(7)), 13, 0.1, helix=helix)).max() < 1e-4
    assert (nodes(mesh, "back")[:, 2].max(), nodes(mesh, "front")[:, 2].min()) == approx((0, 3e-3))


def test_a_whole_ring_has_its_thickness_and_rim():
    mesh = meshed(teeth=36, module="1 mm", shift=-0.3, internal="true", sector=36, rim="4 mm", refinement=0.25)
    flanks = 1e3 * nodes(mesh, "flanks") @ [1, 1j]
    profile = np.arccos(18 * math.cos(ANGLE) / np.abs(flanks))
    half = (math.pi / 2 - 0.6 * math.tan(ANGLE)) / 36 - (math.tan(ANGLE) - ANGLE) + np.tan(profile) - profile
    assert np.abs(np.angle((flanks / 1j) ** 36)) / 36 == approx(half, abs=1e-6)
    assert np.hypot(*nodes(mesh, "seat").T) == approx((18 + 1.25 + 0.3 + 4) * 1e-3)
    assert "cuts" not in mesh.sets


@pytest.mark.parametrize("teeth, shift", [(14, 0.6), (63, -0.3)])
def test_the_load_acts_along_x_at_the_outer_point_of_single_contact(teeth, shift):
    mesh = meshed(teeth=teeth, mate_teeth=40, module="1 mm", shift=shift)
    mate_roll = math.sqrt((21 - shift) ** 2 - (20 * math.cos(ANGLE)) ** 2)
    roll = (teeth + 40) / 2 * math.sin(ANGLE) - mate_roll + math.pi * math.cos(ANGLE)
    assert 1e3 * centroid(mesh, mesh.sets["load"]) == approx([roll, teeth / 2 * math.cos(ANGLE)], abs=1e-3)


@pytest.mark.parametrize("internal", ["false", "true"])
def test_a_shifted_pair_touches_on_its_line_of_action(internal):
    keys = {"teeth": 23, "mate_teeth": 57, "shift": 0.3, "mate_shift": -0.1, "internal": internal, "refinement": 0.5}
    mesh = meshed("outputs={}", text=bundled()["gear-pair"].read_text("utf-8"), **keys)
    for pair, touches in ((2, True), (4, False)):
        pinion, wheel = (nodes(mesh, f"{gear}_flank_{pair}") for gear in ("pinion", "wheel"))
        assert (KDTree(wheel).query(pinion)[0].min() < 1e-5) == touches


def test_a_spline_is_hobbed_and_names_the_bottom_of_its_root():
    """Its cells are long and thin, which is no reason to straighten them."""
    monitor = Monitor()
    mesh = meshed(text=bundled()["spline"].read_text("utf-8"), monitor=monitor, width="2.5 mm", module="2 mm")
    assert nodes(mesh, "root_point") == approx(np.array([[0, (24 - 1.8) * 1e-3, 0]]), abs=1e-12)
    root = np.unique((nodes(mesh, "root")[:, :2] @ [1, 1j] / 2e-3).round(7))
    tooth = (-np.abs(root.real) + 1j * root.imag) * np.exp(-1j * math.pi / 24)
    assert np.abs(clearance(tooth, 24, 0, angle=math.pi / 6, depth=0.9)).max() < 1e-4
    assert monitor.warnings == []
