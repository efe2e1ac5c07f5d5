"""Life as an output of a case, on a strip in even stress."""

import json
import math

import h5py
import meshio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from fea.errors import InputError
from fea.life.counting import condensed, count_cycles
from fea.life.mean_stress import MeanStress
from fea.life.miner import Miner
from fea.life.sn_curve import SNCurve
from fea.monitor import Monitor
from fea.results import wording
from support import case_of, output, planned, run, values

STRIP = """
space = "plane_stress"
units = "mm-N-s"
thickness = 1
geometry = { part = "block", size = [10, 2] }
mesh = { size = 2, cells = "quadrilaterals" }
outputs.life = { field = "life", reduce = "min" }
[materials.steel]
regions = "all"
elastic = { young = 2e5, poisson = 0.3 }
fatigue = { amplitude = 200, cycles = 1e6, exponent = 5 }
[[steps]]
name = "hold"
supports.x = { on = "xmin", fix = "x" }
supports.y = { on = "ymin", fix = "y" }
[[steps]]
name = "work"
loads.end = { on = "xmax", pressure = -400 }
cycle.history = [-1, 1]
"""
"""At twice the amplitude that lasts a million cycles, so it lasts 2⁵ times less."""
FATIGUE, CYCLE, LOAD = "materials.steel.fatigue", "steps.work.cycle", "steps.work.loads.end.pressure"
DAMAGE, SAFETY = output("damage", "damage", reduce="max"), output("safety", "safety_factor", reduce="min")
ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
ASTM_LIFE = 1e6 / sum((400 * size / 2 / 5 / 200) ** 5 for size in (3, 4, 7, 9))
"""The example of ASTM E1049 closes one cycle of each of these ranges when it repeats. The step applies 5 kN."""
TESTS = "[[608, 32400], [569, 63500], [589, 64600], [549, 64900], [530, 84200], [510, 147e3], [490, 182e3], "
TESTS += "[471, 364e3], [451, 630200], [432, 168e4]]"


def warnings_of(*settings):
    values(STRIP, *settings, monitor=(monitor := Monitor()))
    return " ".join(monitor.warnings)


def test_life_damage_and_safety_factor():
    monitor = Monitor()
    found = values(STRIP, f"{CYCLE}.repeats=1000", f"{FATIGUE}.failure_sum=0.25", DAMAGE, SAFETY, monitor=monitor)
    assert found == approx({"life": 31250 / 4, "damage": 0.032, "safety": (0.25 / 0.032) ** 0.2}, rel=1e-6)
    assert monitor.warnings == []


@pytest.mark.parametrize(
    ("rule", "amplitude"),
    [("goodman", 200 / 0.8), ("gerber", 200 / 0.96), ("soderberg", 200 / 0.75), ("smith_watson_topper", 8e4**0.5)],
)
def test_a_mean_comes_from_the_history_or_from_an_earlier_step(rule, amplitude):
    material = f"{FATIGUE}.mean_stress={rule}", f"{FATIGUE}.ultimate_strength=1000", f"{FATIGUE}.yield_strength=800"
    preload = 'steps.hold.loads.bolt={ on = "xmax", pressure = -200 }'
    for settings in ([f"{CYCLE}.history=[0, 1]"], [preload, f"{LOAD}=-200"]):
        assert values(STRIP, *material, *settings)["life"] == approx(1e6 * (200 / amplitude) ** 5, rel=1e-6)


def test_yielding_in_earlier_steps_leaves_a_residual_stress():
    """Shortened by 0.2%, of which 0.15% is elastic, and pulled back to its length: 100 MPa of tension stay."""
    steps = "".join(
        f'[[steps]]\nincrements = 1\nsupports.end = {{ on = "xmax", displacement.x = {x} }}\n' for x in (-0.02, 0)
    )
    text = STRIP.replace('[[steps]]\nname = "work"', f'{steps}[[steps]]\nname = "work"\nincrements = 1')
    settings = "materials.steel.plastic.yield_stress=300", f"{FATIGUE}.ultimate_strength=500", "steps.work.loads={}"
    found = values(text, *settings, 'steps.work.supports.end={ on = "xmax", displacement.x = 0.008 }')
    assert found["life"] == approx(1e6 * (200 * (1 - 100 / 500) / 160) ** 5, rel=1e-4)


@pytest.mark.parametrize(("criterion", "amplitude"), [("von_mises", 400 * 3**0.5), ("principal", 400)])
def test_pure_shear(criterion, amplitude):
    found = values(STRIP, 'steps.work.loads.top={ on = "ymax", pressure = 400 }', f"{FATIGUE}.criterion={criterion}")
    assert found["life"] == approx(1e6 * (200 / amplitude) ** 5, rel=1e-6)


@pytest.mark.parametrize(
    ("heading", "row", "encoding"),
    [
        ("force (kN)\n", "{load}\n", "utf-8"),
        ("time;force [kN]\r\n", "{time},5;{load},0\r\n", "utf-8-sig"),
        ("Rig 2\n\nt\tF\ns\tN\n", "{time}\t{load}e3\n", "utf-16"),
        ('"Force, kN"\r\n', "{load},00\r\n", "cp1252"),
        ("stamp,force (kN),gauge\n", "11/03/2024 10:00:0{time},{load},left arm\n", "utf-8"),
        ("force (kN),,time (s)\n", "{load},,{time}\n", "utf-8"),
        ("row;time (ms);force （N）\n", "{time};{time}0;{load}.000,0\n", "utf-8"),
    ],
)
def test_a_history_from_a_file(tmp_path, heading, row, encoding):
    rows = "".join(row.format(time=time, load=load) for time, load in enumerate(ASTM))
    (tmp_path / "load.csv").write_bytes((heading + rows).encode(encoding))
    found = values(STRIP, f'{CYCLE}={{ history = "load.csv", reference = "5 kN" }}', folder=tmp_path)
    assert found["life"] == approx(ASTM_LIFE, rel=1e-6)


@given(
    system=st.sampled_from([("m-N-s", 1e-3, 1e6), ("in-lbf-s", 1 / 25.4, 145.03773773), ("um-mN-s", 1e3, 1e-3)]),
    size=st.sampled_from([1e-2, 1, 1e3]),
    start=st.integers(0, 8),
)
def test_units_size_and_the_start_of_a_history_change_nothing(system, size, start):
    name, length, stress = system[0], system[1] * size, system[2]
    found = values(
        STRIP,
        f"units={name}",
        f"geometry.size=[{10 * length}, {2 * length}]",
        f"mesh.size={2 * length}",
        f"materials.steel.elastic.young={2e5 * stress}",
        f"{FATIGUE}.amplitude={200 * stress}",
        f"{LOAD}={-400 * stress}",
        f"{CYCLE}={{ history = {np.roll(ASTM, start).tolist()}, reference = 5 }}",
    )
    assert found["life"] == approx(ASTM_LIFE, rel=1e-6)


def test_a_curve_fitted_to_tests(tmp_path):
    rows = json.loads(TESTS)
    (tmp_path / "sn.csv").write_text(
        "cycles (thousands);stress (MPa)\n" + "".join(f"{n / 1e3};{s}\n".replace(".", ",") for s, n in rows)
    )
    line = stats.linregress(*np.log(rows).T)
    for tests in (TESTS, '"sn.csv"'):
        found = values(
            STRIP,
            f'{FATIGUE}={{ tests = {tests}, endurance_limit = "extrapolated" }}',
            f"{LOAD}=-500",
            *(output(name, f"fatigue.{name}") for name in ("exponent", "endurance_limit")),
            output("strength", "fatigue.strength", given="{ cycles = 1e5 }"),
            folder=tmp_path,
        )
        assert found.pop("endurance_limit") == approx(424.9, abs=0.5)  # Nemenko and Nikitin
        life, strength = (
            math.exp(line.intercept) * 500**line.slope,
            (1e5 / math.exp(line.intercept)) ** (1 / line.slope),
        )
        assert found == approx({"life": life, "exponent": -line.slope, "strength": strength}, rel=1e-6)


@pytest.mark.parametrize("share", [0.3, 1, 2])
def test_the_chance_of_failure_follows_erlang(share):
    chance = output("chance", "failure_probability", at="[5, 1]")
    found = values(STRIP, f"{FATIGUE}.chain=4", f"{CYCLE}.repeats={31250 * share}", chance)
    assert found["chance"] == approx(stats.gamma.cdf(share * stats.gamma.median(4), 4), rel=1e-5)


def test_a_synthetic_history_does_about_the_harm_of_its_record():
    record = np.random.default_rng(0).random(2000) * np.tile([-1, 1], 1000)
    history = f"{CYCLE}.history={record.tolist()}"
    lives = [values(STRIP, history, f"{CYCLE}.synthesis={{ extremes = 20000, seed = {seed} }}") for seed in (1, 2)]
    assert lives[0] != lives[1]
    assert [each["life"] for each in lives] == approx([values(STRIP, history)["life"]] * 2, rel=0.1)


def test_gathering_small_cycles_keeps_the_damage():
    cycles = count_cycles(np.random.default_rng(0).normal(0.5, 1, 30_000))
    curve, rule, stress = SNCurve(200e6, 1e6, 5, 100e6), MeanStress("goodman", 1e9), np.array([-1e8, 5e7, 1e8])
    few = condensed(cycles, 5)
    assert len(few.counts) < 600
    assert Miner(curve, few, rule).damage(stress) == approx(Miner(curve, cycles, rule).damage(stress), rel=0.01)


def test_an_endless_life_in_the_results(tmp_path):
    line = output("line", "life", along="[[0, 1], [10, 1]]", points=3)
    summary = run(case_of(STRIP, f"{FATIGUE}.endurance_limit=500", SAFETY, line), tmp_path / "out", Monitor(), False)
    assert summary["outputs"]["life"] == {"value": None, "unit": "", "infinite": True}
    assert [row[1] for row in wording.output_rows(summary)] == ["infinite", "1.25", "infinite to infinite"]
    fields = meshio.read(tmp_path / "out/result.vtu").point_data
    assert np.isinf(fields["life"]).all() and not fields["damage"].any()
    with h5py.File(tmp_path / "out/result.h5") as file:
        assert file["frames/1/safety_factor"][:] == approx(1.25)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ([f"{LOAD}=-1000"], "at least 1000 cycles; here it is 320 cycles"),
        ([f"{FATIGUE}.yield_strength=350"], "at most 350 MPa; here it is 400 MPa"),
        ([f"{CYCLE}.history=[0, 1]"], "mean stress, which is ignored"),
        ([f"{FATIGUE}={{ tests = {TESTS} }}"], "432 to 608 MPa; here it is 400 MPa"),
        (["materials.steel.plastic={ yield_stress = 390, hardening_modulus = 1e4 }"], "yields in this step"),
        ([f"{CYCLE}.synthesis={{ extremes = 100, seed = 1 }}"], "at least 300 extremes"),
        (["large_strain=true"], "Only the history [0, 1] is exact"),
    ],
)
def test_warnings(settings, words):
    assert words in warnings_of(*settings)


@pytest.mark.parametrize(
    ("settings", "key", "words"),
    [
        ([f"{FATIGUE}={{ amplitude = 200 }}"], f"{FATIGUE}.cycles", "is missing"),
        ([f"{FATIGUE}.amplitude=2 mm"], f"{FATIGUE}.amplitude", "is a length"),
        ([f"{FATIGUE}.exponent=-0.1"], f"{FATIGUE}.exponent", "more than zero"),
        ([f"{FATIGUE}.mean_stress=goodman"], f"{FATIGUE}.mean_stress", "needs ultimate_strength"),
        ([f"{FATIGUE}={{ tests = [[100, 1e5], [200, 1e6]] }}"], f"{FATIGUE}.tests", "does not fall"),
        ([f"{FATIGUE}.endurance_limit=extrapolated"], f"{FATIGUE}.endurance_limit", "only tests"),
        ([f"{FATIGUE}.chain=[[1, 0], [0, 1]]"], f"{FATIGUE}.chain", "seldom reaches failure"),
        ([f"{CYCLE}.history=[1, 1]"], "steps[1].cycle.history", "never changes"),
        ([f"{CYCLE}.history=none.csv"], "steps[1].cycle.history", "no file"),
        ([f'{CYCLE}.history=["1 kN", "2 kN"]'], "steps[1].cycle.history[0]", 'reference = "1 kN"'),
        ([f"{CYCLE}.reference=0"], "steps[1].cycle.reference", "cannot be zero"),
        (["outputs.life.step=hold"], "outputs.life.step", "needs a cycle"),
        (["outputs.life.over=max"], "outputs.life.over", "whole step"),
        ([SAFETY], "outputs.safety.field", "endurance_limit"),
        ([output("a", "failure_probability", reduce="max")], "outputs.a.field", "fatigue.chain"),
        ([output("a", "wear_depth", on="ymax", reduce="max")], "outputs.a.field", "table wear"),
        ([output("a", "fatigue.strength")], "outputs.a.given.cycles", "is missing"),
    ],
)
def test_bad_input(settings, key, words):
    with pytest.raises(InputError, match=words) as caught:
        planned(STRIP, *settings)
    assert (caught.value.file, caught.value.key) == ("case.toml", key)


def test_a_long_column_with_decimal_commas(tmp_path):
    (tmp_path / "load.csv").write_text("load\n" + "-0,5\n1\n0,25\n" * 40)
    case = case_of(STRIP, f"{CYCLE}.history=load.csv", folder=tmp_path)
    assert case.steps[1].table.cycle.history.tolist() == [-0.5, 1, 0.25] * 40


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("load\n1\n-1\nn/a\n1\n", 4),
        ("load\n1\n-1\n#DIV/0!\n1\n", 4),
        ("time,load\n0,\n1,1\n2,-1\n3,1\n", 2),
        ("time,load\n10:00,\n10:01,1\n10:02,-1\n10:03,1\n", 2),
        ("phase,load\nlift,1\ndrop,-1\nlift,2\nTotal,2\n", 5),
    ],
)
def test_a_bad_row_is_named(tmp_path, content, line):
    (tmp_path / "load.csv").write_text(content)
    with pytest.raises(InputError, match=rf"line {line} of load\.csv"):
        planned(STRIP, f"{CYCLE}.history=load.csv", folder=tmp_path)
