"""Wedges, and meshes with several kinds of cell, from a file to the result folder."""

import numpy as np
import pytest
import pyvista as pv

from fea.cases.studies.specimens import grid
from fea.errors import InputError
from fea.geometry.export import write_msh
from fea.mesh.build import Elements, build_mesh
from fea.mesh.cells import KINDS
from fea.monitor import Monitor
from support import case_of, run

PULLED = """
units = "SI"
geometry.file = "bar.msh"
materials.steel = { regions = "all", elastic = { young = 200e9, poisson = 0.3 } }
outputs.stretch = { field = "displacement.x", reduce = "max" }
outputs.least = { field = "von_mises", reduce = "min" }
outputs.most = { field = "von_mises", reduce = "max" }
[[steps]]
name = "pull"
supports.x = { on = { x = 1 }, symmetry = true }
supports.y = { on = { y = 0 }, symmetry = true }
supports.z = { on = { z = 0 }, symmetry = true }
loads.pull = { on = { x = 3 }, pressure = -1e8 }
"""
PAIRS = [("hexahedron", "wedge"), ("hexahedron20", "wedge15"), ("hexahedron27", "wedge18")]


def side_by_side(*names):
    parts = [grid(KINDS[name], 2) for name in names]
    every = np.vstack([parts[0].points, parts[1].points + np.eye(3)[0]])
    points, numbers = np.unique(every, axis=0, return_inverse=True)
    blocks = [(part.blocks[0], start) for part, start in zip(parts, (0, len(parts[0].points)), strict=True)]
    return build_mesh(points, [Elements(b.kind, numbers[start + b.nodes], b.ids) for b, start in blocks], 3)[0]


@pytest.mark.parametrize("formulation", ["displacement", "mixed"])
@pytest.mark.parametrize("names", PAIRS, ids="+".join)
def test_a_bar_of_two_kinds_carries_an_even_stress(names, formulation, tmp_path):
    write_msh(tmp_path / "bar.msh", side_by_side(*names))
    case = case_of(PULLED, f"mesh.formulation={formulation}", folder=tmp_path)
    found = {name: each["value"] for name, each in run(case, tmp_path / "out", Monitor(), False)["outputs"].items()}
    assert found == pytest.approx({"stretch": 2 * 1e8 / 200e9, "least": 1e8, "most": 1e8}, rel=1e-8)
    for file in ("result.vtu", "result.xdmf"):
        written = pv.read(tmp_path / "out" / file)
        assert set(written.celltypes) == {KINDS[name].vtk_type for name in names}
        assert written.compute_cell_sizes()["Volume"].sum() == pytest.approx(2)


def test_faces_that_do_not_join_are_refused():
    with pytest.raises(InputError, match="8 and 9 nodes"):
        side_by_side("hexahedron20", "wedge18")
