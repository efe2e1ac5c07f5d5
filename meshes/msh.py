"""gmsh's own mesh files: MSH 2.2 and 4.1, text or binary."""

import re
from pathlib import Path

import gmsh

from fea.errors import InputError
from fea.geometry.reader import Reader, alone, plain_text
from fea.geometry.session import failing_as


def add(path: Path) -> None:
    content = plain_text(path.read_bytes())
    header = re.match(rb"\$MeshFormat\s+[\d.]+ ([01]) ", content)
    if not header:  # gmsh would run it as a script
        raise InputError(
            f"{path.name} is not a gmsh mesh: it does not start with $MeshFormat. Save it as MSH 2.2 or 4.1."
        )
    if b"$EndElements" not in content:
        raise InputError(f"{path.name} is cut off, or has no elements. Save the mesh again.")
    if header[1] == b"0":
        content = _as_utf8(content, path).replace(b"\r\n", b"\n")
    with alone(content, ".msh") as copy, failing_as(f"gmsh could not read {path.name}: {{}}. Save the mesh again."):
        gmsh.merge(copy)


def _as_utf8(content: bytes, path: Path) -> bytes:
    try:
        content.decode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} of {path.name} is in an unknown code page. Save the file as UTF-8.") from None
    return content


READER = Reader(add, states_unit=False)
