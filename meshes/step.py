"""STEP files."""

import re
from functools import partial
from pathlib import Path

from fea.errors import InputError
from fea.geometry.reader import Bonded, Imported, Reader, plain_text
from fea.text import decode

from .cad import add_shapes
from .step_names import labels, with_name_colours

_TEXT_OR_COMMENT = re.compile(r"('(?:[^']++|''|'(?!\s*+(?:[,)]|/\*)))*+'?)|/\*.*?(?:\*/|\Z)", re.DOTALL)
"""Exporters forget to double an apostrophe, so a text ends only where a value can."""
_VALUE = r'[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?|#\d++|\.\w++\.|"\w*+"|[$*]'
_RECORD = re.compile(rf"(?:(?:!?[A-Za-z_]\w*+)?\(|(?:{_VALUE})(?=[,)])|\)|,(?!,))++(?<=\))")
_PAPERWORK = re.compile(r"(?:PERSON|ORGANIZ|APPROVAL|APPLICATION|DATE|CALENDAR|LOCAL_TIME|COORDINATED|SECURITY)\w*\(")
"""Records that exporters fill carelessly, and that shape nothing."""
_LENGTH = r"\s*\(\s*(?:POSITIVE_)?LENGTH_MEASURE\s*\(\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*\)\s*,\s*#(\d+)"
_PREFIXES = {".NANO.": 1e-6, ".MICRO.": 1e-3, ".MILLI.": 1.0, ".CENTI.": 10.0, ".DECI.": 100.0, "$": 1000.0}


def add(path: Path, bonded: Bonded = True) -> Imported:
    content = plain_text(path.read_bytes())
    if not content.startswith(b"ISO-10303-21"):
        raise InputError("it is not a STEP file, which starts with ISO-10303-21. Export it again.")
    if b"END-ISO-10303-21" not in content:
        raise InputError("it is cut off: it has no END-ISO-10303-21. Export or copy it again.")
    # OpenCASCADE misses the end of a text that a comment follows.
    text = _TEXT_OR_COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n"), decode(content))
    bare = _TEXT_OR_COMMENT.sub(lambda match: "$" + "\n" * match[0].count("\n"), text)
    _refuse_broken_records(bare)
    defined = set(map(int, re.findall(r"#(\d{1,18})\s*=", bare)))
    # OpenCASCADE would leave out the face or the hole that needs it, and go on.
    for missing in sorted(set(map(int, re.findall(r"#(\d{1,18})", bare))) - defined - {0}):
        raise InputError(f"it is damaged: it refers to #{missing}, which it does not hold. Export it again.")
    if "LENGTH_UNIT" not in bare.upper():
        raise InputError("it states no unit of length. Export it again, with one.")
    solids = len(re.findall(r"=\s*(?:MANIFOLD_SOLID_BREP|BREP_WITH_VOIDS|FACETED_BREP)\s*\(", bare))
    text, names = with_name_colours(text, max(defined, default=0) + 1)
    return add_shapes(text.encode(), ".step", bonded, solids, partial(labels, names), _tolerance(bare))


def _tolerance(bare: str) -> float:
    """The greatest distance within which the file says that points coincide, in mm."""
    stated = dict(re.findall(rf"UNCERTAINTY_MEASURE_WITH_UNIT{_LENGTH}", bare))
    return max((float(length) * _in_mm(bare, unit) for length, unit in stated.items()), default=0.0)


def _in_mm(bare: str, unit: str) -> float:
    """The size of the unit with this number; zero if it cannot be told."""
    size = 1.0
    for _ in range(6):  # a unit is defined by a measure, and that by another unit
        record = re.search(rf"#{unit}\s*=([^;]*)", bare)
        text = record[1] if record else ""
        if metric := re.search(r"SI_UNIT\s*\(\s*([$.\w]+)\s*,\s*\.METRE\.", text):
            return size * _PREFIXES.get(metric[1], 0.0)
        if converted := re.search(r"CONVERSION_BASED_UNIT\s*\(\s*\$\s*,\s*#(\d+)", text):
            unit = converted[1]
        elif measure := re.search(_LENGTH, text):
            size, unit = size * float(measure[1]), measure[2]
    return 0.0


def _refuse_broken_records(bare: str) -> None:
    """OpenCASCADE passes over a record that it cannot parse, and then builds another shape or ends the process."""
    for match in re.finditer(r"(#\d{1,18})\s*+=([^;]*+)", bare):
        record = "".join(match[2].split())
        if record.count("(") != record.count(")") or not (_PAPERWORK.match(record) or _RECORD.fullmatch(record)):
            line = bare.count("\n", 0, match.start()) + 1
            raise InputError(f"it is damaged: {match[1]} on line {line} is not a whole record. Export it again.")


READER = Reader(add, states_unit=True, is_cad=True)
