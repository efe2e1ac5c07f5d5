"""Solve a modal, buckling, harmonic or random step about the state that the steps before it left."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..case.outputs import OutputTable
from ..case.sequence import Step
from ..monitor import Monitor
from ..outputs import snapshots
from ..outputs.frame import SplitMesh
from ..outputs.oscillation import Oscillation
from ..outputs.snapshots import Snapshot
from ..steps.incremental import Footing
from ..terms.follower import FollowerPressure
from ..terms.lump import RigidMass
from ..vibration.linearised import Linearised
from ..vibration.modes import Modes, buckling_modes, natural_modes
from ..vibration.response import Excitation, Forced, Response
from ..vibration.valves import Valve
from .goals import Goals
from .loads import weights_of

SHAPE = 1e-3
"""The greatest displacement of a mode, as it is reported and stored."""


@dataclass(frozen=True)
class Vibration:
    oscillation: Oscillation
    account: dict[str, Any]
    """How it was solved, and how well."""
    modes: Modes | None = None


def vibrate(goals: Goals, split: SplitMesh, footing: Footing, monitor: Monitor) -> Vibration:
    step, model = goals.step, goals.model
    valves, shut = _valves(goals, footing)
    linear = Linearised(model, footing, goals.amplitudes, _weights(goals, excited=False), shut)
    if not model.is_large_strain and footing.reactions.any() and step.table.type != "harmonic":
        monitor.warn(f"{step.key}: the stress of earlier steps changes the stiffness only with large_strain = true.")
    with monitor.phase("assemble"):
        assert linear.pencil
    forces = np.zeros(model.layout.size)
    driving = {name: each for name, each in goals.loads.items() if step.loads[name][0] in step.excited}
    model.layout.displacements(forces)[:] = sum(each for _, each, _ in driving.values())
    with monitor.phase("solve"):
        if step.table.type == "modal":
            return _of_modes(split, linear, natural_modes(linear, step.table.mode_count), step, monitor)
        followers = [
            FollowerPressure(model.mesh, model.space, place, table.pressure)
            for name, (place, _, _) in driving.items()
            if (table := step.loads[name][1]).pressure and table.follow
        ]
        if step.table.type == "buckling":
            modes = buckling_modes(linear, forces, followers, _weights(goals, excited=True), step.table.mode_count)
            return _of_modes(split, linear, modes, step, monitor)
        response = _respond(goals, Forced(linear, _excitation(step, forces, model.mesh.dim), valves, monitor.advance))
    return Vibration(Oscillation(split, linear, response), response.account)


def _weights(goals: Goals, excited: bool) -> dict[RigidMass, Floats]:
    found: dict[RigidMass, Floats] = {}
    for key, table in goals.step.loads.values():
        if table.acts_on_mass and (key in goals.step.excited) == excited:
            for mass, field in weights_of(goals.model, key, table.at(goals.step.age(key))).items():
                found[mass] = found.get(mass, 0.0) + field
    return found


def _valves(goals: Goals, footing: Footing) -> tuple[list[Valve], list[int]]:
    """The channels whose effect follows the amplitude, and those that are shut. Modes have no amplitude."""
    circuit, kind, valves, shut = goals.model.circuit, goals.step.table.type, list[Valve](), list[int]()
    thresholds = goals.at(0.0).valves.thresholds
    for index, channel in enumerate(circuit.channels.values() if circuit else ()):
        assert circuit
        is_on_stop = abs(circuit.parts(footing.state.solution)[1][index]) > 0.999 * channel.travel
        if index in thresholds or np.isfinite(channel.travel):
            if is_on_stop or kind in ("modal", "buckling"):
                shut.append(index)
            else:
                valves.append(Valve(index, thresholds.get(index, 0.0), channel.travel))
    return valves, shut


def _excitation(step: Step, forces: Floats, dim: int) -> Excitation:
    base = step.table.base_motion
    return Excitation(forces, np.array(base.direction), base.amplitudes) if base else Excitation(forces, np.zeros(dim))


def _respond(goals: Goals, forced: Forced) -> Response:
    case, table = goals.case, goals.step.table
    if table.type == "harmonic":
        named = [each.frequency for each in case.outputs_of(goals.step).values()]
        frequencies = np.unique([*table.frequencies, *filter(None, named)])
        return forced.harmonic(2 * np.pi * frequencies, table.method == "direct")
    spectrum, (low, high) = table.spectrum
    knots = spectrum.curve.knots
    if spectrum.curve.is_table and (low < 0.999 * knots[0] or high > 1.001 * knots[-1]):
        goals.monitor.warn(f"{goals.step.key}.band reaches past the spectrum's table, where it is taken as zero.")
    band = 2 * np.pi * low, 2 * np.pi * high
    return forced.random(band, lambda omegas: spectrum(omegas / (2 * np.pi)), [2 * np.pi * each for each in knots])


def _of_modes(split: SplitMesh, linear: Linearised, modes: Modes, step: Step, monitor: Monitor) -> Vibration:
    model, count, is_modal = linear.model, len(modes.values), step.table.type == "modal"
    if count < step.table.mode_count:
        monitor.warn(f"{step.key}: the model has only {count} of the {step.table.mode_count} modes that are asked for.")
    moves = modes.shapes[: model.mesh.points.size]
    sizes = np.linalg.norm(moves.reshape(*model.mesh.points.shape, count), axis=1).max(axis=0).clip(min=1e-100)
    signs = np.where(moves[np.abs(moves).argmax(axis=0), np.arange(count)] < 0, -1, 1)
    response = Response(modes.values * is_modal, modes.shapes * signs * SHAPE / sizes, np.eye(count, dtype=complex))
    return Vibration(Oscillation(split, linear, response), {"solver": modes.solver, "residual": modes.residual}, modes)


def snapshots_of(step: Step, vibration: Vibration, outputs: Iterable[OutputTable]) -> Iterator[tuple[float, Snapshot]]:
    """Each with its place in the step's unit of time."""
    motion = vibration.oscillation
    if vibration.modes:
        values = vibration.modes.values
        for row, value in enumerate(values):
            words = f"{value / 2 / np.pi + 0.0:.5g} Hz" if step.table.type == "modal" else f"factor {value:.5g}"
            yield (row + 1) / len(values), snapshots.at_frequency(motion, row, f"Mode {row + 1}, {words}")
    elif step.table.type == "random":
        yield 1.0, snapshots.of_noise(motion)
    else:
        found = list(snapshots.of_sweep(motion, [each.frequency for each in outputs if each.frequency]))
        yield from (((row + 1) / len(found), each) for row, each in enumerate(found))


def mode_table(step: Step, vibration: Vibration) -> dict[str, Any]:
    """As the JSON holds it, in SI."""
    modes, motions = vibration.modes, vibration.oscillation.split.model.space.motions
    assert modes
    if modes.effective_masses is None or modes.totals is None or modes.damping_ratios is None:
        return {"step": step.name, "buckling_factor": modes.values.tolist()}
    return {
        "step": step.name,
        "frequency": (modes.values / (2 * np.pi)).tolist(),
        "damping_ratio": modes.damping_ratios.tolist(),
        "effective_mass": dict(zip(motions, modes.effective_masses.T.tolist(), strict=True)),
        "total_mass": dict(zip(motions, modes.totals.tolist(), strict=True)),
    }
