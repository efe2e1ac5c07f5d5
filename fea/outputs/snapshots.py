"""The fields that a vibration step stores."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..model.output_fields import von_mises
from ..model.problem import Problem
from ..model.procedures import Modal, ModalHarmonic, RandomResponse
from .frame import OutputFrame
from .oscillation import Oscillation, amplitude, equivalent


@dataclass(frozen=True)
class Snapshot:
    label: str
    fields: dict[str, Floats]


def snapshots_of(problem: Problem, frame: OutputFrame) -> Iterator[tuple[float, Snapshot]]:
    """Each with its place in the step's unit of time."""
    step, vibration, motion = frame.increment.step, frame.increment.vibration, frame.oscillation
    assert vibration
    if modes := vibration.modes:
        for row, value in enumerate(modes.values):
            hertz = f"{value / 2 / np.pi + 0.0:.5g}"
            words = f"{hertz} Hz" if problem.has_units else f"frequency {hertz}"
            words = words if isinstance(step.procedure, Modal) else f"factor {value:.5g}"
            yield (row + 1) / len(modes.values), at_frequency(motion, row, f"Mode {modes.first + row + 1}, {words}")
    elif isinstance(step.procedure, RandomResponse):
        yield 1.0, of_noise(motion)
    else:
        named = [each.frequency for each in problem.outputs_of(step).values() if each.frequency]
        found = list(of_parts(motion) if isinstance(step.procedure, ModalHarmonic) else of_sweep(motion, named))
        yield from (((row + 1) / len(found), each) for row, each in enumerate(found))


def of_parts(motion: Oscillation) -> Iterator[Snapshot]:
    """The real and the imaginary part, where the modes answer most."""
    row = int(np.linalg.norm(motion.response.coordinates, axis=1).argmax())
    one, nodes = motion.only(row), np.arange(len(motion.split.origin))
    moves, stress = (one.nodal(source, nodes)[0] for source in ("displacement", "stress"))
    for name, part in (("real", np.real), ("imaginary", np.imag)):
        fields = {"displacement": part(moves), "stress": part(stress), "von_mises": von_mises(part(stress))}
        yield Snapshot(f"Frequency {motion.response.omegas[row] / 2 / np.pi:.5g}, {name} part", fields)


def at_frequency(motion: Oscillation, row: int, label: str) -> Snapshot:
    """At the instant of the greatest displacement; the von Mises stress is each node's greatest in a cycle."""
    one, nodes = motion.only(row), np.arange(len(motion.split.origin))
    moves, stress = (one.nodal(source, nodes)[0] for source in ("displacement", "stress"))
    turn = np.exp(-0.5j * np.angle((moves[amplitude(moves).argmax()] ** 2).sum()))
    fields = {"displacement": (turn * moves).real, "stress": (turn * stress).real}
    return Snapshot(label, fields | {"von_mises": amplitude(equivalent(stress))})


def of_sweep(motion: Oscillation, named: Sequence[float]) -> Iterator[Snapshot]:
    """Where the displacement is greatest, and at a few frequencies that outputs name."""
    omegas, moves = motion.response.omegas, motion.moves.reshape(-1, motion.moves.shape[-1])
    own = motion.response.coordinates
    rows = {int(((own @ (moves.T @ moves)) * own.conj()).sum(axis=1).real.argmax())}
    rows |= {int(np.abs(omegas - 2 * np.pi * each).argmin()) for each in list(dict.fromkeys(named))[:5]}
    return (at_frequency(motion, row, f"{omegas[row] / 2 / np.pi:.5g} Hz") for row in sorted(rows))


def of_noise(motion: Oscillation) -> Snapshot:
    """The root mean square of each component."""
    weights, count = motion.response.weights, len(motion.split.origin)
    assert weights is not None
    parts: dict[str, list[Floats]] = {"displacement": [], "stress": [], "von_mises": []}
    for nodes in np.array_split(np.arange(count), 1 + count * len(weights) // 400_000):
        stress = motion.nodal("stress", nodes)
        for name, values in zip(parts, (motion.nodal("displacement", nodes), stress, equivalent(stress)), strict=True):
            parts[name].append(np.tensordot(weights, values.real**2 + values.imag**2, axes=1))
    squares = {name: np.vstack(each) for name, each in parts.items()}
    squares["von_mises"] = squares["von_mises"].sum(axis=1)
    return Snapshot("rms", {name: np.sqrt(each) for name, each in squares.items()})
