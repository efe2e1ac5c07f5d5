"""The mesh cards of a block, with its nodes in the order of the Abaqus manual."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

_CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
_SHAPES = {  # the cells in a cube, the edges of a cell, and its faces
    (3, 8): ("12345678", "12 23 34 41 56 67 78 85 15 26 37 48", "1234 5876 1562 2673 3784 4851"),
    (3, 6): ("123567 134578", "12 23 31 45 56 64 14 25 36", "123 456 1254 2365 3146"),
    (3, 4): ("1237 1347 1487 1857 1567 1627", "12 23 31 14 24 34", "123 142 243 341"),
    (2, 4): ("1234", "12 23 34 41", "12 23 34 41"),
    (2, 3): ("123 134", "12 23 31", "12 23 31"),
}
_LINEAR = {(3, 20): 8, (3, 15): 6, (3, 10): 4, (2, 8): 4, (2, 6): 3}


def block(
    kind: str = "C3D8",
    counts: Sequence[int] = (2, 1, 1),
    size: Sequence[float] = (4, 1, 1),
    start: Sequence[float] = (0, 0, 0),
    first: int = 1,
    tag: str = "",
    skew: float = 0.0,
) -> str:
    """With the node sets X0, X1, Y0 and so on, and surfaces SX0 and so on. `skew` moves nodes within their faces."""
    dim, count = 3 if "3D" in kind else 2, int(re.findall(r"\d+", kind)[-1])
    corners = _LINEAR.get((dim, count), count)
    cells, edges, faces = ([[int(c) - 1 for c in w] for w in each.split()] for each in _SHAPES[dim, corners])
    numbers, rows = dict[tuple[tuple[int, ...], ...], int](), []
    for cube, cell in itertools.product(np.ndindex(*counts[:dim]), cells):
        own = [tuple(np.add(cube, _CORNERS[each][:dim])) for each in cell]
        groups = [(each,) for each in own] + [tuple(sorted((own[a], own[b]))) for a, b in edges if count > corners]
        rows.append([numbers.setdefault(each, len(numbers)) for each in groups])
    grids = [np.array(each) / counts[:dim] for each in numbers]
    shares = np.array([(g + skew * g * (1 - g) * np.cos(3 * np.roll(g, 1, axis=1))).mean(axis=0) for g in grids])
    points, elements = np.array(start[:dim]) + shares * size[:dim], np.array(rows)
    lines = ["*NODE, NSET=NALL", *(f"{first + i}, " + ", ".join(f"{x:.12g}" for x in p) for i, p in enumerate(points))]
    lines.append(f"*ELEMENT, TYPE={kind}, ELSET=EALL")
    for row in np.column_stack([np.arange(len(elements)), elements]) + first:
        lines.append(",\n".join(", ".join(map(str, row[i : i + 16])) for i in range(0, len(row), 16)))
    for axis, end in itertools.product(range(dim), (0, 1)):
        name, is_on = f"{'XYZ'[axis]}{end}{tag}", np.isclose(shares[:, axis], end)
        lines += [f"*NSET, NSET={name}", *(f"{first + each}," for each in np.flatnonzero(is_on))]
        lines.append(f"*SURFACE, NAME=S{name}")
        for number, face in enumerate(faces, 1):
            lines += [f"{first + each}, S{number}" for each in np.flatnonzero(is_on[elements[:, face]].all(axis=1))]
    return "\n".join(lines) + "\n"
