"""Names for the formats that have none, VTU and XDMF, from their arrays of whole numbers."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fea.arrays import Ints
from fea.geometry.listing import by_tag
from fea.geometry.session import NOUNS
from fea.mesh.build import Elements
from fea.mesh.cells import KINDS, CellKind

_MOST_VALUES = 1000
_PHYSICAL = ("gmsh:physical", "CellEntityIds")
_BOOKKEEPING = re.compile(r"vtk.*|gmsh:(?!physical).*|(node|cell|element)_id|Global(Node|Element|Point|Cell)Ids?")


@dataclass(frozen=True)
class TaggedCells:
    """Cells of one kind, and where they come in the arrays."""

    kind: CellKind
    nodes: Ints
    rows: Ints


def named_cells(blocks: Sequence[TaggedCells], arrays: Mapping[str, Any], dim: int) -> Iterator[Elements]:
    """A value of the array `zone` gives `zone_3`, and on lower elements of a `dim`-dimensional mesh `zone_face_3`."""
    tags = {name: values for name, each in arrays.items() if (values := _as_tags(name, each)) is not None}
    namers = [_namer(name, values, dim) for name, values in tags.items()]
    for block in blocks:
        table = np.array([values[block.rows] for values in tags.values()], int).reshape(len(tags), len(block.rows)).T
        yield from by_tag(block.kind, block.nodes, block.rows, table, partial(_all_names, namers, block.kind.dim))


def named_points(arrays: Mapping[str, Any], first: int = 0) -> Iterator[Elements]:
    """Zero marks no node. `first` is the row of the first of these points."""
    for name, each in arrays.items():
        if each.dtype.kind in "iub" and (values := _as_tags(name, each)) is not None:
            rows, namer = np.arange(len(values)), _namer(name, values, 0)
            for group in by_tag(KINDS["vertex"], first + rows[:, None], rows, values[:, None], partial(namer, 0)):
                yield replace(group, names=[each for each in group.names if each != f"{name}_0"])


def _as_tags(name: str, values: Any) -> Ints | None:
    if values.size != len(values) or values.dtype.kind not in "iubf" or _BOOKKEEPING.fullmatch(name):
        return None
    distinct = np.unique(values)
    if not 0 < len(distinct) <= _MOST_VALUES or (distinct != distinct.round()).any() or distinct[-1] > 2**31:
        return None
    return np.asarray(values.ravel().astype(int) if values.dtype.kind == "f" else values.ravel())


def _all_names(namers: Sequence[Callable[[int, int], list[str]]], dim: int, *values: int) -> list[str]:
    return [name for namer, value in zip(namers, values, strict=True) for name in namer(dim, value)]


def _namer(name: str, values: Ints, top: int) -> Callable[[int, int], list[str]]:
    low, high, parts = int(values.min()), int(values.max()), name.split("-")
    is_flag = low >= 0 and high <= 1

    def names(dim: int, value: int) -> list[str]:
        if name in _PHYSICAL:
            return [f"{NOUNS[dim]}_{value}"] if value > 0 else []
        if is_flag and values.itemsize == 1:
            return [name] if value else []
        if high == len(parts) - 1 and (low == -1 or (low == 0 and high > 0)):  # how meshio stores sets: "top-base"
            return [parts[value]] if value >= 0 else []
        own = f"{name}_{value}" if dim == top else f"{name}_{NOUNS[dim]}_{value}"
        return [name, own] if is_flag and value else [own]

    return names
