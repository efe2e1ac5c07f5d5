"""Where a written deck, or what CalculiX makes of it, is not quite the model of its case."""

from collections.abc import Iterator

import numpy as np

from ...mesh.mesh import Mesh
from .lines import MM
from .translated import Translated


def differences(translated: Translated, mesh: Mesh) -> Iterator[str]:
    """A warning for each. `mesh` is the case's own."""
    yield from _of_elements(translated, mesh)
    if translated.case.is_mechanical:
        yield from _of_materials(translated)
        yield from _of_steps(translated)


def _of_elements(translated: Translated, mesh: Mesh) -> Iterator[str]:
    if len(translated.model.mesh.points) < len(mesh.points):
        yield "Decks have no nodes in the middles of faces and cells, so those are left out. Answers differ a little."
    space, block = translated.case.space, mesh.blocks[0]
    edge = np.median(np.linalg.norm(np.diff(mesh.points[block.nodes[:, :2]], axis=1), axis=2))
    if space.name == "plane_stress" and translated.case.is_mechanical and space.thickness > 10 * edge:
        yield (
            f"CalculiX solves plane stress as a solid slab, and one of {MM * space.thickness:g} mm is not thin beside "
            "these cells. To compare like with like, set a small thickness."
        )
    if mixed := [f'"{name}"' for name, each in translated.model.materials.items() if each.is_mixed]:
        yield (
            f"CalculiX has no mixed elements, so the deck gives {', '.join(mixed)} displacement elements, which can be "
            'too stiff. To compare like with like, set mesh.formulation = "displacement".'
        )


def _of_materials(translated: Translated) -> Iterator[str]:
    case = translated.case
    for name, table in case.tables.materials.items():
        if table.plastic and table.plastic.kinematic_modulus and not case.is_large_strain:
            yield (
                f"materials.{name}.plastic.kinematic_modulus: without NLGEOM, CalculiX 2.20 gives wrong stresses for "
                "kinematic hardening from the second plastic increment on. The deck holds the same model, and fea "
                "solves it. For CalculiX, set large_strain = true."
            )
        if case.is_large_strain and not (table.hyperelastic or table.plastic):
            yield (
                f"materials.{name} is linear in the logarithmic strain, and in CalculiX in Green's. "
                "At an elastic strain of 1% the forces differ by about 3%."
            )
    dampings = {each.rayleigh for each in translated.model.materials.values()}
    if len(dampings) > 1 and any(step.table.type == "transient" for step in case.steps):
        yield "The materials differ in their rayleigh damping, and CalculiX gives one *DAMPING to the whole model."


def _of_steps(translated: Translated) -> Iterator[str]:
    case = translated.case
    for step in case.steps:
        if step.table.type in ("modal", "buckling") and translated.model.contacts and not case.is_large_strain:
            yield (
                f"{step.key}: the deck needs PERTURBATION to keep its contacts, and so the stress of earlier steps "
                "changes its stiffness. In the case it does that only with large_strain = true."
            )
    spins = {key for step in case.steps for key, load in step.loads.values() if load.spin}
    for key in sorted(spins) if case.is_large_strain else ():
        yield f"{key}.spin becomes the forces of the shape at rest, which neither follow the body nor soften it."
