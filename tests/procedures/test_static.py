"""Supports and loads against closed forms."""

import math

import pytest
from pytest import approx

from fea.monitor import Monitor
from support import BAR, output, values

CLAMP = 'steps.pull.supports={ root = { on = "xmin", fix = "all" } }'
NO_CONTRACTION = "materials.steel.elastic.poisson=0"
RING = """
space = "axisymmetric"
geometry = { part = "block", size = ["100 mm", "1 mm"] }
materials.steel = { regions = "all", density = "8000 kg/m^3", elastic = { young = "200 GPa", poisson = 0.3 } }
steps = [{ name = "s", supports.floor = { on = "ymin", fix = "y" } }]
"""


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("cells", ["tetrahedra", "hexahedra"])
@pytest.mark.parametrize("poisson", [0.3, 0.5])
def test_tension(order, cells, poisson):
    found = values(
        BAR,
        f"mesh.order={order}",
        f"mesh.cells={cells}",
        f"materials.steel.elastic.poisson={poisson}",
        output("lateral", "strain.yy", at='["33 mm", "7 mm", "2 mm"]'),
        output("mises", "von_mises", reduce="max", unit="MPa"),
        output("energy", "energy"),
        output("reaction", "reaction.x", on="xmin", unit="kN"),
    )
    assert found == approx(
        {"stretch": 0.05, "lateral": -poisson * 5e-4, "mises": 100, "energy": 0.5, "reaction": -20}, rel=1e-7
    )


@pytest.mark.parametrize(("space", "factor"), [("plane_stress", 1), ("plane_strain", 0.75)])
@pytest.mark.parametrize("cells", ["triangles", "quadrilaterals"])
def test_plane_tension_of_incompressible_material(space, factor, cells):
    section = f"space={space}", "thickness=10 mm", 'geometry.size=["100 mm", "20 mm"]', "steps.pull.supports.z=false"
    found = values(
        BAR,
        *section,
        f"mesh.cells={cells}",
        "materials.steel.elastic.poisson=0.5",
        output("thinning", "strain.zz", reduce="mean"),
    )
    assert found == approx({"stretch": 0.05 * factor, "thinning": -2.5e-4 * (space == "plane_stress")})


@pytest.mark.parametrize(
    "load",
    ['{ on = "xmax", pressure = "-100 MPa" }', '{ on = { x = "0.1 m" }, traction = ["100 MPa", "0 Pa", "0 Pa"] }'],
)
def test_pressure_and_traction(load):
    assert values(BAR, f"steps.pull.loads.end={load}")["stretch"] == approx(0.05)


def test_prescribed_displacement():
    ram = 'steps.pull.supports.ram={ on = "xmax", displacement.x = "0.05 mm" }'
    assert values(BAR, ram, "steps.pull.loads.end=false", output("force", "reaction.x", on="xmax"))["force"] == approx(
        20e3
    )


@pytest.mark.parametrize("load", ['moment.z = "100 N*m"', 'traction.x = "150 MPa * (1 - y / 10 mm)"'])
def test_pure_bending(load):
    found = values(
        BAR,
        CLAMP,
        NO_CONTRACTION,
        f'steps.pull.loads.end={{ on = "xmax", {load} }}',
        output("tip", "displacement.y", at='["100 mm", "10 mm", "5 mm"]'),
        output(
            "across", "stress.xx", along='[["50 mm", "0 mm", "5 mm"], ["50 mm", "20 mm", "5 mm"]]', points=3, unit="MPa"
        ),
        output("moment", "reaction_moment.z", on="xmin"),
    )
    assert found["tip"] == approx(100 * 0.1**2 / (2 * 200e9 * 0.01 * 0.02**3 / 12))
    assert found["across"] == approx([150, 0, -150], abs=1e-6)
    assert found["moment"] == approx(-100)


def test_a_rigid_face_turns_by_a_given_angle():
    grip = 'steps.pull.supports.grip={ on = "xmax", rigid = true, rotation.z = "0.0075 rad" }'
    found = values(
        BAR, CLAMP, NO_CONTRACTION, grip, "steps.pull.loads.end=false", output("moment", "reaction_moment.z", on="xmax")
    )
    assert found["moment"] == approx(100)


def test_a_rigid_face_spreads_a_point_force():
    """Half of the bar, so the plane of symmetry must restrain the rigid face too."""
    found = values(
        BAR,
        CLAMP,
        NO_CONTRACTION,
        'steps.pull.supports.half={ on = "ymin", symmetry = true }',
        'steps.pull.supports.plate={ on = "xmax", rigid = true }',
        'steps.pull.loads.end.on={ point = ["100 mm", "3.3 mm", "5 mm"] }',
        output("mises", "von_mises", reduce="max", unit="MPa"),
    )
    assert found == approx({"stretch": 0.05, "mises": 100})


def test_a_bar_hangs_under_its_weight():
    found = values(BAR, NO_CONTRACTION, 'steps.pull.loads.end={ gravity.x = "1 g" }')
    assert found["stretch"] == approx(1e3 * 8000 * 9.80665 * 0.1**2 / (2 * 200e9))


def test_a_bar_spins_about_its_end():
    spin = 'steps.pull.loads.end={ spin = { speed = "1000 rad/s", axis = "z", through = ["0 mm", "10 mm", "0 mm"] } }'
    found = values(BAR, spin, output("root", "reaction.x", on="xmin"))
    assert found["root"] == approx(-8000 * 1e6 * 2e-4 * 0.1**2 / 2)


def test_a_thin_disc_spins():
    found = values(RING, "steps.s.loads.spin.spin.speed=6000 rpm", output("hoop", "stress.zz", at='["0 mm", "0.5 mm"]'))
    assert found["hoop"] == approx((3 + 0.3) / 8 * 8000 * (200 * math.pi * 0.1) ** 2, rel=2e-3)


def test_a_force_is_for_the_whole_ring():
    found = values(
        RING, 'steps.s.loads.top={ on = "ymax", force.y = "-10 kN" }', output("stress", "stress.yy", reduce="min")
    )
    assert found["stress"] == approx(-1e4 / (math.pi * 0.1**2))


def test_loads_carry_over_until_replaced_or_removed():
    steps = """
    [[steps]]
    name = "more"
    loads.extra = { on = "xmax", force.x = "20 kN" }
    [[steps]]
    name = "replaced"
    loads.extra = { on = "xmax", force.x = "40 kN" }
    [[steps]]
    name = "less"
    loads.end = false
    """
    names = ("pull", "more", "replaced")
    outputs = [output(name, "displacement.x", on="xmax", reduce="max", step=name, unit="mm") for name in names]
    assert values(BAR + steps, *outputs) == approx({"pull": 0.05, "more": 0.1, "replaced": 0.15, "stretch": 0.1})


def test_a_rigid_shift_strains_nothing():
    shift = 'steps.pull.supports.x={ on = "xmin", displacement.x = "1 mm" }'
    found = values(BAR, shift, "steps.pull.loads.end=false", output("mises", "von_mises", reduce="max", unit="MPa"))
    assert found == approx({"stretch": 1, "mises": 0}, abs=1e-7)


def test_an_assumed_thickness_and_a_ragged_patch_are_warned_of():
    monitor = Monitor()
    section = "space=plane_stress", 'geometry.size=["100 mm", "20 mm"]', "steps.pull.supports.z=false"
    values(
        BAR, *section, 'steps.pull.loads.end.on={ box = [["100 mm", "0 mm"], ["100 mm", "16 mm"]] }', monitor=monitor
    )
    assert ["thickness" in monitor.warnings[0], "cuts through" in monitor.warnings[1]] == [True, True]
