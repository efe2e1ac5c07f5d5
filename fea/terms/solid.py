"""The internal force of one material, with displacement or mixed elements.

A mixed solid has a pressure p at the corners of its cells, continuous inside the material and apart from that of any
other. Its stress is the law's less p I, and ∫ q (div u + c p) = 0 for the compliance c. With quadratic cells this is
the Taylor-Hood pair. Linear cells add the pressure projection of Dohrmann and Bochev, which makes them stable.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..assembly import kernels
from ..assembly.equations import Equations, Layout
from ..assembly.rules import Rule, with_rules
from ..materials.law import Law, Response, Stimulus
from ..mesh.mesh import Block, Mesh, Place
from ..mesh.space import Space
from .term import State

_CHUNK_BYTES = 6e6
"""The cell matrices of a chunk fit in the processor's cache."""
_IDENTITY = np.eye(3).ravel()


@dataclass(frozen=True)
class Chunk:
    block: Block
    rule: Rule
    pressures: Ints | None
    """Their numbers: (cells, corners)."""


@dataclass(frozen=True)
class Points:
    """The quadrature points of a chunk in one state. Arrays are (cells, points, ...)."""

    chunk: Chunk
    gradients: Floats
    weights: Floats
    stimulus: Stimulus
    response: Response
    pressure: Floats | None

    @property
    def stress(self) -> Floats:
        """(cells, points, 9)"""
        stress = self.response.stress.reshape(*self.weights.shape, 9)
        return stress if self.pressure is None else stress - self.pressure[..., None] * _IDENTITY


class Solid:
    def __init__(self, mesh: Mesh, space: Space, region: Place, law: Law, first_pressure: int | None = None) -> None:
        """With `first_pressure`, the number that its pressures start from, the solid is mixed."""
        self.mesh, self.space, self.region = mesh, space, region
        self._thin = law.in_plane_stress() if space.name == "plane_stress" else None
        self.law, self.compliance = (self._thin or law, 0.0) if first_pressure is None else law.without_pressure()
        blocks = mesh.pieces(region)
        self.pressure_nodes = np.zeros(0, int)
        if first_pressure is not None:
            self.pressure_nodes = np.unique(np.concatenate([block.corners.ravel() for block in blocks]))
        self.chunks = [
            Chunk(
                chunk,
                rule,
                None
                if first_pressure is None
                else first_pressure + np.searchsorted(self.pressure_nodes, chunk.corners),
            )
            for whole in blocks
            for block, rule in with_rules(mesh.points, whole, space.is_ring)
            for chunk in block.chunks(int(_CHUNK_BYTES / 8 / (block.nodes.shape[1] * mesh.dim) ** 2))
        ]
        self._slots = kernels.slots_of(space)

    @property
    def is_mixed(self) -> bool:
        return len(self.pressure_nodes) > 0

    def add(self, state: State, equations: Equations) -> None:
        layout, tangent, dim = equations.layout, equations.tangent, self.mesh.dim
        forces = layout.displacements(equations.internal)
        for points in self.evaluate(state, layout):
            nodes = points.chunk.block.nodes
            np.add.at(
                forces, nodes, self._divergence(points, points.stress, np.ones((points.weights.shape[1], 1)))[:, :, 0]
            )
            if tangent:
                matrices = np.empty((*nodes.shape, nodes.shape[1], dim * dim))
                kernels.stiffness(points.gradients, self._slots, points.weights, points.response.tangent, matrices)
                tangent.stiffness.add(nodes, nodes, matrices)
            if points.chunk.pressures is not None:
                self._add_pressure(points, points.chunk.pressures, state, equations)

    def evaluate(self, state: State, layout: Layout) -> Iterator[Points]:
        displacements, pressures = layout.displacements(state.solution), layout.pressures(state.solution)
        for chunk in self.chunks:
            nodes, rule = chunk.block.nodes, chunk.rule
            weights = np.empty((len(nodes), len(rule.weights)))
            gradients = np.empty((*weights.shape, 3, nodes.shape[1]))
            depth = self.space.thickness if self.space.dim == 2 else 1.0
            kernels.shape_gradients(
                self.mesh.points,
                nodes,
                rule.shapes,
                rule.slopes,
                rule.weights,
                depth,
                self.space.is_ring,
                gradients,
                weights,
            )
            gradient = np.zeros((*weights.shape, 9))
            kernels.field_gradient(gradients, self._slots, nodes, displacements, gradient)
            stimulus = Stimulus(gradient.reshape(-1, 3, 3), np.zeros((weights.size, self.law.state_size)))
            pressure = None if chunk.pressures is None else pressures[chunk.pressures] @ rule.corner_shapes.T
            yield Points(chunk, gradients, weights, stimulus, self.law.respond(stimulus), pressure)

    def strain(self, points: Points) -> Floats:
        """(cells, points, 9)"""
        strain = (points.stimulus.gradient + points.stimulus.gradient.swapaxes(1, 2)) / 2
        if self._thin:
            strain[:, 2, 2] = self._thin.thinning(points.stimulus)
        return strain.reshape(*points.weights.shape, 9)

    def energy(self, points: Points) -> Floats:
        """Per unit of volume: (cells, points)."""
        energy = points.response.energy.reshape(points.weights.shape)
        return energy if points.pressure is None else energy + self.compliance * points.pressure**2 / 2

    def _divergence(self, points: Points, stress: Floats, tests: Floats) -> Floats:
        out = np.zeros((*points.chunk.block.nodes.shape, tests.shape[1], self.mesh.dim))
        kernels.divergence(points.gradients, self._slots, points.weights, tests, stress, out)
        return out

    def _add_pressure(self, points: Points, numbers: Ints, state: State, equations: Equations) -> None:
        layout, block, weights = equations.layout, points.chunk.block, points.weights
        shapes = points.chunk.rule.corner_shapes
        mass = np.tensordot(weights, shapes[:, :, None] * shapes[:, None, :], axes=1)
        compliance = self.compliance * mass
        if block.kind.order == 1:
            shares = weights @ shapes
            mean = shares[:, :, None] * shares[:, None, :] / weights.sum(axis=1)[:, None, None]
            compliance += (mass - mean) / self.law.shear_modulus
        swelling = np.trace(points.stimulus.gradient, axis1=1, axis2=2).reshape(weights.shape)
        squeezing = np.einsum("cab,cb->ca", compliance, layout.pressures(state.solution)[numbers])
        np.subtract.at(layout.pressures(equations.internal), numbers, (weights * swelling) @ shapes + squeezing)
        if equations.tangent:
            coupling = self._divergence(points, np.tile(-_IDENTITY, (*weights.shape, 1)), shapes)
            equations.tangent.coupling.add(block.nodes, numbers, coupling)
            equations.tangent.compliance.add(numbers, numbers, compliance)
