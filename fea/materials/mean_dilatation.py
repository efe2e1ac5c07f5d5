"""Hooke's law for elements that integrate all of the change of volume at one point, as Abaqus's linear ones do."""

from dataclasses import dataclass

from .linear_elastic import LinearElastic


@dataclass(frozen=True)
class MeanDilatation(LinearElastic):
    """With one pressure in each cell, this is the B-bar method of Nagtegaal, Parks and Rice (1974)."""

    def without_pressure(self) -> tuple[LinearElastic, float]:
        return LinearElastic(self.shear_modulus, 0.0), 1 / self.bulk_modulus
