"""The bundled design studies, run as their commands run them."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fea.case.files import bundled
from fea.design.cluster import Resources
from fea.design.points import Family
from fea.design.sweep import Sampling, sweep
from fea.errors import ConvergenceError
from fea.monitor import Monitor
from fea.verification.checks import Check, outcome_of, outputs_of

from .. import isolator_formulas as formulas

_PAPER = "Abdeev, Guryanov and Klimenko"
_PRINTED = {"hub_left": 335, "middle": 53.25, "left": 41.25, "right": 41.25, "step_left": 182, "step_right": 144}


def shoulder_factor(large: float, small: float, fillet: float) -> float:
    """Of a stepped round bar in bending, for a shoulder 0.25 to 2 fillets high. Roark's fit, good to about 5%."""
    height = (large - small) / 2
    rows = ((0.927, 1.149, -0.086), (0.015, -3.281, 0.837), (0.847, 1.716, -0.506), (-0.790, 0.417, -0.246))
    terms = (a + b * math.sqrt(height / fillet) + c * height / fillet for a, b, c in rows)
    return sum(term * (2 * height / large) ** power for power, term in enumerate(terms))


def _best(name: str) -> tuple[dict[str, float], dict[str, float]]:
    """Its parameters, in the units of their ranges, and its outputs."""
    from fea.design.optimize import Wish, optimize

    with tempfile.TemporaryDirectory() as folder:
        result = optimize(Family(str(bundled()[name]), []), Wish(), Resources(), Path(folder, "out"), Monitor())
    if result["status"] != "ok":
        raise ConvergenceError(result["message"], file=name)
    return {path: float(each.split()[0]) for path, each in result["best"]["parameters"].items()}, _values(
        result["best"]
    )


def _values(run: dict[str, Any]) -> dict[str, float]:
    return {name: entry["value"] for name, entry in run["outputs"].items()}


def shaft() -> Iterator[Check]:
    sizes, found = _best("shaft")
    for name, printed in _PRINTED.items():
        yield Check(name, sizes[name], printed, "mm", 0.003 * printed, _PAPER)
    yield Check("volume over that of a plain shaft", found["volume_ratio"], 0.8696, "", 0.001, _PAPER)
    for side in ("left", "right"):
        factor = shoulder_factor(sizes["middle"], sizes[side], 4.0)
        name = f"stress concentration, {side} shoulder (peak {found[f'peak_{side}']:.0f} MPa)"
        yield Check(name, found[f"concentration_{side}"], factor, "", 0.05 * factor, "Roark's fit")


def searches() -> Iterator[Check]:
    """Each best design is solved again, as another bundled case."""
    shape = formulas.shape_factor(215, 105, 60)
    sampling = Sampling([f"shape_factor={shape}", "poisson=0.49,0.5"])
    with tempfile.TemporaryDirectory() as folder:
        family = Family(str(bundled()["isolator-stiffening"]), [])
        runs = sweep(family, sampling, Resources(), Path(folder, "out"), Monitor(), with_plots=False)["runs"]
    free = formulas.free_settlement(25e3, 60, 215 * 105, 6.2)
    for run, settlement in zip(runs, (5.958, 5.690), strict=True):
        name, factor = f"stiffening, Poisson {run['parameters']['poisson']}", free / settlement
        yield Check(name, _values(run)["stiffening"], factor, "", 0.01 * factor, "NGSolve, mixed elements, converged")

    sizes, _ = _best("isolator-sizing")
    block = [f"{each} mm" for each in (sizes["length"], sizes["length"] / 2, sizes["height"])]
    frequency = formulas.natural_frequency(
        -25e6 / outputs_of("rubber-block", [f"geometry.size={block}"])["settlement"], 2500
    )
    yield Check(f"frequency of the sized isolator, {sizes['length']:.1f} mm long", frequency, 7, "Hz", 0.035, "wanted")
    # At a given frequency the settlement is g / ω², so the limit on strain sets the height.
    height = 9810 / (2 * math.pi * 7) ** 2 / 0.1
    yield Check("its height", sizes["height"], height, "mm", 0.005 * height, "g / (ω² strain)")

    (length,) = _best("hydro-mount-tuning")[0].values()
    band = 'steps.sweep.frequencies={ band = ["8 Hz", "16 Hz"], count = 300 }'
    loss = outcome_of("hydro-mount", [f"channels.track.length={length} mm", band]).outputs["loss_angle"]
    peak = max(zip(loss["value"], loss["frequency"]["value"], strict=True))[1]
    yield Check(f"peak of the loss angle, with a channel of {length:.0f} mm", peak, 12, "Hz", 0.12, "wanted")
