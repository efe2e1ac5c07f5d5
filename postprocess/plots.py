"""Curves, drawn with Matplotlib."""

import io
from collections.abc import Sequence

from matplotlib.figure import Figure

from .render import data_url


def curve(x: Sequence[float], y: Sequence[float], x_label: str, y_label: str) -> str:
    """As the data URL of an SVG picture."""
    figure = Figure(figsize=(6, 3.8), layout="constrained")
    axes = figure.subplots()
    axes.plot(x, y, color="#1f6fd0", marker="o" if len(x) <= 40 else "", markersize=3)
    axes.set_xlabel(x_label, parse_math=False)
    axes.set_ylabel(y_label, parse_math=False)
    axes.grid(alpha=0.3)
    content = io.BytesIO()
    figure.savefig(content, format="svg", metadata={"Date": None, "Creator": None})
    return data_url(content.getvalue(), "svg+xml")
