"""Large strain and plasticity in whole models, against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from fea.assembly.state import State
from fea.assembly.term import assemble
from fea.case.files import bundled
from fea.cases.studies.specimens import elements, filled, grid, warped
from fea.errors import InputError
from fea.materials.hyperelastic import Hyperelastic
from fea.materials.multiplicative import at_large_strain
from fea.materials.ogden import Ogden
from fea.materials.von_mises import Hardening, VonMises
from fea.terms.follower import FollowerPressure
from support import BAR, outcome, output, planned, values

RUBBER = 'materials.steel={ regions = "all", hyperelastic = { model = "neo_hookean", shear_modulus = "1 MPa" } }'
LAME = bundled()["lame"]
SECTION = "thickness=10 mm", 'geometry.size=["100 mm", "20 mm"]', "steps.pull.supports.z=false"
CLAMP = 'steps.pull.supports={ root = { on = "xmin", fix = "all" } }'


@pytest.mark.parametrize(("kind", "space"), list(elements()), ids=lambda each: each.name)
@pytest.mark.parametrize(
    "law",
    [Hyperelastic(Ogden.mooney_rivlin(0.6, 0.15), 30.0), at_large_strain(VonMises(1.0, 3.0, Hardening(0.01, 0.1)))],
    ids=["rubber", "plastic"],
)
def test_tangent_is_the_derivative_of_the_residual(kind, space, law):
    model = filled(warped(grid(kind, 2)), space, law, is_mixed=space.name != "plane_stress")
    terms = [*model.solids, FollowerPressure(model.mesh, space, model.mesh.boundary, lambda at: at[..., 0])]
    start, step = 0.01 * np.random.default_rng(1).standard_normal((2, model.dofs.size))
    here, ahead, behind = (
        assemble(terms, State(model.dofs, start + h * step), with_tangent=True) for h in (0, 1e-5, -1e-5)
    )
    difference = (ahead.residual - behind.residual) / 2e-5
    np.testing.assert_allclose(here.tangent @ step, difference, atol=1e-7 * np.abs(difference).max())


@pytest.mark.parametrize(
    "settings",
    [[f"mesh.cells={cells}", f"mesh.order={order}"] for cells in ("tet", "hex") for order in (1, 2)]
    + [["space=plane_stress", *SECTION, f"mesh.cells={cells}"] for cells in ("tri", "quad")],
    ids=" ".join,
)
def test_rubber_pulled_to_twice_its_length(settings):
    readings = (
        output("stress", "stress.xx", reduce="max", unit="MPa"),
        output("strain", "strain.yy", reduce="mean"),
        output("energy", "energy"),
    )
    found = values(BAR, RUBBER, "steps.pull.loads.end.force.x=350 N", *readings, *settings)
    assert found == approx({"stretch": 100, "stress": 3.5, "strain": -math.log(2) / 2, "energy": 20}, rel=1e-6)


def test_pressure_follows_an_inflating_tube():
    """The bore of an incompressible tube doubles under p = ∫ G (λ² − λ⁻²) dr / r."""
    growth = 200**2 - 100**2
    pressure = quad(
        lambda r: (r * r / (r * r - growth) - (r * r - growth) / (r * r)) / r, 200, math.sqrt(200**2 + growth)
    )[0]
    settings = RUBBER, f"steps.pressurise.loads.bore.pressure={pressure} MPa", "mesh.size=20 mm"
    assert values(LAME.read_text("utf-8"), *settings, folder=LAME.parent)["bore_growth"] == approx(100, rel=2e-3)


def test_a_rigid_end_bends_a_strip_into_a_half_circle():
    found = values(
        BAR,
        "space=plane_stress",
        "large_strain=true",
        *SECTION,
        "geometry.size.y=1 mm",
        'mesh={ size = "2 mm", cells = "quad" }',
        CLAMP,
        'steps.pull.supports.end={ on = "xmax", rigid = true, rotation.z = "180 deg" }',
        "steps.pull.loads.end=false",
        "materials.steel.elastic.poisson=0",
        output("rise", "displacement.y", on="xmax", reduce="mean", unit="mm"),
        output("moment", "reaction_moment.z", on="xmax", unit="N*mm"),
    )
    assert found == approx(
        {"stretch": -100, "rise": 200 / math.pi, "moment": 200e3 * 10 / 12 * math.pi / 100}, rel=3e-3
    )


def test_a_rubber_cylinder_twists_by_a_quarter_turn(tmp_path):
    """Rivlin: the torque is G J τ and the thrust G J τ² / 2, at any twist τ."""
    (tmp_path / "rod.py").write_text("import gmsh\ndef build():\n    gmsh.model.occ.addCylinder(0, 0, 0, 30, 0, 0, 10)")
    found = values(
        BAR,
        RUBBER,
        'geometry={ script = "rod.py", unit = "mm" }',
        "mesh.size=5 mm",
        'steps=[{ supports.a = { on = { x = "0 m" }, fix = "all" } }]',
        'steps.0.supports.b={ on = { x = "30 mm" }, rigid = true, fix = "all", rotation.x = "90 deg" }',
        "outputs={}",
        output("torque", "reaction_moment.x", on='{ x = "30 mm" }', unit="N*mm"),
        output("thrust", "reaction.x", on='{ x = "30 mm" }'),
        folder=tmp_path,
    )
    inertia, twist = math.pi * 10**4 / 2, math.pi / 2 / 30
    assert found == approx({"torque": inertia * twist, "thrust": -inertia * twist**2 / 2}, rel=0.01)


def test_a_bar_keeps_its_plastic_strain_when_it_is_let_go():
    pulled = 'steps.pull.supports.ram={ on = "xmax", displacement.x = "1 mm" }', "steps.pull.loads.end=false"
    plastic = 'materials.steel.plastic={ table = [[0, "200 MPa"], [0.1, "400 MPa"]] }'
    readings = (
        output("peak", "reaction.x", on="xmax", step="pull", over="max"),
        output("flow", "plastic_strain", reduce="mean"),
    )
    flow = (0.01 - 0.001) / (1 + 2000 / 200e3)
    found = outcome(BAR + "[[steps]]\nsupports.ram = false", plastic, *pulled, *readings)
    assert {name: each["value"] for name, each in found.outputs.items()} == approx(
        {"stretch": 100 * flow, "peak": 200 * (200 + 2000 * flow), "flow": flow}
    )
    assert found.histories["stretch"][found.times.index(1.5)] == approx((1 + 100 * flow) / 2)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("cells", ["tri", "quad"])
def test_flow_does_not_lock_and_a_limit_load_is_reported(order, cells):
    """A thick tube of perfectly plastic metal bursts at p = (2/√3) σy ln(b/a). Locked cells would not."""
    limit = 2 / math.sqrt(3) * 200 * math.log(2)
    settings = (
        "materials.steel.plastic.yield_stress=200 MPa",
        f"steps.pressurise.loads.bore.pressure={1.25 * limit} MPa",
    )
    found = outcome(
        LAME.read_text("utf-8"),
        *settings,
        f'mesh={{ size = "{10 * order} mm", order = {order}, cells = "{cells}" }}',
        folder=LAME.parent,
    )
    assert "limit load" in str(found.failure)
    assert (1.25 * found.times[-1], found.outputs) == (approx(1, rel=0.01), {})


def test_cells_that_turn_inside_out_are_placed():
    crush = 'steps.pull.supports.ram={ on = "xmax", displacement.x = "-120 mm" }'
    held = 'steps.pull.supports.y={ on = "all", fix = "y" }'
    found = outcome(
        BAR,
        "space=plane_strain",
        "large_strain=true",
        *SECTION,
        crush,
        held,
        'mesh={ size = "100 mm", cells = "quad", order = 1 }',
    )
    assert "stopped at 83.3" in str(found.failure)
    assert "cells turn inside out near (" in str(found.failure)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ('hyperelastic={ model = "yeoh", c10 = "1 MPa" }', "stands alone"),
        ('hyperelastic={ model = "mooney_rivlin", c10 = "1 MPa" }', "c01: this key is missing"),
        ('hyperelastic={ model = "mooney_rivlin", c10 = "1 MPa", c01 = "-2 MPa" }', "shear modulus of zero or less"),
        ('hyperelastic={ model = "ogden", mu = ["1 MPa"], alpha = [2, 3] }', "one exponent"),
        ('hyperelastic={ model = "neo_hookean", c10 = "1 MPa", c20 = "1 MPa" }', "does not take this key"),
        ("plastic={}", "yield_stress: this key is missing"),
        ('plastic={ table = [[0, "2 MPa"], [0.2, "3 MPa"], [0.1, "4 MPa"]] }', r"table\[2\]: .* Sort"),
        ('plastic={ table = [[0, "2 MPa"], [0.2, "1 MPa"]] }', "true stress"),
        ('plastic={ yield_stress = "2 MPa", voce = { saturation = "1 MPa", rate = 3 } }', "below the yield stress"),
    ],
)
def test_bad_laws(setting, words):
    with pytest.raises(InputError, match=words):
        planned(BAR, f"materials.steel.{setting}")
