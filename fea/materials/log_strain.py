"""Large strain by way of the logarithmic strain E = ½ ln C.

A law gives the stress that is conjugate to E, and its derivative. This module maps both to the deformation gradient,
exactly, after Miehe, Apel and Lambrecht (2002).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ..arrays import Floats
from ..compiled import inner, kernel, prange
from .law import InadmissibleError, MaterialInput, Response, Wrapper

VolumeMeasure: TypeAlias = Callable[[Floats], tuple[Floats, Floats, Floats]]
"""From ln J to the volumetric strain θ, with its first and second derivatives. The volumetric energy is K θ² / 2."""
_FIRST, _SECOND = np.array([[0, 0, 1, 1, 2, 0, 1, 2, 2], [0, 1, 0, 1, 2, 2, 2, 0, 1]])
"""The indices of the entries of a tensor. A plane or a ring has only the first five."""


@dataclass(frozen=True)
class Stretches:
    logs: Floats
    """The principal values of E: (points, 3)."""
    axes: Floats
    """Their directions at rest, as rows: (points, 3, 3)."""

    @classmethod
    def of(cls, gradient: Floats) -> "Stretches":
        logs, axes = np.empty((len(gradient), 3)), np.empty((len(gradient), 3, 3))
        _decompose(np.ascontiguousarray(gradient), logs, axes)
        if not np.isfinite(logs).all():
            raise InadmissibleError(int(np.isfinite(logs).all(axis=1).argmin()))
        return cls(logs, axes)

    @property
    def strain(self) -> Floats:
        return np.asarray(self.axes.swapaxes(1, 2) @ (self.logs[:, :, None] * self.axes))


def log_volume(log: Floats) -> tuple[Floats, Floats, Floats]:
    """θ = ln J"""
    return log, np.ones_like(log), np.zeros_like(log)


def mapped(
    inputs: MaterialInput,
    stretches: Stretches,
    inner_response: Response,
    measure: VolumeMeasure,
    stiffness: float,
    stiffening: Floats | float = 0.0,
) -> Response:
    """The response to the gradient, from that to E and a volumetric part of this `stiffness`.

    `stiffening` is how fast the inputs's pressure itself falls with the volumetric strain.

    The inner stress is (points, 3, 3) with a tangent (points or 1, 9, 9); or, for an isotropic energy, it is
    principal values (points, 3) with their derivatives (points, 3, 3).
    """
    count = len(stretches.logs)
    volumetric_strain, slope, curvature = measure(stretches.logs.sum(axis=1))
    tension = stiffness * volumetric_strain - (0.0 if inputs.pressure is None else inputs.pressure)
    volumetric = np.column_stack([tension * slope, tension * curvature + (stiffness + stiffening) * slope**2, slope])
    stress, volumetric_slope = np.empty((count, 3, 3)), np.empty((count, 9))
    tangent = np.zeros((count if inputs.with_tangent else 1, 9, 9))
    _map(
        np.ascontiguousarray(inputs.gradient),
        stretches.logs,
        stretches.axes,
        np.ascontiguousarray(inner_response.stress).reshape(count, -1),
        np.ascontiguousarray(inner_response.tangent),
        volumetric,
        inputs.with_tangent,
        inputs.is_planar,
        stress,
        tangent,
        volumetric_slope,
    )
    energy = inner_response.energy + stiffness * volumetric_strain**2 / 2
    return Response(stress, tangent, inner_response.state, energy, volumetric_strain, volumetric_slope)


@dataclass(frozen=True)
class LogStrain(Wrapper):
    """A small-strain law applied to E; for Hooke's, that is Hencky's elasticity."""

    is_large_strain = True

    def respond(self, inputs: MaterialInput) -> Response:
        stretches = Stretches.of(inputs.gradient)
        response = self.inner.respond(replace(inputs, gradient=stretches.strain, pressure=None, regularisation=0.0))
        return mapped(inputs, stretches, response, log_volume, 0.0)


@kernel
def _decompose(gradient: Floats, logs: Floats, axes: Floats) -> None:
    """Jacobi's method on C − I, which keeps small strains accurate. An inverted point gets NaN."""
    for p in prange(len(gradient)):
        h, a, v = gradient[p], np.empty((3, 3)), axes[p]
        for i in range(3):
            for j in range(3):
                a[i, j] = h[i, j] + h[j, i] + h[0, i] * h[0, j] + h[1, i] * h[1, j] + h[2, i] * h[2, j]
                v[i, j] = i == j
        for _ in range(12):
            if a[0, 1] ** 2 + a[0, 2] ** 2 + a[1, 2] ** 2 <= 1e-33 * (a[0, 0] ** 2 + a[1, 1] ** 2 + a[2, 2] ** 2):
                break
            for k in range(3):
                i, j = (k + 1) % 3, (k + 2) % 3
                if a[i, j] != 0:
                    half = (a[j, j] - a[i, i]) / 2
                    t = a[i, j] / (half + np.copysign(np.hypot(half, a[i, j]), half))
                    c = 1 / np.sqrt(1 + t * t)
                    s = t * c
                    a[i, i], a[j, j] = a[i, i] - t * a[i, j], a[j, j] + t * a[i, j]
                    first, second = c * a[k, i] - s * a[k, j], s * a[k, i] + c * a[k, j]
                    a[k, i], a[i, k], a[k, j], a[j, k], a[i, j], a[j, i] = first, first, second, second, 0.0, 0.0
                    for m in range(3):
                        v[i, m], v[j, m] = c * v[i, m] - s * v[j, m], s * v[i, m] + c * v[j, m]
        x, y, z = 1 + h[0, 0], 1 + h[1, 1], 1 + h[2, 2]
        volume = x * (y * z - h[1, 2] * h[2, 1]) - h[0, 1] * (h[1, 0] * z - h[1, 2] * h[2, 0])
        volume += h[0, 2] * (h[1, 0] * h[2, 1] - y * h[2, 0])
        for i in range(3):
            logs[p, i] = np.log1p(a[i, i]) / 2 if volume > 0 else np.nan


@inner
def _second_difference(squares: Floats, slopes: Floats, a: int, b: int, c: int) -> float:
    """The divided difference of ½ ln at three eigenvalues of C, taken across the two that lie furthest apart."""
    if abs(squares[a] - squares[b]) > abs(squares[a] - squares[c]):
        b, c = c, b
    if abs(squares[b] - squares[c]) > abs(squares[a] - squares[c]):
        a, b = b, a
    if abs(squares[a] - squares[c]) < 1e-5 * squares[a]:
        return float(-9 / (4 * (squares[a] + squares[b] + squares[c]) ** 2))
    return float((slopes[a, b] - slopes[b, c]) / (squares[a] - squares[c]))


@inner
def _sandwich_in_plane(bread: Floats, filling: Floats, scratch: Floats, out: Floats) -> None:
    """breadᵀ · filling · bread, in the entries of 9 x 9 matrices that a plane or a ring has."""
    for i in (0, 1, 3, 4, 8):
        a, b, c, d, e = filling[i, 0], filling[i, 1], filling[i, 3], filling[i, 4], filling[i, 8]
        for j in (0, 1, 3, 4, 8):
            scratch[i, j] = a * bread[0, j] + b * bread[1, j] + c * bread[3, j] + d * bread[4, j] + e * bread[8, j]
    for i in (0, 1, 3, 4, 8):
        a, b, c, d, e = bread[0, i], bread[1, i], bread[3, i], bread[4, i], bread[8, i]
        for j in (0, 1, 3, 4, 8):
            out[i, j] = (
                a * scratch[0, j] + b * scratch[1, j] + c * scratch[3, j] + d * scratch[4, j] + e * scratch[8, j]
            )


@inner
def _sandwich_whole(bread: Floats, filling: Floats, scratch: Floats, out: Floats) -> None:
    """out = breadᵀ · filling · bread, all 9 x 9."""
    scratch[:] = 0.0
    for i in range(9):
        for k in range(9):
            if filling[i, k] != 0:
                for j in range(9):
                    scratch[i, j] += filling[i, k] * bread[k, j]
    out[:] = 0.0
    for k in range(9):
        for i in range(9):
            for j in range(9):
                out[i, j] += bread[k, i] * scratch[k, j]


@kernel
def _map(
    gradient: Floats,
    logs: Floats,
    axes: Floats,
    inner_stress: Floats,
    inner_tangent: Floats,
    volumetric: Floats,
    with_tangent: bool,
    is_planar: bool,
    stress: Floats,
    tangent: Floats,
    volumetric_slope: Floats,
) -> None:
    """Works on the principal axes N of C, whose images are f = F N. `slopes` is the derivative of E by C there."""
    is_principal = inner_stress.shape[1] == 3
    for batch in prange((len(logs) + 63) // 64):
        squares, f, slopes, t, piola = (
            np.empty(3),
            np.empty((3, 3)),
            np.empty((3, 3)),
            np.empty((3, 3)),
            np.empty((3, 3)),
        )
        turn, moduli, scratch = np.empty((9, 9)), np.empty((9, 9)), np.empty((9, 9))
        for p in range(64 * batch, min(64 * batch + 64, len(logs))):
            n, e = axes[p], logs[p]
            for a in range(3):
                squares[a] = np.exp(2 * e[a])
                for i in range(3):
                    f[a, i] = (
                        n[a, i]
                        + gradient[p, i, 0] * n[a, 0]
                        + gradient[p, i, 1] * n[a, 1]
                        + gradient[p, i, 2] * n[a, 2]
                    )
            for a in range(3):
                for b in range(a + 1):
                    apart = 2 * (e[a] - e[b])
                    slopes[a, b] = slopes[b, a] = (apart / np.expm1(apart) if apart != 0 else 1.0) / (2 * squares[b])
                    total = volumetric[p, 0] if a == b else 0.0
                    if not is_principal:
                        for k in range(9):
                            total += n[a, k // 3] * inner_stress[p, k] * n[b, k % 3]
                    elif a == b:
                        total += inner_stress[p, a]
                    t[a, b] = t[b, a] = total
            for i in range(3):
                for j in range(3):
                    first = second = inverse = 0.0
                    for a in range(3):
                        inverse += f[a, i] * n[a, j] / squares[a]
                        for b in range(3):
                            first += 2 * slopes[a, b] * t[a, b] * f[a, i] * n[b, j]
                            second += 2 * slopes[a, b] * t[a, b] * n[a, i] * n[b, j]
                    stress[p, i, j], piola[i, j], volumetric_slope[p, 3 * i + j] = (
                        first,
                        second,
                        volumetric[p, 2] * inverse,
                    )
            if not with_tangent:
                continue
            own = inner_tangent[p if len(inner_tangent) > 1 else 0]
            is_flat = is_planar and t[0, 2] == 0 and t[1, 2] == 0
            count = 5 if is_flat else 9
            if is_principal:
                moduli[:] = 0.0
                for a in range(3):
                    for b in range(3):
                        moduli[4 * a, 4 * b] = own[a, b]
                        if a != b:
                            limit = (own[a, a] + own[b, b]) / 2 - own[a, b]
                            apart = e[a] - e[b]
                            shear = (inner_stress[p, a] - inner_stress[p, b]) / apart if abs(apart) > 1e-6 else limit
                            moduli[3 * a + b, 3 * a + b] = shear
            else:
                for row in range(count):
                    for column in range(count):
                        a, b, c, d = _FIRST[row], _SECOND[row], _FIRST[column], _SECOND[column]
                        turn[3 * a + b, 3 * c + d] = n[c, a] * n[d, b]
                if is_flat:
                    _sandwich_in_plane(turn, own, scratch, moduli)
                else:
                    _sandwich_whole(turn, own, scratch, moduli)
            for row in range(count):
                for column in range(count):
                    a, b, c, d = _FIRST[row], _SECOND[row], _FIRST[column], _SECOND[column]
                    k, m = 3 * a + b, 3 * c + d
                    moduli[k, m] += volumetric[p, 1] if a == b and c == d else 0.0
                    moduli[k, m] *= slopes[a, b] * slopes[c, d]
                    turn[k, m] = f[a, c] * n[b, d] + f[b, c] * n[a, d]
            for row in range(count):
                a, b = _FIRST[row], _SECOND[row]
                for c in range(3):
                    if t[a, b] != 0 and not (is_flat and (c == 2) != (a == 2)):
                        moduli[3 * a + c, 3 * c + b] += 2 * t[a, b] * _second_difference(squares, slopes, a, c, b)
            if is_flat:
                _sandwich_in_plane(turn, moduli, scratch, tangent[p])
            else:
                _sandwich_whole(turn, moduli, scratch, tangent[p])
            for i in range(3):
                for j in range(3):
                    for k in range(3):
                        tangent[p, 3 * i + j, 3 * i + k] += piola[j, k]
