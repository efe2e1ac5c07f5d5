"""A load's course in time, sampled so that no pulse is missed, and the time steps that it takes to follow it."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from .expressions import Expression
from .intervals import Bounds, bounds_of

_FIRST, _DEEPEST = 9, 34
"""The duration is halved so many times: everywhere, and at most."""
_MOST_SAMPLES = 400_000
_HIDDEN, _CHORD = 2e-3, 2e-2
"""Shares of its range: what may lie hidden between two samples, and how far a time step may cut a corner."""


@dataclass(frozen=True, eq=False)
class Waveform:
    """It is straight between its samples."""

    times: Floats
    """From the start of a step to its end."""
    values: Floats
    """(times, signals), as shares of their range."""
    is_complete: bool = True
    """False if it changes too often to be sampled."""

    @classmethod
    def of(cls, expression: Expression, positions: Floats, start: float, duration: float) -> Iterator["Waveform"]:
        """That of the expression at some positions (points, 3), and those of its factors that depend on time alone."""
        tree, scales = expression.in_numbers()
        factors = [each for each in _factors(tree) if _variables(each) == {"t"}] if _variables(tree) != {"t"} else []
        for node in (tree, *factors):
            yield _sampled(node, scales, positions if _variables(node) != {"t"} else positions[:1], start, duration)

    @classmethod
    def through(cls, times: Floats, values: Floats) -> "Waveform":
        return cls(times, (values - values.min())[:, None] / (np.ptp(values) or 1.0))

    def longest_step(self, time: float) -> float:
        """The longest time step from this time that follows it, and that runs into no quicker part of it."""
        starts, sizes = self._steps
        first = max(int(np.searchsorted(starts, time, side="right")) - 1, 0)
        last = int(np.searchsorted(starts, time + sizes[first], side="right"))
        return float(np.maximum(sizes[first:last], starts[first:last] - time).min())

    def missed_by(self, ends: Floats) -> float:
        """The share of its range by which it passes, inside a time step, both of the values at that step's ends."""
        at_ends, rows = self._at(ends), (np.searchsorted(ends, self.times, side="right") - 1).clip(0, len(ends) - 2)
        before, after = at_ends[rows], at_ends[rows + 1]
        return float(np.maximum(self.values - np.maximum(before, after), np.minimum(before, after) - self.values).max())

    def _at(self, times: Floats) -> Floats:
        return np.column_stack([np.interp(times, self.times, each) for each in self.values.T])

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        """The times from which each length of step holds, and those lengths.

        A pulse that is low beside the others still counts if its area does.
        """
        times, duration = self.times, float(self.times[-1])
        area = np.trapezoid(np.abs(self.values - self._at(np.linspace(0, duration, 64)).mean(axis=0)), times, axis=0)
        sizes = np.full(len(times) - 1, duration / 2**4)
        rows = np.arange(len(times) - 1)
        for level in range(4, _DEEPEST):
            size = duration / 2**level
            bins = np.floor(times[rows] / size + 1e-6)
            starts, own = np.unique(bins, return_inverse=True)
            first, last = self._at(starts * size)[own], self._at((starts + 1) * size)[own]
            gaps = np.abs(self.values[rows] - first - (times[rows] / size - bins)[:, None] * (last - first)).max(axis=1)
            is_cut = (gaps > _CHORD) | ((gaps > _HIDDEN) & (gaps * size > _HIDDEN * area.max()))
            if not len(rows := rows[np.bincount(own, is_cut)[own] > 0]):
                break
            sizes[rows] = size / 2
        changes = np.flatnonzero(np.diff(sizes, prepend=0.0))
        return times[changes], sizes[changes]


def _sampled(node: ast.AST, scales: dict[str, float], positions: Floats, start: float, duration: float) -> Waveform:
    """An interval is halved while the formula's bounds over it pass what its ends and its middle show."""
    numbers = {name: np.asarray(each) for name, each in scales.items()}
    numbers |= {name: scales[name] * positions[:, axis] for axis, name in enumerate("xyz")}
    names: dict[str, Bounds] = {name: (each, each) for name, each in numbers.items()}

    def over(first: Floats, last: Floats) -> Bounds:
        early, late = (scales["t"] * (start + duration * each[:, None]) for each in (first, last))
        with np.errstate(all="ignore"):
            low, high = bounds_of(node, names | {"t": (early, late)})
        return np.broadcast_to(low, (len(first), len(positions))), np.broadcast_to(high, (len(first), len(positions)))

    def at(shares: Floats) -> Floats:
        return np.nan_to_num(over(shares, shares)[0], posinf=0.0, neginf=0.0)

    shares = [np.linspace(0, 1, 2**_FIRST + 1)]
    values, lefts = [at(shares[0])], shares[0][:-1]
    least, greatest, count = values[0].min(axis=0), values[0].max(axis=0), 0
    for level in range(_FIRST, _DEEPEST):
        size = 0.5**level
        first, middle, last = at(lefts), at(lefts + size / 2), at(lefts + size)
        shares.append(lefts + size / 2)
        values.append(middle)
        least, greatest = np.minimum(least, middle.min(axis=0)), np.maximum(greatest, middle.max(axis=0))
        span = max(float((greatest - least).max()), 1e-9 * float(np.abs([least, greatest]).max()), 1e-300)
        (low, high), seen = over(lefts, lefts + size), np.array([first, middle, last])
        hidden = np.fmax(high - seen.max(axis=0), seen.min(axis=0) - low)
        if is_level := bool((greatest - least).max() < span):  # until it shows a range, the widest bounds go first
            span = max(span, float(hidden[np.isfinite(hidden)].max(initial=0.0)))
        # Bounds are too wide in step with the interval, so some slack where the formula is steep saves much halving.
        is_open = hidden > _HIDDEN * span + np.ptp(seen, axis=0).clip(max=_CHORD * span)
        is_open |= np.abs(middle - (first + last) / 2) > _CHORD * span
        lefts = (lefts[is_open.any(axis=1), None] + [0.0, size / 2]).ravel()
        count += len(lefts)
        if not len(lefts) or count * np.sqrt(len(positions)) > _MOST_SAMPLES:
            break
    order = np.argsort(every := np.concatenate(shares))
    is_complete = is_level or not len(lefts) or level == _DEEPEST - 1
    return Waveform(duration * every[order], (np.vstack(values)[order] - least) / span, is_complete)


def _factors(node: ast.AST) -> Iterator[ast.AST]:
    """The parts of sums and products that lie furthest out and have no position."""
    if isinstance(node, ast.BinOp) and not isinstance(node.op, ast.Pow) and _variables(node) - {"t"}:
        yield from _factors(node.left)
        yield from _factors(node.right)
    elif isinstance(node, ast.UnaryOp):
        yield from _factors(node.operand)
    else:
        yield node


def _variables(node: ast.AST) -> set[str]:
    return {each.id for each in ast.walk(node) if isinstance(each, ast.Name)} & set("xyzt")
