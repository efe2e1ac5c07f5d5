"""From the materials and joints of a case to the model of its temperature."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints, Sparse
from ...elements.conduction import Conduction, Conductor
from ...elements.heat_capacity import LumpedCapacity
from ...errors import InputError
from ...mesh.mesh import SLOTS, Place
from ...mesh.split import parted, split_by
from ...model.model import Model
from ...model.thermal import ThermalModel
from ...monitor import Monitor
from ...terms.contact.mortar import Face
from ...terms.contact.tie import Tie
from ...terms.heat.conductance import PERFECT, ThermalContact, across_interface, across_tie
from ...units.curves import Curve
from ..schema import Case
from ..thermal import ThermalTable


def thermal_model_of(case: Case, model: Model, monitor: Monitor) -> ThermalModel:
    tables, names = case.tables, list(model.materials)
    pairs = {frozenset(map(names.index, each.between)) for each in tables.interfaces.values()}
    mesh, numbers = parted(model.mesh, model.cell_materials, pairs)
    conductors = [
        Conductor.of(
            mesh,
            model.space,
            material.region,
            (table.thermal or ThermalTable.model_construct()).law(table.density or 0.0),
        )
        for material, table in zip(model.materials.values(), tables.materials.values(), strict=True)
    ]
    for name, table in tables.contacts.items():
        if case.is_thermal and table.between and not table.passing:
            monitor.warn(f"contacts.{name} has no conductance, so no heat crosses it where it is closed.")
    conduction = Conduction(mesh, model.space, conductors)
    joints = _Joints(case, model, conduction, numbers)
    return ThermalModel(
        conduction,
        [LumpedCapacity(conduction)],
        numbers,
        [*map(joints.interface, tables.interfaces), *map(joints.tie, tables.ties)] if case.is_thermal else [],
        list(joints.contacts()),
        all(each.thermal and each.thermal.conductivity for each in tables.materials.values()),
    )


@dataclass(frozen=True, eq=False)
class _Joints:
    case: Case
    model: Model
    conduction: Conduction
    numbers: Ints

    def contacts(self) -> Iterator[ThermalContact]:
        for contact, table in zip(self.model.contacts, self.case.tables.contacts.values(), strict=True):
            if table.passing or table.gap_conductance:
                closed = table.passing or Curve.constant(0.0)
                yield ThermalContact(
                    contact, closed, table.gap_conductance, self._capped(np.inf, contact.slave), self._to_model
                )

    def tie(self, name: str) -> Sparse:
        tie, passing = self.model.joints[f"ties.{name}"], self.case.tables.ties[name].passing
        assert isinstance(tie, Tie)
        return across_tie(tie, self._to_model, partial(self._capped, passing.greatest if passing else np.inf))

    def interface(self, name: str) -> Sparse:
        table, model, mesh, (origin, materials) = (
            self.case.tables.interfaces[name],
            self.model,
            self.conduction.mesh,
            self._split,
        )
        own, other = map(list(model.materials).index, table.between)
        sides = np.vstack([model.mesh.neighbours, model.mesh.neighbours[:, ::-1]])
        faces = sides[(model.cell_materials[sides // SLOTS] == [own, other]).all(axis=1), 0]
        if not len(faces):
            raise InputError(
                "these materials share no face. Between separate bodies, use a tie or a contact.",
                f"interfaces.{name}.between",
            )
        _, *shared = np.intersect1d(*(origin[materials == each] for each in (own, other)), return_indices=True)
        rows, columns = (self.numbers[materials == each][at] for each, at in zip((own, other), shared, strict=True))
        partners = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(mesh.points),) * 2)
        face = Face(model.mesh, Place(model.mesh.dim - 1, faces), on_corners=True)
        assert table.passing
        return across_interface(
            mesh, model.space, face.place, partners, float(self._capped(table.passing.greatest, face).min())
        )

    def _capped(self, conductance: float, face: Face) -> Floats:
        """The conductance at each node, but no more than stands for no resistance."""
        materials = np.unique(self.model.cell_materials[face.place.ids // SLOTS]).tolist()
        conductivity = max(self.conduction.conductors[each].law.conductivity.greatest for each in materials)
        return np.asarray(np.minimum(conductance, PERFECT * conductivity / face.sizes))

    @cached_property
    def _split(self) -> tuple[Ints, Ints]:
        """The node and the material behind each node of the mesh that is split between the materials."""
        return split_by(self.model.mesh, self.model.cell_materials)[1:]

    @cached_property
    def _to_model(self) -> Sparse:
        """Gives each node of the model a temperature."""
        nodes, first = np.unique(self._split[0], return_index=True)
        shape = len(nodes), len(self.conduction.mesh.points)
        return sparse.csr_array((np.ones(len(nodes)), (nodes, self.numbers[first])), shape=shape)
