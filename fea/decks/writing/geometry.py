"""The nodes, elements, sets and surfaces of a written deck."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Floats, Ints, in_3d
from ...errors import InputError
from ...mesh.cells import CellKind
from ...mesh.mesh import SLOTS, Mesh, Place
from ...mesh.space import Space
from ..reading.element_types import ElementType
from .lines import MM, NUMBER, labels, table, wrapped

_FAMILIES = {"3d": "C3D", "plane_stress": "CPS", "axisymmetric": "CAX"}


def with_deck_cells(mesh: Mesh) -> Mesh:
    """Decks have no nodes in the middles of faces and cells."""
    if any(block.kind.is_pyramid for block in mesh.blocks):
        raise InputError("the mesh has pyramids, which CalculiX lacks. Write it to a .msh or .vtu file instead.")
    kinds = [block.kind.serendipity for block in mesh.blocks]
    cells = [block.nodes[:, : len(kind.nodes)] for block, kind in zip(mesh.blocks, kinds, strict=True)]
    is_used = np.zeros(len(mesh.points), bool)
    for nodes in cells:
        is_used[nodes] = True
    rows = np.cumsum(is_used) - 1
    sets = {name: p if p.dim else Place(0, rows[p.ids[is_used[p.ids]]]) for name, p in mesh.sets.items()}
    return replace(Mesh.of(mesh.points[is_used], zip(kinds, (rows[each] for each in cells), strict=True)), sets=sets)


def type_name(kind: CellKind, space: Space, is_mixed: bool) -> str:
    """CalculiX has no mixed elements. Of those that it has, quadratic ones with reduced integration lock least."""
    is_reduced = is_mixed and kind.name in ("quad8", "hexahedron20")
    return f"{_FAMILIES.get(space.name, 'CPE')}{len(kind.nodes)}{'R' * is_reduced}"


@dataclass
class DeckNames:
    """The part of a deck above its steps. A set is defined when it is first asked for."""

    mesh: Mesh
    space: Space
    cards: list[str] = field(default_factory=list)
    _taken: set[str] = field(default_factory=lambda: {"NALL", "EALL"})
    _sets: dict[tuple[str, bytes], str] = field(default_factory=dict)
    _extra_nodes: int = 0

    def name(self, label: str) -> str:
        """One that is free, in any letter case, and that no reader takes for a number."""
        plain = "".join(each for each in unicodedata.normalize("NFKD", label) if not unicodedata.combining(each))
        name = stem = re.sub(r"^(?![A-Za-z])", "S", re.sub(r"[^A-Za-z0-9_-]", "_", plain))[:60]
        count = 1
        while name.upper() in self._taken:
            name = f"{stem}_{(count := count + 1)}"
        self._taken.add(name.upper())
        return name

    def add_mesh(self, is_mixed: Ints) -> None:
        """`is_mixed` is by cell."""
        mesh = self.mesh
        line = ", ".join(["%d", *[NUMBER] * 3])
        self.cards += ["*NODE, NSET=NALL", table(line, 1 + np.arange(len(mesh.points)), MM * in_3d(mesh.points))]
        for whole in mesh.blocks:
            for flag in np.unique(is_mixed[whole.cells]).tolist():
                block = whole[is_mixed[whole.cells] == flag]
                self.cards.append(f"*ELEMENT, TYPE={type_name(block.kind, self.space, bool(flag))}, ELSET=EALL")
                self.cards.append(table(wrapped(["%d"] * (1 + block.nodes.shape[1])), block.cells + 1, block.nodes + 1))
        for label, place in ((label, place) for label, place in mesh.sets.items() if len(place.ids)):
            name = self.name(label)
            if place.dim == mesh.dim:
                self._define("ELSET", name, place.ids // SLOTS)
                continue
            self._define("NSET", name, mesh.nodes(place))
            if place.dim == mesh.dim - 1:
                self._define("SURFACE", name, np.sort(place.ids))

    def nodes(self, label: str, rows: Ints) -> str:
        return self._set("NSET", label, rows)

    def elements(self, label: str, region: Place) -> str:
        return self._set("ELSET", label, region.ids // SLOTS)

    def surface(self, label: str, faces: Place) -> str:
        return self._set("SURFACE", label, faces.ids)

    def extra_node(self, position: Floats) -> int:
        """The row of a new node, which belongs to no element."""
        row, self._extra_nodes = len(self.mesh.points) + self._extra_nodes, self._extra_nodes + 1
        self.cards += ["*NODE", ", ".join([str(row + 1), *(NUMBER % each for each in MM * in_3d(position))])]
        return row

    def faces(self, ids: Ints) -> tuple[Ints, Ints]:
        """The deck's numbers of their elements, and of the faces in those."""
        cells, slots = np.divmod(ids, SLOTS)
        numbers = np.zeros_like(ids)
        for block in self.mesh.blocks:
            own = (block.cells[0] <= cells) & (cells <= block.cells[-1])
            numbers[own] = np.argsort(ElementType("", block.kind).slots)[slots[own]]
        return cells + 1, numbers + 1

    def _set(self, keyword: str, label: str, members: Ints) -> str:
        members = np.unique(members)
        return self._sets.get((keyword, members.tobytes())) or self._define(keyword, self.name(label), members)

    def _define(self, keyword: str, name: str, members: Ints) -> str:
        self._sets.setdefault((keyword, members.tobytes()), name)
        self.cards += self._definition(keyword, name, members)
        return name

    def _definition(self, keyword: str, name: str, members: Ints) -> Iterator[str]:
        if keyword == "SURFACE":
            yield from (f"*SURFACE, NAME={name}, TYPE=ELEMENT", table("%d, S%d", *self.faces(members)))
        else:
            yield from (f"*{keyword}, {keyword}={name}", labels(members))
