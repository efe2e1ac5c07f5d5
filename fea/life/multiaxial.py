"""Fatigue under stress tensors that vary in proportion: σ(t) = steady + swing × load(t)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .markov_chain import Chain
from .miner import Miner
from .sn_fit import BasquinFit

_TIE = 1e-5
"""Where two principal values of the swing are equal, so much of the steady stress decides between their planes."""
_SLIGHT = 0.1
"""A steady shear below this share of the amplitude is not worth a warning."""


@dataclass(frozen=True, eq=False)
class Fatigue:
    """Of one material under one history. Each method takes tensors (points, 3, 3), and gives (points,).

    The three principal planes of the swing are tried, and the worst counts. On each, the stress is the normal one.
    With `is_von_mises` the swings are scaled together, so that the greatest equals the swing's von Mises stress.
    """

    miner: Miner
    is_von_mises: bool
    repeats: float | None
    chain: Chain | None = None
    fit: BasquinFit | None = None
    counts_shear: bool | None = None
    """Whether a steady shear τ on a plane raises its tensile mean σ to √(σ² + 3 τ²). None leaves it out, and warns."""

    def damage(self, swing: Floats, steady: Floats) -> Floats:
        """Miner's sum after the repeats, or after one."""
        return np.asarray((self.repeats or 1.0) * self.miner.damage(*self._planes(swing, steady)).max(axis=1))

    def life(self, damage: Floats) -> Floats:
        """In repeats, from the damage."""
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray((self.repeats or 1.0) * self.miner.failure_sum / damage)

    def failure_probability(self, damage: Floats) -> Floats:
        assert self.chain
        return self.chain.probability(damage / self.miner.failure_sum)

    @property
    def has_safety_factor(self) -> bool:
        return bool(self.repeats or self.miner.curve.endurance_limit)

    def safety_factor(self, swing: Floats, steady: Floats) -> Floats:
        """For the repeats; without them, to the endurance limit."""
        factors = self.miner.safety_factor(*self._planes(swing, steady), passes=self.repeats or np.inf)
        return np.asarray(factors.min(axis=1))

    def warnings(self, swing: Floats, steady: Floats) -> list[str]:
        """Of the point and plane that fail first."""
        stress, mean = (each.ravel() for each in self._planes(swing, steady))
        damage = self.miner.damage(stress, mean)
        worst = np.lexsort((np.abs(stress), damage))[-1]
        found = self.miner.warnings(stress[worst], mean[worst])
        found += self._shear_warnings(swing[[worst // 3]], steady[[worst // 3]], worst % 3)
        if self.fit and damage[worst]:
            found += self.fit.warnings(self.miner.greatest_amplitude(stress[worst], mean[worst]))
        return found

    def _shear_warnings(self, swing: Floats, steady: Floats, plane: int) -> list[str]:
        if self.counts_shear is not None or self.miner.mean_stress.rule == "none":
            return []
        shear = float(_shears(steady, _normals(swing, steady))[0, plane])
        amplitude = abs(self._planes(swing, steady)[0][0, plane]) * self.miner.cycles.amplitudes.max()
        if shear <= _SLIGHT * max(amplitude, 0.1 * self.miner.curve.stress):
            return []
        return [
            f"The rule for the mean stress leaves out a steady shear; here it is {shear / 1e6:.3g} MPa. Set "
            "fatigue.steady_shear = true in the material to count it, or false to leave it out."
        ]

    def _planes(self, swing: Floats, steady: Floats) -> tuple[Floats, Floats]:
        """The swing and the steady stress on each: (points, 3)."""
        normals = _normals(swing, steady)
        stress, mean = (((each @ normals) * normals).sum(axis=1) for each in (swing, steady))
        if self.counts_shear:
            mean = mean.clip(max=0) + np.sqrt(mean.clip(min=0) ** 2 + 3 * _shears(steady, normals) ** 2)
        if self.is_von_mises:
            mises = np.sqrt(((stress - np.roll(stress, 1, axis=1)) ** 2).sum(axis=1) / 2)
            stress = stress * (mises / np.abs(stress).max(axis=1).clip(min=1e-300))[:, None]
        return stress, mean * (self.miner.mean_stress.rule != "none")


def _normals(swing: Floats, steady: Floats) -> Floats:
    """The principal directions of the swing, as columns."""
    sizes = [np.linalg.norm(each, axis=(1, 2), keepdims=True) for each in (swing, steady)]
    return np.asarray(np.linalg.eigh(swing + _TIE * sizes[0] * steady / sizes[1].clip(min=1e-300))[1])


def _shears(stress: Floats, normals: Floats) -> Floats:
    """The size of the shear traction on each plane: (points, 3)."""
    tractions = stress @ normals
    return np.asarray(np.linalg.norm(tractions - (tractions * normals).sum(axis=1, keepdims=True) * normals, axis=1))
