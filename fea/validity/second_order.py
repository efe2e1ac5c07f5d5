"""What the terms that a small-strain analysis leaves out would do: buckle the model, or stiffen it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from ..arrays import Floats, Sparse, in_3d
from ..assembly import kernels
from ..assembly.state import State
from ..assembly.term import Term, tangent_of
from ..dofs.field import DISPLACEMENT
from ..elements.points import Points
from ..elements.solid import Solid
from ..linalg.solver import Solver
from ..model.model import Model
from ..procedures.vibration.load_stiffness import COLUMN_LIKE, LoadStiffness

_FEWEST, _MOST = 3, 40
"""Steps of Lanczos's method."""
_FAR = 0.6
"""Once the estimates of load over buckling load level off below this, no more are made."""
_ROUGH, _CLOSE = 3e-2, 1e-7
"""Tolerances of the solves. A rough shape has an exact Rayleigh quotient, unless it breaks some constraint."""


@dataclass(frozen=True, eq=False)
class SecondOrder:
    """Metal answers elastically, and a closed contact stays closed."""

    model: Model
    state: State
    solver: Solver
    """That of the stiffness in this state."""

    def buckling_factor(self, pressures: Sequence[Term]) -> float:
        """The least factor on the present stress at which the stiffness vanishes; only if that is near 1 or below.

        It comes from Rayleigh and Ritz, so it is never too low. Pressures count as they do in a buckling step.
        """
        system, at_rest = self.solver.system, self.model.at_rest()
        basis = sparse.block_diag([system.constraints.basis, sparse.eye_array(system.size - system.split)], "csr")
        skew = LoadStiffness.unsymmetric(pressures, at_rest, basis)
        following = [each for each in pressures if not (skew and each in skew.pressures)]
        matrix = basis.T @ tangent_of(following, at_rest).matrix() @ basis if following else None
        inverse, shape = self._greatest_softening(matrix, _ROUGH)
        if inverse > _FAR and system.is_mixed:
            inverse, shape = self._greatest_softening(matrix, _CLOSE)
        if skew and inverse > _FAR and skew.skewness(shape, partial(self.solver.solve, rtol=_CLOSE)) < COLUMN_LIKE:
            symmetric = (skew.matrix + skew.matrix.T) / 2
            inverse = self._greatest_softening(symmetric if matrix is None else matrix + symmetric, _CLOSE)[0]
        return 1 / inverse if inverse > 0 else np.inf

    def stiffening(self, least: float) -> float:
        """The share by which stretching would add to the stiffness, as in a plate that deflects by its thickness.

        The part ½ HᵀH of Green's strain is locked in, and the model relieves what it can. What stays has an energy U₄
        that grows with the fourth power of the motion, so the force grows by 2 U₄ / U₂.
        A share below `least` is only a bound.
        """
        system, dofs, state = self.solver.system, self.model.dofs, self.state
        forces, arcs, locked = dofs.vector(), self._arcs(), 0.0
        for solid, points in self._points:
            gradient = _gradient(solid, points, state[DISPLACEMENT])
            strain = gradient.swapaxes(1, 2) @ gradient / 2 + _gradient(solid, points, arcs)
            flat, tangent = strain.reshape(-1, 9), points.response.tangent
            stress = flat @ tangent[0].T if len(tangent) == 1 else np.einsum("pij,pj->pi", tangent, flat)
            locked += float(points.weights.ravel() @ (stress * flat).sum(axis=1))
            _add_divergence(solid, points, stress, dofs.view(DISPLACEMENT, forces))
            if (entities := points.chunk.pressures) is not None:
                swelling = points.weights * np.trace(strain, axis1=1, axis2=2).reshape(points.weights.shape)
                np.subtract.at(dofs.view(solid.pressure, forces), entities, swelling @ points.chunk.pressure_shapes)
        rhs = system.restrict(forces)
        energy, left = float(state.solution @ (system.tangent @ state.solution)), locked
        for rtol in (_CLOSE,) if system.is_mixed else (_ROUGH, _ROUGH**2, _CLOSE):  # a rough relief leaves too much
            if 2 * left > least * energy:
                motion = self.solver.solve(rhs, rtol)
                left = locked - float(motion @ (2 * rhs - system @ motion))
        return 2 * left / energy if left > 1e-6 * locked and energy > 0 else 0.0

    @cached_property
    def _points(self) -> list[tuple[Solid, Points]]:
        elastic = replace(self.state, regularisation=1.0)
        return [(solid, each) for solid in self.model.solids for each in solid.evaluate(elastic, True)]

    def _arcs(self) -> Floats:
        """The second-order motion ½ ω × (ω × arm) of rigid faces, whose points move on arcs."""
        moves = self.state[DISPLACEMENT]
        found, dim = np.zeros_like(moves), moves.shape[1]
        for body in () if self.model.space.is_ring else self.solver.system.constraints.bodies:
            arms, own = (in_3d(each - each.mean(axis=0)) for each in (body.arms, moves[body.nodes]))
            turn = np.linalg.lstsq((arms**2).sum() * np.eye(3) - arms.T @ arms, np.cross(arms, own).sum(axis=0))[0]
            found[body.nodes] = np.cross(turn, np.cross(turn, arms))[:, :dim] / 2
        return found

    def _softening(self, shape: Floats, load_stiffness: Sparse | None) -> Floats:
        """−(Kσ + Kp) times a shape, without the matrix Kσ."""
        system, dofs = self.solver.system, self.model.dofs
        moves, forces = dofs.view(DISPLACEMENT, system.expand(shape)), dofs.vector()
        for solid, points in self._points:
            stress = _gradient(solid, points, moves) @ points.response.stress
            _add_divergence(solid, points, stress, dofs.view(DISPLACEMENT, forces))
        return -system.restrict(forces) - (0.0 if load_stiffness is None else load_stiffness @ shape)

    def _greatest_softening(self, load_stiffness: Sparse | None, rtol: float) -> tuple[float, Floats]:
        """The greatest μ of −(Kσ + Kp) φ = μ K φ, and its shape. The space grows by K⁻¹ times the residuals."""
        system = self.solver.system
        forces = np.random.default_rng(0).standard_normal(system.size) * (np.arange(system.size) < system.split)
        basis, stiff, soft = np.zeros((3, system.size, 0))
        found, shape = [0.0], 0 * forces
        for count in range(1, min(_MOST, system.split) + 1):
            new = self.solver.solve(forces, rtol)
            whole = float(new @ (system @ new))
            for _ in range(2):
                new = new - basis @ (stiff.T @ new)
            image = system @ new
            if not (energy := float(new @ image)) > 1e-10 * whole:
                break
            new, image = new / np.sqrt(energy), image / np.sqrt(energy)
            basis, stiff = np.column_stack([basis, new]), np.column_stack([stiff, image])
            soft = np.column_stack([soft, self._softening(new, load_stiffness)])
            values, mixes = np.linalg.eigh(basis.T @ soft)
            shape, forces = basis @ mixes[:, -1], (soft - values[-1] * stiff) @ mixes[:, -1]
            forces[system.split :] = 0
            found.append(float(values[-1]))
            is_settled = count >= 2 * _FEWEST and found[-1] - found[-3] < 3e-3 * max(found[-1], 1.0)
            if is_settled or (count >= _FEWEST and np.abs(values).max() + 2 * (found[-1] - found[-2]) < _FAR):
                break
        return found[-1], shape


def _gradient(solid: Solid, points: Points, values: Floats) -> Floats:
    """(points, 3, 3)"""
    gradient = np.zeros((*points.weights.shape, 9))
    kernels.field_gradient(points.gradients, solid.slots, points.chunk.block.nodes, values, gradient)
    return gradient.reshape(-1, 3, 3)


def _add_divergence(solid: Solid, points: Points, stress: Floats, forces: Floats) -> None:
    nodes, dim = points.chunk.block.nodes, solid.mesh.dim
    own, tests = np.zeros((*nodes.shape, 1, dim)), np.ones((points.weights.shape[1], 1))
    kernels.divergence(points.gradients, solid.slots, points.weights, tests, points.by_cell(stress), own)
    kernels.add_rows(forces, nodes.ravel(), own.reshape(-1, dim))
