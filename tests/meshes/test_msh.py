import math

import gmsh
import pytest
from pytest import approx

from fea.errors import InputError
from fea.geometry.export import write_msh
from fea.geometry.session import session, set_options
from fea.mesh.mesh import Mesh
from support import BAR, measure, planned, read, values

SQUARE = """$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
3
1 3 "левый край"
2 1 "body"
2 2 "again"
$EndPhysicalNames
$Nodes
6
10 0 0 0
20 1 0 0
30 1 1 0
40 0 1 0
50 2 0.5 0
99 7 7 7
$EndNodes
$Elements
4
1 1 2 3 1 40 10
2 3 2 1 1 10 40 30 20
3 3 2 2 1 10 40 30 20
4 2 2 1 2 20 50 30
$EndElements
"""


@pytest.mark.parametrize(("encoding", "ending"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_a_rough_file(tmp_path, encoding, ending):
    """Clockwise, of mixed kinds, with an unused node and a cell in two groups."""
    (tmp_path / "a.msh").write_bytes(SQUARE.replace("\n", ending).encode(encoding))
    mesh = read(tmp_path / "a.msh", "plane_strain")
    assert (len(mesh.points), mesh.cell_count) == (5, 2)
    assert [measure(mesh, name) for name in ("body", "again", "левый край")] == approx([1.5, 1, 1])


@pytest.mark.parametrize("version", [2.2, 4.1])
@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize(
    ("split", "incomplete"), [(0, 0), (2, 0), (2, 1)], ids=["tetra10", "hexahedron27", "hexahedron20"]
)
def test_curved_cells_keep_their_volume_and_both_names(tmp_path, version, binary, split, incomplete):
    with session():
        gmsh.model.occ.addCylinder(0, 0, 0, 0, 0, 1, 1)
        gmsh.model.occ.synchronize()
        for name in ("one", "two"):
            gmsh.model.addPhysicalGroup(3, [1], name=name)
        set_options({"Mesh.MshFileVersion": version, "Mesh.Binary": binary, "Mesh.SubdivisionAlgorithm": split})
        set_options({"Mesh.ElementOrder": 2, "Mesh.SecondOrderIncomplete": incomplete, "Mesh.MeshSizeMax": 0.4})
        gmsh.model.mesh.generate(3)
        gmsh.write(str(tmp_path / "a.msh"))
    mesh = read(tmp_path / "a.msh")
    assert [measure(mesh, name) for name in (None, "one", "two")] == approx([math.pi] * 3, rel=3e-4)


@pytest.mark.parametrize("order", [1, 2])
def test_a_written_mesh_solves_the_same(tmp_path, order):
    mesh = planned(BAR, "mesh.order=1").structure.mesh
    write_msh(tmp_path / "bar.msh", Mesh(1e3 * mesh.points, mesh.blocks, mesh.sets))
    settings = 'geometry={ file = "bar.msh", unit = "mm" }', f"mesh={{ order = {order} }}"
    assert planned(BAR, *settings, folder=tmp_path).structure.mesh.blocks[0].kind.order == order
    assert values(BAR, *settings, folder=tmp_path)["stretch"] == approx(0.05)


@pytest.mark.parametrize("name", ["a.msh", "a.step", "a.geo"])
def test_a_script_in_disguise_is_not_run(tmp_path, name):
    (tmp_path / name).write_text(f'Printf("ran") > "{tmp_path}/ran.txt";\n')
    with pytest.raises(InputError, match="is not a"):
        read(tmp_path / name)
    assert not (tmp_path / "ran.txt").exists()


def test_an_option_file_beside_a_mesh_is_not_run(tmp_path):
    (tmp_path / "a.msh").write_text(SQUARE, "utf-8")
    (tmp_path / "a.msh.opt").write_text(f'Printf("ran") > "{tmp_path}/ran.txt";\n')
    read(tmp_path / "a.msh", "plane_strain")
    assert not (tmp_path / "ran.txt").exists()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (SQUARE[:200], "cut off"),
        (SQUARE.replace("20 50 30", "20 51 30"), "element 4 has the node 51"),
        (SQUARE.replace("30 1 1 0", "30 0.2 0.2 0"), "inverted"),
    ],
)
def test_damaged_meshes(tmp_path, content, words):
    (tmp_path / "a.msh").write_text(content, "utf-8")
    with pytest.raises(InputError, match=words):
        read(tmp_path / "a.msh", "plane_strain")
