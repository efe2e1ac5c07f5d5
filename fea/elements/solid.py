"""The internal force of one material, with displacement or mixed elements, at small or large strain.

A mixed solid has a pressure p at the corners of its cells, continuous inside the material and apart from that of any
other. It works against the law's volumetric strain θ, and ∫ q (θ + c p) = 0 for the compliance c. With quadratic cells
this is the Taylor-Hood pair. Linear cells add the pressure projection of Dohrmann and Bochev, which makes them stable.
That pair would stiffen a plastic flow, so linear quadrilaterals and hexahedra of metal have one pressure each instead.
`solid_forms.py` has the weak form.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from .. import backend
from ..arrays import Floats, Ints, in_3d
from ..assembly import kernels
from ..assembly.assembler import Assembler
from ..assembly.basis import shape_gradients
from ..assembly.matrices import STIFFNESS, Impedance, Matrix, NodalMatrix, SparseMatrix, polynomial
from ..assembly.rates import RateCoefficients
from ..assembly.rules import with_rules
from ..assembly.state import State
from ..assembly.tangent import Tangent
from ..assembly.term import Term, Traits, tangent_of
from ..dofs.constraints import Constraints
from ..dofs.field import DISPLACEMENT, TEMPERATURE, Field
from ..errors import InadmissibleStateError, InputError
from ..materials.law import InadmissibleError, MaterialInput, state_size
from ..materials.plane_stress import PlaneStress
from ..mesh.bodies import components, describe
from ..mesh.mesh import Block, Mesh
from ..mesh.space import Space
from .generalized_plane_strain import AXIAL_STRAIN, GeneralizedPlaneStrain
from .material import Material
from .points import Chunk, Points
from .prestrain import locked_strain
from .solid_forms import add_by_forms, displacement_basis

_CHUNK_BYTES = 6e6
"""The cell matrices of a chunk fit in the processor's cache."""


class Solid(Term):
    def __init__(
        self, mesh: Mesh, space: Space, material: Material, axial: GeneralizedPlaneStrain | None = None
    ) -> None:
        self.name, self.pressure = f"materials.{material.name}", f"materials.{material.name}.pressure"
        self.mesh, self.space, self.material, self.axial = mesh, space, material, axial
        self.law, self.compliance = PlaneStress(material.law) if space.name == "plane_stress" else material.law, 0.0
        if material.is_mixed:
            self.law, self.compliance = material.law.without_pressure()
        self.slots = kernels.slots_of(space)

    def of_material(self, material: Material) -> "Solid":
        return type(self)(self.mesh, self.space, material, self.axial)

    @cached_property
    def traits(self) -> Traits:
        law = self.material.law
        is_locking = not self.material.is_mixed and law.bulk_modulus > 300 * law.shear_modulus
        return Traits(
            is_nonlinear=law.is_large_strain or not law.traits.is_linear,
            has_history=law.traits.has_history,
            is_rate_dependent=law.traits.is_rate_dependent,
            is_large_strain=law.is_large_strain,
            can_lose_stiffness=law.is_plastic,
            is_ill_conditioned=law.is_plastic or is_locking or self.mesh.blocks[0].kind.order == 1,
        )

    @cached_property
    def fields(self) -> Sequence[Field]:
        if not self.material.is_mixed:
            return ()
        cells = [(chunk.block.nodes, chunk.pressures) for chunk in self.chunks if chunk.pressures is not None]
        return [Field(self.pressure, (1 + max(int(each.max()) for _, each in cells),), cells=cells)]

    @cached_property
    def chunks(self) -> list[Chunk]:
        blocks, chunks, first = self.mesh.pieces(self.material.region), list[Chunk](), 0
        shared = [
            each.corners.ravel() for each in blocks if self.material.is_mixed and not self._has_cell_pressure(each)
        ]
        corners = np.unique(np.concatenate([np.zeros(0, int), *shared]))
        count = len(corners)
        for whole in blocks:
            for cells, rule in with_rules(self.mesh.points, whole, self.space.is_ring):
                for block in cells.chunks(int(_CHUNK_BYTES / 8 / (cells.nodes.shape[1] * self.mesh.dim) ** 2)):
                    pressures, shapes = None, rule.corner_shapes
                    if self.material.is_mixed and self._has_cell_pressure(block):
                        pressures, shapes = count + np.arange(len(block))[:, None], np.ones((len(rule.weights), 1))
                        count += len(block)
                    elif self.material.is_mixed:
                        pressures = np.searchsorted(corners, block.corners)
                    rows = slice(first, first := first + len(block) * len(rule.weights))
                    chunks.append(Chunk(block, rule, rows, pressures, shapes))
        return chunks

    def _has_cell_pressure(self, block: Block) -> bool:
        kind = block.kind
        return bool(self.law.is_plastic or kind.own_rule) and kind.order == 1 and not kind.is_simplex

    def add(self, state: State, assembler: Assembler) -> None:
        self._add_with(self._add_by_kernels, state, assembler)

    def add_reference(self, state: State, assembler: Assembler) -> None:
        def add(points: Points, state: State, to: Assembler) -> None:
            add_by_forms(points, self.slots, self.pressure, self.compliance, self._projection(points), state, to)

        self._add_with(add, state, assembler)

    def _add_with(self, add: Callable[[Points, State, Assembler], None], state: State, whole: Assembler) -> None:
        """Rayleigh's damping makes the force f into f + β df/dt. For a linear solid that is β times the stiffness."""
        viscosity = self.material.rayleigh[1] * (state.rates.is_dynamic and not self.material.is_damped_as_at_rest)
        assembler = Assembler(state.dofs, whole.tangent is not None) if viscosity else whole
        variables = np.empty((self.chunks[-1].rows.stop, state_size(self.law)))
        for points in self.evaluate(state, with_tangent=whole.tangent is not None):
            add(points, state, assembler)
            self._add_own(points, state, assembler)
            variables[points.chunk.rows] = points.response.state
            if points.expansion is not None:
                whole.suppressed_energy += self.law.shear_modulus * float((points.weights * points.expansion**2).sum())
            if points.locked is not None:
                squares = (points.locked**2).sum(axis=(2, 3))
                whole.suppressed_energy += self.law.shear_modulus * float((points.weights * squares).sum())
        if variables.size:
            whole.history[self.name] = variables
        if whole.tangent and not self.law.traits.is_symmetric:
            whole.tangent.is_symmetric = False
        if viscosity:
            key = f"{self.name}.force"
            force = whole.history[key] = state.rates.advanced(state.history.get(key), assembler.internal.flat)
            whole.internal.flat += force.value + viscosity * force.rate
            if whole.tangent and assembler.tangent:
                whole.tangent.add_scaled(assembler.tangent, 1 + viscosity * state.rates.gain)

    def damping(self, state: State) -> Iterator[Matrix]:
        if self.material.rayleigh[1] and self.material.is_damped_as_at_rest:
            at_rest = tangent_of([self], State(state.dofs, state.dofs.vector(), predefined=state.predefined)).stiffness
            damping = replace(at_rest, data=self.material.rayleigh[1] * at_rest.data)
            yield SparseMatrix(damping.as_scipy().tocsr()) if backend.is_reference() else NodalMatrix(damping)

    def impedance(self, state: State) -> Iterator[Impedance]:
        material = self.material
        if not (material.loss_factor or material.rayleigh[1] or material.branches):
            return
        # A mixed material's pressures are its own, so they can be counted without the factor that its stress has.
        lasting = Impedance.of(
            partial(polynomial, 1j * material.loss_factor, material.rayleigh[1], 0), tangent_of([self], state)
        )
        if material.loss_factor or material.rayleigh[1]:
            yield lasting
        if material.branches:
            instant = Impedance.of(STIFFNESS, tangent_of([self], replace(state, rates=RateCoefficients(time_step=0.0))))
            yield Impedance(material.branches.engaged, instant.core - lasting.core)

    def refuse_singular(self, tangent: Tangent, constraints: Constraints) -> None:
        """An incompressible body that cannot change its volume could hold any pressure."""
        if self.compliance or self.axial or not self.fields:
            return
        (own,) = self.fields
        links = np.vstack([np.column_stack([each[:, 1:].ravel(), each[:, :-1].ravel()]) for _, each in own.cells])
        labels, coupling = components(own.size, links), tangent.block(DISPLACEMENT, self.pressure)
        for label in np.unique(labels[links[:, 0]]):
            forces = coupling @ (1.0 * (labels == label))
            if np.abs(constraints.basis.T @ forces).max(initial=0.0) <= 1e-9 * np.abs(forces).max():
                pairs = zip(self.chunks, own.cells, strict=True)
                cells = np.concatenate([chunk.block.cells[labels[each[:, 0]] == label] for chunk, (_, each) in pairs])
                raise InputError(
                    f"the incompressible region {describe(self.mesh, cells)} is confined on every side, so its "
                    "pressure has no single value. "
                    "Free a face, or give it a bulk modulus or a Poisson's ratio under 0.5."
                )

    def evaluate(self, state: State, with_tangent: bool = False) -> Iterator[Points]:
        """The law's response at the quadrature points, a chunk at a time."""
        variables, predefined, material = state.history.get(self.name), state.predefined.get(TEMPERATURE), self.material
        for index, chunk in enumerate(self.chunks):
            nodes, rule = chunk.block.nodes, chunk.rule
            gradients, weights = self._gradients(chunk)
            gradient = self._displacement_gradient(chunk, gradients, weights, state[DISPLACEMENT])
            temperature = expansion = axial_strains = axes = None
            if self.axial:
                axial_strains = rule.shapes @ self.axial.at_nodes[nodes]
                gradient[..., 8] = axial_strains @ state[AXIAL_STRAIN]
            if predefined:
                temperature = predefined.in_cells(chunk.block.cells, rule.shapes).ravel()
            if material.expansion and temperature is not None:
                expansion = material.expansion(temperature).reshape(weights.shape)
                self._expand(expansion, gradient, gradients, weights, axial_strains)
            if (locked := locked_strain(state, (self.name, index), weights.shape)) is not None:
                self._lock(locked, gradient.reshape(locked.shape), gradients, weights, axial_strains)
            if material.axes:
                axes = material.axes.at(in_3d(rule.shapes @ self.mesh.points[nodes]).reshape(-1, 3))
            inputs = MaterialInput(
                gradient.reshape(-1, 3, 3),
                np.zeros((weights.size, state_size(self.law))) if variables is None else variables[chunk.rows],
                None
                if chunk.pressures is None
                else (state[self.pressure][chunk.pressures] @ chunk.pressure_shapes.T).ravel(),
                with_tangent,
                state.regularisation,
                temperature,
                axes=axes,
                time_step=state.rates.time_step,
                is_planar=self.mesh.dim == 2,
            )
            try:
                response = self.law.respond(inputs)
            except InadmissibleError as error:
                cell, point = divmod(error.point, weights.shape[1])
                raise InadmissibleStateError(rule.shapes[point] @ self.mesh.points[nodes[cell]]) from None
            yield Points(chunk, gradients, weights, inputs, response, expansion, locked, axial_strains)

    def _gradients(self, chunk: Chunk) -> tuple[Floats, Floats]:
        return shape_gradients(self.mesh.points, chunk.block, chunk.rule, self.space)

    def _displacement_gradient(self, chunk: Chunk, gradients: Floats, weights: Floats, displacements: Floats) -> Floats:
        """(cells, points, 9)"""
        if backend.is_reference():
            found = displacement_basis(self.mesh, self.slots, chunk, gradients, weights).interpolate(
                displacements.ravel()
            )
            return np.ascontiguousarray(np.moveaxis(found.grad.reshape(9, *weights.shape), 0, -1))
        gradient = np.zeros((*weights.shape, 9))
        kernels.field_gradient(gradients, self.slots, chunk.block.nodes, displacements, gradient)
        return gradient

    def _add_own(self, points: Points, state: State, assembler: Assembler) -> None:
        """Add what a special kind of element has beside the usual integrals."""

    def _expand(
        self, strain: Floats, gradient: Floats, gradients: Floats, weights: Floats, axial: Floats | None
    ) -> None:
        """Take out the thermal strain, in place. At large strain the expanded shape becomes that at rest."""
        gradient[..., ::4] -= strain[..., None]
        if self.law.is_large_strain:
            gradient /= 1 + strain[..., None]
            gradients /= 1 + strain[..., None, None]
            weights *= (1 + strain) ** 3
            if axial is not None:
                axial /= 1 + strain[..., None]

    def _lock(self, strain: Floats, gradient: Floats, gradients: Floats, weights: Floats, axial: Floats | None) -> None:
        """Add a prestrain, in place. At large strain F becomes F (I + ε), so that its stress turns with the body."""
        if self.law.is_large_strain:
            stretch = np.eye(3) + strain
            gradient[:] = gradient @ stretch
            gradients[:] = stretch @ gradients
            weights /= np.linalg.det(stretch)
            if axial is not None:
                axial *= stretch[..., 2, 2:]
        gradient += strain

    def _projection(self, points: Points) -> float:
        """The weight of the pressure projection."""
        return 1 / self.law.shear_modulus if points.chunk.block.kind.order == 1 else 0.0

    def _add_by_kernels(self, points: Points, state: State, assembler: Assembler) -> None:
        nodes, dim = points.chunk.block.nodes, self.mesh.dim
        forces = self._divergence(points, points.response.stress, np.ones((points.weights.shape[1], 1)))
        kernels.add_rows(assembler.internal[DISPLACEMENT], nodes.ravel(), forces.reshape(-1, dim))
        if assembler.tangent:
            matrices = np.empty((*nodes.shape, nodes.shape[1], dim * dim))
            kernels.stiffness(points.gradients, self.slots, points.weights, points.response.tangent, matrices)
            assembler.tangent.in_cells(DISPLACEMENT, DISPLACEMENT).add(nodes, nodes, matrices)
        if points.chunk.pressures is not None:
            self._add_pressure(points, points.chunk.pressures, state, assembler)
        if self.axial and points.axial_strains is not None:
            self._add_axial(points, points.axial_strains, self.axial.entities(len(nodes)), assembler)

    def _divergence(self, points: Points, stress: Floats, tests: Floats) -> Floats:
        out = np.zeros((*points.chunk.block.nodes.shape, tests.shape[1], self.mesh.dim))
        kernels.divergence(points.gradients, self.slots, points.weights, tests, points.by_cell(stress), out)
        return out

    def _add_axial(self, points: Points, strains: Floats, entities: Ints, assembler: Assembler) -> None:
        chunk, response, weights = points.chunk, points.response, points.weights
        tests = weights[..., None] * strains
        assembler.internal[AXIAL_STRAIN] += np.einsum("cqa,cq->a", tests, points.by_cell(response.stress)[..., 8])
        if not (tangent := assembler.tangent):
            return
        moduli, ones = np.broadcast_to(response.tangent[..., 8], (weights.size, 9)), np.ones((weights.shape[1], 1))
        for amount in range(entities.shape[1]):
            forces = self._divergence(points, moduli * strains[..., amount].reshape(-1, 1), ones)
            tangent.in_cells(DISPLACEMENT, AXIAL_STRAIN).add(chunk.block.nodes, entities[:, [amount]], forces)
        own = (tests * points.by_cell(moduli[:, 8])).swapaxes(1, 2) @ strains
        tangent.in_cells(AXIAL_STRAIN, AXIAL_STRAIN).add(entities, entities, own)
        if chunk.pressures is not None and response.volumetric_slope is not None:
            cross = np.zeros((self.fields[0].size, entities.shape[1]))
            slopes = tests * points.by_cell(response.volumetric_slope[:, 8])
            np.subtract.at(cross, chunk.pressures, chunk.pressure_shapes.T @ slopes)
            tangent.add(self.pressure, AXIAL_STRAIN, sparse.csr_array(cross))
            tangent.add(AXIAL_STRAIN, self.pressure, sparse.csr_array(cross.T))

    def _add_pressure(self, points: Points, entities: Ints, state: State, assembler: Assembler) -> None:
        weights, response, shapes = points.weights, points.response, points.chunk.pressure_shapes
        assert response.volumetric_strain is not None and response.volumetric_slope is not None
        products = shapes[:, :, None] * shapes[:, None, :]
        mass = np.tensordot(weights, products, axes=1)
        compliance = self.compliance * mass
        if projection := self._projection(points):
            shares = weights @ shapes
            compliance += projection * (
                mass - shares[:, :, None] * shares[:, None, :] / weights.sum(axis=1)[:, None, None]
            )
        squeezed = np.einsum("cab,cb->ca", compliance, state[self.pressure][entities])
        strained = (weights * response.volumetric_strain.reshape(weights.shape)) @ shapes
        np.subtract.at(assembler.internal[self.pressure], entities, strained + squeezed)
        if tangent := assembler.tangent:
            coupling = -self._divergence(points, response.volumetric_slope, shapes)
            tangent.in_cells(DISPLACEMENT, self.pressure).add(points.chunk.block.nodes, entities, coupling)
            if response.volumetric_by_pressure is not None:
                compliance += np.tensordot(
                    weights * response.volumetric_by_pressure.reshape(weights.shape), products, axes=1
                )
            tangent.in_cells(self.pressure, self.pressure).add(entities, entities, -compliance)
