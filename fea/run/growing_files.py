"""A checkpoint's copies of the result files that only grow. Each time, only what is new is copied."""

import os
import uuid
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

PATTERN = "growing-*.bin"
_AT_ONCE = 2**22


class GrowingFiles:
    def __init__(self, paths: Sequence[Path], folder: Path) -> None:
        self._paths, self._folder = paths, folder
        self.record: dict[str, Any] = {path.name: (f"growing-{uuid.uuid4().hex[:12]}.bin", 0, 0) for path in paths}
        """By the file's name: that of its copy, and the length and CRC-32 of the part that the state goes with."""

    @property
    def copies(self) -> list[str]:
        return [copy for copy, _, _ in self.record.values()]

    def save(self) -> None:
        """What the last state goes with stays as it is, so that state can still be resumed."""
        for path in self._paths:
            name, length, check = self.record[path.name]
            with path.open("rb") as source, (self._folder / name).open("ab") as copy:
                copy.truncate(length)
                source.seek(length)
                for part in _parts(source, path.stat().st_size - length):
                    length, check = length + copy.write(part), zlib.crc32(part, check)
                copy.flush()
                os.fsync(copy.fileno())
            self.record[path.name] = name, length, check

    def restore(self, record: dict[str, Any]) -> None:
        """Raises ValueError if a copy is not as it was written."""
        for path in (each for each in self._paths if each.name in record):
            (name, length, wanted), check = record[path.name], 0
            with (self._folder / Path(name).name).open("rb") as copy, path.open("wb") as file:
                for part in _parts(copy, length):
                    file.write(part)
                    check = zlib.crc32(part, check)
            if check != wanted:
                raise ValueError(f"its copy of {path.name} has changed")
            self.record[path.name] = Path(name).name, length, check


def _parts(file: BinaryIO, length: int) -> Iterator[bytes]:
    return (file.read(min(_AT_ONCE, length - start)) for start in range(0, length, _AT_ONCE))
