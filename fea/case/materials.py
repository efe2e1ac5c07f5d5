"""The tables [materials.NAME]."""

from typing import Annotated

from ..errors import InputError
from ..materials.law import Law
from ..materials.linear_elastic import LinearElastic
from ..units import kinds
from ..units.quantities import to_si
from .values import Context, Table, Where, positive_quantity, reading


def _poisson(value: object, _: Context) -> float:
    ratio = to_si(value, kinds.NUMBER)
    if not -1 < ratio <= 0.5:
        raise InputError(
            f"{value} is not possible: Poisson's ratio is above -1 and at most 0.5. Steel has 0.3, rubber 0.49 to 0.5."
        )
    return ratio


Modulus = Annotated[float, positive_quantity(kinds.PRESSURE)]


class ElasticTable(Table):
    young: Modulus
    poisson: Annotated[float, reading(_poisson)]


class MaterialTable(Table):
    regions: Where
    elastic: ElasticTable
    density: Annotated[float, positive_quantity(kinds.DENSITY)] | None = None

    @property
    def law(self) -> Law:
        return LinearElastic.of(self.elastic.young, self.elastic.poisson)
