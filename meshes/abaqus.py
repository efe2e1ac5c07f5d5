"""The mesh of a CalculiX or Abaqus deck, with the names of its sets and surfaces."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from fea.decks.reading.cards import Card, squeezed
from fea.decks.reading.element_types import DISCRETE, element_type
from fea.decks.reading.geometry import FACES, DeckGeometry, read_geometry
from fea.decks.reading.instances import flattened
from fea.decks.reading.keywords import check_for_mesh
from fea.decks.reading.source import included, read_cards
from fea.errors import blame
from fea.geometry.listing import Listing, by_tag, unknown_kind
from fea.geometry.reader import Reader
from fea.mesh.build import Elements
from fea.mesh.cells import KINDS, sides


def read(path: Path) -> Listing:
    warnings = list[str]()
    with blame(file=path.name):
        written = read_cards(path)
        unread = dict.fromkeys(card.title for card in written if not check_for_mesh(card))
        for card in (card for card in written if card.keyword == "ELEMENT" and not element_type(card.word("TYPE"))):
            raise card.error(unknown_kind(f"elements of type {card.word('TYPE')[:40]}").message)
        cards, places = flattened(written)
        geometry = read_geometry(cards, places, warnings.append)
    if unread:
        listed = ", ".join(list(unread)[:12]) + " and others" * (len(unread) > 12)
        warnings.append(f"Only the mesh of {path.name} is read, and not {listed}. Give what they do in the case.")
    return Listing(geometry.points, list(_elements(geometry, _Spelling(written))), tuple(warnings), True)


class _Spelling:
    """A deck's names have no letter case. Here each is as it was first written."""

    def __init__(self, cards: Sequence[Card]) -> None:
        given = (card.options.get(option, "") for card in reversed(cards) for option in ("NSET", "ELSET", "NAME"))
        self._written = {squeezed(each): each.strip('"') for each in given}

    def __call__(self, name: str) -> str:
        return self._written.get(name) or ".".join(self._written.get(each, each) for each in name.split(".", 1))


def _elements(geometry: DeckGeometry, spelt: _Spelling) -> Iterator[Elements]:
    """Sets of elements, surfaces and sets of nodes may share a name. The later then get a word after theirs."""
    labels, regions = geometry.elements.labels, geometry.elements.names
    patterns, tags = [list[str]()], np.zeros(len(labels), np.int64)
    for name in regions:
        members = geometry.elements.members(name)
        before, which = np.unique(tags[members], return_inverse=True)
        tags[members] = len(patterns) + which
        patterns += [[*patterns[each], spelt(name)] for each in before.tolist()]
    for group in (each for each in geometry.groups if each.type.name not in DISCRETE):
        kind = KINDS[group.type.kind.name]
        yield from by_tag(kind, group.nodes, labels[group.rows], tags[group.rows, None], patterns.__getitem__)
    taken = {name: geometry.elements.members(name) for name in regions}
    nodal = {name: geometry.nodes.members(name) for name in geometry.nodes.names}
    faces = {name: keys for name, (has_faces, keys) in geometry.surfaces.items() if has_faces}
    nodal = {name: keys for name, (has_faces, keys) in geometry.surfaces.items() if not has_faces} | nodal
    for name, keys in faces.items():
        own = geometry.face_nodes(keys)
        for group, number, nodes in own:
            kind = KINDS[sides(group.type.kind, group.type.kind.dim - 1)[group.type.slots[number]][0].name]
            yield Elements(kind, nodes, labels[keys[: len(nodes)] // FACES], [spelt(name) + "_faces" * (name in taken)])
        if own and np.array_equal(nodal.get(name, ()), np.unique(np.concatenate([n.ravel() for _, _, n in own]))):
            del nodal[name]
    for name, rows in nodal.items():
        spelling = spelt(name) + "_nodes" * (name in taken or name in faces)
        yield Elements(KINDS["vertex"], rows[:, None], geometry.nodes.labels[rows], [spelling])


READER = Reader(read, states_unit=False, mentions=included)
