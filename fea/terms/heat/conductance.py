"""Heat across interfaces, ties and contacts. Each is a matrix that gives the power which the nodes lose."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse
from skfem import BilinearForm

from ...arrays import Floats, Sparse
from ...assembly.assembler import Assembler
from ...assembly.basis import BatchBasis, matrix_of
from ...assembly.state import State
from ...assembly.term import Term
from ...dofs.field import DISPLACEMENT, TEMPERATURE
from ...mesh.measure import samples
from ...mesh.mesh import Mesh, Place
from ...mesh.space import Space
from ...units.curves import Curve
from ..contact.active_set import Status
from ..contact.contact import Contact
from ..contact.mortar import Face, Mortar
from ..contact.tie import Tie

PERFECT = 1e5
"""A joint with no resistance conducts this many times as well as the cells beside it."""


@dataclass(frozen=True, eq=False)
class GapConductance(Term):
    matrix: Sparse

    def add(self, state: State, assembler: Assembler) -> None:
        assembler.internal[TEMPERATURE] += self.matrix @ (state[TEMPERATURE] - state[TEMPERATURE][0])
        if assembler.tangent:
            assembler.tangent.add(TEMPERATURE, TEMPERATURE, self.matrix)


@dataclass(frozen=True, eq=False)
class ThermalContact:
    """A contact that passes heat where it is closed, and perhaps where it is open."""

    contact: Contact
    closed: Curve
    """Its conductance over the pressure."""
    gap: float
    greatest: Floats
    """The conductance at each of its nodes that stands for no resistance."""
    to_model: Sparse
    """Gives each node of the structure a temperature."""

    def matrix(self, state: State | None) -> Sparse:
        """With no state of the structure, it is closed."""
        contact = self.contact
        own = state.active_sets[contact.name] if state else contact.initial
        values = np.full(len(own.status), max(self.closed.greatest, self.gap))
        if state:
            is_closed = (contact.gaps(state[DISPLACEMENT], own) <= 1e-6 * contact.slave.sizes) | (
                own.status != Status.OPEN
            )
            values = np.where(is_closed, self.closed(state[contact.name][:, 0].clip(min=0)), self.gap)
        return across_joint(
            own.pairing.mortar, self.to_model, np.minimum(values, self.greatest) * own.pairing.is_paired
        )


@BilinearForm
def interface(u: Any, v: Any, w: Any) -> Any:
    """∫ h [u] [v], for the jumps across a face."""
    return w.conductance * u * v


def across_interface(mesh: Mesh, space: Space, face: Place, partners: Sparse, conductance: float) -> Sparse:
    """`partners` gives each node of the face the temperature of its twin on the other side."""
    count = len(mesh.points)
    bases = (
        BatchBasis.scalar(each.block.nodes, each.shapes, each.weights, count) for each in samples(mesh, face, space)
    )
    jumps = sparse.eye_array(count, format="csr") - partners
    return (
        jumps.T @ reduce(operator.add, (matrix_of(interface, each, conductance=conductance) for each in bases)) @ jumps
    )


def across_tie(tie: Tie, to_model: Sparse, conductances: Callable[[Face], Floats]) -> Sparse:
    """The flux is linear between the corners of the slave face, for which `conductances` gives its values."""
    linear = replace(tie, slave=replace(tie.slave, on_corners=True), master=replace(tie.master, on_corners=True))
    return across_joint(linear.mortar, to_model, conductances(linear.slave))


def across_joint(mortar: Mortar, to_model: Sparse, conductances: Floats) -> Sparse:
    """The flux at each slave node is its conductance times the mean jump there, so unlike meshes pass it evenly."""
    jumps = mortar.relative @ to_model
    is_facing = mortar.areas > 1e-9 * mortar.areas.max()
    return jumps.T @ sparse.diags_array(conductances * is_facing / np.where(is_facing, mortar.areas, 1.0)) @ jumps
