"""What a step of small vibration gives."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Complexes, Floats
from .linearisation import Linearisation


@dataclass(frozen=True, eq=False)
class Modes:
    values: Floats
    """Circular frequencies, or factors on the load."""
    shapes: Floats
    """(degrees of freedom, modes). Those of vibration have a modal mass of one."""
    residual: float
    solver: str
    effective_masses: Floats | None = None
    """(modes, motions). Rotations are about the centre of mass."""
    totals: Floats | None = None
    """The mass, or moment of inertia, of each motion."""
    damping_ratios: Floats | None = None
    first: int = 0
    """The count of lower modes that are left out."""
    prebuckling: Floats | None = None
    """The linear response to the loads whose factors these are."""

    def __getitem__(self, rows: slice) -> "Modes":
        masses, ratios = (None if each is None else each[rows] for each in (self.effective_masses, self.damping_ratios))
        return replace(
            self,
            values=self.values[rows],
            shapes=self.shapes[:, rows],
            effective_masses=masses,
            damping_ratios=ratios,
            first=rows.start,
        )


@dataclass(frozen=True, eq=False)
class Excitation:
    forces: Floats
    """The forces on all the degrees of freedom."""
    direction: Floats
    """The direction of the base's motion; zero if it is still."""
    base: Callable[[Floats], Floats] = np.zeros_like
    """The amplitude of its acceleration at each frequency."""


@dataclass(frozen=True, eq=False)
class FrequencyResponse:
    """The degrees of freedom at each frequency are `basis @ coordinates`."""

    omegas: Floats
    basis: Floats
    coordinates: Complexes
    """(frequencies, basis)"""
    excitation: Excitation | None = None
    weights: Floats | None = None
    """In a random step, the mean square of the excitation that each frequency stands for."""
    densities: Floats | None = None
    """Its spectral density, per hertz."""
    account: dict[str, Any] = field(default_factory=dict)
    """How it was solved, and how well."""
    resonances: Floats = field(default_factory=lambda: np.zeros(0))
    """Those of its frequencies that were added to a band, around each resonance."""
    coordinates_at: Callable[[Floats], Complexes] | None = None
    """At any frequencies in that band; none if an undamped resonance leaves it with no greatest value."""


@dataclass(frozen=True, eq=False)
class Vibration:
    linear: Linearisation
    response: FrequencyResponse
    """For modes, its basis holds their shapes as they are to be shown."""
    modes: Modes | None = None
