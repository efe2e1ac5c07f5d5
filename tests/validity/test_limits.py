"""Vacuum, strength, bounds of temperature, and instructions that conflict or mislead."""

import json

import pytest
from blocks import STEEL, WALL, block, solved
from pytest import approx

import inp
from fea.case.files import bundled
from fea.errors import InputError
from fea.monitor import Monitor
from support import ROOT, case_of, output, run

FATIGUE = "materials.steel.fatigue={ amplitude = 200, cycles = 1e6, exponent = 8, ultimate_strength = 700 }"
ROLLERS = 'supports.x = { on = "xmin", fix = ["x"] }, supports.y = { on = "ymin", fix = ["y"] }'
LOOSE = (
    'geometry={ script = "loose_layers.py", length = 10, width = 10, rubber_height = 5, plate_thickness = 5 }',
    "mesh.size=10",
    'ties.low.between=["bottom_plate_over", "rubber_under"]',
    'ties.high.between=["rubber_over", "top_plate_under"]',
)


def held(name, where, degrees):
    where = where if where[0] in "[{" else f'"{where}"'
    return f'supports.{name} = {{ on = {where}, temperature = "{degrees} degC" }}'


@pytest.mark.parametrize(
    "drive",
    [
        'type = "harmonic", frequencies = ["30 Hz"]',
        'type = "random", band = ["20 Hz", "30 Hz"], psd = "0.1 1/Hz"',
    ],
    ids=["harmonic", "random"],
)
def test_a_vibration_below_vacuum(drive):
    def warnings(amplitude):
        shaker = f'supports.shaker = {{ on = "top", displacement.y = "{amplitude} mm" }}'
        step = f'steps=[{{ supports.frame = {{ on = "flange", fix = "all" }}, {shaker}, {drive} }}]'
        return solved(step, "outputs={}", "mesh.size=8 mm", text=bundled()["hydro-mount"].read_text())[1]

    assert "cavities.upper: the pressure falls below a vacuum in steps[0]" in warnings(10)
    assert "vacuum" not in warnings(0.01)


@pytest.mark.parametrize(("stress", "cycle"), [(800, ""), (400, ", cycle.history = [0, 2]")])
def test_a_stress_past_the_strength(stress, cycle):
    def warnings(share):
        step = f'{ROLLERS}, loads.end = {{ on = "xmax", traction.x = {share * stress} }}{cycle}'
        return solved(*block((20, 10), 10, step), FATIGUE)[1]

    assert "reaches 800 MPa" in warnings(1) and "materials.steel.fatigue.ultimate_strength" in warnings(1)
    assert "von Mises" not in warnings(0.85)


def test_a_steady_shear_is_named_or_counted():
    """With it, Goodman's line has the mean √3 τ (Shigley's DE-Goodman), and Basquin's curve gives the life."""
    shear = ", ".join(
        f'loads.{side} = {{ on = "{side}", traction.{axis} = {value} }}'
        for side, axis, value in (("xmax", "y", 100), ("xmin", "y", -100), ("ymax", "x", 100), ("ymin", "x", -100))
    )
    pins = (
        'supports.a = { on = { point = [0, 0] }, fix = "all" }, supports.b = { on = { point = [20, 0] }, fix = ["y"] }'
    )
    pull = 'loads.a = { on = "xmax", traction.x = 200 }, loads.b = { on = "xmin", traction.x = -200 }'
    case = *block((20, 10), 10, f"{pins}, {shear}", f"{pull}, cycle.history = [-1, 1]"), FATIGUE
    case += (output("life", "life", at=[10, 5]),)
    outputs, warnings = solved(*case)
    assert "steady shear; here it is 100 MPa" in warnings and "fatigue.steady_shear" in warnings
    assert outputs["life"]["value"] == approx(1e6, rel=1e-3)
    outputs, warnings = solved(*case, "materials.steel.fatigue.steady_shear=true")
    assert outputs["life"]["value"] == approx(1e6 * (1 - 3**0.5 * 100 / 700) ** 8, rel=1e-3) and not warnings
    assert not solved(*case, "materials.steel.fatigue.steady_shear=false")[1]


def test_a_steady_temperature_below_its_air():
    """One cell cannot hold the decay along a fin, and undershoots."""
    film = 'film = { coefficient = "1e4 W/(m^2*K)", ambient = "20 degC" }'
    fin = f'type = "heat", {held("hot", "xmin", 120)}, loads.air = {{ on = ["ymin", "ymax"], {film} }}'
    warnings = solved(*block((100, 2), 100, fin))[1]
    assert "below any that the supports and loads allow" in warnings and "mesh.local" in warnings
    assert not solved(*block((100, 2), 1, fin))[1]


def test_a_deck_whose_first_increment_undershoots():
    step = inp.step("*CFLUX\nX0, 11, 100", procedure="*HEAT TRANSFER, DIRECT\n1e-4, 1e-3", prints="")
    inp.run(inp.block() + inp.STEEL + step, monitor := Monitor())
    assert "below any that the supports and loads allow" in " ".join(monitor.warnings)


def test_a_transition_has_no_strain_of_its_own():
    transition = 'materials.steel.thermal.transitions=[{ temperature = "730 degC", latent_heat = "65 kJ/kg" }]'
    for degrees in (700, 800):
        step = f'type = "thermal_stress", {ROLLERS}, {held("hot", "all", degrees)}'
        assert ("no strain of its own" in solved(*block((20, 10), 10, step), transition)[1]) == (degrees > 730)


@pytest.mark.parametrize("where", ["xmin", "all", "{ point = [0, 10] }", '["xmin", "ymax"]'])
def test_two_temperatures_on_one_place_are_refused(where):
    first = f'type = "heat", {held("cold", "xmin", 20)}'
    with pytest.raises(InputError, match=r"steps\[1\].supports.hot.temperature: this and steps\[0\].supports.cold"):
        solved(*block((20, 10), 10, first, f'type = "heat", {held("hot", where, 120)}'))
    assert not solved(*block((20, 10), 10, first, f'type = "heat", {held("same", where, 20)}'))[1]


def test_temperatures_that_part_only_for_a_moment_are_refused():
    pulse = 'supports.b = { on = "xmin", temperature = "20 degC + 50 K * max(0, 1 - abs(t - 3.1 s) / 0.01 s)" }'
    with pytest.raises(InputError, match="different temperatures"):
        solved(*block((20, 10), 10, f'type = "heat", duration = 10, {held("a", "xmin", 20)}, {pulse}'))


def test_faces_that_only_meet_share_the_mean_with_a_warning():
    step = f'type = "heat", {held("a", "xmin", 20)}, {held("b", "ymin", 120)}'
    outputs, warnings = solved(*block((10, 10), 5, step), output("t", "temperature", at=[10, 10], unit="degC"))
    assert outputs["t"]["value"] == approx(70) and "differ where their faces meet, at (0, 0) mm" in warnings


def test_a_tie_that_contradicts_the_supports_is_refused():
    faces = 'supports.a = { on = "bottom_plate_over", fix = "all" }, supports.b = { on = "rubber_under", fix = "all"'
    solved(
        *LOOSE, f'steps=[{{ {faces} }}, loads.p = {{ on = "top_plate_over", pressure = 1 }} }}]', folder=ROOT / "cases"
    )
    with pytest.raises(InputError, match=r"faces of ties.low apart"):
        solved(*LOOSE, f"steps=[{{ {faces}, displacement.z = 0.01 }} }}]", folder=ROOT / "cases")
    faces = f"{held('a', 'bottom_plate_over', 20)}, {held('b', 'rubber_under', 120)}"
    with pytest.raises(InputError, match=r"ties.low: the supports hold its two faces at different temperatures"):
        solved(*LOOSE, f'steps=[{{ type = "heat", {faces} }}]', folder=ROOT / "cases")


@pytest.mark.parametrize(("force", "is_lever"), [("force.y", True), ("force.x", False)])
def test_a_force_does_not_act_at_the_point_that_a_face_turns_about(force, is_lever):
    rigid = 'supports.end = { on = "xmax", rigid = true, about = [60, 5] }'
    step = f'{WALL}, {rigid}, loads.f = {{ on = "xmax", {force} = 1 }}'
    warnings = solved(*block((20, 10), 10, step))[1]
    assert ("acts at the centre of its face, (20, 5) mm" in warnings) == is_lever


def test_a_warning_reaches_the_json_and_the_top_of_the_report(tmp_path, monkeypatch):
    monkeypatch.setattr("fea.postprocess.render.pictures", lambda folder: ([], ""))
    case = case_of(STEEL, *block((100, 1), 10, f'{WALL}, loads.end = {{ on = "xmax", force.y = 5 }}'))
    run(case, tmp_path / "out", Monitor())
    (warning,) = json.loads((tmp_path / "out/summary.json").read_text())["warnings"]
    assert warning in (tmp_path / "out/report.html").read_text().partition("<h2>Outputs")[0]
