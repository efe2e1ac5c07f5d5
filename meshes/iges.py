"""IGES files: solids, or surfaces that close."""

import re
from collections import Counter
from itertools import groupby
from pathlib import Path

from fea.errors import InputError
from fea.geometry.reader import Bonded, Imported, Reader, plain_text

from .cad import add_shapes

_SOLID = b"186"
_UNITS = {1: 25.4, 2: 1.0, 4: 304.8, 6: 1000.0, 8: 0.0254, 9: 1e-3, 10: 10.0, 11: 2.54e-5}
"""In mm, by the 14th global parameter."""
_WORD_IN_SHAPE = re.compile(rb" *(?:1\d\d|5[01]\d) *,[-+\d.,DEde ]*+[A-GI-Za-z]")


def add(path: Path, bonded: Bonded = True) -> Imported:
    content = plain_text(path.read_bytes(), keep_indent=True)
    lines = [line.rstrip() for line in content.splitlines() if line.strip(b" \x1a\0")]
    if not lines or lines[0][72:73] not in (b"S", b"G"):
        raise InputError("it is not an IGES file, whose first line has S in column 73. Export it again, as text.")
    if not (end := re.match(rb"S *(\d+)G *(\d+)D *(\d+)P *(\d+)", lines[-1])):
        raise InputError("it is cut off: it has no last line with T in column 73. Export or copy it again.")
    found = Counter(line[72:73] for line in lines)
    for letter, count in zip("DP", end.groups()[2:], strict=True):
        if found[letter.encode()] != int(count):
            raise InputError(
                f"it is damaged: it claims {int(count):,} lines in section {letter}, "
                f"and has {found[letter.encode()]:,}. Export it again."
            )
    _refuse_words(lines)
    solids = sum(line[:8].strip() == _SOLID for line in lines if line[72:73] == b"D") // 2
    return add_shapes(b"\n".join([*lines, b""]), ".iges", bonded, solids, stated=_resolution(lines))


def _resolution(lines: list[bytes]) -> float:
    """The least distance that the file means to tell apart, in mm: its 19th global parameter. Zero if it has none."""
    text, fields = b"".join(line[:72] for line in lines if line[72:73] == b"G"), list[bytes]()
    while text and len(fields) < 19:
        if counted := re.match(rb" *(\d{1,4})H", text):  # such a string may hold commas
            text = text[counted.end() + int(counted[1]) :]
        field, _, text = text.partition(b",")
        fields.append(field)
    try:
        return float(fields[18].upper().replace(b"D", b"E")) * _UNITS[int(fields[13])]
    except (IndexError, KeyError, ValueError):
        return 0.0


def _refuse_words(lines: list[bytes]) -> None:
    """Curves, surfaces and solids are all numbers. OpenCASCADE would leave out one that is not, and go on."""
    for _, group in groupby((line for line in lines if line[72:73] == b"P"), key=lambda line: line[65:72]):
        rows = list(group)
        if _WORD_IN_SHAPE.match(b"".join(row[:64] for row in rows)):
            start = rows[0][72:80].decode(errors="replace")
            raise InputError(f"it is damaged: the record at {start} has a word among its numbers. Export it again.")


READER = Reader(add, states_unit=True, is_cad=True)
