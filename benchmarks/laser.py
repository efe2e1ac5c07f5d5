"""A laser pass without melting beside CalculiX, on one grid; and our memory over ten times the steps.

CalculiX has no moving load, so each edge of the top gets the share of it that the spot or jet covers, as an amplitude.
It uses CPE8R cells and its uncoupled procedure, with ever shorter steps until it is about as accurate as we are.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cases.studies.laser import SHORT_PASS
from fea.arrays import Floats
from fea.case.load import load_case
from fea.case.schema import Case
from fea.case.translation.problem import problem_of
from fea.mesh.mesh import SLOTS, Mesh
from fea.monitor import Monitor
from fea.verification.checks import outputs_of

from . import calculix
from .process import FEA, Cost, judged, measure, median_of

_INCREMENTS = (40, 80, 160, 320)
_SLACK = 0.01
"""CalculiX counts as equally accurate once its error is within this of ours."""
_AGREEMENT = 0.05


def benchmark(folder: Path) -> bool:
    case = load_case("laser-plate", SHORT_PASS)
    problem = problem_of(case, Monitor())
    converged = _answer(outputs_of("laser-plate", [*SHORT_PASS, "steps.pass.tolerance=1e-4"]))
    ours = median_of(_command(SHORT_PASS), folder)
    found = _answer({name: entry["value"] for name, entry in json.loads(ours.output)["outputs"].items()})
    print(f"Laser pass, {problem.size['cells']:,} quadratic cells; errors against a tenth of our tolerance")
    print(f"  fea                       {ours.seconds:7.1f} s  error {_error(found, converged):.1%}")
    for count in _INCREMENTS:
        peer, theirs = calculix_pass(case, problem.structure.mesh, count, folder)
        print(f"  CalculiX, {count:3} increments  {peer.seconds:7.1f} s  error {_error(theirs, converged):.1%}")
        if _error(theirs, converged) <= _error(found, converged) + _SLACK:
            break
    print(f"  the two differ by {_error(theirs, found):.1%}")
    print(f"  speed ratio   {judged(peer.seconds / ours.seconds, 5)}")
    _memory(folder)
    return _error(theirs, found) <= _AGREEMENT


def _command(settings: list[str], case: str = "laser-plate") -> list[str]:
    return [*FEA, "run", case, "--no-report", "--json", *(f"--set={each}" for each in settings)]


def _memory(folder: Path) -> None:
    """Every step is stored."""
    few, many = (
        measure(
            _command([f"steps.pass.time_step={1.5 / count} s", f"steps.pass.frames={count}"], "moving-source"), folder
        )
        for count in (200, 2000)
    )
    print(f"  200 and 2,000 stored steps: {few.gigabytes:.3f} and {many.gigabytes:.3f} GB")
    print(f"  memory ratio  {judged(many.gigabytes / few.gigabytes, 1.05, at_least=False)}")


Answer = tuple[float, Floats]
"""The greatest rise in temperature, and the two stresses at even depths under the middle."""


def _answer(outputs: dict[str, Any]) -> Answer:
    return outputs["surface_temperature"] - 293, np.array([outputs["residual_by_depth"], outputs["across_by_depth"]])


def _error(found: Answer, reference: Answer) -> float:
    stress = np.abs(found[1] - reference[1]).max() / np.abs(reference[1]).max()
    return max(abs(found[0] / reference[0] - 1), float(stress))


def calculix_pass(case: Case, mesh: Mesh, increments: int, folder: Path) -> tuple[Cost, Answer]:
    line = np.flatnonzero(np.isclose(mesh.points[:, 0], 0.05))
    line = line[np.argsort(-mesh.points[line, 1])]
    (folder / "deck.inp").write_text("\n".join([*_model(case, mesh, line[0]), *_steps(case, mesh, increments), ""]))
    cost = measure(["ccx", "deck"], folder)
    rows = [row.split() for row in (folder / "deck.dat").read_text().splitlines()]
    peak = max(float(row[1]) for row in rows if len(row) == 2)
    stress = calculix.last_field(folder / "deck.frd", "STRESS", mesh, 3)[line]
    depths = np.ptp(mesh.points[:, 1]) - mesh.points[line, 1]
    profiles = [np.interp(np.linspace(0, depths[-1], 101), depths, stress[:, axis]) for axis in (0, 2)]
    return cost, (peak - 293, np.array(profiles))


def _model(case: Case, mesh: Mesh, probe: int) -> Iterator[str]:
    (table,) = case.tables.materials.values()
    (block,), elastic, plastic, thermal = mesh.blocks, table.elastic, table.plastic, table.thermal
    assert elastic and plastic and thermal and table.density and plastic.yield_stress
    assert thermal.conductivity and thermal.specific_heat
    expansion = thermal.strain(293.0)
    assert expansion
    yield "*NODE, NSET=EVERY"
    yield from (
        f"{i + 1}, {1e3 * mesh.points[i, 0]:.9g}, {1e3 * mesh.points[i, 1]:.9g}" for i in np.unique(block.nodes[:, :8])
    )
    yield "*ELEMENT, TYPE=CPE8R, ELSET=PLATE"
    yield from (", ".join(map(str, row)) for row in 1 + np.column_stack([block.cells, block.nodes[:, :8]]))
    yield from calculix.node_set("ENDS", np.union1d(*(mesh.nodes(mesh.sets[name]) for name in ("xmin", "xmax"))))
    yield from calculix.node_set("PROBE", np.array([probe]))
    yield f"*MATERIAL, NAME=ALLOY\n*DENSITY\n{1e-12 * table.density:g}\n*ELASTIC"
    yield from (f"{1e-6 * elastic.young(t):g}, {elastic.poisson(t):g}, {t:g}" for t in elastic.young.knots)
    yield "*PLASTIC"
    for t in plastic.yield_stress.knots:
        yield from (
            f"{1e-6 * (plastic.yield_stress(t) + e * plastic.hardening_modulus(t)):g}, {e}, {t:g}" for e in (0, 1)
        )
    yield "*EXPANSION, ZERO=293"
    yield from (f"{expansion(t) / (t - 293):.7g}, {t:g}" for t in np.linspace(300, 1500, 25))
    yield "*CONDUCTIVITY"
    yield from (f"{thermal.conductivity(t):g}, {t:g}" for t in thermal.conductivity.knots)
    yield "*SPECIFIC HEAT"
    yield from (f"{1e6 * thermal.specific_heat(t):g}, {t:g}" for t in thermal.specific_heat.knots)
    yield "*SOLID SECTION, ELSET=PLATE, MATERIAL=ALLOY\n1\n*INITIAL CONDITIONS, TYPE=TEMPERATURE\nEVERY, 293"
    yield "*BOUNDARY\nENDS, 1, 2"


def _steps(case: Case, mesh: Mesh, increments: int) -> Iterator[str]:
    heating, cooling, _ = case.steps
    (_, laser), (_, jet) = heating.loads["laser"], heating.loads["jet"]
    assert laser.flux and jet.film and heating.duration and cooling.duration
    flux = 1e-3 * laser.absorptivity * float(laser.flux.at(0.0)(np.zeros((1, 2)))[0])
    (top,), cards = mesh.pieces(mesh.sets["top"]), list[str]()
    for edge, ends in zip(top.ids, np.sort(mesh.points[top.corners, 0]), strict=True):
        cell, side = edge // SLOTS + 1, edge % SLOTS + 1
        for name, spot in (("L", laser.spot), ("J", jet.spot)):
            assert spot
            start, half = spot.path[0][0][0], spot.diameter / 2
            times = np.unique([0, heating.duration, *((ends[:, None] + [-half, half] - start).ravel() / spot.speed)])
            centres = start + spot.speed * (times := times[(times >= 0) & (times <= heating.duration)])
            shares = (np.minimum(ends[1], centres + half) - np.maximum(ends[0], centres - half)).clip(min=0) / np.ptp(
                ends
            )
            if shares.any():
                yield f"*AMPLITUDE, NAME={name}{cell}"
                yield from (f"{time:.9g}, {share:.9g}" for time, share in zip(times, shares, strict=True))
                cards.append(
                    f"*DFLUX, AMPLITUDE=L{cell}\n{cell}, S{side}, {flux:g}"
                    if name == "L"
                    else f"*FILM, FILM AMPLITUDE=J{cell}\n{cell}, F{side}, 293, 20"
                )
    size = heating.duration / increments
    yield f"*STEP, INC=10000\n*UNCOUPLED TEMPERATURE-DISPLACEMENT\n{size:g}, {heating.duration:g}, 1e-6, {size:g}"
    # Left alone, it gives up on an increment early, and takes many more.
    yield "*CONTROLS, PARAMETERS=TIME INCREMENTATION"
    yield "12, 24, 24, 30, 20, 10, 0, 5, 0, 0\n0.25, 0.5, 0.75, 0.85, 0, 0, 1.5, 0"
    yield from [*cards, "*NODE PRINT, NSET=PROBE\nNT\n*END STEP"]
    yield f"*STEP, INC=10000\n*UNCOUPLED TEMPERATURE-DISPLACEMENT\n{size / 2:g}, {cooling.duration:g}, 1e-6, 2"
    yield "*DFLUX, OP=NEW\n*FILM, OP=NEW"
    yield from (f"{edge // SLOTS + 1}, F{edge % SLOTS + 1}, 293, 20" for edge in top.ids)
    yield "*EL FILE, OUTPUT=2D, FREQUENCY=10000\nS\n*END STEP"
