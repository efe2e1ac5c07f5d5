"""report.html: one file, built from the result folder alone."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fea.monitor import Monitor
from fea.results import wording
from fea.results.folder import REPORT, write_atomically
from fea.results.history import reading
from fea.results.stored import curves_of
from fea.results.summary import read_summary

from . import render
from .life_plots import sn_plots
from .web.embedded import embedded_view
from .web.page import filled

_SMALL_STRAIN = 0.05


def write_report(folder: Path, monitor: Monitor) -> None:
    """A machine that cannot draw still gets the report, with the reason in place of the pictures."""
    summary = read_summary(folder)
    with reading(folder) as history:
        record, kinds = history.record, {block.kind.name: len(block) for block in history.mesh.blocks}
        view = embedded_view(history)
    pictures, failure = render.pictures(folder)
    if failure:
        monitor.warn(f"The report has no pictures: {failure}. `fea doctor` says what this machine lacks.")
    page = filled(
        "report.html",
        view=view,
        record=record,
        summary=summary,
        wording=wording,
        kinds=kinds,
        pictures=pictures,
        failure=failure,
        curves=[*_convergence(summary), *_curves(summary, record), *sn_plots(record)],
        inputs=list(_inputs(record["document"])),
        balance_rows=partial(_balance_rows, record.get("has_units", True)),
        small_strain=_SMALL_STRAIN,
    )
    write_atomically(folder / REPORT, page.encode(errors="replace"))


def _curves(summary: Mapping[str, Any], record: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each output along its line or over frequency, and each history over time or against the output that it names."""
    drawn: list[object] = []  # outputs that differ only in `over` have one history
    for name, columns in curves_of(summary, record).items():
        entry, table = summary["outputs"].get(name, {}), record["document"]["outputs"][name]
        across, own = (np.array(each[2]) for each in columns[:2])
        if "spectrum" in entry:
            caption = f"Spectral density of {name}"
        elif isinstance(entry.get("value"), list):
            caption = name if columns[0][0] != "mode" else ""
        elif against := table.get("against"):
            caption = f"{name} against {against}" * (len(own) > 2)
        else:
            words, (start, end) = _span(record["steps"], table.get("step"))
            shown = (start * (1 - 1e-9) <= across) & (across <= end * (1 + 1e-9))
            caption = f"{name} through {words}" * bool(len(own) > 2 and np.ptp(own) > 1e-5 * np.abs(own).max())
            across_name = "time" if columns[0][1] else "step"
            columns = [(across_name, columns[0][1], across[shown].tolist()), (*columns[1][:2], own[shown].tolist())]
        if caption and (numbers := [list(each[2]) for each in columns]) not in drawn:
            drawn.append(numbers)
            from . import plots

            yield caption, plots.as_url(plots.of_columns(columns))


def _convergence(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Of each output that the mesh changes."""
    accuracy = summary.get("accuracy", {"meshes": ()})
    for name, entry in summary["outputs"].items():
        rows = [(mesh["unknowns"], mesh["outputs"][name]) for mesh in accuracy["meshes"] if name in mesh["outputs"]]
        values = [each["value"] for _, each in rows]
        if len(rows) == len(accuracy["meshes"]) > 1 and np.ptp(values) > 1e-7 * np.abs(values).max():
            from .plots import as_url, convergence

            caption = f"Convergence of {name}" + ", where it is least sure" * isinstance(entry["value"], list)
            if entry.get("singular"):
                caption, target = f"{name} grows without limit as the mesh is refined.", None
            else:
                caption, target = f"{caption}. The ring marks the answer.", accuracy["target"]
            counts, bars = [count for count, _ in rows], [each.get("error", 0.0) for _, each in rows]
            yield caption, as_url(convergence(counts, values, bars, accuracy["answer"], target, entry["unit"]))


def _span(steps: Sequence[Mapping[str, Any]], name: object) -> tuple[str, tuple[float, float]]:
    """The times of the named step, if it has a duration: beside a longer one, it might not be seen."""
    start = 0.0
    for step in steps:
        if step["name"] == str(name) and step.get("duration"):
            return f"step “{name}”", (start, start + step["duration"])
        start += step.get("duration") or 1.0
    return "the steps", (0.0, np.inf)


def _inputs(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each value of the case with its path, as `--set` would name it."""
    for key, value in table.items():
        if key == "steps" and not prefix:
            value = {
                step.get("name", f"step_{i + 1}"): {k: v for k, v in step.items() if k != "name"}
                for i, step in enumerate(value)
            }
        if (
            isinstance(value, dict)
            and (not prefix or any(isinstance(each, dict) for each in value.values()))
            and prefix.count(".") < 3
        ):
            yield from _inputs(value, f"{prefix}{key}.")
        else:
            yield prefix + str(key), _written(value)


def _written(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(
            f"{key} = {{ {_written(v)} }}" if isinstance(v, dict) else f"{key} = {_written(v)}"
            for key, v in value.items()
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(_written, value)) + "]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _balance_rows(has_units: bool, step: Mapping[str, Any]) -> list[list[str]]:
    rows = []
    for row in step["balance"]:
        motion = row["motion"]
        name, unit = (f"moment about {motion[1]}", "N·m") if motion[0] == "r" else (f"force along {motion}", "N")
        totals = [
            wording.number(row[key] if abs(row[key]) > 1e-7 * row["scale"] else 0.0) for key in ("loads", "reactions")
        ]
        rows.append([name, *totals, unit * has_units, f"{row['misfit']:.0e}" if row["misfit"] else "0"])
    return rows
