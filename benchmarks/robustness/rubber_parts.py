"""The families of rubber. Every size and constant is drawn at random."""

import math
from collections.abc import Iterator

import numpy as np

from .job import Answer, Bound, Draw, Job, block, case, held, moved, near, plane, rubber, shape, total


def seal(draw: Draw) -> Job:
    """An O-ring between two plates. Lindley's formula is a fit to tests with oiled plates; friction adds to it."""
    bore, cord, squeeze, shear, friction = draw(30, 120), draw(1.8, 7), draw(0.1, 0.3), draw(1, 4), draw(0, 0.5)
    contacts = {"floor": plane("lower", [0, 0], [0, 1], friction), "lid": plane("upper", [0, cord], [0, -1], friction)}
    steps, outputs = [{"motions": {"lid": moved(y=-squeeze * cord)}}], {"force": total("contact_force.y", "upper")}

    def checks(answer: Answer) -> Iterator[Bound]:
        lindley = math.pi * (bore + cord) * 3 * shear * cord * (1.25 * squeeze**1.5 + 50 * squeeze**6)
        yield Bound("force over Lindley's", -answer["force"] / lindley, 0.8, 1.25 + friction)
        yield near("height", float(np.ptp(answer.nodes()[:, 1])), (1 - squeeze) * cord, 0.005)

    return Job(
        case("axisymmetric", shape("cord", bore, cord), rubber(shear), steps, outputs, contacts=contacts), checks
    )


def _pressed(area: float, shear: float, shape_factor: float, squeeze: float) -> tuple[float, float]:
    """The force on a free block, which a bond can only raise; and Payne's estimate for a bonded one."""
    free = area * shear * ((1 - squeeze) ** -2 - (1 - squeeze))
    return free, free * (1 + 2 * shape_factor**2 / (1 - squeeze) ** 3)


def mount(draw: Draw) -> Job:
    """A bonded cylinder, half of the time with plates that it rolls on to."""
    radius, shear, squeeze, friction = draw(10, 40), draw(0.4, 1.5), draw(0.3, 0.5), draw(0, 0.8)
    height, has_plates = radius * draw(0.8, 1.8), draw(0, 1) < 0.5
    step = {"supports": {"base": held("ymin"), "top": held("ymax", y=-squeeze * height)}}
    contacts = {"low": plane("xmax", [0, 0], [0, 1], friction), "up": plane("xmax", [0, height], [0, -1], friction)}
    outputs = {"force": total("reaction.y", "ymin")}
    if has_plates:
        step["motions"] = {"up": moved(y=-squeeze * height)}
        outputs["plate"] = total("contact_force.y", {"box": [[radius, 0], [radius, height / 2]]})

    def checks(answer: Answer) -> Iterator[Bound]:
        free, bonded = _pressed(math.pi * radius**2, shear, radius / 2 / height, squeeze)
        yield Bound("force", answer["force"] + (answer["plate"] if has_plates else 0), free, 1.2 * bonded)
        if has_plates:
            yield near("height", float(np.ptp(answer.nodes()[:, 1])), (1 - squeeze) * height, 0.03)

    tables = case("axisymmetric", block(radius, height), rubber(shear), [step], outputs)
    return Job(tables | ({"contacts": contacts} if has_plates else {}), checks)


def mount_3d(draw: Draw) -> Job:
    """Half of a bonded block, pressed and sheared."""
    width, shear, squeeze, sway = draw(20, 80), draw(0.4, 1.5), draw(0.25, 0.4), draw(0.2, 0.5)
    height = width * draw(0.5, 0.8)
    top = held("zmax", x=sway * height, z=-squeeze * height)
    step = {"supports": {"base": held("zmin"), "top": top, "mirror": {"on": "ymin", "symmetry": True}}}

    def checks(answer: Answer) -> Iterator[Bound]:
        free, bonded = _pressed(width**2 / 2, shear, width / 4 / height, squeeze)
        yield Bound("force", answer["force"], 0.9 * free, 1.2 * bonded)
        yield Bound("shear force over that of simple shear", -answer["drag"] / (shear * sway * width**2 / 2), 0.1, 1.1)

    outputs = {"force": total("reaction.z", "zmin"), "drag": total("reaction.x", "zmin")}
    return Job(case("3d", block(width, width / 2, height), rubber(shear), [step], outputs), checks)


def bump_stop(draw: Draw) -> Job:
    """Its groove closes on itself, and its bore may crease."""
    outside, shear, friction = draw(20, 30), draw(0.5, 1.5), draw(0, 0.5) * (draw(0, 1) < 0.6)
    bore, height = outside * draw(0.25, 0.4), outside * draw(1.5, 2)
    depth, width = (outside - bore) * draw(0.4, 0.55), height * draw(0.14, 0.2)
    squeeze = draw(0.32, 0.42)
    step = {"supports": {"base": held("base"), "top": held("top", y=-squeeze * height)}}
    outputs = {"force": total("reaction.y", "base"), "closed": total("contact_area", "outer")}

    def checks(answer: Answer) -> Iterator[Bound]:
        rest, now = answer.rest, answer.nodes()
        along = (rest[:, 0] - outside) / (depth - width / 4)  # from the lips, at 0, to the root, at −1
        is_flank = (along > -1.001) & np.isclose(np.abs(rest[:, 1] - height / 2), width / 2 + along * width / 4)
        low, high = (
            now[is_flank & side][np.argsort(along[is_flank & side])]
            for side in (rest[:, 1] < height / 2, rest[:, 1] > height / 2)
        )
        shared = (low[:, 0] > high[0, 0]) & (low[:, 0] < high[-1, 0])
        gap = (np.interp(low[:, 0], high[:, 0], high[:, 1]) - low[:, 1])[shared].min()
        yield Bound("least gap of the groove, over its width", gap / width, -0.05, 0.02 if answer["closed"] else 1)
        area = math.pi * (outside**2 - bore**2)
        yield Bound("force over that of a free tube", answer["force"] / _pressed(area, shear, 0, squeeze)[0], 0.25, 1.2)

    geometry, contacts = (
        shape("stop", bore, outside, height, depth, width),
        {"own": {"between": [["outer", "bore"]] * 2, "friction": friction}},
    )
    return Job(case("axisymmetric", geometry, rubber(shear), [step], outputs, contacts=contacts), checks)


def wiper(draw: Draw) -> Job:
    """A blade is pressed on to glass and drawn along, until all of it slides."""
    height, shear, friction = draw(5, 10), draw(1, 3), draw(0.1, 1)
    root, press = height * draw(0.25, 0.45), height * draw(0.03, 0.15)
    steps = [{"motions": {"glass": moved(x=0.3 * press, y=press)}, "supports": {"root": held("root")}}]
    steps += [{"motions": {"glass": moved(x=1.5 * height, y=press)}}]
    outputs = {"normal": total("reaction.y", "root"), "drag": total("reaction.x", "root")}

    def checks(answer: Answer) -> Iterator[Bound]:
        yield near("drag over normal force", answer["drag"] / answer["normal"], friction, 1e-3)
        yield near("lowest point", float(answer.nodes()[:, 1].min()), press, 0.05)

    geometry, contacts = (
        shape("blade", height, root, root * draw(0.3, 0.6)),
        {"glass": plane("skin", [0, 0], [0, 1], friction)},
    )
    return Job(case("plane_strain", geometry, rubber(shear), steps, outputs, contacts=contacts), checks)


def wiper_3d(draw: Draw) -> Job:
    """Half of a pad, likewise."""
    width, shear, friction, squeeze = draw(10, 30), draw(1, 3), draw(0.1, 1), draw(0.03, 0.1)
    height = width * draw(0.3, 0.5)
    supports = {"root": held("zmax"), "mirror": {"on": "ymin", "symmetry": True}}
    steps = [{"motions": {"glass": moved(x=height, z=squeeze * height)}, "supports": supports}]
    outputs = {"normal": total("reaction.z", "zmax"), "drag": total("reaction.x", "zmax")}

    def checks(answer: Answer) -> Iterator[Bound]:
        yield near("drag over normal force", answer["drag"] / answer["normal"], friction, 0.01)
        yield Bound("overlap over the height", squeeze - float(answer.nodes()[:, 2].min()) / height, -0.001, 0.05)

    contacts = {"glass": plane(["zmin", "xmin"], [0, 0, 0], [0, 0, 1], friction)}
    return Job(case("3d", block(width, width / 2, height), rubber(shear), steps, outputs, contacts=contacts), checks)
