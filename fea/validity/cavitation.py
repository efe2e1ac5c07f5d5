"""A fluid whose pressure falls below a vacuum."""

import numpy as np

from ..arrays import Floats
from ..model.problem import Problem
from ..monitor import Monitor
from ..outputs.frame import OutputFrame
from ..outputs.outcome import Observer
from ..terms.fluid.circuit import CAVITY_PRESSURE

_CREST = 3.0
"""A random pressure is taken to reach this many times its root mean square."""


class Cavitation(Observer):
    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._monitor = monitor

    def observe(self, frame: OutputFrame) -> None:
        step, vibration = frame.increment.step, frame.increment.vibration
        if not (circuit := frame.split.model.circuit) or (vibration and vibration.modes):
            return
        pressures = (vibration.linear.state if vibration else frame.structure.state)[CAVITY_PRESSURE]
        swings, places = _swings(frame) if vibration else (0 * pressures, [""] * len(pressures))
        for (name, cavity), lowest, place in zip(circuit.cavities.items(), pressures - swings, places, strict=True):
            if lowest < -cavity.ambient:
                self._monitor.warn(
                    f"cavities.{name}: the pressure falls below a vacuum in {step.key}{place}. A real liquid would "
                    "cavitate there. Lower the load, or raise the pressure with `fill` in a static step."
                )


def _swings(frame: OutputFrame) -> tuple[Floats, list[str]]:
    """How far each cavity's pressure falls in a vibration, and words for where."""
    motion, response = frame.oscillation, frame.oscillation.response
    sizes = np.abs(motion.combined(frame.split.model.dofs.view(CAVITY_PRESSURE, response.basis)))
    if response.weights is not None:
        return _CREST * np.sqrt(response.weights @ sizes**2), [f", at {_CREST:g} times its rms"] * sizes.shape[1]
    return sizes.max(axis=0), [f", most at {each / 2 / np.pi:.4g} Hz" for each in response.omegas[sizes.argmax(axis=0)]]
