"""Ties and contacts, as cards."""

from collections.abc import Iterator

import numpy as np

from ...terms.contact.contact import Contact
from ...terms.contact.mortar import Face
from ...terms.contact.tie import Tie
from .geometry import DeckNames
from .lines import MM, MPA, UnwritableError, numbers
from .translated import Translated

_PENALTY = 100
"""CalculiX's contact is a spring. This makes it a hundred times as stiff as a layer of the finest cells."""


def joint_cards(translated: Translated, sheet: DeckNames) -> Iterator[str]:
    tables = translated.case.tables
    for key, joint in translated.model.joints.items():
        group, _, label = key.partition(".")
        table = (tables.ties if group == "ties" else tables.contacts)[label]
        if translated.case.is_thermal and (
            table.passing or (group == "contacts" and tables.contacts[label].gap_conductance)
        ):
            raise UnwritableError(key, "the conductance of a joint")
        assert isinstance(joint, Tie | Contact)
        master = joint.master if isinstance(joint, Tie) else joint.opponent
        if not isinstance(master, Face):
            raise UnwritableError(f"{key}.rigid", "a rigid shape")
        name = sheet.name(label)
        pair = f"{sheet.surface(f'{label}_slave', joint.slave.place)}, {sheet.surface(f'{label}_master', master.place)}"
        if isinstance(joint, Tie):
            reach = MM * joint.reach * max(float(np.median(face.sizes)) for face in (joint.slave, master))
            yield from (f"*TIE, NAME={name}, ADJUST=NO, POSITION TOLERANCE={reach:.6g}", pair)
        else:
            yield from _contact(key, joint, name, pair)


def _contact(key: str, contact: Contact, name: str, pair: str) -> Iterator[str]:
    slope = _PENALTY * MPA * contact.modulus / (MM * float(np.quantile(contact.slave.sizes, 0.1)))
    yield from (
        f"*SURFACE INTERACTION, NAME={name}",
        "*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=LINEAR",
        numbers([slope]),
    )
    if contact.friction:
        yield from ("*FRICTION", numbers([contact.friction, slope / 10]))
    yield from (f"*CONTACT PAIR, INTERACTION={name}, TYPE=SURFACE TO SURFACE", pair)
    if interference := float(np.max(contact.interference)):
        pairing = contact.initial.pairing
        plain = (pairing.mortar.gaps / pairing.areas)[pairing.is_paired]
        if not len(plain) or np.ptp(plain) > 0.05 * abs(interference):
            raise UnwritableError(f"{key}.interference", "an interference between faces that do not coincide")
        slave, master = pair.split(", ")
        yield f"*CLEARANCE, MASTER={master}, SLAVE={slave}, VALUE={MM * (plain.mean() - interference):.12g}"
