"""The fields of life and damage, as an output reads them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Mask
from ..errors import InputError
from ..life.multiaxial import Fatigue
from ..mesh.locate import Locator
from ..mesh.selectors import select_nodes
from ..model.output_fields import OutputField
from ..model.requests import OutputRequest
from ..model.step import Step
from ..monitor import Monitor
from .frame import SplitMesh
from .service import fatigue_fields, in_material


def range_warnings(fatigue: Mapping[int, Fatigue], cycle: Floats) -> list[str]:
    found = []
    for index, rule in fatigue.items():
        rows, swing, steady = in_material(cycle, index)
        found += rule.warnings(swing, steady) if rows.any() else []
    return found


def fatigue_field(
    step: Step, split: SplitMesh, key: str, request: OutputRequest, within: Mask, monitor: Monitor
) -> tuple[OutputField, Mask]:
    """The field of an output such as `life`, and those of the cells `within` whose material has the data for it."""
    fatigue, wanted = step.cycle.fatigue if step.cycle else {}, "fatigue"
    if request.field == "failure_probability":
        fatigue, wanted = {index: each for index, each in fatigue.items() if each.chain}, "fatigue.chain"
    elif request.field == "safety_factor" and not all(each.has_safety_factor for each in fatigue.values()):
        fatigue = {index: each for index, each in fatigue.items() if each.has_safety_factor}
        wanted = "fatigue.endurance_limit"
    cells = within & np.isin(split.model.cell_materials, list(fatigue))
    if not (cells.any() and reaches(split, request, within, cells)):
        other = f"; or give {step.key}.cycle its repeats" if wanted.endswith("limit") else ""
        raise InputError(
            f"{request.field} needs the key {wanted} in the material at this place. Add it, or move the output{other}.",
            f"{key}.field",
        )
    seen = set[str]()

    def pick(cycle: Floats) -> Floats:
        for warning in range_warnings(fatigue, cycle):
            subject = warning.partition(";")[0]  # a mean is read in parts, and each has its own worst value
            if subject not in seen and not any(each.endswith(warning) for each in monitor.warnings):
                monitor.warn(f"{key}: {warning}")
            seen.add(subject)
        return fatigue_fields(fatigue, cycle, request.field)[request.field]

    return replace(request.definition, pick=pick), cells


def reaches(split: SplitMesh, request: OutputRequest, within: Mask, cells: Mask) -> bool:
    """Whether the output's place touches these cells; for a line, all along it."""
    mesh = split.model.mesh
    if (cells == within).all():
        return True
    if ends := (request.along or (request.position and (request.position,) * 2)):
        locator = Locator(mesh, np.flatnonzero(within))
        positions = np.linspace(ends[0], ends[1], request.points if request.along else 1)
        return all(any(cells[spot.cell] for spot in locator.find(each)) for each in positions)
    own = mesh.nodes(mesh.region(np.flatnonzero(cells)))
    return not request.on or bool(np.isin(select_nodes(mesh, request.on), own).any())
