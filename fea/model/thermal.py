"""The temperature's model, what acts on it in one step, and a state of it."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Ints, Mask, Sparse
from ..assembly.state import State
from ..assembly.term import Term
from ..dofs.constraints import Constraints
from ..dofs.field import Field
from ..elements.conduction import Conduction
from ..errors import InputError
from ..mesh.bodies import describe
from ..mesh.mesh import Mesh
from ..terms.heat.conductance import ThermalContact
from ..terms.heat.exchange import Inflow
from .converged import Origin
from .model import Model


@dataclass(frozen=True, eq=False)
class ThermalModel:
    conduction: Conduction
    capacities: Sequence[Term]
    numbers: Ints
    """Its node behind each node of the structure's mesh, as that is split between the materials."""
    joints: Sequence[Sparse] = ()
    """The conductances of interfaces and ties."""
    contacts: Sequence[ThermalContact] = ()
    is_conducting: bool = True
    """False where a conductivity is not given, since every temperature is."""

    @property
    def mesh(self) -> Mesh:
        return self.conduction.mesh

    @cached_property
    def model(self) -> Model:
        return Model(Field.temperature(self.mesh), [self.conduction, *self.capacities], self.conduction.space)

    def gap_conductance(self, structure: State | None) -> Sparse | None:
        """The power that the nodes lose across joints, per degree. With no state, every contact is closed."""
        parts = [*self.joints, *(each.matrix(structure) for each in self.contacts)]
        return reduce(operator.add, parts).tocsr() if parts else None

    def insulated_nodes(self, loads: "ThermalLoads", time: float, structure: State | None) -> Ints:
        """The nodes of a body from which heat has no way out, so that it has no steady temperature; or none."""
        even, gaps = np.full(len(self.mesh.points), loads.absolute_zero + 300.0), self.gap_conductance(structure)
        links = abs(self.conduction.outflow_slope(even))
        links = links if gaps is None else links + abs(gaps)
        links.eliminate_zeros()
        labels, has_sink = connected_components(links, directed=False)[1], ~loads.is_free
        for inflow in loads.inflows(time):
            if (slope := inflow.slope(even)) is not None:
                has_sink = has_sink | (slope.diagonal() != 0)
        return np.flatnonzero(np.isin(labels, np.setdiff1d(labels, labels[has_sink])[:1]))

    def refuse_insulated(self, loads: "ThermalLoads", structure: State | None) -> None:
        if len(nodes := self.insulated_nodes(loads, 0.0, structure)):
            cells = np.concatenate([block.cells[np.isin(block.nodes[:, 0], nodes)] for block in self.mesh.blocks])
            raise InputError(
                f"body {describe(self.mesh, cells)} has no heat sink, so it has no steady temperature. "
                "Give it a temperature, a film or radiation, let it conduct to another body, "
                "or give the step a duration."
            )


class ThermalLoads:
    """The given temperatures and the heat loads of one step. Times count from its start."""

    is_free: Mask
    """Whether each node's temperature is unknown."""
    absolute_zero = 0.0
    is_absolute = True
    """Whether that is known. A deck with no radiation may have any scale."""

    def held(self, temperatures: Floats, time: float) -> Floats:
        """These temperatures, with those that are given at this time."""
        raise NotImplementedError

    def inflows(self, time: float) -> list[Inflow]:
        raise NotImplementedError

    def by_support(self, values: Floats) -> dict[str, float]:
        """The total of nodal values over each named support."""
        return {}

    @property
    def breaks(self) -> Sequence[float]:
        """The times at which something changes abruptly."""
        return ()

    def longest_increment(self, time: float) -> float:
        return np.inf

    @cached_property
    def constraints(self) -> Constraints:
        return Constraints.holding(~self.is_free)


@dataclass(frozen=True, eq=False)
class ThermalState:
    temperatures: Floats
    peaks: Floats
    """The highest temperature that each node has had."""
    rates: Floats
    reactions: Floats
    """The power that enters at each held node."""
    is_held: Mask
    inflows: Sequence[Inflow] = ()
    gap_conductance: Sparse | None = None
    time: float = 0.0
    """The time since the step began."""
    supplied: Mapping[str, float] = field(default_factory=dict)
    """By each support and load: the heat since the step began, or in a steady step the power."""
    stored: float = 0.0
    """The rise in enthalpy since the step began."""
    turnover: float = 0.0
    """The scale against which to judge the balance of those."""
    residual: float = 0.0
    steps: int = 0
    """The count of time steps since the step began."""
    origin: Origin | None = None
    """Where its inflows come from."""

    @classmethod
    def initial(cls, temperatures: Floats) -> "ThermalState":
        zeros = np.zeros(len(temperatures))
        return cls(temperatures, temperatures, zeros, zeros, zeros > 0)
