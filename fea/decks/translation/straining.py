"""Strain that needs no load: that of temperature, and of initial stress."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats
from ...assembly.rules import rule
from ...dofs.field import PredefinedField
from ...elements.prestrain import ChunkStrains, Prestrain, elastic_strain
from ...materials.heated import Heated
from ...materials.linear_elastic import LinearElastic
from ...mesh.cells import KINDS
from ...mesh.mesh import Mesh
from ...model.model import Model
from ..reading.cards import Card
from ..reading.element_types import ElementType
from .structure import DeckModel

_TO_MATRIX = [[0, 3, 4], [3, 1, 5], [4, 5, 2]]
"""From a deck's six components, whose shears go xy, xz, yz."""


@dataclass(frozen=True, eq=False)
class DeckStrains:
    structure: DeckModel

    @cached_property
    def is_felt(self) -> bool:
        """Whether any material answers to temperature."""
        model = self.structure.model(self.structure.deck.steps[0].is_large)
        return any(each.expansion or each.law.traits.follows_temperature for each in model.materials.values())

    @cached_property
    def _apart(self) -> Mesh:
        """The cells, each with nodes of its own."""
        mesh, start, cells = self.structure.mesh, 0, []
        for block in mesh.blocks:
            cells.append((block.kind, start + np.arange(block.nodes.size).reshape(block.nodes.shape)))
            start += block.nodes.size
        return Mesh.of(np.zeros((0, mesh.dim)), cells)

    def felt(self, temperatures: Floats) -> PredefinedField:
        pairs = zip(self.structure.cells.groups, self.structure.mesh.blocks, strict=True)
        values = np.concatenate([(temperatures[block.nodes] @ _felt(group.type).T).ravel() for group, block in pairs])
        return PredefinedField(self._apart, values)

    @cached_property
    def prestrains(self) -> list[Prestrain]:
        model = self.structure.model(False)
        return [Prestrain(each) for each in (self._uneven(model), *self._initial(model)) if each]

    def _uneven(self, model: Model) -> ChunkStrains:
        """A material expands from one temperature, and this makes up for starting at others."""
        start, strains = self.structure.initial_temperatures, {}
        if np.ptp(start) and self.is_felt:
            felt = self.felt(start)
            for solid in (each for each in model.solids if each.material.expansion):
                for index, chunk in enumerate(solid.chunks):
                    assert solid.material.expansion
                    own = solid.material.expansion(felt.in_cells(chunk.block.cells, chunk.rule.shapes))
                    strains[solid.name, index] = np.arange(len(own)), own[..., None, None] * np.eye(3)
        return strains

    def _initial(self, model: Model) -> Iterator[ChunkStrains]:
        for card in self.structure.deck.every("INITIALCONDITIONS"):
            if card.word("TYPE") not in ("STRESS", "PLASTICSTRAIN"):
                continue
            table, strains = self._tensors(card), {}
            for section, solid, material in zip(
                self.structure.sections, model.solids, model.materials.values(), strict=True
            ):
                for index, chunk in enumerate(solid.chunks):
                    if not (own := table[chunk.block.cells, : len(chunk.rule.weights)][..., _TO_MATRIX]).any():
                        continue
                    is_plain = isinstance(getattr(material.law, "inner", material.law), LinearElastic)
                    is_stress = card.word("TYPE") == "STRESS"
                    if (
                        section.axes
                        or isinstance(material.law, Heated)
                        or not (is_plain or (is_stress and material.law.is_plastic))
                    ):
                        raise card.error(
                            "this is supported in isotropic elastic materials with no *ORIENTATION. Use one."
                        )
                    strains[solid.name, index] = (
                        np.arange(len(own)),
                        elastic_strain(material.law, own) if is_stress else -own,
                    )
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
    if kind.corner_count != 2**kind.dim:
        return np.eye(count)
    if kind.order == 1:
        return np.full((count, count), 1 / count)
    reduced = rule(KINDS[kind.name], 2)
    return reduced.to_nodes @ reduced.shapes
