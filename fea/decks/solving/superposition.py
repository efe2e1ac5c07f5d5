"""*MODAL DYNAMIC and *STEADY STATE DYNAMICS: sums of the modes of the last frequency step."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.linalg import expm

from ...arrays import Floats
from ...vibration.linearised import Linearised
from ...vibration.modes import Modes
from ..reading.actions import FORCES, Family
from .increments import Increments
from .moments import Account, Moment
from .perturbations import Perturbations
from .schedules import Stage

_FRAMES = 20
_MOST_FREQUENCIES = 100_000


@dataclass
class Superposition:
    perturbations: Perturbations
    _left: tuple[Modes, Floats] | None = None
    """The modal displacements and velocities at the end of the last step in time."""

    def _basis(self, stage: Stage) -> tuple[Linearised, Modes, Floats]:
        """With the damping between the modes."""
        assert self.perturbations.basis
        (linear, modes), step, march = self.perturbations.basis, stage.step, self.perturbations.march
        for entry in step.entries:
            if entry.family in (Family.DISPLACEMENT, Family.TEMPERATURE):
                raise entry.row.card.error(f"this is not supported in {step.procedure.title}. Use *DYNAMIC.")
        if march.model.contacts or march.model.flows:
            raise step.procedure.error("contact and plasticity are not supported in a sum of modes. Use *DYNAMIC.")
        self.perturbations.account = Account(
            {"solver": f"a sum of {len(modes.values)} modes", "residual": modes.residual}
        )
        omegas, own = modes.values, np.zeros(len(modes.values))
        for card in step.damping:
            for row in card.filled_rows():
                first = row.whole(0, 1) or 1
                chosen = slice(first - 1, row.whole(1, first if row.word(0) else len(own)))
                if "RAYLEIGH" in card:
                    chosen = chosen if march.structure.deck.is_abaqus else slice(None)
                    own[chosen] = row.number(2) + row.number(3) * omegas[chosen] ** 2
                else:
                    own[chosen] = 2 * row.number(2) * omegas[chosen]
        damping = np.diag(own)
        for part in linear.parts:
            if rate := float(part.factor(np.ones(1))[0].imag):
                damping += rate * modes.shapes.T @ part.times(modes.shapes)
        return linear, modes, damping

    def in_time(self, stage: Stage) -> Iterator[Moment]:
        """Exact for loads that are straight between the ends of the increments."""
        (linear, modes, damping), owner, step = self._basis(stage), self.perturbations, stage.step
        count, points, increments = len(modes.values), linear.model.mesh.points, Increments(stage)
        state = self._left[1] if self._left and self._left[0] is modes else np.zeros(2 * count)
        if not self._left:
            state[count:] = linear.model.mass_times(owner.march.velocity).ravel() @ modes.shapes[: points.size]
        loading, stored = owner.march.plan.loadings[stage], 0
        knots = np.unique([time for family in FORCES for time in loading.courses[family].knots])
        force, steps = owner.forces(stage, linear, 0.0) @ modes.shapes, dict[str, Floats]()
        while not increments.is_done:
            start, end = increments.time, increments.target
            inside = knots[(knots > start + 1e-9 * end) & (knots < end * (1 - 1e-9)) & (not increments.is_fixed)]
            for before, time in pairwise([start, *inside, end]):
                if (key := f"{time - before:.10g}") not in steps:
                    steps[key] = _propagator(modes.values, damping, time - before)
                after = owner.forces(stage, linear, time) @ modes.shapes
                state, force = steps[key] @ np.concatenate([state, force, after - force]), after
            increments.accept(False)
            share, self._left = end / step.timing.period, (modes, state)
            is_stored = int(share * _FRAMES + 1e-9) > stored
            stored = int(share * _FRAMES + 1e-9)
            if is_stored or increments.is_printed:
                moment = owner.moment(
                    stage, linear, modes.shapes @ state[:count], stage.start + end, share, f"Time {end:.5g}"
                )
                velocity = (modes.shapes[: points.size] @ state[count:]).reshape(points.shape)
                yield replace(moment, velocity=velocity, is_printed=increments.is_printed, is_stored=is_stored)

    def harmonic(self, stage: Stage) -> Iterator[Moment]:
        """Each frequency gives its real part and then its imaginary part. An amplitude is over the frequency."""
        (linear, modes, damping), owner = self._basis(stage), self.perturbations
        frequencies, answers = _frequencies(stage, modes.values / (2 * np.pi)), []
        for frequency in frequencies:
            real, imaginary = (owner.forces(stage, linear, frequency, each) @ modes.shapes for each in (False, True))
            omega = 2 * np.pi * frequency
            answers.append(
                np.linalg.solve(np.diag(modes.values**2 - omega**2) + 1j * omega * damping, real + 1j * imaginary)
            )
        peak = int(np.linalg.norm(answers, axis=1).argmax())
        for index, (frequency, answer) in enumerate(zip(frequencies.tolist(), answers, strict=True)):
            for part, name, share in ((answer.real, "real", 0.5), (answer.imag, "imaginary", 1.0)):
                label = f"Frequency {frequency:.5g}, {name} part"
                moment = owner.moment(stage, linear, modes.shapes @ part, frequency, share, label)
                yield replace(moment, is_stored=index == peak)


def _propagator(omegas: Floats, damping: Floats, span: float) -> Floats:
    """From the displacements, velocities, forces and their rise, to the displacements and velocities after `span`."""
    count = len(omegas)
    one, nil = np.eye(count), np.zeros((count, count))
    rates = [
        [nil, one, nil, nil],
        [-np.diag((omegas * span) ** 2), -damping * span, one, nil],
        [nil, nil, nil, one],
        [nil] * 4,
    ]
    scales = np.repeat([1, span, span**2, span**2], count)
    return np.asarray((expm(np.block(rates)) * scales / scales[:, None])[: 2 * count])


def _frequencies(stage: Stage, natural: Floats) -> Floats:
    """The range is split at the natural frequencies, and the bias draws the points towards them."""
    found = list[Floats]()
    for row in stage.step.procedure.filled_rows():
        low, high, count, bias = row.number(0), row.number(1) or row.number(0), row.whole(2, 20), row.number(3) or 3.0
        count = count if count > 1 else 20
        if not 0 <= low <= high or bias < 1 or count * (len(natural) + 1) > _MOST_FREQUENCIES:
            raise row.error(f"give a rising range, up to {_MOST_FREQUENCIES:,} points in all, and a bias of 1 or more.")
        inner = natural[(natural > low) & (natural < high)]
        even = np.linspace(-1, 1, count)
        shares = (1 + np.sign(even) * np.abs(even) ** (1 / bias)) / 2
        found += [a + (b - a) * shares for a, b in pairwise([low, *inner, high])]
    if not found:
        raise stage.step.procedure.error("its data line is missing. Add the range of frequencies.")
    every = np.sort(np.concatenate(found))
    return every[np.diff(every, prepend=-1.0) > 1e-9 * every]
