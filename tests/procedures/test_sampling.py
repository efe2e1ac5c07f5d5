"""No peak falls between two times or two frequencies."""

import ast
import math

import numpy as np
import pytest
from blocks import WALL, block, solved
from pytest import approx

import inp
from fea.monitor import Monitor
from fea.units.intervals import bounds_of
from support import output

CAPACITY = 7850 * 500 * 1e-7
"""Of a block of 10 × 10 × 1 mm, in J/K."""
ROD = f'{WALL}, supports.flat = {{ on = "all", fix = ["y"] }}'
HERTZ = math.sqrt(2e5 / 7.85e-9) / 400
"""The first of a rod 100 mm long."""
TIP = {"on": "xmax", "reduce": "mean", "unit": "mm"}
OSCILLATOR = 'masses.m={ on = "xmax", mass = "1000 kg" }'
OMEGA = math.sqrt(2e7 / 1000)
"""Of that mass on the rod, whose section is 10 mm²."""


@pytest.mark.parametrize(
    "formula",
    [
        "sin(7*t) * cos(3*t)",
        "tan(t)",
        "(t - 1)**2 - t**3",
        "1 / (t - 0.3)",
        "atan2(t, t - 2)",
        "exp(-abs(t)) + min(t, 1)",
    ],
)
def test_bounds_hold_every_value(formula):
    low = np.random.default_rng(0).uniform(-4, 4, 300)
    times = low + np.linspace(0, 1, 50)[:, None] * np.geomspace(1e-3, 3, 300)
    least, greatest = bounds_of(ast.parse(formula, mode="eval").body, {"t": (times[0], times[-1])})
    values = eval(formula, vars(np) | {"atan2": np.arctan2, "min": np.minimum, "t": times})
    assert (least <= values + 1e-12).all() and (values <= greatest + 1e-12).all()


@pytest.mark.parametrize(
    ("load", "joules"),
    [
        ('power = "100 W * max(0, 1 - abs(t - 51.1 s) / 0.1 s)"', 10),
        ('power = "1e7 W * exp(-((t - 73.123 s) / 1e-6 s)^2)"', 10 * math.pi**0.5),
        ('power = "1e4 W * (tanh((t - 9 s) / 1e-5 s) - tanh((t - 9.001 s) / 1e-5 s))"', 20),
        ('source = "1e11 W/m^3 * x / 5 mm * exp(-((t - 31.7 s) / 1 ms)^2)"', 10 * math.pi**0.5),
        ('power = "5e4 W * (abs(t - 7.1 s) / (t - 7.1 s) - abs(t - 7.1001 s) / (t - 7.1001 s))"', 10),
    ],
    ids=["triangle", "microsecond", "square", "uneven", "switched"],
)
def test_a_short_pulse_of_heat_is_all_taken_up(load, joules):
    step = f'type = "heat", duration = 100, loads.p = {{ on = "all", {load} }}'
    outputs, warnings = solved(*block((10, 10), 10, step), output("t", "temperature", reduce="mean", unit="degC"))
    assert outputs["t"]["value"] - 20 == approx(joules / CAPACITY, rel=0.01) and not warnings


def test_a_short_blow_sets_a_mass_swinging():
    """By its impulse over m ω."""
    blow = 'force.x = "1e6 N * exp(-((t - 0.3712 s) / 1e-5 s)^2)"'
    step = f'type = "transient", duration = 0.4, {ROD}, loads.f = {{ on = "xmax", {blow} }}'
    outputs, _ = solved(*block((100, 10), 100, step), OSCILLATOR, output("u", "displacement.x", over="max", **TIP))
    assert outputs["u"]["value"] == approx(1e3 * 10 * math.pi**0.5 / (1000 * OMEGA), rel=0.01)


def test_a_load_too_quick_to_follow_says_so():
    step = 'type = "heat", duration = 100, loads.p = { on = "all", power = "1 W + 1e-4 W * sin(t / 1 us)" }'
    assert "steps[0].loads.p changes too often" in solved(*block((10, 10), 10, step))[1]


@pytest.mark.parametrize(("steps", "periods", "words"), [(2, 2, "peaks are lost"), (10, 20, "damp"), (30, 1, None)])
def test_a_time_step_too_long_for_the_motion(steps, periods, words):
    period = 2 * math.pi / OMEGA
    timing = f"duration = {periods * period}, time_step = {period / steps}"
    step = f'type = "transient", {timing}, {ROD}, loads.f = {{ on = "xmax", force.x = 100 }}'
    warnings = solved(*block((100, 10), 100, step), OSCILLATOR)[1]
    assert ("steps[0].time_step is too long" in warnings and words in warnings) if words else not warnings


@pytest.mark.parametrize("time_step", [0.05, 0.1, 0.005])
def test_a_time_step_that_aliases_its_load(time_step):
    load = 'loads.f = { on = "xmax", force.x = "100 N * sin(2 * pi * 10 Hz * t)" }'
    step = f'type = "transient", inertia = false, duration = 0.2, time_step = {time_step}, {ROD}, {load}'
    warnings = solved(*block((100, 10), 100, step))[1]
    assert ("time_step is too long to follow steps[0].loads.f" in warnings) == (time_step > 0.01)


def deck_warnings(*cards, procedure):
    text = inp.block("C3D20", (4, 1, 1)) + inp.STEEL + "*AMPLITUDE, NAME=BLIP\n0, 0, 0.5, 0, 0.51, 1, 0.52, 0\n"
    inp.run(text + inp.step(*cards, procedure=procedure, options=", INC=1000", prints=""), monitor := Monitor())
    return " ".join(monitor.warnings)


def test_a_deck_whose_increments_are_too_long():
    """Heat crosses the bar in about L² ρ c / k = 1.3."""
    hot, pull = "*BOUNDARY\nX0, 11, 11, 100", "*BOUNDARY\nX0, 1, 3\n*DSLOAD\nSX1, P, -1"
    assert "too long for the heat" in deck_warnings(hot, procedure="*HEAT TRANSFER\n0.5, 0.5")
    assert not deck_warnings(hot, procedure="*HEAT TRANSFER, DIRECT\n0.025, 0.5")
    assert not deck_warnings(hot, procedure="*HEAT TRANSFER\n500, 500")
    blip = hot.replace("Y", "Y, AMPLITUDE=BLIP")
    assert "too long to follow the amplitude" in deck_warnings(blip, procedure="*HEAT TRANSFER, DIRECT\n0.2, 1")
    assert "too long for the motion" in deck_warnings(pull, procedure="*DYNAMIC, DIRECT\n2e-6, 1e-5")


def swept(frequencies, loss, *more):
    step = f'type = "harmonic", frequencies = {frequencies}, {ROD}, loads.f = {{ on = "xmax", force.x = 1 }}'
    read = output("peak", "displacement.x", over="max", **TIP), output("curve", "displacement.x", **TIP)
    return solved(*block((100, 10), 10, step), f"materials.steel.loss_factor={loss}", *read, *more)


@pytest.mark.parametrize(("loss", "more"), [(1e-4, ()), (0.3, ()), (0.005, ("steps.0.method=direct",))])
def test_the_greatest_value_over_a_band_is_the_true_one(loss, more):
    """The end of a rod moves by F tan(k L) / (E A k), with a complex E."""
    hertz = HERTZ * np.linspace(1 - loss, 1 + loss, 20001)
    numbers = np.pi / 200 * hertz / HERTZ / np.sqrt(1 + 1j * loss)
    exact = np.abs(np.tan(100 * numbers) / (2e6 * (1 + 1j * loss) * numbers))
    stress = output("root", "stress.xx", at=[0, 5], over="max")
    outputs, warnings = swept("{ band = [100, 50000], count = 7 }", loss, stress, *more)
    assert outputs["peak"]["value"] == approx(exact.max(), rel=1e-4) and not warnings
    assert outputs["peak"]["frequency"]["value"] == approx(hertz[exact.argmax()], rel=1e-4)
    assert outputs["root"]["value"] == approx(np.abs(0.1 / np.cos(100 * numbers)).max(), rel=5e-3)
    assert max(outputs["curve"]["value"]) == approx(exact.max(), rel=0.02)
    assert np.abs(np.array(outputs["curve"]["frequency"]["value"]) / (3 * HERTZ) - 1).min() < loss / 10 + 1e-4


def test_a_peak_that_cannot_be_given_draws_a_warning():
    assert "undamped resonance at 12619 Hz" in swept("{ band = [100, 20000] }", 0)[1]
    outputs, warnings = swept("[10000, 15000]", 0.01)
    assert "pass over a resonance at 12619 Hz" in warnings and len(outputs["curve"]["value"]) == 2
