"""The nodes, elements, sets and surfaces of a deck."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError, suggest
from ...mesh.cells import sides
from .axes import system_of
from .blocks import Columns, columns_of, element_block, node_block, row_with
from .cards import Card, Row
from .element_types import ElementType, element_type
from .instances import Placement
from .numbering import Labels, keys_of, qualified

FACES = 8
"""A face has the key `element's row * FACES + the deck's face number - 1`."""


@dataclass(frozen=True, eq=False)
class Group:
    """All elements of one type."""

    type: ElementType
    card: Card
    """The first that gave any."""
    rows: Ints
    nodes: Ints
    """(elements, nodes), as rows."""


@dataclass(frozen=True, eq=False)
class DeckGeometry:
    points: Floats
    """(nodes, 3)"""
    nodes: Labels
    elements: Labels
    groups: Sequence[Group]
    group_of: Ints
    """By element."""
    face_counts: Ints
    """By group."""
    surfaces: dict[str, tuple[bool, Ints]] = field(default_factory=dict)
    """Whether each is of faces, and their keys; or else its nodes."""

    def nodes_of(self, elements: Ints) -> Ints:
        parts = [group.nodes[np.isin(group.rows, elements)].ravel() for group in self.groups]
        return np.unique(np.concatenate(parts))

    def face_nodes(self, faces: Ints) -> list[tuple[Group, int, Ints]]:
        """By type and face number, as (faces, nodes)."""
        found = []
        for index, group in enumerate(self.groups):
            own = faces[self.group_of[faces // FACES] == index]
            for number in np.unique(own % FACES).tolist():
                local = sides(group.type.kind, group.type.kind.dim - 1)[group.type.slots[number]][1]
                rows = np.searchsorted(group.rows, own[own % FACES == number] // FACES)
                found.append((group, number, group.nodes[rows[:, None], local]))
        return found

    def faces(self, row: Row, number: int) -> Ints:
        """Those with this number, of the elements in the line's first field."""
        elements = self.elements.named(row.word(0), row)
        if len(elements) and not 1 <= number <= self.face_counts[self.group_of[elements]].min():
            raise row.error(f"these elements have no face {number}. Check the label.")
        return elements * FACES + number - 1

    def surface(self, name: str, where: Card | Row) -> tuple[bool, Ints]:
        name = name.replace('"', "")
        for own in (qualified(where if isinstance(where, Card) else where.card, name), name):
            if own in self.surfaces:
                return self.surfaces[own]
        raise where.error(f'there is no surface "{name[:80]}". {suggest(name[:80], self.surfaces, 10)}')

    def outer_faces(self, elements: Ints) -> Ints:
        """Those that no other element shares."""
        keys, corners = list[Ints]([np.zeros(0, np.int64)]), [np.zeros((0, 4), np.int64)]
        dim = max((self.groups[each].type.kind.dim for each in np.unique(self.group_of[elements])), default=0)
        for group in (each for each in self.groups if each.type.space and each.type.kind.dim == dim):
            for number, slot in enumerate(group.type.slots):
                kind, local = sides(group.type.kind, dim - 1)[slot]
                own = np.sort(group.nodes[:, local[: kind.corner_count]], axis=1)
                corners.append(np.pad(own, ((0, 0), (0, 4 - own.shape[1])), constant_values=-1))
                keys.append(group.rows * FACES + number)
        _, first, counts = np.unique(np.vstack(corners), axis=0, return_index=True, return_counts=True)
        outer = np.concatenate(keys)[first[counts == 1]]
        return np.asarray(outer[np.isin(outer // FACES, elements)])


def read_geometry(cards: Sequence[Card], places: Mapping[str, Placement], warn: Callable[[str], None]) -> DeckGeometry:
    """Sets and surfaces may come before the nodes and elements that they hold."""
    scopes = {name: index for index, name in enumerate(["", *places])}
    points, nodes, listed = _nodes(cards, scopes, places, warn)
    geometry, own = _elements([card for card in cards if card.keyword == "ELEMENT"], points, nodes, warn)
    for card, rows in listed:
        nodes.add(card, card.word("NSET"), rows)
    for card, rows in own:
        geometry.elements.add(card, card.word("ELSET"), rows)
    for card in (card for card in cards if card.keyword == "ELSET"):
        geometry.elements.add(card, card.word("ELSET"), geometry.elements.listed(card))
    for card in (card for card in cards if card.keyword == "NSET"):
        nodes.add(card, card.word("NSET"), nodes.listed(card))
        if "ELSET" in card:
            nodes.add(card, card.word("NSET"), geometry.nodes_of(geometry.elements.named(card.word("ELSET"), card)))
    for card in (card for card in cards if card.keyword == "SURFACE" and not is_analytical(card)):
        _add_surface(geometry, card)
    return geometry


def _nodes(
    cards: Sequence[Card], scopes: dict[str, int], places: Mapping[str, Placement], warn: Callable[[str], None]
) -> tuple[Floats, Labels, list[tuple[Card, Ints]]]:
    blocks, systems = [], dict[str, Placement | None]()
    for card in cards:
        if card.keyword == "SYSTEM":
            systems[card.scope] = system_of(card)
        elif card.keyword == "NODE":
            labels, points = node_block(card)
            if card.word("SYSTEM", "R") == "C":
                radii, angles = points[:, 0], np.radians(points[:, 1])
                points = np.column_stack([radii * np.cos(angles), radii * np.sin(angles), points[:, 2]])
            for place in filter(None, (systems.get(card.scope), places.get(card.scope))):
                points = place(points)
            blocks.append((card, labels, points))
    if not sum(len(labels) for _, labels, _ in blocks):
        raise InputError("this has no nodes. Add *NODE, or include the mesh; if it is cut off, copy it again.")
    every = np.concatenate([keys_of(scopes[card.scope], labels) for card, labels, _ in blocks])[::-1]
    points = np.concatenate([each for _, _, each in blocks])[::-1]
    keys, last, rows = np.unique(every, return_index=True, return_inverse=True)
    nodes = Labels("node", keys, scopes)
    if len(moved := rows[(points[last][rows] != points).any(axis=1)]):
        warn(f"Node {nodes.labels[moved[0]]} is defined twice, at different places. The later line counts.")
    listed = [(card, nodes.find(card.scope, labels)) for card, labels, _ in blocks if "NSET" in card]
    return points[last], nodes, listed


def _elements(
    cards: Sequence[Card], points: Floats, nodes: Labels, warn: Callable[[str], None]
) -> tuple[DeckGeometry, list[tuple[Card, Ints]]]:
    blocks: dict[ElementType, list[tuple[Card, Ints, Ints]]] = {}
    for card in cards:
        if not (own := element_type(card.word("TYPE"))):
            raise unsolved_type(card)
        table = element_block(card, len(own.kind.nodes), warn)
        rows = nodes.find(card.scope, table[:, 1:])
        for element, column in np.argwhere(rows < 0)[:1] if rows.min(initial=0) < 0 else ():
            raise row_with(card, table[element, 0]).error(
                f"element {table[element, 0]} has the node {table[element, 1 + column]}, which is not defined. Add it."
            )
        blocks.setdefault(own, []).append((card, table[:, 0].copy(), rows))
    every = [each for parts in blocks.values() for each in parts]
    if not sum(len(labels) for _, labels, _ in every):
        raise InputError("this has no elements. Add *ELEMENT, or include the mesh; if it is cut off, copy it again.")
    keys = np.sort(np.concatenate([keys_of(nodes.scopes[card.scope], labels) for card, labels, _ in every]))
    elements = Labels("element", keys, nodes.scopes)
    for twice in keys[1:][np.diff(keys) == 0][:1]:
        card = next(card for card, labels, _ in every[::-1] if twice in keys_of(nodes.scopes[card.scope], labels))
        label = elements.labels[keys.searchsorted(twice)]
        raise row_with(card, label).error(f"element {label} is defined twice. Give each its own number.")
    groups, listed, group_of = list[Group](), list[tuple[Card, Ints]](), np.zeros(len(keys), np.int64)
    for own, parts in blocks.items():
        found = [elements.find(card.scope, labels) for card, labels, _ in parts]
        listed += [(card, each) for (card, _, _), each in zip(parts, found, strict=True) if "ELSET" in card]
        if len(rows := np.concatenate(found)):
            order = np.argsort(rows, kind="stable")
            group_of[rows] = len(groups)
            groups.append(Group(own, parts[0][0], rows[order], np.concatenate([each for _, _, each in parts])[order]))
    counts = np.array([len(group.type.slots) if group.type.space else 0 for group in groups])
    return DeckGeometry(points, nodes, elements, groups, group_of, counts), listed


def is_analytical(surface: Card) -> bool:
    return surface.word("TYPE", "") in ("SEGMENTS", "CYLINDER", "REVOLUTION")


def unsolved_type(card: Card) -> InputError:
    return card.error(
        f"TYPE={card.word('TYPE')[:40]} is not supported. Mesh the part with solids: C3D4, 5, 6, 8, 10, 13, 15 or 20, "
        "or the CPS, CPE or CAX families."
    )


def _add_surface(geometry: DeckGeometry, card: Card) -> None:
    name, has_faces = qualified(card, card.word("NAME")), card.word("TYPE", "ELEMENT") == "ELEMENT"
    had_faces, before = geometry.surfaces.get(name, (has_faces, np.zeros(0, np.int64)))
    parts = [before if had_faces == has_faces else before[:0]]
    if (block := columns_of(card, 1 * has_faces, 1 - has_faces)) and not has_faces:
        parts.append(geometry.nodes.of_lines(block))
    elif block and block.words.size and block.words.all():
        parts += _listed_faces(geometry, block)
    else:
        parts += (_of_line(geometry, row, has_faces) for row in card.filled_rows())
    if had_faces and not has_faces:  # CalculiX lets a name stand for both, and the faces say more
        return
    geometry.surfaces[name] = has_faces, np.unique(np.concatenate(parts))


def _of_line(geometry: DeckGeometry, row: Row, has_faces: bool) -> Ints:
    if not has_faces:
        return geometry.nodes.named(row.at_most(2).word(0), row)
    if not row.word(1):
        return geometry.outer_faces(geometry.elements.named(row.word(0), row))
    if not (found := re.fullmatch(r"S([1-9])", row.at_most(2).word(1))):
        raise row.error(f"the face {row.word(1)[:20]} is not supported. Use S1 to S6, of solid elements.")
    return geometry.faces(row, int(found[1]))


def _listed_faces(geometry: DeckGeometry, block: Columns) -> Iterator[Ints]:
    """Of the lines with one label, that of the element with the fewest faces stands for all."""
    rows = geometry.elements.of_lines(block)
    for lines in block.alike():
        poorest = int(lines[geometry.face_counts[geometry.group_of[rows[lines]]].argmin()])
        yield rows[lines] * FACES + _of_line(geometry, block.row(poorest), True) % FACES
