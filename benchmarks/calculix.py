"""As much of CalculiX's formats as the benchmarks need. Decks are in mm, N and MPa."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fea.arrays import Floats, Ints
from fea.mesh.mesh import SLOTS, Mesh, Place
from fea.model.model import Model

_TYPES = {"tetra10": "C3D10", "hexahedron": "C3D8", "hexahedron20": "C3D20"}


def model_cards(model: Model) -> Iterator[str]:
    """Nodes, cells and elastic materials. Node and element numbers are ours plus one."""
    mesh = model.mesh
    yield "*NODE, NSET=EVERY"
    yield from (f"{i + 1}, {x:.12g}, {y:.12g}, {z:.12g}" for i, (x, y, z) in enumerate(1e3 * mesh.points))
    for name, material in model.materials.items():
        for block in mesh.pieces(material.region):
            yield f"*ELEMENT, TYPE={_TYPES[block.kind.name]}, ELSET={name}"
            for row in 1 + np.column_stack([block.cells, block.nodes]):
                yield ",\n".join(", ".join(map(str, row[start : start + 16])) for start in range(0, len(row), 16))
        shear, bulk = material.law.shear_modulus / 1e6, material.law.bulk_modulus / 1e6
        young, poisson = 9 * bulk * shear / (3 * bulk + shear), (3 * bulk - 2 * shear) / (6 * bulk + 2 * shear)
        yield f"*MATERIAL, NAME={name}\n*ELASTIC\n{young:.12g}, {poisson:.12g}"
        if material.density:
            yield f"*DENSITY\n{material.density * 1e-12:.12g}"
        yield f"*SOLID SECTION, ELSET={name}, MATERIAL={name}"


def node_set(name: str, nodes: Ints) -> Iterator[str]:
    yield f"*NSET, NSET={name}"
    yield from (f"{node + 1}," for node in nodes)


def surface(name: str, faces: Place) -> Iterator[str]:
    """Of tetrahedra, whose faces we number as CalculiX does."""
    yield f"*SURFACE, NAME={name}"
    yield from (f"{each // SLOTS + 1}, S{each % SLOTS + 1}" for each in faces.ids)


def displacements(frd: Path, mesh: Mesh) -> Floats:
    """The last that a result file holds, in metres."""
    return 1e-3 * last_field(frd, "DISP", mesh, 3)


def last_field(frd: Path, name: str, mesh: Mesh, components: int) -> Floats:
    lines = frd.read_text().rpartition(f" -4  {name}")[2].partition("\n -3")[0].splitlines()
    found = np.full((len(mesh.points), components), np.nan)
    for line in lines:
        if line.startswith(" -1"):
            found[int(line[3:13]) - 1] = [float(line[13 + 12 * i : 25 + 12 * i]) for i in range(components)]
    return found
