import numpy as np
import pytest
from pytest import approx

from benchmarks import solvers
from benchmarks.solver_models import SPECIMENS, matrices
from fea.linalg import lobpcg
from fea.linalg.eigen import dominant


@pytest.fixture(scope="module")
def cube():
    """Held on every face, so that most of its frequencies come in threes."""
    return solvers.Eigenproblem.of(*matrices(SPECIMENS["equal frequencies"].case, "mesh.size=15 mm"))


def test_block_lanczos_finds_every_one_of_equal_frequencies(cube):
    mass = cube.mass
    found = dominant(lambda x: cube.inverse(mass @ x), lambda x: mass @ x, mass.shape[0], len(cube.exact))
    assert cube.exact[:3] == approx(cube.exact[0], rel=1e-9)
    assert 1 / found.values == approx(cube.exact, rel=1e-9)


@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
def test_lobpcg_finds_them_too_in_any_units(cube, unit):
    stiffness, mass = unit * cube.stiffness, cube.mass / unit
    scale = stiffness.diagonal() ** -0.5

    def precondition(forces):
        return cube.inverse(forces[:, None])[:, 0] / unit

    found = lobpcg.lowest(stiffness.dot, mass.dot, precondition, scale, len(cube.exact), 80)
    assert found.values == approx(unit**2 * cube.exact, rel=1e-9)
    assert found.vectors.T @ mass @ found.vectors == approx(np.eye(len(cube.exact)), abs=1e-9)


def test_lobpcg_breaks_down_cleanly_where_too_few_motions_have_mass():
    masses = np.r_[1.0, np.zeros(99)]
    with pytest.raises(np.linalg.LinAlgError):
        lobpcg.lowest(lambda x: x, lambda x: masses * x, lambda x: x, np.ones(100), 3, 80)
