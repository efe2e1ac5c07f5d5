"""A whole deck, read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ...arrays import Floats
from ...errors import InputError, blame, suggest
from . import keywords
from .actions import ActionReader, BodyLoad, Entry
from .amplitudes import amplitude_of, by_name, time_points_of
from .cards import Card
from .dialect import Dialect, dialect_of
from .element_types import element_type
from .geometry import DeckGeometry, read_geometry, unsolved_type
from .instances import Placement, flattened
from .keywords import among
from .materials import MaterialCards
from .multi_points import MultiPoint, multi_points
from .relevance import relevant
from .source import cards_and_files
from .steps import DeckStep, grouped, step_of

_OWNERS = {
    **dict.fromkeys(among(keywords.PROPERTIES), "MATERIAL"),
    **dict.fromkeys(among(keywords.BEHAVIOURS), "SURFACEINTERACTION"),
    **dict.fromkeys(("KINEMATIC", "DISTRIBUTING"), "COUPLING"),
}
_IN_STEPS = among(keywords.PROCEDURES, keywords.ACTIONS, keywords.HISTORY)
_UNWRITTEN = among(keywords.UNWRITTEN)
_IDLE = among(keywords.IDLE, ("RESTART", "CONTACT CONTROLS")) | _UNWRITTEN
_ANYWHERE = among(
    ("AMPLITUDE", "TIME POINTS", "NODE", "ELEMENT", "NSET", "ELSET", "SURFACE", "HEADING", "INITIAL CONDITIONS")
)
_HOISTED = among(
    ("MATERIAL", "ORIENTATION", "TRANSFORM", "TIE", "SURFACE INTERACTION", "CONTACT PAIR", "COUPLING"), tuple(_OWNERS)
)
"""CalculiX reads these first, wherever they stand."""
_WITHOUT_DATA = among(("MATERIAL", "END STEP", "RIGID BODY", "COUPLING", "PHYSICAL CONSTANTS", "DAMPING"))


@dataclass(frozen=True, eq=False)
class Deck:
    name: str
    title: str
    dialect: Dialect
    geometry: DeckGeometry
    places: Mapping[str, Placement]
    cards: Mapping[str, Sequence[Card]]
    """Those outside the steps, by keyword."""
    parts: Mapping[Card, dict[str, Card]]
    """What belongs to each material, interaction and coupling."""
    supports: Sequence[Entry]
    """Given before the first step."""
    bodies: Sequence[BodyLoad]
    steps: Sequence[DeckStep]
    files: Sequence[Path]
    """Itself, and those that it includes."""
    initial_values: tuple[Floats, Floats] | None = None
    """The temperatures and velocities of the nodes, in place of its cards, where its mesh has been refined."""

    @property
    def is_abaqus(self) -> bool:
        return self.dialect.is_abaqus

    @property
    def stem(self) -> str:
        return self.name[: self.name.lower().rindex(".inp")] or "model"

    @cached_property
    def multi_points(self) -> list[MultiPoint]:
        return list(multi_points(self.every("MPC"), self.geometry, self.is_abaqus))

    def every(self, keyword: str) -> Sequence[Card]:
        return self.cards.get(keyword, ())

    def called(self, keyword: str, user: Card, option: str) -> Card:
        """The card that an option of another names."""
        name = user.word(option)
        found = [card for card in self.every(keyword) if card.word("NAME") == name]
        if not (found := [card for card in found if card.scope == user.scope] or found):
            known = [card.word("NAME") for card in self.every(keyword)]
            raise user.error(f'there is no {option.lower()} "{name}". {suggest(name, known)}')
        if found[1:]:
            raise found[1].error(f"line {found[0].line} also defines {name}. Give each its own name.")
        return found[0]

    def material(self, section: Card) -> MaterialCards:
        card = self.called("MATERIAL", section, "MATERIAL")
        return MaterialCards(card, self.parts[card])


def read_deck(path: Path, warn: Callable[[str], None], dialect_name: str | None = None) -> Deck:
    with blame(file=path.name):
        written, files = cards_and_files(path)
        dialect, written = dialect_of(written, dialect_name, warn), relevant(written)
        for card in written:
            _check(card)
        cards, places = flattened(written)
        geometry = read_geometry(cards, places, warn)
        model, parts, history = _sorted(cards, dialect.is_abaqus, warn)
        amplitudes = by_name(model.get("AMPLITUDE", ()), amplitude_of)
        time_points = by_name(model.get("TIMEPOINTS", ()), time_points_of)
        couplings = (each for each in model.get("COUPLING", ()) if "DISTRIBUTING" in parts[each])
        spreading = [geometry.nodes.one(each.word("REFNODE"), each) for each in couplings if not dialect.is_abaqus]
        actions, steps = ActionReader(geometry, amplitudes, dialect.is_abaqus, spreading), list[DeckStep]()
        supports = [entry for card in model.get("BOUNDARY", ()) for entry in actions.entries(card)]
        kinds = {each.kind for each in multi_points(model.get("MPC", ()), geometry, dialect.is_abaqus)}
        starts_large = not dialect.is_abaqus and bool(kinds - {"MEANROT"})
        is_plastic = any("PLASTIC" in each for each in parts.values())
        for group in grouped(history):
            steps.append(step_of(group, steps, actions, time_points, warn, starts_large, is_plastic))
        if not steps:
            raise InputError(
                "this has no *STEP, so there is nothing to solve. If it is cut off, copy it again. "
                f'To use it as a mesh, name it in a case file: [geometry] file = "{path.name}".'
            )
        title = next((", ".join(row.fields) for card in model.get("HEADING", ()) for row in card.rows()), "")
        return Deck(
            path.name, title[:200], dialect, geometry, places, model, parts, supports, actions.bodies, steps, files
        )


def _check(card: Card) -> None:
    keywords.check(card)
    if card.keyword == "ELEMENT" and not element_type(card.word("TYPE")):
        raise unsolved_type(card)
    for row in card.rows() if card.keyword in _WITHOUT_DATA else ():
        raise row.error("this keyword takes no data line. Take it out, or start it with ** as a comment.")


def _sorted(
    cards: Sequence[Card], is_abaqus: bool, warn: Callable[[str], None]
) -> tuple[dict[str, list[Card]], dict[Card, dict[str, Card]], list[Card]]:
    """Into those of the model, those that belong to another card, and those of the steps."""
    model, parts, history = dict[str, list[Card]](), dict[Card, dict[str, Card]](), list[Card]()
    for card in cards:
        keyword = card.keyword
        if keyword in _IDLE:
            if keyword in _UNWRITTEN:
                warn(f"{card.file}, line {card.line}: the .dat file has no table for {card.title}.")
        elif keyword in _IN_STEPS and (history or keyword != "BOUNDARY"):
            history.append(card)
        elif history and keyword not in _ANYWHERE and (is_abaqus or keyword not in _HOISTED):
            raise card.error("this is supported only as part of the model. Move it above the first *STEP.")
        elif owner := _OWNERS.get(keyword):
            if owner not in model:
                raise card.error(f"this belongs under a *{owner.replace('EI', 'E I')}. Add one above it.")
            if (first := parts[model[owner][-1]].setdefault(keyword, card)) is not card:
                raise card.error(f"line {first.line} has given this already. Keep one.")
        else:
            model.setdefault(keyword, []).append(card)
            if keyword in _OWNERS.values():
                parts[card] = {}
    return model, parts, history
