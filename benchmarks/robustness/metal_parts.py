"""The families of metal and plastics. Every size and constant is drawn at random."""

import math
from collections.abc import Iterator

import numpy as np

from .job import Answer, Array, Bound, Draw, Job, Tables, block, case, held, moved, near, plane, shape, solid, total

_STEEL = 2e5


def _clearance(nodes: Array, centre: list[float], radius: float) -> float:
    """The least distance of the nodes from a circle, over its radius."""
    return float(np.linalg.norm(nodes[:, : len(centre)] - centre, axis=1).min() / radius - 1)


def leaf_spring(draw: Draw, is_3d: bool = False) -> Job:
    """A pin bends a cantilever. Beam theory holds to a few percent at these slopes."""
    thickness, radius, friction = draw(0.5, 2), draw(1, 6), draw(0, 0.3) * (draw(0, 1) < 0.5)
    length = thickness * (draw(30, 60) if is_3d else draw(60, 200))
    arm, width = length * draw(0.5, 0.9), 2 * thickness if is_3d else 1.0
    stroke, centre = arm * draw(0.01, 0.06), [arm, thickness + radius]
    pin = {"shape": "cylinder", "radius": radius} | (
        {"center": [*centre, 0], "axis": "z"} if is_3d else {"center": centre}
    )
    step = {"supports": {"root": held("xmin")}, "motions": {"pin": moved(y=-stroke)}}

    def checks(answer: Answer) -> Iterator[Bound]:
        stiffness = _STEEL / (1 if is_3d else 0.91) * width * thickness**3 / 4 / arm**3
        yield near("force", answer["force"], stiffness * stroke, 0.06)
        yield Bound(
            "clearance", _clearance(answer.nodes(), [arm, centre[1] - stroke], radius) * radius / stroke, -0.02, 0.05
        )

    geometry = block(length, thickness, width) if is_3d else block(length, thickness)
    tables = case(
        "3d" if is_3d else "plane_strain", geometry, solid(_STEEL), [step], {"force": total("reaction.y", "xmin")}
    )
    contacts = {"pin": {"on": "ymax", "friction": friction, "rigid": pin}}
    return Job(tables | {"contacts": contacts, "large_strain": draw(0, 1) < 0.7}, checks)


def snap_hook(draw: Draw) -> Job:
    """A catch rides over the barb of a plastic arm, which snaps back behind it."""
    length, young, friction = draw(15, 30), draw(1500, 3000), draw(0, 0.4)
    thickness, barb = length * draw(0.06, 0.1), length * draw(0.04, 0.07)
    lead, back, radius = barb * draw(1.7, 3), barb * draw(0.1, 0.8), barb * draw(0.5, 1)
    start, end = [length + radius, 0.1 * barb + radius], length - lead - back - 3 * radius
    step = {"supports": {"root": held("root")}, "motions": {"catch": moved(x=end - start[0])}}
    outputs = {"force": total("reaction.y", "root"), "peak": total("reaction.y", "root", over="max")}

    def checks(answer: Answer) -> Iterator[Bound]:
        force = young / 0.91 * thickness**3 / 4 / (length - lead) ** 3 * 0.9 * barb
        yield Bound("peak force over a beam's", answer["peak"] / force, 0.5, 1.25)
        yield Bound("last force over that", answer["force"] / force, -1e-4, 1e-4)

    contacts = {
        "catch": {"on": "face", "friction": friction, "rigid": {"shape": "circle", "center": start, "radius": radius}}
    }
    geometry = shape("hook", length, thickness, barb, lead, back)
    return Job(
        case("plane_strain", geometry, solid(young), [step], outputs, contacts=contacts, large_strain=True), checks
    )


def pin_with_clearance(draw: Draw) -> Job:
    """A force pulls a pin against its eye. The peak lies between that of a cosine over half the bore, and Hertz's."""
    hole, clearance, bearing, friction = (
        draw(5, 20),
        draw(0.002, 0.03),
        draw(20, 150),
        draw(0, 0.4) * (draw(0, 1) < 0.7),
    )
    pin, force = hole * (1 - clearance), 2 * hole * bearing
    supports = {"root": held("root"), "mirror": {"on": ["cut", "middle"], "symmetry": True}}
    step = {"supports": supports, "loads": {"pull": {"on": "pin", "force": {"x": force / 2}}}}
    outputs = {"force": total("contact_force.x", "hole"), "peak": total("contact_pressure", "hole", reduce="max")}

    def checks(answer: Answer) -> Iterator[Bound]:
        hertz = math.sqrt(force * _STEEL / 2 * (1 / pin - 1 / hole) / math.pi)
        yield near("force on the bore", answer["force"], force / 2, 1e-4)
        yield Bound("peak pressure", answer["peak"], 0.6 * hertz, 1.05 * math.hypot(hertz, 4 / math.pi * bearing))

    geometry, contacts = (
        shape("lug", hole, hole * draw(2, 3), 5 * hole, pin),
        {"a": {"between": ["hole", "skin"], "friction": friction}},
    )
    return Job(case("plane_stress", geometry, solid(_STEEL), [step], outputs, contacts=contacts), checks)


def press_fit(draw: Draw) -> Job:
    """The shaft is pressed in, by Lamé's solution, and then pulled right out."""
    radius, friction = draw(8, 30), draw(0.08, 0.3)
    outside, length, overlap = radius * draw(1.5, 2.5), radius * draw(0.6, 1.2), radius * draw(3e-4, 1e-3)

    def step(name: str, stroke: float) -> dict[str, object]:
        return {
            "name": name,
            "supports": {"hub": {"on": "shoulder", "fix": ["y"]}, "shaft": {"on": "head", **moved(y=stroke)}},
        }

    steps = [step("fit", 0), step("start", 0.02 * length), step("pull", 1.2 * length)]
    outputs = {name: total("reaction.y", "head", step=name) for name in ("start", "pull")}

    def checks(answer: Answer) -> Iterator[Bound]:
        grip = friction * 2 * math.pi * radius * length * _STEEL * overlap / radius * (1 - (radius / outside) ** 2) / 2
        yield near("force as it starts to slide", answer["start"], grip, 0.15)
        yield Bound("last force over that", answer["pull"] / grip, -1e-4, 1e-4)

    contacts = {"a": {"between": ["seat", "bore"], "friction": friction}}
    geometry = shape("fit", radius, outside, length, overlap)
    return Job(case("axisymmetric", geometry, solid(_STEEL), steps, outputs, contacts=contacts), checks)


def indentation(draw: Draw, is_3d: bool = False) -> Job:
    """A ball in metal that does not harden presses with about three times its yield stress (Tabor)."""
    radius, strength, friction = draw(2, 10), draw(150, 600), draw(0, 0.3) * (draw(0, 1) < 0.5)
    depth, side, up = radius * draw(0.02, 0.06), 2 * radius, "z" if is_3d else "y"
    centre = [0.0] * (1 + is_3d) + [side + radius]
    supports = {"base": held(f"{up}min")} | ({"mirror": {"on": ["xmin", "ymin"], "symmetry": True}} if is_3d else {})
    step = {"supports": supports, "motions": {"ball": moved(**{up: -depth})}}

    def checks(answer: Answer) -> Iterator[Bound]:
        # The rim piles up, so the true area is up to 1.4 times this.
        yield Bound(
            "hardness over yield stress",
            answer["force"] * (4 if is_3d else 1) / (2 * math.pi * radius * depth * strength),
            2.4,
            4.4,
        )
        sunk = [*centre[:-1], centre[-1] - depth]
        yield Bound(
            "clearance over depth",
            _clearance(answer.nodes(), sunk, radius) * radius / depth,
            -0.25 if is_3d else -0.05,
            0.02,
        )

    contacts = {
        "ball": {
            "on": f"{up}max",
            "friction": friction,
            "rigid": {"shape": "sphere", "center": centre, "radius": radius},
        }
    }
    material, outputs = solid(_STEEL, yield_stress=strength), {"force": total(f"reaction.{up}", f"{up}min")}
    tables = case("3d" if is_3d else "axisymmetric", block(*[side] * (2 + is_3d)), material, [step], outputs)
    return Job(tables | {"contacts": contacts, "large_strain": True}, checks)


def upsetting(draw: Draw, is_3d: bool = False) -> Job:
    """The upper half of a billet that does not harden, under a platen. The force is that of the slab method."""
    radius, strength, friction, squeeze = (
        draw(5, 20),
        draw(100, 500),
        draw(0.03, 0.2),
        draw(0.15, 0.25 if is_3d else 0.4),
    )
    half, up = radius * (draw(0.3, 0.5) if is_3d else draw(0.6, 1.2)), "z" if is_3d else "y"
    mirror = {"on": ["xmin", "ymin", "zmin"] if is_3d else "ymin", "symmetry": True}
    step = {"supports": {"mirror": mirror}, "motions": {"platen": moved(**{up: -squeeze * half})}}

    def checks(answer: Answer) -> Iterator[Bound]:
        area, height = (0.5 if is_3d else math.pi) * radius**2 / (1 - squeeze), 2 * half * (1 - squeeze)
        slab = strength * area * (1 + (1.5 if is_3d else 2) * friction * radius / math.sqrt(1 - squeeze) / 3 / height)
        yield near("force", answer["force"], slab, 0.06)
        yield near("height", float(answer.nodes()[:, 1 + is_3d].max()), height / 2, 0.05 if is_3d else 0.02)

    faces, zeros = ["xmax", "ymax", "zmax"][: 2 + is_3d], [0.0] * (1 + is_3d)
    contacts, outputs = (
        {"platen": plane(faces, [*zeros, half], [*zeros, -1], friction)},
        {"force": total(f"reaction.{up}", f"{up}min")},
    )
    tables = case(
        "3d" if is_3d else "axisymmetric",
        block(radius, *[radius / 2] * is_3d, half),
        solid(_STEEL, yield_stress=strength),
        [step],
        outputs,
    )
    return Job(tables | {"contacts": contacts, "large_strain": True}, checks)


def tube_nosing(draw: Draw) -> Job:
    """A tube is pushed into a cone. Membrane theory leaves out the bending, which adds to the force."""
    outside, strength, friction, angle = draw(12, 25), draw(100, 300), draw(0.02, 0.12), math.radians(draw(12, 25))
    wall, reduction = outside * draw(0.1, 0.2), draw(0.08, 0.15)
    stroke, slope = outside * reduction / math.sin(angle), math.tan(angle)
    step = {"supports": {"ram": {"on": "tail", **moved(y=-stroke)}}}

    def checks(answer: Answer) -> Iterator[Bound]:
        nodes, area = answer.nodes(), math.pi * wall * (2 * outside - wall)
        membrane = area * strength * (1 + friction / slope) * reduction
        yield Bound("force over a membrane's", -answer["force"] / membrane, 1, 3)
        yield Bound(
            "overlap over the wall", float((nodes[:, 0] - outside - slope * nodes[:, 1]).max() / wall), -0.01, 0.03
        )

    die = {"shape": "outline", "points": [[outside + slope * y, y] for y in (outside, -1.5 * outside)]}
    material = solid(7e4, 0.33, yield_stress=strength, hardening_modulus=strength * draw(0.5, 2))
    tables = case(
        "axisymmetric",
        shape("tube", outside - wall, outside, 2 * outside),
        material,
        [step],
        {"force": total("reaction.y", "tail")},
    )
    return Job(
        tables
        | {"contacts": {"die": {"on": ["outer", "nose"], "friction": friction, "rigid": die}}, "large_strain": True},
        checks,
    )


def gear_pair(draw: Draw) -> Job:
    """It rolls through half a pitch. Friction takes a few percent of the torque at most."""
    teeth, module, friction = int(draw(18, 28)), draw(1.5, 4), draw(0, 0.1) * (draw(0, 1) < 0.5)
    mate, line_load = int(teeth * draw(1, 2.5)), module * draw(30, 100)
    torque = line_load * module * mate / 2
    geometry = {
        "part": "gear-pair",
        "teeth": teeth,
        "mate_teeth": mate,
        "module": module,
        "width": 1,
        "backlash": module / 20,
        "sector": 4,
    }
    pinion, wheel = held("pinion_seat") | {"rigid": True}, {"on": "wheel_seat", "rigid": True, "fix": ["x", "y"]}
    steps: list[Tables] = [
        {
            "supports": {"pinion": pinion, "wheel": wheel},
            "loads": {"brake": {"on": "wheel_seat", "moment": {"z": torque}}},
        },
        {"supports": {"pinion": pinion | {"rotation": {"z": math.pi / teeth * draw(0.5, 1)}}}},
    ]

    def checks(answer: Answer) -> Iterator[Bound]:
        yield near("torque", abs(answer["torque"]), torque * teeth / mate, 0.01 + 0.6 * friction)

    contacts = {
        f"c{i}": {"between": [f"pinion_flank_{i}", f"wheel_flank_{i}"], "friction": friction} for i in (1, 2, 3, 4)
    }
    outputs = {"torque": total("reaction_moment.z", "pinion_seat")}
    return Job(
        case("plane_strain", geometry, solid(_STEEL), steps, outputs, contacts=contacts, large_strain=True), checks
    )


def melt_pool(draw: Draw) -> Job:
    """A spot melts a steel plate, which cools. The frozen pool ends in tension, at about its yield stress."""
    spot, flux, strength = draw(3, 6), draw(3.5e4, 5e4), draw(300, 500)
    time = draw(0.55, 0.8) * (4.2e4 / flux) ** 2
    material = {
        "density": 7.85e-9,
        "elastic": {"young": [[293, 2.1e5], [873, 1.5e5], [1273, 6e4], [1773, 1e4]], "poisson": 0.3},
        "plastic": {
            "yield_stress": [[293, strength], [973, 100], [1273, 30], [1773, 5]],
            "hardening_modulus": draw(0, 1000),
        },
        "thermal": {
            "conductivity": 32,
            "specific_heat": 6.5e8,
            "expansion": 1.3e-5,
            "melting": [1703, 1768],
            "latent_heat": 2.6e11,
        },
    }
    supports = {"mirror": {"on": "xmin", "symmetry": True}, "foot": {"on": {"point": [0, 0]}, "fix": ["y"]}}
    laser = {"on": "ymax", "flux": flux, "spot": {"diameter": spot, "at": [0, 8]}}
    air = {"on": "ymin", "film": {"coefficient": 20, "ambient": 293}}
    steps: list[Tables] = [
        {"type": "thermal_stress", "duration": time, "supports": supports, "loads": {"laser": laser}},
        {"type": "thermal_stress", "duration": 30, "loads": {"laser": False, "air": air}},
    ]
    outputs = {"depth": total("melt_depth", "ymax"), "stress": {"field": "stress.zz", "at": [0, 7.9]}}

    def checks(answer: Answer) -> Iterator[Bound]:
        yield Bound("depth, over what all the heat could melt", answer["depth"] / (flux * time / 9500), 0.01, 0.7)
        yield Bound("stress over yield stress", answer["stress"] / strength, 0.7, 1.4)

    tables = case(
        "generalized_plane_strain", block(12, 8), material, steps, outputs, initial_temperature=293, thickness=1
    )
    return Job(tables | {"units": "mm-N-s-K"}, checks)
