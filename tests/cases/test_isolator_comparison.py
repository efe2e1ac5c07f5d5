"""The rows that `formulas = "isolator-curve"` sets beside an answer."""

from pytest import approx

from fea.cases.isolator_comparison import compare_curve
from fea.monitor import Monitor
from fea.run.loop import solve
from support import case_of, planned

CASE = """
units = "mm-N-s"
geometry = { part = "block", size = [10, 10, 10] }
mesh = { size = 10 }
materials.rubber = { regions = "all", elastic = { young = 6, poisson = 0 } }
outputs.settlement = { field = "displacement.magnitude", on = "zmax", reduce = "mean" }
outputs.force = { field = "reaction.z", on = "zmin" }

[[steps]]
supports.base = { on = "zmin", fix = "all" }
supports.plate = { on = "zmax", displacement.z = -1 }

[[steps]]
supports.base = { on = "zmin", fix = "all" }
supports.plate = { on = "zmax", displacement.z = -2 }
"""
CUBE = """
import gmsh

def build(size):
    sides = size if isinstance(size, list) else [size] * 3
    gmsh.model.occ.addBox(0, 0, 0, *sides)
    gmsh.model.occ.synchronize()
    gmsh.model.addPhysicalGroup(2, [5], name="zmin")
    gmsh.model.addPhysicalGroup(2, [6], name="zmax")
"""


def rows_of(*settings, folder):
    (folder / "cube.py").write_text(CUBE)
    plan = planned(CASE, *settings, folder=folder)
    return compare_curve(case_of(CASE, *settings, folder=folder), plan, solve(plan, Monitor()))


def test_each_linear_step_has_a_row(tmp_path):
    """With no Poisson's ratio the whole load is E F ε: 6 MPa on 400 mm², at 10% and 20%."""
    assert [row.finite_element for row in rows_of(folder=tmp_path)] == approx([0.24, 0.48])


def test_the_unloaded_state_has_no_row(tmp_path):
    rubber = 'materials.rubber={ regions = "all", hyperelastic = { model = "neo_hookean", shear_modulus = 3 } }'
    assert min(row.finite_element for row in rows_of(rubber, folder=tmp_path)) > 0.01


def test_a_script_may_work_in_any_unit(tmp_path):
    """Kg G F (1/λ² − λ) in kN, with Kg = 2, G = 3 MPa and λ = 0.8."""
    script = 'geometry={ script = "cube.py", unit = "cm", size = ["10 mm", "10 mm", "10 mm"] }'
    assert rows_of(script, folder=tmp_path)[-1].formula == approx(2 * 3 * 400 * (0.8**-2 - 0.8) / 1e3)


def test_one_size_is_not_a_block(tmp_path):
    (row,) = rows_of('geometry={ script = "cube.py", size = 10 }', folder=tmp_path)
    assert "a quarter of a block" in row.note
