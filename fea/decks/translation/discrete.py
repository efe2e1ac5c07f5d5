"""Springs, dashpots, point masses and gaps, and the constraints of *MPC that follow the geometry."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints, Sparse
from ...assembly.tangent import block_diagonal
from ...assembly.term import Term
from ...mesh.space import Space
from ...terms.discrete import DiscreteElement
from ...terms.gap import Gap
from ...terms.geometric_constraint import GeometricConstraint
from ...terms.spring import Spring
from ...units.curves import Curve
from ..reading.actions import DOFS
from ..reading.axes import axes_of, placed
from ..reading.cards import Card, Row
from ..reading.deck import Deck
from ..reading.element_types import DISCRETE
from ..reading.geometry import Group
from .constraints import DeckDofs
from .multi_points import GEOMETRIC, geometric_vectors

KEYWORDS = ("SPRING", "DASHPOT", "MASS", "GAP")
_SECTORS = 180
"""CalculiX's springs, dashpots and gaps act on a sector of 2° of a ring, though its forces and masses are whole."""
_GAP_STIFFNESS = 1e12
"""CalculiX's default."""


@dataclass(frozen=True, eq=False)
class DiscreteTerms:
    deck: Deck
    constraints: DeckDofs
    space: Space
    stiffness: float
    """About that of a node."""
    is_large: bool

    def __iter__(self) -> Iterator[Term]:
        geometry, count = self.deck.geometry, 0
        is_done = np.zeros(len(geometry.group_of), bool)
        for card in (each for keyword in KEYWORDS for each in self.deck.every(keyword)):
            elements = geometry.elements.named(card.word("ELSET"), card)
            is_done[elements] = True
            for group in (geometry.groups[index] for index in np.unique(geometry.group_of[elements])):
                if not group.type.name.startswith(card.keyword):
                    raise card.error(f"its set has elements of type {group.type.name}. Name those of its own kind.")
                build = {"MASS": self._mass, "GAP": self._gap}.get(card.keyword, self._spring_or_dashpot)
                yield build(f"{card.title} {count}", card, group, group.nodes[np.isin(group.rows, elements)])
                count += 1
        for group in geometry.groups:
            if group.type.name in DISCRETE and group.type.name != "DCOUP3D" and not is_done[group.rows].all():
                raise group.card.error(
                    "some of these elements have no *SPRING, *DASHPOT, *MASS or *GAP. Add one for their set."
                )
        for index, each in enumerate(each for each in self.deck.multi_points if each.kind in GEOMETRIC):
            vectors, picks = geometric_vectors(each, geometry.points, self.space.dim)
            yield GeometricConstraint(
                f"*MPC {index}", vectors, *self._ours(each.row, picks), self.stiffness, self.is_large
            )

    @property
    def _sectors(self) -> int:
        return _SECTORS if self.space.is_ring and not self.deck.is_abaqus else 1

    def _mass(self, name: str, card: Card, group: Group, nodes: Ints) -> Term:
        picks = self._picks(np.repeat(nodes, 3, axis=0), np.tile(np.eye(3, DOFS), (len(nodes), 1))[:, None])
        rows, masses = picks @ self.constraints.to_global @ self.constraints.motions, np.ones(picks.shape[0])
        return DiscreteElement(name, rows, 0 * masses, 0 * masses, _constant(card, list(card.filled_rows())) * masses)

    def _gap(self, name: str, card: Card, group: Group, nodes: Ints) -> Term:
        row, spans = card.row(), np.diff(self.deck.geometry.points[nodes], axis=1)[:, 0]
        directions = np.tile(given, (len(nodes), 1)) if any(given := row.numbers(1, 3)) else spans
        if not (sizes := np.linalg.norm(directions, axis=1, keepdims=True)).all():
            raise row.error("its direction is missing. Add the three components after the clearance.")
        if row.number(5) < 0:
            raise row.error("its stiffness cannot be negative. Correct it.")
        along = np.pad(directions / sizes, ((0, 0), (0, 3)))
        compliance = 0.0 if self.deck.is_abaqus else 1 / (self._sectors * (row.number(5) or _GAP_STIFFNESS))
        rows = self._ours(card, self._picks(nodes, np.stack([-along, along], axis=1)))
        return Gap(name, *rows, np.full(len(nodes), row.number(0)), self.stiffness, compliance)

    def _spring_or_dashpot(self, name: str, card: Card, group: Group, nodes: Ints) -> Term:
        lines, spans, zeros = list(card.filled_rows()), None, np.zeros(len(nodes))
        if group.type.name[-1] == "A":
            spans = np.diff(self.deck.geometry.points[nodes], axis=1)[:, 0]
            if not (lengths := np.linalg.norm(spans, axis=1, keepdims=True)).all():
                raise group.card.error("an element has both nodes at one place, so it has no direction. Move one.")
            along = np.pad(spans / lengths, ((0, 0), (0, 3)))
            directions = np.stack([-along, along], axis=1)
        elif lines:
            directions = self._directions(card, lines.pop(0), nodes)
        else:
            raise card.error("its data lines are missing. Add the degrees of freedom, and then the constant.")
        rows, grounding = self._ours(card, self._picks(nodes, directions))
        if card.keyword == "DASHPOT":
            self._refuse_moved(card, grounding)
            return DiscreteElement(name, rows, zeros, zeros + self._sectors * _constant(card, lines), zeros)
        table = _table(card, lines, self._sectors) if "NONLINEAR" in card else None
        slope = np.abs(table.slope(np.array(table.knots))).max() if table else self._sectors * _constant(card, lines)
        relative = rows
        if not self.is_large:
            spans = None
        elif spans is not None:
            axes = np.tile(np.eye(3, DOFS), (len(nodes), 1))
            picks = self._picks(np.repeat(nodes, 3, axis=0), np.stack([-axes, axes], axis=1))
            relative, grounding = (picks @ self.constraints.to_global @ each for each in self._maps)
        return Spring(
            name, rows, zeros + slope, zeros, zeros, relative=relative, grounding=grounding, spans=spans, table=table
        )

    def _directions(self, card: Card, row: Row, nodes: Ints) -> Floats:
        """Of elements with a degree of freedom at each end. They measure the first less the second."""
        dofs = np.array([row.whole(index) for index in range(nodes.shape[1])])
        if dofs.min() < 1 or dofs.max() > DOFS:
            raise row.error("a degree of freedom is from 1 to 6. Correct it.")
        frames: Floats = np.tile(np.eye(3), (nodes.size, 1, 1))
        if "ORIENTATION" in card:
            own = self.deck.called("ORIENTATION", card, "ORIENTATION")
            axes = placed(axes_of(own, own.word("SYSTEM", "R")[0] == "C"), self.deck.places.get(own.scope))
            frames = axes.at(self.deck.geometry.points[nodes.ravel()])
        whole = np.kron(np.eye(2), frames).reshape(*nodes.shape, DOFS, DOFS)
        return np.asarray(whole[:, np.arange(len(dofs)), dofs - 1] * np.array([1.0, -1.0])[: len(dofs), None])

    def _picks(self, nodes: Ints, directions: Floats) -> Sparse:
        """From the global degrees of freedom to the sums of those along `directions` (elements, ends, DOFS)."""
        keys = (nodes[..., None] * DOFS + np.arange(DOFS)).ravel()
        chosen = sparse.eye_array(len(self.deck.geometry.points) * DOFS, format="csr")[keys]
        return block_diagonal(directions.reshape(len(nodes), 1, -1)) @ chosen

    @property
    def _maps(self) -> tuple[Sparse, Sparse]:
        return self.constraints.motions, self.constraints.steering

    def _ours(self, where: Card | Row, picks: Sparse) -> tuple[Sparse, Sparse]:
        """The same motions in terms of our displacements, and of the held nodes that are in no cell."""
        picks = picks @ self.constraints.to_global
        keys = np.unique(picks.indices[np.abs(picks.data) > 1e-12])
        is_idle = self.constraints.moves_nothing(keys) & (np.diff(self.constraints.steering.indptr)[keys] == 0)
        if (is_idle & ((keys % DOFS != 2) | (self.space.dim == 3))).any():
            raise where.error("each end must be on a solid, a rigid body, or a node that is held. Move or hold it.")
        return picks @ self.constraints.motions, picks @ self.constraints.steering

    def _refuse_moved(self, card: Card, grounding: Sparse) -> None:
        keys = self.constraints.outer[grounding.indices]
        for entry in (*self.deck.supports, *(each for step in self.deck.steps for each in step.entries)):
            is_moved = np.isin(entry.keys, keys) & (np.abs(entry.value) > 0)
            if entry.row.card.keyword == "BOUNDARY" and is_moved.any():
                raise card.error("an end that is on no solid must be held at zero. Move the solid instead.")


def _constant(card: Card, lines: list[Row]) -> float:
    if len({row.number(0, None) for row in lines}) != 1 or lines[0].number(0) < 0:
        raise card.error("one constant of zero or more is supported, after any line of degrees of freedom. Give that.")
    return lines[0].number(0)


def _table(card: Card, lines: list[Row], factor: float) -> Curve:
    forces, elongations, temperatures = np.reshape([row.at_most(3).numbers(0, 3) for row in lines], (-1, 3)).T
    if len(lines) < 2 or np.ptp(temperatures) or (np.diff(elongations) <= 0).any():
        raise card.error("give two or more lines of a force and an elongation that rises, at one temperature.")
    return Curve(tuple(elongations.tolist()), tuple((factor * forces).tolist()))
