"""Each format, as written by programs other than ours."""

import math

import gmsh
import h5py
import meshio
import numpy as np
import pytest
import pyvista as pv
from pytest import approx

from fea.errors import InputError
from fea.geometry.session import session, set_options
from fea.monitor import Monitor
from support import BAR, fea, measure, read, values

KINDS = ("tetra", "hexahedron", "wedge", "tetra10", "hexahedron20", "hexahedron27", "wedge15", "wedge18")
NAMES = {
    **dict.fromkeys(("msh", "med"), ("ring", "end")),
    **dict.fromkeys(("vtu", "xdmf"), ("solid_7", "face_9")),
    "bdf": ("property_7", "property_9"),
}
NOT_WRITTEN = [("bdf", "hexahedron27"), ("bdf", "wedge18"), ("xdmf", "wedge15")]
"""By gmsh and meshio."""
CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]], float)


def write_sector(path, kind, **options):
    """A quarter of a ring with radii 1 and 2, and height 1."""
    with session():
        occ = gmsh.model.occ
        side = occ.addRectangle(1, 0, 0, 1, 1)
        occ.synchronize()
        layers = [] if "tetra" in kind else [8]
        start, solid = occ.revolve([(2, side)], 0, 0, 0, 0, 1, 0, math.pi / 2, layers, recombine=bool(layers))[:2]
        occ.synchronize()
        gmsh.model.addPhysicalGroup(3, [solid[1]], 7, "ring")
        gmsh.model.addPhysicalGroup(2, [start[1]], 9, "end")
        set_options({"Mesh.MeshSizeMax": 0.4, "Mesh.RecombineAll": "hexahedron" in kind, "Mesh.SaveElementTagType": 2})
        set_options({"Mesh.ElementOrder": 1 + kind[-1].isdigit(), "Mesh.SecondOrderIncomplete": kind[-2:] in "20 15"})
        set_options({f"Mesh.{key}": value for key, value in options.items()})
        gmsh.model.mesh.generate(3)
        if path.suffix in (".vtu", ".xdmf"):
            gmsh.write(str(path.with_suffix(".vtk")))
            grid = pv.read(path.with_suffix(".vtk"))
            grid.save(path.with_suffix(".vtu"))
        else:
            gmsh.write(str(path))
    if path.suffix == ".xdmf":
        meshio.write(path, meshio.read(path.with_suffix(".vtu")))


@pytest.mark.parametrize("kind", KINDS)
def test_cells_and_names_are_the_same_from_each_format(tmp_path, kind):
    volumes = []
    for ending, (solid, face) in NAMES.items():
        if (ending, kind) not in NOT_WRITTEN:
            write_sector(tmp_path / f"a.{ending}", kind)
            mesh = read(tmp_path / f"a.{ending}")
            assert [block.kind.name for block in mesh.blocks] == [kind], ending
            assert measure(mesh, face) == approx(1, rel=1e-5), ending
            volumes.append(measure(mesh, solid))
    assert volumes[0] == approx(0.75 * math.pi, rel=1e-4 if kind[-1].isdigit() else 1e-2)
    assert volumes == approx([volumes[0]] * len(volumes), rel=1e-5)


@pytest.mark.parametrize("fields", [0, 1, 2], ids=["free", "small", "large"])
def test_each_width_of_nastran_fields(tmp_path, fields):
    write_sector(tmp_path / "a.nas", "hexahedron20", BdfFieldFormat=fields)
    assert measure(read(tmp_path / "a.nas")) == approx(0.75 * math.pi, rel=1e-4)


@pytest.mark.parametrize("options", [{"MshFileVersion": 4.0}, {"SaveAll": 1}, {"SaveParametric": 1, "Binary": 1}])
def test_other_forms_of_msh(tmp_path, options):
    write_sector(tmp_path / "a.msh", "tetra10", **options)
    mesh = read(tmp_path / "a.msh")
    assert (measure(mesh, "ring"), measure(mesh, "end")) == approx((0.75 * math.pi, 1), rel=1e-4)


BULK = """SOL 101
CEND
TITLE = a cube, of which the top is given in a cylindrical system
BEGIN BULK
$HMNAME PROP                   4"steel block" 5
include 'nodes/base.bdf'
CORD2C  3               0.      0.      1.+0    0.      0.      5.      +A
+A      1.      0.      1.
GRID,15,3,0.,0.,0.
GRID\t16\t3\t1.\t0.\t0.
GRID*                 17               3 1.414213562D+00           4.5+1
*                     0.
grid    18      3       10.-1   90.     0.
CHEXA   1       4       11      12      13      14      15      16
$ a comment between the lines of a card
        17      18
SET3,2,GRID,15,THRU,999999999999
RBE2    9       11      123     12
ENDDATA
"""
BASE = "".join(f"GRID,{11 + i},,{x},{y},{z}\n" for i, (x, y, z) in enumerate(CUBE[:4]))


def write_bulk(folder, text=BULK, base=BASE):
    (folder / "nodes").mkdir()
    (folder / "nodes/base.bdf").write_text(base)
    (folder / "a.bdf").write_text(text, newline="\r\n")
    return folder / "a.bdf"


def test_nastran_as_people_write_it(tmp_path):
    monitor = Monitor()
    mesh = read(write_bulk(tmp_path), monitor=monitor)
    assert sorted(mesh.points.round(8).tolist()) == sorted(CUBE.tolist())
    assert measure(mesh, "steel block") == approx(1)
    assert mesh.points[mesh.nodes(mesh.sets["set_2"]), 2] == approx([1] * 4)
    assert "RBE2" in monitor.warnings[0]


@pytest.mark.parametrize(
    ("text", "base", "words"),
    [
        (BULK, "INCLUDE 'a.bdf'\n", "line 1 of base.bdf includes a.bdf, in a loop"),
        (BULK.replace("base", "other"), BASE, "line 6 of a.bdf includes nodes/other.bdf, which is not there"),
        (BULK.replace("CORD2C ", "CORD1C "), BASE, "defines the system 3"),
        (BULK.replace("CHEXA ", "CIHEX1"), BASE, "CIHEX1 cells"),
        (BULK.replace("      17      18", "      17"), BASE, "line 14 of a.bdf: CHEXA has 7 nodes"),
        (BULK, BASE + BASE, "node 11 is defined twice"),
        (BULK, BASE.replace("1.0", "1.o"), "line 2 of base.bdf: GRID needs numbers"),
    ],
    ids=lambda each: each[-20:],
)
def test_nastran_that_cannot_be_followed(tmp_path, text, base, words):
    with pytest.raises(InputError, match=words):
        read(write_bulk(tmp_path, text, base))


@pytest.mark.parametrize("options", [{}, {"Binary": 1}], ids=["text", "binary"])
def test_parametric_nodes_of_msh_2(tmp_path, options):
    write_sector(tmp_path / "a.msh", "tetra10", MshFileVersion=2.2, SaveParametric=1, **options)
    assert b"$ParametricNodes" in (tmp_path / "a.msh").read_bytes()
    assert measure(read(tmp_path / "a.msh"), "ring") == approx(0.75 * math.pi, rel=1e-4)


@pytest.mark.parametrize(("version", "is_binary"), [(4.1, 0), (4.1, 1), (2.2, 0)])
@pytest.mark.parametrize("dim", [2, 3])
def test_the_partitions_of_a_mesh_add_up_without_their_ghost_cells(tmp_path, dim, version, is_binary):
    with session():
        gmsh.model.occ.addBox(0, 0, 0, 1, 2, 3) if dim == 3 else gmsh.model.occ.addRectangle(0, 0, 0, 2, 3)
        gmsh.model.occ.synchronize()
        set_options({"Mesh.MeshSizeMax": 0.5, "Mesh.PartitionCreateGhostCells": 1})
        set_options({"Mesh.MshFileVersion": version, "Mesh.Binary": is_binary})
        gmsh.model.mesh.generate(dim)
        gmsh.model.mesh.partition(3)
        gmsh.write(str(tmp_path / "whole.msh"))
        set_options({"Mesh.PartitionSplitMeshFiles": 1})
        gmsh.write(str(tmp_path / "part.msh"))
    space, monitor = "3d" if dim == 3 else "plane_strain", Monitor()
    assert measure(read(tmp_path / "whole.msh", space, monitor=monitor)) == approx(6)
    assert not monitor.warnings
    assert sum(measure(read(tmp_path / f"part_{i}.msh", space, monitor=monitor)) for i in (1, 2, 3)) == approx(6)
    assert version < 4 or "part_1.msh holds only 1 of the 3 partitions" in monitor.warnings[0]


def test_one_mesh_of_a_med_file_is_chosen_by_name(tmp_path):
    for name, size in (("a", 1), ("b", 2)):
        meshio.write(tmp_path / f"{name}.med", meshio.Mesh(size * CUBE, [("hexahedron", [range(8)])]))
    with h5py.File(tmp_path / "a.med", "r+") as file, h5py.File(tmp_path / "b.med") as other:
        for group in ("ENS_MAA", "FAS"):
            other.copy(f"{group}/mesh", file[group], "large")
    volumes = [measure(read(tmp_path / "a.med", "3d", f"geometry.mesh={name}")) for name in ("mesh", "large")]
    assert volumes == approx([1, 8])
    with pytest.raises(InputError, match=r'2 meshes \(large, mesh\).*mesh = "large"'):
        read(tmp_path / "a.med")
    with pytest.raises(InputError, match=r'geometry.mesh: .*Did you mean "large"'):
        read(tmp_path / "a.med", "3d", "geometry.mesh=larg")


@pytest.mark.parametrize("name", ["a.msh", "b.msh", "a.med", "a.bdf", "a.vtu", "a.xdmf"])
def test_a_file_cut_off_anywhere_is_refused(tmp_path, name):
    write_sector(tmp_path / name, "tetra", Binary=name == "b.msh")
    whole = (tmp_path / name).read_bytes()
    line_ends = [index + 1 for index, byte in enumerate(whole[:-30]) if byte == 10]
    for length in (0, *np.linspace(1, len(whole) - 5, 12, dtype=int), *line_ends[:: len(line_ends) // 6 + 1]):
        (tmp_path / name).write_bytes(whole[:length])
        with pytest.raises(InputError, match=name):
            read(tmp_path / name)


def test_a_header_that_claims_a_billion_nodes(tmp_path):
    billion = str(10**9)
    for name in ("a.vtu", "a.xdmf", "a.med"):
        meshio.write(tmp_path / name, meshio.Mesh(CUBE, [("hexahedron", [range(8)])]))
    for name, count in (("a.vtu", 'Points="8'), ("a.xdmf", 'Dimensions="8')):
        (tmp_path / name).write_text((tmp_path / name).read_text().replace(count, count[:-1] + billion))
    with h5py.File(tmp_path / "a.med", "r+") as file:
        (state,) = file["ENS_MAA/mesh"].values()
        state["NOE/COO"].attrs["NBR"] = int(billion)
    for name, version, count in (("a.msh", 2.2, billion), ("b.msh", 4.1, f"1 {billion} 1 {billion}")):
        (tmp_path / name).write_text(
            f"$MeshFormat\n{version} 0 8\n$EndMeshFormat\n$Nodes\n{count}\n$EndNodes\n$Elements\n0\n$EndElements\n"
        )
    for name in ("a.vtu", "a.xdmf", "a.med", "a.msh", "b.msh"):
        with pytest.raises(InputError, match=r"claims [13],000,000,000"):
            read(tmp_path / name)


def test_a_file_over_the_limit_is_not_opened(tmp_path):
    with (tmp_path / "a.msh").open("wb") as file:
        file.truncate(2_000_000_001)
    with pytest.raises(InputError, match="over 2 GB"):
        read(tmp_path / "a.msh")


def test_our_own_files_are_read_back(tmp_path):
    (tmp_path / "bar.toml").write_text(BAR)
    assert fea("mesh", "bar.toml", "--out=bar.vtu", cwd=tmp_path).returncode == 0
    assert values(BAR, 'geometry={ file = "bar.vtu", unit = "mm" }', folder=tmp_path)["stretch"] == approx(0.05)


@pytest.mark.parametrize("name", ["result.vtu", "result.xdmf"])
def test_the_mesh_of_a_result(request, name):
    folder = request.config.rootpath / "tests/results/format_1"
    assert measure(read(folder / name, "plane_strain")) == approx(pv.read(folder / "result.vtu").area)
