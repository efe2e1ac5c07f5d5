"""The hidden folder in which a run writes its result, and the deletion of those that killed runs have left.

A process number means nothing in another container or on another node. So a run holds a lock on a file in its folder,
which the system frees when the run ends in any way. Some shared disks keep locks for each node alone, so the file also
says which kernel has the lock, and a free lock proves a death only under that kernel.
"""

import hashlib
import os
import platform
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .claim import lock

PREFIX = ".fea-partial-"
_OWNER = "owner"
_FORSAKEN = 7 * 86_400
"""Seconds without a change, after which another machine's attempt at the same result is taken to have been killed."""


@contextmanager
def staging_in(home: Path, folder: Path) -> Iterator[Path]:
    """An empty folder inside `home`, for the result that is to go to `folder`."""
    prefix = f"{PREFIX}for{hashlib.sha256(os.fsencode(folder.name)).hexdigest()[:16]}-"
    for path in home.glob(f"{PREFIX}for*"):
        if _is_abandoned(path, is_for_same_folder=path.name.startswith(prefix)):
            shutil.rmtree(path, ignore_errors=True)
    holder = Path(tempfile.mkdtemp(prefix=prefix, dir=home))
    try:
        with (holder / _OWNER).open("wb", buffering=0) as owner:
            owner.write(_kernel() if lock(owner.fileno()) else b"no lock")
            (holder / "result").mkdir()  # made apart from the holder, whose permissions are private
            yield holder / "result"
    finally:
        shutil.rmtree(holder, ignore_errors=True)


def _kernel() -> bytes:
    """The same in all containers of a machine, until it is restarted."""
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_bytes()
    return os.fsencode(platform.node())


def _is_abandoned(holder: Path, is_for_same_folder: bool) -> bool:
    """One with no owner is being made or deleted, which no other run does for a folder that this one has claimed."""
    try:
        with (holder / _OWNER).open("r+b") as owner:
            kernel = owner.read()
            if not kernel:
                return is_for_same_folder
            if lock(owner.fileno()) and kernel == _kernel():
                return True
        return is_for_same_folder and time.time() - max(p.stat().st_mtime for p in holder.rglob("*")) > _FORSAKEN
    except FileNotFoundError:
        return is_for_same_folder and not (holder / _OWNER).exists()
    except OSError:  # it is locked, or another user's
        return False
