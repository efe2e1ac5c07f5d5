"""Strain that needs no load: that of temperature, and of initial stress."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ...assembly.rules import rule
from ...materials.heated import Heated
from ...materials.linear_elastic import LinearElastic
from ...mesh.cells import KINDS
from ...mesh.mesh import Mesh
from ...steps.model import Model
from ...terms.prestrain import Prestrain, elastic_strain
from ...terms.term import Warmth
from ..reading.cards import Card
from ..reading.element_types import ElementType
from .structure import Structure

_TO_MATRIX = [[0, 3, 4], [3, 1, 5], [4, 5, 2]]
"""From a deck's six components, whose shears go xy, xz, yz."""


@dataclass(frozen=True, eq=False)
class Straining:
    structure: Structure

    @cached_property
    def is_felt(self) -> bool:
        """Whether any material answers to temperature."""
        model = self.structure.model(self.structure.deck.steps[0].is_large)
        return any(each.expansion or isinstance(each.law, Heated) for each in model.materials.values())

    @cached_property
    def _apart(self) -> Mesh:
        """The cells, each with nodes of its own."""
        mesh, start, cells = self.structure.mesh, 0, []
        for block in mesh.blocks:
            cells.append((block.kind, start + np.arange(block.nodes.size).reshape(block.nodes.shape)))
            start += block.nodes.size
        return Mesh.of(np.zeros((0, mesh.dim)), cells)

    def warmth(self, temperatures: Floats) -> Warmth | None:
        if not self.is_felt:
            return None
        pairs = zip(self.structure.cells.groups, self.structure.mesh.blocks, strict=True)
        return Warmth(
            self._apart, np.concatenate([(temperatures[b.nodes] @ _felt(g.type).T).ravel() for g, b in pairs])
        )

    def prestrains(self, model: Model) -> list[Prestrain]:
        return [Prestrain(each) for each in (self._uneven(model), *self._initial(model)) if each]

    def _uneven(self, model: Model) -> dict[object, tuple[Ints, Floats]]:
        """A material expands from one temperature, and this makes up for starting at others."""
        start, strains = self.structure.initial_temperatures, dict[object, tuple[Ints, Floats]]()
        if np.ptp(start) and (warmth := self.warmth(start)):
            for solid in model.solids:
                for chunk in solid.chunks if solid.expansion else ():
                    assert solid.expansion
                    own = warmth.temperatures[warmth.mesh.cell_nodes(chunk.block.cells)] @ chunk.rule.shapes.T
                    strains[chunk] = np.arange(len(own)), solid.expansion(own)[..., None, None] * np.eye(3)
        return strains

    def _initial(self, model: Model) -> Iterator[dict[object, tuple[Ints, Floats]]]:
        for card in self.structure.deck.every("INITIALCONDITIONS"):
            if card.word("TYPE") not in ("STRESS", "PLASTICSTRAIN"):
                continue
            table, strains = self._tensors(card), dict[object, tuple[Ints, Floats]]()
            for section, solid, material in zip(
                self.structure.sections, model.solids, model.materials.values(), strict=True
            ):
                for chunk in solid.chunks:
                    if not (own := table[chunk.block.cells, : len(chunk.rule.weights)][..., _TO_MATRIX]).any():
                        continue
                    is_plain = isinstance(getattr(material.law, "inner", material.law), LinearElastic)
                    is_stress = card.word("TYPE") == "STRESS"
                    if (
                        section.axes
                        or isinstance(material.law, Heated)
                        or not (is_plain or (is_stress and material.law.flows))
                    ):
                        raise card.error(
                            "this is supported in isotropic elastic materials with no *ORIENTATION. Use one."
                        )
                    strains[chunk] = np.arange(len(own)), elastic_strain(material.law, own) if is_stress else -own
            yield strains

    def _tensors(self, card: Card) -> Floats:
        """(cells, points, 6). CalculiX gives one point on a line; Abaqus gives whole elements."""
        cells, deck = self.structure.cells, self.structure.deck
        if deck.is_abaqus and card.word("TYPE") != "STRESS":
            raise card.error("an initial plastic strain in Abaqus's form is not supported. Take it out.")
        table = np.zeros((cells.mesh.cell_count, 27, 6))
        for row in card.filled_rows():
            own = cells.cell_of[deck.geometry.elements.named(row.word(0), row)]
            if deck.is_abaqus:
                values = row.at_most(7).numbers(1, 6)
                is_sheet = all(each.space.name == "plane_stress" for each in self.structure.sections)
                table[own[own >= 0]] = [*values[:2], 0, values[2], 0, 0] if is_sheet else values
            elif len(row.fields) == 8 and 1 <= row.whole(1) <= 27:
                table[own[own >= 0], row.whole(1) - 1] = row.numbers(2, 6)
            else:
                raise row.error("give an element, an integration point and six components on each line.")
        return table


def _felt(own: ElementType) -> Floats:
    """From a cell's temperatures to those that strain it, which vary no more than its strain can: (nodes, nodes)."""
    kind, count = own.kind, len(own.kind.nodes)
    if kind.is_simplex or kind.is_wedge:
        return np.eye(count)
    if kind.order == 1:
        return np.full((count, count), 1 / count)
    reduced = rule(KINDS[kind.name], 2)
    return reduced.to_nodes @ reduced.shapes
