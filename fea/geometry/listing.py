"""A mesh as a file lists it, and how it becomes one of ours."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..mesh.build import Elements, build_mesh, refuse_inverted
from ..mesh.cells import CellKind
from ..mesh.mesh import Mesh
from ..mesh.orders import quadratic
from ..mesh.patches import as_faces, smooth_patches
from ..monitor import Monitor
from .session import NOUNS

_MOST_PATCHES = 1000


@dataclass(frozen=True)
class Listing:
    """What the reader of a mesh file returns."""

    points: Floats
    """(nodes, 2 or 3), in the file's unit."""
    elements: Sequence[Elements]
    warnings: tuple[str, ...] = ()
    marks_faces_by_nodes: bool = False
    """Whether a set of nodes is the format's only way to name a face."""

    @property
    def dim(self) -> int:
        return max((each.kind.dim for each in self.elements if len(each.nodes)), default=0)

    def mesh(self, unit: float, order: int | None, monitor: Monitor) -> Mesh:
        """A mesh that names none of its faces gets a name for each smooth patch."""
        if not (np.abs(self.points) < 1e30).all():
            raise InputError("a node has a coordinate that is not a finite number. Export the mesh again.")
        elements = [each for each in self.elements if len(each.nodes)]
        is_changed = bool(order) and {each.kind.order for each in elements if each.kind.dim == self.dim} != {order}
        if is_changed:
            elements = [replace(e, kind=e.kind.linear, nodes=e.nodes[:, : e.kind.corner_count]) for e in elements]
        mesh, labels = build_mesh(unit * self.points, elements, self.dim)
        refuse_inverted(mesh, labels)
        if strays := _strays(mesh, [each for each in elements if each.kind.dim or not is_changed]):
            monitor.warn(
                f"Elements of {', '.join(strays[:6])}{' and others' * bool(strays[6:])} lie on no cell of the mesh, "
                "and are left out. Beams and shells are not solved."
            )
        sets = {name: as_faces(mesh, each) if self.marks_faces_by_nodes else each for name, each in mesh.sets.items()}
        if not any(each.dim == mesh.dim - 1 for each in sets.values()):
            patches = smooth_patches(mesh)
            for number, patch in enumerate(patches if len(patches) <= _MOST_PATCHES else (), 1):
                sets.setdefault(f"{NOUNS[patch.dim]}_{number}", patch)
        mesh = replace(mesh, sets=sets)
        return quadratic(mesh) if is_changed and order == 2 else mesh


def _strays(mesh: Mesh, elements: Sequence[Elements]) -> list[str]:
    """The names of faces, edges or points that the mesh has lost, in whole or in part."""
    listed: dict[tuple[str, int], list[Ints]] = {}
    for each in (each for each in elements if each.kind.dim < mesh.dim):
        for name in each.names:
            keys = mesh.side_keys(each.nodes[:, : each.kind.corner_count])
            listed.setdefault((name, each.kind.dim), []).append(keys)
    return [
        f'"{name}"'
        for (name, dim), keys in listed.items()
        if not (place := mesh.sets.get(name))
        or (place.dim == dim and len(place.ids) < len(np.unique(np.concatenate(keys))))
    ]


class Numbering:
    """Finds nodes by the numbers that a file gives them, which need be neither dense nor sorted."""

    def __init__(self, numbers: Ints) -> None:
        if not len(numbers):
            raise InputError("it has no nodes. Export the whole mesh.")
        self._order = np.argsort(numbers, kind="stable")
        self._sorted = numbers[self._order]
        for twice in self._sorted[1:][np.diff(self._sorted) == 0]:
            raise InputError(f"node {twice} is defined twice. Number the nodes again, and export the mesh.")

    def rows(self, nodes: Ints, labels: Ints) -> Ints:
        """For the (elements, nodes) of elements with these labels."""
        first, last = self._sorted[[0, -1]].tolist()
        is_dense = last - first == len(self._sorted) - 1
        found = (nodes - first if is_dense else np.searchsorted(self._sorted, nodes)).clip(0, len(self._sorted) - 1)
        for row, column in np.argwhere(self._sorted[found] != nodes):
            raise InputError(
                f"element {labels[row]} has the node {nodes[row, column]}, which is not defined. Export the whole mesh."
            )
        return np.asarray(self._order[found])


def by_tag(
    kind: CellKind, nodes: Ints, labels: Ints, tags: Ints, names: Callable[..., Sequence[str]]
) -> Iterator[Elements]:
    """Elements in groups with the same row of (elements, columns) `tags`. `names` is called with that row."""
    order = np.lexsort(tags.T) if tags.size else np.arange(len(nodes))
    for rows in np.split(order, 1 + np.flatnonzero(np.diff(tags[order], axis=0).any(axis=1))) if len(nodes) else ():
        yield Elements(kind, nodes[rows], labels[rows], names(*tags[rows[0]].tolist()))


def unknown_kind(words: str) -> InputError:
    return InputError(
        f"it has {words}, which we do not solve. Mesh it with linear or quadratic triangles, quadrilaterals, "
        "tetrahedra, pyramids, wedges or hexahedra."
    )
