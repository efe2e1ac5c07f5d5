import threading

import gmsh
import pytest

from fea.errors import InputError
from fea.geometry.request import Geometry, Physics
from fea.geometry.session import session
from fea.geometry.survey import Survey
from support import BAR, planned, values

CASE = """
space = "plane_stress"
thickness = "1 mm"
geometry = { script = "part.py", unit = "mm", gap = "0.1 cm" }
mesh.size = "3 mm"
materials.steel = { regions = "all", elastic = { young = "200 GPa", poisson = 0.3 } }
steps = [{ supports.wall = { on = { x = "0 mm" }, fix = "all" } }]
"""
TWO_SQUARES = """
import gmsh
def build(gap, rise=0.0):
    occ = gmsh.model.occ
    occ.fragment([(2, occ.addRectangle(0, 0, 0, 10, 10))], [(2, occ.addRectangle(10 + gap, rise, 0, 10, 10))])
    occ.synchronize()
    gmsh.model.addPhysicalGroup(2, [1], name="left")
    gmsh.model.addPhysicalGroup(2, [2], name="right")
"""


def plan_with(folder, script, *settings):
    (folder / "part.py").write_text(script)
    return planned(CASE, *settings, folder=folder)


def test_lengths_arrive_in_the_geometrys_unit(tmp_path):
    held = 'steps.0.supports.far={ on = "right", fix = "all" }'
    assert plan_with(tmp_path, TWO_SQUARES, held).structure.mesh.points[:, 0].max() == pytest.approx(0.021)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ([], 'body "right" is free to move along x and y, and to turn about z'),
        (["geometry.gap=0 mm", "geometry.rise=10 mm"], 'body "right" is free to turn about z'),
        (["geometry.gapp=1 mm"], 'geometry.gapp: .* Did you mean "gap"'),
        (['geometry={ script = "part.py", unit = "mm" }'], "geometry.gap: this key is missing"),
        (['geometry={ script = "part.py", gap = 1 }'], "geometry.unit: nothing says the unit"),
    ],
)
def test_faults_in_the_case(tmp_path, settings, words):
    with pytest.raises(InputError, match=words):
        plan_with(tmp_path, TWO_SQUARES, *settings)


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("def build(gap):\n    return 1 / 0", "part.py, line 2, failed with ZeroDivisionError"),
        ("def build(gap:", "SyntaxError"),
        ("import sys\nsys.exit(0)", "line 2, failed with SystemExit"),
        ("x = 1", "no function build"),
        ("def build(gap): pass", "no solid and no surface"),
    ],
)
def test_faults_in_the_script(tmp_path, script, words):
    with pytest.raises(InputError, match=words):
        plan_with(tmp_path, script)


def test_gmsh_works_outside_the_main_thread():
    meshes = []
    threads = [threading.Thread(target=lambda: meshes.append(planned(BAR).structure.mesh.cell_count)) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert meshes == [planned(BAR).structure.mesh.cell_count] * 2
    assert values(BAR)["stretch"] == pytest.approx(0.05)


def test_small_arcs_of_the_built_in_kernel_are_sized_by_their_radius():
    """Its curvature is mostly round-off, which would ask for cells without end."""
    with session():
        geo = gmsh.model.geo
        centre, start, end = (geo.addPoint(x, y, 0) for x, y in ((10, 10), (10.2, 10), (10, 10.2)))
        edges = [geo.addLine(centre, start), geo.addCircleArc(start, centre, end), geo.addLine(end, centre)]
        geo.addPlaneSurface([geo.addCurveLoop(edges)])
        geo.synchronize()
        survey = Survey.take(Geometry(lambda: None, 1e-3, 2), 2, Physics())
        assert survey.radius((1, edges[1])) == pytest.approx(0.2, rel=1e-3)
        assert survey.mesh.cell_count < 200
