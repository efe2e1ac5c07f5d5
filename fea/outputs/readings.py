"""From the signals of a vibration step to the summary's entries."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Complexes, Floats, Ints
from ..errors import InputError, blame
from ..model.increment import Increment
from ..model.problem import Problem
from ..model.procedures import Eigenproblem, Harmonic, RandomResponse
from ..model.requests import OutputRequest
from ..outputs.frame import SplitMesh
from ..outputs.oscillation import Oscillation, amplitude
from . import statistics
from .frame import OutputFrame
from .requests import entry_of
from .signals import Signal, signal_of

Reading = Callable[[OutputFrame], dict[str, Any]]
_OF_MODES = ("frequency", "damping_ratio", "buckling_factor", "effective_mass")
_ZOOMS = 5
"""Each narrows the place of a peak to a quarter."""


def reading_of(problem: Problem, split: SplitMesh, name: str, request: OutputRequest) -> Reading:
    settings, key = problem.steps[request.step].procedure, f"outputs.{name}"
    signal = None if request.definition.source in _OF_MODES else signal_of(split, key, request)

    def read(frame: OutputFrame) -> dict[str, Any]:
        with blame(key, problem.name):
            if isinstance(settings, RandomResponse):
                assert signal
                return _random(request, signal, frame.oscillation, settings.exposure)
            if isinstance(settings, Harmonic):
                assert signal
                return _harmonic(request, signal, frame.oscillation, settings)
            assert isinstance(settings, Eigenproblem)
            count = len(frame.oscillation.response.omegas)
            if (request.mode or 1) > count:
                raise InputError(f"the model has only {count} modes. Name one of those.", f"{key}.mode")
            if signal:
                values = _reduced(request, signal, frame.oscillation, _signed)[0]
                return entry_of(request, request.in_unit(values[(request.mode or 1) - 1]).tolist())
            source, _, axis = request.field.partition(".")
            column = mode_table(frame.increment)[source]
            values = request.in_unit(np.array(column.get(axis, [0.0] * count) if axis else column))
            is_one = request.mode or settings.count == 1
            return entry_of(request, float(values[(request.mode or 1) - 1]) if is_one else values.tolist())

    return read


def mode_table(increment: Increment) -> dict[str, Any]:
    """As the JSON holds it, in SI."""
    assert increment.vibration and increment.vibration.modes
    modes, motions, name = increment.vibration.modes, increment.model.space.motions, increment.step.name
    if modes.effective_masses is None or modes.totals is None or modes.damping_ratios is None:
        return {"step": name, "buckling_factor": modes.values.tolist()}
    return {
        "step": name,
        "frequency": (modes.values / (2 * np.pi)).tolist(),
        "damping_ratio": modes.damping_ratios.tolist(),
        "effective_mass": dict(zip(motions, modes.effective_masses.T.tolist(), strict=True)),
        "total_mass": dict(zip(motions, modes.totals.tolist(), strict=True)),
    }


def _signed(values: Complexes) -> Floats:
    return values[..., 0].real if values.shape[-1] == 1 else amplitude(values)


def _reduced(
    request: OutputRequest, signal: Signal, motion: Oscillation, size: Callable[[Complexes], Floats]
) -> tuple[Floats, Complexes | None]:
    """At each frequency one value, or those along a line; and the signal itself, if it is a single one."""
    sizes, last = [], np.zeros((0, 0, 0), complex)
    for last in signal.read(motion):
        own = size(last)
        sizes.append(getattr(own, request.reduce)(axis=1, keepdims=True) if request.reduce in ("max", "min") else own)
    values = np.hstack(sizes)
    single = last[:, 0, 0] if len(sizes) == 1 and last.shape[1:] == (1, 1) else None
    if signal.shares is not None:
        return values @ signal.shares, single
    return (
        values if request.is_curve else values.min(axis=1) if request.reduce == "min" else values.max(axis=1)
    ), single


def _harmonic(request: OutputRequest, signal: Signal, motion: Oscillation, settings: Harmonic) -> dict[str, Any]:
    is_angle = request.definition.source == "loss_angle"
    size: Callable[[Complexes], Floats] = (lambda each: np.angle(each[..., 0])) if is_angle else amplitude
    values, single = _reduced(request, signal, motion, size)
    wanted = np.array([request.frequency] if request.frequency else settings.frequencies)
    if not request.frequency and (request.over or settings.shows_resonances):
        wanted = np.union1d(wanted, motion.response.resonances / (2 * np.pi))
    if request.over and motion.response.coordinates_at:
        sign, rows = 1 if request.over == "max" else -1, _rows(motion, wanted)
        omega = _summit(
            lambda omegas: sign * _reduced(request, signal, motion.at(omegas), size)[0],
            2 * np.pi * wanted,
            sign * values[rows],
        )
        motion, wanted = motion.at(np.array([omega])), np.array([omega / (2 * np.pi)])
        values, single = _reduced(request, signal, motion, size)
    rows = _rows(motion, wanted)
    picked: Any = slice(None)
    if request.over or len(rows) == 1:
        picked = int(getattr(values[rows], f"arg{request.over}")()) if request.over else 0
    entry = entry_of(request, request.in_unit(values[rows][picked]).tolist())
    entry["frequency"] = {"value": wanted[picked].tolist(), "unit": "Hz"}
    if single is not None and not is_angle:
        entry["phase"] = {"value": np.degrees(np.angle(single[rows]))[picked].tolist(), "unit": "deg"}
    return entry


def _rows(motion: Oscillation, frequencies: Floats) -> Ints:
    return np.searchsorted(motion.response.omegas, 2 * np.pi * frequencies * (1 - 1e-14))


def _summit(read: Callable[[Floats], Floats], omegas: Floats, values: Floats) -> float:
    """Where a curve is greatest. Its three highest samples that stand above their neighbours are closed in on."""
    padded = np.pad(values, 1, constant_values=-np.inf)
    tops = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    tops = tops[np.argsort(-values[tops])[:3]]
    low, best, high = (omegas[(tops + shift).clip(0, len(omegas) - 1)] for shift in (-1, 0, 1))
    for _ in range(_ZOOMS):
        tried = np.hstack([np.linspace(low, best, 5).T, np.linspace(best, high, 5).T[:, 1:]])
        found = read(tried.ravel()).reshape(tried.shape)
        rows, columns = np.arange(len(tried)), found.argmax(axis=1)
        columns = np.where(tried[rows, columns] == best, 4, columns)
        low, best, high = (tried[rows, (columns + shift).clip(0, 8)] for shift in (-1, 0, 1))
    return float(best[found.max(axis=1).argmax()])


def _random(request: OutputRequest, signal: Signal, motion: Oscillation, exposure: float | None) -> dict[str, Any]:
    response = motion.response
    assert response.weights is not None and response.densities is not None
    frequencies, materials = response.omegas / (2 * np.pi), list(motion.split.model.materials.values())
    found, spectra, done = list[Floats](), list[Floats](), 0
    pick = np.argmin if request.reduce == "min" else np.argmax
    for batch in signal.read(motion):
        squares = (np.abs(batch) ** 2).sum(axis=2)
        values = rms = np.sqrt(response.weights @ squares)
        rate = np.sqrt((response.weights * frequencies**2) @ squares) / rms.clip(min=1e-100)
        if request.field == "spectral_life":
            assert signal.materials is not None
            values = np.full(len(rms), np.inf)
            for index, curve in ((i, each.sn_curve) for i, each in enumerate(materials) if each.sn_curve):
                own = signal.materials[done : done + len(rms)] == index
                with np.errstate(divide="ignore", over="ignore"):
                    values[own] = materials[index].failure_sum / statistics.damage_rate(rms[own], rate[own], curve)
        elif request.over == "crossing_rate":
            values = statistics.crossing_rate(rms, rate, request.level)
        elif request.over == "peak":
            values = statistics.peak(rms, request.exceeded)
        elif request.over == "max" and exposure:
            values = statistics.expected_maximum(rms, rate, exposure)
        found.append(values)
        spectra.append(squares[:, pick(values)])
        done += len(rms)
    values, best = np.concatenate(found), [each[pick(each)] for each in found]
    if request.is_curve:
        return entry_of(request, request.in_unit(values).tolist())
    if signal.shares is not None:
        mean = np.inf if np.isinf(values).any() else signal.shares @ values
        return entry_of(request, float(request.in_unit(np.asarray(mean))))
    entry = entry_of(request, float(request.in_unit(values[pick(values)])))
    if request.over in (None, "rms") and request.field != "spectral_life":
        density = spectra[pick(best)] * response.densities / request.unit_size**2
        entry["spectrum"] = {
            "frequency": frequencies.tolist(),
            "value": density.tolist(),
            "unit": f"({request.unit})^2/Hz",
        }
    return entry
