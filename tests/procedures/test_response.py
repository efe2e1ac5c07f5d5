import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from fea.errors import InputError
from pads import AREA, MASS, OMEGA, PAD, STIFFNESS, push, step, then, top
from support import BAR, outcome, output, values

HERTZ = np.array([5.0, 17.0, 18.0, 60.0])
OMEGAS = 2 * np.pi * HERTZ
SWEEP = step(type="harmonic", frequencies=[f"{each} Hz" for each in HERTZ.tolist()])
SHAKEN = 'base_motion = { direction = "y", psd = "0.5 (m/s^2)^2/Hz" }'


def phasors(entry):
    return np.array(entry["value"]) * np.exp(1j * np.radians(entry["phase"]["value"]))


@pytest.mark.parametrize("method", ["reduced", "direct"])
@pytest.mark.parametrize(
    ("damping", "stiffness"),
    [
        ("materials.rubber.loss_factor=0.2", STIFFNESS * (1 + 0.2j)),
        ("materials.rubber.rayleigh.stiffness=1 ms", STIFFNESS * (1 + 1e-3j * OMEGAS)),
        ('springs.pot={ on = "ymax", damping.y = "300 N*s/m" }', STIFFNESS + 300j * OMEGAS),
    ],
)
def test_each_damping_gives_its_oscillator(method, damping, stiffness):
    found = outcome(
        PAD, *SWEEP, *step(method=method), damping, push("10 N"), top("u"), output("t", "force_transmissibility.y")
    )
    motion = 10 / (stiffness - MASS * OMEGAS**2)
    assert phasors(found.outputs["u"]) == approx(motion, rel=1e-5)
    assert found.outputs["t"]["value"] == approx(np.abs(stiffness * motion / 10), rel=1e-5)


@pytest.mark.parametrize("pardiso", ["", "1"])
def test_the_reduced_basis_agrees_with_direct_solves_through_many_modes(pardiso, monkeypatch):
    monkeypatch.setenv("FEA_NO_PARDISO", pardiso)
    shaken = (
        'name = "go", type = "harmonic", frequencies = { band = ["100 Hz", "30 kHz"], count = 5 }, '
        'supports.wall = { on = "xmin", fix = "all" }, loads.tip = { on = "xmax", force = ["1 N", "1 N", "1 N"] }'
    )
    case = (
        "mesh.size=4.5 mm",
        "materials.steel.loss_factor=0.01",
        then(shaken),
        "outputs.stretch.field=displacement.z",
    )
    reduced, direct = (outcome(BAR, *case, *step(method=each)) for each in ("reduced", "direct"))
    assert phasors(reduced.outputs["stretch"]) == approx(phasors(direct.outputs["stretch"]), rel=1e-5)


@pytest.mark.parametrize("loss", [0.3, 1e-4])
def test_no_peak_is_missed_however_sharp(loss):
    def moment(power):
        def density(f):
            return 0.5 * f**power / abs(OMEGA**2 * (1 + 1j * loss) - (2 * np.pi * f) ** 2) ** 2

        near = OMEGA / 2 / np.pi * (1 + loss * np.array([-2, -1, 0, 1, 2]))
        return quad(density, 2, 300, points=near, epsabs=0, limit=500)[0]

    found = values(
        PAD,
        f"materials.rubber.loss_factor={loss}",
        *step(type="random", band=["2 Hz", "300 Hz"], base_motion=SHAKEN.partition("= ")[2]),
        top("rms"),
        top("rate", over="crossing_rate"),
        top("high", over="crossing_rate", level=f"{2 * math.sqrt(moment(0))} m"),
        top("peak", over="peak"),
        output("stress", "von_mises", at='["10 mm", "20 mm"]'),
    )
    rms, rate = math.sqrt(moment(0)), math.sqrt(moment(2) / moment(0))
    stress = rms * STIFFNESS / AREA * abs(1 + 1j * loss)
    expected = {
        "rms": rms,
        "rate": rate,
        "high": rate / math.e**2,
        "peak": rms * math.sqrt(2 * math.log(100)),
        "stress": stress,
    }
    assert found == approx(expected, rel=2e-3)


def test_spectral_life_is_the_narrow_band_formula():
    found = values(
        PAD,
        "materials.rubber.loss_factor=0.02",
        'materials.rubber.fatigue={ amplitude = "1 MPa", cycles = 1e3, exponent = 4 }',
        *step(type="random", band=["2 Hz", "300 Hz"], base_motion=SHAKEN.partition("= ")[2]),
        output("stress", "von_mises", on="body", reduce="max"),
        output("life", "spectral_life", on="body", reduce="min"),
    )
    cycles = 1e3 * (1e6 / (math.sqrt(2) * found["stress"])) ** 4 / math.gamma(3)
    assert found["life"] == approx(cycles / (OMEGA / 2 / math.pi), rel=0.01)


def test_a_spectrum_is_the_same_from_rows_or_a_file(tmp_path):
    (tmp_path / "road.csv").write_text("frequency (Hz),psd (g^2/Hz)\n100,0.01\n1000,0.1\n")
    rigid = ("materials.rubber.elastic.young=5e9 MPa", "materials.rubber.loss_factor=0.1", top("a", "acceleration.y"))
    for psd in ('"road.csv"', '[["100 Hz", "0.01 g^2/Hz"], ["1 kHz", "0.1 g^2/Hz"]]'):
        shaken = step(type="random", base_motion=f'{{ direction = "y", psd = {psd} }}')
        assert values(PAD, *rigid, *shaken, folder=tmp_path)["a"] == approx(9.80665 * math.sqrt(49.5), rel=1e-4)


@pytest.mark.parametrize(
    ("psd", "damping", "words"),
    [("-1 g^2/Hz", 0.1, r"base_motion\.psd"), ("1 g^2/Hz", 0, r"undamped resonance.*17\.63")],
)
def test_a_random_step_with_no_answer_is_refused(psd, damping, words):
    shaken = step(type="random", band=["2 Hz", "300 Hz"], base_motion=f'{{ direction = "y", psd = "{psd}" }}')
    with pytest.raises(InputError, match=words):
        values(PAD, f"materials.rubber.loss_factor={damping}", *shaken, top("u"))


@pytest.mark.parametrize("field", ["max_shear", "pressure", "stress.principal_1"])
def test_a_stress_that_has_no_amplitude_is_refused(field):
    with pytest.raises(InputError, match=r"outputs\.s\.field.*components of stress"):
        values(PAD, *SWEEP, push("10 N"), top("s", field))


def test_a_base_at_rest_has_no_transmissibility():
    still = step(base_motion='{ direction = "y", acceleration = "0 g" }')
    with pytest.raises(InputError, match=r"outputs\.t.*is zero"):
        values(PAD, *SWEEP, *still, top("t", "transmissibility.y"))
