"""Long blocks of numbers. NumPy reads those that are regular; the rest go line by line, which also finds the fault."""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from .cards import LARGEST_LABEL, Card, Row, fields_of

_SHORT = 400
"""Characters. Below this, going line by line is quicker."""
_DIGITS = b"0123456789, \t\n"
_WORD = 8
"""Characters in a label such as P3, with its blanks taken out."""


@dataclass(frozen=True, eq=False)
class Columns:
    """A long block whose every line has a node's or an element's number, then words, then values."""

    card: Card
    labels: Ints
    words: Ints
    """(lines, words), as codes."""
    values: Floats
    """(lines, values)"""

    def row(self, index: int) -> Row:
        file, number, line = self._lines[index]
        return Row(fields_of(line), self.card, file, number)

    def alike(self) -> Iterator[Ints]:
        """The lines that have the same words."""
        order = np.lexsort(self.words.T) if self.words.size else np.arange(len(self.labels))
        yield from np.split(order, 1 + np.flatnonzero(np.diff(self.words[order], axis=0).any(axis=1)))

    @cached_property
    def _lines(self) -> "_Lines":
        return _Lines(self.card)


class _Lines:
    """Finds the data lines of a card by their count, without making a string of each."""

    def __init__(self, card: Card) -> None:
        self._texts, self._starts = card.data, np.cumsum([0, *(len(each.text) + 1 for each in card.data)])
        self._text = "\n".join([*(each.text for each in card.data), ""])
        codes = np.frombuffer(self._text.encode(), np.uint8)
        self._ends = np.flatnonzero(codes == ord("\n"))
        self._begins = np.concatenate([[0], self._ends[:-1] + 1])
        self._filled = np.flatnonzero(np.maximum.reduceat(codes, self._begins) >= ord("0"))

    def __getitem__(self, index: int) -> tuple[str, int, str]:
        line = int(self._filled[index])
        piece = int(self._starts.searchsorted(self._begins[line], "right")) - 1
        file, first, _ = self._texts[piece]
        number = first + line - int(self._begins.searchsorted(self._starts[piece]))
        return file, number, self._text[self._begins[line] : self._ends[line]]


def columns_of(card: Card, words: int, most: int) -> Columns | None:
    """If the block is long and regular, with up to `words` words and `most` values on a line."""
    text = "\n".join([*(each.text for each in card.data), ""])
    if len(text) <= _SHORT or not text.isascii():
        return None
    content = text.encode().upper()
    if content.translate(None, _DIGITS + b".+-ED" + b"BFPRS" * bool(words)):
        return None
    if b" \n" in content or b"\t\n" in content or b",,\n" in content:
        content = b"\n".join([line.rstrip(b", \t") for line in content.split(b"\n")])
    content = content.replace(b",\n", b"\n").replace(b"D", b"E")
    if not (first := re.search(rb"[^\n]+", content)) or (count := first[0].count(b",")) > words + most:
        return None
    words = min(words, count)
    kinds = [("label", "i8"), ("words", f"S{4 * _WORD}", (words,)), ("values", "f8", (count - words,))]
    with suppress(ValueError, OverflowError):
        table = np.loadtxt(io.BytesIO(content), kinds, delimiter=",", ndmin=1, comments=None)
        labels, values, plain = table["label"].copy(), table["values"].copy(), np.strings.strip(table["words"])
        is_cut = (np.strings.str_len(table["words"]) == 4 * _WORD) | (np.strings.str_len(plain) > _WORD)
        if labels.min() >= 0 and labels.max() <= LARGEST_LABEL and (np.abs(values) < 1e100).all() and not is_cut.any():
            return Columns(card, labels, plain.astype(f"S{_WORD}").view(np.int64), values)
    return None


def node_block(card: Card) -> tuple[Ints, Floats]:
    """Their numbers, and their coordinates (nodes, 3)."""
    if found := columns_of(card, 0, 6):
        return found.labels, np.pad(found.values, ((0, 0), (0, 3)))[:, :3]
    table = np.fromiter((_node(row) for row in card.filled_rows()), (float, 4))
    return table[:, 0].astype(np.int64), table[:, 1:]


def _node(row: Row) -> list[float]:
    return [row.whole(0), *row.at_most(7).numbers(1, 3)]  # the last three would be the normal of a shell


def whole_numbers(card: Card) -> tuple[Ints, Ints] | None:
    """If a long block holds nothing else: the numbers, and how many have come by the end of each line."""
    text = "\n".join(each.text for each in card.data)
    if len(text) <= _SHORT or not text.isascii() or (content := text.encode() + b"\n").translate(None, _DIGITS):
        return None
    codes = np.frombuffer(content, np.uint8)
    is_digit = codes >= ord("0")
    ends = np.flatnonzero(is_digit[:-1] & ~is_digit[1:])
    if not len(ends):
        return None
    numbers = np.fromstring(content.replace(b",", b" "), np.int64, sep=" ")
    if len(numbers) != len(ends) or numbers.max() > LARGEST_LABEL:
        return None
    return numbers, np.searchsorted(ends, np.flatnonzero(codes == ord("\n")))


def element_block(card: Card, nodes: int, warn: Callable[[str], None]) -> Ints:
    """(elements, 1 + nodes). An element may go on over several lines, and the next starts on a new one."""
    width = 1 + nodes
    if found := whole_numbers(card):
        numbers, counts = found
        ends = counts[counts % width == 0]
        if len(numbers) % width == 0 and np.diff(ends, prepend=0).max() == width:
            return numbers.reshape(-1, width)
    table, record, row = list[int](), list[int](), None
    for row in card.rows():
        if record and len(record) + len(row.fields) > width:
            break
        if len(row.fields) > width:
            warn(
                f"{card.file}, line {card.line}: its elements list more than their {nodes} nodes. The rest are unused."
            )
        record += [row.whole(index) for index in range(min(len(row.fields), width))]
        if len(record) == width:
            table += record
            record = []
    if record and row:
        raise row.error(
            f"element {record[0]} does not have the {nodes} nodes of a {card.word('TYPE')}. "
            "Check its type; if the file is cut off, copy it again."
        )
    return np.array(table, np.int64).reshape(-1, width)


def row_with(card: Card, label: int) -> Row | Card:
    """The line that starts with this number, to blame."""
    return next((row for row in card.rows() if row.word(0).lstrip("0") == str(label)), card)
