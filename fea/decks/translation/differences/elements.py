"""The differences in elements."""

from collections.abc import Iterator

import numpy as np

from ....mesh.measure import edge_lengths
from ...reading.actions import ActionKind
from ...reading.cards import Card
from ...reading.steps import MODAL
from ...reading.tables import records_of
from ..sections import Section
from ..structure import DeckModel
from .difference import Difference

_THIN = 0.02
"""A plane-stress element that is thinner than this share of its size is the same in CalculiX."""


def from_abaqus(structure: DeckModel) -> Iterator[Difference]:
    for section in structure.sections if any(step.is_mechanical for step in structure.deck.steps) else ():
        own, elastic = section.type, section.cards.cards.get("ELASTIC")
        if own.kind.order > 1 or own.kind.corner_count != 2**own.kind.dim:
            continue
        if own.form == "R":
            words = "resists hourglassing otherwise than in Abaqus, which shows in the bending of few layers."
            yield Difference.at("hourglassing", _card(structure, section), f"{own.name} {words}")
        elif not own.form and own.space != "plane_stress" and elastic and not _is_isotropic(elastic):
            words = "of anisotropic material is fully integrated, so it is stiffer than in Abaqus."
            yield Difference.at("integration", elastic, f"{own.name} {words}")


def from_calculix(structure: DeckModel) -> Iterator[Difference]:
    heated = [step for step in structure.deck.steps if step.is_thermal]
    for section in structure.sections if heated else ():
        own, is_steady = section.type, all(step.is_steady for step in heated)
        is_exact = own.kind.is_simplex and is_steady
        if own.kind.order == 1 and not is_exact and (own.form == "R" or own.kind.corner_count != 2**own.kind.dim):
            words = "has its heat fully integrated. CalculiX uses fewer points, and differs on a coarse mesh."
            yield Difference.at("integration", _card(structure, section), f"{own.name} {words}")
    for section in structure.sections if any(step.is_mechanical for step in structure.deck.steps) else ():
        find = _of_plane if structure.mesh.dim == 2 else _of_solid
        for topic, words in find(structure, section):
            yield Difference.at(topic, _card(structure, section), f"{section.type.name} {words}")


def _of_plane(structure: DeckModel, section: Section) -> Iterator[tuple[str, str]]:
    """CalculiX makes plane elements into bricks and wedges."""
    own, mesh, steps = section.type, structure.mesh, structure.deck.steps
    kinds, is_linear = {step.kind for step in steps}, own.kind.order == 1
    sizes = np.concatenate([edge_lengths(mesh.points, each).min(axis=1) for each in mesh.pieces(section.region)])
    is_thick = is_linear or section.space.thickness > _THIN * np.median(sizes)
    if own.form == "R" and is_linear:
        yield (
            "hourglassing",
            "resists hourglassing otherwise than in CalculiX, which shows in the bending of few layers.",
        )
    elif (own.space == "plane_stress" and is_thick and _contracts(section)) or (section.space.is_ring and is_linear):
        yield "plane elements", "is truly plane. CalculiX makes it a solid, which differs a little where it is coarse."
    is_odd = (is_linear and not own.kind.is_simplex) or own.form == "R"
    if kinds & set(MODAL) or ("BUCKLE" in kinds and is_odd) or ("DYNAMIC" in kinds and (is_odd or is_linear)):
        yield "plane elements", "may differ widely from CalculiX 2.20 in buckling and in motion, where that errs."
    requests = (each for step in steps for each in step.requests if each.card.word("TOTALS", "") != "ONLY")
    if own.space != "plane_strain" and any(each.variable == "RF" for each in requests):
        yield "plane elements", "shares RF among its nodes otherwise than CalculiX's solid does. Compare the totals."


def _of_solid(structure: DeckModel, section: Section) -> Iterator[tuple[str, str]]:
    own, steps = section.type, structure.deck.steps
    kinds = {step.kind for step in steps}
    if own.kind.order == 1 and own.form:
        is_plain = kinds <= {"STATIC", "HEATTRANSFER", *["FREQUENCY"] * (own.form == "R")}
        elastic = section.cards.cards.get("ELASTIC")
        is_plain &= (
            bool(
                elastic
                and _is_isotropic(elastic)
                and len(records_of(elastic, 2)) == 1
                and "PLASTIC" not in section.cards.cards
            )
            or own.form == "I"
        )
        if not is_plain or any(step.is_large for step in steps) or _is_distorted(structure, section):
            topic = "hourglassing" if own.form == "R" else "incompatible modes"
            yield topic, f"differs from CalculiX's in its {topic}, which shows on a coarse mesh."
    is_pressed = any(each.family is ActionKind.PRESSURE for step in steps for each in step.entries)
    if own.name == "C3D6" and is_pressed and _is_distorted(structure, section):
        yield "integration", "has its pressures fully integrated. CalculiX uses one point on a face."
    if "DYNAMIC" in kinds and own.name in ("C3D4", "C3D6", "C3D10", "C3D20R"):
        yield "mass", "has its full mass matrix in *DYNAMIC. CalculiX's has fewer points, and differs on a coarse mesh."


def _is_distorted(structure: DeckModel, section: Section) -> bool:
    """Whether some cell is no parallelepiped."""
    for block in structure.mesh.pieces(section.region):
        points, affine = (
            structure.mesh.points[block.nodes],
            np.pad(block.kind.nodes, ((0, 0), (0, 1)), constant_values=1),
        )
        misses = np.abs(points - affine @ np.linalg.pinv(affine) @ points).max(axis=(1, 2))
        if (misses > 1e-3 * edge_lengths(structure.mesh.points, block).min(axis=1)).any():
            return True
    return False


def _card(structure: DeckModel, section: Section) -> Card:
    return next(group.card for group in structure.cells.groups if group.type is section.type)


def _is_isotropic(elastic: Card) -> bool:
    return elastic.word("TYPE", "ISO").startswith("ISO")


def _contracts(section: Section) -> bool:
    """Whether its thickness changes as it is loaded."""
    card = section.cards.cards.get("ELASTIC")
    if not card or {"PLASTIC", "EXPANSION"} & section.cards.cards.keys() or not _is_isotropic(card):
        return True
    return any(record[1] for record in records_of(card, 2))
