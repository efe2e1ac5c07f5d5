"""A whole deck, from a case or from a bare mesh."""

from collections.abc import Iterator

import numpy as np

from ...case.schema import Case
from ...case.translation.problem import problem_of
from ...errors import InputError
from ...mesh.mesh import Mesh
from ...mesh.space import Space
from ...monitor import Monitor
from ...terms.heat.exchange import STEFAN_BOLTZMANN
from .differences import differences
from .geometry import DeckNames, with_deck_cells
from .joints import joint_cards
from .lines import FLUX, MM, UnwritableError, numbers
from .materials import material_cards
from .steps import Steps
from .translated import Translated


def mesh_deck(mesh: Mesh, space: Space | None = None) -> str:
    """With its names, and nothing to solve."""
    sheet = DeckNames(with_deck_cells(mesh), space or Space("3d" if mesh.dim == 3 else "plane_stress"))
    sheet.add_mesh(np.zeros(mesh.cell_count, int))
    return "\n".join([*sheet.cards, ""])


def case_deck(case: Case, mesh: Mesh, monitor: Monitor) -> str:
    """A case that a deck cannot hold gives its mesh alone: a part of its model would be another model."""
    _refuse_own_code(case)
    translated = Translated(case, problem_of(case, monitor, with_deck_cells(mesh)))
    warnings = list(differences(translated, mesh))
    try:
        deck = "\n".join([*_cards(translated, warnings), ""])
    except UnwritableError as error:
        monitor.warn(f"{error}. So the file has only the mesh and its names, with no materials or steps.")
        return mesh_deck(mesh, case.space)
    for warning in warnings:
        monitor.warn(warning)
    return deck


def _refuse_own_code(case: Case) -> None:
    laws = [f"materials.{name}.custom" for name, table in case.tables.materials.items() if table.custom]
    for key in [*(f"forms.{name}" for name in case.tables.forms), *laws]:
        raise InputError(
            "a deck cannot hold Python code, and without it the deck would be another model. "
            "Take this key out, or write the mesh alone to a .msh or .vtu file.",
            key,
            case.name,
        )


def _cards(translated: Translated, warnings: list[str]) -> Iterator[str]:
    case, model, tables = translated.case, translated.model, translated.case.tables
    if case.space.stretches:
        raise UnwritableError("space", "generalized plane strain")
    for group in (
        each for each in ("masses", "springs", "cavities", "interfaces", "equations") if getattr(tables, each)
    ):
        raise UnwritableError(group, f"these {group}")
    sheet, cards = DeckNames(model.mesh, case.space), list[str]()
    sheet.add_mesh(np.array([each.is_mixed for each in model.materials.values()], int)[model.cell_materials])
    for label, material in model.materials.items():
        cells, name = sheet.elements(label, material.region), sheet.name(f"{label}_material")
        cards += [f"*MATERIAL, NAME={name}"]
        cards += material_cards(case, f"materials.{label}", tables.materials[label], warnings.append)
        cards += [f"*SOLID SECTION, ELSET={cells}, MATERIAL={name}"]
        cards += [numbers([MM * case.space.thickness])] * case.space.is_plane
    cards += joint_cards(translated, sheet)
    if case.is_thermal or tables.initial_temperature is not None:
        cards += ["*INITIAL CONDITIONS, TYPE=TEMPERATURE", f"NALL, {tables.initial_temperature or 293.15:.12g}"]
    if any(load.radiation for step in case.steps for _, load in step.loads.values()):
        cards += [f"*PHYSICAL CONSTANTS, ABSOLUTE ZERO=0, STEFAN BOLTZMANN={FLUX * STEFAN_BOLTZMANN:.12g}"]
    steps = Steps(translated, sheet, warnings.append)
    history = [card for loads in translated.steps for card in steps.cards(loads)]
    title = " ".join("".join(e if e.isprintable() else " " for e in tables.title or case.name).split()).lstrip("* ")
    yield from ("** Units: mm, N, s, tonne, MPa, K, mW", "*HEADING", title[:100] or "A model")
    yield from (*sheet.cards, *cards, *history)
