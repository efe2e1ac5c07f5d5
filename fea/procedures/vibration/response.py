"""The steady response to harmonic and random excitation. Motions are relative to a base that moves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.linalg import null_space

from ...arrays import Complexes, Floats
from ...dofs.field import DISPLACEMENT
from ...linalg.sweep import Sweep
from ...model.converged import ConvergedState
from ...model.procedures import Harmonic, RandomResponse
from ...model.step import Step
from ...model.vibration import Excitation, FrequencyResponse
from ..analysis import Analysis
from . import placement
from .linearised import LinearisedSystem, driving_forces, linearised
from .valves import Valve, harmonic_pressures, pressures_under, random_impedance, valves_of

Advance = Callable[[float], None]


@dataclass(frozen=True, eq=False)
class ForcedVibration:
    linear: LinearisedSystem
    excitation: Excitation
    valves: list[Valve]
    advance: Advance

    @classmethod
    def of(cls, analysis: Analysis, step: Step, settings: Harmonic | RandomResponse) -> "ForcedVibration":
        """A channel whose decoupler lies on a stop is shut."""
        valves = valves_of(analysis, step)

        def on_stops(base: ConvergedState) -> list[int]:
            return [each.index for each in valves if abs(base.state.solution[each.index]) > 0.999 * each.travel]

        linear = linearised(analysis, step, settings, on_stops)
        direction = np.zeros(step.model.mesh.dim) if settings.base_direction is None else settings.base_direction
        excitation = Excitation(driving_forces(step), direction, settings.base_amplitudes)
        return cls(
            linear, excitation, [each for each in valves if each.index not in linear.held], analysis.monitor.advance
        )

    @cached_property
    def _drivers(self) -> list[tuple[Floats, Callable[[Floats], Any]]]:
        """Forces on all the unknowns, each with its factor."""
        linear, model, excitation = self.linear, self.linear.model, self.excitation
        carried = np.tile(excitation.direction, (len(model.mesh.points), 1))
        inertia = model.dofs.vector({DISPLACEMENT: model.mass_times(carried)})
        drivers: list[tuple[Floats, Callable[[Floats], Any]]] = [
            (excitation.forces, np.ones_like),
            (-inertia, excitation.base),
        ]
        drivers += [(-part.times(linear.imposed), part.factor) for part in linear.parts if linear.imposed.any()]
        return [drivers[0], *(each for each in drivers[1:] if each[0].any())]

    @cached_property
    def _valve_rows(self) -> Floats:
        linear = self.linear
        return np.asarray(linear.basis[np.array([each.index for each in self.valves], int)].toarray())

    @cached_property
    def _sweep(self) -> Sweep:
        """Its first case is the excitation; each other is a unit pressure in one valve."""
        forces, count = self.linear.basis.T @ np.column_stack([each for each, _ in self._drivers]), len(self._drivers)

        def amounts(omegas: Floats) -> Complexes:
            found = np.zeros((len(omegas), count + len(self.valves), 1 + len(self.valves)), complex)
            found[:, :count, 0] = np.column_stack([factor(omegas) for _, factor in self._drivers])
            found[:, count:, 1:] = np.eye(len(self.valves))
            return found

        return Sweep(self.linear.pencil, np.hstack([forces, self._valve_rows.T]), amounts, self.linear.sizes)

    def harmonic(self, omegas: Floats, is_direct: bool) -> FrequencyResponse:
        sweep = self._sweep
        if is_direct:
            cases = sweep.solve_each(omegas, self.advance)
        else:
            cases = sweep.refine(omegas, not self.linear.loose, self.advance)
        return self._response(omegas, cases, self._pressures(cases), "direct" if is_direct else "reduced")

    def resonances(self, omegas: Floats) -> Complexes:
        """The poles in the range of a sweep. The basis is refined at them, until that no longer changes it."""
        sweep, band, found = self._sweep, (float(omegas[0]), float(omegas[-1])), np.zeros(0, complex)
        grid = np.union1d(omegas, np.geomspace(*band, 50))
        sweep.refine(grid, not self.linear.loose, self.advance)
        for _ in range(20):
            if not (size := sweep.basis.shape[1]):
                break
            found = self._poles(band)
            sweep.refine(np.union1d(grid, placement.around(found, grid)), not self.linear.loose, self.advance)
            if size == sweep.basis.shape[1]:
                break
        return np.asarray(found[[self._is_excited(each) for each in found]] if len(found) else found)

    def coordinates_at(self, omegas: Floats) -> Complexes:
        """On the basis as it now is."""
        cases = self._sweep.coordinates(omegas)
        return self._coordinates(cases, self._pressures(cases))

    def _poles(self, band: tuple[float, float]) -> Complexes:
        """Those with the valves open, and with them shut."""
        sweep, rows = self._sweep, self._valve_rows @ self._sweep.basis

        def impedance(free: Floats, omega: float) -> Complexes:
            return np.asarray(
                free.T @ np.tensordot(sweep.pencil.factors(np.array([omega]))[0], sweep.reduced, 1) @ free
            )

        spaces = [np.eye(sweep.basis.shape[1]), *([null_space(rows)] if self.valves else [])]
        found = np.concatenate(
            [placement.poles(partial(impedance, each), each.T @ sweep.reduced[1] @ each, band) for each in spaces]
        )
        return np.asarray(found[(band[0] < found.real) & (found.real < band[1])])

    def _is_excited(self, pole: complex) -> bool:
        """Whether the response shows it. Symmetry often keeps a mode out."""
        width = max(abs(pole.imag), 1e-6 * pole.real)
        before, after = self.coordinates_at(pole.real + width * np.array([-1.0, 1.0]))[:, :-1]
        return bool(np.linalg.norm(after - before) > 1e-3 * np.linalg.norm(before))

    def _pressures(self, cases: Complexes) -> Complexes:
        free, gives = self._passed(cases)
        return harmonic_pressures(self.valves, free, gives) if self.valves else free

    def _coordinates(self, cases: Complexes, pressures: Complexes) -> Complexes:
        own = cases[..., 0] - np.einsum("frj,fj->fr", cases[..., 1:], pressures)
        return np.column_stack([own, np.ones(len(own))])

    def random(
        self, band: tuple[float, float], density: Callable[[Floats], Floats], knots: Sequence[float]
    ) -> FrequencyResponse:
        """The basis and the frequencies are refined in turn, until neither changes."""
        sweep, found, size = self._sweep, np.zeros(0, complex), -1
        impedances: Callable[[Floats], Complexes] = lambda at: np.zeros((len(at), len(self.valves)), complex)  # noqa: E731

        def impedance(omega: float) -> Complexes:
            at, rows = np.array([omega]), self._valve_rows @ sweep.basis
            own = np.tensordot(sweep.pencil.factors(at)[0], sweep.reduced, axes=1)
            return np.asarray(own + rows.T @ (impedances(at)[0][:, None] * rows))

        for count in range(20):
            omegas, spans = placement.quadrature(found, band, knots)
            cases = sweep.refine(omegas, not self.linear.loose, self.advance)
            (free, gives), weights = self._passed(cases), density(omegas) * spans / (2 * np.pi)
            if self.valves:
                impedances = random_impedance(self.valves, omegas, weights, free, gives)
            if size == (size := sweep.basis.shape[1]) and count > 2 * bool(self.valves):
                break
            placement.refuse_undamped(found := placement.poles(impedance, sweep.reduced[1], band), band)
        pressures = pressures_under(impedances(omegas), free, gives) if self.valves else free
        return self._response(omegas, cases, pressures, "reduced", weights, density(omegas))

    def _passed(self, cases: Complexes) -> tuple[Complexes, Complexes]:
        passed = self._valve_rows @ self._sweep.basis @ cases
        return passed[..., 0], passed[..., 1:]

    def _response(
        self,
        omegas: Floats,
        cases: Complexes,
        pressures: Complexes,
        method: str,
        weights: Floats | None = None,
        densities: Floats | None = None,
    ) -> FrequencyResponse:
        sweep, coordinates = self._sweep, self._coordinates(cases, pressures)
        account = {
            "method": method,
            "solver": sweep.solver,
            "frequencies": len(omegas),
            "vectors": sweep.basis.shape[1],
            "factorisations": sweep.factorisations,
            "error": sweep.error,
            "residual": sweep.residual,
        }
        basis = np.column_stack([self.linear.basis @ sweep.basis, self.linear.imposed])
        return FrequencyResponse(omegas, basis, coordinates, self.excitation, weights, densities, account)
