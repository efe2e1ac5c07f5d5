"""result.xdmf: the index that lets ParaView and VTK read result.h5."""

from pathlib import Path
from xml.etree import ElementTree as xml

import h5py
import numpy as np

from .history import HISTORY, growing, reserve

INDEX = "result.xdmf"
TOPOLOGY = {
    "triangle": ("Triangle", 4),
    "quad": ("Quadrilateral", 5),
    "tetra": ("Tetrahedron", 6),
    "pyramid": ("Pyramid", 7),
    "wedge": ("Wedge", 8),
    "hexahedron": ("Hexahedron", 9),
    "quad9": ("Quadrilateral_9", 35),
    "triangle6": ("Triangle_6", 36),
    "quad8": ("Quadrilateral_8", 37),
    "tetra10": ("Tetrahedron_10", 38),
    "pyramid13": ("Pyramid_13", 39),
    "wedge15": ("Wedge_15", 40),
    "wedge18": ("Wedge_18", 41),
    "hexahedron20": ("Hexahedron_20", 48),
    "hexahedron27": ("Hexahedron_27", 50),
}


def write_index(folder: Path) -> None:
    """A frame at a time, so that a long history takes no more memory."""
    with growing(folder, "r+") as file, (folder / INDEX).open("w", encoding="utf-8") as index:
        kind, cells = _topology(file)
        index.write('<?xml version="1.0" encoding="utf-8"?>\n<Xdmf Version="2.0"><Domain>\n')
        index.write('<Grid Name="history" GridType="Collection" CollectionType="Temporal">\n')
        for number in range(len(file["frames"])):
            frame, grid = file[f"frames/{number}"], xml.Element("Grid", Name=f"frame {number}", GridType="Uniform")
            xml.SubElement(grid, "Time", Value=repr(float(frame.attrs["time"])))
            count = str(len(file["mesh/material"]))
            _point_at(xml.SubElement(grid, "Topology", TopologyType=kind, NumberOfElements=count), cells)
            _point_at(xml.SubElement(grid, "Geometry", GeometryType="XYZ"), file["mesh/points"])
            _point_at(xml.SubElement(grid, "Attribute", Name="material", Center="Cell"), file["mesh/material"])
            for name, values in frame.items():
                form = {(): "Scalar", (3,): "Vector"}.get(values.shape[1:], "Matrix")
                _point_at(xml.SubElement(grid, "Attribute", Name=name, Center="Node", AttributeType=form), values)
            xml.indent(grid)
            index.write(xml.tostring(grid, encoding="unicode") + "\n")
        index.write("</Grid>\n</Domain></Xdmf>\n")


def _topology(file: h5py.File) -> tuple[str, h5py.Dataset]:
    """Cells of several kinds need one more array, in which each is led by its kind's number."""
    blocks = [file[f"mesh/cells/{index}"] for index in range(len(file["mesh/cells"]))]
    if len(blocks) == 1:
        return TOPOLOGY[blocks[0].attrs["kind"]][0], blocks[0]
    reserve(file, 2 * sum(each.nbytes for each in blocks))
    file["mesh/mixed"] = np.concatenate(
        [np.insert(b[()], 0, TOPOLOGY[b.attrs["kind"]][1], axis=1).ravel() for b in blocks]
    )
    return "Mixed", file["mesh/mixed"]


def _point_at(parent: xml.Element, dataset: h5py.Dataset) -> None:
    number = "Float" if dataset.dtype.kind == "f" else "Int"
    # VTK takes a matrix's components from its last two dimensions.
    is_matrix = parent.get("AttributeType") == "Matrix"
    shape = " ".join(map(str, (*dataset.shape, 1) if is_matrix else dataset.shape))
    item = xml.SubElement(
        parent, "DataItem", Format="HDF", NumberType=number, Precision=str(dataset.dtype.itemsize), Dimensions=shape
    )
    item.text = f"{HISTORY}:{dataset.name}"
