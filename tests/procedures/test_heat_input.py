"""Bad input, warnings and tables of properties."""

import json

import pytest

from fea.errors import InputError
from fea.monitor import Monitor
from slab import SINK, SLAB, STEADY, THERMAL
from support import fea, shared, values

SPOT = 'steps.heat.loads.face.spot={ diameter = "1 mm", at = ["0 mm", "50 mm"] }'


@pytest.mark.parametrize(
    ("text", "setting", "key", "cause"),
    [
        (SLAB, f'{THERMAL}.conductivity=[["500 K", "9 W/(m*K)"], ["300 K", "8 W/(m*K)"], ["600 K", "7 W/(m*K)"]]', "conductivity", "out of order"),  # noqa: E501
        (SLAB, "initial_temperature=-300 degC", "initial_temperature", "below absolute zero"),
        (SLAB, SINK.replace("300 K", "-1 K"), "temperature", "below absolute zero"),
        (SLAB, "steps.heat.loads.face.flux=-1e8 W/m^2", "steps", "below absolute zero"),
        (SLAB, SPOT, "spot", "never meets its face"),
        (STEADY, "title=insulated", "steps", "no heat sink"),
        (SLAB.replace('density = "8000 kg/m^3"', ""), "title=light", "density", "missing"),
    ],
)  # fmt: skip
def test_bad_input_names_its_key_and_cause(text, setting, key, cause):
    with pytest.raises(InputError, match=cause) as caught:
        values(text, setting)
    assert key in str(caught.value)


def test_bad_input_exits_2(tmp_path):
    (tmp_path / "slab.toml").write_text(STEADY)
    done = fea("run", "slab.toml", cwd=tmp_path)
    assert (done.returncode, "slab.toml" in done.stderr, "no heat sink" in done.stderr) == (2, True, True)


@pytest.mark.parametrize(
    "content",
    [
        b"temperature (K),conductivity (W/(m*K))\n300,20\n800,70\n",
        "\ufefftemperature (°C);conductivity (W/(m*K))\r\n26,85;20,0\r\n526,85;70,0\r\n\r\n".encode(),
        "temperature (°C)\tconductivity (W/(m·K))\r\n26.85\t20\r\n526.85\t70\r\n".encode("utf-16"),
        "temperature (°C),conductivity (W/(m*K))\r\n26.85,20\r\n526.85,70".encode("cp1252"),
    ],
)
def test_a_table_as_people_save_it(content, tmp_path):
    (tmp_path / "k.csv").write_bytes(content)
    found = values(STEADY, SINK, f"{THERMAL}.conductivity=k.csv", folder=tmp_path)
    assert found["hottest"] == pytest.approx(589.898, rel=1e-6)


def test_a_run_inside_its_tables_warns_of_nothing():
    monitor = Monitor()
    values(SLAB, f'{THERMAL}.conductivity=[["290 K", "40 W/(m*K)"], ["900 K", "50 W/(m*K)"]]', monitor=monitor)
    assert not monitor.warnings


def test_warnings_reach_the_json_and_the_report(tmp_path):
    (tmp_path / "slab.toml").write_text(SLAB)
    table = f'--set={THERMAL}.conductivity=[["290 K", "40 W/(m*K)"], ["320 K", "50 W/(m*K)"]]'
    done = fea("run", "slab.toml", "--json", "--out=out", table, f"--set={THERMAL}.boiling=350 K", cwd=tmp_path)
    result, page = json.loads(done.stdout), (tmp_path / "out/report.html").read_text("utf-8")
    for words in ("outside the table", "past the boiling point"):
        assert words in " ".join(result["warnings"])
        assert words in page
    assert result["energy_balance"][0]["stored"] == pytest.approx(2000)
    assert "data:image/gif" in page or "data:image/webp" in page


def test_the_example_runs_unchanged(tmp_path):
    done = fea("run", shared("examples/heat_pulse.toml"), "--json", "--no-report", "--out=out", cwd=tmp_path)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (0, "ok")
