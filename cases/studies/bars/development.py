"""The problems on which the bars' constants are chosen. They are not scored."""

import itertools
import math

import numpy as np

from .problem import RADIUS, Draw, Elastic, ExactProblem, Family, block, conductor, mirrors, polygon, shells


def cylinder(draw: Draw) -> ExactProblem:
    """Lamé's, under inner pressure."""
    a, solid = draw(2, 200), draw.solid()
    b, p, nu = a * draw(1.3, 8), 1e-3 * solid.young, solid.poisson
    step = {"supports": mirrors("x", "y"), "loads": {"bore": {"on": "inner_1", "pressure": p}}}
    problem = ExactProblem.of("plane_strain", shells(a, b), [solid.table], step, thickness=1)
    mean, (r, _, point) = p * a**2 / (b**2 - a**2), draw.polar(a, b)
    growth = mean / (2 * solid.shear) * ((1 - 2 * nu) * a + b**2 / a)
    problem.expect("peak", mean * (1 + b**2 / a**2), "stress.principal_1", reduce="max")
    problem.expect("shear", mean * b**2 / r**2, "max_shear", at=point)
    problem.expect("growth", growth, "displacement.x", at=[a, 0])
    problem.expect("energy", p * growth * math.pi * a / 4, "energy")
    return problem


def hole(draw: Draw) -> ExactProblem:
    """Kirsch's, in a disc whose rim bears the tractions of the endless plate."""
    a, metal, s = draw(0.5, 20), draw.metal(), draw(10, 200)
    b = a * draw(3, 60)
    q, angle = (a / b) ** 2, "atan2(y, x)"
    radial = f"({s / 2 * (1 - q)} + {s / 2 * (1 - 4 * q + 3 * q**2)} * cos(2 * {angle}))"
    shear = f"({-s / 2 * (1 + 2 * q - 3 * q**2)} * sin(2 * {angle}))"
    traction = [f"({radial} * x - {shear} * y) / {b}", f"({radial} * y + {shear} * x) / {b}"]
    step = {"supports": mirrors("x", "y"), "loads": {"rim": {"on": "outer_1", "traction": traction}}}
    problem, y = ExactProblem.of("plane_stress", shells(a, b), [metal.table], step), a * draw(1.1, 2.5)
    problem.expect("peak", 3 * s, "von_mises", reduce="max")
    problem.expect("compression", -s, "stress.yy", at=[a, 0])
    problem.expect("beside", s * (1 + (a / y) ** 2 / 2 + 1.5 * (a / y) ** 4), "stress.xx", at=[0, y])
    problem.expect("stretch", 3 * s * a / metal.young, "displacement.x", at=[a, 0])
    return problem


def sphere_3d(draw: Draw) -> ExactProblem:
    """Lamé's, on tetrahedra."""
    a, metal, p = draw(2, 200), draw.metal(), draw(10, 200)
    b = a * draw(1.5, 3)
    step = {"supports": mirrors("x", "y", "z"), "loads": {"bore": {"on": "inner_1", "pressure": p}}}
    problem, mean = ExactProblem.of("3d", shells(a, b, dim=3), [metal.table], step), p * a**3 / (b**3 - a**3)
    growth = mean * a / metal.young * (1 - 2 * metal.poisson + (1 + metal.poisson) * b**3 / a**3 / 2)
    problem.expect("hoop", mean * (1 + b**3 / a**3 / 2), "stress.yy", at=[a, 0, 0])
    problem.expect("growth", growth, "displacement", on="inner_1", reduce="mean")
    problem.expect("energy", p * growth * math.pi * a**2 / 4, "energy")
    return problem


def lagged_pipe(draw: Draw) -> ExactProblem:
    """Two conductors and a film, in series."""
    a, first, second = draw(2, 100), draw(10, 300), draw(0.5, 50)
    b = a * draw(1.2, 3)
    c, film = b * draw(1.2, 3), second / b * draw(0.3, 10)
    step = {
        "type": "heat",
        "supports": {"bore": {"on": "inner_1", "temperature": 400}},
        "loads": {"air": {"on": "outer_2", "film": {"coefficient": film, "ambient": 300}}},
    }
    problem = ExactProblem.of("plane_strain", shells(a, b, c), [conductor(first), conductor(second)], step, thickness=1)
    flow, (r, _, point) = 100 / (math.log(b / a) / first + math.log(c / b) / second + 1 / (film * c)), draw.polar(b, c)
    problem.expect("temperature", 300 + flow * (math.log(c / r) / second + 1 / (film * c)), "temperature", at=point)
    problem.expect("flux", flow / a, "heat_flux", reduce="max")
    problem.expect("flow", flow * math.pi / 2, "heat_flow", on="inner_1")
    return problem


def corner(draw: Draw) -> ExactProblem:
    """An L that conducts, with the temperature r^(2/3) sin(2θ/3) of its singular corner."""
    a, k = draw(5, 200), draw(1, 300)
    b, gain = a * draw(0.5, 2), 100 / a ** (2 / 3)
    outline = polygon([0, 0], [a, -a], [a, b], [-a, b], [-a, -a])
    exact = f"300 + {gain} * {RADIUS}^(2/3) * cos(2 * atan2(x, y) / 3)"
    step = {"type": "heat", "supports": {"all": {"on": [f"body_{n}" for n in range(1, 6)], "temperature": exact}}}
    problem, y = ExactProblem.of("plane_strain", outline, [conductor(k)], step, thickness=1), b * draw(0.05, 0.6)
    problem.expect("temperature", 300 + gain * y ** (2 / 3), "temperature", at=[0, y])
    problem.expect("flux", 2 / 3 * k * gain * y ** (-1 / 3), "heat_flux", at=[0, y])
    return problem


def rectangle_modes(draw: Draw) -> ExactProblem:
    """Between sliding walls, its modes are standing waves of pressure and of shear."""
    a, metal, density = draw(10, 1000), draw.metal(), draw(2e-9, 9e-9)
    b, (fast, slow) = a * draw(0.3, 0.9), metal.wave_speeds(density)
    step = {"type": "modal", "modes": 8, "supports": mirrors("xmin", "xmax", "ymin", "ymax")}
    problem = ExactProblem.of("plane_strain", block(a, b), [metal.table | {"density": density}], step, thickness=1)
    pairs = list(itertools.product(range(9), repeat=2))
    exact = [fast / 2 * math.hypot(m / a, n / b) for m, n in pairs if m or n]
    exact += [slow / 2 * math.hypot(m / a, n / b) for m, n in pairs if m and n]
    for mode in (2, 7):
        problem.expect(f"mode_{mode}", sorted(exact)[mode - 1], "frequency", mode=mode)
    return problem


def heated_slab(draw: Draw) -> ExactProblem:
    """A steady flux into one face, from rest (Carslaw and Jaeger)."""
    depth, k, fourier = draw(2, 100), draw(5, 200), draw(0.02, 0.3)
    material = conductor(k, specific_heat=5e8) | {"density": 8e-9}
    loads = {"torch": {"on": "xmax", "flux": 100 * k / depth}}
    step = {"type": "heat", "duration": fourier * depth**2 * 4 / k, "loads": loads}
    problem = ExactProblem.of("plane_strain", block(depth, depth / 8), [material], step, initial_temperature=300)
    n = np.arange(1, 200)
    for name, x in (("face", 1.0), ("inside", draw(0.6, 0.9))):
        waves = (-1.0) ** n / n**2 * np.exp(-fourier * (n * np.pi) ** 2) * np.cos(n * np.pi * x)
        rise = fourier + x**2 / 2 - 1 / 6 - 2 / np.pi**2 * waves.sum()
        problem.expect(name, 300 + 100 * rise, "temperature", at=[x * depth, 0])
    return problem


def yielding_cylinder(draw: Draw) -> ExactProblem:
    """Incompressible and perfectly plastic, yielded out to the radius c (Hill)."""
    a, metal, strength = draw(5, 100), Elastic(draw(70e3, 210e3), 0.5), draw(100, 900)
    b, k = a * draw(1.8, 3), strength / math.sqrt(3)
    c = a + (b - a) * draw(0.2, 0.6)
    loads = {"bore": {"on": "inner_1", "pressure": k * (1 - c**2 / b**2 + 2 * math.log(c / a))}}
    material = metal.table | {"plastic": {"yield_stress": strength}}
    step = {"supports": mirrors("x", "y"), "loads": loads}
    problem = ExactProblem.of("plane_strain", shells(a, b), [material], step, accuracy=0.01)
    problem.expect("growth", k * c**2 / (2 * metal.shear * a), "displacement.x", at=[a, 0])
    problem.expect("hoop", 2 * k * c**2 / b**2, "stress.yy", at=[b, 0])
    return problem


def fitted_rings(draw: Draw) -> ExactProblem:
    """A ring pressed on a disc, in frictionless contact (Lamé)."""
    a, disc, ring = draw(5, 100), draw.metal(), draw.metal()
    b, overlap = a * draw(1.3, 3), a * draw(3e-4, 2e-3)
    contacts = {"fit": {"between": ["outer_1", "inner_2"], "interference": overlap}}
    step = {"supports": mirrors("x", "y")}
    problem = ExactProblem.of(
        "plane_stress", shells(0, a, b, apart=True), [disc.table, ring.table], step, contacts=contacts
    )
    hoop = (b**2 + a**2) / (b**2 - a**2)
    p = overlap / a / ((hoop + ring.poisson) / ring.young + (1 - disc.poisson) / disc.young)
    problem.expect("pressure", p, "contact_pressure", on="inner_2", reduce="mean")
    problem.expect("hoop", p * hoop, "stress.yy", at=[a, 0], region="layer_2")
    return problem


FAMILIES: tuple[Family, ...] = (
    *(cylinder, hole, sphere_3d, lagged_pipe, corner),
    *(rectangle_modes, heated_slab, yielding_cylinder, fitted_rings),
)
