"""Ourselves beside ourselves: larger models, stiffer volumes and awkward shapes."""

import json
from pathlib import Path

from fea.monitor import Monitor

from .awkward_models import MODELS, solved
from .isolator import RUN, write_case
from .process import NO_PARDISO, judged, measure, median_of, phases
from .warm_solve import warm_timings


def sizes(folder: Path) -> bool:
    """Start-up flatters a large run beside a small one, so assembly and solve are judged alone too."""
    first, agrees = None, True
    for wanted in 100_000, 1_000_000, 3_000_000:
        cost = (median_of if first is None else measure)([*RUN, write_case(folder, wanted)], folder)
        result, warm = json.loads(cost.output), warm_timings(folder, wanted)[0]
        unknowns = result["size"]["unknowns"]
        each = cost.seconds / unknowns, (warm["assemble"] + warm["solve"]) / unknowns
        first = first or each
        print(f"Isolator, {unknowns:,} unknowns: {cost}; {phases(result['timings'])}; {warm['iterations']} iterations")
        for name, own, least in zip(("whole run", "assembly and solve"), each, first, strict=True):
            print(f"  {name}: {1e6 * own:.1f} µs each; growth {judged(own / least, 1.5, at_least=False)}")
        print(
            f"  kB each: {1e6 * cost.gigabytes / unknowns:.2f}"
            if each is first
            else f"  kB each: {judged(1e6 * cost.gigabytes / unknowns, 2.5, at_least=False)}"
        )
        agrees &= result["status"] == "ok"
    return agrees


def mixed(folder: Path) -> bool:
    """Mixed elements at a Poisson's ratio of 0.4999, beside displacement elements at 0.3."""
    command, agrees = [*RUN, write_case(folder, 285_000), "--set", "mesh.formulation=auto", "--set"], True
    for name, settings in ("With PARDISO", {}), ("Without PARDISO", NO_PARDISO):
        print(name)
        seconds = []
        for poisson in 0.3, 0.4999:
            cost = median_of([*command, f"materials.rubber.elastic.poisson={poisson}"], folder, settings)
            result = json.loads(cost.output)
            print(f"  {poisson}: {result['size']['unknowns']:,} unknowns, {cost}; {phases(result['timings'])}")
            seconds.append((cost.seconds, result["timings"]["assemble"] + result["timings"]["solve"]))
            agrees &= result["status"] == "ok"
        for part, easy, hard in zip(("whole run", "assembly and solve"), *seconds, strict=True):
            print(f"  {part}: time ratio {judged(hard / easy, 4, at_least=False)}")
    return agrees


def awkward(_: Path) -> bool:
    for name, planned in MODELS.items():
        model, monitor = planned(2.5), Monitor()
        effort = solved(model, "iterative", monitor).effort
        print(f"{name}: {model.size['unknowns']:,} unknowns, {effort.iterations} iterations; {phases(monitor.timings)}")
        print(f"  {effort.method}{'; FELL BACK' * bool(monitor.warnings)}")
    return True
