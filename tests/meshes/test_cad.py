import json
import math
import re

import gmsh
import pytest
from pytest import approx

from fea.errors import InputError
from fea.geometry.session import session
from fea.mesh.bodies import bodies
from fea.mesh.quality import quality
from fea.monitor import Monitor
from support import BAR, fea, measure, read, values

ENDINGS = ("step", "iges", "brep")
PLANES = [
    *(f'steps.pull.supports.{axis}.on={{ {axis} = "0 mm" }}' for axis in "xyz"),
    *(f'{key}.on={{ x = "100 mm" }}' for key in ("steps.pull.loads.end", "outputs.stretch")),
    "materials.steel.regions=all",
]


def write(path, build):
    with session():
        build(gmsh.model.occ)
        gmsh.model.occ.synchronize()
        gmsh.write(str(path))
    return path


def row_of(*ends):
    return lambda occ: [occ.addBox(a, 0, 0, b - a, 20, 10) for a, b in zip(ends[::2], ends[1::2], strict=True)]


def coarse(path, *settings, space="3d", monitor=None):
    unit = ["geometry.unit=mm"] * (path.suffix == ".brep")
    return read(path, space, "mesh.size=10 mm", *unit, *settings, monitor=monitor)


@pytest.mark.parametrize("ending", ENDINGS)
def test_touching_solids_are_bonded_or_left_as_the_case_says(tmp_path, ending):
    path = write(tmp_path / f"a.{ending}", row_of(0, 60, 60, 90, 90, 100))
    areas = []
    for bonded, count in (("true", 1), ("false", 3), ('["solid_2", "solid_3"]', 2)):
        mesh = coarse(path, f"geometry.bonded={bonded}")
        assert bodies(mesh).max() + 1 == count
        assert [measure(mesh, f"solid_{n}") for n in (1, 2, 3)] == approx([12e-6, 6e-6, 2e-6])
        assert ("face_1" in mesh.sets) == (count == 1)
        areas.append([round(1e6 * measure(mesh, f"face_{k}_{n}")) for k in (1, 2, 3) for n in range(1, 7)])
    assert areas[0] == areas[1] == areas[2]
    assert sorted(areas[0]) == sorted(2 * [200, 600, 1200, 200, 300, 600, 200, 100, 200])
    unit = ', unit = "mm"' * (ending == "brep")
    assert values(BAR, f'geometry={{ file = "{path.name}"{unit} }}', *PLANES, folder=tmp_path)["stretch"] == approx(
        0.05
    )


def test_a_face_that_is_partly_covered_keeps_its_open_part(tmp_path):
    def build(occ):
        row_of(0, 60)(occ)
        occ.addCylinder(20, 10, 10, 0, 0, 20, 5)
        occ.addBox(40, 15, 10, 10, 20, 10)

    mesh = coarse(write(tmp_path / "a.step", build), "mesh.size=3 mm")
    areas = [1e6 * measure(mesh, f"face_{n}") for n in ("1_5", "1_6", "2_1", "2_3", "3_5")]
    assert areas == approx([1200, 1150 - 25 * math.pi, 200 * math.pi, 25 * math.pi, 150], rel=1e-3)


def test_solids_that_are_left_apart_take_a_contact(tmp_path):
    write(tmp_path / "a.step", row_of(0, 60, 60, 100))
    found = values(
        BAR,
        'geometry={ file = "a.step", bonded = false }',
        *PLANES,
        'contacts.joint.between=["face_1_2", "face_2_1"]',
        "steps.pull.loads.end.force.x=-20 kN",
        folder=tmp_path,
    )
    assert found["stretch"] == approx(-0.05, rel=1e-3)


@pytest.mark.parametrize("ending", ENDINGS)
def test_holes_and_cavities_stay_empty(tmp_path, ending):
    def build(occ):
        tools = [(3, occ.addCylinder(10, 10, 0, 0, 0, 20, 5)), (3, occ.addSphere(30, 10, 10, 6))]
        occ.cut([(3, occ.addBox(0, 0, 0, 40, 20, 20))], tools)

    mesh = coarse(write(tmp_path / f"a.{ending}", build))
    assert measure(mesh) == approx(1e-9 * (16_000 - math.pi * (500 + 288)), rel=1e-3)


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_flat_file_is_a_section(tmp_path, ending):
    path = write(tmp_path / f"a.{ending}", lambda occ: [occ.addRectangle(x, 0, 0, 30, 10) for x in (0, 30)])
    mesh = coarse(path, space="plane_strain")
    assert (bodies(mesh).max(), measure(mesh, "face_2"), measure(mesh, "edge_1")) == approx((0, 3e-4, 0.03))


def test_a_file_brings_its_own_unit(tmp_path):
    step, iges = (write(tmp_path / name, row_of(0, 10)) for name in ("a.step", "a.iges"))
    step.write_text(step.read_text().replace(".MILLI.", ".CENTI."))
    assert measure(read(step, "3d", "mesh.size=0.1 m")) == approx(2000 * 0.01**3)
    assert ",2,2HMM," in iges.read_text()
    iges.write_text(iges.read_text().replace(",2,2HMM,", ",1,2HIN,"))
    assert measure(read(iges, "3d", "mesh.size=0.3 m")) == approx(2000 * 0.0254**3)
    in_a_new_process = json.loads(fea("mesh", "a.iges", "--json", "--out=a.msh", cwd=tmp_path).stdout)
    assert in_a_new_process["sets"]["all"]["measure"] == approx(2000 * 25.4**3)


def test_the_names_of_step_faces_and_bodies_survive(tmp_path):
    path = write(tmp_path / "a.step", row_of(0, 60, 60, 100))
    text = path.read_text().replace("ADVANCED_FACE(''", "ADVANCED_FACE('held'", 1)
    text = text.replace("ADVANCED_FACE(''", "ADVANCED_FACE('NONE'", 7)
    text = text.replace("ADVANCED_FACE(''", r"ADVANCED_FACE('Fl\X2\00E4\X0\che'", 1)
    path.write_text(text.replace("MANIFOLD_SOLID_BREP(''", "MANIFOLD_SOLID_BREP('it''s long'", 1))
    mesh = coarse(path)
    assert [measure(mesh, name) for name in ("held", "Fläche", "it's long")] == approx([2e-4, 4e-4, 12e-6])
    assert mesh.points[mesh.nodes(mesh.sets["held"]), 0].max() == 0
    assert "NONE" not in mesh.sets


def test_an_overlap_and_a_loose_surface_are_told_of(tmp_path):
    monitor = Monitor()
    path = write(tmp_path / "a.step", lambda occ: [row_of(0, 60, 50, 100)(occ), occ.addRectangle(0, 0, 50, 9, 9)])
    assert measure(coarse(path, monitor=monitor)) == approx(20e-6)
    assert all(words in " ".join(monitor.warnings) for words in ("solid_1 and solid_2 overlap", "bound no solid"))


def test_surfaces_that_do_not_close(tmp_path):
    def build(occ):
        occ.remove([(3, occ.addBox(0, 0, 0, 9, 9, 9))])
        occ.remove([(2, 1)])

    with pytest.raises(InputError, match=r"a\.iges: its surfaces do not close"):
        coarse(write(tmp_path / "a.iges", build))


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_file_that_has_lost_a_part_is_refused(tmp_path, ending):
    path = write(tmp_path / f"a.{ending}", row_of(0, 60, 60, 100))
    whole = path.read_bytes()
    starts = [match.end() for match in re.finditer(b"\n", whole)][:-3:37]
    cuts = [whole[:start] for start in starts] + [whole[:start] + whole[start + 900 :] for start in starts[1::3]]
    for content in cuts:
        path.write_bytes(content)
        with pytest.raises(InputError, match=path.name):
            coarse(path)


@pytest.mark.parametrize(("whole", "broken"), [("3D(", "3D"), (",0.)", " 0.)"), (",0.)", ",O.)"), (",0.)", ",,0.)")])
def test_a_step_record_that_cannot_be_parsed_is_refused(tmp_path, whole, broken):
    path = write(tmp_path / "a.step", row_of(0, 60))
    before, _, after = path.read_text().rpartition(whole)
    path.write_text(before + broken + after)
    with pytest.raises(InputError, match=r"#\d+ on line \d+ is not a whole record"):
        coarse(path)


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_letter_in_a_number_is_refused(tmp_path, ending):
    path = write(tmp_path / f"a.{ending}", row_of(0, 60))
    whole = path.read_text()
    places = [match.end() for match in re.finditer(r"[(,]6(?=0\.(?!,\d+H))| 6(?=0 )", whole)]  # not in IGES's header
    assert places
    for place in places:
        path.write_text(whole[:place] + "O" + whole[place + 1 :])
        with pytest.raises(InputError, match="it is damaged"):
            coarse(path)


@pytest.mark.parametrize(
    ("ending", "clean", "saved"),
    [*((each, "\n", " \r\n") for each in ENDINGS), ("step", "POINT('',", "POINT('Bob's #9999; (a' /* it's */ ,")],
)
def test_a_cad_file_as_an_editor_leaves_it(tmp_path, ending, clean, saved):
    path = write(tmp_path / f"a.{ending}", row_of(0, 60))
    path.write_text(path.read_text().replace(clean, saved))
    assert measure(coarse(path)) == approx(12e-6)


def test_a_name_is_found_however_its_accents_and_spaces_are_coded(tmp_path):
    path = write(tmp_path / "a.step", row_of(0, 100))
    path.write_text(path.read_text().replace("BREP(''", "BREP('Träger 1'"), "utf-8")
    name = '"Tra\u0308ger\xa01"'
    settings = [f"materials.steel.regions={name}", f'mesh.local.a={{ on = {name}, size = "9 mm" }}']
    found = values(BAR, 'geometry={ file = "a.step" }', *PLANES, *settings, folder=tmp_path)
    assert found["stretch"] == approx(0.05)


def test_a_solid_that_is_not_there_cannot_be_bonded(tmp_path):
    with pytest.raises(InputError, match=r'geometry.bonded: .* Did you mean "solid_'):
        coarse(write(tmp_path / "a.step", row_of(0, 60, 60, 100)), 'geometry.bonded=["solid_1", "solid_3"]')


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("gap", [1e-6, -1e-6, 5e-5])
def test_solids_that_meet_but_for_round_off_are_bonded(tmp_path, ending, gap):
    monitor = Monitor()
    mesh = coarse(write(tmp_path / f"a.{ending}", row_of(0, 50, 50 + gap, 100)), monitor=monitor)
    assert (bodies(mesh).max(), monitor.warnings) == (0, [])
    areas = [1e6 * measure(mesh, f"face_{solid}_{n}") for solid in (1, 2) for n in range(1, 7)]
    assert sorted(areas) == approx(4 * [200] + 4 * [500] + 4 * [1000], rel=1e-5)
    assert min(quality(mesh.points, block).min() for block in mesh.blocks) > 0.1


def with_tolerance(path, tolerance):
    text = path.read_text()
    if path.suffix == ".step":
        return path.write_text(text.replace("LENGTH_MEASURE(1.E-07)", f"LENGTH_MEASURE({tolerance})"))
    return path.write_text(re.sub(r"(?<=,)1E-07,", f"{tolerance:.3f},", text, count=1))


@pytest.mark.parametrize("ending", ["step", "iges"])
def test_a_gap_is_bonded_within_the_tolerance_of_its_file_and_named_beyond_it(tmp_path, ending):
    def build(occ):
        occ.addBox(0, 0, 0, 50, 20, 10)
        occ.addCylinder(50.004, 10, 5, 50, 0, 0, 4)

    path, monitor = write(tmp_path / f"a.{ending}", build), Monitor()
    assert bodies(coarse(path, monitor=monitor)).max() == 1
    (gap,) = (each for each in monitor.warnings if "apart" in each)
    assert gap.startswith("solid_1 and solid_2 are 0.004 mm apart near (50.002, ")
    with_tolerance(path, 0.005)
    monitor = Monitor()
    assert bodies(coarse(path, monitor=monitor)).max() == 0
    assert not any("apart" in each for each in monitor.warnings)


def test_a_near_miss_is_named_though_the_solids_are_joined_elsewhere(tmp_path):
    def corner(occ):
        occ.cut([(3, occ.addBox(0, 0, 0, 50, 50, 10))], [(3, occ.addBox(10, 10, 0, 40, 40, 10))])
        occ.addBox(10.02, 10, 0, 30, 30, 10)

    def pin(occ):
        occ.cut([(3, occ.addBox(0, 0, 0, 50, 50, 10))], [(3, occ.addCylinder(25, 25, 0, 0, 0, 10, 10.02))])
        occ.addCylinder(25, 25, 0, 0, 0, 10, 10)

    def flat(occ):
        occ.addRectangle(0, 0, 0, 50, 10)
        occ.addRectangle(50.02, 0, 0, 50, 10)

    for build, space in ((corner, "3d"), (pin, "3d"), (flat, "plane_strain")):
        path, monitor, apart = write(tmp_path / "a.step", build), Monitor(), Monitor()
        coarse(path, space=space, monitor=monitor)
        coarse(path, "geometry.bonded=false", space=space, monitor=apart)
        assert ["0.02 mm apart" in "".join(each.warnings) for each in (monitor, apart)] == [True, False]


def test_a_thin_layer_between_two_solids_is_no_gap(tmp_path):
    def build(occ):
        for start, height in ((0, 20), (20, 0.05), (20.05, 20)):
            occ.addCylinder(0, 0, start, 0, 0, height, 10)

    mesh = coarse(write(tmp_path / "a.step", build), "mesh.order=1", monitor=(monitor := Monitor()))
    assert (bodies(mesh).max(), monitor.warnings) == (0, [])


def test_bonding_boxes_needs_no_copy_of_the_model(tmp_path, monkeypatch):
    """gmsh takes a time to remove one that grows as the square of the count of solids."""

    def wall(occ):
        for row, start in ((0, 0), (0, 20), (1, 10), (1, 30)):
            occ.addBox(start, 0, 10 * row, 20, 10, 10)

    path, imported, original = write(tmp_path / "a.step", wall), [], gmsh.model.occ.importShapes
    monkeypatch.setattr(gmsh.model.occ, "importShapes", lambda *a, **k: imported.append(a[0]) or original(*a, **k))
    mesh = coarse(path)
    assert [1e6 * measure(mesh, name) for name in ("face_1_6", "face_2_6")] == approx([100, 200])
    assert not any(each.endswith(".brep") for each in imported)
