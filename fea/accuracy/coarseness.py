"""What one solve shows of its own error: outputs whose mesh is too coarse, and peaks that have no limit."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..accuracy.misfit import misfit_of
from ..errors import in_mm
from ..mesh.selectors import EVERYTHING, select
from ..model.problem import Problem
from ..model.requests import OutputRequest
from ..monitor import Monitor
from ..outputs.frame import OutputFrame
from ..outputs.outcome import Observer, Outcome
from ..outputs.probes import nodes_on
from ..outputs.requests import within_of
from ..outputs.snapshots import of_noise, of_sweep
from .estimates import cell_moduli
from .focus import GRADIENTS, Focus, feature_at, features_of, focus_of, singular_entry, singularity_near

_ROUGH = 0.05
"""Cells that differ by this share of the stress or flux at an output are too coarse for it."""
_UNEVEN = 0.01
"""At a singular feature, cells differ by more than this share however small they are."""
_STIFF = 0.03
"""A misfit of this share of the energy shows in displacements, temperatures and frequencies."""
_FIX = "Refine with {}, or run with --accuracy 1% for a value with an error bar."


@dataclass
class Coarseness(Observer):
    """It judges the end of each step of an ordinary run."""

    problem: Problem
    monitor: Monitor
    name = "coarseness"
    _peaks: dict[str, tuple[float, float, int]] = field(default_factory=dict)
    """Of each output that is a peak in space and time: its greatest stored value, the scatter there, and the node."""

    def saved(self) -> Any:
        return self._peaks

    def restore(self, saved: Any, frame: OutputFrame) -> None:
        self._peaks = saved

    def observe(self, frame: OutputFrame) -> None:
        if not frame.is_due or frame.increment.vibration:
            return
        for name, request in self.problem.outputs_of(frame.increment.step).items():
            is_wanted = request.over in ("max", "min") and request.definition.source == "stress" and _is_peak(request)
            if is_wanted and (focus := focus_of(request, frame)):
                value = focus.field.pick(frame.nodal["stress"][focus.nodes[:1]]).item()
                value *= 1 if request.over == "max" else -1
                if name not in self._peaks or value > self._peaks[name][0]:
                    share, node = self._scatter(frame, focus, False)[0], int(focus.nodes[0])
                    self._peaks[name] = value, 0.0 if self._yields(frame, node) else share, node

    def finish(self, frame: OutputFrame, outcome: Outcome) -> None:
        if not outcome.failure:
            with self.monitor.phase("estimate"):
                self._judge(frame, outcome.outputs)

    def _judge(self, frame: OutputFrame, entries: dict[str, dict[str, Any]]) -> None:
        step = frame.increment.step
        own = self.problem.outputs_of(step)
        if frame.increment.vibration:
            self._judge_modes({name: each for name, each in own.items() if each.field == "frequency"}, frame)
            self._judge_vibrating_peaks(frame, own, entries)
            return
        for name in own:
            if name in self._peaks and self._peaks[name][1] > _UNEVEN:
                entries[name] |= self._mark_near(frame, name, self._peaks[name][2])
        smooth: dict[bool, list[str]] = {False: [], True: []}
        # The last state says nothing of a peak at some other time.
        for name, request in ((name, request) for name, request in own.items() if not request.over):
            source = request.definition.source
            if source in ("displacement", "energy") or (source == "temperature" and not step.duration):
                smooth[request.definition.is_thermal].append(name)
            if source in (*GRADIENTS, "displacement", "temperature") and request.reduce != "mean":
                entries[name] |= self._judge_point(frame, name, request)
        for is_thermal, names in smooth.items():
            if names := [name for name in names if "singular" not in entries[name]]:
                self._warn_if_stiff(names, self._heat_misfit(frame) if is_thermal else _misfit(frame))

    def _judge_point(self, frame: OutputFrame, name: str, request: OutputRequest) -> dict[str, object]:
        """What the entry of a singular output gains."""
        step = frame.increment.step
        is_thermal, is_gradient = request.definition.is_thermal, request.definition.source in GRADIENTS
        if request.average or (is_thermal and not (frame.split.heat and frame.split.heat.is_conducting)):
            return {}
        if not (
            is_gradient or any(not each.place.dim for each in step.loads.boundary_conditions() if each.role == "load")
        ):
            return {}
        if not (focus := focus_of(request, frame)) or not focus.is_pointwise:
            return {}
        share, node = self._scatter(frame, focus, is_thermal)
        if share > _UNEVEN and not request.is_curve and (is_thermal or not self._yields(frame, node)):
            features = features_of(step, is_thermal, True)
            feature = feature_at(step, features, focus, False)
            if is_gradient and focus.is_peak and not (feature and feature.is_sure):
                feature = singularity_near(features, int(frame.split.origin[focus.nodes[0]]))
            if feature and feature.is_sure and (is_gradient or feature.kind == "point"):
                marks, warning = singular_entry(self.problem, name, feature)
                self.monitor.warn(warning)
                return marks
        if share > _ROUGH and is_gradient:
            self.monitor.warn(
                f"The mesh is too coarse for outputs.{name}: at {in_mm(frame.split.mesh.points[node])} its cells "
                f"differ by {100 * share:.0f}% of the {'heat flux' if is_thermal else 'stress'}. "
                + _FIX.format("[mesh.local.NAME]")
            )
        return {}

    def _judge_vibrating_peaks(
        self, frame: OutputFrame, own: dict[str, OutputRequest], entries: dict[str, dict[str, Any]]
    ) -> None:
        """The greatest stress of a forced vibration, and the least life, lie where its von Mises stress peaks."""
        motion, split = frame.oscillation, frame.split
        names = [
            name
            for name, each in own.items()
            if _is_peak(each) and (each.definition.source, each.reduce) in (("stress", "max"), ("spectral_life", "min"))
        ]
        if not (names and motion.response.excitation):
            return
        snapshots = [of_noise(motion)] if motion.response.weights is not None else of_sweep(motion, ())
        stress = next(iter(snapshots)).fields["von_mises"]
        for name in names:
            place = select(split.model.mesh, own[name].on or (EVERYTHING,))
            nodes = nodes_on(split, place, within_of(split.model.mesh, own[name]))
            entries[name] |= self._mark_near(frame, name, int(nodes[stress[nodes].argmax()]))

    def _mark_near(self, frame: OutputFrame, name: str, node: int) -> dict[str, object]:
        """What an entry gains if this node of the split mesh lies at a singular feature."""
        features = features_of(frame.increment.step, False, True)
        if not (feature := singularity_near(features, int(frame.split.origin[node]))):
            return {}
        marks, warning = singular_entry(self.problem, name, feature)
        self.monitor.warn(warning)
        return marks

    def _yields(self, frame: OutputFrame, node: int) -> bool:
        """Plastic flow puts a bound on the stress."""
        return bool(frame.split.model.is_plastic and frame.nodal["plastic_strain"][node, 0] > 0)

    def _scatter(self, frame: OutputFrame, focus: Focus, is_thermal: bool) -> tuple[float, int]:
        """The greatest in the cells at the output, since a node with one cell has none of its own; and a node there."""
        source, mesh = "heat_flux" if is_thermal else "stress", frame.split.mesh
        errors, values = frame.nodal[f"{source}_error"][:, 0], frame.nodal[source]
        is_read = np.bincount(focus.nodes, minlength=len(errors)) > 0
        near = np.concatenate([block.nodes[is_read[block.nodes].any(axis=1)].ravel() for block in mesh.blocks])
        # A stress that is slight beside those elsewhere need not be known closely.
        size = max(np.linalg.norm(values[near], axis=1).max(), np.linalg.norm(values[::7], axis=1).mean(), 1e-100)
        worst = near[errors[near].argmax()]
        node = focus.nodes[np.linalg.norm(mesh.points[focus.nodes] - mesh.points[worst], axis=1).argmin()]
        return float(errors[worst] / size) if size > _noise(frame, is_thermal) else 0.0, int(node)

    def _heat_misfit(self, frame: OutputFrame) -> float:
        temperatures = frame.nodal["temperature"]
        if np.ptp(temperatures) < 1e-6 * temperatures.max():
            return 0.0
        misfit = misfit_of(frame.split.mesh, frame.split.model.space, temperatures - temperatures.min())
        return float(misfit.share(cell_moduli(frame.split, True)).sum())

    def _judge_modes(self, own: dict[str, OutputRequest], frame: OutputFrame) -> None:
        """The highest that is asked for stands for all."""
        if own and frame.increment.vibration and (modes := frame.increment.vibration.modes):
            name = max(own, key=lambda each: own[each].mode or len(modes.values))
            row = min(own[name].mode or len(modes.values), len(modes.values)) - 1
            if modes.values[row]:
                shape = frame.oscillation.moves[frame.split.origin, :, row]
                misfit = misfit_of(frame.split.mesh, frame.split.model.space, shape)
                self._warn_if_stiff([name], float(misfit.share(cell_moduli(frame.split, False)).sum()) / 2)

    def _warn_if_stiff(self, names: list[str], share: float) -> None:
        if share > _STIFF:
            self.monitor.warn(
                f"The mesh is too coarse for {', '.join(f'outputs.{name}' for name in names)}: "
                f"the estimated error in energy is {100 * share:.0f}%. " + _FIX.format("mesh.size")
            )


def _is_peak(request: OutputRequest) -> bool:
    return request.reduce in ("max", "min") and not (request.position or request.along or request.average)


def _misfit(frame: OutputFrame) -> float:
    """As a share of the energy.

    At large strain it comes from the strain. The true stress at a bonded edge of rubber, whose cells are crushed and
    far stiffer than at rest, would overstate it several times.
    """
    split, volumes = frame.split, frame.nodal["volume"][:, 0]
    if not np.abs(frame.nodal["stress"][::7]).max() > _noise(frame, False):
        return 0.0
    if split.model.is_large_strain:
        moves = frame.nodal["displacement"][:, : split.mesh.dim]
        strains = misfit_of(split.mesh, split.model.space, moves, is_large_strain=True)
        return float(strains.share(cell_moduli(split, False)).sum())
    moduli = np.array([each.law.shear_modulus for each in split.model.materials.values()])[split.materials]
    misfit = volumes @ (frame.nodal["stress_error"][:, 0] ** 2 / (4 * moduli))
    return float(misfit / max(volumes @ frame.nodal["energy_density"][:, 0], 1e-300))


def _noise(frame: OutputFrame, is_thermal: bool) -> float:
    """The stress or flux that round-off leaves in a body that moves or expands freely, or is evenly warm."""
    split = frame.split
    if is_thermal:
        assert split.heat
        conductivity = max(each.law.conductivity.greatest for each in split.heat.conduction.conductors)
        return float(1e-6 * conductivity * frame.nodal["temperature"].max() / split.mesh.extent)
    modulus = min(each.law.shear_modulus for each in split.model.materials.values())
    return float(1e-5 * modulus * np.abs(frame.nodal["displacement"][::7]).max() / split.mesh.extent)
