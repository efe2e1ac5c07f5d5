"""The mesh in Nastran bulk data. meshio passes over coordinate systems and includes, and says nothing."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fea.arrays import Floats, Ints
from fea.errors import InputError
from fea.geometry.listing import Listing, Numbering, by_tag, unknown_kind
from fea.geometry.reader import Reader, damaged
from fea.geometry.session import NOUNS
from fea.mesh.build import Elements
from fea.mesh.cells import KINDS

from .nastran_cards import BulkEntry, cards, included

_KINDS = {
    "CTETRA": ("tetra", "tetra10"),
    **dict.fromkeys(("CPYRAM", "CPYRA"), ("pyramid", "pyramid13")),
    "CPENTA": ("wedge", "wedge15"),
    "CHEXA": ("hexahedron", "hexahedron20"),
    **dict.fromkeys(("CTRIA3", "CTRIAR", "CPLSTN3", "CPLSTS3", "CTRAX3"), ("triangle",)),
    **dict.fromkeys(("CTRIA6", "CPLSTN6", "CPLSTS6", "CTRAX6", "CTRIAX"), ("triangle", "triangle6")),
    **dict.fromkeys(("CQUAD4", "CQUADR", "CPLSTN4", "CPLSTS4", "CQUADX4"), ("quad",)),
    **dict.fromkeys(("CQUAD8", "CPLSTN8", "CPLSTS8", "CQUADX8"), ("quad", "quad8")),
    **dict.fromkeys(("CQUAD", "CQUADX", "CQUAD9"), ("quad", "quad8", "quad9")),
    **dict.fromkeys(("CROD", "CBAR", "CBEAM"), ("line",)),
}
_BY_COUNT = {card: {len(KINDS[name].nodes): name for name in names} for card, names in _KINDS.items()}
_ORDERS = {
    "wedge15": [*range(9), 12, 13, 14, 9, 10, 11],
    "hexahedron20": [*range(12), 16, 17, 18, 19, 12, 13, 14, 15],
}
"""Nastran lists the upright edges before the top ones."""
_OTHER_CELLS = re.compile(r"C(PYR|HEX|TET|PEN|WEDGE|IHEX|TRIA|TRAP|QUAD|QDMEM|PLST).*")
_MOVES_NODES = re.compile(r"BEGIN.*|=.*|GRIDG|EGRID|GRIDB|INSTNCE|RELOC")
_NAME_COMMENTS = (
    r'^\$HMNAME PROP\s+(?P<number>\d+)\s*"(?P<name>[^"]+)"',
    r"^\$ANSA_NAME_COMMENT;(?P<number>\d+);P\w+;(?P<name>[^;]+);",
    r"^\$ Femap.* Property (?P<number>\d+) : (?P<name>.+)",
)
"""HyperMesh, ANSA and Femap give a property's name with its number; Patran and NX, just above its card."""
_NAME_ABOVE = re.compile(r"\$ Elements and Element Properties for region : (.+)|\$\*\s+(?:NX )?Property: (.+)")


def read(path: Path) -> Listing:
    with damaged("Nastran bulk data"):
        bulk = _Bulk()
        for card in cards(path, bulk.comments):
            bulk.add(card)
        numbering = Numbering(np.array(bulk.grids, int)[::2])
        unread = ", ".join(name for name, _ in bulk.unread.most_common(12)) + " and others" * (len(bulk.unread) > 12)
        warning = f"Only the mesh of {path.name} is read, and not these cards: {unread}. Give what they do in the case."
        return Listing(bulk.points(), list(bulk.elements(numbering)), (warning,) if unread else ())


class _Bulk:
    def __init__(self) -> None:
        self.grids, self.coordinates = array("q"), array("d")
        """The number and the system of each node, with -1 for a blank system; and its place in that system."""
        self.default_system = 0
        self.systems: dict[int, BulkEntry] = {}
        self.cells: dict[str, array[int]] = {}
        """By kind: the number, the property and the nodes of each."""
        self.sets: list[BulkEntry] = []
        self.names: dict[int, str] = {}
        self.comments: list[str] = []
        self.unread = Counter[str]()

    def add(self, card: BulkEntry) -> None:
        name = card.name
        if name in _BY_COUNT:
            self._add_cell(card)
        elif name == "GRID":
            number, system = card.integers(0, 2)
            self.grids.extend((number, system if card.fields[1] else -1))
            self.coordinates.extend(card.reals(2, 5))
            if any(card.fields[6:7]):
                self.unread["the PS field of GRID"] += 1
        elif name == "GRDSET":
            self.default_system = card.integers(1, 2)[0]
        elif name in ("CORD2R", "CORD2C", "CORD2S"):
            self.systems[card.integers(0, 1)[0]] = card
        elif name == "SET3" and card.fields[1].upper() in ("GRID", "ELEM"):
            self.sets.append(card)
        elif _OTHER_CELLS.fullmatch(name):
            raise unknown_kind(f"{name} cells (line {card.line} of {card.file})")
        elif _MOVES_NODES.fullmatch(name):
            raise card.refusal("makes or moves nodes in a way that we do not follow. Export one flat list of cards.")
        elif not re.fullmatch(r"[A-Z][A-Z0-9]{1,7}", name):
            raise card.refusal("is not a card. Keep each value in its field; bulk data follows BEGIN BULK.")
        else:
            self.unread[name] += 1
            if name in ("PSOLID", "PLSOLID", "PSHELL", "PPLANE") and (match := _NAME_ABOVE.search(card.above)):
                self.names[card.integers(0, 1)[0]] = (match[1] or match[2]).strip()

    def _add_cell(self, card: BulkEntry) -> None:
        kinds = _BY_COUNT[card.name]
        numbers = card.integers(0, 2 + max(kinds))
        count = len(numbers) - 2 - numbers[2:].count(0)
        if count not in kinds or 0 in numbers[2 : 2 + count]:
            choices = " or ".join(map(str, kinds))
            raise card.refusal(
                f"has {count} nodes, and needs the first {choices}. Export it with all or no mid-side nodes."
            )
        self.cells.setdefault(kinds[count], array("q")).extend(numbers[: 2 + count])

    def points(self) -> Floats:
        points, systems = np.array(self.coordinates).reshape(-1, 3), np.array(self.grids, int)[1::2]
        systems[systems == -1] = self.default_system
        for system in np.unique(systems).tolist():
            points[systems == system] = self._in_basic(points[systems == system], system, ())
        return points

    def _in_basic(self, points: Floats, system: int, pending: tuple[int, ...]) -> Floats:
        if not system:
            return points
        if system not in self.systems or system in pending:
            raise InputError(
                f"no CORD2R, CORD2C or CORD2S defines the system {system}. Export the nodes in the basic one."
            )
        card = self.systems[system]
        given = np.reshape(card.reals(2, 11), (3, 3))
        origin, on_z, in_xz = self._in_basic(given, card.integers(1, 2)[0], (*pending, system))
        y = np.cross(z := on_z - origin, in_xz - origin)
        if not y.any():
            raise card.refusal("has its three points on one line. Correct them.")
        axes = np.array([np.cross(y, z), y, z])
        first, second, third = points.T
        turn, swing = np.exp(1j * np.radians(second)), np.exp(1j * np.radians(third))
        if card.name == "CORD2C":
            points = np.column_stack([first * turn.real, first * turn.imag, third])
        elif card.name == "CORD2S":
            points = first[:, None] * np.column_stack([turn.imag * swing.real, turn.imag * swing.imag, turn.real])
        return np.asarray(origin + points @ (axes / np.linalg.norm(axes, axis=1, keepdims=True)))

    def elements(self, numbering: Numbering) -> Iterator[Elements]:
        """A property gives `property_3` and any name that a comment has for it; a SET3 gives `set_3`."""
        notes, names = "\n".join(self.comments), dict(self.names)
        for pattern in _NAME_COMMENTS:
            names |= {int(each["number"]): each["name"].strip() for each in re.finditer(pattern, notes, re.MULTILINE)}
        top = max((KINDS[name].dim for name in self.cells), default=0)
        of_cells = [card for card in self.sets if card.fields[1].upper() == "ELEM"]
        tables = {
            name: np.array(each, int).reshape(-1, 2 + len(KINDS[name].nodes)) for name, each in self.cells.items()
        }
        solid = {each for name, rows in tables.items() if KINDS[name].dim == top for each in np.unique(rows[:, 1])}
        for name, rows in tables.items():
            kind, labels = KINDS[name], rows[:, 0]

            def names_of(number: int, *is_in: int, dim: int = kind.dim) -> list[str]:
                sets = [f"set_{card.fields[0]}" for card, each in zip(of_cells, is_in, strict=True) if each]
                if not number:
                    return sets
                if dim < top and number in solid:  # as gmsh numbers them, afresh in each dimension
                    return [f"property_{NOUNS[dim]}_{number}", *sets]
                return [f"property_{number}", *([names[number]] if number in names else []), *sets]

            nodes = numbering.rows(rows[:, 2:][:, _ORDERS.get(name, slice(None))], labels)
            tags = np.column_stack([rows[:, 1], *(_members(card, labels) for card in of_cells)])
            yield from by_tag(kind, nodes, labels, tags, names_of)
        for card in (card for card in self.sets if card not in of_cells):
            chosen = np.flatnonzero(_members(card, np.array(self.grids, int)[::2]))
            yield Elements(KINDS["vertex"], chosen[:, None], chosen, [f"set_{card.fields[0]}"])


def _members(card: BulkEntry, numbers: Ints) -> Ints:
    """Which of these numbers a set lists. A range is never spelled out, so its length costs nothing."""
    words = [each.upper() for each in card.fields[2:] if each]
    found = np.isin(numbers, [int(each) for each in words if each != "THRU"])
    for index in (index for index, each in enumerate(words) if each == "THRU"):
        found |= (numbers >= int(words[index - 1])) & (numbers <= int(words[index + 1]))
    return found.astype(int)


READER = Reader(read, states_unit=False, mentions=included)
