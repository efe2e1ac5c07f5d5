"""One command at a time writes to a folder."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError


def companion(folder: Path, name: str, inside: str) -> Path:
    """A path beside the folder, so that the folder can be replaced whole; or inside it, where it stays in place."""
    folder = folder.resolve()
    is_fixed = folder.is_dir() and (
        folder == Path.cwd() or os.path.ismount(folder) or not os.access(folder.parent, os.W_OK)
    )
    return folder / inside if is_fixed else folder.with_name(name.format(folder.name))


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Refuses a folder that another command holds. The system ends a claim when its holder is killed."""
    folder = folder.resolve()
    is_beside = not folder.is_dir() or (os.access(folder.parent, os.W_OK) and not os.path.ismount(folder))
    path = folder.with_name(f".{folder.name}.fea-lock") if is_beside else folder / ".fea-lock"
    made = [each for each in path.parents if not each.exists()]
    while (descriptor := _locked(path, folder)) is None:
        pass
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)
        with suppress(OSError):
            for each in made:
                each.rmdir()


def lock(descriptor: int) -> bool:
    """Take the file's lock. False if this file system has no locks; raises BlockingIOError if another has it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            os.lseek(descriptor, 0, os.SEEK_SET)
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise BlockingIOError from None
        return False
    return True


def _locked(path: Path, folder: Path) -> int | None:
    """None if the last holder has just deleted the file, or a neighbour the empty folder that it had made."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except FileNotFoundError:
        if path.parent.exists():
            raise
        return None
    try:
        lock(descriptor)
    except BlockingIOError:
        os.close(descriptor)
        raise InputError(
            "another fea is writing to this folder. Wait for it to end, or give --out another folder.", file=str(folder)
        ) from None
    with suppress(FileNotFoundError):
        if os.path.samestat(os.fstat(descriptor), path.stat()):
            return descriptor
    os.close(descriptor)
    return None
