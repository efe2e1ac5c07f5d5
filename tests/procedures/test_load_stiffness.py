"""Pressure in buckling and in preloaded modes, and modes after heat."""

import math

import pytest
from blocks import RING, WALL, block, solved
from pytest import approx

import inp
from fea.monitor import Monitor
from support import ROOT, output

EULER = math.pi**2 * 2e5 * 4**2 / 12 / (4 * 200**2)
"""The stress at which a clamped column 200 mm long and 4 mm thick buckles."""
FACTOR, FREQUENCY = output("x", "buckling_factor", mode=1), output("x", "frequency", mode=1, unit="Hz")
MIRRORS = 'supports.m = { on = ["x0", "y0"], symmetry = true }'
RING_HERTZ = math.sqrt(36 / 5 * 2e5 / 12 / 7.85e-9) / 50**2 / (2 * math.pi)
"""Hoppe's second mode."""


def value(*settings):
    outputs, warnings = solved(*settings, folder=ROOT / "cases")
    return outputs["x"]["value"], warnings


@pytest.mark.parametrize("size", [(200, 4), (200, 4, 6)])
def test_a_pressure_on_the_end_of_a_column_gives_eulers_load(size):
    step = f'type = "buckling", {WALL}, loads.p = {{ on = "xmax", pressure = 1'
    factor, warnings = value(*block(size, 8, step + " }"), FACTOR)
    assert factor == approx(EULER, rel=2e-3) and "follow = false" in warnings
    assert value(*block(size, 8, step + ", follow = false }"), FACTOR) == (approx(factor), "")


def test_a_ring_buckles_under_a_pressure_that_follows():
    step = f'steps=[{{ type = "buckling", {MIRRORS}, loads.p = {{ on = "outer", pressure = 1 }} }}]'
    assert value(*RING, step, FACTOR) == (approx(0.4, rel=0.015), "")


SOLID_RING = (
    'geometry={ script = "quarter_ring.py", inner = [49.5, 49.5], outer = [50.5, 50.5], thickness = 4 }',
    "mesh.size=3",
)
FREE_RIM = (
    f'{MIRRORS}, supports.mid = {{ on = "outer_midline", fix = ["z"] }}, loads.p = {{ on = "outer", pressure = 0.2 }}'
)


def test_a_ring_whose_rims_are_free_does_so_too():
    """The load stiffness is not symmetric, and a fixed direction would give 4 E I / R³."""
    assert value(*SOLID_RING, f'steps=[{{ type = "buckling", {FREE_RIM} }}]', FACTOR) == (approx(2, rel=0.025), "")
    step = f'steps=[{{ type = "modal", modes = 1, {FREE_RIM} }}]'
    assert value(*SOLID_RING, step, "large_strain=true", FREQUENCY) == (approx(RING_HERTZ * 0.5**0.5, rel=0.015), "")


def test_a_pressure_on_a_column_lowers_its_frequency_as_a_weight_does():
    def hertz(load):
        step = f'type = "modal", modes = 1, {WALL}, loads.p = {{ on = "xmax", {load} }}'
        return value(*block((200, 4), 8, step), "large_strain=true", FREQUENCY)

    found, warnings = hertz(f"pressure = {EULER / 2}")
    assert found == approx(hertz(f"traction.x = {-EULER / 2}")[0], rel=1e-4) and "not conservative" in warnings
    unloaded = 1.8751**2 * math.sqrt(2e5 * 16 / 12 / 7.85e-9) / 200**2 / (2 * math.pi)
    assert found == approx(unloaded * 0.5**0.5, rel=0.025)  # Dunkerley's estimate


def ring_deck():
    """A block that is bent into the same quarter of a ring."""
    head, _, rest = inp.block("C3D20R", (1, 16, 1), (1, math.pi / 2, 1), (49.5, 0, 0)).partition("*ELEMENT")
    rows = [[float(each) for each in line.split(",")] for line in head.splitlines()[1:]]
    nodes = [f"{n:.0f}, {r * math.cos(a):.10f}, {r * math.sin(a):.10f}, {z}" for n, r, a, z in rows]
    steel = inp.STEEL.replace(f", {inp.POISSON}", ", 0").replace(str(inp.DENSITY), "7.85e-9")
    return "\n".join(["*NODE, NSET=NALL", *nodes, f"*ELEMENT{rest}{steel}*BOUNDARY\nY0, 2\nY1, 1\nNALL, 3\n"])


def test_the_pressure_of_a_linear_step_has_its_stiffness_in_a_deck():
    modes = inp.step(procedure="*FREQUENCY\n1", options=", PERTURBATION", prints="")
    tables = inp.run(ring_deck() + inp.step("*DSLOAD\nSX1, P, 0.2", prints="") + modes)
    assert inp.array(tables[0])[0, 2] == approx(RING_HERTZ * 0.5**0.5, rel=0.01)


def test_a_column_under_pressure_in_a_deck():
    column = inp.block("C3D20R", (20, 2, 2), (200, 4, 4)) + inp.STEEL + "*BOUNDARY\nX0, 1, 3\n"
    tables = inp.run(column + inp.step("*DSLOAD\nSX1, P, 1", procedure="*BUCKLE\n1", prints=""), monitor := Monitor())
    assert inp.array(tables[0])[0, 0] == approx(EULER, rel=0.015)
    assert any("not conservative" in warning for warning in monitor.warnings)


HEAT = 'type = "heat", supports.hot = { on = "all", temperature = "120 degC" }'
SOFTENING = 'materials.steel.elastic.young=[["20 degC", 200000], ["120 degC", 50000]]'


@pytest.mark.parametrize("supports", [f", {WALL}", ""], ids=["held", "free"])
@pytest.mark.parametrize("more", [(), ("large_strain=true",)], ids=["small", "large"])
def test_modes_take_the_temperature_of_a_heat_step(supports, more):
    modal, read = f'type = "modal", modes = 4{supports}', output("x", "frequency", mode=4)
    cold, hot = (value(*block((100, 4), 10, *steps), SOFTENING, read, *more)[0] for steps in ([modal], [HEAT, modal]))
    assert hot == approx(cold / 2, rel=2e-3)


def test_the_stress_of_a_heat_step_lowers_a_frequency():
    """Between walls, half of the strain π² t² / (3 L²) that buckles."""
    rise = math.pi**2 * 16 / (3 * 200**2) / 2 / 1e-5
    modal = 'type = "modal", modes = 1, supports.walls = { on = ["xmin", "xmax"], fix = "all" }'
    cold, hot = (
        value(*block((200, 4), 5, *steps), "large_strain=true", FREQUENCY)[0]
        for steps in ([modal], [HEAT.replace("120", str(20 + rise)), modal])
    )
    assert hot / cold == approx(0.5**0.5, rel=0.015)
