"""Static equilibrium."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..assembly.equations import Equations, Tangent
from ..errors import ConvergenceError
from ..linalg.solver import Effort, Method, Solver
from ..linalg.system import Freedoms, System
from ..monitor import Monitor
from ..terms.term import State, Term
from .model import Model
from .restraint import refuse_trapped_pressure

TOLERANCE = 1e-8
"""The force left out of balance, as a share of the loads and reactions."""


@dataclass(frozen=True)
class Equilibrium:
    state: State
    loads: Floats
    """(nodes, dim)"""
    reactions: Floats
    """The force of the supports on the body: (nodes, dim)."""
    residual: float
    effort: Effort


def assemble(model: Model, terms: Sequence[Term], state: State, with_tangent: bool) -> Equations:
    equations = Equations(model.layout, Tangent(model.layout) if with_tangent else None)
    for term in terms:
        term.add(state, equations)
    return equations


def solve_static(
    model: Model, freedoms: Freedoms, loads: Sequence[Term], monitor: Monitor, method: Method = "auto"
) -> Equilibrium:
    """The terms themselves judge the answer: their forces are summed again at the solution, and must balance."""
    layout, terms = model.layout, [*model.solids, *loads]
    state = State(np.concatenate([freedoms.offset, np.zeros(layout.pressure_count)]))
    with monitor.phase("assemble"):
        equations = assemble(model, terms, state, with_tangent=True)
        assert equations.tangent
        system = System(equations.tangent, freedoms)
    refuse_trapped_pressure(model, system)
    with monitor.phase("solve"):
        solver = Solver(system, monitor, method)
        # A prescribed displacement makes the first residual far larger than the real forces, hence further passes.
        rtol = TOLERANCE / 2
        for _ in range(4):
            state = State(state.solution - system.expand(solver.solve(system.restrict(equations.residual), rtol)))
            equations = assemble(model, terms, state, with_tangent=False)
            left, forces, noise = _imbalance(system, state, equations)
            if left <= max(TOLERANCE * forces, noise):
                break
            rtol = max(TOLERANCE * forces / left / 2, TOLERANCE)
        else:
            raise ConvergenceError(
                f"the forces balance only to {left / forces:.1e}. Look for a part that is barely held."
            )
    is_held = np.abs(freedoms.basis[:, freedoms.nodes >= 0].power(2).sum(axis=1) - 1) > 1e-12
    reactions = layout.displacements(equations.residual) * is_held.reshape(model.mesh.points.shape)
    residual = left / forces if forces > 100 * noise else 0.0
    return Equilibrium(state, layout.displacements(equations.external), reactions, residual, solver.effort)


def _imbalance(system: System, state: State, equations: Equations) -> tuple[float, float, float]:
    """Scaled norms of what is out of balance, of the loads and reactions, and of round-off."""
    layout = equations.layout
    stiffness = (
        np.abs(np.trace(system.tangent.stiffness.diagonal_blocks(), axis1=1, axis2=2))[:, None] / layout.mesh.dim
    )
    forces = np.hypot(layout.displacements(equations.external), layout.displacements(equations.residual))
    noise = 2e-14 * np.linalg.norm(layout.displacements(state.solution) * np.sqrt(stiffness))
    return (
        system.norm(system.restrict(equations.residual)),
        float(np.linalg.norm(forces / np.sqrt(stiffness))),
        float(noise),
    )
