"""The balance of heat at one instant."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..assembly.rates import RateCoefficients, TimeHistory
from ..assembly.state import State
from ..dofs.kinematics import PrescribedValues
from ..errors import IncrementError, InputError, in_mm
from ..model.converged import Origin
from ..model.increment import Increment
from ..model.step import Step
from ..model.thermal import ThermalLoads, ThermalModel, ThermalState
from ..solvers.linear import ScalarSolver
from ..solvers.newton import DivergenceError, Newton, NewtonControls
from ..terms.heat.conductance import GapConductance
from .analysis import Analysis

STEADY = NewtonControls(1e-9, (0.3 ** np.arange(12)).tolist(), is_monotone=True, iterations=60, forcing=1e-6)


@dataclass(frozen=True, eq=False)
class HeatBalance:
    """The heat of one step."""

    analysis: Analysis
    step: Step

    @property
    def thermal(self) -> ThermalModel:
        assert self.analysis.problem.thermal
        return self.analysis.problem.thermal

    @cached_property
    def loads(self) -> ThermalLoads:
        return self.step.loads.thermal(self.analysis.state.start)

    def solve(
        self,
        last: ThermalState,
        time: float,
        guess: Floats,
        structure: State | None,
        controls: NewtonControls = STEADY,
        rates: RateCoefficients | None = None,
        past: Sequence[Floats] = (),
    ) -> ThermalState:
        """The state that follows `last`, with powers as what is supplied. Raises DivergenceError if it finds none.

        `past` holds the temperatures from which the `rates` count: the last, and perhaps those before them.
        """
        model, loads, gaps = self.thermal.model, self.loads, self.thermal.gap_conductance(structure)
        inflows, history = loads.inflows(time), dict[str, TimeHistory]()
        for term in self.thermal.capacities if past else ():
            stored = [each for values in past if (each := term.stored(State(model.dofs, values))) is not None]
            history[term.name] = TimeHistory(stored[0], 0 * stored[0], stored[-1])
        kinematics = PrescribedValues(loads.constraints, loads.held(guess, time))
        terms = inflows if gaps is None else [*inflows, GapConductance(gaps)]
        # A deck may cool to exactly zero, which has no round-off of its own to converge to.
        least = 1e-12 * self.thermal.conduction.conductance * float(np.abs(last.temperatures).max())
        newton = Newton(model, terms, kinematics, ScalarSolver(self.analysis.heat_solver), controls, reference=least)
        trial = newton.solve(State(model.dofs, kinematics.start, history, rates=rates or RateCoefficients(), time=time))
        temperatures, reactions, imbalance = (
            trial.state.solution,
            trial.assembler.reactions(loads.constraints),
            trial.imbalance,
        )
        # Where no heat flows that could be told from round-off, there is nothing to judge the balance against.
        noise = 1e-16 * self.thermal.conduction.conductance * float(temperatures.max())
        turnover = imbalance.forces if imbalance.forces > 1e3 * (imbalance.left + noise) else 0.0
        return ThermalState(
            temperatures,
            np.maximum(last.peaks, temperatures),
            0 * temperatures,
            reactions,
            ~loads.is_free,
            inflows,
            gaps,
            time,
            loads.by_support(reactions) | trial.assembler.totals,
            turnover=turnover,
            residual=imbalance.left / (turnover or np.inf),
            origin=Origin(self.step.index, time, self.analysis.state.start),
        )

    def steady_guess(self, last: ThermalState) -> Floats:
        """Radiation has no slope at absolute zero."""
        return (
            last.temperatures.clip(min=self.loads.absolute_zero + 200) if self.loads.is_absolute else last.temperatures
        )

    def refuse_frozen(self, temperatures: Floats) -> None:
        if temperatures.min() < -0.01 * np.ptp(temperatures) - 1e-6:
            raise InputError(
                f"the temperature falls below absolute zero "
                f"near {in_mm(self.thermal.mesh.points[temperatures.argmin()])}. "
                "Draw less heat out there, or use a film in place of a negative flux."
            )

    def furthest(self, error: IncrementError) -> str:
        """Where the heat was furthest from balance."""
        assert isinstance(error, DivergenceError)
        return in_mm(self.thermal.mesh.points[np.abs(error.trial.assembler.residual * self.loads.is_free).argmax()])

    def increment(self, share: float, is_at_stop: bool = True) -> Increment:
        """The present state."""
        return self.analysis.increment(
            self.step, share, account={"method": self.analysis.heat_solver.name}, is_at_stop=is_at_stop
        )
