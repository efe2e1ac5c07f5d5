"""Cavities of fluid, and the channels between them.

A cavity's unknown is its pressure p. Its equation says that its fluid, squeezed by p, fills it. A channel's unknown is
the volume q that has passed, measured at the ambient pressure, and its equation is Δp = I q″ + R q′. A yield stress and
the stops of a decoupler are projections, as in contact.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...arrays import Floats, Mask, Sparse
from ...assembly.assembler import Assembler
from ...assembly.matrices import MASS, VISCOUS, Impedance
from ...assembly.state import State
from ...assembly.tangent import diagonal
from ...assembly.term import Term, Traits
from ...dofs.field import DISPLACEMENT, Field
from .walls import Walls

_CREEP, _CENTRING = 1e-12, 1e-9
"""As shares of the cavities' stiffness. They settle how a slow flow divides, and keep a decoupler off its stops."""
CAVITY_PRESSURE, CHANNEL_VOLUME = "cavity_pressure", "channel_volume"


@dataclass(frozen=True)
class Valves:
    """What a step does to the fluid. Cavities and channels go by their index."""

    fills: Mapping[int, float] = field(default_factory=dict)
    """The pressure to which a cavity is pumped."""
    thresholds: Mapping[int, float] = field(default_factory=dict)
    """The difference of pressure below which nothing flows in a channel."""
    has_stops: bool = True


@dataclass(frozen=True, eq=False)
class Cavity:
    walls: Walls | None
    added: float
    """The volume that the walls do not enclose."""
    modulus: float
    """At the ambient pressure."""
    exponent: float | None = None
    """The polytropic exponent of a gas."""
    compliance: float = 0.0
    """The volume per pressure of walls that the model leaves out."""
    ambient: float = 0.0
    """The absolute pressure from which its own is measured."""

    @property
    def volume(self) -> float:
        return self.added + (self.walls.at_rest[0] if self.walls else 0.0)

    def shrinkage(self, pressure: float) -> tuple[float, float]:
        """The logarithm of the fluid's volume over that at the ambient pressure, and its derivative."""
        if not self.exponent:
            return -pressure / self.modulus, -1 / self.modulus
        rise = max(self.exponent * pressure / self.modulus, -0.999)  # an iterate may pass a vacuum
        return -np.log1p(rise) / self.exponent, -1 / (self.modulus * (1 + rise))


@dataclass(frozen=True)
class Channel:
    ends: tuple[int | None, int | None]
    """The cavities that it leads from and to; None is the outside."""
    inertance: float
    resistance: float
    travel: float = np.inf
    """The volume that a decoupler passes, either way, before it closes."""


@dataclass(frozen=True)
class FluidHistory:
    """What a circuit remembers."""

    pumped: Floats
    """The volume pumped into each cavity, at the ambient pressure."""
    ratios: Floats
    """The volume of each cavity's fluid over that at the ambient pressure."""
    passed: Floats


@dataclass(frozen=True, eq=False)
class Circuit(Term):
    cavities: Mapping[str, Cavity]
    channels: Mapping[str, Channel]
    wall_modulus: float
    name: str = "circuit"

    @cached_property
    def fields(self) -> Sequence[Field]:
        return [Field(CAVITY_PRESSURE, (len(self.cavities),)), Field(CHANNEL_VOLUME, (len(self.channels),))]

    @property
    def traits(self) -> Traits:
        return Traits(is_nonlinear=True)

    @cached_property
    def feeds(self) -> Floats:
        """(cavities, channels)"""
        matrix = np.zeros((len(self.cavities), len(self.channels)))
        for column, channel in enumerate(self.channels.values()):
            for end, sign in zip(channel.ends, (-1, 1), strict=True):
                if end is not None:
                    matrix[end, column] = sign
        return matrix

    def each(self, name: str) -> Floats:
        """A constant of every channel."""
        return np.array([getattr(channel, name) for channel in self.channels.values()], float)

    def history(self, state: State) -> FluidHistory:
        zeros = np.zeros(len(self.cavities))
        found: FluidHistory = state.history.get(self.name) or FluidHistory(
            zeros, 1 + zeros, np.zeros(len(self.channels))
        )
        return found

    def ratios(self, state: State) -> Floats:
        """The volume of the fluid in each channel, over that at the ambient pressure."""
        ends = np.abs(self.feeds)
        return np.asarray(self.history(state).ratios @ ends / ends.sum(axis=0))

    @cached_property
    def give(self) -> float:
        """A typical volume per pressure."""
        return sum(c.volume / min(c.modulus, self.wall_modulus) + c.compliance for c in self.cavities.values())

    def at_rest(self, state: State) -> State:
        return replace(state, conditions={**state.conditions, self.name: Valves()})

    def for_small_motion(self, state: State) -> State:
        return replace(state, conditions={**state.conditions, self.name: Valves(has_stops=False)})

    def ramp(self, start: State, end: Valves | None, share: float) -> Valves:
        end, before = end or Valves(), start[CAVITY_PRESSURE]
        return replace(
            end, fills={index: each + (1 - share) * (before[index] - each) for index, each in end.fills.items()}
        )

    def restraint(self) -> Sparse | None:
        slopes = [each.walls.at_rest[1].ravel() for each in self.cavities.values() if each.walls]
        return sparse.csr_array(np.array([each / np.abs(each).sum() for each in slopes])) if slopes else None

    def impedance(self, state: State) -> Iterator[Impedance]:
        if self.channels:
            rows, ratios = state.dofs.selector(CHANNEL_VOLUME), self.ratios(state)
            yield Impedance(MASS, diagonal(ratios * self.each("inertance")), rows)
            yield Impedance(VISCOUS, diagonal(ratios**2 * self.each("resistance")), rows)

    def add(self, state: State, assembler: Assembler) -> None:
        pressures, passed, old = state[CAVITY_PRESSURE], state[CHANNEL_VOLUME], self.history(state)
        slopes, growths = self._press(state, assembler)
        logs, squeezing = np.array([c.shrinkage(p) for c, p in zip(self.cavities.values(), pressures, strict=True)]).T
        rest, lumped = np.array([(each.volume, each.compliance) for each in self.cavities.values()]).T
        ratios, gained, growths = np.exp(logs), old.pumped + self.feeds @ passed, growths + lumped * pressures
        excess = rest * np.expm1(logs) + gained * ratios - growths
        fills = state.conditions[self.name].fills
        is_sealed = np.array([index not in fills for index in range(len(pressures))])
        wanted = np.array([fills.get(index, 0.0) for index in range(len(pressures))])
        assembler.internal[CAVITY_PRESSURE] += np.where(is_sealed, excess, self.give * (wanted - pressures))
        lack, is_flowing, stiffness = self._flow(state, old)
        assembler.internal[CHANNEL_VOLUME] += lack
        assembler.history[self.name] = FluidHistory(old.pumped - ~is_sealed * excess / ratios, ratios, passed.copy())
        if tangent := assembler.tangent:
            own = np.where(is_sealed, (rest + gained) * ratios * squeezing - lumped, -self.give)
            tangent.add(DISPLACEMENT, CAVITY_PRESSURE, sparse.csr_array(-slopes).T)
            tangent.add(CAVITY_PRESSURE, DISPLACEMENT, sparse.csr_array(-slopes * is_sealed[:, None]))
            tangent.add(CAVITY_PRESSURE, CAVITY_PRESSURE, diagonal(own))
            tangent.add(CAVITY_PRESSURE, CHANNEL_VOLUME, sparse.csr_array((is_sealed * ratios)[:, None] * self.feeds))
            tangent.add(
                CHANNEL_VOLUME, CAVITY_PRESSURE, sparse.csr_array((is_flowing * self.ratios(state) * self.feeds).T)
            )
            tangent.add(CHANNEL_VOLUME, CHANNEL_VOLUME, diagonal(stiffness))
            tangent.is_symmetric = False

    def _press(self, state: State, assembler: Assembler) -> tuple[Floats, Floats]:
        """Load the walls. Gives the derivatives of the cavities' volumes by the displacements, and their growths."""
        slopes, growths = np.zeros((len(self.cavities), state[DISPLACEMENT].size)), np.zeros(len(self.cavities))
        for index, (cavity, pressure) in enumerate(zip(self.cavities.values(), state[CAVITY_PRESSURE], strict=True)):
            if cavity.walls:
                growths[index], slope = cavity.walls.measure(state[DISPLACEMENT])
                cavity.walls.press(pressure, slope, state, assembler)
                slopes[index] = slope.ravel()
        return slopes, growths

    def _flow(self, state: State, old: FluidHistory) -> tuple[Floats, Mask, Floats]:
        """The channels' residuals, whether each answers to the pressures, and their derivatives by their volumes."""
        passed, gain, ratios, valves = (
            state[CHANNEL_VOLUME],
            state.rates.gain,
            self.ratios(state),
            state.conditions[self.name],
        )
        rate, acceleration = state.velocity(CHANNEL_VOLUME), state.acceleration(CHANNEL_VOLUME)
        inertance, resistance, travel = self.each("inertance"), ratios * self.each("resistance"), self.each("travel")
        is_decoupler = np.isfinite(travel)
        creep = np.where(is_decoupler, _CENTRING, _CREEP) / self.give
        stiffness = state.rates.inertial_gain * inertance + gain * resistance + creep
        lack = state[CAVITY_PRESSURE] @ self.feeds + inertance * acceleration + resistance * rate
        lack += creep * (passed - ~is_decoupler * old.passed)
        # Soft for sticking and hard for the stops, so that Newton's method cannot leap from one side to the other.
        soft, hard = stiffness + 1e-3 / self.give, stiffness + 1e2 / self.give
        limits = np.array([valves.thresholds.get(index, 0.0) for index in range(len(passed))])
        trial = soft * (rate / gain if gain else passed - old.passed) - lack
        lack, is_stuck = lack + trial.clip(-limits, limits), np.abs(trial) < limits
        reach = passed - lack / hard
        is_shut = (np.abs(reach) > travel) & valves.has_stops
        lack = np.where(is_shut, hard * (passed - reach.clip(-travel, travel)), lack)
        return (
            ratios * lack,
            ~(is_shut | is_stuck),
            ratios * np.where(is_shut, hard, np.where(is_stuck, soft, stiffness)),
        )
