"""Let a model that has lost its balance creep to the next one, against a damping that fades to nothing.

The loads stay as they are. Enough damping makes every step convex, and the last step has none.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..assembly.assembler import Assembler
from ..assembly.state import State
from ..assembly.term import Term
from ..errors import IncrementError
from ..linalg.system import System
from .newton import Newton, RunawayError, Trial

_FIRST, _GREATEST = 1e-3, 10.0
"""The damping over one step, as a share of each node's stiffness."""
_MOST_STEPS, _MOST_FAILURES = 200, 30
_ROUGH = 0.01
"""A damped step may leave this share of the last damping forces out of balance. That carries into the next."""
_NEAR = 1e-3
"""A step with no damping is tried once the damping's forces are this share of all, and falling."""


@dataclass(frozen=True, eq=False)
class Damping(Term):
    """Dashpots from each node of the primary field to the ground, over one step."""

    stiffness: Floats
    """(nodes, 1)"""
    start: Floats

    def forces(self, state: State) -> Floats:
        return np.asarray(self.stiffness * (state[state.dofs.primary.name] - self.start))

    def add(self, state: State, assembler: Assembler) -> None:
        name, nodes = state.dofs.primary.name, np.arange(len(self.start))[:, None]
        assembler.internal[name] += self.forces(state)
        if assembler.tangent:
            blocks = self.stiffness[:, :, None] * np.eye(self.start.shape[1])
            assembler.tangent.in_cells(name, name).add(nodes, nodes, blocks)


def relax(newton: Newton, state: State, iterate: Floats) -> tuple[Trial, float]:
    """The equilibrium that it comes to from this iterate, and the energy that the damping took."""
    first, name = newton.first(state, iterate), state.dofs.primary.name
    newton, iterate = replace(newton, last=None), first.iterate
    assert isinstance(first.system, System)
    stiffness, start, origin = first.system.nodal_roots**2, first.state[name], first.state[name]
    share, energy, iterations, failures, imbalance, floor = _FIRST, 0.0, 0, 0, np.inf, 0.0
    for step in range(_MOST_STEPS):
        damping, tolerance = Damping(share * stiffness, start), min(_ROUGH * imbalance, 1e-4)
        controls = replace(newton.controls, tolerance=max(tolerance, newton.controls.tolerance))
        try:
            trial = replace(newton, loads=[*newton.loads, damping], settle=None, controls=controls).solve(
                state, iterate
            )
        except IncrementError:
            floor, share, failures = 3 * share, (3 if floor else 5) * share, failures + 1
            if share > _GREATEST or failures > _MOST_FAILURES:
                raise
            continue
        forces, iterate, iterations = damping.forces(trial.state), trial.iterate, iterations + trial.iterations
        energy += float((forces * (trial.state[name] - start)).sum())
        # The increment's time passes in the first step alone.
        rates = replace(state.rates, time_step=state.rates.time_step * (1e-9 if step == failures else 1.0))
        state, start = replace(trial.state, history=trial.assembler.history, rates=rates), trial.state[name]
        if np.abs(start - origin).max() > state.dofs.mesh.extent:
            break
        before = imbalance
        imbalance = float(np.linalg.norm(forces / stiffness**0.5)) / (
            max(trial.imbalance.forces, newton.reference) or 1.0
        )
        if imbalance <= min(_NEAR, before / 4) or imbalance <= newton.controls.tolerance:
            with suppress(IncrementError):
                found = replace(newton, descend=None).solve(state, iterate)
                return replace(found, iterations=iterations + found.iterations), energy
        # An unstable mode grows quickest under a damping just above that which failed.
        floor /= 1.25
        share = max(share / (8 if trial.iterations <= 4 else 3 if trial.iterations <= 8 else 1.5), floor)
        floor = floor * (imbalance > before / 2)
    raise RunawayError
