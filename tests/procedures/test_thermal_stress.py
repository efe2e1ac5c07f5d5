"""Thermal stress, and the tangents of heat and of heated laws."""

import numpy as np
import pytest

from fea.assembly.rates import TimeHistory
from fea.assembly.state import State
from fea.assembly.term import assemble
from fea.errors import InputError
from fea.materials.heated import Heated, Softening
from fea.materials.law import MaterialInput, state_size
from fea.materials.von_mises import Hardening, VonMises
from fea.solvers.backward_euler import backward_euler
from fea.units.curves import Curve
from slab import SLAB, THERMAL
from support import BAR as PULLED_BAR
from support import output, planned, values

BAR = """
space = "plane_stress"
initial_temperature = "300 K"
geometry = { part = "block", size = ["10 mm", "2 mm"] }
mesh.size = "2 mm"
outputs.stress = { field = "stress.xx", reduce = "mean", unit = "MPa" }

[materials.steel]
regions = "body"
elastic = { young = "200 GPa", poisson = 0.3 }
thermal.expansion = "1e-5 1/K"

[[steps]]
name = "heat"
type = "thermal_stress"
supports.ends = { on = ["xmin", "xmax"], fix = ["x"] }
supports.floor = { on = "ymin", fix = ["y"] }
supports.oven = { on = "body", temperature = "500 K" }
"""


@pytest.mark.parametrize(("kind", "strain"), [("secant", 2e-5 * 200), ("tangent", 1.5e-5 * 200)])
def test_secant_and_tangent_expansion(kind, strain):
    settings = [
        f'{THERMAL}.expansion=[["300 K", "1e-5 1/K"], ["500 K", "2e-5 1/K"]]',
        f"{THERMAL}.expansion_type={kind}",
        f"{THERMAL}.expansion_reference=300 K",
        'materials.steel.elastic.young=[["300 K", "200 GPa"], ["700 K", "100 GPa"]]',
    ]
    settings = settings if kind == "secant" else [each for each in settings if "reference" not in each]
    assert values(BAR, *settings)["stress"] == pytest.approx(-150e3 * strain)


@pytest.mark.parametrize(("space", "stress"), [("plane_strain", -400 / 0.7), ("generalized_plane_strain", -400)])
def test_generalized_plane_strain_frees_the_length(space, stress):
    assert values(BAR, f"space={space}")["stress"] == pytest.approx(stress)


def test_molten_metal_carries_no_shear_and_forgets_its_hardening():
    cold = (
        '[[steps]]\nname = "cold"\ntype = "thermal_stress"\nsupports.oven = { on = "body", temperature = "1000 K" }\n'
    )
    melt = cold.replace('"cold"', '"melt"').replace("1000 K", "1200 K")
    settings = [
        "space=plane_strain",
        'materials.steel.plastic={ yield_stress = "100 MPa", hardening_modulus = "10 GPa" }',
        "steps.heat.supports.oven.temperature=1000 K",
        f"{THERMAL}.melting=1100 K",
        f"{THERMAL}.latent_heat=1 J/kg",
        "materials.steel.density=8000 kg/m^3",
        *(output(step, "von_mises", step=step, reduce="max", unit="MPa") for step in ("heat", "melt")),
        *(output(f"{step}_strain", "plastic_strain", step=step, reduce="max") for step in ("heat", "melt")),
    ]
    found = values(BAR + melt, *settings)
    assert found["heat"] == pytest.approx(100 + 1e4 * found["heat_strain"], rel=1e-6)
    assert found["heat_strain"] > 0.01
    assert (found["melt"], found["melt_strain"]) == pytest.approx((0, 0), abs=0.2)


def test_tangent_of_the_heat_balance():
    plan = planned(
        SLAB,
        f'{THERMAL}.conductivity=[["250 K", "20 W/(m*K)"], ["900 K", "70 W/(m*K)"]]',
        f'{THERMAL}.specific_heat=[["250 K", "400 J/(kg*K)"], ["900 K", "700 J/(kg*K)"]]',
        'steps.heat.loads.glow={ on = "ymax", radiation = { emissivity = 0.9, ambient = "300 K" } }',
        'steps.heat.loads.air={ on = "xmax", film = { coefficient = "9 kW/(m^2*K)", ambient = "300 K" } }',
    )
    model, random = plan.thermal.model, np.random.default_rng(1)
    here, step = random.uniform(400, 800, model.dofs.size), 1e-2 * random.normal(size=model.dofs.size)
    terms = [*model.terms, *plan.steps[0].loads.thermal(None).inflows(0.0)]
    history = {each.name: TimeHistory(0 * here, 0 * here, 0 * here) for each in plan.thermal.capacities}

    def balance(temperatures):
        return assemble(terms, State(model.dofs, temperatures, history, rates=backward_euler(0.1)), with_tangent=True)

    difference = (balance(here + step).residual - balance(here - step).residual) / 2
    np.testing.assert_allclose(balance(here).tangent.matrix() @ step, difference, atol=1e-7 * np.abs(difference).max())


@pytest.mark.parametrize("temperature", [300.0, 700.0, 1200.0])
def test_tangent_of_a_heated_law(temperature):
    def falling(first, last):
        return Curve(np.array([300.0, 1000.0]), np.array([first, last]))

    softening = Softening(falling(2, 1), falling(0.25, 0.35), falling(5, 1), falling(3, 1), melting=1100.0)
    law, steps = (
        Heated(VonMises(80.0, 170.0, Hardening(1.0, modulus=5.0), kinematic_modulus=3.0), softening),
        1e-6 * np.eye(9),
    )
    gradient = 0.1 * np.random.default_rng(2).normal(size=9)

    def respond(gradients):
        count = len(gradients)
        state = np.zeros((count, state_size(law)))
        return law.respond(MaterialInput(gradients.reshape(-1, 3, 3), state, temperature=np.full(count, temperature)))

    differences = (respond(gradient + steps).stress - respond(gradient - steps).stress).reshape(9, 9).T / 2e-6
    np.testing.assert_allclose(respond(gradient[None]).tangent[0], differences, atol=1e-6 * np.abs(differences).max())


def test_heat_after_the_last_mechanical_step_needs_no_expansion():
    warm = '[[steps]]\ntype = "heat"\nsupports.hot = { on = "xmin", temperature = "350 K" }\n'
    text, settings = PULLED_BAR + warm, ["outputs.stretch.step=pull"]
    settings += [
        "materials.steel.thermal.conductivity=50 W/(m*K)",
        output("warm", "temperature", reduce="min", unit="K"),
    ]
    assert values(text, *settings) == pytest.approx({"stretch": 0.05, "warm": 350})
    with pytest.raises(InputError, match=r"thermal\.expansion"):
        values(PULLED_BAR + warm + "[[steps]]", *settings)
