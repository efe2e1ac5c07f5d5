"""The settings of each type of step. `module` names the file in `procedures/` that runs it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar, Literal, Self

import numpy as np

from ..arrays import Floats
from .increment_rules import IncrementRules

if TYPE_CHECKING:
    from .model import Model


@dataclass(frozen=True, eq=False)
class Procedure:
    module: ClassVar[str]
    is_mechanical: ClassVar[bool] = True
    is_thermal: ClassVar[bool] = False

    def refined(self, halvings: int, period: float, model: "Model") -> Self:
        """With time steps, and the increments of a load whose path matters, halved so many times."""
        return self


def default_increments(model: "Model") -> int:
    """A model with a history needs increments for its accuracy; any other, just to converge."""
    if model.traits.has_history:
        return 10
    return 4 if model.is_large_strain else 1


def _tighter(tolerance: float, halvings: int) -> float:
    """The error of one step of a second-order method goes with the cube of its length."""
    return float(max(tolerance / 8**halvings, 1e-8))


@dataclass(frozen=True, eq=False)
class Static(Procedure):
    module = "static"
    increments: int | None = None
    """The count of even increments in which the loads go from those before the step to its own."""
    rules: IncrementRules | None = None
    """With these in its place, the loads are those that the step gives at the end of each increment."""
    halvings: int = 0
    """With neither, how often the default increments are halved."""

    def refined(self, halvings: int, period: float, model: "Model") -> Self:
        if not model.traits.has_history:
            return self
        if self.rules:
            return replace(self, rules=self.rules.halved(halvings))
        return replace(self, increments=self.increments and self.increments * 2**halvings, halvings=halvings)


@dataclass(frozen=True, eq=False)
class HeatTransfer(Procedure):
    """In time it goes by BDF2, with steps chosen by their error; with `rules`, by backward Euler."""

    module, is_mechanical, is_thermal = "heat", False, True
    TOLERANCE: ClassVar[float] = 1e-3
    FEWEST_STEPS: ClassVar[int] = 40
    is_steady: bool
    tolerance: float = TOLERANCE
    """The error of one step at any node, as a share of the range of temperatures. The mean error is held to a tenth."""
    longest: float = math.inf
    rules: IncrementRules | None = None
    most_change: float = math.inf
    """The most that a temperature may change in one increment under those rules."""
    holds_at_start: bool = False
    """Whether held nodes have their temperatures as each increment begins, and so store no heat in it."""

    def refined(self, halvings: int, period: float, model: "Model") -> Self:
        if self.is_steady:
            return self
        if self.rules:
            return replace(self, rules=self.rules.halved(halvings), most_change=self.most_change / 2**halvings)
        longest = min(self.longest, period / self.FEWEST_STEPS) / 2**halvings
        return replace(self, tolerance=_tighter(self.tolerance, halvings), longest=longest)


@dataclass(frozen=True, eq=False)
class ThermalStress(Procedure):
    module, is_thermal = "thermal_stress", True
    heat: HeatTransfer
    static: Static = field(default_factory=Static)
    """For a steady step."""
    has_new_loads: bool = True
    """Whether its supports or forces differ from those of the last step that solved for the structure."""
    has_timed_loads: bool = False

    def refined(self, halvings: int, period: float, model: "Model") -> Self:
        heat = self.heat.refined(halvings, period, model)
        if self.heat.is_steady and self.heat.rules and model.traits.has_history:
            heat = replace(heat, rules=self.heat.rules.halved(halvings))
        return replace(self, heat=heat, static=self.static.refined(halvings, period, model))


@dataclass(frozen=True, eq=False)
class Transient(Procedure):
    """It goes by TR-BDF2; with `alpha`, by the method of Hilber, Hughes and Taylor."""

    module = "transient"
    TOLERANCE: ClassVar[float] = 1e-4
    velocity: Floats
    """What the step starts by adding to that of the nodes: (nodes, dim)."""
    time_step: float | None = None
    tolerance: float = TOLERANCE
    """The error of one step, as a share of the greatest displacement so far."""
    has_inertia: bool = True
    base_acceleration: Callable[[float], Floats] | None = None
    """The displacements are relative to a base that moves so."""
    alpha: float | None = None
    rules: IncrementRules | None = None

    def refined(self, halvings: int, period: float, model: "Model") -> Self:
        time_step, rules = self.time_step and self.time_step / 2**halvings, self.rules and self.rules.halved(halvings)
        return replace(self, tolerance=_tighter(self.tolerance, halvings), time_step=time_step, rules=rules)


@dataclass(frozen=True, eq=False, kw_only=True)
class Perturbation(Procedure):
    """A small motion about a state, which it leaves as it was."""

    preload: Literal["own", "none"] | None = None
    """The state is first brought to balance: under the step's own loads, or under none, to close the contacts."""
    follows_heat: bool = False
    """Whether a heat step has changed the temperature since the structure was last solved for."""
    is_unstressed: bool = False
    """Whether the motion is about the model at rest, with only its contacts as earlier steps left them."""
    closes_touching: bool = True
    """Whether faces that only touch count as closed, where no step has yet acted."""
    if_preloaded: str = ""
    """A warning for a model that has a stress and leaves out its stiffness."""
    stress_model: "Model | None" = None
    """A linear model with the same fields, in which a small motion is shown as a state."""


@dataclass(frozen=True, eq=False)
class StaticPerturbation(Perturbation):
    module = "static_perturbation"


@dataclass(frozen=True, eq=False)
class Eigenproblem(Perturbation):
    count: int
    normalisation: Literal["shown", "mass", "largest"] = "shown"
    """The greatest displacement of a mode is 1 mm; or its modal mass is one; or its greatest component is."""


@dataclass(frozen=True, eq=False)
class Modal(Eigenproblem):
    module = "modal"
    band: tuple[float, float] = (0.0, math.inf)
    """Only modes with these frequencies are given."""
    counts_in_band: bool = False
    """Whether those below the band come on top of the count."""
    is_kept: bool = False
    """Whether later steps sum these modes."""


@dataclass(frozen=True, eq=False)
class Buckling(Eigenproblem):
    module = "buckling"


@dataclass(frozen=True, eq=False)
class Harmonic(Perturbation):
    module = "harmonic"
    frequencies: Sequence[float]
    """The sweep, to which those that outputs name are added."""
    is_direct: bool = False
    base_direction: Floats | None = None
    base_amplitudes: Callable[[Floats], Floats] = np.zeros_like
    """The base's acceleration at each circular frequency."""
    is_band: bool = False
    """Whether the sweep stands for all between its ends, so that extremes are sought there."""
    shows_resonances: bool = True
    """Whether the curves over a band gain points on each resonance."""


@dataclass(frozen=True, eq=False)
class RandomResponse(Perturbation):
    module = "random"
    spectrum: Callable[[Floats], Floats]
    """The spectral density over the frequency."""
    knots: Sequence[float]
    band: tuple[float, float]
    exposure: float | None = None
    base_direction: Floats | None = None
    base_amplitudes: Callable[[Floats], Floats] = np.zeros_like


@dataclass(frozen=True, eq=False)
class ModeSuperposition(Perturbation):
    """A sum of the modes that an earlier step has kept."""

    damping: Callable[[Floats], Floats]
    """From the modes' circular frequencies to 2 ζ ω, beside what the model itself has."""
    damped_terms: tuple[type, ...] = field(default=(object,), kw_only=True)
    """The kinds of term whose own damping counts."""


@dataclass(frozen=True, eq=False)
class ModalDynamic(ModeSuperposition):
    module = "modal_dynamic"
    rules: IncrementRules
    velocity: Floats
    """What the nodes start with, beside any that an earlier transient step left."""
    continues: bool = True
    """Whether it goes on from the motion in which the last such step ended."""

    def refined(self, halvings: int, period: float, model: "Model") -> Self:
        return replace(self, rules=self.rules.halved(halvings))


@dataclass(frozen=True, eq=False)
class ModalHarmonic(ModeSuperposition):
    module = "modal_harmonic"
    frequencies: Callable[[Floats], Floats]
    """From the natural frequencies to those of the sweep."""
