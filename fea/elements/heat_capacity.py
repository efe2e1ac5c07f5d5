"""The heat that materials store. It is an enthalpy, so latent heat is never skipped, however long the time step."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..assembly.assembler import Assembler
from ..assembly.state import State
from ..assembly.tangent import diagonal
from ..assembly.term import Term
from ..dofs.field import TEMPERATURE
from ..units.curves import Curve
from .conduction import Conduction, Conductor
from .patch import Patch


@dataclass(frozen=True, eq=False)
class LumpedCapacity(Term):
    """Each node stores the enthalpy of its share of the volume, which keeps a sharp front from overshooting."""

    conduction: Conduction
    name: str = "capacity"

    def add(self, state: State, assembler: Assembler) -> None:
        if not state.rates.gain:
            return
        temperatures = state[TEMPERATURE]
        storing = state.rates.advanced(state.history[self.name], self.enthalpy(temperatures)).rate
        assembler.internal[TEMPERATURE] += storing
        assembler.turnover += float(np.abs(storing).sum())
        if assembler.tangent:
            assembler.tangent.add(
                TEMPERATURE, TEMPERATURE, lambda: diagonal(state.rates.gain * self.capacity(temperatures))
            )

    def stored(self, state: State) -> Floats:
        return self.enthalpy(state[TEMPERATURE])

    def limit_step(self, state: State, iterate: Floats) -> None:
        """A node stops just past the start or end of a transition, where the slope of its enthalpy is a new one."""
        if state.rates.gain and len(self.kinks):
            edges, new = np.concatenate([[-np.inf], self.kinks, [np.inf]]), state.dofs.view(TEMPERATURE, iterate)
            above = np.searchsorted(edges, state[TEMPERATURE])
            past = 1e-12 * np.abs(self.kinks).max()  # a deck's temperatures may be zero or less
            np.clip(new, edges[above - 1] - past, edges[above] + past, out=new)

    def enthalpy(self, temperatures: Floats) -> Floats:
        return self._summed(lambda each: each.law.enthalpy(temperatures[each.nodes]))

    def capacity(self, temperatures: Floats) -> Floats:
        return self._summed(lambda each: each.law.enthalpy_slope(temperatures[each.nodes]))

    @cached_property
    def volumes(self) -> Floats:
        return self._summed(lambda _: np.ones(1))

    @cached_property
    def kinks(self) -> Floats:
        """The temperatures at which some transition starts or ends, in order."""
        transitions = [each for conductor in self.conduction.conductors for each in conductor.law.transitions]
        return np.unique([end for each in transitions for end in (each.start, each.end)])

    def _summed(self, per_volume: Callable[[Conductor], Floats]) -> Floats:
        parts = np.concatenate([each.volumes * per_volume(each) for each in self.conduction.conductors])
        return np.asarray(np.bincount(self.conduction.nodes, parts, len(self.conduction.mesh.points)), dtype=float)


@dataclass(frozen=True, eq=False)
class ConsistentCapacity(Term):
    """∫ (dH/dt) v, with the enthalpy H at the quadrature points, as CalculiX and Abaqus have it."""

    name: str
    patch: Patch
    capacity: Curve
    """The heat that a unit of volume takes up per degree."""

    def add(self, state: State, assembler: Assembler) -> None:
        if state.rates.gain:
            storing = state.rates.advanced(state.history[self.name], self.stored(state)).rate
            slopes = state.rates.gain * self.capacity(self.patch.shapes @ state[TEMPERATURE])
            self.patch.add_inflow(assembler, -storing, -slopes)

    def stored(self, state: State) -> Floats:
        return self.capacity.integral(self.patch.shapes @ state[TEMPERATURE])
