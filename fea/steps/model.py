"""A mesh filled with materials, and what joins its bodies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from ..assembly.block_sparse import BlockSparse
from ..assembly.equations import Layout
from ..materials.expansion import Expansion
from ..materials.law import Law
from ..materials.viscoelastic import Maxwell, Viscoelastic
from ..mesh.mesh import SLOTS, Mesh, Place
from ..mesh.space import Space
from ..terms.circuit import Circuit
from ..terms.form import Form
from ..terms.inertia import Inertia, Products, Viscous, mass_matrix, products_over
from ..terms.joints.contact import Contact
from ..terms.joints.link import Link
from ..terms.joints.tie import Tie
from ..terms.linkage import Linkage
from ..terms.lump import Lump
from ..terms.solid import Solid
from ..terms.stretch import Stretch
from ..terms.term import Term


@dataclass(frozen=True)
class Material:
    region: Place
    law: Law
    is_mixed: bool
    density: float | None = None
    expansion: Expansion | None = None
    loss_factor: float = 0.0
    rayleigh: tuple[float, float] = (0.0, 0.0)
    """The damping per unit of mass, and per unit of stiffness."""
    solid: type[Solid] = Solid
    space: Space | None = None
    """Where it differs from the model's, as with a thickness of its own."""
    is_custom: bool = False

    @property
    def branches(self) -> Maxwell | None:
        return self.law.branches if isinstance(self.law, Viscoelastic) else None


@dataclass(frozen=True, eq=False)
class Model:
    mesh: Mesh
    space: Space
    materials: Mapping[str, Material]
    joints: Mapping[str, Contact | Tie] = field(default_factory=dict)
    """In the order of their tractions."""
    lumps: Mapping[str, Lump] = field(default_factory=dict)
    spread_masses: Products = ()
    circuit: Circuit | None = None
    linkages: Sequence[Linkage] = ()
    forms: Sequence[Form] = ()

    @property
    def contacts(self) -> list[Contact]:
        return [joint for joint in self.joints.values() if isinstance(joint, Contact)]

    @property
    def ties(self) -> list[Tie]:
        return [joint for joint in self.joints.values() if isinstance(joint, Tie)]

    @cached_property
    def tie_rows(self) -> list[Sparse]:
        """With which ties, springs and trapped fluid stop rigid motion."""
        rows = [lump.rows[lump.stiffness > 0] for lump in self.lumps.values() if lump.stiffness.any()]
        for walls in (each.walls for each in self.circuit.cavities.values() if each.walls) if self.circuit else ():
            rows.append(sparse.csr_array(walls.at_rest[1].reshape(1, -1) / np.abs(walls.at_rest[1]).sum()))
        ties, linkages = (each.holding() for each in self.ties), (each.rows for each in self.linkages)
        return [*ties, *linkages, *rows, *(form.holding for form in self.forms)]

    @cached_property
    def links_at_rest(self) -> dict[Contact, Link]:
        return {contact: contact.at_rest() for contact in self.contacts}

    @property
    def terms(self) -> list[Term]:
        """All but the loads."""
        return [*self.solids, *self._bordered, *self.forms]

    @property
    def _bordered(self) -> list[Contact | Tie | Linkage | Lump | Circuit]:
        return [*self.joints.values(), *self.linkages, *self.lumps.values(), *([self.circuit] if self.circuit else [])]

    @cached_property
    def moving_terms(self) -> list[Term]:
        """Those of a transient step."""
        materials = self.materials.values()
        solids = [
            Viscous(s, m.rayleigh[1]) if m.rayleigh[1] else s for s, m in zip(self.solids, materials, strict=True)
        ]
        return [*solids, *self._bordered, *self.forms, Inertia(self.mass, self.drag)]

    @cached_property
    def mass(self) -> BlockSparse:
        """Between nodes, without the rigid masses."""
        return self._mass_of([1.0] * len(self.materials), self.spread_masses)

    @cached_property
    def drag(self) -> BlockSparse | None:
        """The damping in proportion to mass."""
        rates = [material.rayleigh[0] for material in self.materials.values()]
        return self._mass_of(rates, ()) if any(rates) else None

    def _mass_of(self, factors: Sequence[float], more: Products) -> BlockSparse:
        own = (
            products_over(self.mesh, material.space or self.space, material.region, factor * (material.density or 0.0))
            for material, factor in zip(self.materials.values(), factors, strict=True)
        )
        return mass_matrix(self.layout, chain(*own, more))

    def mass_times(self, vectors: Floats) -> Floats:
        """The whole mass, times a field (nodes, dim)."""
        rigid = sum(lump.rows.T @ (lump.mass * (lump.rows @ vectors.ravel())) for lump in self.lumps.values())
        return np.asarray((self.mass.as_scipy() @ vectors).ravel() + rigid).reshape(vectors.shape)

    @property
    def is_viscoelastic(self) -> bool:
        return any(material.branches for material in self.materials.values())

    @property
    def is_large_strain(self) -> bool:
        return any(material.law.is_large_strain for material in self.materials.values())

    @property
    def flows(self) -> bool:
        return any(material.law.flows for material in self.materials.values())

    def modulus_at(self, *faces: Place) -> float:
        """About Young's modulus, of the softest material there."""
        laws = [material.law for material in self.materials.values()]
        indices = np.unique(self.cell_materials[np.concatenate([place.ids for place in faces]) // SLOTS])
        return 3 * float(min(laws[index].shear_modulus for index in indices.tolist()))

    def contact_modulus(self, *faces: Place) -> float:
        """Metal that flows is far softer than its modulus, and Newton's method must weigh gaps accordingly."""
        return self.modulus_at(*faces) * (0.03 if self.flows else 1.0)

    @property
    def has_own_code(self) -> bool:
        """A user's law or form may be nonlinear."""
        return bool(self.forms) or any(material.is_custom for material in self.materials.values())

    @property
    def is_linear(self) -> bool:
        return not (self.is_large_strain or self.flows or self.contacts or self.circuit or self.has_own_code)

    @cached_property
    def solids(self) -> list[Solid]:
        """One for each material, in order."""
        solids: list[Solid] = []
        for material in self.materials.values():
            first = self._pressure_count(solids) if material.is_mixed else None
            space = material.space or self.space
            solids.append(
                material.solid(self.mesh, space, material.region, material.law, first, material.expansion, self.stretch)
            )
        return solids

    @cached_property
    def stretch(self) -> Stretch | None:
        return Stretch.of(self.mesh, self.space) if self.space.stretches else None

    def _pressure_count(self, solids: list[Solid]) -> int:
        return (self.stretch.size if self.stretch else 0) + sum(solid.pressure_count for solid in solids)

    @cached_property
    def layout(self) -> Layout:
        chunks = [chunk for solid in self.solids for chunk in solid.chunks]
        mixed = [(chunk.block.nodes, chunk.pressures) for chunk in chunks if chunk.pressures is not None]
        if self.stretch:
            mixed = [(nodes, np.hstack([own, self.stretch.numbers(len(own))])) for nodes, own in mixed]
            mixed += [(each.block.nodes, self.stretch.numbers(len(each.block))) for each in chunks]
        pressures = self._pressure_count(self.solids)
        return Layout(self.mesh, pressures, mixed, sum(each.size for each in self._bordered))

    @cached_property
    def cell_materials(self) -> Ints:
        """The index of each cell's material."""
        indices = np.zeros(self.mesh.cell_count, int)
        for index, material in enumerate(self.materials.values()):
            indices[material.region.ids // SLOTS] = index
        return indices
