"""Scored problems of heat, from Carslaw and Jaeger, and of vibration."""

import itertools
import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import jn_zeros

from .problem import RADIUS, Draw, ExactProblem, Family, block, conductor, mirrors, shells


def inclusion(draw: Draw) -> ExactProblem:
    """A sphere of another conductivity in an even gradient."""
    a, outer = draw(0.5, 50), draw(0.2, 50)
    b, inner = a * draw(2, 12), outer * draw.among(draw(0.02, 0.5), draw(2, 50))
    slope, contrast = 100 / b, (inner - outer) / (inner + 2 * outer)
    exact = f"300 + {slope} * y * (1 - {contrast} * ({a} / {RADIUS})^3)"
    held = {"far": {"on": "outer_2", "temperature": exact}, "equator": {"on": {"y": 0}, "temperature": 300}}
    step = {"type": "heat", "supports": held}
    problem = ExactProblem.of("axisymmetric", shells(0, a, b), [conductor(inner), conductor(outer)], step)
    r, _, point = draw.polar(a, 2 * a)
    problem.expect("temperature", 300 + slope * point[1] * (1 - contrast * (a / r) ** 3), "temperature", at=point)
    problem.expect("pole", -outer * slope * (1 + 2 * contrast), "heat_flux.y", at=[0, a], region="layer_2")
    problem.expect("inside", slope * (1 - contrast), "temperature_gradient.y", on="layer_1", reduce="mean")
    return problem


def heated_bar(draw: Draw) -> ExactProblem:
    """A quarter of a rectangular section that makes heat evenly, and whose sides are cooled."""
    a, k = draw(2, 200), draw(1, 300)
    b, source = a * draw(1, 4), 200 * k / a**2
    step = {
        "type": "heat",
        "supports": {"sides": {"on": ["xmax", "ymax"], "temperature": 300}},
        "loads": {"current": {"on": "body", "source": source}},
    }
    problem, n = ExactProblem.of("plane_strain", block(a, b), [conductor(k)], step, thickness=1), np.arange(1, 60, 2)
    fading = 1 / np.cosh(n * np.pi * b / (2 * a))
    rise = source * a**2 / k * (0.5 - 16 / np.pi**3 * ((-1.0) ** (n // 2) * fading / n**3).sum())
    problem.expect("hottest", 300 + rise, "temperature", reduce="max")
    problem.expect("flux", source * a * (1 - 8 / np.pi**2 * (fading / n**2).sum()), "heat_flux", reduce="max")
    return problem


def warm_box_3d(draw: Draw) -> ExactProblem:
    """Insulated but for its top, where the temperature is a quarter of a wave each way, and two cold sides."""
    a, k = draw(5, 500), draw(1, 300)
    b, c = a * draw(0.6, 1.6), a * draw(0.5, 1.5)
    alpha, beta = math.pi / (2 * a), math.pi / (2 * b)
    gamma, top = math.hypot(alpha, beta), f"300 + 100 * cos({alpha} * x) * cos({beta} * y)"
    step = {"type": "heat", "supports": {"held": {"on": ["xmax", "ymax", "zmax"], "temperature": top}}}
    problem = ExactProblem.of("3d", block(a, b, c), [conductor(k)], step, mesh={"cells": "tetra"})
    x, y, z = (each * draw(0.2, 0.8) for each in (a, b, c))
    rise = 100 * math.cos(alpha * x) * math.cos(beta * y) * math.cosh(gamma * z) / math.cosh(gamma * c)
    problem.expect("temperature", 300 + rise, "temperature", at=[x, y, z])
    problem.expect("flux", -100 * k * gamma * math.tanh(gamma * c), "heat_flux.z", at=[0, 0, c])
    return problem


def quenched_ball(draw: Draw) -> ExactProblem:
    """Cooled through a film, from 100 K above its bath."""
    a, k, biot, fourier = draw(2, 100), draw(5, 200), draw(0.5, 10), draw(0.05, 0.3)
    loads = {"bath": {"on": "outer_1", "film": {"coefficient": biot * k / a, "ambient": 300}}}
    step = {"type": "heat", "duration": fourier * a**2 * 4 / k, "loads": loads}
    material = conductor(k, specific_heat=5e8) | {"density": 8e-9}
    problem = ExactProblem.of("axisymmetric", shells(0, a), [material], step, initial_temperature=400)
    spans = [(n * math.pi + 1e-9, (n + 1) * math.pi - 1e-9) for n in range(30)]
    roots = np.array([brentq(lambda z: 1 - z / math.tan(z) - biot, *each) for each in spans])
    terms = 4 * (np.sin(roots) - roots * np.cos(roots)) / (2 * roots - np.sin(2 * roots)) * np.exp(-fourier * roots**2)
    problem.expect("centre", 300 + 100 * terms.sum(), "temperature", at=[0, 0])
    problem.expect("skin", 300 + 100 * terms @ np.sinc(roots / np.pi), "temperature", on="outer_1", reduce="mean")
    return problem


def drum_modes(draw: Draw) -> ExactProblem:
    """A solid cylinder between sliding walls: standing waves of pressure and of shear, with J₁(k a) = 0."""
    a, solid, density = draw(10, 1000), draw.solid(), draw(1e-9, 9e-9)
    length, (fast, slow) = a * draw(0.5, 2), solid.wave_speeds(density)
    step = {"type": "modal", "modes": 6, "supports": mirrors("xmax", "ymin", "ymax")}
    problem = ExactProblem.of("axisymmetric", block(a, length), [solid.table | {"density": density}], step)
    pairs = list(itertools.product([0, *jn_zeros(1, 8) / a], np.pi * np.arange(9) / length))
    exact = [fast * math.hypot(*each) for each in pairs if any(each)]
    exact += [slow * math.hypot(*each) for each in pairs if all(each)]
    for mode in (1, 5):
        problem.expect(f"mode_{mode}", sorted(exact)[mode - 1] / (2 * math.pi), "frequency", mode=mode)
    return problem


def box_modes_3d(draw: Draw) -> ExactProblem:
    """Between sliding walls. A wave of shear that runs along all three axes has two polarisations."""
    a, metal, density = draw(10, 1000), draw.metal(), draw(2e-9, 9e-9)
    size, (fast, slow) = [a, a * draw(0.6, 0.9), a * draw(0.3, 0.55)], metal.wave_speeds(density)
    step = {"type": "modal", "modes": 6, "supports": mirrors(*(x + end for x in "xyz" for end in ("min", "max")))}
    problem, exact = ExactProblem.of("3d", block(*size), [metal.table | {"density": density}], step), list[float]()
    for counts in list(itertools.product(range(6), repeat=3))[1:]:
        speeds = [fast, *[slow] * (int(np.count_nonzero(counts)) - 1)]
        exact += [speed / 2 * float(np.linalg.norm(np.divide(counts, size))) for speed in speeds]
    for mode in (2, 5):
        problem.expect(f"mode_{mode}", sorted(exact)[mode - 1], "frequency", mode=mode)
    return problem


FAMILIES: tuple[Family, ...] = (inclusion, heated_bar, warm_box_3d, quenched_ball, drum_modes, box_modes_3d)
