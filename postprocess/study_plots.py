"""The plots of a sweep, and that of a search's progress."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fea.arrays import Floats
from fea.design.study import SOLVED
from fea.design.table import Column, output_columns, parameter_columns
from fea.results.tables import columns_of, file_names

from .plots import PLAIN, as_png

Run = Mapping[str, Any]
_MOST_LINES = 10
_STYLES = (("-", "o"), ("--", ""), (":", "s"), ("-.", "^"))


def sweep_plots(runs: Sequence[Run], groups: Sequence[Sequence[str]] | None) -> dict[str, bytes]:
    """By file name. Each group of outputs shares a plot; by default each output has its own."""
    runs = [run if run["status"] in SOLVED else {**run, "outputs": {}} for run in runs]
    if not all(each.is_numeric for each in parameter_columns(runs)):  # one mistyped value must not cost the axis
        runs = [run for run in runs if run["status"] != "bad_input"]
    keys = [each for each in parameter_columns(runs) if len(set(each.cells)) > 1]
    outputs = {each.name: each for each in output_columns(runs) if each.is_numeric}
    names = list(dict.fromkeys(name for run in runs for name in run["outputs"]))
    with matplotlib.rc_context(PLAIN):  # type: ignore[arg-type]
        plots = [
            (group[0] + ending, as_png(figure))
            for group in (groups if groups is not None else [[name] for name in names])
            for ending, figure in (_figures(runs, keys, group, outputs) if group and keys else ())
        ]
    files = (name.removesuffix(".csv") + ".png" for name in file_names(name for name, _ in plots))
    return dict(zip(files, (content for _, content in plots), strict=True))


def _figures(
    runs: Sequence[Run], keys: list[Column], group: Sequence[str], outputs: Mapping[str, Column]
) -> Iterator[tuple[str, Figure]]:
    columns = [outputs[name] for name in group if name in outputs]
    if not columns:
        curves = [(row, columns_of(group[0], run["outputs"].get(group[0], {}))) for row, run in enumerate(runs)]
        if curves := [each for each in curves if each[1]]:
            yield "", _curves(keys, curves)
        return
    yield "", _lines(keys, [each for each in columns if each.unit == columns[0].unit])
    if len(keys) == 2 and all(each.is_numeric for each in keys):
        with suppress(ValueError, RuntimeError):  # too few runs, all on one line, or all alike
            yield "-contour", _contours(keys, columns)


def _numbers(column: Column) -> Floats:
    values = np.array([np.nan if each is None else each for each in column.cells], float)
    return np.where(np.isfinite(values), values, np.nan)


def _label(keys: Sequence[Column], row: int) -> str:
    values = [(each, each.cells[row]) for each in keys]
    return ", ".join(
        f"{value:.5g} {key.unit}".strip() if key.is_numeric and value is not None else str(value)[:30]
        for key, value in values
    )


def _is_wide(values: Floats) -> bool:
    return bool(np.isfinite(values).any() and np.nanmax(values) >= 50 * np.nanmin(values) > 0)


def _lines(keys: list[Column], columns: list[Column]) -> Figure:
    """A panel for each key. Runs that differ in that key alone are joined."""
    across, count = min(len(keys), 3), len(columns[0].cells)
    down = -(-len(keys) // across)
    figure = Figure(figsize=(1 + 5 * across, 4.2 * down), layout="constrained")
    for index, key in enumerate(keys):
        axes, others = figure.add_subplot(down, across, index + 1), [each for each in keys if each is not key]
        words = list(dict.fromkeys(key.cells))
        x = _numbers(key) if key.is_numeric else np.array([words.index(each) for each in key.cells], float)
        families: dict[tuple[Any, ...], list[int]] = {}
        for row in np.argsort(x).tolist():
            families.setdefault(tuple(each.cells[row] for each in others), []).append(row)
        is_joined = len(families) <= min(_MOST_LINES, count / 2) or not others
        has_family = is_joined and bool(others)
        styles = _STYLES if is_joined and key.is_numeric else [("", each) for each in "os^x"]
        for number, rows in enumerate(families.values() if is_joined else [list(range(count))]):
            for place, column in enumerate(columns):
                line, marker = styles[place % 4]
                label = _label(others, rows[0]) if has_family and not place else None
                colour = f"C{number if has_family else place}"
                axes.plot(x[rows], _numbers(column)[rows], ls=line, marker=marker, ms=4, color=colour, label=label)
        for place, column in enumerate(columns if len(columns) > 1 else ()):
            line, marker = styles[place % 4]
            axes.plot([], [], ls=line, marker=marker, ms=4, color="k" if has_family else f"C{place}", label=column.name)
        if not key.is_numeric:
            axes.set_xticks(range(len(words)), [str(each)[:30] for each in words])
        elif _is_wide(x):
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_formatter("")
        axes.set(xlabel=key.heading, ylabel=columns[0].heading)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(title=", ".join(each.name for each in others) * is_joined or None, fontsize=8, title_fontsize=8)
    return figure


def _contours(keys: list[Column], columns: list[Column]) -> Figure:
    """The first output in colour, and any others as lines over it. Crosses mark the runs that failed."""
    from matplotlib.tri import Triangulation

    x, y = map(_numbers, keys)
    rows = np.unique(np.column_stack([x, y]), axis=0, return_index=True)[1]
    rows = rows[np.isfinite(x + y)[rows]]
    x, y = x[rows], y[rows]
    triangles = Triangulation((x - x.min()) / np.ptp(x), (y - y.min()) / np.ptp(y)).triangles
    across, up = np.unique(x), np.unique(y)
    figure = Figure(figsize=(7, 5.2), layout="constrained")
    axes = figure.subplots()
    for place, column in enumerate(columns):
        z = _numbers(column)[rows]
        if not np.isfinite(z).any() or not np.nanmax(z) - np.nanmin(z) > 1e-9 * np.nanmax(np.abs(z)):
            if place:
                continue
            raise ValueError
        is_grid = len(across) * len(up) == len(rows)
        mesh = Triangulation(x, y, triangles, np.isnan(z)[triangles].any(axis=1))
        data: Any = (
            (across, up, z.reshape(len(across), -1).T) if is_grid else (mesh, np.where(np.isnan(z), np.nanmean(z), z))
        )
        filled, lined = (getattr(axes, "tri" * (not is_grid) + each) for each in ("contourf", "contour"))
        if place:
            lines = lined(*data, levels=8, colors=f"C{2 + place}", linestyles="--", linewidths=1)
            axes.plot([], [], "--", color=f"C{2 + place}", label=column.heading)
            figure.legend(loc="outside upper center")
        else:
            bands = filled(*data, levels=10, cmap="viridis", alpha=0.6)
            figure.colorbar(bands, label=column.heading)
            lines = lined(*data, levels=bands.levels, colors="k", linestyles="-", linewidths=0.5)
            axes.plot(x[~np.isnan(z)], y[~np.isnan(z)], "k.", ms=4, clip_on=False)
            axes.plot(x[np.isnan(z)], y[np.isnan(z)], "rx", clip_on=False)
        for label in axes.clabel(lines, fontsize=8, fmt="%g"):
            label.set_clip_on(False)
    axes.set(xlabel=keys[0].heading, ylabel=keys[1].heading)
    axes.grid(False)
    return figure


def _curves(keys: list[Column], curves: list[tuple[int, list[tuple[str, str, Sequence[float]]]]]) -> Figure:
    figure = Figure(figsize=(7, 4.6), layout="constrained")
    axes = figure.subplots()
    for number, (row, (x, y, *_)) in enumerate(curves[:200]):
        colour = matplotlib.colormaps["viridis"](0.9 * number / max(len(curves[:200]) - 1, 1))
        axes.plot(x[2], np.array(y[2], float), color=colour, lw=1.2, label=_label(keys, row))
    axes.set(xlabel=Column(*x[:2], []).heading, ylabel=Column(*y[:2], []).heading)
    if len(curves) <= 16:
        figure.legend(
            loc="outside right upper", title=",\n".join(each.name for each in keys), fontsize=8, title_fontsize=8
        )
    return figure


def progress_plot(runs: Sequence[Run], is_greatest: bool) -> bytes:
    """The objective at each design, and the best so far."""
    solved = [(row, run) for row, run in enumerate(runs, 1) if "objective" in run]
    x, y = np.array([(row, run["objective"]["value"]) for row, run in solved]).T
    is_met = np.array([all(each.get("met") for each in run["constraints"]) for _, run in solved])
    with matplotlib.rc_context(PLAIN):  # type: ignore[arg-type]
        figure = Figure(figsize=(7, 4.2), layout="constrained")
        axes, objective = figure.subplots(), solved[0][1]["objective"]
        axes.plot(x[is_met], y[is_met], "o", ms=4, label="meets the constraints")
        if not is_met.all():
            axes.plot(x[~is_met], y[~is_met], "x", ms=4, color="0.6", label="misses one")
        axes.step(
            x[is_met], (np.maximum if is_greatest else np.minimum).accumulate(y[is_met]), where="post", label="best"
        )
        axes.set(xlabel="design", ylabel=Column(objective["text"][:60], objective["unit"], []).heading)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend()
        return as_png(figure)
