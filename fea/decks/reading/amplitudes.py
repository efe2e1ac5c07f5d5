"""*AMPLITUDE and *TIME POINTS."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from .cards import Card

MOST_TIMES = 1_000_000


@dataclass(frozen=True, eq=False)
class Amplitude:
    times: Floats
    values: Floats
    is_total: bool = False
    """Whether its time is that of the whole run, or of the step."""
    is_smooth: bool = False

    def __call__(self, time: float, start: float) -> float:
        """At a time in a step which began at `start`."""
        time += start * self.is_total
        if not self.is_smooth:
            return float(np.interp(time, self.times, self.values))
        row, share = divmod(float(np.interp(time, self.times, np.arange(len(self.times)))), 1)
        eased = row + share**3 * (10 - 15 * share + 6 * share**2)
        return float(np.interp(eased, np.arange(len(self.times)), self.values))

    def knots(self, start: float) -> Floats:
        return self.times - start * self.is_total


def by_name(cards: Sequence[Card], read: Callable[[Card], Amplitude]) -> dict[str, Amplitude]:
    """Of two with one name, CalculiX takes the first for loads and the last for supports, so they must be the same."""
    found = dict[str, tuple[Card, Amplitude]]()
    for card in cards:
        own = read(card)
        first, known = found.setdefault(card.word("NAME"), (card, own))
        if not all(np.array_equal(value, getattr(known, name)) for name, value in vars(own).items()):
            raise card.error(f"line {first.line} also defines {card.word('NAME')}. Give each its own name.")
    return {name: each for name, (_, each) in found.items()}


def amplitude_of(card: Card) -> Amplitude:
    numbers = [each for row in card.rows() for each in row.numbers(0, len(row.fields) + len(row.fields) % 2)]
    times, values = np.reshape(numbers, (-1, 2)).T
    if not numbers or (np.diff(times) < 0).any():
        raise card.error("give pairs of a time and a value, with times that never fall.")
    return Amplitude(
        times + card.number("SHIFTX", 0.0),
        values + card.number("SHIFTY", 0.0),
        card.word("TIME", "") == "TOTALTIME",
        card.word("DEFINITION", "") == "SMOOTHSTEP",
    )


def time_points_of(card: Card) -> Amplitude:
    times = list[float]()
    for row in card.rows():
        if "GENERATE" not in card:
            times += row.numbers()
            continue
        first, last, step = row.at_most(3).numbers(0, 3)
        if step <= 0 or not 0 <= last - first <= step * (MOST_TIMES - len(times)):
            raise row.error(f"give a start, an end and a step above zero, for at most {MOST_TIMES:,} times in all.")
        times += [*np.arange(first, last - 1e-9 * step, step).tolist(), last]
    found = np.unique(times)
    return Amplitude(found, 0 * found, card.word("TIME", "") == "TOTALTIME")
