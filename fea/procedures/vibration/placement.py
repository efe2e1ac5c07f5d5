"""Where to evaluate a spectrum, so that no resonance falls between two frequencies."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import eig

from ...arrays import Complexes, Floats
from ...errors import InputError

_UNDAMPED = 1e-7
_WIDEST = 0.15
"""An interval, as a share of its frequency."""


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
