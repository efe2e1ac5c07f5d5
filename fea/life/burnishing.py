"""The residual stress that diamond burnishing leaves."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .validity import ValidRange, require_positive

_TESTED = {
    "feed": ValidRange("The burnishing formula", "a feed", 0.037, 0.091, "mm", 1e-3),
    "force": ValidRange("The burnishing formula", "a force", 50, 250, "N"),
    "tip_radius": ValidRange("The burnishing formula", "a tip radius", 1.5, 2.5, "mm", 1e-3),
    "speed": ValidRange("The burnishing formula", "a speed", 40.1, 126.7, "m/min", 1 / 60),
}


@dataclass(frozen=True, eq=False)
class Burnishing:
    """The greatest compression under the surface, by Shvetsov and Skuratov (2020), equations 1 and 3. In MPa,

        hoop   308 S^−0.145 P^0.183 R^−0.377 v^−0.087
        axial  577 S^−0.245 P^0.188 R^−0.533 v^−0.099

    They are fitted to 30KhGSN2A-VD steel, at a feed S of 0.037 to 0.091 mm a turn, a force P of 50 to 250 N,
    a tip radius R of 1.5 to 2.5 mm and a speed v of 40.1 to 126.7 m/min.
    """

    feed: Floats | float
    force: Floats | float
    tip_radius: Floats | float
    speed: Floats | float

    def __post_init__(self) -> None:
        require_positive(**vars(self))

    @property
    def hoop_stress(self) -> Floats:
        """Negative, as a compression is."""
        return self._fitted(308e6, feed=-0.145, force=0.183, tip_radius=-0.377, speed=-0.087)

    @property
    def axial_stress(self) -> Floats:
        return self._fitted(577e6, feed=-0.245, force=0.188, tip_radius=-0.533, speed=-0.099)

    @property
    def peak_depth(self) -> Floats:
        """Of the greatest hoop stress, by equation 2. The paper names no unit; only micrometres are plausible."""
        return -self._fitted(0.42e-6, feed=-0.4, force=0.964, tip_radius=-0.225, speed=-0.143)

    def in_the_part(self, poisson: float) -> tuple[Floats, Floats]:
        """The axial and the hoop stress. The formulas are for cut strips, in which each is σ − ν σ_other."""
        axial, hoop, stiffening = self.axial_stress, self.hoop_stress, 1 / (1 - poisson**2)
        return stiffening * (axial + poisson * hoop), stiffening * (hoop + poisson * axial)

    def warnings(self) -> list[str]:
        return [each for name, tested in _TESTED.items() for each in tested.warnings(getattr(self, name))]

    def _fitted(self, coefficient: float, **exponents: float) -> Floats:
        stress = np.asarray(-coefficient)
        for name, exponent in exponents.items():
            stress = stress * (getattr(self, name) / _TESTED[name].unit_size) ** exponent
        return stress
