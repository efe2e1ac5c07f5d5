"""The steady response to a harmonic excitation, as a sum of modes."""

from collections.abc import Iterator

import numpy as np

from ..model.increment import Increment
from ..model.linearisation import Linearisation
from ..model.procedures import ModalHarmonic
from ..model.step import Step
from ..model.vibration import FrequencyResponse, Vibration
from .analysis import Analysis
from .vibration.linearised import driving_forces
from .vibration.superposition import KeptModes, account_of, modal_damping


def run(analysis: Analysis, step: Step, settings: ModalHarmonic) -> Iterator[Increment]:
    kept: KeptModes = analysis.state.kept["modes"]
    modes, damping, source = kept.modes, modal_damping(analysis, settings), analysis.problem.steps[kept.step]
    frequencies, answers = settings.frequencies(modes.values / (2 * np.pi)), []
    for frequency in frequencies:
        real, imaginary = (driving_forces(step, frequency, each) @ modes.shapes for each in (False, True))
        omega = 2 * np.pi * frequency
        answers.append(
            np.linalg.solve(np.diag(modes.values**2 - omega**2) + 1j * omega * damping, real + 1j * imaginary)
        )
    response = FrequencyResponse(2 * np.pi * frequencies, modes.shapes, np.array(answers), account=account_of(modes))
    linear = Linearisation(source.model, kept.base, source.loads.amplitudes())
    yield analysis.increment(step, 1.0, vibration=Vibration(linear, response))
