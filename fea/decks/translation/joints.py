"""*TIE and *CONTACT PAIR, as mortar joints."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...mesh.mesh import Place
from ...model.model import Model
from ...terms.contact.contact import Contact
from ...terms.contact.joint import Joint
from ...terms.contact.mortar import Face
from ...terms.contact.tie import Tie
from ..reading.cards import Card, Row
from ..reading.deck import Deck
from .cells import Cells


def joints_of(deck: Deck, cells: Cells, model: Model, warn: Callable[[str], None]) -> list[Joint]:
    joints: list[Joint] = []
    clearances = {(card.word("SLAVE"), card.word("MASTER")): card for card in deck.every("CLEARANCE")}
    for card in (*deck.every("TIE"), *deck.every("CONTACTPAIR")):
        for row, slave, master in pairs_of(cells, card):
            faces = [Face(model.mesh, place, on_corners=card.keyword != "TIE") for place in (slave, master)]
            name = f"{row.word(0)} on {row.word(1)}" + f" ({len(joints) + 1})" * bool(joints)
            if card.keyword == "TIE":
                modulus = model.modulus_at(slave, master)
                joints.append(_tie(row, Tie(f"ties.{name}", faces[0], model.space, modulus, faces[1])))
            else:
                modulus = model.contact_modulus(slave, master)
                contact = Contact(
                    f"contacts.{name}", faces[0], model.space, modulus, faces[1], is_large_strain=model.is_large_strain
                )
                contact = _with_behaviour(deck, card, contact, warn)
                clearance = clearances.pop((row.word(0), row.word(1)), None)
                joints.append(_cleared(clearance, contact) if clearance else contact)
    for card in clearances.values():
        raise card.error("no *CONTACT PAIR has this slave and this master. Name those of one.")
    return joints


def pairs_of(cells: Cells, card: Card) -> Iterator[tuple[Row, Place, Place]]:
    if not (rows := list(card.filled_rows())):
        raise card.error("its data line is missing. Add the slave surface and the master surface.")
    for row in rows:
        slave, master = (cells.surface(row.at_most(2).word(i) or row.word(0), row) for i in (0, 1))
        if np.intersect1d(slave.ids, master.ids).size:
            raise row.error("the two surfaces share faces, and self-contact is not supported. Split the surface.")
        yield row, slave, master


def _tie(row: Row, tie: Tie) -> Tie:
    if tolerance := row.card.number("POSITIONTOLERANCE", 0.0):
        sizes = max(float(np.median(face.sizes)) for face in (tie.slave, tie.master))
        tie = replace(tie, reach=tolerance / sizes)
    if tie.mortar.areas.sum() < 1e-6 * tie.areas.sum():
        raise row.error("these surfaces do not lie against each other. Close the gap, or raise POSITION TOLERANCE.")
    return tie


def _with_behaviour(deck: Deck, card: Card, contact: Contact, warn: Callable[[str], None]) -> Contact:
    parts = deck.parts[deck.called("SURFACEINTERACTION", card, "INTERACTION")]
    if card.word("TYPE", "NODETOSURFACE") == "NODETOSURFACE":
        warn(f"{card.file}, line {card.line}: this contact is solved surface to surface, not node to surface.")
    if (law := parts.get("SURFACEBEHAVIOR")) and law.word("PRESSURE-OVERCLOSURE", "HARD") == "LINEAR":
        if (slope := law.row().number(0, None)) <= 0:
            raise law.error("the slope of pressure over overclosure must be above zero. Correct it.")
        slave = replace(contact.slave, on_corners=False, is_blended=True)  # a spring acts at every point of the face
        contact = replace(contact, slave=slave, softness=1 / slope)
    if friction := parts.get("FRICTION"):
        row = friction.row()
        if row.number(0) < 0 or any(row.numbers(1 if deck.is_abaqus else 2)):
            raise row.error("one coefficient of zero or more is supported, with no dependence on anything. Give that.")
        slope = 0.0 if deck.is_abaqus else row.number(1)
        contact = replace(contact, friction=row.number(0), stick_softness=1 / slope if slope > 0 else 0.0)
    return contact


def _cleared(card: Card, contact: Contact) -> Contact:
    """*CLEARANCE gives the gap at rest, whatever the nodes say."""
    pairing = contact.initial.pairing
    return replace(contact, interference=pairing.mortar.gaps / pairing.areas * pairing.is_paired - card.number("VALUE"))
