"""Where we knowingly differ from the deck's own solver. Each difference draws a warning, and is in docs/decks.md."""

from collections.abc import Iterator

from ..structure import DeckModel
from . import elements, joints, steps
from .difference import Difference

__all__ = ["Difference", "differences"]


def differences(structure: DeckModel) -> Iterator[Difference]:
    finders = [joints.of_joints, joints.of_turning]
    if structure.deck.is_abaqus:
        finders += [elements.from_abaqus, steps.from_abaqus]
    else:
        finders += [elements.from_calculix, joints.of_reference_nodes, steps.from_calculix]
    for find in finders:
        yield from find(structure)
