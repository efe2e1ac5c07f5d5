"""Two materials side by side, stretched together: one strain, two stresses."""

import pytest
from pytest import approx

from fea.monitor import Monitor
from support import output, values

SANDWICH = """
geometry = { part = "isolator", length = "40 mm", width = "20 mm", rubber_height = "10 mm", plate_thickness = "5 mm" }
mesh.size = "7 mm"
materials.soft = { regions = "rubber", elastic = { young = "10 MPa", poisson = 0.0 } }
materials.hard = { regions = "metal", elastic = { young = "1000 MPa", poisson = 0.0 } }
[[steps]]
supports.left = { on = "xmin", fix = "all" }
supports.right = { on = "xmax", displacement.x = "0.4 mm" }
"""
FACE, POINT = '{ z = "5 mm" }', '["11 mm", "7 mm", "5 mm"]'


def stress(**keys):
    monitor = Monitor()
    return values(SANDWICH, output("s", "stress.xx", unit="MPa", **keys), monitor=monitor)["s"], monitor.warnings


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"on": "rubber", "reduce": "max"}, 0.1),
        ({"on": "metal", "reduce": "min"}, 10),
        ({"reduce": "mean"}, 5.05),
        ({"on": "xmax", "reduce": "mean"}, 5.05),
        ({"on": "xmax", "reduce": "max", "region": "rubber"}, 0.1),
        ({"on": FACE, "reduce": "min"}, 0.1),
        ({"on": FACE, "reduce": "max"}, 10),
        ({"on": FACE, "reduce": "mean", "region": "metal"}, 10),
        ({"on": '{ x = "0 mm", z = "5 mm" }', "reduce": "mean", "region": "metal"}, 10),
        ({"at": POINT, "region": "bottom_plate"}, 10),
        ({"along": '[["9 mm", "9 mm", "1 mm"], ["9 mm", "9 mm", "19 mm"]]', "points": 4}, [10, 0.1, 0.1, 10]),
    ],
)
def test_stress_is_never_averaged_across_the_interface(keys, expected):
    assert stress(**keys) == (approx(expected), [])


@pytest.mark.parametrize("keys", [{"at": POINT}, {"on": FACE, "reduce": "mean"}])
def test_two_values_are_warned_of(keys):
    value, warnings = stress(**keys)
    assert value == approx(0.1)
    assert 'the one in "soft"' in warnings[0]


def test_principal_values_of_a_simple_shear():
    shear = 'steps.0.supports={ all = { on = "all", displacement = ["0.01 * z", "0 mm", "0 mm"] } }'
    names = (
        "stress.principal_1",
        "stress.principal_2",
        "stress.principal_3",
        "max_shear",
        "von_mises",
        "stress.zx",
        "strain.xz",
        "pressure",
    )
    found = values(SANDWICH, shear, *(output(f"o{i}", name, on="metal", reduce="mean") for i, name in enumerate(names)))
    assert list(found.values()) == approx([5e6, 0, -5e6, 5e6, 5e6 * 3**0.5, 5e6, 0.005, 0], abs=1e-4)
