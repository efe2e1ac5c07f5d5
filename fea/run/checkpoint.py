"""The checkpoint of a run: one file with its mesh and state, and others with the frames that it has stored.

A file of frames is written before the state that names it, and each appears whole, so a kill at any moment leaves a
checkpoint that can be resumed.
"""

import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..arrays import Floats
from ..errors import InputError
from ..mesh.mesh import Mesh
from ..model.problem import Problem
from ..monitor import Monitor
from ..results import archive
from ..results.claim import companion
from ..results.history import HistoryWriter
from ..source import Source
from . import growing_files
from .loop import Position
from .migration import migrated
from .stored_forms import MESH, fixtures_of, forms_of, layout_of

FORMAT = 2
_STATE = "state.zip"
_SECONDS = 2.0
_SHARE = 0.02
"""Of the time of a run, at most, goes into writing its state."""
_ANEW = "Run without --resume to start again."


def _interval() -> float | None:
    text = os.environ.get("FEA_CHECKPOINT_SECONDS")
    with suppress(ValueError):
        if not text or float(text) >= 0:
            return float(text) if text else None
    raise InputError(f'"{text}" is not a number of seconds. Give one, or "inf" for none.', "FEA_CHECKPOINT_SECONDS")


def folder_of(out: Path) -> Path:
    return companion(out, "{}.checkpoint", ".fea-checkpoint")


def exists(out: Path) -> bool:
    return (folder_of(out) / _STATE).is_file()


class Checkpoint:
    def __init__(self, source: Source, out: Path, monitor: Monitor, resume: bool) -> None:
        self._source, self._folder, self._monitor = source, folder_of(out), monitor
        self._interval = _interval()
        self._files: list[str] = []
        self._frames = 0
        self.mesh: Mesh | None = None
        """That of the run which is resumed."""
        self.resumed: dict[str, Any] | None = None
        """Its state, once `begin` has read it."""
        self.account: dict[str, Any] | None = None
        """The step that it had reached, and the share of it."""
        self._is_resumed = resume and exists(out)
        if self._is_resumed:
            with self._reading(_STATE) as stored:
                self._refuse_other(stored.head)
                self.mesh = archive.Unpacker(stored, MESH, {}).unpack(stored.head["mesh"])

    def begin(self, problem: Problem, writer: HistoryWriter, home: Path) -> dict[str, Floats]:
        """Puts back the frames of the run which is resumed, and its growing files in `home`. Gives the last frame."""
        self._problem, self._writer, last = problem, writer, dict[str, Floats]()
        self._fingerprint = self._source.fingerprint()
        self._growing = growing_files.GrowingFiles([home / each for each in self._source.growing_files()], self._folder)
        if self._is_resumed:
            with self._reading(_STATE) as stored:
                head = stored.head
                self._growing.restore(head.get("growing", {}))
                if head["fea_checkpoint_format"] == 1:
                    self.resumed = migrated(stored, problem)
                elif head["layout"] != layout_of(problem):
                    raise ValueError("its fields are not those of this model")
                else:
                    self.resumed = archive.Unpacker(stored, forms_of(problem), fixtures_of(problem)).unpack(
                        head["state"]
                    )
                self._files, self.account = head["frames"], head["reached"]
                self._monitor.warnings[:] = dict.fromkeys([*head["warnings"], *self._monitor.warnings])
            for step, instant, last in self._stored_frames():
                writer.add_frame(step, instant, last)
                self._frames += 1
        self._due = time.monotonic() + (_SECONDS if self._interval is None else self._interval)
        return last

    def offer(self, position: Position, state: Callable[[], dict[str, Any]]) -> None:
        """Writes the state if it is time to."""
        if time.monotonic() < self._due:
            return
        with self._monitor.phase("checkpoint"):
            self._folder.mkdir(exist_ok=True)
            self._write_frames()
            self._growing.save()
            start = time.monotonic()
            self._write_state(position, state())
            now = time.monotonic()
            self._due = now + (max(_SECONDS, (now - start) / _SHARE) if self._interval is None else self._interval)
            self._delete(keep={_STATE, *self._files, *self._growing.copies})

    def discard(self) -> None:
        with suppress(OSError):
            (self._folder / _STATE).unlink(missing_ok=True)
            self._delete(keep=set())
            self._folder.rmdir()

    def _write_frames(self) -> None:
        new = range(self._frames, self._writer.frame_count)
        if new:
            name, read = f"frames-{uuid.uuid4().hex[:12]}.zip", self._writer.frame
            arrays = (
                (f"{row}/{key}", each[()]) for row, index in enumerate(new) for key, each in read(index)[2].items()
            )
            frames = [(step, instant, list(fields)) for step, instant, fields in map(read, new)]
            archive.write(self._folder / name, {"frames": frames}, arrays)
            self._files, self._frames = [*self._files, name], new.stop

    def _write_state(self, position: Position, state: dict[str, Any]) -> None:
        begun = position.index + bool(position.done)
        packer = archive.Packer([*MESH, *forms_of(self._problem)])
        mesh = None if self._source.has_own_mesh else packer.pack(self._problem.structure.mesh)
        packer.name(fixtures_of(self._problem))
        head = {
            "fea_checkpoint_format": FORMAT,
            "fingerprint": self._fingerprint,
            "reached": {"step": self._problem.steps[begun - 1].name, "done": position.done or 1.0},
            "layout": layout_of(self._problem),
            "frames": self._files,
            "growing": self._growing.record,
            "warnings": self._monitor.warnings,
            "mesh": mesh,
            "state": packer.pack(state),
            "nodes": packer.nodes,
        }
        archive.write(self._folder / _STATE, head, packer.arrays.items())

    def _stored_frames(self) -> Iterator[tuple[int, float, dict[str, Floats]]]:
        for name in self._files:
            with self._reading(Path(name).name) as stored:
                for row, (step, instant, keys) in enumerate(stored.head["frames"]):
                    yield step, instant, {key: stored.array(f"{row}/{key}") for key in keys}

    def _refuse_other(self, head: dict[str, Any]) -> None:
        if (version := head["fea_checkpoint_format"]) not in (1, FORMAT):
            message = f"this checkpoint has format {version}, and this fea reads up to {FORMAT}. Upgrade fea."
            raise InputError(message, file=str(self._folder))
        if head["fingerprint"] != self._source.fingerprint():
            raise InputError(
                f"the case, its --set values or one of its files has changed since the checkpoint in {self._folder}. "
                f"Put it back as it was to go on. {_ANEW}",
                file=self._source.name,
            )

    @contextmanager
    def _reading(self, name: str) -> Iterator[archive.Archive]:
        try:
            with archive.opened(self._folder / name) as stored:
                yield stored
        except InputError:
            raise
        except (*archive.DAMAGE, FileNotFoundError) as error:
            message = f"this part of the checkpoint is missing or damaged ({error}). {_ANEW}"
            raise InputError(message, file=str(self._folder / name)) from None

    def _delete(self, keep: set[str]) -> None:
        for pattern in ("state.partial", "frames-*.partial", "frames-*.zip", growing_files.PATTERN):
            for path in (each for each in self._folder.glob(pattern) if each.name not in keep):
                path.unlink()
