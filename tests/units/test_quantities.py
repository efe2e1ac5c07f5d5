import math
import sys

import numpy as np
import pytest

from fea.errors import InputError
from fea.monitor import Monitor
from fea.units import kinds
from fea.units.expressions import to_profile
from fea.units.quantities import UnitSystem, registry, to_si
from support import BAR, planned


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


@pytest.mark.parametrize(
    ("text", "kind", "wanted"),
    [
        ("-5 MPa * 40^2/(50^2-40^2)", kinds.PRESSURE, -5e6 * 16 / 9),
        ("10 kN / (20 mm * 5 mm)", kinds.PRESSURE, 1e8),
        ("100 N / 5 mm^2", kinds.PRESSURE, 2e7),
        ("2*3 N/mm^2", kinds.PRESSURE, 6e6),
        ("(50 - 40) mm", kinds.LENGTH, 0.01),
        ("1 m - 2 cm", kinds.LENGTH, 0.98),
        ("sqrt(2) * 1 mm", kinds.LENGTH, 2**0.5 * 1e-3),
        ("pi * 2 mm", kinds.LENGTH, 2e-3 * math.pi),
        ("1/2 in", kinds.LENGTH, 0.0127),
        ("1/2 deg", kinds.ANGLE, math.pi / 360),
        ("10^5 Pa", kinds.PRESSURE, 1e5),
        ("1/3", kinds.NUMBER, 1 / 3),
        ("360 deg / 8", kinds.ANGLE, math.pi / 4),
        ("3000 rpm / 2", kinds.SPIN, 50 * math.pi),
        ("1.5 * 2 g", kinds.ACCELERATION, 3 * 9.80665),
        ("20 degC + 5 K", kinds.TEMPERATURE, 298.15),
        ("-40 degC + 15 degC", kinds.TEMPERATURE, 248.15),
        ("2 * 50 degF", kinds.TEMPERATURE_DIFFERENCE, 500 / 9),
        ("2 * 6e-6 1/K", kinds.EXPANSION, 1.2e-5),
        ("210 GPa * 1e-5 1/K * 100 degC", kinds.PRESSURE, 210e6),
    ],
)
def test_a_constant_may_be_a_sum(text, kind, wanted):
    assert to_si(text, kind) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("2 * 5 mm", kinds.PRESSURE, "is a length"),
        ("5 mm + 2", kinds.LENGTH, "do not agree"),
        ("2 * 45", kinds.ANGLE, "has no unit"),
        ("1 mm / 0", kinds.LENGTH, "finite"),
        ("10-20", kinds.NUMBER, "not a unit"),
        ("2 mm * 3 * width", kinds.LENGTH, "width"),
        ("300 K + 20 degC", kinds.TEMPERATURE, "no one scale"),
    ],
)
def test_a_sum_that_gives_no_such_quantity(text, kind, words):
    with pytest.raises(InputError, match=words):
        to_si(text, kind)


def test_a_sum_of_bare_numbers_is_in_the_unit_system():
    assert to_si("3 * (2 + 1)", kinds.LENGTH, UnitSystem.parse("mm-N-s")) == pytest.approx(9e-3)


def test_a_ton_is_metric_in_a_metric_system_and_draws_a_warning_elsewhere():
    assert to_si(7.85e-9, kinds.DENSITY, UnitSystem.parse("mm-ton-s")) == pytest.approx(7850)
    for setting, start in (
        ("units=mm-ton-s", None),
        ("materials.steel.density=7.85 tonne/m^3", None),
        ("title=5 ton press", None),
        ("units=in-ton-s", 'units: "ton" is read as the US short ton'),
        ("materials.steel.density=7.85 ton/m^3", 'materials.steel.density: "ton" is read as the US short ton'),
        ("steps.pull.loads.end.force.x=2 ton_force", 'steps[0].loads.end.force.x: "ton_force" is read as'),
    ):
        planned(BAR, setting, monitor=(monitor := Monitor()))
        assert [each[: len(start or "")] for each in monitor.warnings] == [start] * bool(start)
