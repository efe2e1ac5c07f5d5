"""One solved state as fields at the nodes. Stress is recovered inside each material, never across an interface."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats, Ints, in_3d
from ..assembly import kernels
from ..assembly.rates import ACCELERATION, MOTION
from ..dofs.field import DISPLACEMENT
from ..elements.points import Points
from ..mesh.mesh import Mesh
from ..mesh.split import split_by
from ..model.increment import Increment
from ..model.model import Model
from ..model.output_fields import FIELDS, STATE, THERMAL, components_of, von_mises
from ..model.thermal import ThermalModel
from .contact import COLUMNS, contact_fields
from .heat import HeatView
from .measures import measures, scatter
from .service import Service

if TYPE_CHECKING:
    from .oscillation import Oscillation

_RECOVERED = {"strain": 6, "stress": 6, "energy_density": 1, "plastic_strain": 1}


@dataclass(frozen=True, eq=False)
class SplitMesh:
    """The model's mesh with a node of its own for each material at an interface. Cells keep their numbers."""

    model: Model
    mesh: Mesh
    origin: Ints
    """The model's node behind each of these."""
    materials: Ints
    """The index of each node's material."""
    heat: HeatView | None = None

    @classmethod
    def of(cls, model: Model, thermal: ThermalModel | None = None) -> "SplitMesh":
        mesh, origin, materials = split_by(model.mesh, model.cell_materials)
        return cls(model, mesh, origin, materials, HeatView(thermal, mesh, materials) if thermal else None)


class Nodal:
    """Fields that are worked out when they are first asked for."""

    def __init__(self, find: Callable[[str], Mapping[str, Floats]], found: dict[str, Floats]) -> None:
        self._find, self._found = find, found

    def __getitem__(self, source: str) -> Floats:
        if source not in self._found:
            self._found |= self._find(source)
        return self._found[source]


class OutputFrame:
    """An increment, with the fields that have been worked out from it so far."""

    def __init__(self, split: SplitMesh, increment: Increment, is_stressed: bool = True, is_due: bool = True) -> None:
        """`is_stressed` is false where only heat is solved for. `is_due` says that the result is to hold it."""
        self.split = split if increment.model is split.model else replace(split, model=increment.model)
        self.increment, self.structure, self.heat = increment, increment.structure, increment.heat
        self.is_stressed, self.is_due, self.service = is_stressed, is_due, Service()
        self._found: dict[str, Floats] = {}

    @cached_property
    def oscillation(self) -> "Oscillation":
        """The fields of a step of vibration."""
        from .oscillation import Oscillation

        assert self.increment.vibration
        return Oscillation(self.split, self.increment.vibration.linear, self.increment.vibration.response)

    @cached_property
    def shape(self) -> Mesh:
        """The split mesh in which forces balance: deformed at large strain, and otherwise at rest."""
        mesh, model = self.split.mesh, self.split.model
        if not model.is_large_strain:
            return mesh
        return Mesh(mesh.points + self.structure.state[DISPLACEMENT][self.split.origin], mesh.blocks)

    def at_points(self) -> Iterator[tuple[Points, dict[str, Floats]]]:
        """The measures where they are computed."""
        model = self.split.model
        for solid in model.solids:
            for points in solid.evaluate(self.structure.state):
                yield points, measures(solid, points)

    @cached_property
    def contact(self) -> Floats:
        """On the model's own nodes."""
        return contact_fields(self.split.model, self.structure)

    @property
    def nodal(self) -> Nodal:
        """On the split mesh: (nodes, components)."""
        return Nodal(self._find, self._found)

    def _find(self, source: str) -> dict[str, Floats]:
        if source in ("heat_flux", "heat_flux_error", "temperature_gradient"):
            assert self.heat and self.split.heat
            return self.split.heat.gradients(self.heat)
        if source in THERMAL:
            assert self.heat
            values = {
                "temperature": self.heat.temperatures,
                "peak_temperature": self.heat.peaks,
                "cooling_rate": -self.heat.rates,
            }
            return {source: values[source][self.split.heat.numbers if self.split.heat else self.split.origin, None]}
        if source.startswith(STATE):
            return self._variables()
        if source in ("cycle", "contact_wear"):
            return {source: self.service.nodal(source, len(self.split.origin))}
        if source in ("velocity", "acceleration"):
            rates = self.structure.rate(DISPLACEMENT, 1 + (source == "acceleration"))
            return {source: in_3d(rates + self.increment.ground * (source == "acceleration"))[self.split.origin]}
        if source == "displacement":
            moves = self.structure.state[DISPLACEMENT]
            return {source: in_3d(moves)[self.split.origin]}
        return {source: self.contact[self.split.origin]} if source == "contact" else self._recovered()

    def _recovered(self) -> dict[str, Floats]:
        """Each cell's linear fit is averaged at the nodes that it shares. Their scatter there indicates the error."""
        count, ends = len(self.split.origin), np.cumsum(list(_RECOVERED.values()))
        sums, more = np.zeros((count, ends[-1])), np.zeros((count, 2))
        for points, values in self.at_points():
            nodes = self.split.mesh.cell_nodes(points.chunk.block.cells).ravel()
            fits = points.chunk.rule.to_nodes @ np.concatenate([values[name] for name in _RECOVERED], axis=-1)
            kernels.add_rows(sums, nodes, fits.reshape(len(nodes), -1))
            own = np.empty((*fits.shape[:2], 2))
            own[..., 0] = np.einsum("cnk,cnk->cn", fits[..., 6:12], fits[..., 6:12])
            own[..., 1] = points.weights.mean(axis=1, keepdims=True) * (points.weights.shape[1] / fits.shape[1])
            kernels.add_rows(more, nodes, own.reshape(-1, 2))
        shares = self.split.mesh.cells_per_node
        fields: dict[str, Floats] = dict(
            zip(_RECOVERED, np.split(sums / shares[:, None], ends[:-1], axis=1), strict=True)
        )
        fields |= {"stress_error": scatter(fields["stress"], more[:, 0] / shares), "volume": more[:, 1:]}
        return fields | {name: fields[name].clip(min=0) for name in ("energy_density", "plastic_strain")}

    def _variables(self) -> dict[str, Floats]:
        """The laws' variables, fitted and averaged as stress is. Each is NaN in the materials that lack it."""
        sums: dict[str, Floats] = {}
        for points, values in self.at_points():
            nodes = self.split.mesh.cell_nodes(points.chunk.block.cells).ravel()
            for name in (name for name in values if name.startswith(STATE)):
                fits = (points.chunk.rule.to_nodes @ values[name]).reshape(len(nodes), -1)
                own = sums.setdefault(name, np.full((len(self.split.origin), fits.shape[1]), np.nan))
                own[nodes] = np.nan_to_num(own[nodes])
                kernels.add_rows(own, nodes, fits)
        return {name: each / self.split.mesh.cells_per_node[:, None] for name, each in sums.items()}

    def stored(self) -> dict[str, Floats]:
        """The point fields of the result files."""
        rates = [
            name
            for name, key in (("velocity", MOTION), ("acceleration", ACCELERATION))
            if key in self.structure.history
        ]
        if self.increment.label:
            fields = {name: self.nodal[name] for name in ("displacement", "stress", *rates)}
            return fields | {"von_mises": von_mises(fields["stress"])}
        model, whole, picked = self.split.model, list[str](), list[str]()
        if self.is_stressed:
            whole += ["displacement", "strain", "stress", *rates]
            picked += ["von_mises", *["plastic_strain"] * model.is_plastic, *COLUMNS[:-1] * bool(model.contacts)]
        if self.heat and self.split.heat:
            whole += ["heat_flux"] * self.split.heat.is_conducting
            picked += ["temperature", "peak_temperature"]
        elif (
            any(each.expansion or each.law.traits.follows_temperature for each in model.materials.values())
            and self.heat
        ):
            picked += ["temperature"]
        fields = {name: self.nodal[name] for name in whole} | self.service.stored()
        fields |= {
            f"{name}_error": self.nodal[f"{name}_error"][:, 0] for name in ("stress", "heat_flux") if name in whole
        }
        variables = {
            each for solid in model.solids for each in solid.law.variables if each.is_stored and self.is_stressed
        }
        for each in sorted(variables, key=lambda each: each.name):
            names = (f"{STATE}{each.name}{ending}" for ending in components_of(each.shape))
            fields |= dict(zip(names, self.nodal[STATE + each.name].T, strict=True))
        return fields | {name: FIELDS[name].pick(self.nodal[FIELDS[name].source]) for name in picked}
