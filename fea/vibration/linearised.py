"""The terms of a model, linearised about a state: Z(ω) = Σ f(ω) A."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from ..arrays import Complexes, Floats, Ints, Sparse, in_3d
from ..assembly.equations import Equations, Tangent, along_each_axis
from ..linalg.sweep import Pencil
from ..linalg.system import Freedoms, System
from ..materials.viscoelastic import Maxwell
from ..mesh.space import MOTIONS
from ..steps.drive import Drive
from ..steps.incremental import Footing
from ..steps.model import Model
from ..steps.restraint import RigidMotions
from ..steps.static import assemble
from ..steps.supports import Restraints
from ..terms.joints.link import Status
from ..terms.lump import RigidMass, turning_stiffness
from ..terms.pace import Pace
from ..terms.term import State, Term
from ..terms.valves import Valves

Factor = Callable[[Floats], Complexes]


def polynomial(constant: complex, linear: float, square: float, omegas: Floats) -> Complexes:
    """In iω."""
    return np.asarray(constant + 1j * linear * omegas - square * omegas**2)


STIFFNESS, MASS = partial(polynomial, 1, 0, 0), partial(polynomial, 0, 0, 1)


@dataclass(frozen=True, eq=False)
class Part:
    """The matrix is rowsᵀ · core · rows. A rigid face makes that small, so it is not formed before it is restricted."""

    factor: Factor
    core: Sparse
    rows: Sparse | None = None

    def times(self, vectors: Floats) -> Floats:
        rows = self.rows
        return np.asarray(self.core @ vectors if rows is None else rows.T @ (self.core @ (rows @ vectors)))

    def restricted(self, basis: Sparse) -> Sparse:
        rows = basis if self.rows is None else self.rows @ basis
        return (rows.T.tocsr() @ (self.core @ rows)).tocsr()


def matrix_of(tangent: Tangent) -> Sparse:
    """Its symmetric part, over all the unknowns."""
    matrix = tangent.border.around(tangent.stiffness.as_scipy().tocsr())
    matrix.resize((tangent.layout.size,) * 2)
    return matrix if tangent.is_symmetric else ((matrix + matrix.T) / 2).tocsr()


@dataclass(frozen=True, eq=False)
class Linearised:
    """Metal answers elastically, and a closed contact stays closed; with friction, it sticks."""

    model: Model
    footing: Footing
    restraints: Restraints
    weights: Mapping[RigidMass, Floats] = field(default_factory=dict)
    """The field of acceleration at each rigid mass."""
    shut: Sequence[int] = ()
    """The channels through which nothing flows."""

    @cached_property
    def state(self) -> State:
        old = self.footing.state
        links = {
            each: replace(link, status=np.where(link.status == Status.OPEN, Status.OPEN, Status.STICK))
            if each.friction
            else link
            for each, link in old.links.items()
        }
        return replace(old, links=links, caution=1.0, pace=Pace(), valves=Valves(has_stops=False))

    @cached_property
    def _drive(self) -> Drive:
        return Drive(self.model, self.restraints, self.state.solution, self.footing.motions)

    @cached_property
    def freedoms(self) -> Freedoms:
        return self._drive.freedoms(self._drive.start) if self.model.is_large_strain else self.restraints

    @cached_property
    def imposed(self) -> Floats:
        """The amplitude that the supports give to the unknowns."""
        layout = self.model.layout
        amplitude = np.pad(self.restraints.offset, (0, layout.size - layout.displacement_count))
        for face in self.restraints.faces if self.model.is_large_strain else ():
            layout.displacements(amplitude)[face.nodes] = (
                face.modes(self._drive.motions(self._drive.start)[face.name]) @ face.given
            )
        return amplitude

    @cached_property
    def loose(self) -> int:
        """How many rigid motions nothing resists."""
        model = self.model
        holding = [*model.tie_rows, *(each.holding(link) for each, link in self.state.links.items())]
        return int(RigidMotions(model.mesh, model.space, self.restraints).loose(holding).shape[1])

    @cached_property
    def channels(self) -> Ints:
        """Their places among all the unknowns."""
        circuit = self.model.circuit
        return self.model.layout.size + np.arange(-len(circuit.channels) if circuit else 0, 0)

    @cached_property
    def _others(self) -> Ints:
        layout = self.model.layout
        return np.setdiff1d(np.arange(layout.displacement_count, layout.size), self.channels[list(self.shut)])

    @cached_property
    def basis(self) -> Sparse:
        """From the unknowns that are free to all."""
        layout = self.model.layout
        rest = sparse.eye_array(layout.size - layout.displacement_count, format="csc")
        return sparse.block_diag([self.freedoms.basis, rest[:, self._others - layout.displacement_count]], "csr")

    @cached_property
    def _equations(self) -> Equations:
        loads = self.footing.goal.loads if self.footing.goal else ()
        return assemble(self.model, [*self.model.terms, *loads], self.state, with_tangent=True)

    @cached_property
    def system(self) -> System:
        """Of the long-term stiffness. Under large strain, `turning` adds to that."""
        assert self._equations.tangent
        return System(self._equations.tangent, self.freedoms, is_linear=not self.model.is_large_strain)

    @cached_property
    def scale(self) -> Floats:
        system, circuit = self.system, self.model.circuit
        scale = system.scale.copy()
        if circuit:
            circuit.parts(scale)[1][:] = np.sqrt(circuit.give)
        others = self._others - self.model.layout.displacement_count + system.split
        return np.concatenate([scale[: system.split], scale[others]])

    @cached_property
    def sizes(self) -> Floats:
        """They make each unknown the displacement that would store as much energy in the softest material."""
        split = len(self.freedoms.nodes)
        return np.concatenate([np.ones(split), (self.scale[:split].max() if split else 1.0) / self.scale[split:]])

    @cached_property
    def parts(self) -> list[Part]:
        assert self._equations.tangent
        parts = [Part(STIFFNESS, matrix_of(self._equations.tangent)), *self._masses(), *self._dampers()]
        if self.model.is_large_strain:
            parts += self.turning(self._equations.residual, self.weights)
        return parts

    @cached_property
    def pencil(self) -> Pencil:
        """Its first two matrices are the long-term stiffness and the mass."""
        matrices: dict[Factor, Sparse] = {}
        for part in self.parts:
            own = part.restricted(self.basis)
            matrices[part.factor] = matrices[part.factor] + own if part.factor in matrices else own
        factors = list(matrices)
        return Pencil(list(matrices.values()), lambda at: np.column_stack([f(at) for f in factors]), self.scale)

    def widened(self, rows: Sparse) -> Sparse:
        """From columns for the displacements to columns for all the unknowns."""
        return sparse.csr_array((rows.data, rows.indices, rows.indptr), (rows.shape[0], self.model.layout.size))

    def turning(self, residual: Floats, weights: Mapping[RigidMass, Floats]) -> Iterator[Part]:
        """The stiffness that forces give to rigid faces and masses, whose points move on arcs."""
        model, layout = self.model, self.model.layout
        points = model.mesh.points + model.is_large_strain * layout.displacements(self.state.solution)
        turns = [index for index, name in enumerate(model.space.motions) if name[0] == "r"]
        axes = [MOTIONS.index(model.space.motions[index]) - 3 for index in turns]
        for face in self.restraints.faces if turns else ():
            arms = points[face.nodes] - (points[face.nodes] - face.arms).mean(axis=0)
            fit = np.linalg.pinv(model.space.rigid_modes(arms).reshape(arms.size, -1))[turns]
            places = (face.nodes[:, None] * model.mesh.dim + np.arange(model.mesh.dim)).ravel()
            rows = sparse.csr_array(fit) @ sparse.eye_array(layout.size, format="csr")[places]
            core = turning_stiffness(in_3d(layout.displacements(residual)[face.nodes]), in_3d(arms))
            yield Part(STIFFNESS, sparse.csr_array(core[np.ix_(axes, axes)]), rows)
        for mass, acceleration in weights.items():
            yield Part(STIFFNESS, sparse.csr_array(mass.toppling(acceleration)), self.widened(mass.turning))

    def _nodal(self, between_nodes: Sparse) -> Sparse:
        matrix = along_each_axis(between_nodes, self.model.mesh.dim)
        matrix.resize((self.model.layout.size,) * 2)
        return matrix

    def _on_channels(self, factor: Factor, values: Floats) -> Part:
        return Part(factor, sparse.csr_array((values, (self.channels,) * 2), shape=(self.model.layout.size,) * 2))

    def _masses(self) -> Iterator[Part]:
        model = self.model
        yield Part(MASS, self._nodal(model.mass.as_scipy()))
        for lump in (each for each in model.lumps.values() if each.mass.any()):
            yield Part(MASS, sparse.diags_array(lump.mass), self.widened(lump.rows))
        if (circuit := model.circuit) and circuit.channels:
            yield self._on_channels(MASS, circuit.ratios(self.state) * circuit.each("inertance"))

    def _dampers(self) -> Iterator[Part]:
        model, viscous = self.model, partial(polynomial, 0, 1, 0)
        if model.drag:
            yield Part(viscous, self._nodal(model.drag.as_scipy()))
        for lump in model.lumps.values():
            if lump.damping.any():
                yield Part(viscous, sparse.diags_array(lump.damping), self.widened(lump.rows))
            if lump.loss_factor:
                lossy = partial(polynomial, 1j * lump.loss_factor, 0, 0)
                yield Part(lossy, sparse.diags_array(lump.stiffness), self.widened(lump.rows))
        if (circuit := model.circuit) and circuit.channels:
            yield self._on_channels(viscous, circuit.ratios(self.state) ** 2 * circuit.each("resistance"))
        for solid, material in zip(model.solids, model.materials.values(), strict=True):
            branches: Maxwell | None = material.branches
            if material.loss_factor or material.rayleigh[1] or branches:
                lasting = self._own(solid, self.state)
            # A mixed material's pressures are its own, so they can be counted without the factor that its stress has.
            if material.loss_factor or material.rayleigh[1]:
                yield Part(partial(polynomial, 1j * material.loss_factor, material.rayleigh[1], 0), lasting)
            if branches:
                yield Part(branches.engaged, self._own(solid, replace(self.state, pace=Pace(elapsed=0.0))) - lasting)

    def _own(self, term: Term, state: State) -> Sparse:
        tangent = assemble(self.model, [term], state, with_tangent=True).tangent
        assert tangent
        return matrix_of(tangent)
