"""Modes and steady responses as complex fields."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Complexes, Floats, Ints, in_3d
from ..assembly.matrices import polynomial
from ..assembly.rates import RateCoefficients
from ..dofs.field import DISPLACEMENT
from ..elements.small_motion import SmallMotion
from ..model.linearisation import Linearisation
from ..model.vibration import FrequencyResponse
from .frame import SplitMesh

VON_MISES = np.linalg.eigh(np.diag([1.5] * 3 + [3.0] * 3) - np.pad(np.full((3, 3), 0.5), (0, 3)))
"""The eigenpairs of the quadratic form that gives its square."""


@dataclass(frozen=True, eq=False)
class Oscillation:
    split: SplitMesh
    linear: Linearisation
    response: FrequencyResponse
    _basis_stresses: list[Floats] = field(default_factory=list)
    """Those of each small motion, once they are known: (nodes, 6, basis)."""

    @cached_property
    def ground(self) -> Floats:
        """The base's acceleration: (frequencies, 3)."""
        omegas, excitation = self.response.omegas, self.response.excitation
        return (
            np.outer(excitation.base(omegas), in_3d(excitation.direction)) if excitation else np.zeros((len(omegas), 3))
        )

    def combined(self, images: Floats) -> Complexes:
        """(..., basis) -> (frequencies, ...)"""
        own, flat = self.response.coordinates, images.reshape(-1, images.shape[-1]).T
        return np.asarray((own.real @ flat + 1j * (own.imag @ flat)).reshape(len(own), *images.shape[:-1]))

    def nodal(self, source: str, nodes: Ints) -> Complexes:
        """At nodes of the split mesh: (frequencies, nodes, components)."""
        if source == "stress":
            materials = self.split.materials[nodes]
            return np.asarray(sum(f[:, materials, None] * self.combined(each[nodes]) for f, each in self._stresses))
        moves = self.combined(self.moves[self.split.origin[nodes]])
        moves, omegas = np.pad(moves, ((0, 0), (0, 0), (0, 3 - moves.shape[2]))), self.response.omegas[:, None, None]
        if source == "displacement":
            return moves
        return np.asarray(1j * omegas * moves if source == "velocity" else self.ground[:, None] - omegas**2 * moves)

    @property
    def moves(self) -> Floats:
        """(nodes of the model, dim, basis)"""
        return self.split.model.dofs.view(DISPLACEMENT, self.response.basis)

    def reactions(self, tests: Floats) -> Complexes:
        """The work of the supports' forces on some fields (fields, nodes, dim): (frequencies, fields)."""
        model, excitation = self.split.model, self.response.excitation
        held = tests.reshape(len(tests), -1) * self.linear.constraints.is_held
        wide = np.column_stack([model.dofs.vector({DISPLACEMENT: each}) for each in held])
        found: Any = sum(
            part.factor(self.response.omegas)[:, None] * self.combined(part.times(wide).T @ self.response.basis)
            for part in self.linear.parts
        )
        if excitation:
            carried = np.array([model.mass_times(each.reshape(tests.shape[1:])).sum(axis=0) for each in held])
            found = found + self.ground @ in_3d(carried).T - excitation.forces @ wide
        return np.asarray(found)

    def only(self, row: int) -> "Oscillation":
        """One frequency, on a basis of its own, which is quicker for whole fields."""
        own = self.response.coordinates[row]
        basis = self.response.basis @ np.column_stack([own.real, own.imag][: 1 + bool(own.imag.any())])
        one = replace(
            self.response,
            omegas=self.response.omegas[[row]],
            basis=basis,
            coordinates=np.array([[1, 1j]])[:, : basis.shape[1]],
        )
        found = Oscillation(self.split, self.linear, one)
        found.__dict__["_small_motions"] = self._small_motions
        return found

    def at(self, omegas: Floats) -> "Oscillation":
        """At other frequencies of its band. The stresses of the basis are worked out once for all."""
        assert self.response.coordinates_at
        response = replace(self.response, omegas=omegas, coordinates=self.response.coordinates_at(omegas))
        return replace(self, response=response)

    @cached_property
    def _small_motions(self) -> list[SmallMotion]:
        """The solids as they answer in the long term, and where that differs, at once."""
        model, state = self.split.model, self.linear.state
        return [
            SmallMotion(model.solids, each)
            for each in [state, replace(state, rates=RateCoefficients(time_step=0.0))][
                : 1 + model.traits.is_rate_dependent
            ]
        ]

    @cached_property
    def _stresses(self) -> list[tuple[Complexes, Floats]]:
        """Pairs of factors (frequencies, materials) and stresses (nodes, 6, basis)."""
        materials, omegas = self.split.model.materials.values(), self.response.omegas
        if not self._basis_stresses:
            self._basis_stresses.extend(
                np.stack([each.stress(column, self.split.mesh) for column in self.response.basis.T], axis=-1)
                for each in self._small_motions
            )
        lasting, *instant = self._basis_stresses
        is_forced = self.response.excitation is not None
        own = [polynomial(1 + 1j * m.loss_factor * is_forced, m.rayleigh[1] * is_forced, 0, omegas) for m in materials]
        found = [(np.column_stack(own), lasting)]
        for each in instant:
            shares = np.column_stack([m.branches.engaged(omegas) if m.branches else 0j * omegas for m in materials])
            found.append((shares if is_forced else shares.real + 0j, each - lasting))
        return found


def equivalent(stress: Complexes) -> Complexes:
    """Components whose length is the von Mises stress."""
    sizes, axes = VON_MISES
    return np.asarray(stress @ (axes[:, 1:] * np.sqrt(sizes[1:])))


def amplitude(vectors: Complexes) -> Floats:
    """The greatest length that the real part has in a cycle: (..., components) -> (...)."""
    return np.asarray(np.sqrt(((np.abs(vectors) ** 2).sum(axis=-1) + np.abs((vectors**2).sum(axis=-1))) / 2))
