"""The blocks of a .frd file, in the columns of CalculiX's long text format. Whole arrays are formatted at once."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints
from ...mesh.cells import CellKind

Text = NDArray[np.uint8]
"""(lines, characters)"""

END = b" 9999\n"
_END_OF_BLOCK = b" -3\n"
_AT_ONCE = 8192
_CELLS: dict[str, tuple[int, Sequence[int]]] = {
    "hexahedron": (1, range(8)),
    "wedge": (2, range(6)),
    "tetra": (3, range(4)),
    "hexahedron20": (4, [*range(12), *range(16, 20), *range(12, 16)]),
    "wedge15": (5, [*range(9), *range(12, 15), *range(9, 12)]),
    "tetra10": (6, range(10)),
    "triangle": (7, range(3)),
    "triangle6": (8, range(6)),
    "quad": (9, range(4)),
    "quad8": (10, range(8)),
    "pyramid": (1, [0, 1, 2, 3, 4, 4, 4, 4]),
    "pyramid13": (4, [0, 1, 2, 3, 4, 4, 4, 4, *range(5, 13), 4, 4, 4, 4]),
}
"""The format's number for each kind, and its order of our nodes. It has no pyramids, so those are collapsed bricks."""
_COMPONENTS = {"DISP": "D", "FORC": "F", "STRESS": "S", "TOSTRAIN": "E", "NDTEMP": "T", "PE": "PE"}
_TENSOR = {"XX": (1, 1), "YY": (2, 2), "ZZ": (3, 3), "XY": (1, 2), "YZ": (2, 3), "ZX": (3, 1)}
STATIC, IN_TIME, MODE, BUCKLING = 0, 1, 2, 4


@dataclass(frozen=True)
class ResultSet:
    """What the fields of one increment, mode or frequency have in common."""

    number: int
    """Counted through the whole file, from 1."""
    step: int
    increment: int
    value: float
    """The time, the frequency or the buckling factor."""
    analysis: int
    mode: int = 0


def head(title: str, version: str, materials: Sequence[str]) -> bytes:
    """With no date or time, so that the same run gives the same file."""
    records = {"USER": "", "DATE": "", "TIME": "", "HOST": "", "PGM": "fea", "VERSION": version, "DIR": "", "DBN": ""}
    lines = [title] * bool(title) + [f"{key:18}{value}" for key, value in records.items()]
    lines += [f"MAT{number:5d}{name}" for number, name in enumerate(materials, 1)]
    plain = ("".join(each if " " <= each <= "~" else "?" for each in line[:66]) for line in lines)
    return ("    1C\n" + "".join(f"    1U{line:66}\n" for line in plain)).encode()


def node_block(labels: Ints, points: Floats) -> Iterator[bytes]:
    yield f"    2C{len(labels):30d}{1:38d}\n".encode()
    yield from _rows(row_heads(labels), points)


def element_block(groups: Iterable[tuple[CellKind, Ints, Ints, Ints]]) -> Iterator[bytes]:
    """Each group has a kind, and its elements' labels, materials and node labels. They are written by label."""
    texts, every = [], []
    for kind, labels, materials, nodes in groups:
        number, order = _CELLS[kind.name]
        columns = [b" -1", _integers(labels, 10), b"%5d    0" % number, _integers(materials, 5), b"\n"]
        for start in range(0, len(order), 10):
            columns += [b" -2", _integers(nodes[:, list(order[start : start + 10])], 10), b"\n"]
        texts.append(_joined(len(labels), columns))
        every.append(labels)
    whole = np.zeros((sum(map(len, texts)), max(each.shape[1] for each in texts)), np.uint8)
    places = np.split(np.argsort(np.argsort(np.concatenate(every))), np.cumsum([len(each) for each in texts]))
    for text, rows in zip(texts, places, strict=False):
        whole[rows, : text.shape[1]] = text
    yield f"    3C{len(whole):30d}{1:38d}\n".encode()
    yield whole.tobytes().replace(b"\0", b"") + _END_OF_BLOCK


def row_heads(labels: Ints) -> Text:
    """How each node's line starts, in every block."""
    return _joined(len(labels), [b" -1", _integers(labels, 10)])


def result_block(owner: ResultSet, count: int, name: str, heads: Text, values: Floats) -> Iterator[bytes]:
    """The `count`-th block of the file. A name that ends in I is that of an imaginary part."""
    lines = [f"    1PSTEP{count:26d}{owner.increment:12d}{owner.step:12d}{'':10}"]
    if owner.analysis == MODE:
        stiffness = (2 * math.pi * owner.value) ** 2
        records = {"GM": f"{1:.6E}", "GK": f"{stiffness:.6E}", "HID": -1, "SUBC": 0, "MODE": owner.mode}
        lines += [f"    1P{key:18}{value:>12}{'':34}" for key, value in records.items()]
    word = "MODAL" * (owner.analysis == MODE)
    lines.append(
        f"  100CL{(100 + owner.number) % 100_000:5d}{_value(owner.value)}{len(heads):12d}{owner.analysis:22d}"
        f"{owner.number % 100_000:5d}{word:10} 1"
    )
    letter = _COMPONENTS[name.replace("TOSTRAII", "TOSTRAIN").removesuffix("I")]
    if values.shape[1] == 6:
        components = [f"{letter + ending:8}    1    4{i:5d}{j:5d}" for ending, (i, j) in _TENSOR.items()]
    elif values.shape[1] == 3:
        components = [f"{letter + str(i):8}    1    2{i:5d}    0" for i in (1, 2, 3)]
        components.append("ALL         1    2    0    0    1ALL")
    else:
        components = [f"{letter:8}    1    1    0    0"]
    lines += [f" -4  {name:8}{len(components):5d}    1", *(f" -5  {each}" for each in components), ""]
    yield "\n".join(lines).encode()
    yield from _rows(heads, values)


def _value(value: float) -> str:
    """From 1 to 10¹⁰ it has ten digits and no exponent."""
    if 1 <= (rounded := float(f"{value:.9e}")) < 1e10:
        return f"{rounded:12.{9 - math.floor(math.log10(rounded))}f}"
    return f"{value:12.5E}"


def _rows(heads: Text, values: Floats) -> Iterator[bytes]:
    for start in range(0, len(heads), _AT_ONCE):
        own = heads[start : start + _AT_ONCE]
        yield _joined(len(own), [own, scientific(values[start : start + _AT_ONCE]), b"\n"]).tobytes()
    yield _END_OF_BLOCK


def scientific(values: Floats) -> Text:
    """As `%12.5E` writes each of (lines, numbers). What would need an exponent of three digits is 0 or 9.99999E+99."""
    sizes = np.abs(np.nan_to_num(values)).clip(max=9.99999e99)
    is_zero = sizes < 1e-99
    exponents = np.floor(np.log10(np.where(is_zero, 1.0, sizes))).astype(np.int32).clip(-99, 99)
    leads, middles, ends, scales = _tables()
    digits = np.rint(sizes * scales[exponents + 99]).astype(np.int32)
    is_carried = digits > 999_999
    digits[is_carried] = 100_000
    lead, middle = np.divmod(digits, 10_000)
    words = [leads[lead + 100 * ((values < 0) & ~is_zero)], middles[middle], ends[exponents + is_carried + 99]]
    return np.stack(words, axis=-1).view(np.uint8).reshape(len(values), -1)


@cache
def _tables() -> tuple[Any, Any, Any, Floats]:
    """The three words of four characters that make up a number; and for each exponent, what gives six whole digits."""
    leads = [f"{sign}{each // 10}.{each % 10}" for sign in " -" for each in range(100)]
    middles, ends = [f"{each:04d}" for each in range(10_000)], [f"E{each:+03d}" for each in range(-99, 100)]
    first, second, third = (np.frombuffer("".join(each).encode(), np.uint32) for each in (leads, middles, ends))
    return first, second, third, 10.0 ** (5 - np.arange(-99, 100))


def _integers(values: Ints, width: int) -> Text:
    """As `%{width}d` writes each of (lines, ...) numbers above zero."""
    text, left = np.full((width, *values.shape), ord(" "), np.uint8), values.astype(np.uint32)
    for place in range(width - 1, -1, -1):
        if not left.any():
            break
        rest = left // 10
        np.copyto(text[place], ord("0") + left - 10 * rest, "unsafe", left > 0)
        left = rest
    return np.moveaxis(text, 0, -1).reshape(len(values), -1)


def _joined(count: int, columns: Sequence[Any]) -> Text:
    """Side by side: arrays of text, and bytes that are the same on every line."""
    arrays = (np.frombuffer(each, np.uint8) if isinstance(each, bytes) else each for each in columns)
    return np.concatenate([np.broadcast_to(each, (count, each.shape[-1])) for each in arrays], axis=1)
