"""Which cells have which material, and as what kind of element."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Ints
from ...dofs.axes import Axes
from ...elements.hourglass import MeanStrainSolid
from ...elements.incompatible import IncompatibleSolid
from ...elements.material import Material
from ...elements.solid import Solid
from ...materials.anisotropic import Anisotropic
from ...materials.linear_elastic import LinearElastic
from ...mesh.mesh import Mesh, Place
from ...mesh.space import Space
from ..reading.axes import axes_of, placed
from ..reading.cards import Card
from ..reading.deck import Deck
from ..reading.element_types import DISCRETE, ElementType
from ..reading.geometry import unsolved_type
from ..reading.materials import MaterialCards
from .cells import Cells

_UNSTRESSED = LinearElastic(1.0, 1.0)
"""Stands in for the law in a deck that solves only for heat."""


@dataclass(frozen=True, eq=False)
class Section:
    """Cells of one type, material, thickness and orientation."""

    name: str
    cards: MaterialCards
    axes: Axes | None
    type: ElementType
    space: Space
    region: Place

    def solid(self, deck: Deck, mesh: Mesh, is_large: bool, free: float, is_even: bool) -> Solid:
        """`free` is a temperature of no strain, and `is_even` says whether the whole model starts at it."""
        user = next((step.procedure for step in deck.steps if step.is_mechanical), None)
        if user is None:
            return Solid(mesh, self.space, Material(self.name, self.region, _UNSTRESSED, False))
        own = self.type
        is_box = own.kind.order == 1 and own.kind.corner_count == 2**own.kind.dim
        is_selective = deck.is_abaqus and is_box and not own.form and own.space != "plane_stress"
        law = self.cards.law(user, self.axes, is_large, deck.is_abaqus, is_selective)
        is_anisotropic = isinstance(getattr(law, "inner", law), Anisotropic)
        if own.is_thermal:
            raise user.error(f"the elements {own.name} have no displacements. Use their solid form, without the D.")
        is_selective &= not is_anisotropic and "HYPERFOAM" not in self.cards.cards
        is_mixed = own.space != "plane_stress" and (own.is_hybrid or is_selective)
        if law.bulk_modulus == np.inf and not is_mixed and own.space != "plane_stress":
            raise self.cards.card.error(
                f"this is incompressible, which {own.name} cannot hold. Use {own.name.removesuffix('T')}H."
            )
        solid = {"R": MeanStrainSolid, "I": IncompatibleSolid}.get(own.form, Solid) if is_box else Solid
        density, expansion = self.cards.density(free if is_even else None), self.cards.expansion(free)
        axes = self.axes if is_anisotropic and self.axes and self.axes.origin is not None else None
        # CalculiX's damping is that of a whole step. The stiffness at rest would lack the pressures' part.
        rayleigh, at_rest = self.cards.rayleigh if deck.is_abaqus else (0.0, 0.0), law.is_plastic or not is_mixed
        material = Material(self.name, self.region, law, is_mixed, density, expansion, 0.0, rayleigh, at_rest, axes)
        return solid(mesh, self.space, material)


def sections_of(deck: Deck, warn: Callable[[str], None], cells: Cells | None) -> tuple[Cells, list[Section]]:
    """`cells` are those of the deck's elements, where their order is laid down."""
    geometry, kinds = deck.geometry, dict[tuple[Card, Card | None, str, float], int]()
    owners, materials = np.full(len(geometry.group_of), -1), dict[str, MaterialCards]()
    for card in deck.every("SOLIDSECTION"):
        if (name := f"{card.scope}.{card.word('MATERIAL')}") not in materials:
            materials[name] = deck.material(card)
        rows = geometry.elements.named(card.word("ELSET"), card)
        orientation = deck.called("ORIENTATION", card, "ORIENTATION") if "ORIENTATION" in card else None
        if (thickness := card.row(needed=False).number(0) or 1.0) < 0:
            raise card.error("a thickness cannot be negative. Correct it.")
        key = materials[name].card, orientation, orientation.scope if orientation else "", thickness
        index = kinds.setdefault(key, len(kinds))
        if len(twice := rows[(owners[rows] >= 0) & (owners[rows] != index)]):
            label = geometry.elements.labels[twice[0]]
            warn(f"{card.file}, line {card.line}: element {label} has two sections. This one counts.")
        owners[rows] = index
    _check_cover(deck, owners, warn)
    cells, sections = cells or Cells.of(geometry, owners >= 0), list[Section]()
    for group, block in zip(cells.groups, cells.mesh.blocks, strict=True):
        own = owners[cells.element_rows[block.cells]]
        for index in np.unique(own).tolist():
            card, orientation, scope, thickness = list(kinds)[index]
            axes = orientation and axes_of(orientation, orientation.word("SYSTEM", "R")[0] == "C")
            name = card.options["NAME"].strip('"')
            name += f" ({len(sections) + 1})" * any(each.name == name for each in sections)
            space, region = Space(group.type.space or "3d", thickness), Place(cells.mesh.dim, block.ids[own == index])
            axes = axes and placed(axes, deck.places.get(scope))
            sections.append(Section(name, MaterialCards(card, deck.parts[card]), axes, group.type, space, region))
    return cells, sections


def _check_cover(deck: Deck, owners: Ints, warn: Callable[[str], None]) -> None:
    """Mesh tools add elements on faces and edges to carry names. With no section, those are left out."""
    geometry = deck.geometry
    dim = max((group.type.kind.dim for group in geometry.groups if group.type.space), default=0)
    for group in geometry.groups:
        bare = group.rows[owners[group.rows] < 0]
        if dim and group.type.name in DISCRETE:  # it has a card of its own, though its set may have a section too
            continue
        if not dim or (not group.type.space and (len(bare) < len(group.rows) or group.type.kind.dim >= dim)):
            raise unsolved_type(group.card)
        if len(bare) and group.type.kind.dim == dim:
            raise group.card.error(
                f"element {geometry.elements.labels[bare[0]]} has no material. Add it to the set of a *SOLID SECTION."
            )
        if len(bare):
            warn(f"{len(bare)} elements of type {group.type.name} have no section, and are left out.")
