"""MED files, as Salome and Code_Aster write them. Groups of cells, faces and nodes give the names."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fea.arrays import Ints
from fea.errors import InputError, suggest
from fea.geometry.listing import Listing, Numbering, by_tag, unknown_kind
from fea.geometry.reader import Reader, damaged, require_few
from fea.mesh.build import Elements
from fea.mesh.cells import KINDS
from fea.text import decode

from .hdf import stored

_KINDS = {
    "PO1": "vertex", "SE2": "line", "SE3": "line3", "TR3": "triangle", "TR6": "triangle6",
    "QU4": "quad", "QU8": "quad8", "QU9": "quad9", "TE4": "tetra", "T10": "tetra10",
    "PY5": "pyramid", "P13": "pyramid13", "PE6": "wedge", "P15": "wedge15", "P18": "wedge18",
    "HE8": "hexahedron", "H20": "hexahedron20", "H27": "hexahedron27",
}  # fmt: skip
_ORDERS = {"H27": [*range(20), 24, 22, 21, 23, 20, 25, 26]}
"""Elsewhere MED's order is ours in a mirror, and cells are turned when the mesh is built."""


def read(path: Path, mesh: str | None = None) -> Listing:
    with damaged("a MED file"), h5py.File(path, "r", locking=False) as file:
        name = _chosen(list(file["ENS_MAA"]), mesh)
        whole = state = file["ENS_MAA"][name]
        if whole.attrs.get("TYP", 0) or whole.attrs.get("REP", 0):
            raise InputError("it is a grid, or its axes are not Cartesian. Export it as an unstructured mesh.")
        if "NOE" not in state:
            state = state[min(state)]
        families = _families(whole["FAS"] if "FAS" in whole else file.get(f"FAS/{name}", {}))
        count = require_few(int(state["NOE/COO"].attrs["NBR"]), "nodes")
        points = stored(state["NOE/COO"]).reshape(-1, count).T.astype(float)
        rows = np.arange(count)
        numbering = Numbering(1 + rows)
        tags = _column(state["NOE"], "FAM", 0 * rows)[:, None]
        elements = list(by_tag(KINDS["vertex"], rows[:, None], rows, tags, lambda tag: families.get((True, tag), ())))
        for code, group in state.get("MAI", {}).items():
            elements += _elements(code, group, numbering, families)
        return Listing(points, elements)


def _chosen(names: list[str], wanted: str | None) -> str:
    """Older writers pad a name with blanks."""
    known = {name.strip(): name for name in names}
    if not known:
        raise InputError("it holds no mesh. Export the mesh with it.")
    if wanted is None and len(known) > 1:
        raise InputError(
            f"it holds {len(known)} meshes ({', '.join(known)}). "
            f'Choose one under [geometry] in a case file, as in mesh = "{next(iter(known))}".'
        )
    if wanted is not None and wanted.strip() not in known:
        raise InputError(f'the file has no mesh named "{wanted}". {suggest(wanted, known)}', "geometry.mesh")
    return names[0] if wanted is None else known[wanted.strip()]


def _elements(
    code: str, group: Any, numbering: Numbering, families: dict[tuple[bool, int], list[str]]
) -> list[Elements]:
    if code not in _KINDS:
        raise unknown_kind(f"cells of the kind {code}")
    kind, count = KINDS[_KINDS[code]], require_few(int(group["NOD"].attrs["NBR"]), "elements")
    nodes = stored(group["NOD"]).reshape(len(kind.nodes), count).T[:, _ORDERS.get(code, slice(None))]
    labels = _column(group, "NUM", 1 + np.arange(count))
    tags = _column(group, "FAM", 0 * labels)[:, None]
    return list(by_tag(kind, numbering.rows(nodes, labels), labels, tags, lambda tag: families.get((False, tag), ())))


def _column(group: Any, name: str, default: Ints) -> Ints:
    return np.asarray(stored(group[name])).reshape(default.shape) if name in group else default


def _families(folder: Any) -> dict[tuple[bool, int], list[str]]:
    """The groups that each family belongs to, by whether it is one of nodes, and its number."""
    found = {}
    for part in ("NOEUD", "ELEME"):
        for family in folder.get(part, {}).values():
            letters = stored(family["GRO/NOM"]).tobytes() if "GRO" in family else b""
            names = [letters[start : start + 80].partition(b"\0")[0] for start in range(0, len(letters), 80)]
            found[part == "NOEUD", int(family.attrs["NUM"])] = [decode(n).strip() for n in names if n.strip()]
    return found


READER = Reader(read, states_unit=False, holds_several=True)
