"""*TIE and *CONTACT PAIR, as mortar joints."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...mesh.mesh import SLOTS, Place
from ...mesh.space import Space
from ...model.model import Model
from ...terms.contact.contact import Contact
from ...terms.contact.joint import Joint
from ...terms.contact.mortar import Face
from ...terms.contact.tie import Tie
from ...terms.elastic_tie import ElasticTie
from ..reading.cards import Card, Row
from ..reading.deck import Deck
from .cells import Cells
from .rigid_surfaces import RigidSurface
from .sections import Section

_PENALTY = 50
"""CalculiX's default slope of pressure over overclosure is this times the deck's first elastic constant."""
_ANY_GAP = 1e3
"""The reach of tied contact, in facets."""


@dataclass(frozen=True, eq=False)
class Pair:
    """One data line of a *TIE or a *CONTACT PAIR."""

    row: Row
    slave: Place
    master: Place | RigidSurface
    behaviours: Mapping[str, Card]
    """The cards of its interaction."""

    @property
    def overclosure(self) -> str:
        law = self.behaviours.get("SURFACEBEHAVIOR")
        return law.word("PRESSURE-OVERCLOSURE", "HARD") if law else ""

    @property
    def is_tied(self) -> bool:
        return self.row.card.keyword == "TIE" or "TIED" in self.row.card or self.overclosure == "TIED"


def pairs_of(deck: Deck, cells: Cells, surfaces: Mapping[str, RigidSurface]) -> Iterator[Pair]:
    for card in (*deck.every("TIE"), *deck.every("CONTACTPAIR")):
        if not (rows := list(card.filled_rows())):
            raise card.error("its data line is missing. Add the slave surface and the master surface.")
        parts = {} if card.keyword == "TIE" else deck.parts[deck.called("SURFACEINTERACTION", card, "INTERACTION")]
        for row in rows:
            slave, name = cells.surface(row.at_most(2).word(0), row), row.word(1) or row.word(0)
            master = surfaces.get(name.replace('"', "")) or cells.surface(name, row)
            if isinstance(master, Place) and np.intersect1d(slave.ids, master.ids).size:
                raise row.error("the two surfaces share faces, and self-contact is not supported. Split the surface.")
            yield Pair(row, slave, master, parts)


def joints_of(deck: Deck, pairs: Sequence[Pair], sections: Sequence[Section], model: Model) -> dict[Joint, Pair]:
    joints: dict[Joint, Pair] = {}
    clearances = {(card.word("SLAVE"), card.word("MASTER")): card for card in deck.every("CLEARANCE")}
    for pair in pairs:
        row, clearance = pair.row, clearances.pop((pair.row.word(0), pair.row.word(1)), None)
        for space, slave in _by_thickness(deck, pair, sections, model):
            name = f"{row.word(0)} on {row.word(1)}" + f" ({len(joints) + 1})" * bool(joints)
            if pair.is_tied and clearance:
                raise clearance.error("this is not supported in tied contact. Use ADJUST to close a gap.")
            if pair.is_tied:
                joints[_tie(deck, pair, f"ties.{name}", slave, space, model)] = pair
            else:
                contact = _contact(deck, pair, f"contacts.{name}", slave, space, model)
                joints[_cleared(clearance, contact) if clearance else contact] = pair
    for card in clearances.values():
        raise card.error("no *CONTACT PAIR has this slave and this master. Name those of one.")
    return joints


def _by_thickness(deck: Deck, pair: Pair, sections: Sequence[Section], model: Model) -> list[tuple[Space, Place]]:
    """The parts of the slave surface. A traction acts over the thickness of its own section."""
    card, ids, parts = pair.row.card, pair.slave.ids, dict[tuple[bool, float], tuple[Space, Place]]()
    if model.mesh.dim == 3 or card.keyword == "TIE":
        return [(model.space, pair.slave)]
    if deck.is_abaqus and (given := deck.called("SURFACEINTERACTION", card, "INTERACTION").row(False).number(0)) > 0:
        return [(replace(model.space, thickness=given), pair.slave)]
    for section in sections:
        if len(own := ids[np.isin(ids - ids % SLOTS, section.region.ids)]):
            key = section.space.is_ring, 1.0 if section.space.is_ring else section.space.thickness
            own = np.union1d(own, parts[key][1].ids) if key in parts else own
            parts[key] = section.space, Place(pair.slave.dim, own)
    return list(parts.values())


def _tie(deck: Deck, pair: Pair, name: str, slave: Place, space: Space, model: Model) -> Tie:
    row, master = pair.row, pair.master
    if not isinstance(master, Place):
        raise row.error("a tie to an analytical surface is not supported. Put the nodes in a *RIGID BODY.")
    own, other = (Face(model.mesh, place, on_corners=False) for place in (slave, master))
    tie = Tie(name, own, space, model.modulus_at(slave, master), other)
    if tolerance := row.card.number("POSITIONTOLERANCE", 0.0):
        tie = replace(tie, reach=tolerance / max(float(np.median(face.sizes)) for face in (own, other)))
    if pair.overclosure == "TIED":
        softness, friction = 1 / _slope(deck, pair), pair.behaviours.get("FRICTION")
        across = _stick_softness(deck, friction.row()) if friction else softness
        own = replace(own, is_blended=True)
        tie = ElasticTie(name, own, space, tie.modulus, other, _ANY_GAP, softness=softness, stick_softness=across)
    if tie.mortar.areas.sum() < 1e-6 * tie.areas.sum():
        raise row.error("these surfaces do not lie against each other. Close the gap, or raise POSITION TOLERANCE.")
    return tie


def _contact(deck: Deck, pair: Pair, name: str, slave: Place, space: Space, model: Model) -> Contact:
    master, law = pair.master, pair.overclosure
    opponent = Face(model.mesh, master, on_corners=True) if isinstance(master, Place) else master.shape
    modulus = model.contact_modulus(slave, master) if isinstance(master, Place) else model.contact_modulus(slave)
    is_soft = law == "LINEAR" or (law == "HARD" and not deck.is_abaqus)
    face = Face(model.mesh, slave, on_corners=not is_soft, is_blended=is_soft)  # a spring acts at every point
    contact = Contact(name, face, space, modulus, opponent, is_large_strain=model.is_large_strain)
    if is_soft:
        contact = replace(contact, softness=1 / _slope(deck, pair))
    elif law == "EXPONENTIAL":
        row = pair.behaviours["SURFACEBEHAVIOR"].row().at_most(2)
        if min(row.numbers(0, 2)) <= 0:
            raise row.error(
                "give the clearance at which the pressure fades, and the pressure at none, both above zero."
            )
        contact = replace(contact, exponential=(row.number(0), row.number(1)))
    if friction := pair.behaviours.get("FRICTION"):
        row = friction.row()
        if row.number(0) < 0 or any(row.numbers(1 if deck.is_abaqus else 2)):
            raise row.error("one coefficient of zero or more is supported, with no dependence on anything. Give that.")
        across = _stick_softness(deck, row) if is_soft or row.number(1) else 0.0
        contact = replace(contact, friction=row.number(0), stick_softness=across)
    return contact


def _slope(deck: Deck, pair: Pair) -> float:
    law = pair.behaviours["SURFACEBEHAVIOR"]
    slope = law.row(needed=deck.is_abaqus).number(0)
    if slope < 0 or (deck.is_abaqus and not slope):
        raise law.error("the slope of pressure over overclosure must be above zero. Correct it.")
    return slope or _PENALTY * _first_constant(deck)


def _stick_softness(deck: Deck, row: Row) -> float:
    """CalculiX's default stick slope is half of the first elastic constant."""
    if deck.is_abaqus:
        return 0.0
    return 1 / (row.number(1) if row.number(1) > 0 else _first_constant(deck) / 2)


def _first_constant(deck: Deck) -> float:
    """A deck that solves only for heat may have none, and needs none."""
    parts = (deck.parts[material] for material in deck.every("MATERIAL"))
    cards = (own[each] for own in parts for each in ("ELASTIC", "HYPERELASTIC", "HYPERFOAM") if each in own)
    return next((abs(row.number(0)) for card in cards for row in card.filled_rows() if row.number(0)), 1.0)


def _cleared(card: Card, contact: Contact) -> Contact:
    """*CLEARANCE gives the gap at rest, whatever the nodes say."""
    pairing = contact.initial.pairing
    return replace(contact, interference=pairing.mortar.gaps / pairing.areas * pairing.is_paired - card.number("VALUE"))
