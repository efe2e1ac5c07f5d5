"""Bonded blocks of other sizes and Poisson's ratios, and the whole isolator, each on the default mesh."""

from collections.abc import Iterator

from fea.verification.checks import Check, outputs_of

from .. import isolator_formulas as formulas
from .checks import near

_SOURCE = "NGSolve, mixed elements, converged"
_SETTLEMENTS = {
    ((200, 100, 61), 0.45): 8.174,
    ((200, 100, 61), 0.4999): 6.887,
    ((215, 105, 60), 0.49): 5.958,
    ((215, 105, 60), 0.5): 5.690,
}
"""In mm under 25 kN, between rigid plates. The case `rubber-block` is the fifth."""


def study() -> Iterator[Check]:
    for (size, poisson), reference in _SETTLEMENTS.items():
        settings = [f"geometry.size={[f'{each} mm' for each in size]}", f"materials.rubber.elastic.poisson={poisson}"]
        name = f"settlement, {' x '.join(map(str, size))} mm, Poisson {poisson}"
        settlement = -outputs_of("rubber-block", settings)["settlement"]
        yield near(name, settlement, reference, "mm", 0.01, _SOURCE)
        if poisson == 0.5:
            stiffening = formulas.free_settlement(25e3, size[2], size[0] * size[1], 6.2) / settlement
            yield near("its stiffness over that of a free block", stiffening, 1.884, "", 0.01, _SOURCE)


def isolator() -> Iterator[Check]:
    outputs, source = outputs_of("isolator"), f"{_SOURCE}, rigid plates"
    yield near("settlement", outputs["settlement"], -7.167, "mm", 0.01, source)
    yield near("bulge", outputs["bulge"], 6.17, "mm", 0.01, source)
    yield near("stiffness", -25e3 / outputs["settlement"], 3488, "N/mm", 0.01, source)
    frequency = formulas.natural_frequency(-25e6 / outputs["settlement"], 2500)
    yield near("natural frequency under 2500 kg, from that stiffness", frequency, 5.94, "Hz", 0.01, source)
