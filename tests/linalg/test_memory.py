"""Too little memory is not a singular model."""

import numpy as np
import pytest
from scipy import sparse

from fea.linalg import direct, pardiso
from fea.linalg.inverse import Inverse


@pytest.mark.skipif(not pardiso.is_available(), reason="PARDISO is not installed")
@pytest.mark.parametrize(("code", "wanted"), [(-2, MemoryError), (-9, MemoryError), (-4, np.linalg.LinAlgError)])
def test_pardisos_errors_are_told_apart(monkeypatch, code, wanted):
    from pypardiso.pardiso_wrapper import PyPardisoError, PyPardisoSolver

    def fail(solver, *_):
        if solver.phase > 0:  # the others free its memory
            raise PyPardisoError(code)

    with monkeypatch.context() as patch, pytest.raises(wanted):
        patch.setattr(PyPardisoSolver, "_call_pardiso", fail)
        direct.Factors(sparse.eye_array(2000, format="csr"), np.ones(2000), 2000, "definite")


def test_superlus_failure_to_allocate_reaches_the_caller(monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("SUPERLU_MALLOC fails for buf in intCalloc()")

    monkeypatch.setattr(direct, "splu", fail)
    with pytest.raises(MemoryError):
        Inverse(sparse.eye_array(10, format="csr"), np.ones(10))(np.ones((10, 1)))
