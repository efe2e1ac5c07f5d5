"""A result folder, read as pint quantities, NumPy arrays and PyVista meshes."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pint

from .. import plugins
from ..arrays import Floats, in_3d
from ..errors import InputError
from ..model.output_fields import ALIASES, FIELDS
from ..results import stored
from ..results.folder import require_result
from ..results.history import HISTORY, History, reading
from ..results.stored import Frame
from ..results.summary import read_summary
from ..results.wording import endless
from ..units.quantities import parse_unit

if TYPE_CHECKING:
    import pyvista

Quantity: TypeAlias = "pint.Quantity[Any]"


class Result:
    """What a run left. Quantities belong to pint's application registry; those of a deck have no unit.

    Where a method takes `frame` and `step`, the frame counts from 0 within the named step, or among all the frames.
    """

    _holder: object = None
    """Keeps a temporary folder."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        """Open the folder of any earlier run."""
        require_result(Path(folder))
        self._folder = Path(folder).resolve()
        self._summary = read_summary(self._folder)
        with reading(self._folder) as history:
            self._record, self._frames = history.record, stored.frames_of(history)
            self._has_units = stored.has_units(history)
        self._stamp = self._identity()

    @property
    def folder(self) -> Path:
        """Where its files are."""
        return self._folder

    @property
    def summary(self) -> dict[str, Any]:
        """The object that `fea run --json` prints, with the `status` and the `warnings`."""
        return self._summary

    @property
    def outputs(self) -> dict[str, Quantity]:
        """Each output of the case, in its unit."""
        entries = self._summary["outputs"].items()
        return {name: self._quantity(endless(each["value"]), each["unit"], name) for name, each in entries}

    @property
    def frames(self) -> list[Frame]:
        """The stored states, in order."""
        return list(self._frames)

    @property
    def points(self) -> Quantity:
        """The nodes at rest: (nodes, 3). One on an interface appears once for each material."""
        with self._history() as history:
            return self._quantity(in_3d(history.mesh.points), "m" * self._has_units)

    def curve(self, name: str) -> tuple[Quantity, Quantity]:
        """An output's distances, frequencies or times, or the output that it is `against`; and its values there."""
        across, own = stored.curve_of(self._summary, self._record, name)[:2]
        return self._quantity(across[2], across[1], across[0]), self._quantity(own[2], own[1], name)

    def field_names(self, frame: int = -1, *, step: str | None = None) -> list[str]:
        """What `field` and `array` can give."""
        index = self._index(frame, step)
        with self._history() as history:
            return list(dict.fromkeys([*history.names(index), *stored.scalar_names(history, index)]))

    def field(self, name: str, frame: int = -1, *, step: str | None = None) -> Quantity:
        """At the nodes: "displacement" is (nodes, 3), "stress" is (nodes, 6), and "stress.xx" is (nodes,)."""
        return self._quantity(self.array(name, frame, step=step), stored.kind_of(name).si * self._has_units)

    def array(self, name: str, frame: int = -1, *, step: str | None = None) -> Floats:
        """The same as `field`, as a plain array in SI."""
        with self._history() as history:
            return stored.values_of(history, self._index(frame, step), name)

    def mesh(self, frame: int = -1, *, step: str | None = None) -> "pyvista.UnstructuredGrid":
        """At rest, in SI, with the stored fields as point data and `material` as cell data."""
        with self._history() as history:
            grid: pyvista.UnstructuredGrid = plugins.load("postprocess", "grid")(
                history.mesh.points, history.mesh.blocks
            )
            grid.cell_data["material"] = history.cell_materials
            grid.point_data.update(dict[str, Any](history.fields(self._index(frame, step))))
        return grid

    def __repr__(self) -> str:
        outputs = "".join(
            f", {name} = {each:.5g~}" for name, each in self.outputs.items() if not np.ndim(each.magnitude)
        )
        return f"<fea.Result {self._record['case']}: {self._summary['status']}{outputs}>"

    def _repr_html_(self) -> str:
        with self._history() as history:
            return str(plugins.load("postprocess", "notebook")(history, self._summary))

    def _index(self, frame: int, step: str | None) -> int:
        return stored.choose_frame(self._frames, step, frame).index

    def _identity(self) -> tuple[int, int]:
        status = (self._folder / HISTORY).stat()
        return status.st_ino, status.st_mtime_ns

    @contextmanager
    def _history(self) -> Iterator[History]:
        with reading(self._folder) as history:
            if self._identity() != self._stamp:
                raise InputError(
                    "a later run has replaced this result. Give each run its own folder.", file=str(self._folder)
                )
            yield history

    def _quantity(self, values: Any, unit: str, output: str = "") -> Quantity:
        """The output's field tells whether `g` is a gram or gravity."""
        field = str(self._record["document"].get("outputs", {}).get(output, {}).get("field"))
        known = FIELDS.get(ALIASES.get(field, field))
        spelled = f"{parse_unit(unit, known.kind if known else None):D}" if unit else ""
        return pint.Quantity(np.asarray(values) if np.ndim(values) else values, spelled)
