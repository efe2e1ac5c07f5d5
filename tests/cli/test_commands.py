import json
import os
import pty
import subprocess
import sys

import pytest
from pytest import approx

from inp import PULLED
from support import BAR, fea, shared


@pytest.fixture
def here(tmp_path):
    (tmp_path / "bar.toml").write_text(BAR)
    return tmp_path


@pytest.mark.parametrize("name", ["bonded_block", "isolator", "cad_part", "rubber_cube", "press_fit"])
def test_examples_run_unchanged(tmp_path, name):
    done = fea("run", shared(f"examples/{name}.toml"), "--json", "--no-report", cwd=tmp_path)
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"]) == (0, "ok")
    is_squeezed = name in ("bonded_block", "isolator")  # by 12% of its height, at small strain
    assert ["large_strain = true" in each for each in result["warnings"]] == [True] * is_squeezed
    assert all(each["expect"]["met"] for each in result["outputs"].values())


def test_run_prints_one_object_and_leaves_its_files(here):
    done = fea(
        "run",
        "bar.toml",
        "--json",
        "--out",
        "a/b",
        "--threads",
        "1",
        "--set",
        "steps.pull.loads.end.force.x=-30 kN",
        cwd=here,
    )
    result = json.loads(done.stdout)
    assert (done.returncode, done.stderr) == (0, "")
    assert result == json.loads((here / "a/b/summary.json").read_text())
    assert (result["format"], result["outputs"]) == (1, {"stretch": {"value": approx(-0.075), "unit": "mm"}})
    assert result["size"]["unknowns"] == 3 * result["size"]["nodes"]
    assert {"mesh", "assemble", "solve", "total"} <= set(result["timings"])
    assert {each.name for each in (here / "a/b").iterdir()} == {
        "summary.json",
        "report.html",
        "result.vtu",
        "result.h5",
        "result.xdmf",
        "manifest.json",
    }


def test_a_missed_expectation_exits_1_and_keeps_the_result(here):
    done = fea(
        "run", "bar.toml", "--no-report", "--set", 'outputs.stretch.expect={ value = "52 um", rtol = 0.01 }', cwd=here
    )
    assert done.returncode == 1
    assert "-3.85%" in done.stdout
    assert json.loads((here / "results/bar/summary.json").read_text())["status"] == "expectation_failed"


def test_bad_input_exits_2_and_spares_an_earlier_result(here):
    fea("run", "bar.toml", "--no-report", cwd=here)
    before = (here / "results/bar/summary.json").read_text()
    done = fea("run", "bar.toml", "--json", "--set", "steps.pull.supports.x=false", cwd=here)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (2, "bad_input")
    assert done.stderr.startswith('bar.toml, steps[0]: body "body" is free to move along x')
    assert (here / "results/bar/summary.json").read_text() == before


def test_an_untrustworthy_solve_exits_3(tmp_path):
    done = fea(
        "run",
        "isolator",
        "--json",
        "--set",
        "mesh.size=30 mm",
        "--set",
        "materials.rubber.elastic.young=1e-9 Pa",
        cwd=tmp_path,
    )
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"], "outputs" in result) == (3, "not_converged", False)


def test_a_step_that_stops_short_exits_3_and_keeps_its_increments(here):
    done = fea("run", "bar.toml", "--json", "--set", "materials.steel.plastic.yield_stress=55 MPa", cwd=here)
    result, out = json.loads(done.stdout), here / "results/bar"
    assert (done.returncode, result["status"], result["outputs"]) == (3, "not_converged", {})
    assert "stopped at 5" in done.stderr and "limit load" in done.stderr
    rows = (out / "history.csv").read_text().splitlines()
    assert rows[0] == "time,stretch (mm)"
    assert [float(each) for each in rows[6].split(",")] == approx([0.5, 0.025])
    assert (out / "result.xdmf").read_text().count("<Time ") == len(rows) - 2
    assert all(
        words in (out / "report.html").read_text("utf-8") for words in ("limit load", "image/svg", "plastic strain")
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "isolater"], 'Did you mean "isolator"'),
        (["run", "bar.toml", "--out", "bar.toml"], "not a folder"),
        (["run", "bar.toml", "--threads", "0"], "too few"),
        (["check", "bar.toml", "--set", "steps.push.name=a"], 'no "push"'),
        (["check", "bar.toml", "--set", "nonsense"], "expected path=value"),
        (["mesh", "missing.msh"], "missing.msh"),
        (["report", "."], "not a result folder"),
        (["verify", "lamme"], 'Did you mean "lame"'),
        (["new", "nothing"], "no such bundled case"),
    ],
)
def test_bad_arguments(here, arguments, words):
    done = fea(*arguments, cwd=here)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr


def test_a_copied_case_checks_and_a_scripts_prints_stay_out_of_the_json(tmp_path):
    assert "lame" in [each["name"] for each in json.loads(fea("cases", "--json", cwd=tmp_path).stdout)["cases"]]
    assert fea("new", "lame", cwd=tmp_path).returncode == 0
    with (tmp_path / "quarter_ring.py").open("a") as script:
        script.write("print('chatter')\n")
    assert json.loads(fea("check", "lame.toml", "--json", cwd=tmp_path).stdout)["size"]["cells"] > 0
    assert fea("new", "lame", cwd=tmp_path).returncode == 2
    assert {each.name for each in tmp_path.iterdir()} == {"lame.toml", "quarter_ring.py"}


def test_mesh_lists_and_writes_the_sets(here):
    assert "xmax" in fea("mesh", "bar.toml", "--out", "bar.msh", cwd=here).stdout
    sets = json.loads(fea("mesh", "bar.msh", "--json", "--out", "bar.vtu", cwd=here).stdout)["sets"]
    assert (sets["body"]["measure"], sets["xmax"]["measure"]) == approx((20_000, 200))
    assert (here / "bar.vtu").exists()


def test_verify_and_doctor(tmp_path):
    done = fea("verify", "cook", "--json", cwd=tmp_path)
    (check,) = json.loads(done.stdout)["checks"]
    assert (done.returncode, check["reference"], check["computed"]) == (0, 7.77, approx(7.77, rel=0.01))
    done = fea("doctor", cwd=tmp_path, FEA_NO_PARDISO="1")
    assert done.returncode == 0
    assert "pip install pypardiso" in done.stdout


def test_the_bundled_isolator_shows_the_formulas(tmp_path):
    rows = json.loads(fea("run", "isolator", "--json", "--no-report", cwd=tmp_path).stdout)["comparisons"]
    assert rows[1]["formula"] == approx(25e3 * 61 / (6.2 * 200 * 100))
    assert {9.1, 4.55, 11.5, 5053} <= {row["printed"] for row in rows}


def test_progress_shows_on_a_terminal(here):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "fea", "run", "bar.toml"]
    with subprocess.Popen(
        command, cwd=here, stderr=theirs, stdout=subprocess.DEVNULL, env=os.environ | {"TERM": "xterm"}
    ):
        os.close(theirs)
        shown = b""
        with pytest.raises(OSError):  # the child has closed its end
            while True:
                shown += os.read(ours, 4096)
    os.close(ours)
    assert b"Drawing the report" in shown


@pytest.mark.parametrize(
    ("command", "flags", "takes_decks"),
    [
        ("run", ["--no-report"], True),
        ("check", [], True),
        ("sweep", ["--vary", "mesh.order=1,2"], False),
        ("optimize", ["--vary", "mesh.order=1,2", "--minimize", "max_von_mises"], False),
    ],
)
def test_help_offers_a_deck_only_where_one_is_taken(tmp_path, command, flags, takes_decks):
    (tmp_path / "pull.inp").write_text(PULLED)
    assert fea(command, "pull.inp", *flags, cwd=tmp_path).returncode == (0 if takes_decks else 2)
    assert (".inp" in fea(command, "--help", cwd=tmp_path).stdout) == takes_decks


def test_help_loads_no_heavy_library():
    program = "import sys, fea.cli; print(sorted({'numpy', 'pint', 'gmsh', 'pydantic'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
