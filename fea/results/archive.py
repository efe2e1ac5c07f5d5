"""A graph of values in one file: JSON for its structure, and NumPy's format for its arrays. Reading runs no code.

A value that several others share is stored once, and is shared again when it is read.
"""

import json
import os
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

DAMAGE = (zipfile.BadZipFile, EOFError, KeyError, IndexError, ValueError, TypeError, AttributeError)
"""What reading raises if a file is not as it was written."""
_HEAD = "head.json"


@dataclass(frozen=True)
class StoredForm:
    """How one kind of value is taken apart into named parts, and built again. Stored files hold these names."""

    name: str
    matches: Callable[[Any], bool]
    parts: Callable[[Any], Mapping[str, Any]]
    build: Callable[..., Any]


def record(name: str, kind: Any) -> StoredForm:
    """The form of a dataclass."""
    return StoredForm(name, lambda value: type(value) is kind, fields_of, kind)


def fields_of(value: Any) -> dict[str, Any]:
    return {each.name: getattr(value, each.name) for each in fields(value)}


def _sparse_parts(matrix: Any) -> dict[str, Any]:
    rows = sparse.csr_array(matrix)
    return {"arrays": (rows.data, rows.indices, rows.indptr), "shape": rows.shape, "layout": matrix.format}


_SPARSE = StoredForm(
    "sparse",
    sparse.issparse,
    _sparse_parts,
    lambda arrays, shape, layout: sparse.csr_array(arrays, shape=shape).asformat(layout),
)


class Packer:
    def __init__(self, forms: Sequence[StoredForm]) -> None:
        self.nodes: list[Any] = []
        self.arrays: dict[str, Any] = {}
        self._forms = [_SPARSE, *forms]
        self._seen: dict[int, tuple[object, dict[str, Any]]] = {}

    def name(self, fixtures: Mapping[str, object]) -> None:
        """The reader will have these values too, so from now on only their names are stored."""
        self._seen |= {id(value): (value, {"fixture": name}) for name, value in fixtures.items()}

    def pack(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if value is None or isinstance(value, str | int | float):
            return value
        if id(value) not in self._seen:
            self.nodes.append(self._node(value))
            self._seen[id(value)] = value, {"node": len(self.nodes) - 1}
        return self._seen[id(value)][1]

    def _node(self, value: Any) -> tuple[str, Any]:
        if isinstance(value, np.ndarray):
            self.arrays[name := str(len(self.arrays))] = value
            return "array", name
        for form in (each for each in self._forms if each.matches(value)):
            return form.name, {name: self.pack(part) for name, part in form.parts(value).items()}
        if isinstance(value, Mapping):
            return "dict", [[self.pack(key), self.pack(each)] for key, each in value.items()]
        if type(value) in (list, tuple):
            return type(value).__name__, [self.pack(each) for each in value]
        raise TypeError(f"a {type(value).__name__} has no stored form")


class Unpacker:
    def __init__(self, archive: "Archive", forms: Sequence[StoredForm], fixtures: Mapping[str, object]) -> None:
        self._archive, self._fixtures, self._built = archive, fixtures, dict[int, Any]()
        self._forms = {each.name: each for each in (_SPARSE, *forms)}

    def unpack(self, packed: Any) -> Any:
        if not isinstance(packed, dict):
            return packed
        if "fixture" in packed:
            return self._fixtures[packed["fixture"]]
        if (index := packed["node"]) not in self._built:
            self._built[index] = self._build(*self._archive.head["nodes"][index])
        return self._built[index]

    def _build(self, kind: str, content: Any) -> Any:
        if kind == "array":
            return self._archive.array(content)
        if kind == "dict":
            return {self.unpack(key): self.unpack(each) for key, each in content}
        if kind in ("list", "tuple"):
            return (list if kind == "list" else tuple)(map(self.unpack, content))
        return self._forms[kind].build(**{name: self.unpack(part) for name, part in content.items()})


class Archive:
    def __init__(self, file: zipfile.ZipFile) -> None:
        self._file = file
        self.head: dict[str, Any] = json.loads(file.read(_HEAD))

    def array(self, name: str) -> Any:
        with self._file.open(f"{name}.npy") as member:
            return np.lib.format.read_array(member, allow_pickle=False)


@contextmanager
def opened(path: Path) -> Iterator[Archive]:
    with zipfile.ZipFile(path) as file:
        yield Archive(file)


def write(path: Path, head: Mapping[str, Any], arrays: Iterable[tuple[str, Any]]) -> None:
    """The file appears whole, or not at all."""
    partial = path.with_suffix(".partial")
    try:
        with partial.open("wb") as raw:
            with zipfile.ZipFile(raw, "w") as file:
                file.writestr(_HEAD, json.dumps(head))
                for name, values in arrays:
                    with file.open(f"{name}.npy", "w", force_zip64=True) as member:
                        np.lib.format.write_array(member, values, allow_pickle=False)
            raw.flush()
            os.fsync(raw.fileno())
        partial.replace(path)
    except OSError as error:
        error.filename = error.filename or str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)
