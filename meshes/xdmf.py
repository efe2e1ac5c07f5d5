"""XDMF files, as FEniCS, meshio, ParaView and we write them. Of a series in time, the first state is read."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree as xml

import h5py
import numpy as np

from fea.arrays import Floats, Ints, in_3d
from fea.errors import InputError
from fea.geometry.listing import Listing, Numbering, unknown_kind
from fea.geometry.reader import Reader, damaged, plain_text
from fea.mesh.build import Elements
from fea.mesh.cells import KINDS
from fea.results.xdmf import TOPOLOGY
from fea.text import decode

from .hdf import stored
from .tagged import TaggedCells, named_cells, named_points

_FORMS = {"vertex": ("Polyvertex", 1), "line": ("Polyline", 2), "line3": ("Edge_3", 34), **TOPOLOGY}
_BY_NUMBER = {number: KINDS[kind] for kind, (_, number) in _FORMS.items()}
_SHORT = {"Triangle": "tri", "Quadrilateral": "quad", "Tetrahedron": "tet", "Hexahedron": "hex"}
_BY_NAME = {
    spelling.lower(): KINDS[kind]
    for kind, (name, _) in _FORMS.items()
    for shape, mark, count in [name.partition("_")]
    for spelling in (name, _SHORT.get(shape, shape) + mark + count)
}


def read(path: Path) -> Listing:
    with damaged("an XDMF file"):
        root = xml.fromstring(plain_text(path.read_bytes()).replace(b'encoding="utf-16"', b""))
        heavy = _Heavy(root, path.parent)
        points: list[Floats] = []
        first_rows: dict[str, tuple[int, int]] = {}
        grids, span = [], (0, 0)
        for grid in _grids(root.find("Domain")):
            # A grid of tags includes the points of the mesh before it.
            if (geometry := grid.find("Geometry")) is not None:
                if (key := " ".join("".join(geometry.itertext()).split())) not in first_rows:
                    start = sum(map(len, points))
                    points.append(_points(geometry, heavy))
                    first_rows[key] = start, len(points[-1])
                span = first_rows[key]
            if (topology := grid.find("Topology")) is not None:
                numbering = Numbering(int(topology.get("BaseOffset", 0)) + np.arange(span[1]))
                blocks = [replace(b, nodes=span[0] + numbering.rows(b.nodes, b.rows)) for b in _cells(topology, heavy)]
                grids.append((grid, blocks, span))
        if not grids:
            raise InputError("it has no grid with a topology. Export the whole mesh.")
        dim = max(block.kind.dim for _, blocks, _ in grids for block in blocks)
        elements: list[Elements] = []
        for grid, blocks, (start, count) in grids:
            on_cells = _arrays(grid, "Cell", sum(len(block.rows) for block in blocks), heavy)
            own = [grid.attrib["Name"]] if len(grids) > 1 and "Name" in grid.attrib else []
            elements += [replace(each, names=[*own, *each.names]) for each in named_cells(blocks, on_cells, dim)]
            elements += named_points(_arrays(grid, "Node", count, heavy), start)
        return Listing(np.concatenate(points), elements, marks_faces_by_nodes=True)


def _grids(parent: xml.Element | None) -> Iterator[xml.Element]:
    children = [] if parent is None else parent.findall("Grid")
    for grid in children[:1] if parent is not None and parent.get("CollectionType") == "Temporal" else children:
        yield from _grids(grid) if grid.find("Grid") is not None else [grid]


class _Heavy:
    """The arrays that data items hold, or point at."""

    def __init__(self, root: xml.Element, folder: Path) -> None:
        self._root, self._folder = root, folder

    def __call__(self, item: xml.Element) -> Any:
        if reference := item.get("Reference"):
            target = ((item.text or "") if reference == "XML" else reference).strip()
            item = self._root.findall("." + target.removeprefix("/Xdmf"))[0]
        form, text = item.get("Format", "XML"), (item.text or "").strip()
        if item.get("ItemType", "Uniform") != "Uniform" or form not in ("XML", "HDF"):
            raise InputError("it has a data item that is raw, sliced or computed. Export it with plain HDF5 arrays.")
        if form == "XML":
            is_real = item.get("NumberType", item.get("DataType", "Float")) == "Float"
            values = np.array(text.split(), float if is_real else int)
        else:
            name, _, inside = text.rpartition(":")
            beside = [self._folder / name, self._folder / name.replace("\\", "/").rpartition("/")[2]]
            if not (found := next((each for each in beside if each.is_file()), None)):
                raise InputError(f'its arrays are in "{name}", which is not beside it. Copy that file too.')
            with h5py.File(found, "r", locking=False) as file:
                values = stored(file[inside])
        claimed = math.prod(map(int, item.get("Dimensions", str(values.size)).split()))
        if claimed != values.size:
            raise InputError(f"a data item claims {claimed:,} values and holds {values.size:,}. Export it again.")
        return values.ravel()


def _points(geometry: xml.Element, heavy: _Heavy) -> Floats:
    form = geometry.get("GeometryType", geometry.get("Type", "XYZ")).upper()
    arrays = [heavy(item) for item in geometry.findall("DataItem")]
    if form not in ("XY", "XYZ", "X_Y", "X_Y_Z"):
        raise InputError(f"its geometry is of the type {form}. Export it as an unstructured mesh.")
    return in_3d(np.column_stack(arrays) if "_" in form else arrays[0].reshape(-1, len(form)))


def _cells(topology: xml.Element, heavy: _Heavy) -> list[TaggedCells]:
    form = topology.get("TopologyType", topology.get("Type", ""))
    if form.lower() not in (*_BY_NAME, "mixed") or "Order" in topology.attrib:
        raise unknown_kind(f"cells of the kind {form}{' in an order of their own' * ('Order' in topology.attrib)}")
    flat = heavy(topology.findall("DataItem")[0]).astype(np.int64)
    if form.lower() == "mixed":
        return _mixed(flat)
    kind = _BY_NAME[form.lower()]
    if int(count := topology.get("NodesPerElement", len(kind.nodes))) != len(kind.nodes):
        raise unknown_kind(f"cells of the kind {form} with {count} nodes")
    nodes = flat.reshape(-1, len(kind.nodes))
    return [TaggedCells(kind, nodes, np.arange(len(nodes)))]


def _mixed(flat: Ints) -> list[TaggedCells]:
    """Each cell is led by the number of its kind; points and lines then give their count of nodes."""
    found: dict[int, list[tuple[int, int]]] = {}
    numbers, position, row = flat.data, 0, 0
    while position < len(flat):
        number = numbers[position]
        if number not in _BY_NUMBER or (number <= 2 and numbers[position + 1] != number):
            raise unknown_kind(f"cells of XDMF's type {number}")
        position += 1 + (number <= 2)
        found.setdefault(number, []).append((row, position))
        position, row = position + len(_BY_NUMBER[number].nodes), row + 1
    blocks = []
    for number, pairs in found.items():
        kind, (rows, starts) = _BY_NUMBER[number], np.array(pairs).T
        blocks.append(TaggedCells(kind, flat[starts[:, None] + np.arange(len(kind.nodes))], rows))
    return blocks


def _arrays(grid: xml.Element, centre: str, count: int, heavy: _Heavy) -> dict[str, Any]:
    """Scalar attributes, and sets as flags."""
    arrays = {}
    for each in grid.findall("Attribute"):
        is_scalar = each.get("AttributeType", each.get("Type", "Scalar")) in ("Scalar", "None")
        is_plain = is_scalar and each.get("Center", "Node") == centre and "ItemType" not in each.attrib
        if is_plain and len(values := heavy(each.findall("DataItem")[0])) == count:
            arrays[each.get("Name", "tags")] = values
    for each in grid.findall("Set"):
        if each.get("SetType", each.get("Type")) == centre:
            arrays[each.get("Name", "set")] = np.isin(np.arange(count), heavy(each.findall("DataItem")[0])).astype("u1")
    return arrays


def _mentions(path: Path) -> list[str]:
    return re.findall(r">\s*([^<>:\n]{1,250}?)\s*(?::[^<>]*)?</DataItem", decode(path.read_bytes()))


READER = Reader(read, states_unit=False, mentions=_mentions)
