"""The cards that hold or load a model, as values on nodes, faces and elements."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from ...arrays import Floats, Ints
from ...errors import suggest
from .amplitudes import Amplitude
from .blocks import Columns, columns_of
from .cards import Card, Row
from .geometry import FACES, DeckGeometry

DOFS = 6
"""A degree of freedom has the key `node's row * DOFS + its number - 1`."""
_TEMPERATURE = (0, 11)
_NAMED = {
    "ENCASTRE": (1, 2, 3, 4, 5, 6),
    "PINNED": (1, 2, 3),
    "XSYMM": (1, 5, 6),
    "YSYMM": (2, 4, 6),
    "ZSYMM": (3, 4, 5),
    "XASYMM": (2, 3, 4),
    "YASYMM": (1, 3, 5),
    "ZASYMM": (1, 2, 6),
}


class ActionKind(Enum):
    DISPLACEMENT = auto()
    HELD_TEMPERATURE = auto()
    TEMPERATURE = auto()
    FORCE = auto()
    PRESSURE = auto()
    BODY = auto()
    POWER = auto()
    FLUX = auto()
    SOURCE = auto()
    FILM = auto()
    FILM_SINK = auto()
    EMISSIVITY = auto()
    RADIATION_SINK = auto()


FORCES = (ActionKind.FORCE, ActionKind.PRESSURE, ActionKind.BODY)
HEAT_LOADS = (ActionKind.POWER, ActionKind.FLUX, ActionKind.SOURCE, ActionKind.FILM, ActionKind.EMISSIVITY)
ADDING = (*FORCES, ActionKind.POWER, ActionKind.FLUX, ActionKind.SOURCE)
"""Two values on one thing in one step add up. In other families the later counts."""
_STRIDES = {
    **dict.fromkeys((ActionKind.DISPLACEMENT, ActionKind.FORCE), DOFS),
    **dict.fromkeys((ActionKind.HELD_TEMPERATURE, ActionKind.TEMPERATURE, ActionKind.POWER, ActionKind.SOURCE), 1),
}
"""Between the keys of two nodes or elements. The other families act on faces."""
_COLUMNS = {
    "BOUNDARY": (2, 1),
    "TEMPERATURE": (0, 1),
    **dict.fromkeys(("CLOAD", "CFLUX", "DLOAD", "DFLUX"), (1, 1)),
    **dict.fromkeys(("FILM", "RADIATE"), (1, 2)),
}
"""How many words, and how many values, follow the number on a line."""


@dataclass(frozen=True, eq=False)
class Entry:
    family: ActionKind
    keys: Ints
    value: float | Floats
    """For all keys, or for each. NaN holds a displacement where it is."""
    row: Row
    amplitude: Amplitude | None = None
    is_imaginary: bool = False
    origin: tuple[Columns, Ints] | None = None
    """If it stands for a whole block: that, and the line of each key."""

    def of(self, key: int) -> "Entry":
        """With the line that gives this key."""
        return replace(self, row=self.origin[0].row(self.origin[1][self.keys == key][-1])) if self.origin else self


@dataclass(frozen=True, eq=False)
class BodyLoad:
    """For a value of one."""

    elements: Ints
    direction: Floats
    through: Floats | None = None
    """A point on the axis of a spin."""
    is_per_mass: bool = True


@dataclass
class ActionReader:
    geometry: DeckGeometry
    amplitudes: Mapping[str, Amplitude]
    is_abaqus: bool
    spreading: Sequence[int] = ()
    """The reference nodes of CalculiX's distributing couplings. A force on one takes the place of all earlier ones."""
    bodies: list[BodyLoad] = field(default_factory=list)
    """The keys of the family BODY are places in this."""
    _body_keys: dict[tuple[str, str], dict[tuple[float, ...], int]] = field(default_factory=dict)

    def entries(self, card: Card) -> Iterator[Entry]:
        amplitude = self._amplitude(card, "")
        second = self._amplitude(card, "FILM") or self._amplitude(card, "RADIATION")
        is_imaginary = card.word("LOADCASE", "") == "2" or "IMAGINARY" in card
        block = columns_of(card, *_COLUMNS[card.keyword]) if card.keyword in _COLUMNS else None
        lines = (Entry(*each, row) for row in card.filled_rows() for each in self._values(card, row))
        if block and card.keyword == "DLOAD" and any(block.row(e[0]).word(1)[:1] != "P" for e in block.alike()):
            block = None
        for entry in self._of_block(block) if block else lines:
            own = second if entry.family in (ActionKind.FILM, ActionKind.EMISSIVITY) else amplitude
            yield replace(entry, amplitude=own, is_imaginary=is_imaginary) if own or is_imaginary else entry
            if (
                entry.family is ActionKind.FORCE
                and self.spreading
                and len(nodes := np.intersect1d(entry.keys // DOFS, self.spreading))
            ):
                keys = (nodes[:, None] * DOFS + np.arange(DOFS)).ravel().astype(np.int64)
                yield Entry(entry.family, keys, 0.0, entry.row, own, is_imaginary)

    def _of_block(self, block: Columns) -> Iterator[Entry]:
        """Lines with the same words differ only in their numbers, so those that might be wrong stand for all."""
        card, geometry = block.card, self.geometry
        on_nodes = card.keyword in ("BOUNDARY", "TEMPERATURE", "CLOAD", "CFLUX")
        rows = (geometry.nodes if on_nodes else geometry.elements).of_lines(block)
        values = np.pad(block.values, ((0, 0), (0, 1))) + (np.nan if "FIXED" in card else 0.0)
        found: dict[ActionKind, list[tuple[Ints, Ints, Floats]]] = {}
        for lines in block.alike():
            last = values[lines, block.values.shape[1] - 1]
            poorest = 0 if on_nodes else geometry.face_counts[geometry.group_of[rows[lines]]].argmin()
            for line in lines[np.array([last.argmin(), last.argmax(), poorest])].tolist():
                sample = list(self._values(card, block.row(line)))
            for column, (family, keys, _) in enumerate(sample):
                every = (rows[lines, None] - rows[line]) * _STRIDES.get(family, FACES) + keys
                own = np.repeat(lines, len(keys))
                found.setdefault(family, []).append((own, every.ravel(), values[own, column]))
        for family, parts in found.items():
            lines, keys, amounts = (np.concatenate(each) for each in zip(*parts, strict=True))
            order = np.argsort(lines, kind="stable")
            yield Entry(family, keys[order], amounts[order], block.row(lines.min()), origin=(block, lines[order]))

    def _amplitude(self, card: Card, prefix: str) -> Amplitude | None:
        if f"{prefix}AMPLITUDE" not in card:
            return None
        if not (found := self.amplitudes.get(name := card.word(f"{prefix}AMPLITUDE"))):
            raise card.error(f'there is no amplitude "{name}". {suggest(name, self.amplitudes)}')
        delay = card.number(f"{prefix}TIMEDELAY", 0.0)
        return replace(found, times=found.times + delay) if delay else found

    def _values(self, card: Card, row: Row) -> Iterator[tuple[ActionKind, Ints, float]]:
        keyword, nodes = card.keyword, self.geometry.nodes
        if keyword == "BOUNDARY":
            yield from self._boundary(card, row.at_most(4))
        elif keyword == "CLOAD":
            if not 1 <= row.at_most(3).whole(1) <= DOFS:
                raise row.error("a force acts on a degree of freedom from 1 to 6. Correct the second field.")
            yield ActionKind.FORCE, nodes.named(row.word(0), row) * DOFS + row.whole(1) - 1, row.number(2, None)
        elif keyword == "TEMPERATURE":
            yield ActionKind.TEMPERATURE, nodes.named(row.word(0), row), _alone(row, 1)
        elif keyword == "CFLUX":
            if row.at_most(3).whole(1, 11) not in _TEMPERATURE:
                raise row.error("heat enters at the degree of freedom 11. Correct the second field.")
            yield ActionKind.POWER, nodes.named(row.word(0), row), row.number(2, None)
        elif keyword == "DLOAD" and row.word(1) in ("GRAV", "CENTRIF", "BX", "BY", "BZ", "BR"):
            yield from self._body(row)
        elif keyword in ("DLOAD", "DSLOAD"):
            yield ActionKind.PRESSURE, self._faces(row, "P", ", GRAV, CENTRIF, BX, BY or BZ"), _alone(row, 2)
        elif keyword == "DFLUX" and row.word(1) == "BF":
            yield ActionKind.SOURCE, self.geometry.elements.named(row.word(0), row), _alone(row, 2)
        elif keyword in ("DFLUX", "DSFLUX"):
            yield ActionKind.FLUX, self._faces(row, "S", " or BF"), _alone(row, 2)
        else:
            is_film = keyword.endswith("FILM")
            faces, value = self._faces(row, "F" if is_film else "R"), row.at_most(4).number(3, None)
            if value < 0 or (value > 1 and not is_film):
                raise row.error("a film's coefficient is zero or more, and an emissivity from 0 to 1. Correct it.")
            yield ActionKind.FILM_SINK if is_film else ActionKind.RADIATION_SINK, faces, row.number(2)
            yield ActionKind.FILM if is_film else ActionKind.EMISSIVITY, faces, value

    def _boundary(self, card: Card, row: Row) -> Iterator[tuple[ActionKind, Ints, float]]:
        nodes = self.geometry.nodes.named(row.word(0), row)
        value = np.nan if "FIXED" in card else row.number(3)
        if not (dofs := _NAMED.get(row.word(1))):
            first = row.whole(1)
            last = row.whole(2, first) or first
            if first == last and first in _TEMPERATURE:
                yield ActionKind.HELD_TEMPERATURE, nodes, value
                return
            if not 1 <= first <= last <= DOFS:
                raise row.error("give a first and a last degree of freedom from 1 to 6, or 11 for the temperature.")
            dofs = tuple(range(first, last + 1))
        yield ActionKind.DISPLACEMENT, (nodes[:, None] * DOFS + np.array(dofs) - 1).ravel(), value

    def _faces(self, row: Row, letter: str, others: str = "") -> Ints:
        name, label = row.word(0), row.word(1)
        if not (found := re.fullmatch(letter + "([1-9]?)", label)):
            raise row.error(
                f"the label {label[:20] or '(none)'} is not supported. "
                f"Use {letter}1 to {letter}6, {letter} on a surface{others}."
            )
        if found[1] and (name not in self.geometry.surfaces or name in self.geometry.elements.names):
            return self.geometry.faces(row, int(found[1]))
        has_faces, keys = self.geometry.surface(name, row)
        if not has_faces:
            raise row.error(f"the surface {name} is of nodes, and this needs faces. Define it with TYPE=ELEMENT.")
        return keys

    def _body(self, row: Row) -> Iterator[tuple[ActionKind, Ints, float]]:
        """A new one takes the place of that on the same set; in CalculiX, only if it has the same direction or axis."""
        name, label, through = row.word(0), row.word(1), None
        elements = self.geometry.elements.named(name, row) if name else np.arange(len(self.geometry.group_of))
        if label == "CENTRIF":
            through, direction = np.reshape(row.at_most(9).numbers(3, 6), (2, 3))
        elif label == "GRAV":
            direction = np.array(row.at_most(6).numbers(3, 3))
        else:
            is_ring = any(group.type.space == "axisymmetric" for group in self.geometry.groups)
            direction = np.eye(3)[{"BX": 0, "BR": 0, "BY": 1, "BZ": 1 if is_ring else 2}[row.at_most(3).word(1)]]
        if not (size := np.linalg.norm(direction)):
            raise row.error("its direction is missing. Add the three components after the value.")
        known = self._body_keys.setdefault((name, label), {})
        if self.is_abaqus:
            yield ActionKind.BODY, np.array(list(known.values()), np.int64), 0.0
        moment = () if through is None else np.cross(through, direction / size)
        key = known.setdefault(tuple(float(f"{each:.9g}") for each in (*direction / size, *moment)), len(self.bodies))
        if key == len(self.bodies):
            self.bodies.append(BodyLoad(elements, direction / size, through, label in ("GRAV", "CENTRIF")))
        yield ActionKind.BODY, np.array([key]), row.number(2, None)


def _alone(row: Row, index: int) -> float:
    """The last value of a line."""
    if any(row.numbers(index + 1)):
        row.at_most(index + 1)
    return row.number(index, None)
