"""A fluid's pressure, which wets a face from one point as far as contact lets it."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, Mask
from ...assembly.state import State
from ...mesh.bodies import components
from ...mesh.mesh import Block
from ..follower import FollowerPressure
from .contact import Contact

_FREE_TURNS = 2
"""After this many solves of one increment, the wet part only grows, so that they end."""


@dataclass(frozen=True, eq=False, kw_only=True)
class WettingPressure(FollowerPressure):
    """The fluid passes each corner node at which the contacts press less than it does."""

    source: Floats
    """The node of the face that is nearest to this point is wet, unless a contact seals it."""
    contacts: Sequence[Contact]

    @cached_property
    def name(self) -> str:  # type: ignore[override]
        """The same in each step that has this load, so that its old and its new value wet the same nodes."""
        return f"wetted.{self._source}.{zlib.crc32(self.place.ids.tobytes())}"

    def prescribe(self, state: State) -> State:
        pressures = np.zeros(len(self.mesh.points))
        pressures[self._corners] = self.factor * self.value(self.mesh.points[self._corners])
        state = replace(
            state, conditions={**state.conditions, self.name: pressures + state.conditions.get(self.name, 0)}
        )
        if self.name in state.active_sets:
            return state
        return replace(state, active_sets={**state.active_sets, self.name: self._reached(state, 0 * pressures)})

    def caught_up(self, state: State, turn: int) -> State | None:
        old = state.active_sets[self.name]
        new = self._reached(state, state.conditions[self.name] * ~old) | (old & (turn >= _FREE_TURNS))
        return None if (new == old).all() else replace(state, active_sets={**state.active_sets, self.name: new})

    def wets_all(self, state: State) -> bool:
        return bool(state.active_sets[self.name][self._corners].all())

    def _shares(self, state: State, block: Block, reference: Floats) -> Floats:
        """It falls to nothing across a facet as a contact's pressure rises, so that their sum is exact."""
        is_wet = state.active_sets.get(self.name, np.zeros(len(self.mesh.points)))
        return np.asarray(is_wet[block.corners] @ block.kind.linear.basis(reference)[0].T)

    def _reached(self, state: State, lifting: Floats) -> Mask:
        """`lifting` is the pressure that the fluid would add at each node."""
        pressures = sum(
            (each.pressures(state) for each in self.contacts if each.name in state.active_sets), 0 * lifting
        )
        is_open = pressures <= lifting + 1e-3 * np.abs(state.conditions[self.name])
        labels = components(len(lifting), self._edges[is_open[self._edges].all(axis=1)])
        return np.asarray(is_open & (labels == labels[self._source]))

    @cached_property
    def _edges(self) -> Ints:
        return np.vstack([each.nodes[:, each.kind.shape.edges].reshape(-1, 2) for each in self.mesh.pieces(self.place)])

    @cached_property
    def _corners(self) -> Ints:
        return np.unique(self._edges)

    @cached_property
    def _source(self) -> int:
        return int(self._corners[np.linalg.norm(self.mesh.points[self._corners] - self.source, axis=1).argmin()])
