"""A study under way: its folder, its journal and its cluster."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..monitor import Monitor
from ..results.claim import claimed
from ..results.folder import write_atomically
from .cluster import Cluster, Resources
from .journal import JOURNAL, Journal, holds_study
from .points import DesignPoint, Family
from .runner import unsolved

SOLVED = ("ok", "expectation_failed")
"""An `expect` describes one design, so a run that misses it has not failed."""
_INDEXES = ("sweep.json", "optimize.json")


class Study:
    def __init__(self, family: Family, out: Path, journal: Journal, cluster: Cluster, timeout: float | None) -> None:
        self.family, self.out, self.journal, self._cluster = family, out, journal, cluster
        self.solves = self.stale = 0
        """How many runs were made, and how many of them only because the case had changed."""
        for key, result in list(journal.results.items()):
            is_early = result["status"] == "timed_out" and (not timeout or timeout > result.get("timeout", 0))
            if is_early or result["status"] == "crashed":
                journal.forget(key)

    def missing(self, points: Sequence[DesignPoint]) -> list[DesignPoint]:
        return list(
            {each.key: each for each in points if not each.error and each.key not in self.journal.results}.values()
        )

    def solve(self, points: Sequence[DesignPoint], on_result: Callable[[], None] = lambda: None) -> None:
        missing = self.missing(points)
        self.stale += sum(map(self.journal.is_stale, missing))
        for index, result in self._cluster.solve([partial(self.family.parcel, each) for each in missing]):
            self.journal.add(missing[index], result)
            self.solves += 1
            on_result()

    def run_of(self, point: DesignPoint) -> dict[str, Any]:
        """As the JSON holds it."""
        if error := point.error:
            result = unsolved("bad_input", str(error), file=error.file, key=error.key)
        else:
            result = self.journal.results.get(point.key) or unsolved("not_run", "Add --resume to run it.")
        return {"parameters": point.values, **result}

    def warn_of_change(self, monitor: Monitor) -> None:
        if self.stale:
            monitor.warn(f"The case or one of its files has changed, so {self.stale} earlier runs were made again.")

    def publish(self, index: str, result: dict[str, Any], files: Mapping[str, bytes]) -> None:
        """The files take the place of those of the study that was here before. The user's own are left alone."""
        old = _own_files(self.out)
        for name in (each for each in files if each not in old and (self.out / each).exists()):
            raise _clash(self.out, name)
        self.journal.begin()
        # Named before they are written, so that a kill leaves none that looks like the user's.
        self._write_index(index, result, old | set(files))
        for name in old - {index, *files}:
            (self.out / name).unlink(missing_ok=True)
        for name, content in files.items():
            write_atomically(self.out / name, content)
        self._write_index(index, result, set(files))

    def _write_index(self, index: str, result: dict[str, Any], names: set[str]) -> None:
        result["files"] = sorted(names - set(_INDEXES))
        write_atomically(self.out / index, json.dumps(result, indent=1, default=str).encode() + b"\n")


@contextmanager
def studying(
    family: Family, out: Path, resume: bool, resources: Resources, width: int, names: Sequence[str]
) -> Iterator[Study]:
    """`names` are files that it will write."""
    if out.exists() and not out.is_dir():
        raise InputError("this is a file, not a folder. Give --out another name.", file=str(out))
    with claimed(out):
        own = _own_files(out) | ({JOURNAL} if holds_study(out) else set())
        for name in (each for each in (JOURNAL, *names) if each not in own and (out / each).exists()):
            raise _clash(out, name)
        journal = Journal(out, resume)
        with Cluster(resources, width) as cluster:
            yield Study(family, out, journal, cluster, resources.timeout)


def _own_files(folder: Path) -> set[str]:
    found: set[str] = set()
    for index in _INDEXES:
        with suppress(OSError, ValueError, KeyError, TypeError):
            content = json.loads((folder / index).read_bytes())
            found |= {index, *(Path(name).name for name in content["files"] if content["format"])}
    return found


def _clash(folder: Path, name: str) -> InputError:
    message = f"{name} here is not part of a fea study, and would be overwritten. Give --out another folder."
    return InputError(message, file=str(folder))
