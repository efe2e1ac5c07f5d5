import math
import sys

import numpy as np
import pytest

from fea.errors import InputError
from fea.units import kinds
from fea.units.expressions import to_profile
from fea.units.quantities import UnitSystem, registry, to_si


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("6.2 MPa", kinds.PRESSURE, 6.2e6),
        ("6.2MPa", kinds.PRESSURE, 6.2e6),
        ("6,2 N/mm²", kinds.PRESSURE, 6.2e6),
        ("6.2 N/mm2", kinds.PRESSURE, 6.2e6),
        ("1 kgf/cm^2", kinds.PRESSURE, 98066.5),
        ("−25\xa0kN", kinds.FORCE, -25e3),
        ("0,125 kN", kinds.FORCE, 125),
        ("25\u202f000 N", kinds.FORCE, 25e3),
        ("25'000.5 N", kinds.FORCE, 25_000.5),
        ("25,000.5 N", kinds.FORCE, 25_000.5),
        ("-25.000,125 N", kinds.FORCE, -25_000.125),
        ("1,250,000 N", kinds.FORCE, 1.25e6),
        ("1.250 N", kinds.FORCE, 1.25),
        ("2,1·10⁵ N/mm²", kinds.PRESSURE, 2.1e11),
        ("1 kgf/cm²", kinds.PRESSURE, 98066.5),
        ("−20\xa0°C", kinds.TEMPERATURE, 253.15),
        ("3 µm", kinds.LENGTH, 3e-6),
        ("2 in", kinds.LENGTH, 0.0508),
        ("-1 g", kinds.ACCELERATION, -9.80665),
        ("7.85 g/cm^3", kinds.DENSITY, 7850),
        ("7.85e-9 t/mm**3", kinds.DENSITY, 7850),
        ("120 Nm", kinds.MOMENT, 120),
        ("2 kN·m", kinds.MOMENT, 2000),
        ("500 Nmm", kinds.MOMENT, 0.5),
        ("3000 rpm", kinds.SPIN, 100 * math.pi),
        ("50 Hz", kinds.SPIN, 100 * math.pi),
        ("90°", kinds.ANGLE, math.pi / 2),
        ("1%", kinds.NUMBER, 0.01),
    ],
)
def test_spellings(text, kind, expected):
    assert to_si(text, kind) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("value", "kind", "words"),
    [
        ("6.2 mm", kinds.PRESSURE, "is a length; expected a pressure"),
        ("2500 kg", kinds.FORCE, "is a mass"),
        (6.2, kinds.PRESSURE, "has no unit"),
        ("6.2", kinds.PRESSURE, "has no unit"),
        ("6.2 Mpa", kinds.PRESSURE, 'not a unit.* did you mean "MPa"'),
        ("6.2 MM", kinds.LENGTH, 'did you mean "mm"'),
        ("25,000 N", kinds.FORCE, "ambiguous"),
        ("25 00 N", kinds.FORCE, "not a unit"),
        ("1,23,456 N", kinds.FORCE, "not a unit"),
        ("3000 1/min", kinds.SPIN, "without a guess"),
        ("1e999 N", kinds.FORCE, "finite"),
        (math.nan, kinds.NUMBER, "finite"),
        (True, kinds.NUMBER, "not a quantity"),
        ("1 m^9^9^9", kinds.LENGTH, "not a unit"),
    ],
)
def test_refusals(value, kind, words):
    with pytest.raises(InputError, match=words):
        to_si(value, kind)


@pytest.mark.parametrize("name", ["mm-N-s", "mm-t-s", "N-mm-s"])
def test_bare_numbers_follow_the_system(name):
    system = UnitSystem.parse(name)
    assert to_si(210000, kinds.PRESSURE, system) == pytest.approx(210e9)
    assert to_si(7.85e-9, kinds.DENSITY, system) == pytest.approx(7850)
    assert to_si(2, kinds.SPIN, system) == pytest.approx(2)
    assert to_si("1 m", kinds.LENGTH, system) == 1


def test_expressions():
    at = np.array([[0.025, 0.01]])
    assert to_profile("2 MPa * (1 - x / 50 mm)", kinds.PRESSURE)(at) == pytest.approx(1e6)
    assert to_profile("1000 kg/m^3 * 9.81 m/s^2 * y", kinds.PRESSURE)(at) == pytest.approx(98.1)
    assert to_profile("1e-3 * x * sin(pi * y / 2e1 mm)", kinds.LENGTH)(at) == pytest.approx(25e-6)
    assert to_profile("2 * x", kinds.PRESSURE, UnitSystem.parse("mm-N-s"))(at) == pytest.approx(50e6)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').getcwd() + x",
        "x.real",
        "x + 1 MPa",
        "1 MPa * sin(x)",
        "x * 2",
        "1 MPa * x / x[0]",
        "(" * 400 + "x",
        "x * t",
    ],
)
def test_bad_expressions_are_refused_and_not_run(text):
    with pytest.raises(InputError):
        to_profile(text, kinds.PRESSURE)


@pytest.mark.skipif(sys.platform != "linux", reason="XDG_CACHE_HOME is Linux's")
def test_units_work_with_a_cache_that_is_new_old_cut_off_or_no_folder(tmp_path, monkeypatch):
    def psi():
        return registry.__wrapped__().Quantity(1, "psi").m_as("Pa")

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    found, files = [psi(), psi()], list(tmp_path.rglob("*.pickle"))
    assert files
    for each in files:
        each.write_bytes(each.read_bytes()[:100])
    found.append(psi())
    monkeypatch.setenv("XDG_CACHE_HOME", str(files[0]))
    assert [*found, psi()] == pytest.approx([6894.757293] * 4)
