"""The derivative of the pairing, descent, collisions, self-contact, wetting and named forces."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from fea.assembly.term import assemble
from fea.errors import InputError
from fea.monitor import Monitor
from fea.solvers import newton
from fea.terms.contact import sides
from fea.terms.contact.active_set import Status
from support import ROOT, outcome, output, planned, shared, values

SHAPES = ROOT / "benchmarks/robustness"
STRIP = """
units = "mm-N-s"
space = "plane_strain"
thickness = 10
large_strain = true
geometry = { part = "block", size = [100, 0.5] }
mesh = { size = 0.5, cells = "quadrilaterals" }
materials.a = { regions = "all", elastic = { young = 2e5, poisson = 0 } }
contacts.pin = { on = "ymax", rigid = { shape = "circle", center = [50, 1.5], radius = 1 } }
outputs.force = { field = "reaction.y", on = "xmin" }
steps = [{ supports.root = { on = "xmin", fix = "all" }, motions.pin.displacement.y = -3 }]
"""
BEAM = 3 * 2e5 * 10 * 0.5**3 / 12 / 50**3
RING = """
units = "mm-N-s"
space = "axisymmetric"
geometry = { script = "shapes.py", unit = "mm", kind = "cord", a = 40, b = 3.53 }
mesh.size = 0.3
materials.a = { regions = "all", hyperelastic = { model = "neo_hookean", shear_modulus = 2 } }
contacts.floor = { on = ["lower", "upper"], rigid = { shape = "plane", point = [0, 0], normal = [0, 1] } }
contacts.lid = { on = ["lower", "upper"], rigid = { shape = "plane", point = [0, 3.53], normal = [0, -1] } }
outputs.lid = { field = "contact_force.y", of = "lid" }
outputs.floor = { field = "contact_force.y", of = "floor" }
outputs.peak = { field = "contact_pressure", on = "lower", reduce = "max" }
steps = [{ motions.lid.displacement.y = -0.88 }]
"""
FRICTION = "contacts.floor.friction=0.1", "contacts.lid.friction=0.1"
LUG = """
units = "mm-N-s"
space = "plane_strain"
thickness = 1
large_strain = true
geometry = { script = "shapes.py", unit = "mm", kind = "lug", a = 10, b = 20, c = 30, d = 9.8 }
mesh.size = 1.5
materials.a = { regions = "all", elastic = { young = 10, poisson = 0.3 } }
contacts.a.between = ["hole", "skin"]
steps = [{ supports.all = { on = ["root", "middle"], fix = "all" } }]
"""


def misfit_of_the_tangent(model, monkeypatch):
    """Of the forces, over their change, with the faces paired afresh and every near node pressed."""
    monkeypatch.setattr(sides, "_MOVE", 0.0)
    contact, dofs, random = model.contacts[0], model.dofs, np.random.default_rng(0)
    points = model.mesh.points / model.mesh.extent
    waves = 9 if len(contact.faces) == 2 else 900  # between two faces, a rough change also turns the projection
    change = dofs.vector({"displacement": 1e-4 * np.sin(waves * points @ random.normal(size=(model.mesh.dim,) * 2))})
    is_near = np.abs(contact.gaps(0 * points, contact.initial)) < 0.05 * contact.slave.sizes
    is_near &= contact.initial.pairing.is_paired
    is_near &= np.argsort(np.argsort(contact.gaps(0 * points, contact.initial) + 1.0 * ~is_near)) < 5
    is_near &= contact.initial.pairing.areas > 0.99 * contact.areas
    assert is_near.sum() >= 3

    rows, moves = contact.initial.pairing.opening[is_near].toarray(), dofs.split(change)[0]
    moves -= np.linalg.lstsq(rows, rows @ moves)[0]  # a closed node stays closed

    def at(share):
        state = replace(model.at_rest(), solution=share * change + dofs.vector({contact.name: 1e6 * is_near}))
        active = replace(contact.update_active_set(state, 0), status=Status.SLIP * is_near)
        return assemble([contact], replace(state, active_sets={contact.name: active}), True)

    found, expected = (
        dofs.split(each)[0] for each in (at(0).tangent @ change, (at(1e-5).residual - at(-1e-5).residual) / 2e-5)
    )
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (RING, ["mesh.size=0.1"]),
        (STRIP, ["contacts.pin.rigid={ shape = 'circle', center = [50, 100.5], radius = 100 }"]),
        (LUG, []),
    ],
    ids=["ring on a plane", "roller", "two faces"],
)
def test_the_tangent_follows_the_pairing(monkeypatch, text, settings):
    """It leaves out terms in the slope of the gap, which is a few percent at the five nearest nodes."""
    assert misfit_of_the_tangent(planned(text, *settings, folder=SHAPES).structure, monkeypatch) < 0.1


def test_an_o_ring_has_about_lindleys_force_on_each_named_plate():
    free, rough = values(RING, folder=SHAPES), values(RING, *FRICTION, folder=SHAPES)
    squeeze = 0.88 / 3.53
    assert free["floor"] == approx(math.pi * 43.53 * 6 * 3.53 * (1.25 * squeeze**1.5 + 50 * squeeze**6), rel=0.1)
    assert (free["lid"], rough["lid"]) == approx((-free["floor"], -rough["floor"]), rel=1e-5)
    assert rough["peak"] > 1.1 * free["peak"]


def test_descent_ends_in_the_same_state(monkeypatch):
    settings = *FRICTION, "mesh.size=0.6", "steps.0.increments=3"
    expected, iterate = values(RING, *settings, folder=SHAPES), newton.Newton.iterate

    def giving_up(self, trial, kept=None, most=None):
        if most:
            return iterate(self, trial, kept, most)
        raise newton.DivergenceError(trial, trial)

    monkeypatch.setattr(newton.Newton, "iterate", giving_up)
    assert values(RING, *settings, folder=SHAPES) == approx(expected, rel=1e-3)


@pytest.mark.parametrize("is_large", ["true", "false"])
def test_a_pin_does_not_pass_through_a_strip_in_one_increment(is_large):
    assert values(STRIP, "steps.0.increments=1", f"large_strain={is_large}")["force"] == approx(3 * BEAM, rel=0.02)


def test_a_tool_that_passes_by_is_felt_on_its_way():
    """It starts and ends clear of the strip, and presses it down by up to 0.5 mm between."""
    tool = "contacts.pin.rigid={ shape = 'circle', center = [80, 5], radius = 4 }", "outputs.force.over=max"
    path = "steps.0.motions.pin.displacement=[40, -2]", "steps.0.increments=1"
    assert 0.2 < values(STRIP, *tool, *path)["force"] / (BEAM / 8) < 0.55


def test_the_default_mesh_is_fine_under_a_pin_and_a_coarse_one_draws_a_warning():
    monitor = Monitor()
    assert values(STRIP, "mesh={}", monitor=monitor)["force"] == approx(3 * BEAM, rel=0.01)
    assert not any("sinks" in each for each in monitor.warnings)
    values(STRIP, "mesh.size=2.5", monitor=monitor)
    assert any("the tool sinks into the face" in each for each in monitor.warnings)


def test_a_pin_that_a_facet_cannot_feel_stops_the_run_and_the_advice_helps():
    assert "[mesh.local.NAME]" in str(outcome(STRIP, "mesh.size=7").failure)
    local = "mesh.size=7", "mesh.cells=triangles", "mesh.local.pin={ on = { point = [50, 0.5] }, size = 0.2 }"
    assert values(STRIP, *local)["force"] == approx(3 * BEAM, rel=0.03)


FORK = """
import gmsh

def build(depth):
    occ, dim = gmsh.model.occ, 3 if depth else 2
    whole, slot = (
        occ.addBox(x, y, 0, 30, height, depth) if depth else occ.addRectangle(x, y, 0, 30, height)
        for x, y, height in ((0, 0, 2.5), (4, 1, 0.5))
    )
    occ.cut([(dim, whole)], [(dim, slot)])
    occ.synchronize()
    gmsh.model.addPhysicalGroup(dim - 1, [tag for _, tag in gmsh.model.getEntities(dim - 1)], name="skin")
"""


@pytest.mark.parametrize("depth", [0, 1], ids=["2D", "3D"])
def test_the_prongs_of_a_fork_meet(tmp_path, depth):
    """Pressed by 1.5 mm, the upper one closes the slot of 0.5 mm and takes the lower one along."""
    (tmp_path / "fork.py").write_text(FORK)
    text = f"""
    units = "mm-N-s"
    {"" if depth else "space = 'plane_stress'"}
    large_strain = true
    geometry = {{ script = "fork.py", unit = "mm", depth = {depth} }}
    mesh.size = 1
    materials.a = {{ regions = "all", elastic = {{ young = 2e5, poisson = 0 }} }}
    contacts.own.between = ["skin", "skin"]
    outputs.lower = {{ field = "displacement.y", on = {{ x = 30, y = 1 }}, reduce = "mean" }}
    [[steps]]
    supports.root = {{ on = {{ x = 0 }}, fix = "all" }}
    supports.finger = {{ on = {{ x = 30, y = 2.5 }}, displacement.y = -1.5 }}
    """
    assert values(text, folder=tmp_path)["lower"] == approx(-1.0, rel=0.03)


WALL = 'contacts.wall={ on = ["lower", "upper"], rigid = { shape = "plane", point = [23.9, 0], normal = [-1, 0] } }'


def oiled(pressure, squeeze=0.7):
    return (
        f"steps=[{{ motions.lid.displacement.y = {-squeeze} }}, "
        f'{{ loads.oil = {{ on = ["lower", "upper"], pressure = {pressure}, wetted_from = [20, 1.765] }} }}]'
    )


def test_oil_presses_a_seal_on_to_its_wall_with_the_whole_gland():
    """What the wall carries is the oil's pressure over the height of the gland, but for the ring's own hoop force."""
    monitor = Monitor()
    found = values(RING, WALL, oiled(4), output("wall", "contact_force.x", of="wall"), folder=SHAPES, monitor=monitor)
    assert -found["wall"] == approx(4 * 2 * math.pi * 23.9 * 2.83, rel=0.05)
    assert 4 + 1.2 < found["peak"] < 4 + 2.2
    assert not any("nothing seals" in each for each in monitor.warnings)


def test_oil_that_nothing_stops_wets_all_and_says_so():
    monitor, loose = Monitor(), 'steps.0.supports.a={ on = { point = [20, 1.765] }, fix = ["y"] }'
    clear = "contacts.floor.rigid.point=[0, -1]", output("mean", "pressure", reduce="mean")
    assert values(RING, oiled(4, -1), loose, *clear, folder=SHAPES, monitor=monitor)["mean"] == approx(4, rel=1e-4)
    assert any("nothing seals" in each for each in monitor.warnings)


@pytest.mark.parametrize(
    ("settings", "key", "words"),
    [
        (["outputs.lid.of=lidd"], "outputs.lid.of", 'Did you mean "lid"'),
        (["outputs.peak.of=lid"], "outputs.peak.of", "belongs to no"),
        (['steps.0.loads.a={ on = "upper", force.y = 1, wetted_from = [0, 0] }'], "wetted_from", "only a pressure"),
        ([oiled(1), "steps.1.type=buckling", "outputs={}"], "wetted_from", "static step before it"),
        (['contacts.lid={ between = ["upper", "upper"] }', "steps.0.motions={}"], "outputs.lid.of", "forces cancel"),
    ],
)
def test_bad_input(settings, key, words):
    with pytest.raises(InputError, match=words) as caught:
        planned(RING, *settings, folder=SHAPES)
    assert caught.value.key.endswith(key)


def test_a_mount_on_rigid_plates_carries_what_one_on_steel_plates_does():
    path = shared("faults/nonlinear/tool_force.toml")
    found = values(path.read_text("utf-8"), output("low", "contact_force.y", of="low"), folder=path.parent)
    assert found["low"] == approx(found["cfl"], rel=1e-4)
    assert found["R"] + found["low"] == approx(5150, rel=0.01)


@pytest.mark.parametrize(
    ("name", "key", "expected", "share"),
    [
        ("leaf_spring", "R", 0.80, 0.01),
        ("leaf_default_mesh", "it", 0.357, 0.01),
        ("pin_through", "R", 5, 0.1),
        ("mount_on_plates", "R", 5150, 0.01),
        ("melt_pool", "melt", 1, 0.15),
    ],
)
def test_inputs_that_are_kept_beside_the_project(name, key, expected, share):
    path = shared(f"faults/nonlinear/{name}.toml")
    assert values(path.read_text("utf-8"), folder=path.parent)[key] == approx(expected, rel=share)
