import pytest
from pytest import approx

from fea.case.load import load_case
from fea.case.parameters import resolved
from fea.case.scope import Scope
from fea.cases import isolator_formulas
from fea.errors import InputError
from fea.monitor import Monitor
from support import BAR, case_of, run

GIVEN = {"speed": "60 mm/min", "h": "4 mm", "n": 3, "hot": "100 degC", "turn": "10 deg", "grade": "S235"}


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("30 mm / speed", "0.5 min"),
        ("2 * h + 1 cm", "18 mm"),
        ("8 mm/h", 2),
        ("n + 1", 4),
        ("max(h, 1 mm, n * h) / 1 m", 0.012),
        ("hot - 20 degC", "80 K"),
        ("hot - (-40 degC)", "140 K"),
        ("n * turn", "30 deg"),
        ("sin(n * turn) * 10 %", 0.05),
        ("n * 5 W/(m^2*K)", "15 W/K/m^2"),
        ("n * 1e-5 1/K", "3e-05 1/K"),
        ("grade", "S235"),
    ],
)
def test_formulas(formula, value):
    document = {"parameters": GIVEN, "title": "= h", "key": f"= {formula}", "others": [f"= {each}" for each in GIVEN]}
    assert (resolved(document)["key"], resolved(document)["title"]) == (value, "= h")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["parameters.a=1 mm", "mesh.size== a + 1"], "do not agree"),
        (["parameters.side=1 mm", "mesh.size== 2 * sides"], 'Did you mean "side"'),
        (["parameters.a=1 mm", "mesh.size== a * mass"], "not a name"),
        (["parameters.a=1 mm", "mesh.size== a / 0"], "no finite value"),
        (["parameters.a=1 mm", "mesh.size== a.__class__"], "not a name"),
        (["parameters.a=1 mm", "mesh.size== open(a)"], "not a function"),
        (["parameters.a=1 mm"], "would change nothing"),
        (["derived.a.value=b", "derived.b.value=a"], "depends on itself"),
        (["derived.stretch.value=1"], "has this name"),
        (['derived.a={ value = "stretch", unit = "kg" }'], "not in kg"),
    ],
)
def test_bad_formulas(settings, words):
    with pytest.raises(InputError, match=words):
        case_of(BAR, *settings)


def test_a_run_gives_its_derived_values(tmp_path):
    stiffness = 'derived.stiffness={ value = "steps.pull.loads.end.force.x / stretch", unit = "kN/mm" }'
    case = case_of(BAR, "parameters.side=5 mm", "geometry.size.x== 10 * side", stiffness, "derived.odd.value=sqrt(-1)")
    result = run(case, tmp_path / "out", Monitor(), False)
    assert result["outputs"]["stiffness"] == {"value": approx(200 * 200 / 50), "unit": "kN/mm"}
    assert any("derived.odd has no value" in each for each in result["warnings"])


def test_the_bundled_study_has_lavendels_formula():
    case = load_case("isolator-stiffening", [f"parameters.shape_factor={isolator_formulas.shape_factor(215, 105, 60)}"])
    assert Scope(case).entry("lavendel")["value"] * 6.2 * 215 * 105 / 60 == approx(5107, rel=5e-4)
