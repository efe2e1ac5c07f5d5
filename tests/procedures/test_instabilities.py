"""Limit points, unstable branches, increments chosen for accuracy, and what a run says when it stops."""

import math

import numpy as np
import pytest
from pytest import approx

from fea.case.files import bundled
from fea.monitor import Monitor
from fea.run.loop import solve
from support import BAR, case_of, outcome, output, planned, run, values

TRUSS = """
units = "mm-N-s"
space = "plane_stress"
thickness = 1
large_strain = true
geometry = { script = "strut.py", unit = "mm" }
mesh.size = 2
materials.a = { regions = "all", elastic = { young = 2e5, poisson = 0 } }
outputs.drop = { field = "displacement.y", at = [0, 2] }
outputs.force = { field = "reaction.y", on = { point = [100, 0] } }

[[steps]]
supports.apex = { on = { point = [0, 2] }, fix = ["x"] }
supports.foot = { on = { point = [100, 0] }, fix = "all" }
loads.push = { on = { point = [0, 2] }, force.y = -2 }
"""
STRUT = """
import gmsh

def build():
    occ = gmsh.model.occ
    points = [occ.addPoint(x, y, 0) for x, y in [(0, 0), (100, -2), (100, 0), (100, 2), (0, 4), (0, 2)]]
    occ.addPlaneSurface([occ.addCurveLoop([occ.addLine(points[i - 1], points[i]) for i in range(6)])])
    occ.synchronize()
"""
COLUMN = """
units = "mm-N-s"
space = "plane_stress"
thickness = 1
large_strain = true
geometry = { part = "block", size = [100, 2] }
mesh = { size = 2, cells = "quadrilaterals" }
materials.a = { regions = "all", elastic = { young = 2e5, poisson = 0 } }
outputs.tip = { field = "displacement.y", on = "xmax", reduce = "mean" }
steps = [{ supports.root = { on = "xmin", fix = "all" }, loads.push = { on = "xmax", force.x = -1 } }]
"""
EULER = math.pi**2 * 2e5 * 8 / 12 / 4 / 100**2


def said(text, *settings, folder=None):
    monitor = Monitor()
    found = solve(planned(text, *settings, **({"folder": folder} if folder else {})), monitor)
    return found, " ".join(monitor.warnings)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "strut.py").write_text(STRUT)
    return tmp_path


def stiffness_of(found):
    """Of the strut with its two hinges, which yield too: F = k w (h − w)(2 h − w) / 2 L², so k from its last state."""
    drop, force = -found["drop"][-1], found["force"][-1]
    return force / (drop * (2 - drop) * (4 - drop) / 2e4)


def test_arc_length_follows_a_shallow_truss_through_its_snap(folder):
    found, warnings = said(TRUSS, "steps.0.increments=10", folder=folder)
    found.required()
    drops, forces = -np.array(found.histories["drop"]), np.array(found.histories["force"])
    stiffness = stiffness_of(found.histories)
    assert 0.8 < stiffness / (2e5 * 4 / 100) < 1
    assert forces == approx(stiffness * drops * (2 - drops) * (4 - drops) / 2e4, abs=0.01)
    assert (forces[-1], forces.min()) == approx((2, -stiffness * 8 / 3 / math.sqrt(3) / 1e4), rel=0.05)
    assert "snaps through" in warnings and "unstable branch" not in warnings


def test_damping_takes_the_energy_of_a_snap_on_to_a_stop(folder):
    """The work of the steady peak load over the jump, less what the strut then stores."""
    stop = "contacts.stop={ on = { point = [0, 0], normal = [1, 50] }, "
    stop += 'rigid = { shape = "plane", point = [0, -9], normal = "y" } }'
    case = case_of(TRUSS, stop, "steps.0.increments=20", folder=folder)
    summary = run(case, folder / "out", Monitor(), False)
    histories = {name: each["value"] for name, each in summary["history"]["outputs"].items()}
    stiffness, ((damping,), peak) = stiffness_of(histories), (summary["damping"], 2 - 2 / math.sqrt(3))
    load = stiffness * peak * (2 - peak) * (4 - peak) / 2e4
    drops = np.linspace(peak, 2 + 4 / math.sqrt(3))
    released = np.trapezoid(load - stiffness * drops * (2 - drops) * (4 - drops) / 2e4, drops)
    assert 0.4 * released < 1e3 * damping["energy"] < 1.1 * released
    assert damping["share"] > 0.02 and any("damping took" in each for each in summary["warnings"])


@pytest.mark.parametrize(("share", "ways"), [(0.97, ""), (1.03, "in 1 way."), (10, "in 2 ways.")])
def test_a_straight_column_past_eulers_load_is_unstable(share, ways):
    found, warnings = said(COLUMN, f"steps.0.loads.push.force.x={-share * EULER}")
    assert abs(found.outputs["tip"]["value"]) < 1e-3
    assert ("unstable branch" in warnings) == bool(ways) and ways in warnings


def test_the_advice_on_an_unstable_branch_finds_the_elastica():
    """At 1.152 times Euler's load the tip turns by 60°, and moves aside by 0.593 of the length (Timoshenko)."""
    found, warnings = said(COLUMN, f"steps.0.loads.push.force=[{-1.152 * EULER}, 0.02]")
    assert found.outputs["tip"]["value"] == approx(59.3, rel=0.01) and "unstable" not in warnings


def test_default_increments_meet_nafems_nl1():
    text = bundled()["nafems-nl1"].read_text("utf-8").replace("increments = 100", "")
    targets = {0: (5, 5, 5, 5, 5, 5, 3.917, 5), 62.5: (5, 5.862, 5.482, 6.362, 6.640, 7.322, 4.230, 5.673)}
    for modulus, references in targets.items():
        found = outcome(text, f"materials.metal.plastic.hardening_modulus={modulus} GPa")
        assert np.interp(range(1, 9), found.times, found.histories["von_mises"]) == approx(references, rel=0.015)


def test_the_default_neck_moves_little_when_its_increments_are_halved():
    path = bundled()["necking"]
    problem = planned(path.read_text("utf-8").replace("increments = 160", ""), folder=path.parent)
    necks = [solve(problem.in_shorter_increments(count), Monitor()).outputs["neck"]["value"] for count in (0, 1)]
    assert necks[0] == approx(necks[1], rel=0.01) and necks[0] != necks[1]


def test_a_slow_load_comes_back_to_zero():
    pull = 'steps.pull.loads.end.force.x=[["0 s", "0 N"], ["1 s", "20 kN"], ["2 s", "0 N"], ["3 s", "0 N"]]'
    slow = "steps.pull.type=transient", "steps.pull.inertia=false", "steps.pull.duration=3 s", "mesh.size=50 mm"
    peak = output("peak", "displacement.x", on="xmax", reduce="mean", over="max", unit="mm")
    assert values(BAR, pull, peak, *slow) == approx({"peak": 0.05, "stretch": 0}, abs=1e-9)


def test_the_advice_at_a_limit_load_helps():
    weak = "materials.steel.plastic.yield_stress=80 MPa", "mesh.size=50 mm"
    message = str(outcome(BAR, *weak).failure)
    assert "limit load" in message and "support in its place" in message and "friction" not in message
    moved = "steps.pull.loads={}", 'steps.pull.supports.end={ on = "xmax", displacement.x = "1 mm" }'
    assert values(BAR, *weak, *moved, output("force", "reaction.x", on="xmax", unit="kN"))["force"] == approx(16)
    assert not outcome(BAR, *weak, "steps.pull.loads.end.force.x=15 kN").failure


def test_one_who_gave_a_displacement_is_not_told_to_give_one():
    rubber = 'materials.a={ regions = "all", hyperelastic = { model = "neo_hookean", shear_modulus = 1 } }'
    settings = rubber, "space=plane_strain", "geometry.size=[2, 2]", "steps.0.loads={}"

    def pressed(depth):
        return outcome(COLUMN, *settings, f'steps.0.supports.end={{ on = "xmax", displacement.x = {-depth} }}').failure

    message = str(pressed(2.5))
    assert "less deformation" in message and not any(each in message for each in ("limit load", "support", "friction"))
    assert not pressed(0.5)


@pytest.mark.parametrize(
    "settings",
    [
        ["space=axisymmetric", "geometry.size=[25, 25]", "steps.0.supports.top.displacement.y=-12.5"],
        [
            "space=plane_strain",
            "thickness=1",
            "geometry.size=[40, 25]",
            "steps.0.supports.top.displacement=[12.5, -10]",
        ],
    ],
    ids=["50% compression", "40% with 50% shear"],
)
def test_a_bonded_edge_does_not_end_a_run(settings):
    text = """
    units = "mm-N-s"
    geometry.part = "block"
    materials.a = { regions = "all", hyperelastic = { model = "neo_hookean", shear_modulus = 1 } }
    outputs.force = { field = "reaction.y", on = "ymin" }
    steps = [{ supports = { base = { on = "ymin", fix = "all" }, top = { on = "ymax", fix = "all" } } }]
    """
    free = math.pi * 25**2 * (4 - 0.5) if "axi" in settings[0] else 40 * (0.6**-3 - 0.6)
    assert free < values(text, *settings)["force"] < 2 * free
