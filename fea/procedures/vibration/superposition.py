"""The modes that a modal step keeps, for later steps to sum."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Floats
from ...model.converged import ConvergedState
from ...model.linearisation import Linearisation
from ...model.procedures import ModeSuperposition
from ...model.vibration import Modes
from ..analysis import Analysis


@dataclass
class KeptModes:
    step: int
    base: ConvergedState
    modes: Modes
    motion: Floats | None = None
    """The modal displacements and velocities at the end of the last step in time."""


def modal_damping(analysis: Analysis, settings: ModeSuperposition) -> Floats:
    """The damping between the kept modes: the step's own, and the model's."""
    kept: KeptModes = analysis.state.kept["modes"]
    step, shapes = analysis.problem.steps[kept.step], kept.modes.shapes
    state = Linearisation(step.model, kept.base, step.loads.amplitudes()).state
    damping = np.diag(settings.damping(kept.modes.values))
    terms = [each for each in step.model.terms if isinstance(each, settings.damped_terms)]
    for part in (each for term in terms for each in term.impedance(state)):
        if rate := float(part.factor(np.ones(1))[0].imag):
            damping += rate * shapes.T @ part.times(shapes)
    return damping


def account_of(modes: Modes) -> dict[str, Any]:
    return {"solver": f"a sum of {len(modes.values)} modes", "residual": modes.residual}
