"""result.h5: the mesh, every frame, and the record that the report is built from. docs/results.md has the layout."""

import errno
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..arrays import Floats, Ints, in_3d
from ..errors import InputError
from ..mesh.cells import KINDS
from ..mesh.mesh import SLOTS, Mesh, Place
from ..model.marks import Mark
from .folder import FORMAT

HISTORY = "result.h5"
_SLACK = 2**16
"""Bytes for what HDF5 writes beside the values."""


class HistoryWriter:
    """Frames go to disk as they come."""

    def __init__(self, file: Any) -> None:
        self._file = file
        reserve(file, 0)
        file.attrs["format"] = FORMAT
        file.create_group("frames")

    def add_mesh(self, mesh: Mesh, cell_materials: Ints) -> None:
        reserve(self._file, 3 * mesh.points.nbytes + cell_materials.nbytes + sum(b.nodes.nbytes for b in mesh.blocks))
        self._file["mesh/points"] = in_3d(mesh.points)
        self._file["mesh/material"] = cell_materials.astype("i4")
        self._file["mesh"].attrs["dim"] = mesh.dim
        for index, block in enumerate(mesh.blocks):
            self._file[f"mesh/cells/{index}"] = block.nodes.astype("i4")
            self._file[f"mesh/cells/{index}"].attrs["kind"] = block.kind.name

    def add_marks(self, step: int, marks: list[Mark]) -> None:
        for index, mark in enumerate(marks):
            reserve(self._file, mark.place.ids.nbytes + mark.points.nbytes + mark.arrows.nbytes)
            group = self._file.create_group(f"marks/{step}/{index}")
            group.attrs.update(name=json.dumps(mark.name), role=mark.role, dim=mark.place.dim)
            group["ids"], group["points"], group["arrows"] = mark.place.ids, mark.points, mark.arrows

    def add_frame(self, step: int, time: float, fields: Mapping[str, Floats]) -> None:
        count = self.frame_count  # the list of their names grows by doubling
        reserve(self._file, 64 * count + sum(each.nbytes + 1024 for each in fields.values()))
        group = self._file.create_group(f"frames/{count}")
        group.attrs.update(step=step, time=time)
        for name, values in fields.items():
            group[name] = values

    @property
    def frame_count(self) -> int:
        return len(self._file["frames"])

    def frame(self, index: int) -> tuple[int, float, Mapping[str, Any]]:
        """As it was added. A field is read when it is indexed."""
        group = self._file[f"frames/{index}"]
        return int(group.attrs["step"]), float(group.attrs["time"]), group

    def add_record(self, record: Mapping[str, Any]) -> None:
        reserve(self._file, len(text := json.dumps(record)))
        self._file["record"] = text

    def add_regions(self, mesh: Mesh) -> None:
        """For each cell, the smallest named set that holds it."""
        sets = sorted(
            (each for each in mesh.sets.items() if each[1].dim == mesh.dim), key=lambda each: -len(each[1].ids)
        )
        numbers = np.full(mesh.cell_count, -1, "i4")
        for number, (_, place) in enumerate(sets):
            numbers[place.ids // SLOTS] = number if len(place.ids) < mesh.cell_count else -1
        self._file["mesh/region"], self._file["mesh/region_names"] = numbers, json.dumps([name for name, _ in sets])


class History:
    def __init__(self, file: Any) -> None:
        self._file = file
        cells = [(KINDS[each.attrs["kind"]], each[()]) for each in self._numbered("mesh/cells")]
        self.mesh = Mesh.of(file["mesh/points"][:, : file["mesh"].attrs["dim"]], cells)
        self.cell_materials: Ints = file["mesh/material"][()]
        self.record: dict[str, Any] = json.loads(file["record"][()])
        self.frames: list[tuple[int, float]] = [
            (int(g.attrs["step"]), float(g.attrs["time"])) for g in self._numbered("frames")
        ]
        """The step and the time of each frame."""

    def fields(self, frame: int) -> dict[str, Floats]:
        return {name: values[()] for name, values in self._file[f"frames/{frame}"].items()}

    def regions(self) -> tuple[Ints, list[str]]:
        """Each cell's place in the list of names, or −1."""
        if "mesh/region" not in self._file:
            return np.full(self.mesh.cell_count, -1), []
        return self._file["mesh/region"][()], json.loads(self._file["mesh/region_names"][()])

    def names(self, frame: int) -> list[str]:
        return list(self._file[f"frames/{frame}"])

    def field(self, frame: int, name: str) -> Floats:
        values: Floats = self._file[f"frames/{frame}/{name}"][()]
        return values

    def marks(self, step: int) -> list[Mark]:
        return [
            Mark(
                json.loads(g.attrs["name"]),
                g.attrs["role"],
                Place(int(g.attrs["dim"]), g["ids"][()]),
                g["points"][()],
                g["arrows"][()],
            )
            for g in self._numbered(f"marks/{step}")
        ]

    def _numbered(self, path: str) -> list[Any]:
        return [self._file[f"{path}/{index}"] for index in range(len(self._file.get(path, ())))]


def opened(folder: Path, mode: str) -> Any:
    """HDF5's cache of metadata is kept small: left alone, it grows with the number of frames."""
    file = h5py.File(folder / HISTORY, mode, locking=False)
    cache = file.id.get_mdc_config()
    cache.set_initial_size, cache.initial_size, cache.min_size, cache.max_size = True, 2**18, 2**18, 2**18
    file.id.set_mdc_config(cache)
    return file


def reserve(file: Any, size: int) -> None:
    """Take the room on disk first. HDF5 passes over a write that fails, and may then crash."""
    start, size = max(file.id.get_filesize() - _SLACK, 0), size + 2 * _SLACK
    if hasattr(os, "posix_fallocate"):
        try:
            return os.posix_fallocate(file.id.get_vfd_handle(), start, size)
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
    if shutil.disk_usage(file.filename).free < size + 2**20:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    return None


@contextmanager
def growing(folder: Path, mode: str) -> Iterator[Any]:
    """The open file. What is reserved and not used is given back."""
    with opened(folder, mode) as file:
        yield file
        file.flush()
        size = file.id.get_filesize()
    os.truncate(folder / HISTORY, min(size, (folder / HISTORY).stat().st_size))


@contextmanager
def writing(folder: Path) -> Iterator[HistoryWriter]:
    with growing(folder, "w") as file:
        yield HistoryWriter(file)


@contextmanager
def reading(folder: Path) -> Iterator[History]:
    try:
        file = opened(folder, "r")
        history = History(file)
    except (OSError, KeyError, ValueError):
        raise InputError("this file is missing or damaged. Run the case again.", file=str(folder / HISTORY)) from None
    with file:
        yield history
