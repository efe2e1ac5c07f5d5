"""Nodes or elements, found by their numbers and by the names of their sets."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Ints
from ...errors import suggest
from .blocks import Columns, whole_numbers
from .cards import LARGEST_LABEL, Card, Row, squeezed

LONGEST_RANGE = 100_000_000
MOST_MEMBERS = 100_000_000
"""In all sets of nodes together, and in all those of elements."""
_SCOPE = 2**32


def keys_of(scope: int, labels: Ints) -> Ints:
    """Each instance has numbers of its own."""
    return scope * _SCOPE + labels


def qualified(card: Card, name: str) -> str:
    return f"{card.scope}.{name}" if card.scope else name


@dataclass
class Labels:
    """Things are known by their rows: the places of their keys."""

    noun: str
    keys: Ints
    """Sorted."""
    scopes: dict[str, int]
    _sets: dict[str, list[Ints]] = field(default_factory=dict)
    _members: int = 0
    _sorted: dict[str, Ints] = field(default_factory=dict)
    repeating: set[str] = field(default_factory=set)
    """The sets, among those that have been asked for, which list something twice."""

    @property
    def labels(self) -> Ints:
        return self.keys % _SCOPE

    @property
    def names(self) -> list[str]:
        return list(self._sets)

    def find(self, scope: str, labels: Ints) -> Ints:
        """Their rows, or -1."""
        keys = keys_of(self.scopes[scope], labels)
        if not len(self.keys):
            return np.full(labels.shape, -1)
        is_dense = self.keys[-1] - self.keys[0] == len(self.keys) - 1
        rows = (keys - self.keys[0] if is_dense else np.searchsorted(self.keys, keys)).clip(0, len(self.keys) - 1)
        return np.where(self.keys[rows] == keys, rows, -1)

    def renumbered(self, keys: Ints, rows_of: Callable[[Ints], Ints]) -> "Labels":
        """With other keys, and each set changed by a function."""
        sets = {name: [rows_of(self.members(name, as_listed=True))] for name in self.names}
        return Labels(self.noun, keys, self.scopes, sets)

    def members(self, name: str, as_listed: bool = False) -> Ints:
        """Each once."""
        parts = self._sets[name]
        if name not in self._sorted:
            every = np.concatenate(parts)
            self._sorted[name], first = np.unique(every, return_index=True)
            parts[:] = [every[np.sort(first)]]
            self._members -= len(every) - len(first)
            self.repeating |= {name} if len(every) > len(first) else set()
        return parts[0] if as_listed else self._sorted[name]

    def named(self, name: str, where: Card | Row, scope: str | None = None, as_listed: bool = False) -> Ints:
        """The rows of a number or a set, either of which may have its instance in front."""
        scope = (where if isinstance(where, Card) else where.card).scope if scope is None else scope
        name = name.replace('"', "")
        for own in (f"{scope}.{name}", name, name.removeprefix("ASSEMBLY.")):
            if own in self._sets and not name.isdigit():
                return self.members(own, as_listed)
        instance, _, label = name.rstrip(".").rpartition(".")
        if label.isascii() and label.isdigit() and len(label) < 20 and (instance or scope) in self.scopes:
            key = self.scopes[instance or scope] * _SCOPE + min(int(label), LARGEST_LABEL + 1)
            row = int(self.keys.searchsorted(key))
            if row < len(self.keys) and self.keys[row] == key:
                return np.array([row])
            raise where.error(f"{self.noun} {name} is not defined. Add it, or correct the number.")
        raise where.error(f'there is no {self.noun} set "{name[:80]}". {suggest(name[:80], self.names[:5000], 10)}')

    def of_lines(self, block: Columns) -> Ints:
        """The rows of the numbers that start a block's lines."""
        rows = self.find(block.card.scope, block.labels)
        for line in np.flatnonzero(rows < 0)[:1].tolist():
            raise block.row(line).error(
                f"{self.noun} {block.labels[line]} is not defined. Add it, or correct the number."
            )
        return rows

    def one(self, name: str, where: Card | Row) -> int:
        if len(rows := self.named(name, where)) != 1:
            raise where.error(f"{name} has {len(rows)} {self.noun}s, and one is needed. Name that one.")
        return int(rows[0])

    def add(self, card: Card, name: str, rows: Ints) -> None:
        """A set that is named again grows."""
        self._members += len(rows)
        if self._members > MOST_MEMBERS:
            raise card.error(f"the {self.noun} sets have over {MOST_MEMBERS:,} members in all. Define fewer.")
        self._sorted.pop(qualified(card, name), None)
        self._sets.setdefault(qualified(card, name), [np.zeros(0, np.int64)]).append(rows)

    def listed(self, card: Card) -> Ints:
        """What the data lines of a set hold."""
        scope = card.word("INSTANCE", card.scope)
        if scope not in self.scopes:
            raise card.error(f"there is no instance {scope}. {suggest(scope, filter(None, self.scopes))}")
        if "GENERATE" not in card and (found := whole_numbers(card)):
            rows = self.find(scope, found[0])
            if rows.min() >= 0:
                return rows
        parts, count = list[Ints]([np.zeros(0, np.int64)]), 0
        for row in card.rows():
            if "GENERATE" in card and row.fields:
                own = [self._range(row, scope)]
            else:
                names = [squeezed(each) for each in row.fields if each]
                names = names if all(map(str.isdigit, names)) else list(dict.fromkeys(names))
                own = [self.named(name, row, scope, as_listed=True) for name in names]
            parts += own
            if (count := count + sum(map(len, own))) > 4 * len(self.keys):
                parts, count = [np.unique(np.concatenate(parts))], 0
        return np.concatenate(parts)

    def _range(self, row: Row, scope: str) -> Ints:
        """Those that exist. The range itself is never made."""
        first = row.at_most(3).whole(0)
        last, step = row.whole(1, first), row.whole(2, 1)
        if last < first or not step:
            raise row.error("a range is its first number, its last, and a step above zero. Correct it.")
        if (last - first) // step >= LONGEST_RANGE:
            raise row.error(f"this range has over {LONGEST_RANGE:,} numbers. End it at the last {self.noun}.")
        base = self.scopes[scope] * _SCOPE
        rows = np.arange(*self.keys.searchsorted([base + first, base + last + 1]))
        return np.asarray(rows[(self.keys[rows] - base - first) % step == 0])
