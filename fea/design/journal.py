"""The runs that a study has finished, each put on disk as it ends. A line that a kill cut short is passed over."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..results.folder import write_atomically
from .points import DesignPoint

FORMAT = 1
JOURNAL = "runs.jsonl"
_HEAD = "fea_study_format"


def holds_study(folder: Path) -> bool:
    """Refuses one of a later format."""
    try:
        with (folder / JOURNAL).open("rb") as file:
            version = json.loads(file.readline(1000))[_HEAD]
    except (OSError, ValueError, KeyError, TypeError):
        return False
    if version != FORMAT:
        message = f"this study has format {version}, and this fea reads {FORMAT}. Upgrade fea."
        raise InputError(message, file=str(folder))
    return True


class Journal:
    def __init__(self, folder: Path, resume: bool) -> None:
        """An earlier journal that is not resumed stays until the first run is added."""
        self._path, self._is_begun = folder / JOURNAL, holds_study(folder) and resume
        self.results: dict[str, dict[str, Any]] = {}
        self._designs: dict[str, str] = {}
        for line in self._path.read_bytes().splitlines()[1:] if self._is_begun else ():
            with suppress(ValueError, KeyError, TypeError):
                row = json.loads(line)
                self.results[row["key"]] = {**row["result"], "status": row["result"]["status"]}
                self._designs[json.dumps(row["parameters"], sort_keys=True)] = row["key"]

    def forget(self, key: str) -> None:
        del self.results[key]

    def is_stale(self, point: DesignPoint) -> bool:
        """Whether these values were run, but with another case."""
        design = json.dumps(point.values, sort_keys=True, default=str)
        return self._designs.get(design, point.key) != point.key

    def begin(self) -> None:
        if not self._is_begun:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(self._path, json.dumps({_HEAD: FORMAT}).encode())
            self._is_begun = True

    def add(self, point: DesignPoint, result: Mapping[str, Any]) -> None:
        self.begin()
        self.results[point.key] = dict(result)
        line = json.dumps({"key": point.key, "parameters": point.values, "result": result}, default=str)
        with self._path.open("ab") as file:
            file.write(b"\n" + line.encode())
            file.flush()
            os.fsync(file.fileno())
