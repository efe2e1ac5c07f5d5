"""Linear springs, dashpots and point masses."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints, Sparse
from ...terms.discrete import DiscreteElement
from ..reading.actions import DOFS
from ..reading.cards import Card
from ..reading.deck import Deck
from ..reading.element_types import DISCRETE
from ..reading.geometry import Group
from .constraints import DeckDofs


def discrete_elements(
    deck: Deck, constraints: DeckDofs, turned: Ints, grounded: Ints, warn: Callable[[str], None]
) -> list[DiscreteElement]:
    """`grounded` are the keys that are held at zero throughout."""
    geometry, found = deck.geometry, list[DiscreteElement]()
    is_done = np.zeros(len(geometry.group_of), bool)
    for card in (*deck.every("SPRING"), *deck.every("DASHPOT"), *deck.every("MASS")):
        elements = geometry.elements.named(card.word("ELSET"), card)
        is_done[elements] = True
        for group in (geometry.groups[index] for index in np.unique(geometry.group_of[elements])):
            if not group.type.name.startswith(card.keyword):
                raise card.error(f"its set has elements of type {group.type.name}. Name those of its own kind.")
            nodes = group.nodes[np.isin(group.rows, elements)]
            if group.type.name in ("SPRINGA", "DASHPOTA") and np.isin(nodes, turned).any():
                raise card.error("this is not supported on nodes with a *TRANSFORM. Use the global axes there.")
            value, picks = _rows(deck, card, group, nodes)
            keys = np.unique(picks.indices[picks.data != 0])
            is_idle = constraints.moves_nothing(keys) & ~np.isin(keys, grounded)
            is_idle &= keys % DOFS != 2 if all(each.type.kind.dim < 3 for each in geometry.groups) else True
            if (is_idle.any() and card.keyword != "MASS") or constraints.steering[keys].nnz:
                raise card.error("each end must be on a solid, a rigid body, or a node held at zero. Move or hold it.")
            if group.type.name[-1] == "A" and any(step.is_large for step in deck.steps):
                warn(f"{card.file}, line {card.line}: these elements keep their first direction as the model moves.")
            amounts = [
                np.full(picks.shape[0], value * (card.keyword == each)) for each in ("SPRING", "DASHPOT", "MASS")
            ]
            found.append(
                DiscreteElement(
                    f"{card.title} {len(found)}", picks @ constraints.motions, amounts[0], amounts[1], amounts[2]
                )
            )
    for group in (each for each in geometry.groups if each.type.name in DISCRETE and not is_done[each.rows].all()):
        raise group.card.error("some of these elements have no *SPRING, *DASHPOT or *MASS. Add one for their set.")
    return found


def _rows(deck: Deck, card: Card, group: Group, nodes: Ints) -> tuple[float, Sparse]:
    """Its constant, and the motions that it acts on in terms of the deck's degrees of freedom."""
    rows, name = list(card.filled_rows()), group.type.name
    if len(rows) != 1 + name[-1].isdigit() or rows[-1].number(0, None) < 0:
        raise card.error("one constant of zero or more is supported, after any line of degrees of freedom. Give that.")
    weights: Floats
    if name == "MASS":
        keys = (nodes * DOFS + np.arange(3)).reshape(-1, 1)
        weights = np.ones(keys.shape)
    elif name[-1] == "A":
        spans = np.diff(deck.geometry.points[nodes], axis=1)[:, 0]
        if not (lengths := np.linalg.norm(spans, axis=1, keepdims=True)).all():
            raise group.card.error("an element has both nodes at one place, so it has no direction. Move one.")
        keys, weights = (nodes[..., None] * DOFS + np.arange(3)).reshape(-1, 6), np.hstack([-spans, spans]) / lengths
    else:
        dofs = np.array([rows[0].whole(index) for index in range(nodes.shape[1])])
        if dofs.min() < 1 or dofs.max() > DOFS:
            raise rows[0].error("a degree of freedom is from 1 to 6. Correct it.")
        keys, weights = nodes * DOFS + dofs - 1, np.tile([1.0, -1.0][: len(dofs)], (len(nodes), 1))
    starts, shape = keys.shape[1] * np.arange(len(keys) + 1), (len(keys), len(deck.geometry.points) * DOFS)
    return rows[-1].number(0), sparse.csr_array((weights.ravel(), keys.ravel(), starts), shape)
