"""Laws and forms given from Python, against the built-in laws and closed forms."""

import tomllib
from typing import Annotated

import numpy as np
import pytest
from skfem import BilinearForm, LinearForm
from skfem.helpers import ddot, dot, sym_grad

import fea
from fea.materials.hyperelastic import Hyperelastic
from fea.materials.law import MaterialInput
from fea.materials.ogden import Ogden
from fea.materials.own_energy import law_of
from fea.materials.own_stress import Surroundings
from support import BAR


def trace(tensor):
    return np.trace(tensor, axis1=1, axis2=2)


def neo_hooke(C, modulus: Annotated[float, "Pa"]):
    return modulus / 2 * (trace(C) - 3)


def plastic(strain, state, strength):
    """Radial return, with E = 200 GPa, and no Poisson's ratio or hardening."""
    elastic = strain - state[:, 1:].reshape(-1, 3, 3)
    volume = trace(elastic)[:, None, None] * np.eye(3)
    deviator = elastic - volume / 3
    excess = 1 - strength / np.maximum(2e11 * 1.5**0.5 * np.linalg.norm(deviator, axis=(1, 2)), strength)
    flow = excess[:, None, None] * deviator
    state += np.column_stack([np.linalg.norm(flow, axis=(1, 2)) / 1.5**0.5, flow.reshape(-1, 9)])
    return 2e11 * (deviator - flow) + 2e11 / 3 * volume, state


def bar(custom=None, **settings):
    case = fea.Case(tomllib.loads(BAR))
    case["mesh.size"] = "50 mm"
    if custom:
        del case["materials.steel.elastic"]
        case["materials.steel.custom"] = custom
    for path, value in settings.items():
        case[path] = value
    return case


@pytest.mark.parametrize("is_principal", [False, True])
def test_an_energy_gives_the_stress_and_tangent_of_mooney_rivlin(is_principal):
    def energy(given):
        first, squares = (
            ((given**2).sum(1), (given**4).sum(1)) if is_principal else (trace(given), trace(given @ given))
        )
        return 3e5 * (first - 3) + 1e5 * ((first**2 - squares) / 2 - 3)

    gradients = np.random.default_rng(0).normal(0, 0.15, (20, 3, 3))
    gradients[:2] = np.zeros((3, 3)), np.diag([0.5, 0.1, 0.1])
    inputs = MaterialInput(gradients, np.zeros((20, 0)))
    own, known = law_of(energy, is_principal, 5e6, Surroundings()), Hyperelastic(Ogden.mooney_rivlin(3e5, 1e5), 5e6)
    assert own.shear_modulus == pytest.approx(8e5)
    for name, tolerance in (("energy", 1e-8), ("stress", 1e-7), ("tangent", 0.1)):
        assert getattr(own.respond(inputs), name) == pytest.approx(getattr(known.respond(inputs), name), abs=tolerance)


def test_fibres_in_a_sheet():
    """W = μ (I₁ − 3) / 2 + k (C_xx − 1)² gives the nominal stress μ (λ − 1/λ²) + 4 k λ (λ² − 1) along the fibres."""
    law = fea.EnergyLaw(lambda C: neo_hooke(C, 1e6) + 2e6 * (C[:, 0, 0] - 1) ** 2)
    force = 200 * (1.2 - 1 / 1.44 + 8 * 1.2 * 0.44)
    case = bar({"model": law}, space="plane_stress", thickness="10 mm")
    case["geometry.size"], case["steps.pull.loads.end.force.x"] = ["100 mm", "20 mm"], f"{force} N"
    del case["steps.pull.supports.z"]
    assert case.run().outputs["stretch"].m_as("mm") == pytest.approx(20, rel=1e-6)


def test_a_plastic_stress_flows_at_its_strength():
    case = bar({"model": fea.StressLaw(plastic, 10, plastic=True), "strength": "200 MPa"})
    case["steps.pull.loads"], case["steps.pull.supports.end"] = {}, {"on": "xmax", "displacement": {"x": "0.5 mm"}}
    case["outputs.energy"] = {"field": "energy", "unit": "J"}
    result, young = case.run(), 2e11
    assert result.array("stress.xx") == pytest.approx(2e8, rel=1e-6)
    assert result.array("plastic_strain") == pytest.approx(0.005 - 2e8 / young, rel=1e-6)
    assert result.outputs["energy"].m_as("J") == pytest.approx(2e8**2 / young / 2 * 2e-5, rel=1e-5)


def test_a_bilinear_form_in_a_region_adds_its_stiffness():
    """With no Poisson's ratio, E ε(u) : ε(v) is a second material in parallel."""
    form = BilinearForm(lambda u, v, w: w.young * ddot(sym_grad(u), sym_grad(v)))
    case = bar(forms={"twin": {"model": form, "young": "300 GPa"}})
    case["materials.steel.elastic.poisson"] = 0
    assert case.run().outputs["stretch"].m_as("mm") == pytest.approx(0.02, rel=1e-7)


@pytest.mark.parametrize(
    ("custom", "words"),
    [
        ({"model": "nothing"}, "custom.model: .* not one of the installed laws"),
        ({"model": neo_hooke}, "Wrap its function"),
        ({"model": fea.EnergyLaw(neo_hooke)}, "custom.modulus: this key is missing"),
        ({"model": fea.EnergyLaw(neo_hooke), "modulus": "1 mm"}, "custom.modulus: .* expected a pressure"),
        ({"model": fea.EnergyLaw(neo_hooke), "modulus": "-1 MPa"}, "shear modulus of zero or less"),
        ({"model": fea.EnergyLaw(neo_hooke), "modulos": "1 MPa"}, 'Did you mean "modulus"'),
        ({"model": fea.EnergyLaw(lambda C: np.linalg.eigvalsh(C).sum(axis=1))}, "loses the imaginary part"),
        ({"model": fea.EnergyLaw(lambda C: C[:, 0, 0])}, "stress at rest"),
        ({"model": fea.EnergyLaw(lambda C: C.sum())}, "one number for each point"),
        ({"model": fea.EnergyLaw(lambda C: C.nothing)}, r"test_own_code.py, line \d+, failed with AttributeError"),
        ({"model": fea.StressLaw(lambda strain: strain[:, 0])}, r"\(points, 3, 3\)"),
        ({"model": fea.StressLaw(lambda strain: -strain)}, "no stiffness"),
    ],
)
def test_a_faulty_law_is_refused(custom, words):
    with pytest.raises(fea.InputError, match=words):
        bar(custom).check()


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"model": LinearForm(lambda v, w: w.k * dot(w.u, v))}, 'no key "k"'),
        ({"model": LinearForm(lambda v, w: dot(w.u, v)), "k": 1}, "forms.bed.k: the form does not read"),
        ({"model": LinearForm(lambda v, w: w.u * v)}, "one number at each point"),
        ({"model": LinearForm(lambda v, w: 1e9 * w.u[0] * v[0]), "on": "zmin"}, "free to move along z"),
    ],
)
def test_a_faulty_form_is_refused(table, words):
    case = bar(forms={"bed": table})
    del case["steps.pull.supports.z"]
    with pytest.raises(fea.InputError, match=words):
        case.check()


def creeping(strain, state, time_step, temperature):
    """Maxwell's body, which relaxes in 1 s at 400 K and twice as fast at 800 K."""
    share = (time_step * temperature / 400)[:, None, None]
    creep = (state["creep"] + share * strain) / (1 + share)
    return 2e11 * (strain - creep), {"creep": creep, "age": state["age"] + time_step}


MAXWELL = {"model": fea.StressLaw(creeping, state={"creep": (3, 3), "age": ()})}
STATE = {name: {"field": f"state.{name}", "reduce": "mean"} for name in ("creep.xx", "age")}


@pytest.mark.parametrize("kelvin", [400, 800])
@pytest.mark.parametrize("step", [{"type": "transient", "inertia": False}, {"type": "thermal_stress"}])
def test_a_law_sees_temperature_and_time_and_shows_its_state(kelvin, step):
    """Under a steady stress it creeps by σ t / η."""
    case = bar(MAXWELL, initial_temperature=f"{kelvin} K", outputs={"creep": STATE["creep.xx"], "age": STATE["age"]})
    case["materials.steel.thermal"] = {"conductivity": "1 W/(m*K)", "specific_heat": "1 J/(kg*K)", "expansion": "0 1/K"}
    case["steps.0"] |= {**step, "duration": "2 s"}
    result = case.run()
    assert result.outputs["age"].magnitude == pytest.approx(2, rel=1e-5)
    assert result.outputs["creep"].magnitude == pytest.approx(5e-4 * 2 * kelvin / 400, rel=1e-3)
    assert result.field("state.creep.xx").magnitude == pytest.approx(result.outputs["creep"].magnitude)


def test_a_law_in_time_needs_a_duration_and_an_output_a_known_state():
    with pytest.raises(fea.InputError, match="has no time"):
        bar(MAXWELL, initial_temperature="300 K").check()
    with pytest.raises(fea.InputError, match=r"state\.age"):
        wrong = {"outputs.a": {"field": "state.aeg", "reduce": "max"}, "steps.0.type": "transient"}
        bar(MAXWELL, initial_temperature="300 K", **wrong, **{"steps.0.duration": "1 s"}).check()


def test_a_law_far_from_symmetric():
    """σxx = E (εxx + 3 εyy) and σyy = E (εyy − 3 εxx): the symmetric part of that knows nothing of the coupling."""

    def skewed(strain):
        stress = 2e11 * strain
        stress[:, 0, 0] += 6e11 * strain[:, 1, 1]
        stress[:, 1, 1] -= 6e11 * strain[:, 0, 0]
        return stress

    result = bar({"model": fea.StressLaw(skewed, symmetric=False)}).run()
    assert result.outputs["stretch"].magnitude == pytest.approx(0.005)
