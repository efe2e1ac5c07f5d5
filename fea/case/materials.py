"""The tables [materials.NAME]."""

from typing import Annotated, Self

from pydantic import model_validator

from ..errors import InputError
from ..materials.law import Law
from ..materials.linear_elastic import LinearElastic
from ..materials.von_mises import VonMises
from ..units import kinds
from ..units.quantities import to_si
from .hyperelastic import HyperelasticTable
from .plastic import PlasticTable
from .values import Context, Modulus, Table, Where, positive_quantity, reading


def _poisson(value: object, _: Context) -> float:
    ratio = to_si(value, kinds.NUMBER)
    if not -1 < ratio <= 0.5:
        raise InputError(
            f"{value} is not possible: Poisson's ratio is above -1 and at most 0.5. Steel has 0.3, rubber 0.49 to 0.5."
        )
    return ratio


class ElasticTable(Table):
    young: Modulus
    poisson: Annotated[float, reading(_poisson)]


class MaterialTable(Table):
    regions: Where
    elastic: ElasticTable | None = None
    hyperelastic: HyperelasticTable | None = None
    plastic: PlasticTable | None = None
    density: Annotated[float, positive_quantity(kinds.DENSITY)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.hyperelastic and (self.elastic or self.plastic):
            raise InputError("a hyperelastic law stands alone. Take out elastic and plastic.", "hyperelastic")
        if not (self.elastic or self.hyperelastic):
            raise InputError("this key is missing. Add { young, poisson }, or a hyperelastic law.", "elastic")
        return self

    @property
    def law(self) -> Law:
        if self.hyperelastic:
            return self.hyperelastic.law
        assert self.elastic
        elastic = LinearElastic.of(self.elastic.young, self.elastic.poisson)
        if self.plastic:
            return VonMises(
                elastic.shear_modulus, elastic.bulk_modulus, self.plastic.hardening, self.plastic.kinematic_modulus
            )
        return elastic
