"""The formulas of fatigue and wear against printed figures and closed forms."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import stats

from fea.life.burnishing import Burnishing
from fea.life.counting import count_cycles
from fea.life.load_synthesis import MarkovMatrix
from fea.life.markov_chain import failure_probability
from fea.life.mean_stress import MeanStress
from fea.life.miner import Miner
from fea.life.pitting import Pitting
from fea.life.residual_stress import MeanIntegral, weighted_mean
from fea.life.sn_curve import SNCurve
from fea.life.sn_fit import extrapolate_endurance_limit, fit_basquin
from fea.life.wear import Archard
from fea.verification.checks import Check, outputs_of

from .checks import near

_MPA = 1e6
_BATCHES = {
    "carburised": ("12Kh2N4A, carburised", 231, -579, 385),
    "silvered": ("12Kh2N4A, carburised and silvered", 231, -632, 369),
    "peened": ("12Kh2N4A, carburised and peened", 231, -802, 392),
    "other_steel": ("30KhGSA, carburised", 213, -684, 384),
}
"""Vakulyuk's splines: the untreated limit, the mean residual stress and the measured limit, in MPa."""


def study() -> Iterator[Check]:
    for rows in (_curves, _mean_stresses, _rainflow, _damage, _markov, _splines, _surfaces):
        yield from rows()


def hardened_splines() -> Iterator[Check]:
    """The paper's four batches, each as a layer that is brought to balance on a spline of assumed size."""
    found = outputs_of("spline-hardened")
    for step, (name, untreated, _, measured) in _BATCHES.items():
        limit = untreated + found[f"gain_{step}"]
        yield near(f"limit of {name}", limit, measured, "MPa", 0.1, "Vakulyuk 2013, measured")


def _exact(name: str, computed: object, reference: float, unit: str = "", source: str = "closed form") -> Check:
    return Check(name, np.asarray(computed, float).item(), reference, unit, 1e-7 * abs(reference), source)


def _curves() -> Iterator[Check]:
    stresses = _MPA * np.array([608, 569, 589, 549, 530, 510, 490, 471, 451, 432])
    lives = 1e3 * np.array([32.4, 63.5, 64.6, 64.9, 84.2, 147, 182, 364, 630.2, 1680])
    limit, source = extrapolate_endurance_limit(stresses, lives), "Nemenko and Nikitin 2014"
    # The tests are printed to 1 MPa.
    yield Check("30KhGSA teeth: endurance limit", limit.value / _MPA, 424.9, "MPa", 0.5, source)
    yield Check("30KhGSA teeth: its uncertainty", limit.uncertainty / _MPA, 12.5, "MPa", 0.5, source)
    line, curve = stats.linregress(np.log(stresses), np.log(lives)), fit_basquin(stresses, lives).curve
    yield _exact("30KhGSA teeth: Basquin exponent", curve.exponent, -line.slope, source="SciPy's regression")
    life = math.exp(line.intercept + line.slope * math.log(500 * _MPA))
    yield _exact("30KhGSA teeth: life at 500 MPa", curve.life(500 * _MPA), life, "cycles", "SciPy's regression")


def _mean_stresses() -> Iterator[Check]:
    for rule, expected in (("goodman", 150), ("gerber", 112.5), ("soderberg", 200), ("smith_watson_topper", 3e4**0.5)):
        found = MeanStress(rule, 600 * _MPA, 400 * _MPA).equivalent(100 * _MPA, 200 * _MPA)
        yield _exact(f"200 ± 100 MPa, by {rule}", found / _MPA, expected, "MPa")


def _rainflow() -> Iterator[Check]:
    cycles = count_cycles(np.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2]), is_repeated=False)
    for size, count in {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}.items():
        found = cycles.counts[2 * cycles.amplitudes == size].sum()
        yield _exact(f"rainflow: range {size}", found, count, "cycles", "ASTM E1049, its example")


def _damage() -> Iterator[Check]:
    curve = SNCurve(200 * _MPA, 1e6, 7)
    blocks = Miner(curve, count_cycles(np.array([1, -1, *[0.5, -0.5] * 128])), failure_sum=0.25)
    # At exponent 7, the 128 cycles of half the size do as much harm as the one of full size.
    yield _exact("Miner: life under two levels", blocks.life(200 * _MPA), 0.25 * 1e6 / 2, "passes")
    yield _exact("Miner: safety factor", blocks.safety_factor(200 * _MPA, passes=1000), 125 ** (1 / 7))
    pulsating = Miner(
        SNCurve(200 * _MPA, 1e6, 7, 200 * _MPA), count_cycles(np.array([0.0, 1])), MeanStress("goodman", 600 * _MPA)
    )
    found = pulsating.safety_factor(160 * _MPA, -60 * _MPA, passes=math.inf)
    yield _exact("Goodman's safety factor, with residual stress", found, (1 + 60 / 600) / (80 / 200 + 80 / 600))


def _markov() -> Iterator[Check]:
    chance, steps = 2e-6, 4
    chain = np.diag([1 - chance] * steps + [1]) + np.diag([chance] * steps, 1)
    expected = float(stats.binom.sf(steps - 1, 1_500_000, chance))
    yield _exact("Markov chain: chance of failure", failure_probability(chain, 1.5e6), expected, "", "binomial law")
    # Troughs even on (−1, 0) and peaks even on (0, 1) give ranges with a triangular law: mean 1, variance 1/6.
    record = np.random.default_rng(1).random(40_000) * np.tile([-1, 1], 20_000)
    ranges = np.abs(np.diff(MarkovMatrix.of(record).synthesise(40_000, seed=2)))
    yield Check("synthetic load: mean range", float(ranges.mean()), 1, "", 0.02, "triangular law")
    yield near("synthetic load: its deviation", ranges.std(), 6**-0.5, "", 0.02, "triangular law")


def _splines() -> Iterator[Check]:
    criterion, source = MeanIntegral(1.54, is_torsion=True), "Vakulyuk 2013"
    # The paper rounds ψσ = 0.4873 to 0.488 before halving it.
    yield Check("splines: influence factor in torsion", criterion.influence, 0.244, "", 0.0005, source)
    # The criterion is empirical: the measured ψτ runs from 0.201 to 0.266, which is a tenth of the limit.
    for name, untreated, mean, measured in _BATCHES.values():
        found = untreated + float(criterion.gain(mean * _MPA)) / _MPA
        yield near(f"splines: limit of {name}", found, measured, "MPa", 0.1, f"{source}, measured")
    found = float(weighted_mean(np.array([0, 70e-6]), np.array([-1400 * _MPA, 0]), 35e-6)) / _MPA
    yield _exact("mean integral of a straight profile", found, -1400 + 700 * 2 / math.pi, "MPa")


def _surfaces() -> Iterator[Check]:
    burnished, source = Burnishing(0.064e-3, 150, 2e-3, 83.4 / 60), "Shvetsov and Skuratov 2020, their formula"
    yield Check("burnishing: hoop stress", float(burnished.hoop_stress) / _MPA, -601.5, "MPa", 0.05, source)
    yield Check("burnishing: axial stress", float(burnished.axial_stress) / _MPA, -1294.6, "MPa", 0.05, source)
    hours = Pitting(300, 1000 * math.pi / 30, meshes_per_turn=2, duty=0.25).life(1.2) / 3600
    yield _exact("pitting: 300 HB at 1000 rpm", hours, 300**3 / (60 * 1000 * 2 * 1.2**6 * 0.25), "h")
    yield _exact("Archard: 10 MPa over 1 km", 1e3 * Archard(1e-5, 2000 * _MPA).depth(10 * _MPA, 1000), 0.05, "mm")
