"""An elastic or plastic law whose constants follow the temperature."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..units.curves import ONE, Curve
from .law import Law, LawTraits, MaterialInput, Response, Scales, Wrapper


@dataclass(frozen=True)
class Softening:
    """The law itself has the greatest value of each curve."""

    young: Curve
    poisson: Curve
    strength: Curve = ONE
    hardening: Curve = ONE
    melting: float = np.inf

    @property
    def is_nil(self) -> bool:
        curves = self.young, self.poisson, self.strength, self.hardening
        return self.melting == np.inf and not any(each.is_table for each in curves)

    def __call__(self, temperatures: Floats) -> Scales:
        young, strength, hardening = (
            each(temperatures) / (each.greatest or 1.0) for each in (self.young, self.strength, self.hardening)
        )
        shear = bulk = young
        if self.poisson.is_table:
            ratio, most = self.poisson(temperatures), self.poisson.greatest
            shear, bulk = young * (1 + most) / (1 + ratio), young * (1 - 2 * most) / (1 - 2 * ratio)
        return Scales(shear, bulk, strength, hardening, temperatures > self.melting)


@dataclass(frozen=True)
class Heated(Wrapper):
    softening: Softening
    compliance: float = 0.0
    """Of the mixed element, which knows only that of the law itself."""

    @property
    def traits(self) -> LawTraits:
        return replace(self.inner.traits, follows_temperature=True)

    def respond(self, inputs: MaterialInput) -> Response:
        assert inputs.temperature is not None
        scales = self.softening(inputs.temperature)
        response = self.inner.respond(replace(inputs, scales=scales))
        if inputs.pressure is None or response.volumetric_strain is None:
            return response
        extra = self.compliance * (1 / scales.bulk - 1)
        return replace(
            response,
            energy=response.energy + extra * inputs.pressure**2 / 2,
            volumetric_strain=response.volumetric_strain + extra * inputs.pressure,
            volumetric_by_pressure=extra,
        )

    def without_pressure(self) -> tuple[Law, float]:
        law, compliance = self.inner.without_pressure()
        return Heated(law, self.softening, compliance), compliance
