"""A fitted law over its test curves."""

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from fea.fitting.fit import Fit

from .plots import PLAIN, as_png


def fit_plot(fit: Fit, law: str) -> bytes:
    with matplotlib.rc_context(PLAIN):  # type: ignore[arg-type]
        figure = Figure(figsize=(7, 4.8), layout="constrained")
        axes, warning = figure.subplots(), "unstable"
        for index, trace in enumerate(fit.traces):
            if trace.measured:
                every = 1 + len(trace.measured[0]) // 150
                axes.plot(*(each[::every] for each in trace.measured), "o", ms=4, mfc="none", color=f"C{index}")
            label = trace.label + ("" if trace.misfit is None else f": misfit {trace.misfit:.1%}")
            axes.plot(*trace.law, "-" if trace.measured else ":", color=f"C{index}", label=label)
            if trace.unstable is not None and np.isfinite(trace.unstable).any():
                axes.plot(trace.law[0], trace.unstable, color="red", lw=7, alpha=0.25, label=warning)
                warning = ""
        values = np.concatenate([each.measured[1] for each in fit.traces if each.measured])
        if fit.is_logarithmic:
            axes.set(xscale="log", yscale="log" if values.max() > 30 * values.min() > 0 else "linear")
            for axis in (each for each in (axes.xaxis, axes.yaxis) if each.get_scale() == "log"):
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter("")
        else:  # a wild prediction must not flatten the tests
            low, high = axes.get_ylim()
            axes.set_ylim(max(low, values.min() - np.ptp(values)), min(high, values.max() + np.ptp(values)))
        axes.set(xlabel=fit.axes[0], ylabel=fit.axes[1], title=f"{law}: lines are the law, circles the tests")
        axes.legend(fontsize=9)
        return as_png(figure)
