"""A model's terms, linearised about a state: Z(ω) = Σ f(ω) A."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats, Mask, Sparse, in_3d
from ..assembly.assembler import Assembler
from ..assembly.matrices import STIFFNESS, Impedance
from ..assembly.rates import RateCoefficients
from ..assembly.state import State
from ..assembly.term import assemble
from ..dofs.constraints import Constraints
from ..dofs.field import DISPLACEMENT
from ..dofs.kinematics import PrescribedMotion
from ..dofs.rigid_motions import RigidMotions
from ..mesh.space import MOTIONS
from ..terms.discrete import RigidMass, turning_stiffness
from .converged import ConvergedState
from .model import Model


@dataclass(frozen=True, eq=False)
class Linearisation:
    """Metal answers elastically, and a closed contact stays closed; with friction, it sticks."""

    model: Model
    base: ConvergedState
    supports: Constraints
    """With the amplitudes that they give the motion."""
    weights: Mapping[RigidMass, Floats] = field(default_factory=dict)
    """The field of acceleration at each rigid mass."""
    held: Sequence[int] = ()
    """The degrees of freedom of secondary fields that cannot change, such as the volume through a shut channel."""

    @cached_property
    def state(self) -> State:
        state = replace(self.base.committed, dofs=self.model.dofs, regularisation=1.0, rates=RateCoefficients())
        for term in self.model.terms:
            state = term.for_small_motion(state)
        return state

    @cached_property
    def _kinematics(self) -> PrescribedMotion:
        return PrescribedMotion(self.model.dofs, self.supports, self.state.solution, self.base.motions, True)

    @cached_property
    def constraints(self) -> Constraints:
        """The supports, with their rigid bodies turned as the state has them."""
        return self._kinematics.constraints(self._kinematics.start) if self.model.is_large_strain else self.supports

    @cached_property
    def imposed(self) -> Floats:
        """The amplitude that the supports give to the degrees of freedom."""
        amplitude = self.model.dofs.vector({DISPLACEMENT: self.supports.offset})
        if self.model.is_large_strain and self.supports.bodies:
            motions = self._kinematics.motions(self._kinematics.start)
            for body in self.supports.bodies:
                self.model.dofs.view(DISPLACEMENT, amplitude)[body.nodes] = body.modes(motions[body.name]) @ body.given
        return amplitude

    @cached_property
    def loose(self) -> int:
        """How many rigid motions nothing resists."""
        model = self.model
        holding = [*model.restraints, *(each.holding(self.state.active_sets[each.name]) for each in model.contacts)]
        return int(RigidMotions(model.mesh, model.space, self.supports).loose(holding).shape[1])

    @cached_property
    def is_free(self) -> Mask:
        """Whether each degree of freedom of the secondary fields can change."""
        dofs = self.model.dofs
        return ~np.isin(np.arange(dofs.primary.size, dofs.size), self.held)

    @cached_property
    def basis(self) -> Sparse:
        """From the free degrees of freedom to all."""
        rest = sparse.eye_array(len(self.is_free), format="csc")[:, self.is_free]
        return sparse.block_diag([self.constraints.basis, rest], "csr")

    @cached_property
    def assembled(self) -> Assembler:
        loads = self.base.applied.terms if self.base.applied else ()
        return assemble([*self.model.terms, *loads], self.state, with_tangent=True)

    @cached_property
    def parts(self) -> list[Impedance]:
        assert self.assembled.tangent
        parts = [Impedance.of(STIFFNESS, self.assembled.tangent)]
        parts += (each for term in self.model.terms for each in term.impedance(self.state))
        if self.model.is_large_strain:
            parts += self.turning(self.assembled.residual, self.weights)
        return parts

    def turning(self, residual: Floats, weights: Mapping[RigidMass, Floats]) -> Iterator[Impedance]:
        """The stiffness that forces give to rigid faces and masses, whose points move on arcs."""
        model, dofs = self.model, self.model.dofs
        points = model.mesh.points + model.is_large_strain * self.state[DISPLACEMENT]
        turns = [index for index, name in enumerate(model.space.motions) if name[0] == "r"]
        axes = [MOTIONS.index(model.space.motions[index]) - 3 for index in turns]
        for body in self.supports.bodies if turns else ():
            arms = points[body.nodes] - (points[body.nodes] - body.arms).mean(axis=0)
            fit = np.linalg.pinv(model.space.rigid_modes(arms).reshape(arms.size, -1))[turns]
            rows = sparse.csr_array(fit) @ dofs.selector(DISPLACEMENT)[dofs.primary.indices(body.nodes).ravel()]
            core = turning_stiffness(in_3d(dofs.view(DISPLACEMENT, residual)[body.nodes]), in_3d(arms))
            yield Impedance(STIFFNESS, sparse.csr_array(core[np.ix_(axes, axes)]), rows)
        for mass, acceleration in weights.items():
            yield Impedance(
                STIFFNESS, sparse.csr_array(mass.toppling(acceleration)), mass.turning @ dofs.selector(DISPLACEMENT)
            )
