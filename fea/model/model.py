"""A set of fields that are solved for together, and the terms of their equations."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..arrays import Floats, Ints, Sparse
from ..assembly.state import State
from ..assembly.term import Term, Traits
from ..dofs.constraints import Constraints
from ..dofs.field import DofMap, Field, PredefinedField
from ..dofs.rigid_motions import RigidMotions
from ..elements.material import Material
from ..elements.solid import Solid
from ..mesh.mesh import SLOTS, Mesh, Place
from ..mesh.space import Space
from ..terms.contact.contact import Contact
from ..terms.contact.joint import Joint
from ..terms.fluid.circuit import Circuit

Kind = TypeVar("Kind", bound=Term)


@dataclass(frozen=True, eq=False)
class Model:
    """The solvers read only its `dofs`, `terms` and `traits`. The rest finds terms of one kind, for outputs."""

    primary: Field
    terms: Sequence[Term]
    """All but the loads."""
    space: Space = field(default_factory=Space)

    @cached_property
    def dofs(self) -> DofMap:
        return DofMap([self.primary, *(each for term in self.terms for each in term.fields)])

    @cached_property
    def traits(self) -> Traits:
        return Traits.of(self.terms)

    @property
    def mesh(self) -> Mesh:
        assert self.primary.mesh
        return self.primary.mesh

    @property
    def is_linear(self) -> bool:
        return not self.traits.is_nonlinear

    @property
    def is_large_strain(self) -> bool:
        return self.traits.is_large_strain

    def with_terms(self, terms: Iterable[Term]) -> "Model":
        """With more terms. One that has the name of an old one takes its place."""
        return replace(self, terms=list({each.name: each for each in (*self.terms, *terms)}.values()))

    def of_kind(self, kind: type[Kind]) -> list[Kind]:
        return [each for each in self.terms if isinstance(each, kind)]

    def at_rest(self, predefined: Mapping[str, PredefinedField] | None = None) -> State:
        state = State(self.dofs, self.dofs.vector(), predefined=predefined or {})
        for term in self.terms:
            state = term.at_rest(state)
        return state

    def loaded(self, state: State, start: State, end: Mapping[str, Any], share: float, loads: Iterable[Term]) -> State:
        """The state with the conditions of these loads, and those at a share of the way from `start` to `end`."""
        ramped = {term.name: term.ramp(start, end.get(term.name), share) for term in self.terms}
        state = replace(state, conditions={**end, **{name: each for name, each in ramped.items() if each is not None}})
        for load in loads:
            state = load.prescribe(state)
        return state

    @cached_property
    def restraints(self) -> list[Sparse]:
        """The rows with which its terms always stop rigid motion."""
        return [rows for each in self.terms if (rows := each.restraint()) is not None]

    def refuse_loose(self, constraints: Constraints, support: str = "a support") -> None:
        """Refuse a body that could move freely even if every contact were closed."""
        closed = [each.holding_if_closed() for each in self.contacts]
        RigidMotions(self.mesh, self.space, constraints).refuse_loose([*self.restraints, *closed], support)

    def mass_times(self, vectors: Floats) -> Floats:
        """The whole mass, times values of the primary field."""
        return np.asarray(sum(each.times(vectors) for term in self.terms for each in term.mass()))

    @cached_property
    def solids(self) -> list[Solid]:
        return self.of_kind(Solid)

    @cached_property
    def contacts(self) -> list[Contact]:
        return self.of_kind(Contact)

    @cached_property
    def joints(self) -> dict[str, Joint]:
        return {each.name: each for each in self.of_kind(Joint)}

    @property
    def circuit(self) -> Circuit | None:
        return next(iter(self.of_kind(Circuit)), None)

    @cached_property
    def materials(self) -> dict[str, Material]:
        """One for each solid, in order."""
        return {each.material.name: each.material for each in self.solids}

    @property
    def is_plastic(self) -> bool:
        return any(each.law.is_plastic for each in self.solids)

    @cached_property
    def cell_materials(self) -> Ints:
        """The index of each cell's material."""
        indices = np.zeros(self.mesh.cell_count, int)
        for index, material in enumerate(self.materials.values()):
            indices[material.region.ids // SLOTS] = index
        return indices

    def modulus_at(self, *faces: Place) -> float:
        """About Young's modulus of the softest material there."""
        indices = np.unique(self.cell_materials[np.concatenate([place.ids for place in faces]) // SLOTS])
        return 3 * float(min(self.solids[index].material.law.shear_modulus for index in indices.tolist()))

    def contact_modulus(self, *faces: Place) -> float:
        """Metal that flows is far softer than its modulus, and Newton's method must weigh gaps accordingly."""
        return self.modulus_at(*faces) * (0.03 if self.is_plastic else 1.0)
