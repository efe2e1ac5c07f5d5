"""The JSON object that a run prints and stores."""

import json
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from .. import plugins
from ..errors import InputError
from ..monitor import Monitor

JSON_FORMAT = 1
SUMMARY = "summary.json"


def summary(outputs: Mapping[str, Any], size: Mapping[str, int], monitor: Monitor) -> dict[str, Any]:
    is_met = all(entry["expect"]["met"] for entry in outputs.values() if "expect" in entry)
    return {
        "format": JSON_FORMAT,
        "status": "ok" if is_met else "expectation_failed",
        "outputs": {name: _finite(entry) for name, entry in outputs.items()},
        "size": dict(size),
        "timings": {
            name: round(seconds, 3) for name, seconds in {**monitor.timings, "total": monitor.elapsed()}.items()
        },
        "warnings": list(monitor.warnings),
    }


def read_summary(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / SUMMARY).read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        raise InputError("this file is missing or damaged. Run the case again.", file=str(folder / SUMMARY)) from None


def _finite(entry: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no infinity: an endless life is null, in an entry that says `"infinite": true`."""
    is_curve = isinstance(entry["value"], list)
    values = [None if each == math.inf else each for each in (entry["value"] if is_curve else [entry["value"]])]
    return {**entry, "value": values if is_curve else values[0], "infinite": True} if None in values else dict(entry)


def finish(
    staging: Path, summarise: Callable[[], dict[str, Any]], monitor: Monitor, with_report: bool
) -> dict[str, Any]:
    """The report is built from the summary, which then gains the report's time and warnings."""
    if with_report:
        _write_summary(staging, summarise())
        _write_report(staging, monitor)
    return _write_summary(staging, summarise())


def _write_summary(staging: Path, result: Mapping[str, Any]) -> dict[str, Any]:
    (staging / SUMMARY).write_text(json.dumps(result, indent=1, allow_nan=False) + "\n", "utf-8")
    return dict(result)


def _write_report(staging: Path, monitor: Monitor) -> None:
    """The numbers are worth more than the pictures: an interruption here still leaves the result."""
    with monitor.phase("report"):
        try:
            plugins.load("postprocess", "report")(staging, monitor)
        except KeyboardInterrupt:
            monitor.warn("The report was interrupted. `fea report` builds it from the result folder.")
