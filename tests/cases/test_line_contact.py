import math

import numpy as np
import pytest

from fea.case.files import bundled
from fea.cases.line_contact_formulas import Body, LineContact
from fea.errors import InputError
from fea.monitor import Monitor
from fea.outputs.frame import SplitMesh
from fea.outputs.requests import probe_of
from support import BAR, planned, values

WORM, CAM = (bundled()[name].read_text("utf-8") for name in ("worm-contact", "wrench-cam"))


def test_first_yield():
    assert Body(1, 0.3).yield_ratio == pytest.approx(1.794, abs=5e-4)
    # With no lateral contraction the surface yields first, under two equal stresses and a third of zero.
    assert Body(1, 0.0).yield_ratio == pytest.approx(1)
    # With no change of volume von Mises is √3 times the greatest shear, which is 0.3003 of the pressure.
    assert Body(1, 0.5).yield_ratio == pytest.approx(1 / (math.sqrt(3) * 0.3003), rel=2e-4)


def test_the_energy_formula_holds_for_unlike_bodies():
    aluminium = 'materials.light={ regions = "lower", elastic = { young = "70 GPa", poisson = 0.35 } }'
    sizes = ["geometry.radius=30 mm", "geometry.mate_radius=60 mm", "geometry.depth=4 mm"]
    outputs = 'outputs={ energy = { field = "energy", unit = "N*mm" } }'
    load = "steps.blow.loads.hammer.force.y=-1 kN"
    found = values(CAM, "materials.steel.regions=upper", aluminium, *sizes, outputs, load)
    formula = LineContact((Body(210e3, 0.3), Body(70e3, 0.35)), 20).energy(200, 4)
    assert 2 * found["energy"] / 10 == pytest.approx(formula, rel=0.01)


def formula(text, name, *settings):
    problem = planned(text, *settings)
    return float(
        np.asarray(
            probe_of(problem, SplitMesh.of(problem.structure, None), name, problem.outputs[name], Monitor())(None)
        )
    )


def test_the_speed_limit_by_hand():
    """q = π R p²/E* = 876.3 N/mm and a = 0.3110 mm; the constant of a bonded layer is −0.527."""
    energy = 876.3**2 * 2 * 0.91 / (math.pi * 210e3) * (math.log(12 / 0.3110) - 0.527 + 0.25)
    assert formula(CAM, "hertz_speed_limit") == pytest.approx(math.sqrt(2 * 2 * 10e-3 * energy / 2e-4), rel=1e-3)


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        (WORM, [], None),
        (CAM, [], None),
        (WORM, ["steps.drive.loads.wheel.force.y=-3 kN"], "a half-width of at most 0.2"),
        (WORM, ["contacts.flanks.friction=0.1"], "without friction"),
        (WORM, ["outputs.life.given.starts=8"], "a lead angle of 2 to 42"),
        (WORM, ['materials.bronze.plastic={ yield_stress = "100 MPa" }'], "that of first yield"),
        (CAM, ["geometry.half_width=4 mm"], "geometry.half_width of at least 1.5"),
        (CAM, ["steps.blow.loads.hammer.force.y=-1 kN"], "a load of 0.5 to 1.5"),
    ],
    ids=lambda each: "" if each in (WORM, CAM) else None,
)
def test_a_formula_warns_only_outside_its_range(text, settings, words):
    monitor = Monitor()
    planned(text, *settings, monitor=monitor)
    assert [words in each for each in monitor.warnings] == ([True] if words else [])


@pytest.mark.parametrize(
    ("text", "settings", "key", "words"),
    [
        (WORM, ["geometry.half_width=30 mm"], "geometry.half_width", "at most 11.1 mm"),
        (WORM, ["steps.drive.loads.wheel.force.y=5 N"], "outputs.hertz_peak.field", "presses"),
        (WORM, ["outputs.life.given.starts=1.5"], "outputs.life.field", "whole number"),
        (CAM, ["geometry.radius=75 m", "geometry.mate_radius=75 m"], "outputs.speed_limit.field", "so flat"),
        (BAR, ['outputs.peak={ field = "hertz.peak_pressure" }'], "outputs.peak.field", "line-contact"),
    ],
    ids=lambda each: "" if each in (WORM, CAM, BAR) else None,
)
def test_bad_input(text, settings, key, words):
    with pytest.raises(InputError, match=words) as caught:
        planned(text, *settings)
    assert caught.value.key == key
