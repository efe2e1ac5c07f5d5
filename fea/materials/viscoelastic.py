"""Prony's series: Maxwell branches in shear, beside a law that gives the long-term stress."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complexes, Floats
from .law import DEVIATORIC, Law, LawTraits, MaterialInput, Response, StateVariable, Wrapper, state_size
from .log_strain import LogStrain


@dataclass(frozen=True)
class Maxwell:
    """Its state is the strain and then each branch's part of it. It is exact for a strain that is linear in time."""

    moduli: tuple[float, ...]
    times: tuple[float, ...]
    is_plastic = False
    is_large_strain = False
    traits = LawTraits(is_linear=True, is_rate_dependent=True)
    bulk_modulus = 0.0

    @property
    def variables(self) -> tuple[StateVariable, ...]:
        names = ["deviatoric_strain", *(f"branch_strain_{index + 1}" for index in range(len(self.moduli)))]
        return tuple(StateVariable(name, (3, 3)) for name in names)

    @property
    def shear_modulus(self) -> float:
        return sum(self.moduli)

    def engaged(self, omegas: Floats) -> Complexes:
        """The share of its instantaneous stiffness that it has in a steady vibration."""
        reduced = 1j * np.multiply.outer(omegas, self.times)
        return np.asarray(reduced / (1 + reduced) @ np.array(self.moduli) / self.shear_modulus)

    def respond(self, inputs: MaterialInput) -> Response:
        strain, old = (
            inputs.gradient.reshape(-1, 9) @ DEVIATORIC,
            inputs.state.reshape(len(inputs.state), -1, 9),
        )
        spans, moduli = (inputs.time_step / np.array(self.times)).clip(min=1e-300), np.array(self.moduli)
        shares = -np.expm1(-spans) / spans
        branches = np.exp(-spans)[:, None] * old[:, 1:] + shares[:, None] * (strain - old[:, 0])[:, None]
        return Response(
            (2 * moduli @ branches).reshape(-1, 3, 3),
            2 * (moduli @ shares) * DEVIATORIC[None],
            np.hstack([strain, branches.reshape(len(strain), -1)]),
            (branches**2).sum(axis=2) @ moduli,
        )

    def without_pressure(self) -> tuple[Law, float]:
        return self, np.inf


@dataclass(frozen=True)
class Viscoelastic(Wrapper):
    """At large strain the branches work on the logarithmic strain."""

    branches: Maxwell

    @property
    def variables(self) -> tuple[StateVariable, ...]:
        return self.inner.variables + self.branches.variables

    @property
    def traits(self) -> LawTraits:
        return replace(self.inner.traits, is_rate_dependent=True)

    def respond(self, inputs: MaterialInput) -> Response:
        own, rest = np.split(inputs.state, [state_size(self.inner)], axis=1)
        lasting = self.inner.respond(replace(inputs, state=own))
        branches = LogStrain(self.branches) if self.is_large_strain else self.branches
        fading = branches.respond(replace(inputs, state=rest, pressure=None))
        return replace(
            lasting,
            stress=lasting.stress + fading.stress,
            tangent=lasting.tangent + fading.tangent,
            state=np.hstack([lasting.state, fading.state]),
            energy=lasting.energy + fading.energy,
        )
