"""Where to evaluate a spectrum, so that no resonance falls between two frequencies."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import eig

from ...arrays import Complexes, Floats, Mask
from ...errors import InputError

_UNDAMPED = 1e-7
_WIDEST = 0.15
"""An interval, as a share of its frequency."""
_OFFSETS = [0.0, -0.5, 0.5, -1.0, 1.0, -2.0, 2.0, -5.0, 5.0]
"""From a resonance, in halves of its half-power width."""


def poles(impedance: Callable[[float], Complexes], mass: Floats, band: tuple[float, float]) -> Complexes:
    """Of a small model, near the band. Stiffness and damping may follow the frequency, so each octave has its own."""
    found: list[complex] = []
    edges = np.geomspace(band[0] / 1.2, band[1] * 1.2, 2 + int(np.log2(1.44 * band[1] / band[0])))
    for centre in np.sqrt(edges[1:] * edges[:-1]):
        inverses, shapes = eig(np.linalg.solve(impedance(centre) + 2 * centre**2 * mass, mass))
        for inverse, shape in zip(inverses, shapes.T, strict=True):
            if not 0.1 < abs(inverse) * centre**2 < 1:
                continue
            pole = np.sqrt(1 / inverse - centre**2)
            if 0.6 < pole.real / centre < 1.67:
                for _ in range(4):
                    omega = max(pole.real, centre / 4)
                    pole = np.sqrt(shape @ impedance(omega) @ shape / (shape @ mass @ shape) + omega**2)
                found.append(pole)
    return np.array(found, complex)


def refuse_undamped(found: Complexes, band: tuple[float, float]) -> None:
    for pole in sorted(found, key=abs):
        if band[0] <= pole.real <= band[1] and abs(pole.imag) < _UNDAMPED * pole.real:
            raise InputError(
                f"an undamped resonance lies inside the band, at {pole.real / 2 / np.pi:.5g} Hz, so the response has "
                "no finite rms. Give a material a loss_factor, add a dashpot, or narrow the band."
            )


def quadrature(found: Complexes, band: tuple[float, float], knots: Sequence[float]) -> tuple[Floats, Floats]:
    """Gauss's points and weights, on intervals that are never wider than their distance from a pole."""
    edges = [band[0]]
    for end in [*sorted(each for each in knots if band[0] < each < band[1]), band[1]]:
        while (here := edges[-1]) < end:
            width = min(_WIDEST * here, 0.5 * np.abs(found - here).min(initial=np.inf))
            edges.append(min(here + max(width, 0.1 * _UNDAMPED * here), end))
    points, weights = np.polynomial.legendre.leggauss(2)
    halves = np.diff(edges)[:, None] / 2
    return (np.array(edges[:-1])[:, None] + halves * (1 + points)).ravel(), (halves * weights).ravel()


def is_undamped(found: Complexes) -> Mask:
    return np.asarray(np.abs(found.imag) < _UNDAMPED * found.real)


def around(found: Complexes, omegas: Floats) -> Floats:
    """What a sweep lacks to show each resonance: its peak, its half-power points, and its flanks.

    An undamped one has no peak, so it gets only the flanks.
    """
    added: list[float] = []
    for pole in sorted(found, key=lambda each: abs(each.imag)):
        width, offsets = abs(pole.imag), _OFFSETS
        if is_undamped(pole):
            width, offsets = 1e-3 * pole.real, _OFFSETS[1:]
        for offset in offsets:
            omega, near = pole.real + offset * width, width * max(0.3 * abs(offset), 0.05)
            if omegas[0] < omega < omegas[-1] and np.abs(np.append(omegas, added) - omega).min() > near:
                added.append(omega)
    return np.sort(added)
