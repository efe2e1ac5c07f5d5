"""New load histories with the statistics of a measured one (Makhutov, Gadolina and others, 2020)."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from .validity import ValidRange

_ENOUGH = ValidRange("A Markov matrix", "a record", 300, math.inf, "extremes")


@dataclass(frozen=True, eq=False)
class MarkovMatrix:
    """How often an extreme in one class of load is followed by one in another.

    It holds for a stationary load whose next extreme depends only on the last. Frequencies are lost, and so are
    ranges within one class. The paper's records have a few hundred extremes or more.
    """

    levels: Floats
    """The middle of each class."""
    counts: Ints
    """(from, to): rises lie above the diagonal, and falls below it."""

    @classmethod
    def of(cls, history: Floats, classes: int = 32) -> "MarkovMatrix":
        """The history is joined end to start, so that every class that is reached can be left."""
        history = np.asarray(history, float)
        if history.ndim != 1 or len(history) < 2 or not np.isfinite(history).all() or not np.ptp(history):
            raise InputError("a load history needs finite numbers, at least two of them different.")
        if classes < 2:
            raise InputError("a Markov matrix needs at least 2 classes; 32 is usual.")
        width = np.ptp(history) / classes
        path = np.minimum((history - history.min()) // width, classes - 1).astype(int)
        path = path[path != np.roll(path, 1)]
        extremes = path[(path > np.roll(path, 1)) == (path > np.roll(path, -1))]
        counts = np.zeros((classes, classes), int)
        np.add.at(counts, (extremes, np.roll(extremes, -1)), 1)
        return cls(history.min() + width * (np.arange(classes) + 0.5), counts)

    def synthesise(self, extremes: int, seed: int) -> Floats:
        """Troughs and peaks in turn, from the lowest trough. Each is drawn in proportion to the counts of its row."""
        if extremes < 2 or seed < 0:
            raise InputError("a synthetic history needs at least 2 extremes, and a seed of 0 or more.")
        sums = np.triu(self.counts, 1).cumsum(axis=1), np.tril(self.counts, -1).cumsum(axis=1)
        path = [int(np.argmax(sums[0][:, -1] > 0))]
        for index, draw in enumerate(np.random.default_rng(seed).random(extremes - 1)):
            row = sums[index % 2][path[-1]]
            if not row[-1]:
                raise InputError(f"the Markov matrix has no way on from class {path[-1]}. Add a count to that row.")
            path.append(int(row.searchsorted(draw * row[-1], side="right")))
        return self.levels[path]

    def warnings(self) -> list[str]:
        return _ENOUGH.warnings(float(self.counts.sum()))
