"""Hexahedra that pyramids join to tetrahedra, as gmsh makes them."""

import gmsh
import numpy as np
import pytest
import pyvista as pv
from pytest import approx

from fea.errors import InputError
from fea.geometry.session import session, set_options
from fea.mesh.cells import KINDS
from fea.monitor import Monitor
from fea.postprocess.facets import outer, simplices
from support import case_of, measure, read, run

PULLED = """
units = "SI"
geometry.file = "bar.msh"
materials.steel = { regions = "all", elastic = { young = 200e9, poisson = 0.3 } }
outputs.stretch = { field = "displacement.x", reduce = "max" }
outputs.least = { field = "von_mises", reduce = "min" }
outputs.most = { field = "von_mises", reduce = "max" }
[[steps]]
supports.x = { on = { x = 0 }, symmetry = true }
supports.y = { on = { y = 0 }, symmetry = true }
supports.z = { on = { z = 0 }, symmetry = true }
loads.pull = { on = { x = 2 }, pressure = -1e8 }
"""
LINEAR, QUADRATIC = {"hexahedron", "pyramid", "tetra"}, {"hexahedron20", "pyramid13", "tetra10"}


def write_bar(path, order, is_complete=False):
    with session():
        occ, mesh = gmsh.model.occ, gmsh.model.mesh
        occ.fragment([(3, occ.addBox(0, 0, 0, 1, 1, 1))], [(3, occ.addBox(1, 0, 0, 1, 1, 1))])
        occ.synchronize()
        for _, face in gmsh.model.getBoundary([(3, 1)], oriented=False):
            for _, edge in gmsh.model.getBoundary([(2, face)], oriented=False):
                mesh.setTransfiniteCurve(edge, 3, coef=1.3)
            mesh.setTransfiniteSurface(face)
            mesh.setRecombine(2, face)
        mesh.setTransfiniteVolume(1)
        gmsh.model.addPhysicalGroup(3, [1, 2], 1, "bar")
        set_options(
            {"Mesh.MeshSizeMin": 0.6, "Mesh.ElementOrder": order, "Mesh.SecondOrderIncomplete": not is_complete}
        )
        mesh.generate(3)
        gmsh.write(str(path.with_suffix(".vtk") if path.suffix == ".vtu" else path))
    if path.suffix == ".vtu":
        pv.read(path.with_suffix(".vtk")).save(path)


@pytest.mark.parametrize(
    ("order", "is_complete", "setting", "kinds"),
    [
        (1, False, "formulation=displacement", LINEAR),
        (1, False, "formulation=mixed", LINEAR),
        (1, False, "order=2", QUADRATIC),
        (2, False, "formulation=mixed", QUADRATIC),
        (2, True, "formulation=displacement", QUADRATIC),
    ],
)
def test_a_bar_of_three_kinds_carries_an_even_stress(tmp_path, order, is_complete, setting, kinds):
    write_bar(tmp_path / "bar.msh", order, is_complete)
    summary = run(case_of(PULLED, f"mesh.{setting}", folder=tmp_path), tmp_path / "out", Monitor(), False)
    found = {name: each["value"] for name, each in summary["outputs"].items()}
    assert found == approx({"stretch": 2 * 1e8 / 200e9, "least": 1e8, "most": 1e8}, rel=1e-8)
    for file in ("result.vtu", "result.xdmf"):
        written = pv.read(tmp_path / "out" / file)
        assert set(written.celltypes) == {KINDS[name].vtk_type for name in kinds}
        assert written.compute_cell_sizes()["Volume"].sum() == approx(2)
        assert measure(read(tmp_path / "out" / file)) == approx(2)


@pytest.mark.parametrize(("ending", "order"), [("msh", 1), ("msh", 2), ("med", 1), ("med", 2), ("vtu", 1), ("bdf", 1)])
def test_each_format_gives_the_same_volume_and_skin(tmp_path, ending, order):
    """gmsh writes no sound quadratic pyramid in the last two."""
    write_bar(tmp_path / f"bar.{ending}", order)
    mesh = read(tmp_path / f"bar.{ending}")
    assert {block.kind.name for block in mesh.blocks} == (LINEAR if order == 1 else QUADRATIC)
    a, b, c = mesh.points[simplices(outer(mesh, mesh.region())).T]
    assert (measure(mesh), np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2) == approx((2, 10))


def test_a_search_for_accuracy_names_the_pyramids(tmp_path):
    write_bar(tmp_path / "bar.msh", 1)
    with pytest.raises(InputError, match=r"pyramids \(4 of its cells\).*without --accuracy"):
        run(case_of(PULLED, 'accuracy="1%"', folder=tmp_path), tmp_path / "out", Monitor(), False)
