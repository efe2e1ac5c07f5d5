"""Replace a result folder so that a kill at any moment leaves the old result or the new one, whole.

The new files are written apart and then exchanged with the folder in one system call. Where that cannot be done (the
folder holds other files too, or the system has no such call), one rename marks them complete and they are then
moved in; whoever opens the folder next finishes a move that was cut short.
"""

import ctypes
import json
import os
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError
from .staging import PREFIX, staging_in

FORMAT = 1
MANIFEST = "manifest.json"
REPORT = "report.html"
_COMPLETE = ".fea-complete"


def own_files(folder: Path) -> set[str]:
    """The files of the result in this folder; none if it holds no result."""
    try:
        manifest = json.loads((folder / MANIFEST).read_text("utf-8"))
        version, names = manifest["fea_result_format"], {str(name) for name in manifest["files"]}
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    if version != FORMAT:
        raise InputError(
            f"this result has format {version}, and this fea reads {FORMAT}. Upgrade fea.", file=str(folder)
        )
    return {name for name in names if name == Path(name).name} | {MANIFEST, REPORT}


def require_result(folder: Path) -> None:
    _finish_move(folder)
    if not own_files(folder):
        raise InputError("this is not a result folder. Give the folder that `fea run` wrote.", file=str(folder))


def refuse_overwrite(folder: Path, names: set[str]) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError("this is a file, not a folder. Give --out another name.", file=str(folder))
    _finish_move(folder)
    if clashes := sorted(name for name in names - own_files(folder) if (folder / name).exists()):
        raise InputError(
            f"{clashes[0]} here is not part of a fea result, and would be overwritten. Give --out another folder.",
            file=str(folder),
        )


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """An empty folder to write into. Its files take the place of the result in `folder` if the block ends well."""
    folder = folder.resolve()
    folder.parent.mkdir(parents=True, exist_ok=True)
    is_beside = not folder.exists() or (os.access(folder.parent, os.W_OK) and not os.path.ismount(folder))
    with staging_in(folder.parent if is_beside else folder, folder) as staging:
        yield staging
        _commit(staging, folder)


def write_atomically(path: Path, content: bytes) -> None:
    partial = path.with_name(f"{PREFIX}file{uuid.uuid4().hex[:16]}")
    try:
        partial.write_bytes(content)
        _flush(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _commit(staging: Path, folder: Path) -> None:
    names = sorted(path.name for path in staging.iterdir())
    (staging / MANIFEST).write_text(json.dumps({"fea_result_format": FORMAT, "files": names}, indent=1), "utf-8")
    for path in (*staging.iterdir(), staging):
        _flush(path)
    with suppress(OSError):
        if not folder.exists():
            staging.rename(folder)
            return
    with _locked(folder):
        refuse_overwrite(folder, {*names, MANIFEST})
        is_ours = {path.name for path in folder.iterdir()} <= own_files(folder)
        # Exchanging the working folder would leave the user's shell in the deleted one.
        if not (is_ours and folder != Path.cwd() and _exchange(staging, folder)):
            staging.rename(folder / _COMPLETE)
            _finish_move(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Lets one run at a time commit beside this folder. The system frees the lock if its holder is killed."""
    descriptor = None
    with suppress(ImportError, OSError):
        import fcntl

        descriptor = os.open(folder.parent, os.O_RDONLY)
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    try:
        yield
    finally:
        if descriptor is not None:
            os.close(descriptor)


def _exchange(first: Path, second: Path) -> bool:
    swap = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    working_folder, rename_exchange = -100, 2
    return bool(
        swap and swap(working_folder, os.fsencode(first), working_folder, os.fsencode(second), rename_exchange) == 0
    )


def _finish_move(folder: Path) -> None:
    """Each action can be repeated, and the manifest moves last, so this can itself be cut short."""
    source = folder / _COMPLETE
    if not source.is_dir():
        return
    if (source / MANIFEST).exists():
        names = set(json.loads((source / MANIFEST).read_text("utf-8"))["files"])
        for name in own_files(folder) - names - {MANIFEST}:
            (folder / name).unlink(missing_ok=True)
        for path in sorted(source.iterdir(), key=lambda path: path.name == MANIFEST):
            path.replace(folder / path.name)
    source.rmdir()


def _flush(path: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
