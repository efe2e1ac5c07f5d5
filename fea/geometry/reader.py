"""What a reader of CAD or mesh files is, its limits, and the safe way to hand gmsh a file."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..text import decode, wide_encoding

LARGEST = 2_000_000_000
"""Bytes in a file, or in one array of a compressed file."""
MOST = 50_000_000
"""Nodes, or elements."""

Bonded = bool | Sequence[Sequence[str]]
"""Which touching solids share their faces: all, none, or those within each list of names."""


@dataclass(frozen=True)
class Imported:
    """What the reader of a CAD file returns, once it has added the shape."""

    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reader:
    add: Callable[..., object]
    """Given a path, adds the file's shape to the open gmsh model, or returns its mesh as a `Listing`."""
    states_unit: bool
    """Whether the format says its own unit, in which case `add` converts to millimetres."""
    is_cad: bool = False
    """Whether `add` also takes `bonded`."""
    mentions: Callable[[Path], Iterable[str]] | None = None
    """Gives the names of the other files that a file draws on."""
    holds_several: bool = False
    """Whether a file may hold several meshes, so that `add` also takes the name of one, as `mesh`."""

    def read(self, path: Path, **options: Bonded | str) -> object:
        """As `add`, with the file's name at the head of any refusal."""
        try:
            if not (size := path.stat().st_size):
                raise InputError("it is empty. Export or copy it again.")
            if size > LARGEST:
                raise InputError(f"it is over {LARGEST // 10**9} GB. Export the mesh alone, or a coarser one.")
            return self.add(path, **options)
        except InputError as error:
            if not (error.key or error.file or path.name in error.message):
                error.message = f"cannot read {path.name}: {error.message}"
            raise


def require_few(count: int, things: str) -> int:
    """Refuse a count from a header, before anything is made of that size."""
    if not 0 <= count <= MOST:
        raise InputError(f"it claims {count:,} {things}, and the most is {MOST:,}. If it is damaged, export it again.")
    return count


@contextmanager
def damaged(form: str) -> Iterator[None]:
    """Refuse a file in which a library, or a reader, does not find the parts that the format promises."""
    try:
        yield
    except InputError:
        raise
    except (KeyError, IndexError, ValueError, TypeError, OverflowError, OSError, RuntimeError, SyntaxError) as error:
        raise InputError(f"it is cut off, damaged or not {form} ({error}). Export or copy it again.") from None


@contextmanager
def alone(content: bytes, suffix: str) -> Iterator[str]:
    """The content as the only file in a folder. gmsh would run a neighbouring `NAME.opt` as a script."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model" + suffix)
        path.write_bytes(content)
        yield str(path)


def plain_text(content: bytes, keep_indent: bool = False) -> bytes:
    """Without the byte-order mark, wide encoding or leading blank lines that an editor may have added."""
    if wide_encoding(content):
        content = decode(content).encode()
    return content.removeprefix(b"\xef\xbb\xbf").lstrip(b"\r\n" if keep_indent else None)
