import re

import numpy as np
import pytest

from brackets import BEAM, CROSS, HOLE, holds, judged, searched
from support import output, values

POINT = (
    'steps.bend.supports={ mirrors = { on = ["xmin", "ymin"], symmetry = true } }',
    "steps.bend.loads.end={ on = { point = [37, 20] }, force.y = -1000 }",
)
BONDED = """
space = "plane_strain"
units = "mm-N-s"
thickness = 1
geometry = { part = "isolator", length = 60, rubber_height = 20, plate_thickness = 5 }
materials.rubber = { regions = "rubber", elastic = { young = 5, poisson = 0.4999 } }
materials.steel = { regions = "metal", elastic = { young = 200e3, poisson = 0.3 } }
outputs.peak = { field = "von_mises", on = "rubber", reduce = "max" }
outputs.energy = { field = "energy" }

[[steps]]
supports.base = { on = "base", fix = "all" }
loads.weight = { on = "top", pressure = 0.1 }
"""


@pytest.mark.parametrize(
    ("text", "settings", "cause", "places"),
    [
        (CROSS, (), "re-entrant corner", [[30, 30]]),
        (BEAM, (), 'bonded edge of "wall"', [[0, 0], [0, 20]]),
        (BEAM, POINT, 'point load "end"', [[37, 20]]),
        (BONDED, (), "between two materials", [[0, 5], [0, 25], [60, 5], [60, 25]]),
    ],
    ids=["corner", "clamp", "point", "bond"],
)
def test_a_peak_with_no_limit_is_named_and_holds_nothing_up(text, settings, cause, places):
    answer, outputs, warnings = searched(text, *settings)
    peak = outputs.pop("peak")
    assert "error" not in peak and "outputs.peak is singular" in warnings
    assert answer.account["met"] and len(answer.account["meshes"]) <= 6
    assert all(each["error"] > 0 and "singular" not in each for each in outputs.values())
    for marks in (peak, judged(text, *settings)[0]["peak"]):
        found = marks["singularity"]
        assert marks["singular"] is True and cause in found["cause"]
        assert np.abs(np.subtract(places, found["at"]["value"])).sum(axis=1).min() < 1e-6
        assert "average" in found["advice"] and "linearised" in found["advice"]


@pytest.mark.parametrize("settings", [(), ("mesh.size=15",), ("mesh.order=1", "accuracy=3%")])
def test_a_small_fillet_is_never_singular(settings):
    settings = ("geometry.arm.fillets={ 4 = 0.2 }", *settings)
    answer, outputs, _ = searched(CROSS, *settings)
    assert answer.account["met"] and "singular" not in outputs["peak"]
    assert judged(CROSS, *settings)[0] == {}


def test_a_small_hole_is_never_singular():
    assert holds(searched(HOLE)[1]["peak"], 30)
    assert judged(HOLE, "mesh.size=20")[0] == {}


def test_a_section_through_a_sharp_corner_has_a_limit():
    """By statics, the mean stress across an arm is its traction."""
    across = output("across", "stress.xx", along=[[30, 0], [30, 30]], reduce="membrane")
    answer, outputs, _ = searched(CROSS, across, output("near", "von_mises", reduce="max", average=5), "accuracy=3%")
    assert answer.account["met"] and holds(outputs["across"], 10, 0.03)
    assert 10 < outputs["near"]["value"] < outputs["peak"]["value"] and "singular" not in outputs["near"]


def test_an_ordinary_run_warns_only_where_the_mesh_is_coarse():
    assert "too coarse for outputs.peak" in judged(HOLE, "mesh.size=20")[1]
    assert judged(HOLE)[1] == ""
    tip = output("tip", "displacement.y", at=[100, 10])
    assert "too coarse for outputs.tip" in judged(BEAM, tip, "mesh.size=10", "mesh.order=1")[1]
    assert "outputs.tip" not in judged(BEAM, tip)[1]


FATIGUE = (
    "materials.steel.fatigue={ amplitude = 250, cycles = 1e6, exponent = 7 }",
    'materials.steel.density="7850 kg/m^3"',
)
BRACKET = """
import gmsh
def build():
    occ = gmsh.model.occ
    occ.fuse([(3, occ.addBox(0, 0, 0, 10, 10, 50))], [(3, occ.addBox(0, 0, 40, 50, 10, 10))])
    occ.synchronize()
"""


@pytest.mark.parametrize("size", [3, 4, 6])
def test_a_life_beside_a_sharp_corner_is_singular(size, tmp_path):
    (tmp_path / "bracket.py").write_text(BRACKET)
    step = (
        'steps=[{ supports.a = { on = { z = 0 }, fix = "all" }, loads.w = { on = { x = 50 }, force.z = -500 }, '
        "cycle = { history = [-1, 1], repeats = 1e6 } }]"
    )
    lives = output("life", "life", reduce="min"), output("safety", "safety_factor", reduce="min")
    case = CROSS.replace('space = "plane_stress"', "").replace("thickness = 1", "")
    geometry = f'geometry={{ script = "{tmp_path / "bracket.py"}" }}', f"mesh.size={size}"
    marks = judged(case, *geometry, step, *FATIGUE, *lives, "materials.steel.elastic.poisson=0")[0]
    assert marks.keys() == {"peak", "life", "safety"}
    assert marks["life"]["singularity"]["at"]["value"][::2] == pytest.approx([10, 40])


@pytest.mark.parametrize(
    "settings",
    [
        ("steps.0.type=harmonic", "steps.0.frequencies=[100]"),
        (
            "steps.0.type=random",
            "steps.0.band=[10, 100]",
            'steps.0.psd="1 1/Hz"',
            output("peak", "spectral_life", reduce="min"),
        ),
        ("steps.0.type=transient", "steps.0.duration=1", "steps.0.time_step=0.5", "outputs.peak.over=max"),
    ],
    ids=["harmonic", "random", "transient"],
)
def test_a_peak_of_a_motion_is_singular_too(settings):
    marks = judged(CROSS, "mesh.size=8", *FATIGUE, *settings)[0]
    assert marks["peak"]["singularity"]["at"]["value"] == pytest.approx([30, 30])


def test_the_error_in_energy_of_bonded_rubber_is_near_the_true_one():
    """Against a mesh eight times as fine. The stress at the bonded edge would give several times as much."""
    pad = """
    space = "axisymmetric"
    units = "mm-N-s"
    geometry = { part = "block", size = [30, 20] }
    materials.rubber = { regions = "all", hyperelastic = { model = "yeoh", c10 = 0.5, c20 = 0.1, c30 = 0.05 } }
    outputs.energy.field = "energy"
    [[steps]]
    supports.base = { on = "ymin", fix = "all" }
    supports.top = { on = "ymax", fix = "all", displacement.y = -4 }
    """
    coarse, fine = (values(pad, f"mesh.size={size}")["energy"] for size in (16, 2))
    estimate = float(re.search(r"energy is (\d+)%", judged(pad, "mesh.size=16")[1])[1]) / 100
    assert coarse / fine - 1 < estimate < 4 * (coarse / fine - 1)
    assert not judged(pad, "mesh.size=4")[1]
