"""With no [mesh], displacement is good to about 1%."""

import math

import pytest
from pytest import approx
from scipy.special import iv

from fea.case.files import bundled
from fea.geometry import budget
from fea.mesh.measure import nodal_weights
from fea.monitor import Monitor
from support import BAR, output, planned, values

ISOLATOR = bundled()["isolator"].read_text("utf-8")
SCRIPT = """
import gmsh
def build():
    occ = gmsh.model.occ
    {}
    occ.synchronize()
"""
STEEL = """
geometry = { script = "shape.py", unit = "mm" }
materials.steel = { regions = "all", elastic = { young = "200 GPa", poisson = 0.3 } }
[[steps]]
name = "s"
"""


def scripted(folder, body, *settings, call=values):
    (folder / "shape.py").write_text(SCRIPT.format(body))
    return call(STEEL, *settings, folder=folder)


def test_bonded_edges_with_tetrahedra():
    assert values(ISOLATOR, "mesh.cells=tetrahedra")["settlement"] == approx(-7.167, rel=0.01)


@pytest.mark.parametrize("cells", ["quadrilaterals", "triangles"])
def test_thin_bonded_discs(cells):
    """Against the pressure solution for thin compressible layers, whose own error falls with the thickness."""
    radius, layer, shear, bulk = 100, 1, 6.2 / (2 * 1.4999), 6.2 / (3 * 0.0002)
    x = radius * math.sqrt(12 * shear / bulk) / layer
    modulus = bulk * (1 - 2 * iv(1, x) / (x * iv(0, x)))
    found = values(
        ISOLATOR,
        "space=axisymmetric",
        'geometry={ part = "isolator", length = "100 mm", rubber_height = "3 mm", plate_thickness = "9 mm" }',
        "geometry.layers=3",
        "geometry.shim_thickness=2 mm",
        f"mesh.cells={cells}",
        "materials.rubber.elastic.poisson=0.4999",
        "materials.steel.elastic.young=1e6 GPa",
        'steps.press.loads.weight.force={ y = "-25 kN" }',
        "outputs.settlement.field=displacement.y",
    )
    assert found["settlement"] == approx(-25e3 * 3 * layer / (modulus * math.pi * radius**2), rel=0.015)


@pytest.mark.parametrize("cells", ["hexahedra", "tetrahedra"])
def test_a_thin_cantilever(cells):
    found = values(
        BAR,
        f"mesh={{ cells = '{cells}' }}",
        'geometry.size=["300 mm", "30 mm", "2 mm"]',
        "materials.steel.elastic.poisson=0",
        'steps.pull.supports={ root = { on = "xmin", fix = "all" } }',
        'steps.pull.loads.end.force={ z = "1 N" }',
        "outputs.stretch.field=displacement.z",
    )
    assert found["stretch"] == approx(300**3 / (3 * 200e3 * 30 * 2**3 / 12), rel=0.01)


def test_a_hollow_sphere(tmp_path):
    found = scripted(
        tmp_path,
        "occ.intersect(occ.cut([(3, occ.addSphere(0, 0, 0, 40))], [(3, occ.addSphere(0, 0, 0, 5))])[0], "
        "[(3, occ.addBox(0, 0, 0, 50, 50, 50))])",
        'steps.s.supports.m={ on = [{ x = "0 m" }, { y = "0 m" }, { z = "0 m" }], symmetry = true }',
        'steps.s.loads.p={ on = { box = [["0 m", "0 m", "0 m"], ["5 mm", "5 mm", "5 mm"]] }, pressure = "100 MPa" }',
        output("bore", "displacement.x", at='["5 mm", "0 mm", "0 mm"]', unit="mm"),
    )
    assert found["bore"] == approx(100 * 5 / 200e3 * (0.4 * 5**3 + 1.3 * 40**3 / 2) / (40**3 - 5**3), rel=0.01)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_reentrant_corner(tmp_path, dim):
    """Against the same bracket with its corner and root meshed far finer."""
    shape = "occ.addBox({0}, {0}, 0, 60, 60, 10)" if dim == 3 else "occ.addRectangle({0}, {0}, 0, 60, 60)"
    body = f"occ.cut([({dim}, {shape.format(0)})], [({dim}, {shape.format(20)})])"
    settings = [
        f"space={'3d' if dim == 3 else 'plane_strain'}",
        'steps.s.supports.root={ on = { y = "60 mm" }, fix = "all" }',
        'steps.s.loads.tip={ on = { x = "60 mm" }, traction.y = "1 MPa" }',
        output("tip", "displacement.y", on='{ x = "60 mm" }', reduce="mean"),
    ]
    fine = [
        "mesh.size=3 mm",
        'mesh.local.corner={ on = { x = "20 mm", y = "20 mm" }, size = "0.1 mm" }',
        'mesh.local.root={ on = { y = "60 mm" }, size = "1 mm" }',
    ]
    assert scripted(tmp_path, body, *settings)["tip"] == approx(
        scripted(tmp_path, body, *settings, *fine)["tip"], rel=0.01
    )


@pytest.mark.parametrize(("cells", "size"), [("tetrahedra", 5), ("hexahedra", 4)])
def test_quadratic_cells_follow_a_curved_face(tmp_path, cells, size):
    settings = f"mesh.size={size} mm", f"mesh.cells={cells}", 'steps.s.supports.a={ on = { z = "0 m" }, fix = "all" }'
    mesh = scripted(tmp_path, "occ.addCylinder(0, 0, 0, 0, 0, 20, 10)", *settings, call=planned).structure.mesh
    assert nodal_weights(mesh, mesh.region()).sum() == approx(math.pi * 2e-6, rel=3e-4)


@pytest.mark.parametrize("cells", ["tetrahedra", "hexahedra"])
def test_the_size_is_estimated_before_meshing(monkeypatch, cells):
    estimates = []
    monkeypatch.setattr(budget, "require_memory", lambda count, dim, key: estimates.append(count))
    mesh = planned(ISOLATOR, "mesh.size=7 mm", f"mesh.cells={cells}").structure.mesh
    assert estimates[0] == approx(mesh.points.size, rel=0.3)


def test_a_default_mesh_that_had_to_be_coarsened_says_so(monkeypatch):
    monkeypatch.setattr(budget, "DEFAULT_UNKNOWNS", 3000)
    monitor = Monitor()
    planned(ISOLATOR, monitor=monitor)
    assert "coarser" in monitor.warnings[0]


def test_the_mesher_of_large_models_gives_the_same_answer(monkeypatch):
    settings = "mesh.size=4 mm", "mesh.cells=tetrahedra"
    usual = planned(BAR, *settings).structure.mesh.cell_count
    monkeypatch.setattr(budget, "LARGE_UNKNOWNS", 0)
    assert 0 < abs(planned(BAR, *settings).structure.mesh.cell_count - usual) < 0.3 * usual
    assert values(BAR, *settings)["stretch"] == approx(0.05, rel=1e-6)
