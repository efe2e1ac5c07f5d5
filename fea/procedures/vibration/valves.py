"""A channel with a yield stress or stops, as the linear one that does the same at its own amplitude.

`free` is the volume that each would pass with neither: (frequencies, channels). `gives` is the volume that a unit
pressure in each of them passes in each: (frequencies, channels, channels).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy  # loads `optimize` only when it is used

from ...arrays import Complexes, Floats
from ...errors import ConvergenceError
from ...model.step import Step
from ...terms.fluid.circuit import CHANNEL_VOLUME
from ..analysis import Analysis

_UNSETTLED = "the decouplers and yield stresses find no common amplitude. Use a transient step."


@dataclass(frozen=True)
class Valve:
    index: int
    """The degree of freedom of its volume."""
    threshold: float
    travel: float


def valves_of(analysis: Analysis, step: Step) -> list[Valve]:
    """The channels whose effect follows the amplitude."""
    if not (circuit := step.model.circuit):
        return []
    thresholds = analysis.loads(step, 0.0).conditions[circuit.name].thresholds
    pairs = zip(step.model.dofs.indices(CHANNEL_VOLUME).tolist(), circuit.channels.values(), strict=True)
    valves = [Valve(index, thresholds.get(number, 0.0), each.travel) for number, (index, each) in enumerate(pairs)]
    return [each for each in valves if each.threshold or np.isfinite(each.travel)]


def harmonic_pressures(valves: list[Valve], free: Complexes, gives: Complexes) -> Complexes:
    """Friction has the first harmonic of a square wave; a stop pushes back in step with the volume."""
    pressures = np.zeros_like(free)
    for _ in range(20_000):
        before = pressures.copy()
        for index, valve in enumerate(valves):
            pressures[:, index] = 0
            own, give = free[:, index] - (gives[:, index] * pressures).sum(axis=1), gives[:, index, index]
            friction, size = 4j / np.pi * valve.threshold, np.abs(own)
            drag = friction * give
            amplitude = np.minimum(np.sqrt((size**2 - drag.imag**2).clip(min=0)) - drag.real, valve.travel)
            reach = (amplitude + drag) / give
            stop = np.sqrt((np.abs(own / give) ** 2 - reach.imag**2).clip(min=0)) - reach.real
            force = friction + np.where(amplitude < valve.travel, 0.0, stop)
            is_stuck = size <= np.abs(drag)
            pressures[:, index] = own * np.where(
                is_stuck, 1 / give, force / np.where(is_stuck, 1, amplitude + force * give)
            )
        if (np.abs(pressures - before).max(axis=1) <= 1e-9 * np.abs(pressures).max(axis=1)).all():
            return pressures
    raise ConvergenceError(_UNSETTLED)


def pressures_under(impedances: Complexes, free: Complexes, gives: Complexes) -> Complexes:
    """With these pressures per volume: (frequencies, channels)."""
    passed = np.linalg.solve(np.eye(free.shape[1]) + gives * impedances[:, None], free[..., None])[..., 0]
    return impedances * passed


def random_impedance(
    valves: list[Valve], omegas: Floats, weights: Floats, free: Complexes, gives: Complexes
) -> Callable[[Floats], Complexes]:
    """Statistical linearisation: friction takes the same mean power, and a stop holds the rms to its travel over √2."""
    constants = np.zeros((2, len(valves)))  # the stiffness and the resistance

    def impedances(at: Floats) -> Complexes:
        return np.asarray(constants[0] + 1j * at[:, None] * constants[1])

    def miss(log: float, order: int, index: int) -> float:
        constants[order, index], valve = np.exp(log), valves[index]
        passed = free - np.einsum("fij,fj->fi", gives, pressures_under(impedances(omegas), free, gives))
        rms = np.sqrt(weights @ np.abs(omegas**order * passed[:, index]) ** 2)
        return float(np.exp(log) * rms - np.sqrt(2 / np.pi) * valve.threshold if order else valve.travel / 2**0.5 - rms)

    for _ in range(200):
        before = constants.copy()
        for index, valve in enumerate(valves):
            for order in [0] * bool(np.isfinite(valve.travel)) + [1] * bool(valve.threshold):
                typical = np.log(1 / np.abs(omegas**order * gives[:, index, index]))
                low, high = typical.min() - 14, typical.max() + 9
                if miss(low, order, index) >= 0:
                    constants[order, index] = 0.0
                elif miss(high, order, index) > 0:
                    miss(scipy.optimize.brentq(miss, low, high, (order, index), xtol=1e-7), order, index)
        if np.allclose(constants, before, rtol=1e-4, atol=0):
            return impedances
    raise ConvergenceError(_UNSETTLED)
