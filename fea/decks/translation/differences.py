"""Where we knowingly differ from the deck's own solver. Each difference draws a warning, and is in docs/decks.md."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...mesh.measure import edge_lengths
from ...terms.contact.tie import Tie
from ..reading.actions import DOFS, ActionKind
from ..reading.cards import Card, Row
from ..reading.tables import records_of
from .adjusting import gaps_of
from .sections import Section
from .structure import DeckModel

_TIE_TOLERANCE = 0.025
"""CalculiX's default, as a share of the size of an element."""
_USUAL_SLIP = 0.005
"""Abaqus's default elastic slip, as a share of the size of an element."""


class Difference(str):
    """A warning that the deck's own solver may give another answer."""

    topic: str


def differences(structure: DeckModel) -> Iterator[Difference]:
    yield from _of_joints(structure)
    yield from _of_turning(structure)
    if structure.deck.is_abaqus:
        yield from _from_abaqus(structure)
        return
    for find in (_of_elements, _of_materials, _of_reference_nodes, _of_steps):
        yield from find(structure)


def _said(topic: str, where: Card | Row, message: str) -> Difference:
    found = Difference(f"{where.file}, line {where.line}: {message}")
    found.topic = topic
    return found


def _of_joints(structure: DeckModel) -> Iterator[Difference]:
    deck = structure.deck
    for joint, pair in structure.joints(deck.steps[0].is_large).items():
        card = pair.row.card
        if card.keyword == "TIE" and isinstance(joint, Tie):
            gaps = np.abs(gaps_of(structure.mesh, pair, joint.slave.nodes)[0]) / joint.slave.sizes
            if ((gaps > _TIE_TOLERANCE) & (gaps <= joint.reach)).any():
                words = "these faces lie apart. They are tied where they are"
                yield _said("tie", card, f"{words}; {deck.dialect.name} would move their nodes, or leave them free.")
        elif card.word("TYPE", "NODETOSURFACE") == "NODETOSURFACE" and not pair.is_tied:
            yield _said("contact", card, "this contact is solved surface to surface, not node to surface.")
        if "SMALLSLIDING" in card and not pair.is_tied:
            yield _said("contact", card, "SMALL SLIDING is passed over: the faces are paired again as they slide.")
        if (friction := pair.behaviours.get("FRICTION")) and friction.number("SLIPTOLERANCE", 0.0) > _USUAL_SLIP:
            yield _said("contact", friction, "SLIP TOLERANCE is passed over: faces that stick do not slip at all.")


def _of_turning(structure: DeckModel) -> Iterator[Difference]:
    deck = structure.deck
    if not any(step.is_large for step in deck.steps):
        return
    for group in (each for each in deck.geometry.groups if each.type.name == "DASHPOTA"):
        yield _said("turning", group.card, "these elements keep their first direction as the model moves.")
    for each in (each for each in deck.multi_points if each.kind == "MEANROT"):
        yield _said("turning", each.row, "MEANROT holds for small turns only; at 0.25 rad it is 1% off.")
    for card in (each for each in deck.every("COUPLING") if "DISTRIBUTING" in deck.parts[each] and deck.is_abaqus):
        yield _said("turning", card, "this coupling keeps the lever arms that it has at rest.")


def _from_abaqus(structure: DeckModel) -> Iterator[Difference]:
    deck = structure.deck
    if not any(step.is_mechanical for step in deck.steps):
        return
    for section in structure.sections:
        own, elastic = section.type, section.cards.cards.get("ELASTIC")
        if own.kind.order > 1 or own.kind.corner_count != 2**own.kind.dim:
            continue
        if own.form == "R":
            words = "resists hourglassing otherwise than in Abaqus, whatever *SECTION CONTROLS says"
            yield _said("hourglass", _card(structure, section), f"{own.name} {words}. That shows in bending on few layers.")
        elif not own.form and own.space != "plane_stress" and elastic and elastic.word("TYPE", "ISO")[:3] != "ISO":
            words = "of anisotropic material is fully integrated, so it is stiffer than in Abaqus"
            yield _said("integration", elastic, f"{own.name} {words}.")
    damped = [parts["DAMPING"] for parts in deck.parts.values() if "DAMPING" in parts]
    modes = [step.procedure for step in deck.steps if step.kind == "FREQUENCY" and "SIM" not in step.procedure]
    if damped and modes and any(step.kind in ("MODALDYNAMIC", "STEADYSTATEDYNAMICS") for step in deck.steps):
        words = "*DAMPING acts in the sum of these modes, as in Abaqus with SIM. Add SIM or SIM=NO to choose."
        yield _said("damping", modes[0], words)


def _card(structure: DeckModel, section: Section) -> Card:
    return next(group.card for group in structure.cells.groups if group.type is section.type)


def _of_elements(structure: DeckModel) -> Iterator[Difference]:
    """CalculiX makes plane elements into bricks and wedges."""
    mesh = structure.mesh
    if not any(step.is_mechanical for step in structure.deck.steps):
        return
    for section in structure.sections:
        own, card = section.type, _card(structure, section)
        if own.space == "plane_stress" and _contracts(section):
            sizes = np.concatenate([edge_lengths(mesh.points, each).min(axis=1) for each in mesh.pieces(section.region)])
            if own.kind.order == 1 or section.space.thickness > 0.2 * np.median(sizes):
                words = "is truly in plane stress here. CalculiX makes it a solid"
                yield _said("plane", card, f"{own.name} {words}, which is stiffer where it is thick or coarse.")
        if own.form == "R" and own.kind.order == 1:
            yield _said("hourglass", card, f"{own.name} resists hourglassing otherwise than in CalculiX.")


def _contracts(section: Section) -> bool:
    """Whether its thickness changes as it is stretched."""
    card = section.cards.cards.get("ELASTIC")
    if not card or "PLASTIC" in section.cards.cards or card.word("TYPE", "ISO")[:3] != "ISO":
        return True
    return any(record[1] for record in records_of(card, 2))


def _of_materials(structure: DeckModel) -> Iterator[Difference]:
    is_small = any(step.is_mechanical and not step.is_large and not step.is_perturbation for step in structure.deck.steps)
    for section in structure.sections:
        if (card := section.cards.cards.get("PLASTIC")) and card.word("HARDENING", "ISO")[:3] != "ISO" and is_small:
            words = "without NLGEOM, CalculiX 2.20 moves the yield surface the wrong way. Here it follows the table."
            yield _said("kinematic", card, words)


def _of_reference_nodes(structure: DeckModel) -> Iterator[Difference]:
    deck, geometry = structure.deck, structure.deck.geometry
    entries = [*deck.supports, *(each for step in deck.steps for each in step.entries)]
    held, loaded = (
        np.concatenate([np.zeros(0, int), *(each.keys for each in entries if each.family is family)])
        for family in (ActionKind.DISPLACEMENT, ActionKind.FORCE)
    )
    for body in (each for each in structure.bodies if each.card.keyword == "RIGIDBODY" and "ROTNODE" not in each.card):
        if np.isin(body.ports[body.roles >= 3], [*held, *loaded]).any():
            words = "the degrees of freedom 4 to 6 of its REF NODE turn this body. CalculiX passes over them"
            yield _said("reference node", body.card, f"{words}, and needs a ROT NODE.")
    couplings = [each for each in deck.every("COUPLING") if "DISTRIBUTING" in deck.parts[each]]
    nodes = [geometry.nodes.one(each.word("REFNODE"), each) for each in couplings]
    counts = Counter([*nodes, *(node for body in structure.bodies for node in set((body.ports // DOFS).tolist()))])
    words = {row.word(at) for card in deck.every("EQUATION") for row in card.rows() for at in range(0, len(row.fields), 3)}
    for card, node in zip(couplings, nodes, strict=True):
        is_joined = counts[node] > 1 or any(node in group.nodes for group in geometry.groups)
        is_printed = any(e.variable == "U" and node in e.rows for step in deck.steps for e in step.requests)
        if is_joined or is_printed or node in held // DOFS or str(geometry.nodes.labels[node]) in words:
            yield _said(
                "reference node",
                card,
                "this REF NODE moves with its surface, and holds or joins it. In CalculiX it only spreads loads.",
            )


def _of_steps(structure: DeckModel) -> Iterator[Difference]:
    steps, has_perturbed = structure.deck.steps, False
    for index, scheduled in enumerate(structure.steps):
        step, card = scheduled.step, scheduled.step.procedure
        if step.kind == "MODALDYNAMIC" and structure.initial_velocity.any():
            yield _said("velocity", card, "the initial velocities act in this step. CalculiX would start from rest.")
        is_linear = step.kind == "STATIC" and has_perturbed and not step.nlgeom[1] and not step.is_perturbation
        if is_linear and not structure.model(step.is_large).is_linear:
            words = "this step stays nonlinear. After a perturbation CalculiX makes it linear, unless it has NLGEOM."
            yield _said("after perturbation", card, words)
        has_perturbed |= step.is_perturbation
        timed = [each for each in step.entries if each.family is ActionKind.TEMPERATURE and each.amplitude]
        if steps[index + 1 :] and any(each.amplitude and not each.amplitude.is_total for each in timed):
            words = "these temperatures keep their last values in later steps. CalculiX 2.20 repeats the amplitude."
            yield _said("temperature amplitude", timed[0].row.card, words)
