"""How Newton's iterate gives a solution that meets the supports."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy import sparse

from ..arrays import Floats
from .constraints import Constraints
from .field import DISPLACEMENT, DofMap


class Kinematics(Protocol):
    """The iterate starts with the solution, and may hold more."""

    @property
    def start(self) -> Floats: ...

    @property
    def turns(self) -> bool:
        """Whether the constraints change with the iterate."""

    def solution(self, iterate: Floats) -> Floats: ...

    def constraints(self, iterate: Floats) -> Constraints:
        """The constraints on a small change of this iterate."""

    def remaining(self, iterate: Floats, share: float) -> Floats | None:
        """The change that takes the supports to this share of their way, to first order; None once they are there."""

    def lifted(self, change: Floats, free: Floats) -> Floats:
        """A change of the solution, given also by the free degrees of freedom, as a change of the iterate."""

    def motions(self, iterate: Floats) -> dict[str, Floats]:
        """The motion of each rigid body, by its name."""


@dataclass(frozen=True, eq=False)
class PrescribedValues:
    """The start already has the values that the supports give, and the iterate is the solution itself."""

    fixed: Constraints
    start: Floats
    turns = False

    def solution(self, iterate: Floats) -> Floats:
        return iterate

    def constraints(self, iterate: Floats) -> Constraints:
        return self.fixed

    def remaining(self, iterate: Floats, share: float) -> None:
        return None

    def lifted(self, change: Floats, free: Floats) -> Floats:
        return change

    def motions(self, iterate: Floats) -> dict[str, Floats]:
        return {}


class PrescribedMotion:
    """The supports' values grow evenly from where the nodes are.

    The iterate is the solution, then the motions of each rigid body, then the share of their way that the supports have
    gone. Rigid bodies are placed from their motions, so where `is_finite` they turn exactly.
    """

    def __init__(
        self, dofs: DofMap, constraints: Constraints, solution: Floats, motions: Mapping[str, Floats], is_finite: bool
    ) -> None:
        """`motions` are those that the rigid bodies had last, which tell whole turns apart."""
        self._dofs, self._constraints, self._bodies, self._is_finite = dofs, constraints, constraints.bodies, is_finite
        displacements = self._displacements(solution)
        own = self._own_basis = constraints.basis[:, constraints.nodes >= 0]
        wanted = constraints.offset - displacements.ravel()
        self._travel = (wanted - own @ (own.T @ wanted)).reshape(displacements.shape)
        starts = [body.fit(displacements[body.nodes], motions.get(body.name), is_finite) for body in self._bodies]
        pairs = list(zip(self._bodies, starts, strict=True))
        self._misfits = [displacements[body.nodes] - body.moved(start, is_finite) for body, start in pairs]
        self._travels = [(np.eye(len(at)) - body.free.T @ body.free) @ (body.given - at) for body, at in pairs]
        self.turns = bool(is_finite and self._bodies)
        self.start: Floats = np.concatenate([solution, *starts, [0.0]])

    def solution(self, iterate: Floats) -> Floats:
        solution = iterate[: self._dofs.size].copy()
        for body, motion, misfit in zip(self._bodies, self.motions(iterate).values(), self._misfits, strict=True):
            self._displacements(solution)[body.nodes] = body.moved(motion, self._is_finite) + (1 - iterate[-1]) * misfit
        return solution

    def motions(self, iterate: Floats) -> dict[str, Floats]:
        rows = np.split(iterate[self._dofs.size : -1], len(self._bodies) or 1)
        return {body.name: row for body, row in zip(self._bodies, rows, strict=False)}

    def constraints(self, iterate: Floats) -> Constraints:
        if not self.turns:
            return self._constraints
        motions = self.motions(iterate)
        parts = [body.columns(motions[body.name], self._dofs.mesh) for body in self._bodies]
        return replace(self._constraints, basis=sparse.hstack([self._own_basis, *parts], format="csr"))

    def remaining(self, iterate: Floats, share: float) -> Floats | None:
        if abs(share - iterate[-1]) < 1e-12:
            return None
        whole = np.concatenate([np.zeros(self._dofs.size), *self._travels, [1.0]])
        displacements, motions = self._displacements(whole), self.motions(iterate)
        displacements[:] = self._travel
        for body, travel, misfit in zip(self._bodies, self._travels, self._misfits, strict=True):
            displacements[body.nodes] = body.modes(motions[body.name] * self._is_finite) @ travel - misfit
        return np.asarray((share - iterate[-1]) * whole)

    def lifted(self, change: Floats, free: Floats) -> Floats:
        ends = np.cumsum([len(body.free) for body in self._bodies], dtype=int)
        rigid = zip(self._bodies, np.split(free[self._own_basis.shape[1] :], ends), strict=False)
        return np.concatenate([change, *(each @ body.free for body, each in rigid), [0.0]])

    def released(self, reactions: Floats) -> Floats:
        """The part of earlier reactions that these supports no longer give."""
        return np.asarray(self.constraints(self.start).allowed_part(reactions.ravel())).reshape(reactions.shape)

    def _displacements(self, vector: Floats) -> Floats:
        return self._dofs.view(DISPLACEMENT, vector)
