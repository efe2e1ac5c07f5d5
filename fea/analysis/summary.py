"""The JSON object that a run prints and stores."""

from collections.abc import Mapping
from typing import Any

from ..monitor import Monitor

JSON_FORMAT = 1
SUMMARY = "summary.json"


def summary(outputs: Mapping[str, Any], size: Mapping[str, int], monitor: Monitor) -> dict[str, Any]:
    is_met = all(entry["expect"]["met"] for entry in outputs.values() if "expect" in entry)
    return {
        "format": JSON_FORMAT,
        "status": "ok" if is_met else "expectation_failed",
        "outputs": dict(outputs),
        "size": dict(size),
        "timings": {
            name: round(seconds, 3) for name, seconds in {**monitor.timings, "total": monitor.elapsed()}.items()
        },
        "warnings": list(monitor.warnings),
    }
