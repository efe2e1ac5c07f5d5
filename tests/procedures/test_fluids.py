import math

import numpy as np
import pytest
from pytest import approx

from fea.errors import InputError
from pads import ADDED_MASS, AREA, COIL, DAMPER, DASHPOT, MASS, push, step, top
from support import outcome, output, values

FIELD = (
    'fluids.oil.yield_stress=[["0 kA/m", "0 kPa"], ["100 kA/m", "1 kPa"]]',
    "steps.go.magnetic_field.slit=100 kA/m",
)
GRIP = AREA * 2 * 1e3 * 0.02 / 0.002
"""The force on the piston at which the slit yields."""
SINE = step(type="harmonic", frequencies="5 Hz")
OMEGA = 10 * math.pi
IMPEDANCE = COIL + 1j * OMEGA * DASHPOT - (MASS + ADDED_MASS) * OMEGA**2


def test_a_gas_is_squeezed_polytropically():
    gas = ("channels={}", "fluids.oil={ exponent = 1.4 }", "cavities.cylinder.volume=0.1 L")
    pressure = 101325 * ((1 - 0.02 * AREA / 1e-4) ** -1.4 - 1)
    found = values(DAMPER, *gas, push(f"{-0.02 * COIL - pressure * AREA} N"), top("u"), output("p", "cavity_pressure"))
    assert found == approx({"u": -0.02, "p": pressure}, rel=1e-5)


def test_a_channel_is_a_dashpot_and_an_added_mass():
    assert values(DAMPER, *SINE, push("10 N"), top("u", frequency="5 Hz"))["u"] == approx(10 / abs(IMPEDANCE), rel=1e-4)


def test_it_is_the_same_in_time():
    found = outcome(DAMPER, *step(type="transient", duration="0.1 s"), push("10 N"), top("u"))
    times, mass = np.array(found.times), MASS + ADDED_MASS
    decay = DASHPOT / 2 / mass
    own = math.sqrt(COIL / mass - decay**2)
    swing = np.exp(-decay * times) * (np.cos(own * times) + decay / own * np.sin(own * times))
    assert np.array(found.histories["u"]) * COIL / 10 == approx(1 - swing, abs=3e-3)


@pytest.mark.parametrize("share", [0.8, 3.0])
def test_a_yield_stress_holds_a_static_load_like_friction(share):
    found = values(DAMPER, *FIELD, push(f"{-share * GRIP} N"), top("u"))
    assert found["u"] == approx(-max(share - 1, 0) * GRIP / COIL, abs=1e-4 * GRIP / COIL)


def test_it_shortens_a_swing_as_friction_does():
    thin = ("fluids.oil.viscosity=0 Pa*s", *step(type="transient", duration="0.08 s"))
    found = values(DAMPER, *FIELD, *thin, push(f"{-2.5 * GRIP} N"), top("u", over="min"))
    assert found["u"] == approx(-3 * GRIP / COIL, rel=5e-3)


def test_it_gives_den_hartogs_amplitude():
    found = values(
        DAMPER, *FIELD, *SINE, "fluids.oil.viscosity=0 Pa*s", push(f"{3 * GRIP} N"), top("u", frequency="5 Hz")
    )
    assert found["u"] == approx(GRIP * math.sqrt(9 - (4 / math.pi) ** 2) / IMPEDANCE.real, rel=1e-3)


@pytest.mark.parametrize("kind", [(), step(type="transient", duration="0.05 s")])
def test_a_decoupler_passes_its_volume_and_no_more(kind):
    found = values(DAMPER, f"channels.slit.decoupler={AREA * 1e-4} m^3", *kind, push("-30 N"), top("u", over="min"))
    assert found["u"] == approx(-1e-4, rel=0.03 if kind else 1e-3)


def test_a_slow_flow_takes_the_open_channel_beside_a_decoupler():
    bypass = 'channels.bypass={ between = ["cylinder", "outside"], length = "2 mm", '
    bypass += 'diameter = "2 cm", decoupler = "1 mL" }'
    twin = 'channels.twin={ between = ["cylinder", "outside"], length = "2 mm", diameter = "2 mm" }'
    assert values(DAMPER, bypass, twin, push("-30 N"), top("u"))["u"] == approx(-30 / COIL, rel=1e-4)


def test_a_decoupler_is_open_to_small_motions_and_shut_to_large_ones():
    def give(force):
        soft = ("cavities.cylinder.compliance=1e-11 m^3/Pa", f"channels.slit.decoupler={AREA * 1e-4} m^3")
        return values(DAMPER, *soft, *SINE, push(f"{force} N"), top("u", frequency="5 Hz"))["u"] / force

    assert give(1) == approx(1 / abs(IMPEDANCE), rel=0.01)
    assert give(1e5) == approx(1 / (COIL + AREA**2 / 1e-11 - MASS * OMEGA**2), rel=0.01)


def test_a_cavity_that_is_not_closed_is_refused():
    with pytest.raises(InputError, match=r"cavities\.cylinder.*(open|closed)"):
        values(DAMPER, 'cavities.cylinder={ on = "ymin", fluid = "oil" }', push("1 N"), top("u"))
