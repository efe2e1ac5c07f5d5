"""Curves as CSV."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path


def file_names(names: Iterable[str]) -> dict[str, str]:
    """A CSV file name for each name, safe on any system and distinct whatever the letter case."""
    found: dict[str, str] = {}
    for name in names:
        stem = candidate = re.sub(r"[^\w-]+", "_", name)[:60].strip("_") or "curve"
        number = 1
        while f"{candidate}.csv".casefold() in map(str.casefold, found.values()):
            number += 1
            candidate = f"{stem}_{number}"
        found[name] = f"{candidate}.csv"
    return found


def write_columns(path: Path, columns: Sequence[tuple[str, Sequence[float]]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(_as_text(heading) for heading, _ in columns)
        writer.writerows(zip(*(values for _, values in columns), strict=True))


def _as_text(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
