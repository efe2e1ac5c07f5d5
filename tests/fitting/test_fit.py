"""Curves come from the textbook's closed forms. Each block is then pasted into a case, and pulled."""

import json
import re

import numpy as np
import pytest
from pytest import approx

from fea.cli.fit import fit_law
from fea.cli.terminal import Terminal
from fea.errors import InputError
from support import fea, values

CUBE = """
geometry = { part = "block", size = ["1 mm", "1 mm", "1 mm"] }
mesh.size = "1 mm"
outputs.force = { field = "reaction.x", on = "xmax", unit = "N" }
[[steps]]
name = "pull"
supports.mirrors = { on = ["xmin", "ymin", "zmin"], symmetry = true }
supports.end = { on = "xmax", displacement.x = "1 mm" }
"""
FREE = {"uniaxial": -0.5, "biaxial": -2.0, "planar": -1.0}
STRETCH = np.linspace(1, 4, 25)


@pytest.fixture
def fitted(tmp_path, monkeypatch):
    monkeypatch.setattr("fea.postprocess.fit_plots.as_png", lambda figure: b"")

    def fit(law, terms=None, young=None, **curves):
        """Each curve is a heading and its columns."""
        terminal, files = Terminal(True), {mode: [] for mode in FREE}
        for mode, (heading, *columns) in curves.items():
            files[mode].append(tmp_path / f"{mode}.csv")
            np.savetxt(files[mode][0], np.transpose(columns), "%.8g", ",", header=heading, comments="")
        fit_law(terminal, law, files, terms, young, None, None, tmp_path / "out")
        return terminal.result

    return fit


def number(text):
    return float(text.split()[0])


def ogden(mode, stretch):
    """Ogden's constants for Treloar's rubber, in his own form."""
    terms = ((0.63, 1.3), (0.0012, 5.0), (-0.01, -2.0))
    return sum(mu * (stretch ** (alpha - 1) - stretch ** (FREE[mode] * alpha - 1)) for mu, alpha in terms)


def test_ogden_from_three_tests(fitted):
    result = fitted("ogden", **{mode: ("stretch,stress (MPa)", STRETCH, ogden(mode, STRETCH)) for mode in FREE})
    law = result["material"]["hyperelastic"]
    assert law["alpha"] == approx([-2, 1.3, 5], rel=1e-3)
    assert list(map(number, law["mu"])) == approx([0.01, 0.4095, 0.003], rel=5e-3)
    assert result["warnings"] == []
    assert values(CUBE + result["block"])["force"] == approx(ogden("uniaxial", 2.0), rel=1e-4)


@pytest.mark.parametrize("is_true", [False, True])
def test_yeoh_through_scatter(fitted, is_true):
    x = STRETCH**2 + 2 / STRETCH - 3
    stress = 2e3 * (STRETCH - STRETCH**-2) * (0.5 - 2 * 0.01 * x + 3 * 0.001 * x**2)
    stress *= np.random.default_rng(0).normal(1, 0.002, 25)
    true, plain = (np.log(STRETCH), stress * STRETCH), (100 * (STRETCH - 1), stress)
    curve = ("true strain,true stress (kPa)", *true) if is_true else ("strain (%),stress (kPa)", *plain)
    law = fitted("yeoh", uniaxial=curve)["material"]["hyperelastic"]
    assert [number(law[key]) for key in ("c10", "c20", "c30")] == approx([500, -10, 1], rel=0.03)


def test_an_unstable_law_says_where(fitted):
    """In biaxial tension, this law's true stress peaks at the strain below, so it is unstable there at the latest."""
    stress = 2 * (STRETCH - STRETCH**-2) * (0.5 - 0.1 / STRETCH)
    result = fitted("mooney_rivlin", uniaxial=("strain,stress (MPa)", STRETCH - 1, stress))
    assert [number(result["material"]["hyperelastic"][key]) for key in ("c10", "c01")] == approx([0.5, -0.1], rel=1e-5)
    fine = np.linspace(1, 3, 2001)
    peak = fine[((fine**2 - fine**-4) * (0.5 - 0.1 * fine**2)).argmax()] - 1
    (onset,) = re.findall(r"biaxial tension from a strain of (\d+)%", " ".join(result["warnings"]))
    assert int(onset) / 100 == approx(peak, abs=0.01)


@pytest.mark.parametrize("test", ["shear", "tension", "frequency"])
def test_prony(fitted, test):
    at, moduli, times = np.geomspace(1e-3, 1e3, 50), np.array([3.0, 1.5]), np.array([0.05, 8.0])
    relaxing, reduced = 2 + np.exp(-at[:, None] / times) @ moduli, 2j * np.pi * at[:, None] * times
    dynamic = 2 + reduced / (1 + reduced) @ moduli
    curves = {
        "shear": ("time (ms),G (MPa)", 1e3 * at, relaxing),
        "tension": ("t (s),E (MPa)", at, 2.998 * relaxing),
        "frequency": ("omega (rad/s),G'' (MPa),G' (MPa)", 2 * np.pi * at, dynamic.imag, dynamic.real),
    }
    result = fitted("prony", uniaxial=curves[test])
    found = [
        [number(each[key]) for each in result["material"]["viscoelastic"]["prony"]] for key in ("shear_modulus", "time")
    ]
    assert (found, result["warnings"]) == ([approx(moduli, rel=1e-3), approx(times, rel=1e-3)], [])
    assert values(CUBE + result["block"], "steps.pull.supports.end.displacement.x=1 um")["force"] == approx(
        2 * 2.998e-3, rel=1e-3
    )


def test_a_short_relaxation_warns(fitted):
    at = np.geomspace(0.01, 3, 30)
    assert "still relaxing" in fitted("prony", uniaxial=("t (s),G (MPa)", at, 1 + 3 * np.exp(-at / 4)))["warnings"][0]


FLOWS = {
    "bilinear": lambda strain: 300 + 2000 * strain,
    "voce": lambda strain: 450 + 265 * (1 - np.exp(-16.93 * strain)) + 129.24 * strain,
    "power": lambda strain: 900 * (0.004 + strain) ** 0.2,
    "table": lambda strain: 300 + 400 * np.sqrt(strain + 0.001),
}


@pytest.mark.parametrize("law", FLOWS)
def test_hardening_from_an_engineering_curve(fitted, law):
    plastic = np.concatenate([np.zeros(8), np.geomspace(2e-4, 0.3, 60)])
    stress = FLOWS[law](plastic) * np.concatenate([np.linspace(0, 1, 8), np.ones(60)])
    stretch = np.exp(plastic + stress / 2e5)
    result = fitted(law, uniaxial=("strain (%),stress (MPa)", 100 * (stretch - 1), stress / stretch))
    assert number(result["material"]["elastic"]["young"]) == approx(2e5, rel=1e-4)
    pull = f"steps.pull.supports.end.displacement.x={0.08 + FLOWS[law](0.08) / 2e5} mm"
    assert values(CUBE + result["block"], pull)["force"] == approx(
        FLOWS[law](0.08), rel=3e-3 if law == "table" else 1e-4
    )


def test_a_power_law_necks_where_considere_says(fitted):
    plastic = np.linspace(0, 0.4, 30)
    result = fitted(
        "power", young="200 GPa", uniaxial=("plastic strain,stress (MPa)", plastic, FLOWS["power"](plastic))
    )
    assert float(re.search(r"strain of ([\d.]+)", result["warnings"][0])[1]) == approx(0.2 - 0.004, abs=0.002)


@pytest.mark.parametrize(
    ("law", "curve", "words"),
    [
        ("yoeh", ("strain,stress (MPa)", [0, 1, 2], [0, 1, 2]), 'Did you mean "yeoh"'),
        ("yeoh", ("strain,stress", [0, 1, 2], [0, 1, 2]), "stress with a unit"),
        ("yeoh", ("strain,stress (MPa)", [0, 100, 200], [0, 1, 2]), "percent"),
        ("yeoh", ("x,stress (MPa)", [1, 2, 3], [0, 1, 2]), "stretch"),
        ("yeoh", ("strain,stress (MPa)", [0, 1, 2], [0, -1, -2]), "negative in compression"),
        ("ogden", ("strain,stress (MPa)", [0, 1, 2], [0, 1, 2]), "cannot settle"),
        ("voce", ("strain,stress (MPa)", [0, 1e-4, 2e-4, 3e-4], [0, 20, 40, 60]), "past yield"),
        ("prony", ("t (s),G (MPa)", [1, 2, 3], [1, 2, 3]), "does not relax"),
        ("prony", ("t (s),G (MPa)", [1, 2, 3], [2, 1, -1]), "line 4"),
    ],
)
def test_bad_curves(tmp_path, fitted, law, curve, words):
    with pytest.raises(InputError, match=words):
        fitted(law, uniaxial=curve)
    assert not (tmp_path / "out").exists()


def test_all_that_the_command_prints_can_be_pasted(tmp_path):
    rows = [f"{100 * (each - 1):.1f};{0.8 * (each - each**-2):.6f}".replace(".", ",") for each in STRETCH]
    (tmp_path / "test.csv").write_text("\n".join(["Strain [%];Stress [MPa]", *rows]))
    done = fea("fit", "neo_hookean", "test.csv", "--name", 'my "rubber"', cwd=tmp_path)
    assert values(CUBE + done.stdout)["force"] == approx(0.8 * 1.75, rel=1e-4)
    assert json.dumps('my "rubber"') in (tmp_path / "results/fit-neo_hookean/material.toml").read_text()
    assert (tmp_path / "results/fit-neo_hookean/fit.png").read_bytes().startswith(b"\x89PNG")
