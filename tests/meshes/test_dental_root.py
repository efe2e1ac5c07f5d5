import math
import re

import numpy as np
import pytest

from fea.case.files import bundled
from fea.case.translation.model import mesh_of
from fea.errors import InputError
from fea.geometry.session import session, tags
from fea.mesh.measure import nodal_weights
from fea.monitor import Monitor
from support import case_of, fea, outcome

ROOT = bundled()["dental-root"].read_text("utf-8")
COARSE = 'mesh={ size = "3 mm" }'
UNCUT = 'steps.bite.supports={ jaw = { on = "jaw", fix = "all" } }'


def meshed(*settings):
    return mesh_of(case_of(ROOT, COARSE, UNCUT, *(f"geometry.{each}" for each in settings)), Monitor())


def measure(mesh, name):
    place = mesh.sets[name]
    return nodal_weights(mesh, place).sum() * 1e3**place.dim


def test_the_layers_have_their_thickness_and_leave_no_gap():
    mesh = meshed(
        "design=capped",
        'neck_size=["6 mm", "8 mm"]',
        "root_length=11 mm",
        "post_length=7 mm",
        "post_diameter=2 mm",
        "cement_thickness=0.2 mm",
        "ligament_thickness=0.3 mm",
        "half=false",
    )
    radius = np.hypot(*mesh.points[:, :2].T) * 1e3
    beside_shaft = np.abs(1e3 * mesh.points[:, 2] + 4.2) < 1.2
    for inner, outer, expected in (("post", "cement", 1.0), ("cement", "dentine", 1.2)):
        shared = np.intersect1d(mesh.nodes(mesh.sets[inner]), mesh.nodes(mesh.sets[outer]))
        assert np.median(radius[shared][beside_shaft[shared]]) == pytest.approx(expected)
    assert 1e3 * mesh.points[mesh.nodes(mesh.sets["ligament"]), 2].min() == pytest.approx(-11.3)
    assert measure(mesh, "head") == pytest.approx(2 * math.pi * 1.5 * (1.5 + math.sqrt(1.5**2 - 1)), rel=2e-3)
    # The sleeve at the tip: half a spherical shell less the filling's bore, and a tube 0.5 mm long.
    shell = 2 * math.pi / 3 * ((1.5**2 - 0.3**2) ** 1.5 - (1.2**2 - 0.3**2) ** 1.5)
    assert measure(mesh, "tip") == pytest.approx(shell + math.pi * (1.5**2 - 1.2**2) * 0.5, rel=5e-3)
    # An unshared face would be an outer one inside the bone.
    outside = mesh.nodes(mesh.boundary)
    assert set(outside[mesh.points[outside, 2] < -2.49e-3]) >= set(mesh.nodes(mesh.sets["jaw"]))
    assert set(outside[mesh.points[outside, 2] < -2.51e-3]) <= set(mesh.nodes(mesh.sets["jaw"]))


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        (["post_diameter=8 mm", "head_height=5 mm"], "post_diameter"),
        (["design=capped", "post_diameter=3 mm", "head_height=5 mm"], "post_diameter"),
        (["post_length=14 mm"], "post_length"),
        (["bone_level=12 mm"], "bone_level"),
        (["head_height=0.5 mm"], "head_height"),
        (["cement_thickness=1 mm"], "cement_thickness"),
    ],
)
def test_an_impossible_size_is_named_with_a_bound_that_works(settings, key):
    with pytest.raises(InputError) as caught:
        meshed(*settings)
    assert caught.value.key == f"geometry.{key}"
    bound = re.search(r"make it at \w+ (\S+ mm)", caught.value.message)[1]
    case = case_of(ROOT, *(f"geometry.{each}" for each in (*settings, f"{key}={bound}")))
    with session():
        case.source.geometry.add()
        assert len(tags(3)) == 9


def test_the_widest_post_meshes():
    with pytest.raises(InputError) as caught:
        meshed("post_diameter=8 mm")
    widest = float(re.search(r"at most (\S+) mm", caught.value.message)[1])
    mesh = meshed(f"post_diameter={widest} mm", "head_height=5 mm")
    assert 1e3 * mesh.points[mesh.nodes(mesh.sets["head"]), 0].max() == pytest.approx(0.75 * widest)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["design=conic"], 'Did you mean "conical"'),
        (['neck_size=["7 mm"]'], "along x and y"),
        (["half=1"], "true or false"),
        (["design=capped", 'neck_size=["3.5 mm", "3.5 mm"]', "cement_thickness=0.3 mm"], "geometry.neck_size larger"),
    ],
)
def test_other_bad_input(settings, words):
    with pytest.raises(InputError, match=words):
        meshed(*settings)


def test_a_post_wider_than_its_root_exits_2(tmp_path):
    done = fea("check", "dental-root", "--set", "geometry.post_diameter=8 mm", cwd=tmp_path)
    assert done.returncode == 2
    assert "dental-root.toml, geometry.post_diameter" in done.stderr


def test_moduli_six_orders_apart_stay_on_the_iterative_path():
    reactions = [f'outputs.{axis}={{ field = "reaction.{axis}", on = "jaw", step = "bite" }}' for axis in "xz"]
    found = outcome(ROOT, COARSE, *reactions)
    for step in found.steps:
        assert "two levels" in step["method"]
        assert 0 < step["iterations"] <= 40
    values = {name: entry["value"] for name, entry in found.outputs.items()}
    assert [2 * values["x"], 2 * values["z"]] == pytest.approx([-310 / math.sqrt(2), 310 / math.sqrt(2)], rel=1e-5)
    assert values["mouth_510"] / values["mouth_310"] == pytest.approx(510 / 310, rel=1e-5)
