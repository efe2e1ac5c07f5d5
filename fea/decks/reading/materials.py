"""From the cards of a material to its laws."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Floats
from ...dofs.axes import Axes
from ...materials.anisotropic import Anisotropic, orthotropic
from ...materials.expansion import Expansion
from ...materials.green_strain import GreenStrain
from ...materials.heated import Heated, Softening
from ...materials.law import Law
from ...materials.linear_elastic import LinearElastic
from ...materials.mean_dilatation import MeanDilatation
from ...materials.multiplicative import at_large_strain
from ...materials.thermal import SHARP, Transition
from ...materials.true_stress import TrueStress
from ...materials.von_mises import VonMises
from ...units.curves import ONE, Curve
from .cards import Card
from .inelastic import foam_of, hardening_of, rubber_of
from .tables import curves_of, records_of

_COUNTS = {"ORTHO": 9, "ENGIN": 9, "ANISO": 21}


@dataclass(frozen=True, eq=False)
class MaterialCards:
    card: Card
    cards: dict[str, Card] = field(default_factory=dict)

    def need(self, title: str, user: Card) -> Card:
        if not (card := self.cards.get(title.replace(" ", ""))):
            raise self.card.error(
                f"{self.card.word('NAME')} has no *{title}, and {user.title} in line {user.line} needs it. Add one."
            )
        return card

    def positive(self, title: str, user: Card) -> Curve:
        (curve,) = curves_of(card := self.need(title, user), 1)
        if min(curve.values) <= 0:
            raise card.error("this must be above zero. Correct it.")
        return curve

    def density(self, temperature: float | None) -> float | None:
        """Mass is kept, so it is that at the initial temperature, if there is just one."""
        if not (card := self.cards.get("DENSITY")):
            return None
        (curve,) = curves_of(card, 1)
        if min(curve.values) < 0:
            raise card.error("this cannot be negative. Correct it.")
        if curve.is_table and temperature is None:
            raise card.error("a density over temperature needs one initial temperature. Give a single density.")
        return float(curve(temperature or 0.0))

    def expansion(self, free: float) -> Expansion | None:
        card = self.cards.get("EXPANSION")
        return Expansion(curves_of(card, 1)[0], free, card.number("ZERO", 0.0)) if card else None

    def transitions(self, density: Curve) -> tuple[Transition, ...]:
        """Each line of *LATENT HEAT has the heat per mass, the solidus and the liquidus."""
        found = []
        for row in card.filled_rows() if (card := self.cards.get("LATENTHEAT")) else ():
            heat, start, end = (row.at_most(3).number(index, None) for index in range(3))
            if heat < 0 or end < start:
                raise row.error("give a heat of zero or more, then the solidus, then a liquidus that is no lower.")
            found.append(Transition(start, max(end, start + SHARP), heat * float(density((start + end) / 2))))
        return tuple(found)

    @property
    def rayleigh(self) -> tuple[float, float]:
        card = self.cards.get("DAMPING")
        return (card.number("ALPHA", 0.0), card.number("BETA", 0.0)) if card else (0.0, 0.0)

    def law(self, user: Card, axes: Axes | None, is_large: bool, is_abaqus: bool, is_selective: bool = False) -> Law:
        """`is_selective` is for cells that have one pressure each."""
        if rubber := self.cards.get("HYPERELASTIC") or self.cards.get("HYPERFOAM"):
            for other in (self.cards.get(each, rubber) for each in ("ELASTIC", "PLASTIC", "HYPERFOAM")):
                if other is not rubber:
                    raise other.error(f"a {rubber.title} material stands alone. Take one of the two out.")
            return foam_of(rubber) if rubber.keyword == "HYPERFOAM" else rubber_of(rubber, is_abaqus)
        card, plastic = self.need("ELASTIC", user), self.cards.get("PLASTIC")
        if (symmetry := card.word("TYPE", "ISO")[:5]) in _COUNTS:
            if plastic:
                raise plastic.error("this goes with isotropic elasticity only. Use *ELASTIC, TYPE=ISO.")
            own = _anisotropic(card, symmetry, axes)
            return GreenStrain(own) if is_large else own
        young, poisson = curves_of(card, 2)
        if min(young.values) <= 0 or min(poisson.values) <= -1 or poisson.greatest > 0.5 - 1e-12 * poisson.is_table:
            raise card.error("Young's modulus is above zero, and Poisson's ratio between -1 and 0.5. Correct them.")
        elastic, softening = LinearElastic.of(young.greatest, poisson.greatest), Softening(young, poisson)
        law: Law = MeanDilatation(elastic.shear_modulus, elastic.bulk_modulus) if is_selective else elastic
        if plastic:
            hardening, kinematic, back, strength = hardening_of(plastic, self.cards.get("CYCLICHARDENING"), is_abaqus)
            law = VonMises(elastic.shear_modulus, elastic.bulk_modulus, hardening, kinematic, back)
            softening = replace(softening, strength=strength or ONE)
        if is_large:
            law = at_large_strain(law) if plastic or is_abaqus or elastic.bulk_modulus == math.inf else GreenStrain(law)
            law = TrueStress(law) if plastic and not is_abaqus else law
        return law if softening.is_nil else Heated(law, softening)


def _anisotropic(card: Card, symmetry: str, axes: Axes | None) -> Anisotropic:
    first, *others = records_of(card, _COUNTS[symmetry])
    if any(each[:-1] != first[:-1] for each in others):
        raise card.error("anisotropic constants over temperature are not supported. Give one set.")
    values = np.array(first[:-1])
    stiffness: Floats = np.zeros((6, 6))
    if symmetry == "ENGIN":
        if values[:3].min() <= 0:
            raise card.error("the three moduli must be above zero. Correct them.")
        stiffness = orthotropic(values[:3], values[3:6], values[6:])
    else:
        size = 6 if symmetry == "ANISO" else 3
        lower = np.tril_indices(size)
        stiffness[lower] = stiffness[lower[::-1]] = values[: len(lower[0])]
    if symmetry == "ORTHO":
        stiffness[3:, 3:] = np.diag(values[6:])
    if np.linalg.eigvalsh(stiffness)[0] <= 0:
        raise card.error("these constants give a strain that takes no energy. Check their order and signs.")
    return Anisotropic.of(stiffness, axes.at(np.zeros((1, 3)))[0] if axes and axes.origin is None else np.eye(3))
