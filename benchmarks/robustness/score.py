"""Solve the problems with the checkout and with the release, and count."""

import json
import os
import statistics
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from fea import machine

from .. import release
from ..process import ROOT, judged
from .families import PLANE, SCORED, SOLID

Verdicts = Sequence[Mapping[str, Any]]
TARGET = 0.98
_SECONDS = 180
"""A problem that takes one core longer than this counts as stopped."""


def solved(seeds: Sequence[int], folder: Path, installed: Path | None = None) -> Verdicts:
    """One process for each core, each on one thread. `installed` is the release, to run in place of the checkout."""
    path = os.pathsep.join(str(each) for each in (installed, ROOT) if each)
    environment = os.environ | dict.fromkeys(machine.THREAD_VARIABLES, "1") | {"PYTHONPATH": path}
    command = [sys.executable, "-m", f"{__package__}.worker", str(_SECONDS)]

    def work(own: Sequence[int]) -> list[Mapping[str, Any]]:
        given = [*command, *map(str, own)]
        done = subprocess.run(given, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True, check=True)
        return [json.loads(line) for line in done.stdout.splitlines()]

    with ThreadPoolExecutor(machine.cores()) as pool:
        batches = pool.map(work, [seeds[start : start + 12] for start in range(0, len(seeds), 12)])
        return [each for batch in batches for each in batch]


def table(ours: Verdicts, theirs: Verdicts) -> Iterator[str]:
    yield "| family | pass | wrong | the release passes | wrong |\n| --- | --- | --- | --- | --- |"
    for family in (*PLANE, *SOLID, "all"):
        counts = [Counter(e["status"] for e in each if family in (e["family"], "all")) for each in (ours, theirs)]
        yield f"| {family} | " + " | ".join(f"{e['passed']} of {e.total()} | {e['wrong']}" for e in counts) + " |"


def time_ratio(ours: Verdicts, theirs: Verdicts) -> str:
    """Over the problems that the release finishes."""
    seconds = {each["seed"]: each["seconds"] for each in ours}
    ratios = [seconds[each["seed"]] / each["seconds"] for each in theirs if each["status"] in ("passed", "wrong")]
    return f"median time ratio over {len(ratios)} problems {judged(statistics.median(ratios), 0.5, at_least=False)}"


def speed(folder: Path) -> bool:
    """The first 52 of the scored problems: three of each plane family, and two or three of each solid one."""
    if not release.has_commit():
        print(f"Nonlinear problems: skipped, since git or the commit {release.COMMIT} is not here")
        return True
    ours, theirs = solved(SCORED[:52], folder), solved(SCORED[:52], folder, release.install(folder))
    print(f"Nonlinear problems, over release {release.COMMIT}\n  {time_ratio(ours, theirs)}")
    return all(each["status"] != "wrong" for each in ours)
