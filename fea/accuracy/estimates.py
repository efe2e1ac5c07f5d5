"""For each output of a solved step, how much of its error comes from each cell.

In a linear static or steady heat step that is the product of two misfits: the solution's, and that of the output's dual
problem. A value at a point adds the misfit of its own cells. A frequency or an energy is its own dual. Any other output
gets the misfit in energy through its step, which shows where to refine, and not how large the error is.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..accuracy.cells import cell_sizes, everywhere, greatest_at_nodes, has_any_of, means_of_cells
from ..accuracy.features import Feature, Features
from ..accuracy.misfit import Misfit, misfit_of
from ..arrays import Floats
from ..mesh.edges import WAYS
from ..model.requests import OutputRequest
from ..model.vibration import Modes
from ..outputs.frame import OutputFrame, SplitMesh
from ..outputs.oscillation import Oscillation
from ..outputs.outcome import Observer, Outcome
from ..procedures.analysis import Analysis
from . import influence
from .focus import GRADIENTS, Focus, feature_at, features_of, focus_of

_BETWEEN_NODES = 0.05
"""The error of a displacement or temperature in a cell, over that of its gradient times the cell's size."""
_MOST_STATES = 24


@dataclass(frozen=True)
class Estimate:
    errors: Floats
    """(cells, WAYS); in SI if it is scaled."""
    is_scaled: bool
    typical: float = 0.0
    feature: Feature | None = None
    cell_size: float = 0.0


class Estimator(Observer):
    """It watches one solve."""

    def __init__(self, analysis: Analysis, has_geometry: bool, found: dict[str, Estimate]) -> None:
        """It fills `found`."""
        self._analysis, self._problem, self._has_geometry, self._found = analysis, analysis.problem, has_geometry, found
        self._states: dict[bool, list[Floats]] = {False: [], True: []}
        """Displacements and temperatures so far, on the split mesh."""
        analysis.keeps_solver = True

    @property
    def is_linear(self) -> bool:
        """Whether each step stands alone, with no history of load or time."""
        return not self._problem.is_gradual

    def observe(self, frame: OutputFrame) -> None:
        self._split = frame.split
        if frame.is_due and not (self.is_linear or frame.increment.vibration):
            for is_thermal, values in self._fields(frame):
                self._states[is_thermal].append(values.astype(np.float32))

    def finish(self, frame: OutputFrame, outcome: Outcome) -> None:
        own = {} if outcome.failure else self._problem.outputs_of(frame.increment.step)
        with self._analysis.monitor.phase("estimate"):
            if own and (vibration := frame.increment.vibration):
                self._found |= self._of_vibration(own, frame.oscillation, vibration.modes)
            elif own:
                misfits = {is_thermal: self._misfit(values) for is_thermal, values in self._fields(frame)}
                rough = {each: self._through_time(each, misfit) for each, misfit in misfits.items()}
                for name, request in own.items():
                    self._found[name] = self._of_state(frame, request, misfits, rough)
        self._analysis.solver = None

    def _fields(self, frame: OutputFrame) -> Iterator[tuple[bool, Floats]]:
        if frame.is_stressed:
            yield False, frame.nodal["displacement"][:, : self._split.model.mesh.dim]
        if frame.heat and self._split.heat:
            temperatures = frame.nodal["temperature"]
            yield True, temperatures - temperatures.min()

    def _misfit(self, values: Floats) -> Misfit:
        return misfit_of(self._split.mesh, self._split.model.space, np.asarray(values, float))

    def _moduli(self, is_thermal: bool) -> Floats:
        return cell_moduli(self._split, is_thermal)

    @cached_property
    def _sizes(self) -> Floats:
        return cell_sizes(self._split.model.mesh)

    def _through_time(self, is_thermal: bool, last: Misfit) -> Floats:
        states, moduli = self._states[is_thermal], self._moduli(is_thermal)
        squares, whole = last.squares, last.whole
        for each in map(self._misfit, states[:: 1 + len(states) // (_MOST_STATES * (1 + is_thermal))]):
            squares, whole = squares + each.squares, whole + each.whole
        return replace(last, squares=squares, whole=whole).share(moduli)

    def _of_vibration(
        self, own: dict[str, OutputRequest], motion: Oscillation, modes: Modes | None
    ) -> dict[str, Estimate]:
        origin = self._split.origin
        omegas, coordinates, shares = motion.response.omegas, motion.response.coordinates, dict[int, Floats]()

        def share(row: int) -> Floats:
            if row not in shares:
                moves = (motion.moves @ coordinates[row])[origin]
                shape = (moves * np.exp(-0.5j * np.angle((moves**2).sum()))).real
                shares[row] = self._misfit(shape).share(self._moduli(False))
            return shares[row]

        found = {}
        for name, request in own.items():
            if modes:
                is_list = not request.mode and request.definition.is_total
                rows = list(range(len(omegas))) if is_list else [min(request.mode or 1, len(omegas)) - 1]
                rows = [row for row in rows if modes.values[row]]  # a rigid motion has no strain to judge
            elif request.frequency:
                rows = [int(np.abs(omegas - 2 * np.pi * request.frequency).argmin())]
            else:
                peak = int(np.linalg.norm(coordinates, axis=1).argmax())
                rows = sorted({peak, *np.linspace(0, len(omegas) - 1, 5).astype(int).tolist()})
            errors = sum((share(row) for row in rows), np.zeros((self._split.model.mesh.cell_count, WAYS))) / max(
                len(rows), 1
            )
            is_scaled = bool(request.field == "frequency" and modes and self.is_linear)
            scale = float(omegas[rows].max(initial=0.0)) / (4 * np.pi) if is_scaled else 1.0
            found[name] = Estimate(scale * errors, is_scaled)
        return found

    def _of_state(
        self,
        frame: OutputFrame,
        request: OutputRequest,
        misfits: dict[bool, Misfit],
        rough: dict[bool, Floats],
    ) -> Estimate:
        split, step, source = frame.split, frame.increment.step, request.definition.source
        is_thermal = request.definition.is_thermal or False not in misfits
        misfit, moduli = misfits[is_thermal], self._moduli(is_thermal)
        local = misfit.typical * self._gains(frame, source, moduli)[:, None]
        focus = focus_of(request, frame, 2 * greatest_at_nodes(split.mesh, local.sum(axis=1)))
        features = features_of(step, is_thermal, self._has_geometry)
        feature = feature_at(step, features, focus, True) if focus else None
        if feature and source not in (*GRADIENTS, "contact") and feature.kind not in ("point", "jump"):
            feature = None
        if feature and focus and focus.is_peak:  # one place is enough to tell whether it has a limit
            focus = replace(focus, nodes=focus.nodes[:1], weights=np.ones(1))
        dual = self._dual(frame, request, focus, moduli) if self.is_linear else None
        typical = _typical(frame, request, focus, misfit.volumes)
        if dual is not None:
            errors = moduli[:, None] * np.sqrt(misfit.squares * self._misfit(dual).squares)
        elif is_own_dual := source == "energy" and self.is_linear:
            errors = moduli[:, None] * misfit.squares / 2
        else:
            errors = rough[is_thermal]
        is_scaled = dual is not None or is_own_dual
        if focus and focus.is_pointwise:
            is_near = has_any_of(split.mesh, focus.nodes)
            near = local * is_near[:, None]
            worst = near.sum(axis=1).max() if is_scaled else errors.sum()
            if focus.is_peak:  # among many rivals, the node that gives the value must not be passed over
                own = local * has_any_of(split.mesh, focus.nodes[:1])[:, None]
                near = near + own * (near.sum() / max(float(own.sum()), 1e-300))
            errors = errors + near * (worst / max(float(near.sum()), 1e-300))
        if split.model.contacts and not is_thermal:  # no misfit shows how well two faces meet
            is_pressed = has_any_of(split.mesh, np.flatnonzero(frame.nodal["contact"][:, 0] > 0))
            pressed = everywhere(split.mesh) * is_pressed[:, None]
            errors = errors + pressed * (errors.sum() / max(pressed.sum(), 1))
        if not is_thermal and True in rough:
            errors = errors + rough[True] * (max(typical, 0.0) if is_scaled else 1.0)
        if not feature and source in ("displacement", "energy", "temperature", "heat_flow"):
            # A point that is held, or a jump in temperature, takes the limit from values elsewhere too.
            worst_cell = np.array([errors.sum(axis=1).argmax()])
            corners = split.model.mesh.pieces(split.model.mesh.region(worst_cell))[0].nodes[0]
            around = features.cells_at(corners)
            nearby = (features.at(node, around) for node in corners.tolist() if _is_acted_on(features, node))
            feature = next((replace(f, is_sure=False) for f in nearby if f and f.kind in ("point", "jump")), None)
        return Estimate(errors, is_scaled, typical, feature, self._size_at(feature) if feature else 0.0)

    def _gains(self, frame: OutputFrame, source: str, moduli: Floats) -> Floats:
        """What turns the misfit of each cell's gradient into one of the source."""
        if source in ("strain", "plastic_strain", "temperature_gradient"):
            return np.ones(len(moduli))
        if source == "energy_density":
            return means_of_cells(frame.split.mesh, np.linalg.norm(frame.nodal["stress"], axis=1))
        if source in (*GRADIENTS, "contact"):
            return moduli
        return _BETWEEN_NODES * self._sizes

    def _dual(self, frame: OutputFrame, request: OutputRequest, focus: Focus | None, moduli: Floats) -> Floats | None:
        source, solver = request.definition.source, self._analysis.solver
        if focus and source in ("temperature", "heat_flux", "temperature_gradient"):
            return influence.of_heat(frame, focus, self._analysis.heat_solver, moduli)
        if source == "heat_flow":
            return influence.of_heat_flow(frame, request, self._analysis.heat_solver)
        if solver and focus and source in ("displacement", "stress", "strain"):
            return influence.of_field(frame, focus, solver)[frame.split.origin]
        if solver and source in ("reaction", "reaction_moment"):
            return influence.of_reaction(frame, request, solver)[frame.split.origin]
        return None

    def _size_at(self, feature: Feature) -> float:
        mesh = self._split.model.mesh
        node = ((mesh.points - feature.position) ** 2).sum(axis=1).argmin()
        return float(np.exp(np.log(self._sizes[has_any_of(mesh, np.array([node]))]).mean()))


def cell_moduli(split: SplitMesh, is_thermal: bool) -> Floats:
    """Twice the shear modulus of each cell, or its conductivity."""
    if is_thermal and split.heat:
        each = [own.law.conductivity.greatest or 1.0 for own in split.heat.conduction.conductors]
    else:
        each = [2 * material.law.shear_modulus for material in split.model.materials.values()]
    return np.asarray(np.array(each)[split.model.cell_materials])


def _is_acted_on(features: Features, node: int) -> bool:
    return any(each.nodes[node] for each in features.conditions)


def _typical(frame: OutputFrame, request: OutputRequest, focus: Focus | None, volumes: Floats) -> float:
    source = request.definition.source
    if source in ("temperature", "peak_temperature"):
        return float(np.ptp(frame.nodal["peak_temperature"]))
    if focus and source != "cycle" and source != "contact":
        squares = means_of_cells(frame.split.mesh, (frame.nodal[source] ** 2).sum(axis=1))
        return float(np.sqrt(volumes @ squares / volumes.sum()))
    if source in ("reaction", "reaction_moment", "contact_force"):
        forces = np.abs(frame.structure.reactions).sum() / 2 + np.abs(frame.structure.loads).sum() / 2
        return float(forces * (frame.split.mesh.extent if source == "reaction_moment" else 1.0))
    return frame.heat.turnover / 2 if source == "heat_flow" and frame.heat and not frame.heat.steps else 0.0
