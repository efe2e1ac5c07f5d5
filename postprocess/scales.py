"""Units and magnifications that keep the numbers on a picture short."""

import math
from dataclasses import dataclass

BANDS = 20
"""Of colour, in every scale."""
LENGTHS = {"m": 1.0, "mm": 1e-3, "µm": 1e-6, "nm": 1e-9}
FLUXES = {"MW/m²": 1e6, "kW/m²": 1e3, "W/m²": 1.0}
PRESSURES = {"MPa": 1e6, "kPa": 1e3, "Pa": 1.0}


@dataclass(frozen=True)
class Scale:
    """How a field is coloured."""

    title: str
    units: dict[str, float]
    colours: str = "viridis"
    is_signed: bool = False


def is_even(low: float, high: float) -> bool:
    return high - low <= 1e-5 * abs(high)


def limits(low: float, high: float, is_signed: bool) -> tuple[float, float]:
    """The ends of a colour scale."""
    if is_signed:
        reach = max(-low, high) or 1.0
        return -reach, reach
    if is_even(low, high):
        return (high - 0.1 * abs(high), high + 0.1 * abs(high)) if high else (0.0, 1.0)
    return 0.0 if 0 < low < 0.01 * high else low, high


def fitting_unit(largest: float, units: dict[str, float]) -> tuple[str, float]:
    """The largest unit in which the value is 0.1 or more; metres only from 1."""
    fitting = (item for item in units.items() if largest >= (1.0 if item[0] == "m" else 0.1) * item[1] or not largest)
    return next(fitting, list(units.items())[-1])


def magnification(displacement: float, extent: float) -> float:
    """1 if the deformation can be seen as it is; otherwise a round factor that makes it about 5% of the model."""
    if not 1e-10 * extent < displacement < 0.02 * extent:
        return 1.0
    return round_factor(0.06 * extent / displacement)


def round_factor(wanted: float) -> float:
    """The greatest of 1, 2, 5, 10, 20 and so on that does not pass it."""
    decade = 10.0 ** math.floor(math.log10(wanted))
    return decade * max(step for step in (1, 2, 5) if step * decade <= wanted * (1 + 1e-9))
