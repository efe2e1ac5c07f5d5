"""`fea sweep` and `fea optimize`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..design.cluster import GO_ON, Resources
from ..design.points import Family
from ..design.study import SOLVED
from ..design.sweep import TABLE, Sampling, sweep
from ..design.table import output_columns, parameter_columns
from ..results import wording
from .terminal import Terminal

if TYPE_CHECKING:
    from ..design.optimize import Wish

_SHOWN = 50


def sweep_case(
    terminal: Terminal,
    family: Family,
    sampling: Sampling,
    resources: Resources,
    out: Path | None,
    resume: bool,
    with_plots: bool,
) -> None:
    out, terminal.parting = out or Path("results", f"{family.path.stem}-sweep"), lambda: GO_ON
    result = terminal.result = sweep(family, sampling, resources, out, terminal.monitor, resume, with_plots)
    runs = result["runs"]
    terminal.say(str(family.document.get("title") or family.path.name))
    counts = ", ".join(f"{count} {status}" for status, count in Counter(each["status"] for each in runs).items())
    terminal.say(f"{len(runs)} runs, {result['computed']} solved now: {counts}; {terminal.monitor.elapsed():.1f} s\n")
    columns = [*parameter_columns(runs), *output_columns(runs)]
    rows = [
        [str(row + 1), run.get("label", ""), *(_shown(each.cells[row]) for each in columns), run["status"]]
        for row, run in enumerate(runs[:_SHOWN])
    ]
    numeric = [0, *(2 + index for index, each in enumerate(columns) if each.is_numeric)]
    terminal.table(["run", "label", *(each.heading for each in columns), "status"], rows, numeric)
    failed = [(row, run) for row, run in enumerate(runs, 1) if run["status"] not in SOLVED]
    for row, run in failed[:10]:
        terminal.say(f"Run {row}: {run['message']}")
    if warned := [(row, run) for row, run in enumerate(runs, 1) if run["warnings"]]:
        terminal.say(f"{len(warned)} runs have warnings, such as run {warned[0][0]}: {warned[0][1]['warnings'][0]}")
    plots = sum(name.endswith(".png") for name in result["files"])
    terminal.say(f"Table: {out / TABLE}" + f", with {plots} plots beside it" * bool(plots))


def optimize_case(
    terminal: Terminal, family: Family, wish: "Wish", resources: Resources, out: Path | None, resume: bool
) -> None:
    from ..design import optimize

    out, terminal.parting = out or Path("results", f"{family.path.stem}-optimize"), lambda: GO_ON
    result = terminal.result = optimize.optimize(family, wish, resources, out, terminal.monitor, resume)
    terminal.say(str(family.document.get("title") or family.path.name))
    terminal.say(
        f"{len(result['runs'])} designs, {result['computed']} solved now; {terminal.monitor.elapsed():.1f} s\n"
    )
    if best := result.get("best"):
        terminal.table(("key", "best value"), [(path, str(value)) for path, value in best["parameters"].items()])
        terminal.table(("aim", "value", "limit", "unit", "verdict"), _aim_rows(best), numeric=(1, 2))
        terminal.table(wording.OUTPUT_HEADINGS, wording.output_rows(_unjudged(best)), numeric=(1,))
    has_case = optimize.BEST in result["files"]
    terminal.say(f"Best design: {out / optimize.BEST}" if has_case else f"Table: {out / optimize.TABLE}")


def _shown(cell: Any) -> str:
    return cell if isinstance(cell, str) else wording.number(cell)


def _aim_rows(best: Mapping[str, Any]) -> list[Sequence[str]]:
    objective = best["objective"]
    noise = f"noise {objective['noise']:.1g}" * (objective["noise"] > 1e-6 * abs(objective["value"]))
    return [
        (objective["text"], wording.number(objective["value"]), "", objective["unit"], noise),
        *(
            (row["text"], *map(wording.number, (row["value"], row["limit"])), row["unit"], wording.verdict(row["met"]))
            for row in best["constraints"]
        ),
    ]


def _unjudged(run: Mapping[str, Any]) -> dict[str, Any]:
    outputs = {name: {k: v for k, v in entry.items() if k != "expect"} for name, entry in run["outputs"].items()}
    return {**run, "outputs": outputs}
