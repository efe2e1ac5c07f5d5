"""The wheel, installed apart from the checkout. It borrows the libraries of the environment that runs the tests."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

from support import ROOT


def test_the_wheel_runs_the_isolator_from_any_folder(tmp_path):
    source = shutil.copytree(
        ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
    )
    subprocess.run(
        [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", tmp_path, source], check=True
    )
    shutil.rmtree(source)
    venv.create(tmp_path / "env", with_pip=True)
    subprocess.run([tmp_path / "env/bin/pip", "install", "--quiet", "--no-deps", *tmp_path.glob("*.whl")], check=True)
    (packages,) = tmp_path.glob("env/lib/python*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert len(list(packages.glob("fea/**/*.py"))) == sum(
        len(list((ROOT / top).rglob("*.py"))) for top in ("fea", "cases", "meshes", "postprocess")
    )
    assert {each.name.split("-")[0] for each in packages.glob("fea*")} == {"fea", "fea_parts"}
    done = subprocess.run(
        [tmp_path / "env/bin/fea", "run", "isolator", "--json"], cwd=tmp_path, capture_output=True, check=True
    )
    result = json.loads(done.stdout)
    assert result["outputs"]["settlement"]["value"] == pytest.approx(-7.167, rel=0.01)
    assert ["large_strain" in warning for warning in result["warnings"]] == [True]
    report = (tmp_path / "results/isolator/report.html").read_bytes()
    assert b"data:image/png" in report and b'id="library"' in report and len(report) < 15e6
    assert subprocess.run([tmp_path / "env/bin/fea", "schema"], cwd=tmp_path, capture_output=True, check=True).stdout
