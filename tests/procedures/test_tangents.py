from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from fea.assembly.rates import RateCoefficients
from fea.assembly.state import State
from fea.assembly.term import assemble
from pads import DAMPER, step, top
from support import planned

RUBBER = (
    'materials.rubber={ regions = "body", density = "1000 kg/m^3", rayleigh = { mass = "50 1/s", stiffness = "1 ms" }, '
    'hyperelastic = { model = "neo_hookean", shear_modulus = "1 MPa", bulk_modulus = "20 MPa" }, '
    'viscoelastic.prony = [{ time = "1 ms", share = 0.4 }] }'
)


@pytest.mark.parametrize("fluid", ['bulk_modulus = "10 MPa"', "exponent = 1.4"])
def test_the_tangent_of_all_that_moves_is_the_derivative_of_its_forces(fluid):
    """Inertia, both of Rayleigh's terms, a Prony branch, a rigid mass, a spring, a cavity and its channel."""
    oil = f'fluids.oil={{ density = "900 kg/m^3", viscosity = "0.1 Pa*s", {fluid} }}'
    model = planned(
        DAMPER, RUBBER, oil, "springs.coil.damping.y=200 N*s/m", *step(type="transient", duration="1 s"), top("u")
    ).structure
    layout, random, count = model.layout, np.random.default_rng(0), model.layout.displacement_count
    sizes = np.concatenate([np.full(count, 1e-5), np.full(layout.size - count - 1, 1e4), [1e-7]])
    layout.displacements(sizes)[model.mesh.nodes(model.mesh.sets["xmax"]), 0] = 0  # the bore holds the rim
    start = State(np.zeros(layout.size))
    memory = assemble(model, model.moving_terms, start, with_tangent=False).memory
    state = State(sizes * random.standard_normal(layout.size), memory, pace=RateCoefficients.backward_euler(1e-3))
    change, means = sizes * random.standard_normal(layout.size), slice(count + layout.pressure_count, -2)
    tangent = assemble(model, model.moving_terms, state, with_tangent=True).tangent
    change[means] = 0
    change[means] = (tangent @ change)[means]  # the unknowns that stand for the lumps' mean motions
    ahead, behind = (
        assemble(model, model.moving_terms, replace(state, solution=state.solution + h * change), False).residual
        for h in (1e-5, -1e-5)
    )
    found, expected = tangent @ change, (ahead - behind) / 2e-5
    for rows in (slice(count), slice(count, count + layout.pressure_count), slice(-2, -1), slice(-1, None)):
        assert found[rows] == approx(expected[rows], abs=1e-6 * np.abs(expected[rows]).max(initial=0))
