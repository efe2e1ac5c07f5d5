"""Scored problems of stress. The formulas are those of Timoshenko and Goodier, unless another source is named."""

import math

import numpy as np

from .problem import RADIUS, Draw, Elastic, ExactProblem, Family, block, conductor, mirrors, polygon, shells


def _spherical(solid: Elastic, r: float) -> list[list[float]]:
    """The displacement, and the radial and hoop stresses, for each constant of u = A r + B / r²."""
    bulk = solid.young / (1 - 2 * solid.poisson)
    return [[r, r**-2], [bulk, -4 * solid.shear / r**3], [bulk, 2 * solid.shear / r**3]]


def lined_sphere(draw: Draw) -> ExactProblem:
    """Rubber or metal, bonded in a metal shell, under inner pressure."""
    a, lining, shell = draw(2, 200), draw.solid(), draw.metal()
    b, p = a * draw(1.3, 3), 1e-3 * lining.young
    c = b * draw(1.1, 2)
    step = {"supports": mirrors("y"), "loads": {"bore": {"on": "inner_1", "pressure": p}}}
    problem = ExactProblem.of("axisymmetric", shells(a, b, c), [lining.table, shell.table], step)
    bore, inside, outside, skin = map(np.array, map(_spherical, (lining, lining, shell, shell), (a, b, b, c)))
    matrix = np.block([[bore[1], np.zeros(2)], [inside[:2], -outside[:2]], [np.zeros(2), skin[1]]])
    first, second = np.linalg.solve(matrix, [-p, 0, 0, 0]).reshape(2, 2)
    problem.expect("growth", bore[0] @ first, "displacement.x", at=[a, 0])
    problem.expect("shell_peak", outside[2] @ second, "stress.principal_1", on="layer_2", reduce="max")
    problem.expect("bore_shear", abs((bore[2] - bore[1]) @ first), "von_mises", at=draw.polar(a, a)[2])
    return problem


def spinning_disc(draw: Draw) -> ExactProblem:
    a, metal, density = draw(2, 100), draw.metal(), draw(2e-9, 9e-9)
    b, nu = a * draw(2, 20), metal.poisson
    speed = draw(5e4, 2e5) / b
    step = {"supports": mirrors("x", "y"), "loads": {"spin": {"spin": {"speed": speed}}}}
    problem = ExactProblem.of("plane_stress", shells(a, b), [metal.table | {"density": density}], step)
    scale, ratio = (3 + nu) / 8 * density * speed**2, (1 + 3 * nu) / (3 + nu)
    bore, rim = (scale * (a**2 + b**2 + (a * b / r) ** 2 - ratio * r**2) for r in (a, b))
    problem.expect("peak", bore, "von_mises", reduce="max")
    problem.expect("radial_peak", scale * (b - a) ** 2, "stress.xx", on={"y": 0}, reduce="max")
    problem.expect("growth", b * rim / metal.young, "displacement", on="outer_1", reduce="mean")
    return problem


def curved_bar(draw: Draw) -> ExactProblem:
    """Golovin's: a quarter of a ring, with one end pushed along its radius."""
    a, metal = draw(5, 200), draw.metal()
    b, push = a * draw(1.3, 4), 1e-3 * a
    supports = mirrors("x") | {
        "pin": {"on": {"point": [0, a]}, "fix": ["y"]},
        "end": {"on": {"y": 0}, "displacement": {"x": -push}},
    }
    problem = ExactProblem.of("plane_stress", shells(a, b), [metal.table], {"supports": supports}, thickness=1)
    scale = push * metal.young / (math.pi * (a**2 + b**2))
    force = scale * (a**2 - b**2 + (a**2 + b**2) * math.log(b / a))
    problem.expect("force", -force, "reaction.x", on={"y": 0})
    problem.expect("outer_fibre", 2 * scale * (b**2 - a**2) / b, "stress.xx", at=[0, b])
    r = a + (b - a) * draw(0.2, 0.8)
    problem.expect("shear", -scale * (r + (a * b) ** 2 / r**3 - (a**2 + b**2) / r), "stress.xy", at=[r, 0])
    return problem


def _layer(draw: Draw, spans: list[float], solid: Elastic) -> ExactProblem:
    """Ribière's layer on a sliding base, under half a wave of pressure along each span."""
    waves, p, nu = np.pi / np.array(spans), 1e-3 * solid.young, solid.poisson
    k, axes = float(np.linalg.norm(waves)), "xyz"[: len(spans) + 1]
    h, up = draw(1, 4) / k, axes[-1]
    pressure = " * ".join([str(p), *(f"cos({wave} * {axis})" for wave, axis in zip(waves, axes, strict=False))])
    walls = [axis + end for axis in axes for end in ("min", "max")]
    step = {"supports": mirrors(*walls[:-1]), "loads": {"wave": {"on": walls[-1], "pressure": pressure}}}
    problem = ExactProblem.of("3d" if len(spans) == 2 else "plane_strain", block(*spans, h), [solid.table], step)
    sh, ch, z = math.sinh(k * h), math.cosh(k * h), h * draw(0.3, 0.9)
    scale, point = p / (sh * ch + k * h), [span * draw(0.05, 0.3) for span in spans]
    normal = -scale * ((sh + k * h * ch) * math.cosh(k * z) - sh * k * z * math.sinh(k * z))
    sinking = -2 * (1 - nu**2) * scale * sh**2 / (solid.young * k)
    problem.expect("sinking", sinking, f"displacement.{up}", reduce="min")
    problem.expect("normal", normal * np.cos(waves * point).prod(), f"stress.{up}{up}", at=[*point, z])
    return problem


def layer(draw: Draw) -> ExactProblem:
    return _layer(draw, [draw(5, 500)], draw.solid())


def rubber_layer_3d(draw: Draw) -> ExactProblem:
    span = draw(5, 500)
    return _layer(draw, [span, span * draw(0.6, 1.6)], draw.rubber())


def tube_3d(draw: Draw) -> ExactProblem:
    """Lamé's, under outer pressure and between sliding ends, on tetrahedra."""
    a, metal, p = draw(2, 200), draw.metal(), draw(10, 200)
    b = a * draw(1.5, 3)
    geometry = {"script": "quarter_ring.py", "unit": "mm", "inner": [a, a], "outer": [b, b], "thickness": a}
    step = {
        "supports": mirrors("x0", "y0", "top", {"z": -a / 2}),
        "loads": {"sea": {"on": "outer", "pressure": p}},
    }
    problem, hoop = ExactProblem.of("3d", geometry, [metal.table], step), -2 * p * b**2 / (b**2 - a**2)
    problem.expect("hoop", hoop, "stress.principal_3", at=[*draw.polar(a, a)[2], a * draw(0.05, 0.4)])
    problem.expect("closure", hoop * a * (1 - metal.poisson**2) / metal.young, "displacement.x", at=[a, 0, 0])
    return problem


def crack(draw: Draw) -> ExactProblem:
    """Half of the field at the tip of an opening crack (Irwin), whose displacements are given around it."""
    a, metal, intensity = draw(2, 200), draw.metal(), draw(100, 2000)
    b, kappa = a * draw(0.6, 1.6), 3 - 4 * metal.poisson
    gain, angle = intensity / (2 * metal.shear * math.sqrt(2 * math.pi)), "atan2(abs(y), x)"
    moves = [f"{gain} * sqrt({RADIUS}) * {each}({angle} / 2) * ({kappa} - cos({angle}))" for each in ("cos", "sin")]
    outline = polygon([0, 0], [a, 0], [a, b], [-a, b], [-a, 0])
    supports = mirrors("body_1") | {"far": {"on": ["body_2", "body_3", "body_4"], "displacement": moves}}
    problem, r = ExactProblem.of("plane_strain", outline, [metal.table], {"supports": supports}), a * draw(0.1, 0.5)
    ahead = intensity / math.sqrt(2 * math.pi * r)
    problem.expect("opening", gain * math.sqrt(r) * (kappa + 1), "displacement.y", at=[-r, 0])
    problem.expect("ahead", ahead, "stress.yy", at=[r, 0])
    return problem


def hot_tube(draw: Draw) -> ExactProblem:
    """With free ends, and hotter inside by 100 K."""
    a, metal, expansion = draw(2, 200), draw.metal(), draw(5e-6, 25e-6)
    b = a * draw(1.3, 5)
    held = {"bore": {"on": "inner_1", "temperature": 400}, "skin": {"on": "outer_1", "temperature": 300}}
    step = {"type": "thermal_stress", "supports": mirrors("x", "y") | held}
    material = metal.table | conductor(draw(5, 200), expansion=expansion)
    problem = ExactProblem.of("generalized_plane_strain", shells(a, b), [material], step, initial_temperature=300)
    scale = 100 * expansion * metal.young / (2 * (1 - metal.poisson) * math.log(b / a))
    bore, skin = (scale * (1 - 2 * r**2 / (b**2 - a**2) * math.log(b / a)) for r in (b, a))
    problem.expect("bore", bore, "stress.yy", at=[a, 0])
    problem.expect("skin", skin, "stress.zz", on="outer_1", reduce="mean")
    return problem


def yielding_sphere(draw: Draw) -> ExactProblem:
    """Perfectly plastic, yielded out to the radius c (Hill)."""
    a, metal, strength = draw(5, 100), draw.metal(), draw(100, 900)
    b, nu = a * draw(1.6, 2.5), metal.poisson
    c = a + (b - a) * draw(0.2, 0.6)
    p = 2 * strength * (math.log(c / a) + (1 - c**3 / b**3) / 3)
    step = {"supports": mirrors("y"), "loads": {"bore": {"on": "inner_1", "pressure": p}}}
    material = metal.table | {"plastic": {"yield_stress": strength}}
    problem = ExactProblem.of("axisymmetric", shells(a, b), [material], step, accuracy=0.01)
    growth = a / metal.young * (strength * (1 - nu) * c**3 / a**3 - (1 - 2 * nu) * p)
    problem.expect("growth", growth, "displacement", on="inner_1", reduce="mean")
    problem.expect("hoop", strength * c**3 / b**3, "stress.zz", at=[b, 0])
    return problem


def fitted_spheres(draw: Draw) -> ExactProblem:
    """A shell shrunk on a ball, in frictionless contact."""
    a, ball, shell = draw(5, 100), draw.metal(), draw.metal()
    b, overlap = a * draw(1.3, 2.5), a * draw(3e-4, 2e-3)
    contacts = {"fit": {"between": ["outer_1", "inner_2"], "interference": overlap}}
    geometry, step = shells(0, a, b, apart=True), {"supports": mirrors("y")}
    problem = ExactProblem.of("axisymmetric", geometry, [ball.table, shell.table], step, contacts=contacts)
    bore, skin = np.array(_spherical(shell, a)), np.array(_spherical(shell, b))
    constants = np.linalg.solve([bore[1], skin[1]], [-1, 0])
    p = overlap / (bore[0] @ constants + a * (1 - 2 * ball.poisson) / ball.young)
    problem.expect("pressure", p, "contact_pressure", on="inner_2", reduce="mean")
    problem.expect("hoop", p * bore[2] @ constants, "stress.zz", at=[a, 0], region="layer_2")
    return problem


FAMILIES: tuple[Family, ...] = (
    *(lined_sphere, spinning_disc, curved_bar, layer, rubber_layer_3d, tube_3d),
    *(crack, hot_tube, yielding_sphere, fitted_spheres),
)
