"""The fields of heat, and the totals that are read from them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Floats, Ints, in_3d
from ..assembly import kernels
from ..elements.conduction import Conduction, gradients_over
from ..materials.thermal import Thermal
from ..mesh.measure import samples
from ..mesh.mesh import Mesh, Place
from ..model.thermal import ThermalModel, ThermalState
from .measures import scatter


@dataclass(frozen=True, eq=False)
class HeatView:
    """A conducting body, as the mesh that is split between the materials sees it."""

    thermal: ThermalModel
    split: Mesh
    materials: Ints

    @property
    def conduction(self) -> Conduction:
        return self.thermal.conduction

    @property
    def numbers(self) -> Ints:
        return self.thermal.numbers

    @property
    def is_conducting(self) -> bool:
        return self.thermal.is_conducting

    def gradients(self, state: ThermalState) -> dict[str, Floats]:
        """The gradient, the flux, and the scatter of the cells' own fluxes at each node."""
        mesh, own = self.split, state.temperatures[self.numbers]
        sums = np.zeros((len(own), mesh.dim + 2))
        for block, rule, gradients, _ in gradients_over(mesh, self.conduction.space, mesh.region()):
            fits = rule.to_nodes @ np.einsum("cqin,cn->cqi", gradients, own[block.nodes])
            fits = fits.reshape(-1, mesh.dim)
            columns = np.column_stack([fits, np.einsum("ni,ni->n", fits, fits), np.ones(len(fits))])
            kernels.add_rows(sums, block.nodes.ravel(), columns)
        gradient, squares = in_3d(sums[:, :-2] / sums[:, -1:]), sums[:, -2] / sums[:, -1]
        every = np.array([each.law.conductivity(own) for each in self.conduction.conductors])
        conductivity = every[self.materials, np.arange(len(own)), None]
        return {
            "temperature_gradient": gradient,
            "heat_flux": -conductivity * gradient,
            "heat_flux_error": conductivity * scatter(gradient, squares),
        }

    def flow(self, place: Place) -> Callable[[ThermalState], float]:
        """The power that enters through faces: by loads, by given temperatures, and across joints."""
        mesh = self.conduction.mesh
        faces, every = mesh.pieces(place), mesh.nodes(place)

        def read(state: ThermalState) -> float:
            total = sum(
                float(inflow.at_points(state.temperatures)[np.isin(inflow.patch.ids, place.ids)].sum())
                for inflow in state.inflows
            )
            # A face that only borders on a held or joined one takes none of what enters at their shared nodes.
            ways = [(state.reactions, state.is_held)]
            if state.gap_conductance is not None:
                ways.append((-(state.gap_conductance @ state.temperatures), abs(state.gap_conductance).sum(axis=1) > 0))
            for powers, is_open in ways:
                nodes = np.concatenate([each.nodes[is_open[each.nodes].all(axis=1)].ravel() for each in faces])
                total += float(powers[np.intersect1d(nodes, every)].sum())
            return total

        return read

    def depth(self, face: Place, above: float | None) -> Callable[[ThermalState], float]:
        """How far below a face the material has been over half molten, or else hotter than `above`."""
        mesh, found = self.split, list(samples(self.split, face))
        positions, normals = (
            np.vstack([getattr(each, name).reshape(-1, mesh.dim) for each in found])
            for name in ("positions", "normals")
        )
        tree, edges = scipy.spatial.KDTree(positions), _segments(mesh)

        def read(state: ThermalState) -> float:
            peaks = state.peaks[self.numbers]
            every = np.array([_excess(each.law, peaks, above) for each in self.conduction.conductors])
            excess = every[self.materials, np.arange(len(peaks))]
            crossed = edges[(excess[edges] > 0).sum(axis=1) == 1]
            shares = excess[crossed[:, :1]] / -np.diff(excess[crossed], axis=1)
            ends = mesh.points[crossed]
            points = np.vstack([mesh.points[excess > 0], ends[:, 0] + shares * (ends[:, 1] - ends[:, 0])])
            nearest = tree.query(points)[1]
            return float(((positions[nearest] - points) * normals[nearest]).sum(axis=1).max(initial=0.0))

        return read


def _excess(law: Thermal, peaks: Floats, above: float | None) -> Floats:
    """Enthalpy places a sharp front between two nodes, which temperature cannot."""
    if above is not None or not law.melting:
        return peaks - (np.inf if above is None else above)
    middle = np.array([sum(law.melting) / 2])
    return law.enthalpy(peaks) - law.enthalpy(middle) if law.capacity.greatest else peaks - middle


def _segments(mesh: Mesh) -> Ints:
    """Between neighbouring nodes along the edges of the cells: (segments, 2)."""
    found = []
    for block in mesh.blocks:
        for index, (start, end) in enumerate(block.kind.shape.edges):
            middle = block.kind.corner_count + index
            pairs = [(start, middle), (middle, end)] if block.kind.order == 2 else [(start, end)]
            found += [block.nodes[:, pair] for pair in pairs]
    return np.vstack(found)
