"""Curves as CSV."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path


def file_names(names: Iterable[str]) -> list[str]:
    """A CSV file name for each name, safe on any system and distinct whatever the letter case."""
    found: list[str] = []
    for name in names:
        stem = candidate = re.sub(r"[^\w-]+", "_", name)[:60].strip("_") or "curve"
        number = 1
        while f"{candidate}.csv".casefold() in map(str.casefold, found):
            number += 1
            candidate = f"{stem}_{number}"
        found.append(f"{candidate}.csv")
    return found


def write_columns(path: Path, columns: Sequence[tuple[str, str, Sequence[float]]]) -> None:
    """Each column is a name, a unit and its values."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(_as_text(f"{name} ({unit})" if unit else name) for name, unit, _ in columns)
        writer.writerows(zip(*(values for _, _, values in columns), strict=True))


def _as_text(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
