"""Each law's tangent against finite differences, and its stress against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from fea.materials.ciarlet import ciarlet
from fea.materials.hyperelastic import Hyperelastic
from fea.materials.hyperfoam import hyperfoam
from fea.materials.law import InadmissibleError, MaterialInput, state_size
from fea.materials.linear_elastic import LinearElastic
from fea.materials.log_strain import LogStrain
from fea.materials.multiplicative import at_large_strain
from fea.materials.ogden import Ogden
from fea.materials.plane_stress import PlaneStress
from fea.materials.von_mises import Hardening, VonMises
from fea.materials.yeoh import Yeoh

HARDENINGS = {
    "linear": (Hardening(1.0, modulus=5.0), lambda e: 1 + 5 * e),
    "voce": (Hardening(1.0, voce_gain=0.5, voce_rate=17.0), lambda e: 1.5 - 0.5 * math.exp(-17 * e)),
    "power": (Hardening(1.0, power_strain=0.01, power_exponent=0.2), lambda e: (1 + e / 0.01) ** 0.2),
    "table": (
        Hardening(1.0, table=((0, 0), (0.02, 0.3), (0.5, 0.8))),
        lambda e: np.interp(e, [0, 0.02, 0.5], [1, 1.3, 1.8]),
    ),
}
PLASTIC = {name: VonMises(80.0, 170.0, each, kinematic_modulus=3.0) for name, (each, _) in HARDENINGS.items()}
LARGE = {
    "mooney_rivlin": Hyperelastic(Ogden.mooney_rivlin(0.6, 0.15), 20.0),
    "ogden": Hyperelastic(Ogden((0.4, 0.003, 0.01), (1.3, 5.0, -2.0)), 20.0),
    "yeoh": Hyperelastic(Yeoh(0.5, -0.02, 0.004), 20.0),
    "ciarlet": ciarlet(1.6, 5.0),
    "foam": hyperfoam((1.0, 0.2, -0.05), (8.0, -2.0, 2.0), (0.0, 0.1, -0.2)),
    "dense foam": hyperfoam((1.0, 0.2), (2.0, -2.0), (0.46, 0.3)),
    "hencky": LogStrain(LinearElastic(1.0, 3.0)),
    "large plastic": at_large_strain(PLASTIC["voce"]),
}
LAWS = {"hooke": LinearElastic(1.0, 3.0), **PLASTIC, **LARGE}


def respond(law, gradients, state=None, pressure=None):
    gradients = np.reshape(gradients, (-1, 3, 3))
    state = np.zeros(state_size(law)) if state is None else state
    return law.respond(
        MaterialInput(gradients, np.tile(state, (len(gradients), 1)), pressure and np.full(len(gradients), pressure))
    )


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("form", ["plain", "mixed", "plane stress"])
@pytest.mark.parametrize("shape", ["general", "two equal stretches", "three equal stretches"])
def test_tangent(name, form, shape):
    random = np.random.default_rng(3)
    law, pressure, used = LAWS[name], None, np.ones(9, bool)
    if form == "mixed":
        law, pressure = law.without_pressure()[0], 0.7
    elif form == "plane stress":
        law, used = PlaneStress(law), np.outer([1, 1, 0], [1, 1, 0]).ravel() > 0
    state = respond(law, 0.05 * random.standard_normal(9) * used).state[0]
    gradient = (
        used
        * {
            "g": 0.15 * random.standard_normal(9),
            "w": np.diag([0.1, 0.1, -0.2]).ravel(),
            "h": 0.03 * np.eye(3).ravel(),
        }[{"general": "g", "two equal stretches": "w", "three equal stretches": "h"}[shape]]
    )
    steps = 1e-6 * np.eye(9)[used]
    here, ahead, behind = (respond(law, gradient + each, state, pressure) for each in (0, steps, -steps))
    differences = (ahead.stress - behind.stress).reshape(-1, 9).T / 2e-6
    np.testing.assert_allclose(
        here.tangent[0][np.ix_(used, used)], differences[used], atol=2e-7 * np.abs(differences).max()
    )
    if form == "mixed":
        np.testing.assert_allclose(
            here.volumetric_slope[0], (ahead.volumetric_strain - behind.volumetric_strain) / 2e-6, atol=1e-8
        )
    elif not law.is_plastic:
        np.testing.assert_allclose(here.stress.ravel()[used], (ahead.energy - behind.energy) / 2e-6, atol=1e-7)


@given(name=st.sampled_from(list(LARGE)), seed=st.integers(0, 1000))
def test_a_rotation_turns_the_stress_and_changes_nothing_else(name, seed):
    gradient, turn = (
        0.15 * np.random.default_rng(seed).standard_normal((3, 3)),
        Rotation.random(random_state=seed).as_matrix(),
    )
    plain, turned = respond(LARGE[name], gradient), respond(LARGE[name], turn @ (np.eye(3) + gradient) - np.eye(3))
    np.testing.assert_allclose(turned.stress[0], turn @ plain.stress[0], atol=1e-10)


def uniaxial(law, strain, state=None):
    """The response with no lateral stress."""
    sheet = PlaneStress(law)
    lateral = brentq(
        lambda each: respond(sheet, np.diag([strain, each, 0]), state).stress[0, 1, 1], -0.6, 0.6, xtol=1e-15
    )
    return respond(sheet, np.diag([strain, lateral, 0]), state)


@pytest.mark.parametrize(
    ("energy", "force"),
    [
        (Ogden.mooney_rivlin(0.6, 0.0), lambda s: 1.2 * (s - s**-2)),
        (Ogden.mooney_rivlin(0.6, 0.15), lambda s: 2 * (s - s**-2) * (0.6 + 0.15 / s)),
        (Ogden((0.4,), (3.0,)), lambda s: 2 * 0.4 / 3 * (s**2 - s**-2.5)),
        (Yeoh(0.5, -0.02, 0.004), lambda s: 2 * (s - s**-2) * np.polyval([0.012, -0.04, 0.5], s * s + 2 / s - 3)),
    ],
)
@pytest.mark.parametrize("stretch", [0.6, 2.5])
def test_incompressible_tension(energy, force, stretch):
    assert uniaxial(Hyperelastic(energy, math.inf), stretch - 1).stress[0, 0, 0] == pytest.approx(force(stretch))


@pytest.mark.parametrize("poisson", [0.0, -0.2, 0.2, 0.48])
@pytest.mark.parametrize("stretch", [0.4, 1.5])
def test_foam_in_uniaxial_stress(poisson, stretch):
    """With one ν, the lateral stretch is λ^−ν and the nominal stress Σ (2 μ / α λ)(λ^α − λ^(−α ν))."""
    terms = (0.8, 6.0), (0.1, -2.0)
    law = hyperfoam(*zip(*terms, strict=True), (poisson, poisson))
    force = sum(2 * mu / alpha / stretch * (stretch**alpha - stretch ** (-alpha * poisson)) for mu, alpha in terms)
    stress = respond(law, np.diag([stretch, stretch**-poisson, stretch**-poisson]) - np.eye(3)).stress[0]
    np.testing.assert_allclose(stress, np.diag([force, 0, 0]), atol=1e-12)
    assert (law.shear_modulus, law.bulk_modulus) == pytest.approx((0.9, 0.6 * (1 + poisson) / (1 - 2 * poisson)))


def test_ciarlets_energy():
    gradient = np.array([[0.2, 0.1, 0], [0, -0.3, 0.05], [0.1, 0, 0.05]])
    deformation = np.eye(3) + gradient
    volume = np.linalg.det(deformation)
    energy = 1.6 / 2 * ((deformation**2).sum() - 3) + 5 / 4 * (volume**2 - 1) - (5 / 2 + 1.6) * math.log(volume)
    assert respond(LARGE["ciarlet"], gradient).energy[0] == pytest.approx(energy)


@pytest.mark.parametrize("name", HARDENINGS)
@pytest.mark.parametrize("is_large", [False, True])
def test_a_tension_test_follows_the_flow_curve(name, is_large):
    hardening, curve = HARDENINGS[name]
    law = VonMises(80.0, 170.0, hardening)
    stress, young = curve(0.1), 9 * 170 * 80 / (3 * 170 + 80)
    strain = 0.1 + stress / young
    response = uniaxial(at_large_strain(law), math.expm1(strain)) if is_large else uniaxial(law, strain)
    assert (response.stress[0, 0, 0] * math.exp(strain * is_large), response.state[0, 0]) == pytest.approx(
        (stress, 0.1)
    )


def test_kinematic_hardening_yields_early_in_reverse():
    law, young = VonMises(80.0, 170.0, Hardening(1.0), kinematic_modulus=4.0), 9 * 170 * 80 / (3 * 170 + 80)
    pulled = uniaxial(law, 0.1 + 1.4 / young)
    pushed = uniaxial(law, 0.05 - 0.8 / young, pulled.state[0])
    assert (pulled.stress[0, 0, 0], pushed.stress[0, 0, 0], pushed.state[0, 0]) == pytest.approx((1.4, -0.8, 0.15))


def test_a_point_turned_inside_out_has_no_stress():
    with pytest.raises(InadmissibleError):
        respond(LARGE["hencky"], np.diag([-1.5, 0, 0]))
