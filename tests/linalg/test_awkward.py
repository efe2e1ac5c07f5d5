import numpy as np
import pytest

from benchmarks.awkward_models import MODELS, solved
from fea.linalg import direct, multigrid, solver
from fea.monitor import Monitor


@pytest.fixture(autouse=True)
def as_in_a_large_model(monkeypatch):
    monkeypatch.setattr(direct, "most_factored", lambda dim: 0)
    monkeypatch.setattr(multigrid, "_COARSEST", 200)


@pytest.mark.parametrize("name", MODELS)
def test_iteration_holds_and_agrees_with_a_direct_solve(name):
    plan, monitor = MODELS[name](0.7), Monitor()
    found, exact = solved(plan, "iterative", monitor), solved(plan, "direct", Monitor())
    assert not monitor.warnings
    assert 0 < found.effort.iterations < 250
    ours, theirs = (each.state["displacement"] for each in (found, exact))
    np.testing.assert_allclose(ours, theirs, atol=1e-5 * np.abs(theirs).max())


def test_slow_multigrid_gives_way_to_factors(monkeypatch):
    plan, monitor = MODELS["quadratic hexahedra"](0.7), Monitor()
    assert "multigrid" in solved(plan, "iterative", monitor).effort.method
    monkeypatch.setattr(solver, "_TRIAL", 3)
    method = solved(plan, "iterative", monitor).effort.method
    assert "two levels" in method
    assert "multigrid" not in method
    assert not monitor.warnings


@pytest.mark.parametrize("name", ["linear hexahedra", "quadratic hexahedra"])
def test_iterations_stay_level_with_more_levels(name):
    coarse, fine = (solved(MODELS[name](each), "iterative", Monitor()).effort.iterations for each in (0.7, 1.4))
    assert fine <= coarse + 4
