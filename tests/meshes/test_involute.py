"""Tooth outlines of any size against closed forms, which are written out again here."""

import math
from dataclasses import replace

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from fea.cases.gear_formulas import iso_section, measured_section
from fea.errors import InputError
from fea.meshes.gear_keys import GearKeys
from fea.meshes.gearing import Pair
from fea.meshes.involute import Gear, Rack

ANGLE = math.radians(20)
GEARS = st.builds(
    Gear, st.integers(10, 200), st.floats(0.3, 20), st.just(Rack(ANGLE, 1, 1.25, 0.38)), st.floats(-0.3, 0.6)
)
many = settings(max_examples=60)


def inv(angle):
    return math.tan(angle) - angle


@many
@given(GEARS, st.floats(0, 0.1))
def test_span_measurement(gear, thinning):
    gear = replace(gear, thinning=thinning * gear.module)
    z, m, x = gear.teeth, gear.module, gear.shift
    middle = math.acos(min(z * math.cos(ANGLE) / (z + 2 * x), 1))
    spanned = max(round((z * (math.tan(middle) - inv(ANGLE)) - 2 * x * math.tan(ANGLE)) / math.pi + 0.5), 2)
    radii, half_angles = gear.flank(gear.form_roll, gear.tip_roll, 2000)
    caliper = 2 * (radii * np.sin(half_angles + (spanned - 1) * math.pi / z)).max()
    span = m * math.cos(ANGLE) * ((spanned - 0.5) * math.pi + z * inv(ANGLE) - thinning) + 2 * x * m * math.sin(ANGLE)
    assert caliper == approx(span, abs=1e-6 * m)


@many
@given(GEARS)
def test_thickness_on_the_reference_circle(gear):
    radii, half_angles = gear.side(2000)
    radius = gear.teeth * gear.module / 2
    thickness = gear.module * (math.pi / 2 + 2 * gear.shift * math.tan(ANGLE))
    assert 2 * radius * np.interp(radius, radii, half_angles) == approx(thickness, rel=1e-5)


@many
@given(GEARS)
def test_the_outline_has_isos_root_chord_and_fillet_radius(gear):
    z, g = gear.teeth, 0.38 - 1.25 + gear.shift
    flat = math.pi / 4 - 1.25 * math.tan(ANGLE) - (1 - math.sin(ANGLE)) * 0.38 / math.cos(ANGLE)
    theta = math.pi / 6
    for _ in range(200):
        theta = 2 * g / z * math.tan(theta) - 2 / z * (math.pi / 2 - flat) + math.pi / 3
    chord = z * math.sin(math.pi / 3 - theta) + math.sqrt(3) * (g / math.cos(theta) - 0.38)
    radius = 0.38 + 2 * g**2 / (math.cos(theta) * (z * math.cos(theta) ** 2 - 2 * g))
    closed, measured = iso_section(gear, gear.tip_roll), measured_section(gear, gear.tip_roll, math.pi / 6)
    assert (closed.chord, closed.fillet_radius) == approx((chord, radius), rel=1e-9)
    assert (measured.chord, measured.fillet_radius, measured.lever) == approx((chord, radius, closed.lever), rel=1e-4)


@many
@given(GEARS, GEARS)
def test_contact_ratio_and_centre_distance(gear, mate):
    mate = replace(mate, module=gear.module, shift=-gear.shift)
    pair, m = Pair(gear, mate), gear.module
    distance = m * (gear.teeth + mate.teeth) / 2
    rolls = [
        m * math.sqrt((g.teeth / 2 + 1 + g.shift) ** 2 - (g.teeth / 2 * math.cos(ANGLE)) ** 2) for g in (gear, mate)
    ]
    ratio = (sum(rolls) - distance * math.sin(ANGLE)) / (math.pi * m * math.cos(ANGLE))
    assert (pair.centre_distance, pair.contact_ratio) == approx((distance, ratio))
    if not (gear.is_undercut or mate.is_undercut):
        assert pair.true_contact_ratio == approx(ratio, abs=1e-4)


@many
@given(st.integers(40, 200), st.floats(-0.5, 0.3))
def test_a_rings_fillet_runs_smoothly_from_the_root_circle_into_the_flank(teeth, shift):
    try:
        ring = GearKeys(teeth=teeth, module=1.0, shift=shift, internal=True).gear
    except InputError:
        assume(False)
    radii, half_angles = ring.side(500)
    steps = np.diff(radii * np.exp(1j * half_angles))
    assert radii[0] == approx(teeth / 2 + 1.25 - shift)
    assert abs(radii[1] - radii[0]) < 0.01 * abs(steps[0])
    assert np.abs(np.angle(steps[1:] / steps[:-1]))[:700].max() < 0.01


def test_undercut_starts_below_18_teeth_or_the_least_shift():
    """x = 1 − z sin² α / 2 is the least shift that avoids it."""
    rack = Rack(ANGLE, 1, 1.25, 0.38)
    assert [Gear(*each).is_undercut for each in ((17, 1, rack), (18, 1, rack))] == [True, False]
    assert [Gear(10, 1, rack, shift).is_undercut for shift in (0.41, 0.42)] == [True, False]
