"""What a reader of CAD or mesh files is, and the safe way to hand gmsh a file."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Reader:
    add: Callable[[Path], None]
    """Adds the file's content to the open gmsh model."""
    states_unit: bool
    """Whether the format says its own unit, in which case `add` converts to millimetres."""


@contextmanager
def alone(content: bytes, suffix: str) -> Iterator[str]:
    """The content as the only file in a folder. gmsh would run a neighbouring `NAME.opt` as a script."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model" + suffix)
        path.write_bytes(content)
        yield str(path)


def plain_text(content: bytes) -> bytes:
    """Without the byte-order mark, wide encoding or leading blank lines that an editor may have added."""
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        content = content.decode("utf-16", errors="replace").encode()
    return content.removeprefix(b"\xef\xbb\xbf").lstrip()
