"""scikit-fem's assembly and SciPy's solvers give the answers of the fast path."""

import json

import numpy as np
import pytest
from pytest import approx

from fea import backend
from fea.assembly import kernels
from fea.errors import InputError
from fea.linalg import direct
from fea.monitor import Monitor
from support import BAR, case_of, fea, outcome, run

BLOCK = """
units = "mm-N-s-K"
initial_temperature = 300
geometry = { part = "block", size = [20, 8] }
mesh.size = 4
outputs.stress = { field = "von_mises", reduce = "max" }

[materials.a]
regions = "body"
density = 8e-9
elastic = { young = 2e5, poisson = 0.3 }
thermal = { conductivity = [[250, 50], [900, 25]], specific_heat = 5e8, expansion = 1.2e-5 }

[[steps]]
supports.foot = { on = "ymin", fix = "all" }
loads.top = { on = "ymax", pressure = 0.3, traction.x = 0.05 }
"""
RUBBER = 'materials.a={ regions = "body", hyperelastic = { model = "neo_hookean", shear_modulus = 1 } }'
PLASTIC = ["materials.a.plastic={ yield_stress = 0.25, hardening_modulus = 2e4 }", "steps.0.increments=3"]
HEATED = [
    'steps.0.loads.torch={ on = "ymax", flux = 2e3 }',
    'steps.0.loads.air={ on = "xmax", film = { coefficient = 9, ambient = 300 } }',
    'steps.0.loads.glow={ on = "ymin", radiation = { emissivity = 0.8, ambient = 300 } }',
]
HEAT = ['steps=[{ type = "heat" }]', *HEATED, 'outputs={ hot = { field = "temperature", reduce = "max" } }']
SPACES = {
    "3d": ["geometry.size=[12, 8, 6]"],
    "plane_strain": ["space=plane_strain", "thickness=2"],
    "plane_stress": ["space=plane_stress", "thickness=2"],
    "axisymmetric": ["space=axisymmetric"],
    "generalized": ["space=generalized_plane_strain", "thickness=2"],
}
KINDS = {
    "statics": [],
    "linear cells": ["mesh.order=1", "materials.a.elastic.poisson=0.49"],
    "rubber": [RUBBER],
    "plasticity": PLASTIC,
    "large plasticity": [*PLASTIC, "large_strain=true"],
    "heat": HEAT,
    "heat in time": [*HEAT, "steps.0.duration=1", "steps.0.tolerance=0.01"],
    "thermal stress": ["steps.0.type=thermal_stress", *HEATED],
}


def fields(*settings):
    found = outcome(BLOCK, *settings)
    found.required()
    last = found.last
    return [last.structure.state["displacement"], *([last.heat.temperatures - 300] if last.heat else [])], found.outputs


def assert_equal(monkeypatch, *settings):
    fast, outputs = fields(*settings)
    monkeypatch.setattr(kernels, "stiffness", None)
    monkeypatch.setattr(direct, "Factors", None)
    with backend.using("reference"):
        slow, others = fields(*settings)
    assert any(each.any() for each in fast)
    for ours, theirs in zip(slow, fast, strict=True):
        assert ours == approx(theirs, abs=1e-6 * np.abs(theirs).max())
    for name, entry in outputs.items():
        assert others[name]["value"] == approx(entry["value"], rel=1e-6)


@pytest.mark.parametrize(
    ("kind", "space"),
    [(k, s) for k in KINDS for s in SPACES if not (s == "generalized" and k in ("rubber", "large plasticity"))],
)
def test_it_equals_the_fast_path(monkeypatch, kind, space):
    assert_equal(monkeypatch, *SPACES[space], *KINDS[kind])


@pytest.mark.parametrize("material", [[], [RUBBER]], ids=["steel", "rubber"])
def test_in_contact(monkeypatch, material):
    assert_equal(
        monkeypatch,
        *SPACES["plane_strain"],
        *material,
        'contacts.roll={ on = "ymax", friction = 0.3, rigid = { shape = "cylinder", center = [10, 58], radius = 50 } }',
        'steps=[{ supports.foot = { on = "ymin", fix = "all" }, motions.roll.displacement.y = -0.3 }]',
    )


def test_the_flag(tmp_path):
    (tmp_path / "bar.toml").write_text(BAR)
    done = fea("run", "bar.toml", "--backend", "reference", "--json", "--no-report", cwd=tmp_path)
    summary = json.loads(done.stdout)
    assert summary["outputs"]["stretch"]["value"] == approx(0.05)
    assert "SciPy" in (tmp_path / "results/bar/result.h5").read_text("latin-1")
    wrong = fea("run", "bar.toml", "--backend", "refrence", cwd=tmp_path)
    assert (wrong.returncode, '"reference"' in wrong.stderr) == (2, True)


def test_modes_are_refused(tmp_path):
    with backend.using("reference"), pytest.raises(InputError, match="no modal step"):
        run(case_of(BAR, "steps.0.type=modal", "outputs={}"), tmp_path / "out", Monitor(), False)
