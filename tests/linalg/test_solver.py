from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from benchmarks import awkward_models
from fea.assembly.term import assemble
from fea.case.files import bundled
from fea.dofs.constraints import Constraints
from fea.errors import ConvergenceError
from fea.linalg import direct, solver
from fea.linalg.system import System
from fea.monitor import Monitor
from fea.procedures.analysis import Analysis
from support import BAR, planned

ISOLATOR = bundled()["isolator"].read_text("utf-8")


def solved(plan, method, monitor=None):
    equilibrium = awkward_models.solved(plan, method, monitor or Monitor())
    return equilibrium.state["displacement"], equilibrium.effort


def assert_iterative_agrees(plan, name):
    (ours, effort), (exact, _) = solved(plan, "iterative"), solved(plan, "direct")
    assert name in effort.method
    np.testing.assert_allclose(ours, exact, atol=1e-6 * np.abs(exact).max())


@pytest.mark.parametrize("has_multigrid", [False, True])
@pytest.mark.parametrize("setting", ["mesh.formulation=displacement", "materials.rubber.elastic.poisson=0.5"])
def test_iterations_stay_level_as_the_mesh_is_refined(monkeypatch, setting, has_multigrid):
    monkeypatch.setattr(direct, "most_factored", lambda dim: 0 if has_multigrid else np.inf)
    efforts = [solved(planned(ISOLATOR, setting, f"mesh.size={size} mm"), "iterative")[1] for size in (16, 11, 7.5)]
    assert all("two levels" in effort.method and ("multigrid" in effort.method) == has_multigrid for effort in efforts)
    assert efforts[-1].iterations <= 1.2 * efforts[0].iterations < 80


@pytest.mark.parametrize(
    "settings",
    [
        ["mesh.formulation=displacement"],
        ["materials.rubber.elastic.poisson=0.5"],
        ["mesh.cells=hexahedra", "geometry.layers=3", "geometry.shim_thickness=1 mm"],
        ['steps.press.supports.plate={ on = "top", rigid = true }', "steps.press.loads.weight.force.x=5 kN"],
    ],
)
def test_two_levels_agree_with_a_direct_solve(settings):
    assert_iterative_agrees(planned(ISOLATOR, "mesh.size=22 mm", *settings), "two levels")


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("poisson", [0.3, 0.5])
def test_multigrid_without_pardiso(monkeypatch, order, poisson):
    monkeypatch.setenv("FEA_NO_PARDISO", "1")
    monkeypatch.setattr(direct, "is_affordable", lambda size, dim: False)
    settings = f"mesh.size={10 * order} mm", f"mesh.order={order}", f"materials.rubber.elastic.poisson={poisson}"
    plan = planned(ISOLATOR, *settings)
    assert_iterative_agrees(plan, "multigrid")
    assert "SuperLU" in solved(plan, "direct")[1].method


def test_a_stalled_iteration_falls_back_and_says_so(monkeypatch):
    monkeypatch.setattr(solver, "MOST_ITERATIONS", 2)
    monitor = Monitor()
    displacements, effort = solved(planned(BAR), "iterative", monitor)
    assert effort.method.startswith("direct")
    assert "gave up" in monitor.warnings[0]
    assert displacements[:, 0].max() == pytest.approx(5e-5)


@pytest.mark.parametrize("method", ["direct", "iterative"])
@pytest.mark.parametrize("size", ["10 mm", "4 mm"])
def test_a_singular_matrix_gives_no_answer(monkeypatch, method, size):
    """Past the check for free bodies, the solver's own check must still hold."""
    monkeypatch.setattr(solver, "MOST_ITERATIONS", 60)
    plan = planned(BAR, f"mesh.size={size}")
    count = plan.structure.mesh.points.size
    unheld = Constraints(sparse.eye_array(count, format="csr"), np.zeros(count), np.arange(count) // 3)
    loads = replace(plan.steps[0].loads.mechanical(1.0, None), constraints=unheld)
    monkeypatch.setattr(Analysis, "loads", lambda *_: loads)
    with pytest.raises(ConvergenceError, match="singular"):
        solved(plan, method)


def test_scaling_gives_a_unit_diagonal_also_along_askew_freedoms():
    model = planned(BAR).structure
    count = len(model.mesh.points)
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    basis = sparse.block_diag([sparse.csr_array(turn if node % 2 else np.eye(3)) for node in range(count)], "csr")
    tangent = assemble(model.terms, model.at_rest(), with_tangent=True).tangent
    system = System(tangent, Constraints(basis, np.zeros(3 * count), np.repeat(np.arange(count), 3)))
    assert system.scale**2 * system.stiffness().diagonal() == pytest.approx(1)
