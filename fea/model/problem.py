"""All that is to be solved. Case files, decks and Python each translate to this, and nothing below it knows which."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..arrays import Floats, Ints
from ..dofs.field import TEMPERATURE, PredefinedField
from .model import Model
from .requests import OutputRequest
from .step import Step
from .thermal import ThermalModel


@dataclass(frozen=True, eq=False)
class Problem:
    name: str
    """How messages call it."""
    structure: Model
    """The mesh, the materials and the fields of the structure, though no step may solve for them."""
    steps: Sequence[Step]
    outputs: Mapping[str, OutputRequest] = field(default_factory=dict)
    thermal: ThermalModel | None = None
    initial_temperatures: Floats | None = None
    temperature_field: Callable[[Floats], PredefinedField] | None = None
    """From the nodes' temperatures to the field that the materials feel."""
    is_incremental: bool = False
    """Whether even a linear model goes through its static steps from state to state, as beside a step in time."""
    has_units: bool = True
    """Whether it is in SI, or in units that nothing states."""
    judges_mesh: bool = True
    """Whether a run warns where the mesh is too coarse for the outputs."""
    if_singular: str = ""
    """What to tell the user if a linear solve finds the model singular, where the front end knows a likely cause."""
    labels: tuple[Ints, Ints] | None = None
    """The front end's own numbers for the nodes and for the cells."""

    @property
    def is_mechanical(self) -> bool:
        return any(step.is_mechanical for step in self.steps)

    @property
    def is_thermal(self) -> bool:
        return any(step.is_thermal for step in self.steps)

    @property
    def is_timed(self) -> bool:
        return any(step.duration for step in self.steps)

    @property
    def is_gradual(self) -> bool:
        """Whether some step goes through many states."""
        return self.is_timed or any(step.is_mechanical and not step.model.is_linear for step in self.steps)

    @property
    def size(self) -> dict[str, int]:
        mesh = self.structure.mesh
        unknowns = self.structure.dofs.size if self.is_mechanical else 0
        unknowns += self.thermal.model.dofs.size if self.thermal and self.is_thermal else 0
        return {"nodes": len(mesh.points), "cells": mesh.cell_count, "unknowns": unknowns}

    def outputs_of(self, step: Step) -> dict[str, OutputRequest]:
        return {name: each for name, each in self.outputs.items() if each.step == step.index}

    def time_of(self, step: Step, share: float) -> float:
        """The place on the result's time axis."""
        return sum(each.period for each in self.steps[: step.index]) + share * step.period

    def predefined(self, temperatures: Floats | None) -> dict[str, PredefinedField]:
        if temperatures is None or not self.temperature_field:
            return {}
        return {TEMPERATURE: self.temperature_field(temperatures)}

    def in_shorter_increments(self, halvings: int) -> "Problem":
        steps = [
            replace(each, procedure=each.procedure.refined(halvings, each.period, each.model)) for each in self.steps
        ]
        return replace(self, steps=steps) if halvings else self
