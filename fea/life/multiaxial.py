"""Fatigue under stress tensors that vary in proportion: σ(t) = steady + swing × load(t)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .markov_chain import Chain
from .miner import Miner
from .sn_fit import BasquinFit

_TIE = 1e-5
"""Where two principal values of the swing are equal, so much of the steady stress decides between their planes."""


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
        if self.fit and damage[worst]:
            found += self.fit.warnings(self.miner.greatest_amplitude(stress[worst], mean[worst]))
        return found

    def _planes(self, swing: Floats, steady: Floats) -> tuple[Floats, Floats]:
        """The swing and the steady stress on each: (points, 3)."""
        sizes = [np.linalg.norm(each, axis=(1, 2), keepdims=True) for each in (swing, steady)]
        normals = np.linalg.eigh(swing + _TIE * sizes[0] * steady / sizes[1].clip(min=1e-300))[1]
        stress, mean = (((each @ normals) * normals).sum(axis=1) for each in (swing, steady))
        if self.is_von_mises:
            mises = np.sqrt(((stress - np.roll(stress, 1, axis=1)) ** 2).sum(axis=1) / 2)
            stress = stress * (mises / np.abs(stress).max(axis=1).clip(min=1e-300))[:, None]
        return stress, mean * (self.miner.mean_stress.rule != "none")
