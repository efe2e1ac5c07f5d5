"""A keyword with its options and data lines, each of which knows where it was written."""

import math
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import InputError, blame

LARGEST_LABEL = 2**31 - 1
_FORTRAN = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[EDQ]([+-]?\d+)|([+-]\d+))?", re.ASCII)


def squeezed(words: str) -> str:
    """Blanks and letter case mean nothing in a keyword, an option or a name."""
    return "".join(words.split()).upper().strip('"')


def fields_of(line: str) -> list[str]:
    """Between commas, but for those in quotes."""
    fields = re.findall(r'((?:"[^"]*"|[^,])*)(?:,|$)', line) if '"' in line else line.split(",")
    fields = [each.strip() for each in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


class Text(NamedTuple):
    """Lines of one file that follow each other."""

    file: str
    line: int
    text: str


class Row(NamedTuple):
    """A data line. A field that is left out reads as its default."""

    fields: list[str]
    card: "Card"
    file: str
    line: int

    def error(self, message: str) -> InputError:
        return InputError(f"{self.card.title}: {message}", f"line {self.line}", self.file)

    def word(self, index: int) -> str:
        return squeezed(self.fields[index]) if index < len(self.fields) else ""

    def number(self, index: int, default: float | None = 0.0) -> float:
        text = self.fields[index] if index < len(self.fields) else ""
        if not text and default is not None:
            return default
        if (value := to_number(text)) is None:
            found = f'"{text[:40]}" is not a number' if text else "a number is missing"
            raise self.error(f"{found} in field {index + 1}. Write numbers such as 2.1e5, with commas between them.")
        return value

    def numbers(self, start: int = 0, count: int | None = None) -> list[float]:
        return [self.number(index) for index in range(start, len(self.fields) if count is None else start + count)]

    def whole(self, index: int, default: int | None = None) -> int:
        value = self.number(index, default)
        if value != int(value) or not 0 <= value <= LARGEST_LABEL:
            raise self.error(f"field {index + 1} is {value:g}. Give a whole number from 0 to {LARGEST_LABEL:,}.")
        return int(value)

    def at_most(self, count: int) -> "Row":
        if len(self.fields) > count:
            raise self.error(f"this line has {len(self.fields)} fields, and we read {count}. Take the others out.")
        return self


def to_number(text: str) -> float | None:
    """As Fortran reads it: 1.5D3 and 1.5+3 are both 1500."""
    if not (found := _FORTRAN.fullmatch(text.upper())):
        return None
    value = float(f"{found[1]}e{found[2] or found[3] or 0}")
    return value if math.isfinite(value) and abs(value) < 1e100 else None


@dataclass(frozen=True, eq=False)
class Card:
    keyword: str
    """Squeezed, as are the names of its options."""
    title: str
    """As messages call it."""
    options: dict[str, str]
    file: str
    line: int
    data: list[Text] = field(default_factory=list)
    scope: str = ""
    """The instance that it belongs to."""

    def error(self, message: str) -> InputError:
        return InputError(f"{self.title}: {message}", f"line {self.line}", self.file)

    def blamed(self) -> AbstractContextManager[None]:
        return blame(f"line {self.line}", self.file)

    def rows(self) -> Iterator[Row]:
        for file, first, text in self.data:
            for number, line in enumerate(text.split("\n"), first):
                if line and not line.isspace():
                    yield Row(fields_of(line), self, file, number)

    def filled_rows(self) -> Iterator[Row]:
        """Without those that hold only commas."""
        return (row for row in self.rows() if row.fields)

    def row(self, needed: bool = True) -> Row:
        """Its only data line."""
        rows = self.rows()
        first = next(rows, None)
        for extra in (each for each in rows if each.fields):
            raise extra.error("we read one data line here, and this is a second. Take it out.")
        if first is None and needed:
            raise self.error("its data line is missing. Add it; if the file is cut off, copy it again.")
        return first or Row([], self, self.file, self.line)

    def __contains__(self, option: str) -> bool:
        return option in self.options

    def word(self, option: str, default: str | None = None) -> str:
        if not (value := squeezed(self.options.get(option, ""))) and default is None:
            raise self.error(f"the option {option} is missing. Add {option}=...")
        return value or default or ""

    def number(self, option: str, default: float | None = None) -> float:
        if option not in self and default is not None:
            return default
        if (value := to_number(self.word(option))) is None:
            raise self.error(f"{option}={self.options[option][:40]} is not a number. Give one.")
        return value

    def is_on(self, option: str) -> bool:
        """For an option that stands alone, or has YES or NO."""
        return option in self and self.word(option, "YES") != "NO"
