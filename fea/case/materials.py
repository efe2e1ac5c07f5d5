"""The tables [materials.NAME]."""

import math
from dataclasses import replace
from typing import Annotated, Self, cast

import numpy as np
from pydantic import model_validator

from ..dofs.axes import Axes
from ..errors import InputError
from ..materials.anisotropic import Anisotropic
from ..materials.heated import Heated, Softening
from ..materials.law import Law
from ..materials.linear_elastic import LinearElastic
from ..materials.viscoelastic import Viscoelastic
from ..materials.von_mises import Hardening, VonMises
from ..units import kinds
from ..units.curves import Curve
from ..units.quantities import to_si
from .anisotropic import AnisotropicTable, OrthotropicTable
from .axes import AxesTable
from .curves import over_temperature
from .fatigue import FatigueTable, WearTable
from .hyperelastic import HyperelasticTable
from .lumps import LossFactor, RayleighTable, ViscoelasticTable
from .own_code import LawTable
from .plastic import PlasticTable
from .thermal import ThermalTable
from .values import Context, Table, Where, above_zero, positive_quantity


def _poisson(value: object, _: Context) -> float:
    ratio = to_si(value, kinds.NUMBER)
    if not -1 < ratio <= 0.5:
        raise InputError(
            f"{value} is not possible: Poisson's ratio is above -1 and at most 0.5. Steel has 0.3, rubber 0.49 to 0.5."
        )
    return ratio


class ElasticTable(Table):
    young: Annotated[Curve, over_temperature(kinds.PRESSURE, above_zero(kinds.PRESSURE))]
    poisson: Annotated[Curve, over_temperature(kinds.NUMBER, _poisson)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.poisson.is_table and self.poisson.greatest == 0.5:
            raise InputError("a table of Poisson's ratios stays below 0.5. Use 0.499.", "poisson")
        return self


class MaterialTable(Table):
    regions: Where
    elastic: ElasticTable | None = None
    orthotropic: OrthotropicTable | None = None
    anisotropic: AnisotropicTable | None = None
    orientation: AxesTable | None = None
    hyperelastic: HyperelasticTable | None = None
    custom: LawTable = None
    plastic: PlasticTable | None = None
    viscoelastic: ViscoelasticTable | None = None
    loss_factor: LossFactor = 0.0
    rayleigh: RayleighTable | None = None
    fatigue: FatigueTable | None = None
    wear: WearTable | None = None
    thermal: ThermalTable | None = None
    density: Annotated[float, positive_quantity(kinds.DENSITY)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.hyperelastic and (self.elastic or self.plastic):
            raise InputError("a hyperelastic law stands alone. Take out elastic and plastic.", "hyperelastic")
        if self.custom and (self.elastic or self.hyperelastic or self.plastic):
            raise InputError("a custom law stands alone. Take out elastic, hyperelastic and plastic.", "custom")
        own = "orthotropic" if self.orthotropic else "anisotropic"
        others = (
            self.elastic or self.hyperelastic or self.custom or self.plastic or (self.orthotropic and self.anisotropic)
        )
        if self.directed and (others or self.viscoelastic or (self.thermal and self.thermal.melting)):
            raise InputError("this law stands alone. Take out any other, with plastic, viscoelastic and melting.", own)
        if self.orientation and not self.directed:
            raise InputError("only an orthotropic or anisotropic law has axes. Take this key out.", "orientation")
        if not (self.has_law or (self.thermal and not self.plastic)):
            raise InputError("this key is missing. Add { young, poisson }, or a hyperelastic law.", "elastic")
        if self.viscoelastic and (self.plastic or self.follows_temperature):
            raise InputError(
                "this goes with no plasticity, and no modulus that follows the temperature.", "viscoelastic"
            )
        return self

    @property
    def follows_temperature(self) -> bool:
        return self._lasting.traits.follows_temperature

    @property
    def directed(self) -> OrthotropicTable | AnisotropicTable | None:
        return self.orthotropic or self.anisotropic

    @property
    def has_law(self) -> bool:
        return bool(self.elastic or self.directed or self.hyperelastic or self.custom)

    @property
    def turning_axes(self) -> Axes | None:
        """Its axes, if they are cylindrical. Rectangular ones are worked into the law."""
        return self.orientation.built() if self.orientation and self.orientation.axis else None

    @property
    def law(self) -> Law:
        law = self._lasting
        return Viscoelastic(law, self.viscoelastic.branches(law.shear_modulus)) if self.viscoelastic else law

    @property
    def _lasting(self) -> Law:
        if self.custom:
            return cast(Law, self.custom)
        if self.hyperelastic:
            return self.hyperelastic.law
        if self.directed:
            fixed = self.orientation.built() if self.orientation and not self.turning_axes else Axes(np.eye(3))
            return Anisotropic.of(self.directed.matrix, fixed.at(np.zeros((1, 3)))[0])
        if not self.elastic:
            return _UNSTRESSED
        elastic = LinearElastic.of(self.elastic.young.greatest, self.elastic.poisson.greatest)
        law: Law = elastic
        softening = Softening(self.elastic.young, self.elastic.poisson)
        if self.thermal and self.thermal.melting:
            law = VonMises(elastic.shear_modulus, elastic.bulk_modulus, Hardening(math.inf))
            softening = replace(softening, melting=sum(self.thermal.melting) / 2)
        if plastic := self.plastic:
            law = VonMises(elastic.shear_modulus, elastic.bulk_modulus, plastic.hardening, plastic.kinematic_modulus)
            strength = plastic.yield_stress or softening.strength
            softening = replace(softening, strength=strength, hardening=plastic.hardening_modulus)
        return law if softening.is_nil else Heated(law, softening)


_UNSTRESSED = LinearElastic(1.0, 1.0)
"""Stands in for the law of a material that only conducts. A case that would evaluate it is refused."""
