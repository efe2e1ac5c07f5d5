"""The laser-treated plate: beside CalculiX, beside the paper, and under other assumptions."""

from collections.abc import Iterator

import numpy as np

from fea.outputs.outcome import Outcome
from fea.verification.checks import Check, outcome_of, outputs_of

from .checks import near

_PAPER = "Nosov, Gusev and Nyrtsov"


def track(length: float, speed: float = 52.0, spot: float = 5.0) -> list[str]:
    """The settings for a track of this length about the middle, in mm and mm/min, with the power unchanged."""
    path = f'[["{50 - length / 2} mm", "2 mm"], ["{50 + length / 2} mm", "2 mm"]]'
    settings = [f"steps.pass.duration={60 * length / speed} s", f"steps.pass.loads.laser.spot.diameter={spot} mm"]
    for load in ("laser", "jet"):
        settings += [f"steps.pass.loads.{load}.spot.{each}" for each in (f"path={path}", f"speed={speed} mm/min")]
    return settings


_COARSE = ["geometry.treated_length=16 mm", "geometry.cell_size=0.8 mm", "geometry.surface_size=0.08 mm"]
SHORT_PASS = [
    *track(8.0),
    "space=plane_strain",
    *_COARSE,
    "outputs.residual_by_depth.step=cool",
    "outputs.across_by_depth.step=cool",
]
"""Without melting, in a space that CalculiX has. The stresses by depth are those in the clamps."""

_CALCULIX = {
    "residual_by_depth": [38.3, 93.2, 123.6, 138.6, 142.7, 140.6, 125.8, 110.8, 85.3, 57.8, 30.1],
    "across_by_depth": [881.5, 902.1, 910.9, 913.5, 912.4, 909.2, 902.1, 895.1, 883.4, 870.8, 857.8],
}
"""In MPa at every tenth of the depth, from `benchmarks.laser.calculix_pass` with 80 increments."""
_CALCULIX_RISE = 1049.8

_JET = "steps.pass.loads.jet.spot"
_ALLOY = "materials.ei698"
_FREE = ["steps.pass.supports.right=false", "steps.release.supports={}"]
_ASSUMPTIONS = {
    "as bundled": [],
    "a jet of 6 mm": [f"{_JET}.diameter=6 mm"],
    "a jet of 40 mm": [f"{_JET}.diameter=40 mm"],
    "the jet 5 mm behind": [f"{_JET}.lag=5 mm"],
    "one end free": _FREE,
    "plane strain": ["space=plane_strain"],
    "plane stress": ["space=plane_stress"],
    "no hardening": [f"{_ALLOY}.plastic.hardening_modulus=0 GPa"],
    "hardening of 20 GPa": [f"{_ALLOY}.plastic.hardening_modulus=20 GPa"],
    "no softening above 973 K": [f'{_ALLOY}.plastic.yield_stress=[["293 K", "800 MPa"], ["973 K", "680 MPa"]]'],
    "secant expansion": [f"{_ALLOY}.thermal.expansion_type=secant"],
}


def study() -> Iterator[Check]:
    """The short pass."""
    outcome = outcome_of("laser-plate", SHORT_PASS)
    found = {name: entry["value"] for name, entry in outcome.outputs.items()}
    rise = found["surface_temperature"] - 293
    yield near("peak rise", rise, _CALCULIX_RISE, "K", 0.05, "CalculiX")
    ours, theirs = np.array([found[name][::10] for name in _CALCULIX]), np.array(list(_CALCULIX.values()))
    for word, own, peer in zip(("along", "across"), ours, theirs, strict=True):
        name = f"mean stress {word} the track"
        yield near(name, own.mean(), peer.mean(), "MPa", 0.05, "CalculiX")
    yield Check("greatest misfit by depth", np.abs(ours - theirs).max(), 0, "MPa", 0.05 * theirs.max(), "CalculiX")
    yield _absorbed(outcome, 0.5 * 5.1e7 * 0.005 * 60 * 8 / 52)
    yield Check("gradient while cooling", -found["cooling_gradient"], 600, "K/mm", 30, _PAPER, is_aim=True)
    minutes = 26 * 20 / (52 * 5 * 0.75) + 13 / 200
    yield Check("time per piece", found["time_per_piece"], minutes, "min", 1e-6, "L B / (V d kn) + Tpz / N")


def _absorbed(outcome: Outcome, joules: float) -> Check:
    supplied = outcome.energy[0]["supplied"]["loads.laser"]
    return near("heat absorbed", supplied, joules, "J", 1e-4, "power × absorptivity × time")


def assumptions() -> Iterator[Check]:
    """The residual stress in the top 0.15 mm, with one assumed input changed at a time, on a track of 16 mm."""
    for name, settings in _ASSUMPTIONS.items():
        found = outputs_of("laser-plate", [*track(16.0), *_COARSE, "geometry.treated_length=24 mm", *settings])
        name += f" (peak {found['surface_temperature']:.0f} K, across {found['residual_across']:+.0f} MPa)"
        yield Check(name, found["residual"], -1000, "MPa", 100, _PAPER, is_aim=True)


def regimes() -> Iterator[Check]:
    """Both of the paper's, as bundled, and the plate with two tracks."""
    for name, printed in (("laser-plate", -1000), ("laser-melt", 0)):
        found = outputs_of(name)
        label = f"{name} (peak {found['surface_temperature']:.0f} K, across {found['residual_across']:+.0f} MPa)"
        yield Check(label, found["residual"], printed, "MPa", abs(printed) / 10, _PAPER, not printed, is_aim=True)
        profile = np.array(found["residual_by_depth"])
        force = float(np.trapezoid(profile) / (len(profile) - 1))
        yield Check(f"{name}, mean over the depth", force, 0, "MPa", 0.02 * np.abs(profile).max(), "a free end")
    yield _absorbed(outcome_of("laser-tracks"), 0.5 * 200 * 2)
