"""The picture that `fea mesh` leaves: each named face and region, with its name."""

import pickle
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fea.arrays import Floats, Ints
from fea.mesh.mesh import Mesh, Place
from fea.monitor import Monitor

from .facets import outer, simplices
from .render import run_apart


@dataclass(frozen=True)
class LabelledPatch:
    """Facets that have the same names."""

    names: tuple[str, ...]
    corners: Ints
    """(count, 3) triangles, or (count, 2) segments."""


@dataclass(frozen=True)
class Labelled:
    points: Floats
    sides: list[LabelledPatch]
    regions: list[LabelledPatch]


def draw_labels(mesh: Mesh, monitor: Monitor) -> bytes:
    """A PNG file; or nothing, with a warning."""
    sides = [LabelledPatch(names, simplices(mesh.pieces(place))) for names, place in _by_names(mesh, mesh.boundary)]
    regions = [LabelledPatch(names, simplices(outer(mesh, place))) for names, place in _by_names(mesh, mesh.region())]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "patches").write_bytes(pickle.dumps(Labelled(mesh.points, sides, regions)))
        if failure := run_apart("label_pictures", folder):
            monitor.warn(f"The faces could not be drawn: {failure}. `fea doctor` says what this machine lacks.")
            return b""
        if left := Path(folder, "left").read_text("utf-8").splitlines():
            more = f" and {len(left) - 8} more" * (len(left) > 8)
            monitor.warn(f"The picture has no room for {', '.join(left[:8])}{more}. The table says where they lie.")
        return Path(folder, "labels.png").read_bytes()


def _by_names(mesh: Mesh, whole: Place) -> list[tuple[tuple[str, ...], Place]]:
    """`whole`, and all sets of its dimension, in pieces that do not overlap."""
    sets = {name: place.ids for name, place in mesh.sets.items() if place.dim == whole.dim}
    ids = np.unique(np.concatenate([whole.ids, *sets.values()]))
    codes, names = np.zeros(len(ids), int), [tuple[str, ...]()]
    for name, members in sets.items():
        rows = np.searchsorted(ids, members)
        old, which = np.unique(codes[rows], return_inverse=True)
        codes[rows] = len(names) + which
        names += [(*names[code], name) for code in old]
    order = np.argsort(codes, kind="stable")
    used, starts = np.unique(codes[order], return_index=True)
    return [(names[c], Place(whole.dim, each)) for c, each in zip(used, np.split(ids[order], starts[1:]), strict=True)]
