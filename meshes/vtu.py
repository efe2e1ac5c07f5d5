"""VTK's unstructured-grid files, read by VTK itself: meshio leaves out the cells that it does not know."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from fea.errors import InputError
from fea.geometry.listing import Listing, Numbering, unknown_kind
from fea.geometry.reader import Reader, alone, damaged, plain_text, require_few
from fea.mesh.cells import KINDS, CellKind

from .hdf import BEST_COMPRESSION
from .tagged import TaggedCells, named_cells, named_points

_BOXES = {8: ("quad", [0, 1, 3, 2]), 11: ("hexahedron", [0, 1, 3, 2, 4, 5, 7, 6])}
"""Pixels and voxels."""
_LAGRANGE = {68: "line", 69: "triangle", 70: "quad", 71: "tetra", 72: "hexahedron", 73: "wedge"}


def read(path: Path) -> Listing:
    content = plain_text(path.read_bytes())
    if not re.search(rb"<VTKFile[^>]*[\"']UnstructuredGrid", content[:4096]):
        raise InputError("it is not a VTK unstructured grid. Save it again as .vtu.")
    if b"</VTKFile>" not in content[-4096:]:
        raise InputError("it is cut off: it has no </VTKFile>. Export or copy it again.")
    head = content.partition(b"<AppendedData")[0]
    for word, things in ((b"Points", "nodes"), (b"Cells", "elements")):
        count = require_few(sum(map(int, re.findall(rb"NumberOf%b\s*=\s*.\s*(\d{1,30})" % word, head))), things)
        if count > len(content) * (BEST_COMPRESSION if b"compressor" in head[:4096] else 1):
            raise InputError(f"it claims {count:,} {things}, more than it can hold. Export it again.")
    with damaged("a VTU file"):
        grid, pieces = _grid(content)
        if not grid.GetNumberOfCells():
            raise InputError("it has no cells. Export the whole mesh.")
        points, blocks = vtk_to_numpy(grid.GetPoints().GetData()).astype(float), _blocks(grid)
        elements = [
            *named_cells(blocks, _arrays(grid.GetCellData()), max(each.kind.dim for each in blocks)),
            *named_points(_arrays(grid.GetPointData())),
        ]
    if pieces == 1:
        return Listing(points, elements, marks_faces_by_nodes=True)
    points, rows = np.unique(points, axis=0, return_inverse=True)
    warning = f"{path.name} is in {pieces} pieces, which are joined wherever nodes coincide."
    return Listing(points, [replace(each, nodes=rows.ravel()[each.nodes]) for each in elements], (warning,), True)


def _grid(content: bytes) -> tuple[Any, int]:
    """VTK reports a fault only by printing it."""
    before, complaints = vtkOutputWindow.GetInstance(), vtkStringOutputWindow()
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    vtkOutputWindow.SetInstance(complaints)
    try:
        with alone(content, ".vtu") as copy:
            reader = vtkXMLUnstructuredGridReader()
            reader.SetFileName(copy)
            reader.Update()
    finally:
        vtkOutputWindow.SetInstance(before)
    if fault := re.search(r"ERROR.*\n(?:.*?\): )?(.*)", complaints.GetOutput()):
        raise ValueError(fault[1].strip().rstrip("."))
    return reader.GetOutput(), reader.GetNumberOfPieces()


def _blocks(grid: Any) -> list[TaggedCells]:
    cells = grid.GetCells()
    offsets, flat = vtk_to_numpy(cells.GetOffsetsArray()), vtk_to_numpy(cells.GetConnectivityArray())
    try:
        types = vtk_to_numpy(grid.GetCellTypes()).astype(int)
    except TypeError:  # an older VTK
        types = vtk_to_numpy(grid.GetCellTypesArray()).astype(int)
    numbering, forms, blocks = Numbering(np.arange(grid.GetNumberOfPoints())), 256 * np.diff(offsets) + types, []
    for form in np.unique(forms).tolist():
        kind, order = _kind(form % 256, form // 256)
        rows = np.flatnonzero(forms == form)
        blocks.append(TaggedCells(kind, numbering.rows(flat[offsets[rows, None] + order], rows), rows))
    return blocks


def _kind(vtk_type: int, count: int) -> tuple[CellKind, list[int]]:
    """Up to the second order, Lagrange cells have the nodes of the fixed kinds, in the same order."""
    if vtk_type in _BOXES and count == len(_BOXES[vtk_type][1]):
        return KINDS[_BOXES[vtk_type][0]], _BOXES[vtk_type][1]
    for kind in KINDS.values():
        if len(kind.nodes) == count and (kind.vtk_type == vtk_type or kind.linear.name == _LAGRANGE.get(vtk_type)):
            return kind, list(range(count))
    raise unknown_kind(f"cells of VTK's type {vtk_type} with {count} nodes")


def _arrays(fields: Any) -> dict[str, Any]:
    arrays = [fields.GetArray(index) for index in range(fields.GetNumberOfArrays())]
    return {each.GetName(): vtk_to_numpy(each) for each in arrays if each is not None and each.GetName()}


READER = Reader(read, states_unit=False)
