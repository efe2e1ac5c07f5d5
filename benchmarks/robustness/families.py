"""Which problem each number stands for."""

import random
from collections.abc import Callable
from functools import partial

from . import metal_parts, rubber_parts
from .job import Draw, Job

PLANE: dict[str, Callable[[Draw], Job]] = {
    "seal": rubber_parts.seal,
    "bonded mount": rubber_parts.mount,
    "bump stop": rubber_parts.bump_stop,
    "wiper": rubber_parts.wiper,
    "leaf spring": metal_parts.leaf_spring,
    "snap hook": metal_parts.snap_hook,
    "pin with clearance": metal_parts.pin_with_clearance,
    "press fit": metal_parts.press_fit,
    "indentation": metal_parts.indentation,
    "upsetting": metal_parts.upsetting,
    "tube nosing": metal_parts.tube_nosing,
    "gear pair": metal_parts.gear_pair,
    "melt pool": metal_parts.melt_pool,
}
SOLID: dict[str, Callable[[Draw], Job]] = {
    "bonded mount, 3D": rubber_parts.mount_3d,
    "wiper, 3D": rubber_parts.wiper_3d,
    "leaf spring, 3D": partial(metal_parts.leaf_spring, is_3d=True),
    "upsetting, 3D": partial(metal_parts.upsetting, is_3d=True),
    "indentation, 3D": partial(metal_parts.indentation, is_3d=True),
}
DEVELOPED_ON = range(1000)
SCORED = range(1000, 1200)
"""No change to the methods is tried on these."""


def family_of(seed: int) -> str:
    """Every fourth is in 3D."""
    return list(SOLID)[seed // 4 % len(SOLID)] if seed % 4 == 3 else list(PLANE)[(seed - seed // 4) % len(PLANE)]


def job_of(seed: int) -> Job:
    return (PLANE | SOLID)[family_of(seed)](random.Random(seed).uniform)
