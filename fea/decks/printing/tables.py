"""The .dat file: the tables of *NODE PRINT and *EL PRINT, in CalculiX's layout."""

from typing import TextIO

import numpy as np

from ...arrays import Floats, Ints
from ..reading.steps import Request
from ..translation.structure import DeckModel
from .eigen_tables import fortran
from .node_values import NodeValues
from .point_values import PointValues
from .states import PrintedState

_AT_POINTS = "(elem, integ.pnt.,{})"
_STRAINS = _AT_POINTS.format("exx,eyy,ezz,exy,exz,eyz")
_TITLES = {
    "U": "displacements (vx,vy,vz) ",
    "V": "velocities (vx,vy,vz) ",
    "RF": "forces (fx,fy,fz) ",
    "NT": "temperatures ",
    "RFL": "heat generation ",
    "S": f"stresses {_AT_POINTS.format('sxx,syy,szz,sxy,sxz,syz')} ",
    "E": f"strains {_STRAINS} ",
    "ME": f"mechanical strains {_STRAINS} ",
    "PEEQ": f"equivalent plastic strain {_AT_POINTS.format('pe')}",
    "ENER": f"internal energy density {_AT_POINTS.format('energy')} ",
    "HFL": f"heat flux {_AT_POINTS.format('qx,qy,qz')} ",
    "COORD": f"global coordinates {_AT_POINTS.format('x,y,z')} ",
    "ELSE": "internal energy (element, energy) ",
    "ELKE": "kinetic energy (element, energy) ",
    "EVOL": "volume (element, volume) ",
}
_TOTALS = {
    "RF": "total force (fx,fy,fz) ",
    "RFL": "total heat generation ",
    "ELSE": "total internal energy ",
    "ELKE": "total kinetic energy ",
    "EVOL": "total volume ",
}
_OF_HEAT, _OF_NEITHER = ("RFL", "HFL"), ("NT", "COORD", "EVOL")
_LINES = 20_000
_MOST_GAPS = 10
"""For each node."""


def print_tables(file: TextIO, printed: PrintedState) -> None:
    structure = printed.loads.structure
    step, nodes, points = printed.loads.step, NodeValues(printed), PointValues(printed)
    for request in step.requests:
        variable, card = request.variable, request.card
        if not (variable in _OF_NEITHER or (step.is_thermal if variable in _OF_HEAT else step.is_mechanical)):
            continue
        labels, values = (
            _at_nodes(structure, nodes, request) if request.is_nodal else _at_points(structure, points, request)
        )
        if variable in _TOTALS:
            values = values / sectors(structure)
        totals = card.word("TOTALS", "NO") if variable in _TOTALS else "NO"
        ending = f"for set {request.name} and time {fortran(printed.time)}\n\n"
        if totals != "ONLY":
            file.write(f"\n {_TITLES[variable]}{ending}")
            _write(file, *_with_gaps(structure, request, labels, values))
        if totals != "NO":
            sums = _turned_back(structure, nodes, request, values).sum(axis=0)
            file.write(f"\n {_TOTALS[variable]}{ending}{' ' * 6}" + "".join(f"{each:14.6E}" for each in sums) + "\n")


def _at_nodes(structure: DeckModel, nodes: NodeValues, request: Request) -> tuple[Ints, Floats]:
    labels = structure.deck.geometry.nodes.labels[request.rows, None]
    return labels, nodes.of(request.variable, request.card.is_on("GLOBAL"))[request.rows]


def _turned_back(structure: DeckModel, nodes: NodeValues, request: Request, values: Floats) -> Floats:
    """A total of forces is along the global axes."""
    if request.variable != "RF" or not len(structure.axes[0]):
        return values
    return nodes.of("RF", True)[request.rows] / sectors(structure)


def sectors(structure: DeckModel) -> int:
    """CalculiX gives the totals of an axisymmetric model for a sector of two degrees."""
    return 180 if structure.space.is_ring and not structure.deck.is_abaqus else 1


def _at_points(structure: DeckModel, points: PointValues, request: Request) -> tuple[Ints, Floats]:
    cells, rows, parts = structure.cells, [], []
    places = np.full(len(cells.cell_of), -1)
    places[request.rows] = np.arange(len(request.rows))
    for own, values in points.of(request.variable, request.card.is_on("GLOBAL")):
        if structure.deck.is_abaqus and request.card.word("POSITION", "") == "CENTROIDAL":
            values = values.mean(axis=1, keepdims=True)
        elements, count = cells.element_rows[own], values.shape[1]
        chosen = places[elements] >= 0
        rows.append(
            np.column_stack([np.repeat(elements[chosen], count), np.tile(np.arange(count) + 1, int(chosen.sum()))])
        )
        parts.append(values[chosen].reshape(-1, values.shape[2]))
    labels = np.vstack(rows)
    order = np.argsort(places[labels[:, 0]], kind="stable")
    labels[:, 0] = cells.geometry.elements.labels[labels[:, 0]]
    return labels[order, : 1 if request.variable in _TOTALS else 2], np.vstack(parts)[order]


def _with_gaps(structure: DeckModel, request: Request, labels: Ints, values: Floats) -> tuple[Ints, Floats, list[str]]:
    """CalculiX has a line of zeros for each number in a generated range that is no node, and scripts count on it."""
    deck, marks = structure.deck, _marks(structure, request, len(values))
    if deck.is_abaqus or not request.is_nodal:
        return labels, values, marks
    numbers, last = [labels[:, 0]], int(deck.geometry.nodes.labels.max())
    for card in (each for each in deck.every("NSET") if "GENERATE" in each and each.word("NSET") == request.name):
        for row in card.filled_rows():
            own = range(max(row.whole(0), 1), min(row.whole(1, row.whole(0)), last) + 1, row.whole(2, 1))
            if sum(map(len, numbers)) + len(own) <= len(labels) + _MOST_GAPS * len(deck.geometry.points):
                numbers.append(np.arange(own.start, own.stop, own.step))
    every = np.unique(np.concatenate(numbers))
    if len(every) == len(labels):
        return labels, values, marks
    rows, filled, endings = every.searchsorted(labels[:, 0]), np.zeros((len(every), values.shape[1])), [""] * len(every)
    filled[rows] = values
    for index in np.flatnonzero(list(map(bool, marks))).tolist():
        endings[rows[index]] = marks[index]
    return every[:, None], filled, endings


def _marks(structure: DeckModel, request: Request, count: int) -> list[str]:
    """The line of a node with axes of its own ends in L."""
    if request.variable not in ("U", "V", "RF") or request.card.is_on("GLOBAL") or not len(structure.axes[0]):
        return [""] * count
    return [" L" * each for each in np.isin(request.rows, structure.axes[0]).tolist()]


def _write(file: TextIO, labels: Ints, values: Floats, marks: list[str]) -> None:
    line = "%10d" + "%4d" * (labels.shape[1] - 1) + "%14.6E" * values.shape[1]
    table = np.hstack([labels, np.where(np.abs(values) < 1e-99, 0.0, values)])
    for start in range(0, len(table), _LINES):
        own = "".join(f"{line}{mark}\n" for mark in marks[start : start + _LINES])
        file.write(own % tuple(table[start : start + _LINES].ravel().tolist()))
