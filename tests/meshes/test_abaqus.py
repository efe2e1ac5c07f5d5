"""A deck as the mesh of a case."""

import pytest
from pytest import approx

from fea.decks.writing.deck import mesh_deck
from fea.errors import InputError
from fea.monitor import Monitor
from inp import PULLED, block
from support import measure, output, read, shared, values


def mesh_of(tmp_path, deck, *others, **more):
    (tmp_path / "part.inp").write_text(deck)
    return read(tmp_path / "part.inp", *others, **more)


@pytest.mark.parametrize("kind", ["C3D4", "C3D6", "C3D8R", "C3D10", "C3D15", "C3D20", "CPS3", "CAX4", "CPE6", "CPS8R"])
def test_cells_and_faces_are_read_and_written(tmp_path, kind):
    space = "3d" if "3D" in kind else "plane_strain"
    mesh = mesh_of(tmp_path, block(kind, (2, 2, 2), (4, 2, 1), skew=0.2), space)
    again = mesh_of(tmp_path, mesh_deck(mesh), space, "geometry.unit=mm")
    for each in (mesh, again):
        assert [measure(each, name) for name in ("EALL", "SX1", "SY0", "Y0")] == approx([8, 2, 4, 4])


def test_names_keep_their_spelling_and_instance(tmp_path):
    part = "*Part, name=P\n" + block().replace("SX1", "Tip") + "*Nset, nset=Tip\n1\n*End Part\n"
    assembly = "*Assembly, name=A\n*Instance, name=Bar-1, part=P\n0, 0, 5\n*End Instance\n*End Assembly\n"
    mesh = mesh_of(tmp_path, part + assembly)
    assert mesh.points[mesh.nodes(mesh.sets["Bar-1.Tip"])].mean(axis=0) == approx([4, 0.5, 5.5])
    assert mesh.points[mesh.nodes(mesh.sets["Bar-1.Tip_nodes"])].tolist() == [[0, 0, 5]]


def test_the_rest_of_a_deck_is_named_in_a_warning(tmp_path):
    mesh_of(tmp_path, PULLED, monitor=(monitor := Monitor()))
    assert "*MATERIAL" in monitor.warnings[0] and "*BOUNDARY" in monitor.warnings[0]


@pytest.mark.parametrize("card", ["*NGEN", "*ELCOPY", "*NODE, SYSTEM=S", "*ELEMENT, TYPE=C3D27"])
def test_what_would_change_the_mesh_is_refused(tmp_path, card):
    with pytest.raises(InputError, match=r"part\.inp, line 1: "):
        mesh_of(tmp_path, f"{card}\n{block()}")


@pytest.mark.parametrize("joint", ["ties", "contacts"])
def test_the_two_bodies_of_the_hypermesh_file_press_on_each_other(joint):
    path = shared("files/tet10.inp")
    mesh = read(path)
    assert [len(mesh.sets[name].ids) for name in ("UPPER", "LOWER", "UPPER_TOP", "LOWER_TO_UPPER")] == [177, 92, 32, 18]
    case = f"""
        units = "mm-N-s"
        geometry.file = "tet10.inp"
        materials.steel = {{ regions = "all", elastic = {{ young = 2e5, poisson = 0.3 }} }}
        {joint}.middle.between = ["UPPER_TO_LOWER", "LOWER_TO_UPPER"]
        [[steps]]
        supports.mirrors = {{ on = ["LOWER_BOTTOM", "LOWER_SYM13", "LOWER_SYM23", "UPPER_SYM13", "UPPER_SYM23"], symmetry = true }}
        loads.top = {{ on = "UPPER_TOP", pressure = 100 }}
    """  # noqa: E501
    outputs = [output(each, "stress.zz", reduce=each) for each in ("min", "max")]
    assert values(case, *outputs, folder=path.parent) == approx({"min": -100, "max": -100}, rel=1e-3)
