from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from fea.assembly.rates import ACCELERATION, MOTION, RateCoefficients, TimeHistory
from fea.assembly.term import assemble, tangent_of
from fea.dofs.field import DISPLACEMENT
from fea.solvers.backward_euler import backward_euler
from fea.terms.discrete import DiscreteElement
from fea.terms.fluid.circuit import CHANNEL_VOLUME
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
    dofs, random = model.dofs, np.random.default_rng(0)
    means = [each.name for term in model.terms if isinstance(term, DiscreteElement) for each in term.fields]
    sizes = np.full(dofs.size, 1e4)
    dofs.view(DISPLACEMENT, sizes)[:], dofs.view(CHANNEL_VOLUME, sizes)[:] = 1e-5, 1e-7
    dofs.view(DISPLACEMENT, sizes)[model.mesh.nodes(model.mesh.sets["xmax"]), 0] = 0  # the bore holds the rim
    rest = replace(model.at_rest(), rates=RateCoefficients(is_dynamic=True))
    history = assemble(model.terms, rest, with_tangent=False).history
    history |= dict.fromkeys((MOTION, ACCELERATION), TimeHistory.steady(rest.solution))
    solution, change = sizes * random.standard_normal((2, dofs.size))
    state = replace(rest, solution=solution, history=history, rates=replace(backward_euler(1e-3), is_dynamic=True))
    tangent, auxiliary = tangent_of(model.terms, state), np.concatenate([dofs.indices(name) for name in means])
    change[auxiliary] = 0
    change[auxiliary] = (tangent @ change)[auxiliary]  # the unknowns that stand for mean motions
    ahead, behind = (
        assemble(model.terms, replace(state, solution=solution + h * change), False).residual for h in (1e-5, -1e-5)
    )
    found, expected = tangent @ change, (ahead - behind) / 2e-5
    for rows in (dofs.indices(name) for name in dofs.fields if name not in means):
        assert found[rows] == approx(expected[rows], abs=1e-6 * np.abs(expected[rows]).max(initial=0))
