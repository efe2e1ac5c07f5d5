"""One solved state as fields at the nodes. Stress is recovered inside each material, never across an interface."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, in_3d
from ..assembly import kernels
from ..heat.problem import HeatState
from ..mesh.mesh import Mesh
from ..mesh.split import split_by
from ..steps.model import Model
from ..steps.static import Equilibrium
from ..terms.solid import Points
from .contact import COLUMNS, contact_fields
from .fields import FIELDS, THERMAL
from .heat import HeatView
from .measures import measures, scatter
from .service import Service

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
    def of(cls, model: Model, heat: HeatView | None = None) -> "SplitMesh":
        return cls(model, *split_by(model.mesh, model.cell_materials), heat)


class Nodal:
    """Fields that are worked out when they are first asked for."""

    def __init__(self, find: Callable[[str], Mapping[str, Floats]], found: dict[str, Floats]) -> None:
        self._find, self._found = find, found

    def __getitem__(self, source: str) -> Floats:
        if source not in self._found:
            self._found |= self._find(source)
        return self._found[source]


@dataclass(frozen=True, eq=False)
class Frame:
    split: SplitMesh
    equilibrium: Equilibrium
    heat: HeatState | None = None
    is_stressed: bool = True
    """False in a case that solves only for heat."""
    _found: dict[str, Floats] = field(default_factory=dict, init=False)
    ground: Floats | float = field(default=0.0, kw_only=True)
    """The acceleration of the base."""
    service: Service = field(default_factory=Service, kw_only=True)

    def in_service(self, service: Service) -> "Frame":
        frame = replace(self, service=service)
        frame._found.update(self._found)
        return frame

    @cached_property
    def shape(self) -> Mesh:
        """The split mesh in which forces balance: deformed at large strain, and otherwise at rest."""
        mesh, model = self.split.mesh, self.split.model
        if not model.is_large_strain:
            return mesh
        return Mesh(
            mesh.points + model.layout.displacements(self.equilibrium.state.solution)[self.split.origin], mesh.blocks
        )

    def at_points(self) -> Iterator[tuple[Points, dict[str, Floats]]]:
        """The measures where they are computed."""
        model = self.split.model
        for solid in model.solids:
            for points in solid.evaluate(self.equilibrium.state, model.layout):
                yield points, measures(solid, points)

    @cached_property
    def rates(self) -> list[Floats]:
        """The first and second derivatives of the solution by time."""
        state = self.equilibrium.state
        return [each.rate for each in state.pace.motion(state.memory, state.solution)]

    @cached_property
    def contact(self) -> Floats:
        """On the model's own nodes."""
        return contact_fields(self.split.model, self.equilibrium)

    @property
    def nodal(self) -> Nodal:
        """On the split mesh: (nodes, components)."""
        return Nodal(self._find, self._found)

    def _find(self, source: str) -> dict[str, Floats]:
        if source in ("heat_flux", "heat_flux_error", "temperature_gradient"):
            assert self.heat and self.split.heat
            return self.split.heat.gradients(self.heat)
        if source in THERMAL:
            assert self.heat and self.split.heat
            return {source: self.split.heat.nodal(self.heat, source)}
        if source in ("cycle", "contact_wear"):
            return {source: self.service.nodal(source, len(self.split.origin))}
        if source in ("velocity", "acceleration"):
            rates = self.split.model.layout.displacements(self.rates[source == "acceleration"])
            return {source: in_3d(rates + self.ground * (source == "acceleration"))[self.split.origin]}
        if source == "displacement":
            moves = self.split.model.layout.displacements(self.equilibrium.state.solution)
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

    def stored(self) -> dict[str, Floats]:
        """The point fields of the result files."""
        model, whole, picked = self.split.model, list[str](), list[str]()
        if self.is_stressed:
            whole += [
                "displacement",
                "strain",
                "stress",
                *["velocity", "acceleration"] * bool(self.equilibrium.state.pace.gain),
            ]
            picked += ["von_mises", *["plastic_strain"] * model.flows, *COLUMNS[:-1] * bool(model.contacts)]
        if self.heat and self.split.heat:
            whole += ["heat_flux"] * self.split.heat.is_conducting
            picked += ["temperature", "peak_temperature"]
        fields = {name: self.nodal[name] for name in whole} | self.service.stored()
        fields |= {
            f"{name}_error": self.nodal[f"{name}_error"][:, 0] for name in ("stress", "heat_flux") if name in whole
        }
        return fields | {name: FIELDS[name].pick(self.nodal[FIELDS[name].source]) for name in picked}
