"""A written deck gives the case's answer, in our reader and in CalculiX."""

import json
import tomllib
from functools import cache
from pathlib import Path

import pytest
from pytest import approx
from skfem import BilinearForm
from skfem.helpers import dot

from fea import StressLaw
from fea.case.schema import validate
from fea.case.translation.model import mesh_of
from fea.decks.writing.deck import case_deck
from fea.errors import InputError
from fea.monitor import Monitor
from inp import array, calculix, needs_ccx, run
from support import BAR, case_of, fea, output, values

STEEL, PULL = "materials.steel", "steps.pull"
CLAMPED = f'{PULL}.supports={{ wall = {{ on = "xmin", fix = "all" }} }}'
FLAT = [
    'geometry.size=["100 mm", "20 mm"]',
    f'{PULL}.supports={{ x = {{ on = "xmin", symmetry = true }}, y = {{ on = "ymin", symmetry = true }} }}',
]
RIGID = f'{PULL}.supports.end={{ on = "xmax", rigid = true }}'
YEOH = '{ model = "yeoh", c10 = "300 MPa", c20 = "90 MPa", bulk_modulus = "5 GPa" }'
HEATED = [
    "initial_temperature=20 degC",
    f'{STEEL}.thermal={{ conductivity = "50 W/(m*K)", specific_heat = "500 J/(kg*K)", expansion = "1e-5 1/K" }}',
    f"{PULL}.type=thermal_stress",
]
CASES = {
    "force": [],
    "bricks": ["mesh.cells=hexahedra"],
    "linear bricks under weight": ["mesh.cells=hexahedra", "mesh.order=1", f'{PULL}.loads.end={{ gravity.x = "9 g" }}'],
    "pressure": [f'{PULL}.loads.end={{ on = "xmax", pressure = "-1 MPa" }}'],
    "uneven pressure": [f'{PULL}.loads.end={{ on = "xmax", pressure = "-1 MPa * y / 10 mm" }}'],
    "rigid face": [CLAMPED, RIGID],
    "moved rigid face": [f'{PULL}.supports.end={{ on = "xmax", rigid = true, displacement.x = "0.1 mm" }}'],
    "plane strain": ["space=plane_strain", "thickness=3 mm", *FLAT],
    "rigid edge": ["space=plane_strain", "thickness=3 mm", *FLAT, RIGID],
    "ring": ["space=axisymmetric", *FLAT],
    "plastic": [f'{STEEL}.plastic={{ yield_stress = "50 MPa", hardening_modulus = "10 GPa" }}', f"{PULL}.increments=1"],
    "rubber": [
        f'{STEEL}={{ regions = "all", hyperelastic = {YEOH} }}',
        f"{PULL}.increments=2",
    ],
    "steady heat": [
        *HEATED,
        f'{PULL}.supports.cold={{ on = "xmin", temperature = "0 degC" }}',
        f'{PULL}.loads.end={{ on = "xmax", power = "20 W" }}',
        f'{PULL}.loads.end.film={{ coefficient = "500 W/(m^2*K)", ambient = "50 degC" }}',
        f'{PULL}.loads.glow={{ on = "ymax", radiation = {{ emissivity = 0.8, ambient = "900 K" }} }}',
    ],
    "heat in time": [
        *HEATED,
        "mesh.order=1",
        f"{PULL}.duration=10 s",
        f"{PULL}.time_step=0.5 s",
        f'{PULL}.loads.end={{ source = "4e6 W/m^3 * (1 + t / 400 s)" }}',
    ],
}


def written(*settings, text=BAR):
    case, monitor = case_of(text, "mesh.size=20 mm", *settings), Monitor()
    return case_deck(case, mesh_of(case, monitor), monitor), monitor.warnings


@cache
def deck_and_answer(name):
    answer = values(BAR, "mesh.size=20 mm", *CASES[name], "outputs.stretch.reduce=max")["stretch"]
    return written(*CASES[name])[0], answer


@pytest.mark.parametrize("solver", [run, pytest.param(calculix, marks=needs_ccx)])
@pytest.mark.parametrize("name", CASES)
def test_the_deck_gives_the_answer_of_its_case(name, solver):
    deck, wanted = deck_and_answer(name)
    assert array(solver(deck)[-1])[:, 0].max() == approx(wanted, rel=1e-3)


@pytest.mark.parametrize("solver", [run, pytest.param(calculix, marks=needs_ccx)])
def test_a_load_that_is_taken_away_and_the_modes_after_it(solver):
    text = BAR.replace(
        "[outputs", '[[steps]]\nname = "rest"\nloads.end = false\n[[steps]]\ntype = "modal"\nmodes = 1\n[outputs'
    )
    settings = "outputs.stretch.step=pull", output("hertz", "frequency", mode=1, unit="Hz")
    pulled, rested, modes, *_ = map(array, solver(written(*settings, text=text)[0]))
    assert (pulled[:, 0], rested) == (approx(0.05), approx(0, abs=1e-12))
    assert modes[0, 2] == approx(values(text, "mesh.size=20 mm", *settings)["hertz"], rel=1e-3)


def test_a_case_that_a_deck_cannot_hold_gives_its_mesh_and_says_why():
    deck, warnings = written('springs.mount={ on = "xmax", stiffness.x = "1 kN/mm" }')
    assert "*SURFACE, NAME=xmax" in deck and "*STEP" not in deck
    assert warnings[0].startswith("springs: a deck cannot hold")


@pytest.mark.parametrize(
    ("key", "addition"),
    [
        ("forms.bed", {"forms": {"bed": {"model": BilinearForm(lambda u, v, w: 1e9 * dot(u, v)), "on": "xmax"}}}),
        (
            "materials.steel.custom",
            {"materials": {"steel": {"regions": "body", "custom": {"model": StressLaw(lambda strain: 2e11 * strain)}}}},
        ),
    ],
)
def test_a_case_with_its_own_code_is_refused(key, addition):
    case, monitor = validate(tomllib.loads(BAR) | addition, "case.toml", Path()), Monitor()
    with pytest.raises(InputError, match="a deck cannot hold") as caught:
        case_deck(case, mesh_of(case, monitor), monitor)
    assert (caught.value.file, caught.value.key) == ("case.toml", key)


def test_names_and_titles_stay_text():
    deck, _ = written('title="*STEP\\n*INCLUDE, INPUT=x"', text=BAR.replace("materials.steel", 'materials."1 é,\\n*x"'))
    assert array(run(deck)[0])[:, 0] == approx(0.05)


def test_the_command_writes_a_deck_that_runs(tmp_path):
    (tmp_path / "bar.toml").write_text(BAR)
    assert fea("mesh", "bar.toml", "--out", "bar.inp", cwd=tmp_path).returncode == 0
    summary = json.loads(fea("run", "bar.inp", "--json", "--no-report", cwd=tmp_path).stdout)
    assert summary["outputs"]["max_von_mises"]["value"] == approx(100)


@pytest.mark.parametrize("solver", [run, pytest.param(calculix, marks=needs_ccx)])
@pytest.mark.parametrize("is_large", ["false", "true"])
@pytest.mark.parametrize("kind", ["buckling", "modal"])
def test_a_preload_stiffens_the_deck_only_where_it_does_the_case(solver, is_large, kind):
    last = f'[[steps]]\ntype = "{kind}"\nmodes = 1\n' + 'loads.more = { on = "xmax", force.x = "-1 kN" }\n' * (
        kind == "buckling"
    )
    field = output("found", "buckling_factor" if kind == "buckling" else "frequency", mode=1)
    settings = [CLAMPED, f"{PULL}.loads.end.force.x=-30 kN", f"{PULL}.increments=1", f"large_strain={is_large}"]
    settings += ["outputs={}", field]
    deck = written(*settings, text=BAR + last)[0]
    wanted = values(BAR + last, "mesh.size=20 mm", *settings)["found"]
    assert array(solver(deck)[0])[0, 0 if kind == "buckling" else 2] == approx(
        wanted, rel=1e-2 if is_large == "true" else 1e-3
    )


def test_kinematic_hardening_is_written_with_a_warning_of_calculixs_fault():
    settings = [f'{STEEL}.plastic={{ yield_stress = "50 MPa", kinematic_modulus = "10 GPa" }}', f"{PULL}.increments=4"]
    deck, warnings = written(*settings)
    assert array(run(deck)[-1])[:, 0].max() == approx(100 * (100 / 200e3 + 50 / 10e3), rel=1e-3)
    assert any("kinematic_modulus: without NLGEOM, CalculiX 2.20" in each for each in warnings)
    assert not any("kinematic" in each for each in written(*settings, "large_strain=true")[1])
