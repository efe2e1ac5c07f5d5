"""*MPC, in CalculiX's form and in Abaqus's, as the kind and the nodes of each constraint."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Ints
from .cards import Card, Row
from .geometry import DeckGeometry

_ABAQUS = {"BEAM": 2, "PIN": 2, "TIE": 2, "LINK": 2, "SLIDER": 3, "LINEAR": 3, "QUADRATIC": 4}
"""With their counts of nodes."""
_CALCULIX = {"BEAM": 2, "STRAIGHT": 3, "PLANE": 4, "MEANROT": 4}
"""With the least."""


@dataclass(frozen=True, eq=False)
class MultiPoint:
    row: Row
    kind: str
    """By Abaqus's names: CalculiX's BEAM is a LINK, and its STRAIGHT a SLIDER."""
    nodes: Ints
    """(constraints, nodes), with the dependent one first; for MEANROT, the last is its pilot."""


def multi_points(cards: Sequence[Card], geometry: DeckGeometry, is_abaqus: bool) -> Iterator[MultiPoint]:
    for card in cards:
        records = list[tuple[Row, list[Ints]]]()
        for row in card.filled_rows():
            if starts := not records or row.word(0) in _ABAQUS | _CALCULIX:
                records.append((row, []))
            names = [name for index in range(starts, len(row.fields)) if (name := row.word(index)).strip("0")]
            records[-1][1].extend(geometry.nodes.named(name, row, as_listed=not is_abaqus) for name in names)
        if not records:
            raise card.error("its data line is missing. Add the kind of constraint and its nodes.")
        for row, sets in records:
            yield (_of_abaqus if is_abaqus and row.word(0) in _ABAQUS else _of_calculix)(row, sets)


def _of_abaqus(row: Row, sets: list[Ints]) -> MultiPoint:
    if len(sets) != _ABAQUS[kind := row.word(0)] or len({len(each) for each in sets} - {1}) > 1:
        raise row.error(f"{kind} takes {_ABAQUS[kind]} nodes, or sets with one number of nodes. Correct it.")
    return MultiPoint(row, kind, np.column_stack(np.broadcast_arrays(*sets)))


def _of_calculix(row: Row, sets: list[Ints]) -> MultiPoint:
    if (kind := row.word(0)) not in _CALCULIX:
        raise row.error(
            f"{kind[:20]} is not supported. Use {', '.join(_CALCULIX)}; or in Abaqus's dialect {', '.join(_ABAQUS)}."
        )
    nodes, count = np.concatenate([np.zeros(0, np.int64), *sets]), _CALCULIX[kind]
    if len(nodes) < count or (kind == "BEAM" and len(nodes) > count):
        raise row.error(f"{kind} takes {count} nodes{'' if kind == 'BEAM' else ' or more'}. Correct it.")
    if kind == "MEANROT":
        if len(nodes) % 3 != 1 or np.ptp(nodes[:-1].reshape(-1, 3), axis=1).any():
            raise row.error("MEANROT lists each node three times, and then its pilot once. Correct it.")
        return MultiPoint(row, kind, nodes[None, ::3])
    table = np.column_stack(np.broadcast_arrays(nodes[count - 1 :], *nodes[: count - 1]))
    return MultiPoint(row, {"BEAM": "LINK", "STRAIGHT": "SLIDER"}.get(kind, kind), table)
