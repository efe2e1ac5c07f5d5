"""Curves, drawn with Matplotlib."""

import io
import re
import textwrap
import warnings
from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from fea.results.stored import Column

from .render import data_url

PLAIN = {"text.parse_math": False, "axes.formatter.useoffset": False, "axes.grid": True, "grid.alpha": 0.3}
"""Names are users' text, and no formulas."""


def curve(x: Sequence[float], y: Sequence[float], x_label: str, y_label: str) -> Figure:
    figure = Figure(figsize=(6, 3.8), layout="constrained")
    axes = figure.subplots()
    axes.plot(x, y, color="#1f6fd0", marker="o" if len(x) <= 40 else "", markersize=3)
    axes.set_xlabel(x_label, parse_math=False)
    axes.set_ylabel(y_label, parse_math=False)
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.3)
    return figure


def over_frequency(frequencies: Sequence[float], panels: Sequence[tuple[Sequence[float], str, bool]]) -> Figure:
    """Each panel has its values, their label, and whether they may lie on a logarithmic axis."""
    figure = Figure(figsize=(6, 3.8 + 0.8 * (len(panels) - 1)), layout="constrained")
    column = figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=[2, 1][: len(panels)])[:, 0]
    for axes, (values, label, is_size) in zip(column, panels, strict=True):
        axes.plot(frequencies, values, color="#1f6fd0", marker="o" if len(values) <= 40 else "", markersize=3)
        axes.set_ylabel(label, parse_math=False)
        axes.grid(alpha=0.3, which="both")
        if is_size and max(values) > 10 * min(values) >= 0:
            axes.set_yscale("log")
            axes.set_ylim(bottom=max(axes.get_ylim()[0], 1e-12 * max(values)))
    if max(frequencies) >= 10 * min(frequencies):
        column[-1].set_xscale("log")
        column[-1].xaxis.set_major_formatter("{x:g}")
    column[-1].set_xlabel("frequency, Hz")
    return figure


def convergence(
    unknowns: Sequence[int],
    values: Sequence[float],
    bars: Sequence[float],
    answer: int,
    target: float | None,
    unit: str,
) -> Figure:
    """A value with no `target` has no limit."""
    figure = Figure(figsize=(6, 3.8), layout="constrained")
    axes = figure.subplots()
    axes.errorbar(unknowns, values, bars if target else None, color="#1f6fd0", marker="o", markersize=4, capsize=4)
    if target:
        axes.plot(unknowns[answer], values[answer], "o", color="#17692f", markersize=12, fillstyle="none")
        if (reach := target * abs(values[answer])) < 5 * max(bars):
            band = values[answer] - reach, values[answer] + reach
            axes.axhspan(*band, color="#17692f", alpha=0.1, linewidth=0, label=f"± {100 * target:g}%")
            axes.legend(loc="best")
    if max(unknowns) > 10 * min(unknowns):
        axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.set_xlabel("unknowns")
    axes.set_ylabel(unit, parse_math=False)
    axes.grid(alpha=0.3)
    return figure


def of_columns(columns: Sequence[Column]) -> Figure:
    """The second column against the first; over frequency, with any phase below it."""
    across, own, *rest = columns
    if across[:2] != ("frequency", "Hz"):
        return curve(across[2], own[2], label_of(across), label_of(own))
    panels = [(own[2], label_of(own), own[1] not in ("deg", "rad"))]
    panels += [(np.unwrap(each[2], period=360).tolist(), label_of(each), False) for each in rest]
    return over_frequency(across[2], panels)


def label_of(column: Column) -> str:
    name, unit, _ = column
    unit = unit.replace("^2", "²").replace("^3", "³").replace("degC", "°C").replace("*", "·")
    return ", ".join(
        filter(None, (textwrap.shorten(name.replace("_", " "), 60, placeholder="…"), re.sub(r"\bum\b", "µm", unit)))
    )


def as_file(figure: Figure, ending: str, dpi: int = 200) -> bytes:
    """SVG or PNG, the same from run to run."""
    content = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "fea"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(
            content, format=ending, dpi=dpi, metadata={"Date": None, "Creator": None} if ending == "svg" else {}
        )
    return content.getvalue()


def as_png(figure: Figure) -> bytes:
    return as_file(figure, "png", dpi=120)


def as_url(figure: Figure) -> str:
    return data_url(as_file(figure, "svg"), "svg+xml")
