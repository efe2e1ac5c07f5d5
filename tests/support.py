"""What several test files share."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from fea.case.overrides import apply_override
from fea.case.schema import validate
from fea.case.source import CaseSource
from fea.case.translation.model import mesh_of
from fea.case.translation.problem import problem_of
from fea.mesh.measure import nodal_weights
from fea.monitor import Monitor
from fea.outputs.recorder import Recorder
from fea.run.folder import run as folder_run
from fea.run.loop import solve

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"

BAR = """
[geometry]
part = "block"
size = ["100 mm", "20 mm", "10 mm"]

[mesh]
size = "10 mm"

[materials.steel]
regions = "body"
density = "8000 kg/m^3"
elastic = { young = "200 GPa", poisson = 0.3 }

[[steps]]
name = "pull"
supports.x = { on = "xmin", fix = ["x"] }
supports.y = { on = "ymin", fix = ["y"] }
supports.z = { on = "zmin", fix = ["z"] }
loads.end = { on = "xmax", force.x = "20 kN" }

[outputs.stretch]
field = "displacement.x"
on = "xmax"
reduce = "mean"
unit = "mm"
"""
"""In an even tension of 100 MPa, so it stretches by 0.05 mm."""
MARKUP = '</script><img src=x onerror="alert(1)"><!-- $\\x$ [bold]'


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"../shared/{name} is not here; it is kept outside the project")
    return SHARED / name


def case_of(text, *settings, folder=Path()):
    document = tomllib.loads(text)
    for setting in settings:
        apply_override(document, setting)
    return validate(document, "case.toml", folder)


def planned(text, *settings, folder=Path(), monitor=None):
    """With its outputs checked, as by `fea check`."""
    monitor = monitor or Monitor()
    problem = problem_of(case_of(text, *settings, folder=folder), monitor)
    Recorder(problem, monitor)
    return problem


def run(case, out, monitor, with_report=True, resume=False):
    return folder_run(CaseSource(case), out, monitor, with_report, resume)


class Cut(BaseException):
    pass


def cut_at(count):
    """A monitor that breaks the run as it is about to write that many checkpoints."""
    left = [count]

    def callback(phase, fraction):
        left[0] -= phase == "checkpoint" and fraction is None
        if not left[0]:
            raise Cut

    return Monitor(callback)


def values(text, *settings, folder=Path(), monitor=None):
    monitor = monitor or Monitor()
    found = solve(problem_of(case_of(text, *settings, folder=folder), monitor), monitor)
    found.required()
    return {name: entry["value"] for name, entry in found.outputs.items()}


def output(name, field, **keys):
    """The setting that adds an output. Values that start with a bracket are TOML."""
    pairs = [
        f"{key} = {each if str(each)[0] in '[{' else json.dumps(each)}"
        for key, each in {"field": field, **keys}.items()
    ]
    return f"outputs.{name}={{ {', '.join(pairs)} }}"


def fea(*arguments, cwd, **environment):
    command = [sys.executable, "-m", "fea", *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, env=os.environ | environment, capture_output=True, text=True, check=False)
    assert "Traceback" not in done.stderr, done.stderr
    done.stderr = re.sub(
        r"(?m)^(Compiling for this machine.*|[\w ]+: \d+% after \d+ s)\n", "", done.stderr
    )  # whichever test comes first
    return done


def outcome(text, *settings, folder=Path()):
    """Whether or not it converged."""
    return solve(problem_of(case_of(text, *settings, folder=folder), Monitor()), Monitor())


def read(path, space="3d", *settings, monitor=None):
    """The mesh of a CAD or mesh file. One that states no unit is taken to be in metres."""
    text = 'materials.a = { regions = "all", elastic = { young = 1, poisson = 0 } }\nsteps = [{}]\nunits = "SI"'
    case = case_of(text, f"space={space}", f"geometry.file={path.name}", *settings, folder=path.parent)
    return mesh_of(case, monitor or Monitor())


def measure(mesh, name=None):
    """The volume, area or length."""
    return nodal_weights(mesh, mesh.sets[name] if name else mesh.region()).sum()
