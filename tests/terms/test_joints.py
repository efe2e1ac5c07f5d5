"""Ties and contact between two boxes with unlike meshes, and against rigid shapes."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from fea.assembly.term import assemble
from fea.case.files import bundled
from fea.errors import InputError
from fea.monitor import Monitor
from fea.terms.contact.active_set import Status
from fea.terms.contact.obstacles import Polyline
from support import outcome, output, planned, values

SCRIPT = """
import gmsh
def build(dim, grid, size=10.0, gap=0.0, longer=0.0):
    occ = gmsh.model.occ
    def box(x, low):
        return occ.addBox(0, low, 0, x, size, size) if dim == 3 else occ.addRectangle(0, low, 0, x, size)
    bodies = {"lower": (box(size + longer, -size), 3), "upper": (box(size, gap), 4)}
    occ.synchronize()
    for name, (tag, points) in bodies.items():
        faces = sorted(gmsh.model.getAdjacencies(dim, tag)[1], key=lambda face: occ.getCenterOfMass(dim - 1, face)[1])
        gmsh.model.addPhysicalGroup(dim, [tag], name=name)
        gmsh.model.addPhysicalGroup(dim - 1, faces[:1], name=name + "_bottom")
        gmsh.model.addPhysicalGroup(dim - 1, faces[-1:], name=name + "_top")
        gmsh.model.mesh.setSize(gmsh.model.getBoundary([(dim, tag)], recursive=True), size / (points - 1))
        for _, curve in gmsh.model.getEntities(1) if grid else ():
            if set(gmsh.model.getAdjacencies(1, curve)[0]) & set(faces if dim == 3 else [tag]):
                gmsh.model.mesh.setTransfiniteCurve(curve, points)
    for _, face in gmsh.model.getEntities(2) if grid else ():
        gmsh.model.mesh.setTransfiniteSurface(face)
        gmsh.model.mesh.setRecombine(2, face)
    for _, solid in gmsh.model.getEntities(3) if grid else ():
        gmsh.model.mesh.setTransfiniteVolume(solid)
    gmsh.option.setNumber("Mesh.MeshSizeMax", size)
    gmsh.model.mesh.generate(dim)
"""
BOXES = """
space = "plane_strain"
units = "mm-N-s"
geometry = { script = "boxes.py", dim = 2, grid = true }
mesh.order = 2
materials.steel = { regions = "all", elastic = { young = 1e5, poisson = 0.3 } }
outputs.least = { field = "stress.yy", reduce = "min" }
outputs.most = { field = "stress.yy", reduce = "max" }
[[steps]]
name = "press"
supports.floor = { on = "lower_bottom", fix = "y" }
supports.wall = { on = { x = 0 }, fix = "x" }
loads.weight = { on = "upper_top", pressure = 10 }
"""
SIDES = '["upper_bottom", "lower_top"]'
CONTACT, TIE = f"contacts.a.between={SIDES}", f"ties.a.between={SIDES}"
SOLID = "space=3d", "geometry.dim=3", 'steps.press.supports.back={ on = { z = 0 }, fix = "z" }'
RUBBER = 'materials.steel={ regions = "all", hyperelastic = { model = "neo_hookean", shear_modulus = 20 } }'
SLIDER = (
    "geometry.longer=20",
    "contacts.a.friction=0.2",
    'steps.press.supports={ floor = { on = "lower_bottom", fix = "all" } }',
    output("drag", "contact_force.x", on="upper_bottom"),
    output("slip", "slip", on="upper_bottom", reduce="mean"),
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("boxes")
    (path / "boxes.py").write_text(SCRIPT)
    return path


@pytest.mark.parametrize("joint", [TIE, CONTACT], ids=["tie", "contact"])
@pytest.mark.parametrize("space", [(), ("space=axisymmetric",), SOLID], ids=["plane", "ring", "3d"])
@pytest.mark.parametrize("grid", ["true", "false"])
@pytest.mark.parametrize("order", [1, 2])
def test_patch(folder, joint, space, grid, order):
    found = values(BOXES, joint, *space, f"geometry.grid={grid}", f"mesh.order={order}", folder=folder)
    assert found == approx({"least": -10, "most": -10}, rel=1e-6)


@pytest.mark.parametrize("joint", [TIE, CONTACT], ids=["tie", "contact"])
@pytest.mark.parametrize("space", [(), SOLID], ids=["plane", "3d"])
def test_patch_at_large_strain(folder, joint, space):
    assert values(BOXES, joint, RUBBER, *space, folder=folder) == approx({"least": -10, "most": -10}, rel=1e-5)


def test_a_tie_carries_bending_and_tension(folder):
    load = 'steps.press.loads.weight={ on = "upper_top", traction.y = "x" }'
    held = 'steps.press.supports={ floor = { on = "lower_bottom", fix = "all" } }'
    found = values(BOXES, TIE, load, held, "materials.steel.elastic.poisson=0", folder=folder)
    assert found == approx({"least": 0, "most": 10}, abs=1e-6)


def test_a_body_falls_across_a_gap_and_both_faces_read_the_same(folder):
    readings = [output(side, "contact_pressure", on=side, reduce="mean") for side in ("upper_bottom", "lower_top")]
    readings += [
        output("fall", "displacement.y", on="upper_top", reduce="mean"),
        output("area", "contact_area", on="lower_top"),
    ]
    found = values(BOXES, CONTACT, "geometry.gap=3", *readings, folder=folder)
    assert found == approx(
        {"least": -10, "most": -10, "upper_bottom": 10, "lower_top": 10, "fall": -3.00182, "area": 10}, rel=1e-6
    )


def test_a_contact_opens_again(folder):
    lift = '[[steps]]\nloads.weight = false\nsupports.lift = { on = "upper_top", displacement.y = 0.5 }'
    readings = [output(name, name, on="upper_bottom", reduce="max") for name in ("gap", "contact_status")]
    assert values(BOXES + lift, CONTACT, *readings, folder=folder) == approx(
        {"least": 0, "most": 0, "gap": 0.5, "contact_status": 0}, abs=1e-6
    )


@pytest.mark.parametrize("space", [(), SOLID[:2]], ids=["plane", "3d"])
def test_a_block_slides_a_long_way_and_back(folder, space):
    steps = "".join(
        f'[[steps]]\nsupports.pull = {{ on = "upper_top", rigid = true, fix = "rz", displacement.x = {x} }}\n'
        for x in (15, 5)
    )
    found = outcome(BOXES + steps, CONTACT, *SLIDER, *space, "steps.press.increments=1", "mesh.order=1", folder=folder)
    limit = 0.2 * 10 * 10 ** (1 + bool(space))
    assert [found.histories["drag"][found.times.index(time)] for time in (2, 3)] == approx([-limit, limit], rel=1e-5)
    assert found.outputs["slip"]["value"] == approx(25, rel=1e-3)


@pytest.mark.parametrize(("share", "holds"), [(0.9, True), (1.1, False)])
def test_friction_holds_up_to_its_limit(folder, share, holds):
    push = f'[[steps]]\nloads.push = {{ on = "upper_top", force.x = {20 * share} }}'
    found = outcome(BOXES + push, CONTACT, *SLIDER, folder=folder)
    assert (found.failure is None) == holds
    assert found.histories["drag"][-1] == approx(-20 * min(share, 1), rel=2e-3)


@given(
    length=st.sampled_from([("m", 1e-3), ("um", 1e3), ("in", 1 / 25.4)]),
    scale=st.sampled_from([1e-3, 1e3]),
    swap=st.booleans(),
)
def test_units_size_and_the_order_of_sides_change_nothing(folder, length, scale, swap):
    def solve(unit, size, sides):
        return values(
            BOXES,
            f"units={unit}-N-s",
            f"contacts.a={{ between = {sides}, friction = 0.2 }}",
            f"geometry.size={size}",
            f"geometry.longer={size}",
            SLIDER[2],
            "steps.press.increments=2",
            "materials.steel.elastic.young=100 GPa",
            "steps.press.loads.weight.pressure=10 MPa",
            *(f"outputs.{name}.unit=MPa" for name in ("least", "most")),
            folder=folder,
        )

    sides = '["lower_top", "upper_bottom"]' if swap else SIDES
    assert solve(length[0], 10 * length[1] * scale, sides) == approx(solve("mm", 10, SIDES), rel=1e-5)


def test_the_tangent_of_a_given_pairing(folder):
    """With nodes that are open, sticking and slipping."""
    model = planned(BOXES, CONTACT, *SOLID, "contacts.a.friction=0.3", folder=folder).structure
    (contact,), dofs, random = model.contacts, model.dofs, np.random.default_rng(0)
    start, step = 1e-8 * random.standard_normal((2, dofs.size))
    for each in (start, step):
        dofs.view(contact.name, each)[:] *= 1e14
    rest = model.at_rest()
    active = contact.update_active_set(replace(rest, solution=start), 0)
    active.status[np.flatnonzero(active.status)[::2]] = Status.STICK
    assert set(active.status) == set(Status)
    here, ahead, behind = (
        assemble([contact], replace(rest, solution=start + h * step, active_sets={contact.name: active}), True)
        for h in (0, 1e-5, -1e-5)
    )
    differences = (ahead.residual - behind.residual) / 2e-5
    for ours, theirs in zip(dofs.split(here.tangent @ step), dofs.split(differences), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-7 * np.abs(theirs).max())


BLOCK = """
space = "axisymmetric"
units = "mm-N-s"
geometry = { part = "block", size = [20, 20] }
mesh = { size = 2, cells = "quadrilaterals" }
materials.soft = { regions = "all", elastic = { young = 100, poisson = 0.3 } }
outputs.force = { field = "contact_force.y", on = "ymax" }
[[steps]]
name = "press"
supports.floor = { on = "ymin", fix = "y" }
"""


def test_a_rigid_plane_moves_in():
    plane = 'contacts.ram={ on = "ymax", rigid = { shape = "plane", point = [0, 21], normal = [0, -1] } }'
    assert values(BLOCK, plane, "steps.press.motions.ram.displacement.y=-1.2")["force"] == approx(-math.pi * 400)


def test_a_rigid_ball_presses_in_as_hertz_says():
    ball = 'contacts.ball={ on = "ymax", rigid = { shape = "sphere", center = [0, 2100], radius = 100 } }'
    mesh = "mesh={ size = 300, local.a = { on = { box = [[0, 1999], [5, 2000]] }, size = 0.2 } }"
    found = values(BLOCK, ball, mesh, "geometry.size=[2000, 2000]", "steps.press.motions.ball.displacement.y=-0.16")
    assert found["force"] == approx(-4 / 3 * 100 / 0.91 * 10 * 0.16**1.5, rel=0.01)


def test_a_turning_roller_drags_the_surface():
    shape = '{ shape = "cylinder", center = [10, 20019.9], radius = 20000 }'
    roller = f'contacts.roll={{ on = "ymax", friction = 0.25, rigid = {shape} }}'
    turn = '[[steps]]\nmotions.roll.rotation.z = "0.02 deg"'
    found = values(
        BLOCK + turn,
        "space=plane_strain",
        roller,
        "steps.press.supports.floor.fix=all",
        output("drag", "contact_force.x", on="ymax"),
    )
    assert found["drag"] == approx(-0.25 * found["force"], rel=0.01)


def test_rubber_folds_on_to_its_plate():
    """Without the plate it would hang below the plane that it is bonded to."""
    settings = [
        'materials.soft={ regions = "all", hyperelastic = { model = "neo_hookean", shear_modulus = 1 } }',
        "geometry.size=[20, 10]",
        'steps.press.supports={ floor = { on = "ymin", fix = "all" }, mid = { on = "ymax", displacement.y = -4.5 } }',
        'outputs={ folded = { field = "contact_force.y", on = "xmax" } }',
        output("gap", "gap", on="xmax", reduce="min"),
    ]
    found = values(
        BLOCK, 'contacts.plate={ on = "xmax", rigid = { shape = "plane", point = [0, 0], normal = [0, 1] } }', *settings
    )
    assert found["folded"] > 100
    assert found["gap"] == approx(0, abs=1e-6)


@given(seed=st.integers(0, 1000), fillet=st.sampled_from([0.0, 0.5]))
def test_the_distance_to_an_outline_grows_along_its_normal(seed, fillet):
    outline = Polyline(np.array([[-9.0, 0], [0, 0], [2, 2], [9, 2]]), fillet)
    points = np.random.default_rng(seed).uniform([-3, -1], [5, 3], (50, 2))
    distances, normals, reaches = outline.distance(points)
    assert reaches.all()
    np.testing.assert_allclose(outline.distance(points - distances[:, None] * normals)[0], 0, atol=1e-9)
    assert (np.sign(distances) == np.sign(points[:, 1] - points[:, 0].clip(0, 2)))[np.abs(distances) > 0.1].all()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ([CONTACT, SLIDER[2]], 'body "upper" is free to move along x'),
        ([TIE, "geometry.gap=5"], "do not lie against each other"),
        (["ties.a.between=[{ y = 0 }, { y = 0 }]"], "faces in common"),
        (['contacts.a.between=["upper", "lower"]'], "needs faces"),
        (['contacts.a.between=["upper_botom", "lower_top"]'], 'Did you mean "upper_bottom"'),
        ([CONTACT, "contacts.a.friction=-1"], "0 or more"),
        ([CONTACT, "steps.press.motions.a.displacement.y=1"], "contact with a rigid shape"),
        (
            ['contacts.a={ on = "upper_bottom", rigid = { shape = "plane", point = [0, 0], normal = [0, -1] } }'],
            "inside this shape",
        ),
        (
            ['contacts.a={ on = "upper_bottom", rigid = { shape = "sphere", center = [0, 0] } }'],
            "rigid.radius: this key is missing",
        ),
        ([CONTACT, output("p", "contact_pressure", on="upper_top", reduce="max")], "only on the faces of a contact"),
    ],
)
def test_bad_input(folder, settings, words):
    with pytest.raises(InputError, match=words):
        planned(BOXES, *settings, folder=folder)


def test_a_body_pulled_off_its_contact_is_named(folder):
    found = outcome(BOXES, CONTACT, "steps.press.loads.weight.pressure=-10", folder=folder)
    assert 'the loads move body "upper", and no contact holds it back' in str(found.failure)


def test_flat_facets_on_a_curved_contact_are_warned_of():
    case, monitor = bundled()["roller"], Monitor()
    planned(case.read_text("utf-8"), "mesh={ size = '10 mm', order = 1 }", folder=case.parent, monitor=monitor)
    assert "flatten its curved faces by up to 0.2" in monitor.warnings[0]  # h² / 8 R


def test_a_ball_indents_metal_at_three_times_its_yield_stress():
    """Tabor's hardness."""
    found = values(
        BLOCK,
        "large_strain=true",
        "mesh={ size = 5, local.a = { on = { box = [[0, 19], [2.2, 20]] }, size = 0.25 } }",
        "materials.soft.elastic.young=2e5",
        "materials.soft.plastic.yield_stress=200",
        'contacts.ball={ on = "ymax", friction = 0.1, rigid = { shape = "sphere", center = [0, 25], radius = 5 } }',
        "steps.press.motions.ball.displacement.y=-0.2",
        output("area", "contact_area", on="ymax"),
    )
    assert -found["force"] / found["area"] == approx(3 * 200, rel=0.1)
