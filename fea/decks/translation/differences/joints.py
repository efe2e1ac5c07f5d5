"""The differences in ties, contacts and couplings."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ....terms.contact.tie import Tie
from ...reading.actions import DOFS, ActionKind
from ..adjusting import gaps_of
from ..structure import DeckModel
from .difference import Difference

_TIE_TOLERANCE = 0.025
"""CalculiX's default, as a share of the size of an element."""
_USUAL_SLIP = 0.005
"""Abaqus's default elastic slip, as a share of the size of an element."""


def of_joints(structure: DeckModel) -> Iterator[Difference]:
    deck = structure.deck
    for joint, pair in structure.joints(deck.steps[0].is_large).items():
        card = pair.row.card
        if card.keyword == "TIE" and isinstance(joint, Tie):
            gaps = np.abs(gaps_of(structure.mesh, pair, joint.slave.nodes)[0]) / joint.slave.sizes
            if ((gaps > _TIE_TOLERANCE) & (gaps <= joint.reach)).any():
                words = "these faces lie apart. They are tied where they are"
                yield Difference.at(
                    "tie", card, f"{words}; {deck.dialect.name} would move their nodes, or leave them free."
                )
        elif card.word("TYPE", "NODETOSURFACE") == "NODETOSURFACE" and not pair.is_tied:
            yield Difference.at("contact", card, "this contact is solved surface to surface, not node to surface.")
        if pair.overclosure == "EXPONENTIAL" and (deck.is_abaqus or card.word("TYPE", "NODETOSURFACE")[0] != "N"):
            words = "the pressure falls to a hundredth over the clearance, as in CalculiX's node-to-surface contact"
            other = "Abaqus's curve rises more slowly" if deck.is_abaqus else "Its other types press only on overlap"
            yield Difference.at("exponential contact", pair.behaviours["SURFACEBEHAVIOR"], f"{words}. {other}.")
        if "SMALLSLIDING" in card and not pair.is_tied:
            yield Difference.at(
                "contact", card, "SMALL SLIDING is passed over: the faces are paired again as they slide."
            )
        if (friction := pair.behaviours.get("FRICTION")) and friction.number("SLIPTOLERANCE", 0.0) > _USUAL_SLIP:
            yield Difference.at(
                "contact", friction, "SLIP TOLERANCE is passed over: faces that stick do not slip at all."
            )


def of_turning(structure: DeckModel) -> Iterator[Difference]:
    deck = structure.deck
    if not any(step.is_large for step in deck.steps):
        return
    for group in (each for each in deck.geometry.groups if each.type.name == "DASHPOTA"):
        yield Difference.at("turning", group.card, "these elements keep their first direction as the model moves.")
    for card in (each for each in deck.every("COUPLING") if "DISTRIBUTING" in deck.parts[each] and deck.is_abaqus):
        yield Difference.at("turning", card, "this coupling keeps the lever arms that it has at rest.")


def of_reference_nodes(structure: DeckModel) -> Iterator[Difference]:
    deck, geometry = structure.deck, structure.deck.geometry
    entries = [*deck.supports, *(each for step in deck.steps for each in step.entries)]
    held, loaded = (
        np.concatenate([np.zeros(0, int), *(each.keys for each in entries if each.family is family)])
        for family in (ActionKind.DISPLACEMENT, ActionKind.FORCE)
    )
    for body in (each for each in structure.bodies if each.card.keyword == "RIGIDBODY" and "ROTNODE" not in each.card):
        if np.isin(body.ports[body.roles >= 3], [*held, *loaded]).any():
            words = "the degrees of freedom 4 to 6 of its REF NODE turn this body. CalculiX passes over them"
            yield Difference.at("reference node", body.card, f"{words}, and needs a ROT NODE.")
    couplings = [each for each in deck.every("COUPLING") if "DISTRIBUTING" in deck.parts[each]]
    nodes = [geometry.nodes.one(each.word("REFNODE"), each) for each in couplings]
    counts = Counter([*nodes, *(node for body in structure.bodies for node in set((body.ports // DOFS).tolist()))])
    named = {
        row.word(at) for card in deck.every("EQUATION") for row in card.rows() for at in range(0, len(row.fields), 3)
    }
    for card, node in zip(couplings, nodes, strict=True):
        is_joined = counts[node] > 1 or any(node in group.nodes for group in geometry.groups)
        is_printed = any(e.variable == "U" and node in e.rows for step in deck.steps for e in step.requests)
        if is_joined or is_printed or node in held // DOFS or str(geometry.nodes.labels[node]) in named:
            yield Difference.at(
                "reference node",
                card,
                "this REF NODE moves with its surface, and holds or joins it. In CalculiX it only spreads loads.",
            )
