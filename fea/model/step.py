"""One step of a problem: a procedure, the model that it solves, and what acts on that."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ..arrays import Floats
from ..assembly.term import Load, Term
from ..dofs.constraints import Constraints
from ..life.multiaxial import Fatigue
from ..mesh.mesh import Place
from ..mesh.selectors import Point
from ..terms.discrete import RigidMass
from ..units.curves import Curve
from ..units.waveforms import Waveform
from .converged import ConvergedState, IncrementLoads
from .marks import Mark
from .model import Model
from .procedures import Eigenproblem, Harmonic, ModalHarmonic, Perturbation, Procedure, RandomResponse
from .thermal import ThermalLoads, ThermalState

Role = Literal["bond", "slide", "temperature", "load", "contact"]
"""A bond holds every direction; a face that slides acts as a mirror."""


@dataclass(frozen=True, eq=False)
class BoundaryCondition:
    """Where something acts, and how, so that the singularities at its rim can be found."""

    name: str
    role: Role
    place: Place
    is_thermal: bool = False
    points: Sequence[Point] = ()
    """The exact positions of a point load."""


class StepLoads:
    """What a front end says acts in one step. Times count from the step's start."""

    def begin(self, structure: ConvergedState, heat: ThermalState | None) -> Any:
        """What it needs to know of the state at the start, as plain arrays. The other methods get that as `start`."""
        return None

    def mechanical(self, time: float | None, start: Any) -> IncrementLoads:
        """With no time: its supports, at zero, and no loads."""
        raise NotImplementedError

    def thermal(self, start: Any) -> ThermalLoads:
        raise NotImplementedError

    def temperatures(self, time: float, start: Any) -> Floats | None:
        """The temperatures, where a step gives them and does not solve for them."""
        return None

    @property
    def breaks(self) -> Sequence[float]:
        """The times of the rows of its tables."""
        return ()

    def waveforms(self) -> Sequence[tuple[str, Waveform]]:
        """The courses of what changes in time between those breaks, each with its key."""
        return ()

    def amplitudes(self) -> Constraints:
        """The supports of a small motion, with the amplitudes that they give it."""
        raise NotImplementedError

    def forces(self, at: float = 1.0, is_imaginary: bool = False) -> Floats:
        """The nodal forces that drive a small motion, at a time or a frequency: (nodes, dim)."""
        raise NotImplementedError

    def followers(self) -> Sequence[Term]:
        """Those of them that follow the surface."""
        return ()

    def pressures(self, time: float) -> Sequence[Load]:
        """The pressures at this time as loads that follow the surface, though the step may take them as fixed."""
        return ()

    def weights(self, are_driving: bool) -> Mapping[RigidMass, Floats]:
        """The acceleration of each rigid mass under the loads that drive a small motion, or under the others."""
        return {}

    def marks(self) -> Sequence[Mark]:
        return ()

    def boundary_conditions(self) -> Sequence[BoundaryCondition]:
        return ()


@dataclass(frozen=True, eq=False)
class LoadCycle:
    """The change of stress in a step, repeated."""

    fatigue: Mapping[int, Fatigue]
    """By the index of each material that has the data."""
    repeats: float | None
    has_history: bool
    """Whether its history was given, and is not the default."""
    is_scaled: bool
    """Whether that history has other levels than the step's start and end."""
    has_mean: bool
    ignoring_mean: Sequence[int]
    """The materials that have no rule for a mean stress, and do not say so."""
    warnings: Sequence[str]
    """About its data."""


@dataclass(frozen=True)
class TemperatureTable:
    """A table that a step reads, of a material or of a load."""

    key: str
    curve: Curve
    material: int | None = None
    load: str | None = None
    ceiling: float = math.inf
    """It is not read above this temperature."""
    beyond: Literal["level", "slope", "boiling", "transition"] = "level"
    """What holds past its ends."""


@dataclass(frozen=True, eq=False)
class Step:
    index: int
    name: str
    type: str
    """How the result calls its procedure."""
    procedure: Procedure
    model: Model
    """The structure's terms that act in it. Those of all steps have the same fields."""
    loads: StepLoads
    key: str
    file: str
    """With `key`, where messages say that it was written."""
    duration: float | None = None
    """Where time has a meaning in it."""
    period: float = 1.0
    """Its length on the time axis of the result."""
    frames: int | None = None
    """About so many of its increments are stored; by default, all."""
    cycle: LoadCycle | None = None
    tables: Sequence[TemperatureTable] = ()

    @property
    def is_mechanical(self) -> bool:
        return self.procedure.is_mechanical

    @property
    def is_thermal(self) -> bool:
        return self.procedure.is_thermal

    @property
    def is_perturbation(self) -> bool:
        return isinstance(self.procedure, Perturbation)

    @property
    def is_vibration(self) -> bool:
        """Whether it gives modes or a response over frequency, and no states."""
        return isinstance(self.procedure, Eigenproblem | Harmonic | RandomResponse | ModalHarmonic)
