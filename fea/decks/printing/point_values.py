"""What *EL PRINT asks for, at the integration points of a deck's elements."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, in_3d
from ...assembly import kernels
from ...assembly.rules import rule
from ...dofs.field import DISPLACEMENT
from ...elements.points import Points
from ...elements.solid import Solid
from ...mesh.mesh import Block
from ...model.output_fields import as_matrices
from ...outputs.measures import measures
from ..reading.instances import turning
from ..translation.sections import Section
from .states import PrintedState

_SECTOR = 1.0
"""CalculiX turns an axisymmetric element by this many degrees to either side."""


@dataclass(frozen=True, eq=False)
class PointValues:
    printed: PrintedState

    @cached_property
    def _points(self) -> list[tuple[Section, Solid, Points]]:
        model, state = self.printed.model, self.printed.structure.state
        pairs = zip(self.printed.loads.structure.sections, model.solids, strict=True)
        return [(section, solid, each) for section, solid in pairs for each in solid.evaluate(state)]

    def of(self, variable: str, is_global: bool) -> Iterator[tuple[Ints, Floats]]:
        """Cells, and their values (cells, points, components) in CalculiX's order."""
        if variable in ("HFL", "COORD", "EVOL", "ELKE"):
            for section in self.printed.loads.structure.sections:
                for block in self.printed.loads.structure.mesh.pieces(section.region):
                    yield block.cells, self._geometric(variable, section, block, is_global)
            return
        for section, solid, points in self._points:
            block, found = points.chunk.block, measures(solid, points)
            if variable == "ELSE":
                yield block.cells, (found["energy_density"] * found["volume"]).sum(axis=1, keepdims=True)
            elif variable in ("PEEQ", "ENER"):
                values = (
                    found["plastic_strain"]
                    if variable == "PEEQ"
                    else found["energy_density"] * found["volume"] / points.weights[..., None]
                )
                yield block.cells, self._laid_out(section, block, values, is_global)
            else:
                tensors = (
                    as_matrices(found["stress"]) if variable == "S" else self._strain(solid, points, found, variable)
                )
                tensors = self._laid_out(section, block, tensors, is_global)
                is_engineering = variable != "S" and self.printed.loads.structure.deck.is_abaqus
                factors = np.repeat([1.0, 2.0 if is_engineering else 1.0], 3)
                yield block.cells, factors * tensors[..., [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]

    def _strain(self, solid: Solid, points: Points, found: dict[str, Floats], variable: str) -> Floats:
        """At large strain CalculiX gives Green's, and Abaqus the logarithmic one."""
        thermal = np.zeros(points.weights.shape) if points.expansion is None else points.expansion
        strain, thermal = as_matrices(found["strain"]), thermal[..., None, None]
        if solid.law.is_large_strain and not self.printed.loads.structure.deck.is_abaqus:
            shape = np.eye(3) + points.inputs.gradient
            if points.response.thinning is not None:
                shape[:, 2, 2] = 1 + points.response.thinning
            shape = shape.reshape(strain.shape) * (1 + thermal)
            strain = (shape.swapaxes(2, 3) @ shape - np.eye(3)) / 2
        if variable == "ME":
            return np.asarray(strain - thermal * np.eye(3))
        return strain if points.locked is None else strain - points.locked

    def _geometric(self, variable: str, section: Section, block: Block, is_global: bool) -> Floats:
        mesh, own, printed = self.printed.loads.structure.mesh, rule(block.kind, 2 * block.kind.order), self.printed
        gradients, weights = kernels.gradients_of(mesh.points, block.nodes, own, section.space)
        if variable == "EVOL":
            return np.asarray(weights.sum(axis=1)[:, None, None])
        if variable == "COORD":
            return self._laid_out(section, block, in_3d(own.shapes @ mesh.points[block.nodes]), True)
        if variable == "ELKE":
            speeds = own.shapes @ printed.structure.rate(DISPLACEMENT)[block.nodes]
            density = printed.model.materials[section.name].density or 0.0
            return np.asarray(density / 2 * (weights * (speeds**2).sum(axis=2)).sum(axis=1)[:, None, None])
        temperatures = printed.heat.temperatures[block.nodes]
        conductivity = section.cards.positive("CONDUCTIVITY", printed.loads.step.procedure)(temperatures @ own.shapes.T)
        slopes = np.einsum("cqin,cn->cqi", gradients[:, :, : mesh.dim], temperatures)
        return self._laid_out(section, block, in_3d(-conductivity[..., None] * slopes), is_global)

    def _laid_out(self, section: Section, block: Block, values: Floats, is_global: bool) -> Floats:
        """Scalars, vectors or tensors on the element's own points, in its own axes."""
        own, mesh = section.type, self.printed.loads.structure.mesh
        positions = in_3d(rule(block.kind, 2 * block.kind.order).shapes @ mesh.points[block.nodes])
        if values.shape[1] != own.point_count:  # a hybrid element has more points here
            values, positions = (
                np.repeat(e.mean(axis=1, keepdims=True), own.point_count, axis=1) for e in (values, positions)
            )
        angles = _SECTOR * own.layers * section.space.is_ring
        turns = np.repeat([turning(np.eye(3)[1], -each) for each in angles], own.point_count, axis=0)
        values, positions = (np.concatenate([each] * len(angles), axis=1) for each in (values, positions))
        if section.axes and not is_global:
            turns = section.axes.at(positions.reshape(-1, 3)).reshape(*positions.shape, 3) @ turns
        elif not section.space.is_ring:
            return values
        if values.ndim == 4:
            return np.asarray(turns @ values @ turns.swapaxes(-1, -2))
        return values if values.shape[2] == 1 else np.asarray((turns @ values[..., None])[..., 0])
