"""A run that is broken and resumed gives the answer of an unbroken one."""

import json
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import time
import zipfile

import numpy as np
import pytest
from pytest import approx

from fea.case.load import load_case
from fea.errors import InputError
from fea.monitor import Monitor
from fea.results.history import reading
from fea.run import checkpoint
from support import ROOT, Cut, case_of, cut_at, run

STRIP = """
space = "plane_strain"
units = "mm-N-s-K"
initial_temperature = 300
thickness = 1
geometry = { part = "block", size = [20, 4] }
mesh.size = 4

[materials.steel]
regions = "body"
density = 8e-9
elastic = { young = 2e5, poisson = 0.3 }
plastic = { yield_stress = 200, hardening_modulus = 5e3, kinematic_modulus = 5e3 }
thermal = { conductivity = 30, specific_heat = 5e8, expansion = 1.2e-5 }

[outputs]
tip = { field = "displacement.y", on = "xmax", reduce = "mean", unit = "mm" }
plastic = { field = "plastic_strain", reduce = "max", over = "max" }
"""
CLAMP = 'supports.root = { on = "xmin", fix = "all" }'
BEND = f'{{ name = "bend", increments = 4, {CLAMP}, loads.tip = {{ on = "xmax", force.y = -55 }} }}'
RELEASE = '{ name = "release", increments = 3, loads.tip = false }'
KINDS = {
    "plastic": [f"steps=[{BEND}, {RELEASE}]"],
    "ringing": [
        f'steps=[{BEND}, {{ type = "transient", duration = 4e-5, time_step = 2e-6, frames = 7, loads.tip = false }}]',
        'materials.steel={ regions = "body", density = 8e-9, elastic = { young = 2e5, poisson = 0.3 } }',
        "materials.steel.rayleigh.stiffness=1e-7",
    ],
    "heated": [
        f'steps=[{{ type = "thermal_stress", duration = 1, tolerance = 0.02, frames = 5, {CLAMP}, '
        'supports.far = { on = "xmax", fix = "all" }, '
        'loads.torch = { on = "ymax", flux = [[0, 0], [0.4, 9e3], [1, 0]] }, '
        'loads.air = { on = "ymin", film = { coefficient = 5, ambient = 300 } } }, '
        "{ supports.far = false, increments = 2 }]",
        'outputs.lost={ field = "heat_flow", on = "ymin" }',
    ],
    "worn": [
        'contacts.floor={ on = "ymin", friction = 0.2, rigid = { shape = "plane", point = [0, 0], normal = "y" } }',
        'steps=[{ increments = 2, supports.top = { on = "ymax", displacement = { x = 0, y = -0.002 } } }, '
        '{ increments = 4, supports.top = { on = "ymax", displacement = { x = 0.01, y = -0.002 } } }]',
        'outputs.drag={ field = "reaction.x", on = "ymax" }',
        "materials.steel.wear={ coefficient = 1e-5, hardness = 1000 }",
        "materials.steel.fatigue={ amplitude = 20, cycles = 1e6, exponent = 7, ultimate_strength = 1000 }",
        'steps.0.loads.shot={ on = "ymax", residual_stress.profile = [[0, -50], [4, 0]] }',
        "steps.1.cycle={ history = [0, 1], repeats = 1e4 }",
        'outputs.wear={ field = "wear_depth", on = "ymin", reduce = "mean", unit = "um" }',
        'outputs.damage={ field = "damage", reduce = "max" }',
    ],
    "warned": [  # of a rotation, a stress and a time step, each of which is over before the end
        f'steps=[{{ type = "transient", inertia = false, duration = 1, time_step = 0.1, {CLAMP}, '
        'loads.tip = { on = "xmax", force.y = "6e3 * exp(-((t - 0.25) / 0.06)^2)" } }]',
        'materials.steel={ regions = "body", elastic = { young = 2e5, poisson = 0.3 } }',
        "materials.steel.fatigue={ amplitude = 20, cycles = 1e6, exponent = 7, ultimate_strength = 1000 }",
        'outputs.plastic={ field = "von_mises", reduce = "max", over = "max" }',
    ],
}
LONG = ["--set", f"steps=[{BEND}, {RELEASE}]", "--set", "steps.bend.increments=20", "--no-report", "--json"]


def assert_alike(folder, unbroken):
    ours, theirs = (json.loads((each / "summary.json").read_text()) for each in (folder, unbroken))
    assert ours["history"]["time"] == approx(theirs["history"]["time"], rel=1e-9)
    assert ours["warnings"] == theirs["warnings"]
    for name, entry in theirs["history"]["outputs"].items():
        near = 1e-6 * np.abs(entry["value"]).max() + 1e-15
        assert ours["history"]["outputs"][name]["value"] == approx(entry["value"], abs=near)
    for name, entry in theirs["outputs"].items():
        assert ours["outputs"][name]["value"] == approx(entry["value"], rel=1e-6, abs=1e-15)
    with reading(folder) as first, reading(unbroken) as second:
        assert np.array(first.frames) == approx(np.array(second.frames))
        for index in range(len(second.frames)):
            assert first.field(index, "stress") == approx(second.field(index, "stress"), abs=1e3)


@pytest.fixture(autouse=True)
def at_every_increment(monkeypatch):
    monkeypatch.setenv("FEA_CHECKPOINT_SECONDS", "0")


@pytest.mark.parametrize("kind", KINDS)
def test_a_run_broken_again_and_again(tmp_path, monkeypatch, kind):
    case, chance, breaks = case_of(STRIP, *KINDS[kind]), random.Random(1), 0
    with monkeypatch.context() as patch:
        patch.setenv("FEA_CHECKPOINT_SECONDS", "inf")
        increments = len(run(case, tmp_path / "unbroken", Monitor(), False)["history"]["time"])
    while True:
        try:
            result = run(case, tmp_path / "out", cut_at(2 + chance.randrange(1 + increments // 10)), False, resume=True)
            break
        except Cut:
            breaks += 1
    assert breaks >= 4
    assert result["resumed"]
    assert_alike(tmp_path / "out", tmp_path / "unbroken")
    assert {each.name for each in tmp_path.iterdir()} == {"out", "unbroken"}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    home = tmp_path_factory.mktemp("unbroken")
    run(case_of(STRIP, LONG[1], LONG[3]), home / "out", Monitor(), False)
    return home / "out"


def started(folder, **options):
    (folder / "strip.toml").write_text(STRIP)
    command = [sys.executable, "-m", "fea", "run", "strip.toml", "--out", "out", "--resume", *LONG]
    return subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def resumed(folder):
    return run(load_case(str(folder / "strip.toml"), LONG[1:4:2]), folder / "out", Monitor(), False, resume=True)


def await_checkpoint(folder, process):
    """One that this process has written."""
    state = folder / "out.checkpoint/state.zip"
    before = state.exists() and state.read_bytes()
    while (state.exists() and state.read_bytes()) == before:
        assert process.poll() is None, process.communicate()
        time.sleep(0.002)


def test_kills_at_random_moments(tmp_path, unbroken):
    chance = random.Random(7)
    for sent in (signal.SIGKILL, signal.SIGINT, signal.SIGKILL):
        with started(tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
            await_checkpoint(tmp_path, process)
            time.sleep(chance.uniform(0, 0.02))
            process.send_signal(sent)
            said = process.communicate()[1]
        assert not (tmp_path / "out").exists()
        assert ("--resume" in said, "Traceback" in said) == (sent == signal.SIGINT, False)
    assert resumed(tmp_path)["resumed"]["done"] > 0
    assert_alike(tmp_path / "out", unbroken)
    assert {each.name for each in tmp_path.iterdir()} == {"out", "strip.toml"}


def test_a_full_disk(tmp_path, unbroken):
    """The system refuses to let a file grow past a limit, as it does when the disk is full."""
    size = (unbroken / "result.h5").stat().st_size // 2
    with started(tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))) as process:
        said = process.communicate()[1]
    assert (process.returncode, "Traceback" in said) == (2, False), said
    assert "disk space" in said and "--resume" in said
    assert resumed(tmp_path)["resumed"]
    assert_alike(tmp_path / "out", unbroken)


def test_a_second_run_leaves_the_first_alone(tmp_path, unbroken):
    with started(tmp_path) as first:
        await_checkpoint(tmp_path, first)
        first.send_signal(signal.SIGSTOP)
        try:
            with pytest.raises(InputError, match="another fea is writing"):
                run(case_of(STRIP, f"steps=[{BEND}]"), tmp_path / "out", Monitor(), False)
        finally:
            first.send_signal(signal.SIGCONT)
        first.communicate()
    assert first.returncode == 0
    assert_alike(tmp_path / "out", unbroken)


@pytest.fixture
def broken(tmp_path):
    (tmp_path / "young.csv").write_text("T (K),E (GPa)\n200,200\n400,190\n")
    settings = [*KINDS["plastic"], "materials.steel.elastic.young=young.csv"]
    with pytest.raises(Cut):
        run(case_of(STRIP, *settings, folder=tmp_path), tmp_path / "out", cut_at(3), False)
    return lambda *more: run(
        case_of(STRIP, *settings, *more, folder=tmp_path), tmp_path / "out", Monitor(), False, True
    )


def test_a_changed_case_is_refused_and_its_checkpoint_kept(tmp_path, broken):
    with pytest.raises(InputError, match="has changed"):
        broken("materials.steel.plastic.yield_stress=210")
    table = (tmp_path / "young.csv").read_text()
    (tmp_path / "young.csv").write_text(table.replace("190", "180.0"))
    with pytest.raises(InputError, match="has changed"):
        broken()
    (tmp_path / "young.csv").write_text(table)
    assert broken("title=another")["resumed"] == {"step": "bend", "done": 0.5}


@pytest.mark.parametrize("pattern", ["state.zip", "frames-*.zip"])
def test_a_damaged_checkpoint_is_refused(tmp_path, broken, pattern):
    path = next((tmp_path / "out.checkpoint").glob(pattern))
    content = path.read_bytes()
    spot = content.index(b"\x93NUMPY") + 140
    path.write_bytes(content[:spot] + b"\x55" * 8 + content[spot + 8 :])
    with pytest.raises(InputError, match="damaged"):
        broken()


def test_a_later_format_is_refused(tmp_path, broken):
    with zipfile.ZipFile(tmp_path / "out.checkpoint/state.zip", "w") as file:
        file.writestr("head.json", json.dumps({"fea_checkpoint_format": checkpoint.FORMAT + 1}))
    with pytest.raises(InputError, match="Upgrade"):
        broken()


@pytest.mark.parametrize("kind", ["plastic", "ringing", "heated", "worn"])
@pytest.mark.parametrize("version", range(1, checkpoint.FORMAT + 1))
def test_a_stored_checkpoint_resumes(tmp_path, monkeypatch, version, kind):
    """Each lies beside its case, and the outputs of an unbroken run by the release that wrote it."""
    monkeypatch.setenv("FEA_CHECKPOINT_SECONDS", "inf")
    home = shutil.copytree(ROOT / f"tests/run/checkpoint_{version}" / kind, tmp_path / kind)
    result = run(load_case(os.fspath(home / "case.toml")), home / "out", Monitor(), False, resume=True)
    assert result["resumed"]["done"] > 0
    for name, value in json.loads((home / "unbroken.json").read_text()).items():
        assert result["outputs"][name]["value"] == approx(value, rel=1e-3, abs=1e-9)
