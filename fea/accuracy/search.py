"""Solve on finer and finer meshes, until each output is as accurate as is asked or the budget is spent."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..accuracy.cells import everywhere
from ..accuracy.refine import Demand, refined
from ..accuracy.track import Reading, Track
from ..arrays import Floats
from ..errors import FeaError
from ..geometry import budget
from ..geometry.outline import Outline
from ..mesh.subdivide import refuse_indivisible
from ..model.problem import Problem
from ..model.procedures import Harmonic
from ..monitor import Monitor
from ..outputs.outcome import Observer, Outcome
from ..procedures.analysis import Analysis
from ..results import wording
from ..source import Source
from .estimates import Estimate, Estimator
from .focus import singular_entry

_CHEAP, _COSTLY = 15_000, 50_000
"""Of work. Below the first, even an output that is accurate enough is refined for, to give it a closer bar.
Above the second, no mesh is solved only to give the one before it a closer bar."""
_SHAPE = 3.0
"""A miss of the true shape changes a value by up to this many times its share of the volume."""
_SPREAD = 0.7
"""The misfit in energy is raised to this power, so that one singular corner does not draw all of the refinement."""
_MOST_MESHES = 16

Solving = Callable[[int, Problem, Monitor, Callable[[Analysis], Observer]], Outcome]
"""Solves the mesh of this number, with the observer that the last argument makes."""


@dataclass(frozen=True)
class SolvedMesh:
    number: int
    problem: Problem
    outcome: Outcome
    warnings: list[str]


@dataclass(frozen=True)
class Answer:
    attempt: SolvedMesh
    """Its outputs have their bars."""
    account: dict[str, Any] | None
    """As the JSON holds it; None if not even the first mesh was solved."""


class _OvertimeError(Exception):
    pass


def search(source: Source, monitor: Monitor, solving: Solving, is_local: bool = True) -> Answer:
    """Unless `is_local`, every cell is halved each time: that is what the benchmarks compare with."""
    with source.first_mesh(monitor) as outline:
        refuse_indivisible(outline.mesh)
        return _Search(source, monitor, solving, outline, is_local).run()


class _Search:
    def __init__(self, source: Source, monitor: Monitor, solving: Solving, outline: Outline, is_local: bool) -> None:
        self._source, self._monitor, self._solving, self._outline = source, monitor, solving, outline
        assert source.accuracy
        self._limits, self._target, self._is_local = source.accuracy, source.accuracy.share, is_local
        self._tracks: dict[str, Track] = {}
        self._attempts: list[SolvedMesh] = []
        """The last two."""
        self._rows: list[dict[str, Any]] = []
        self._errors: dict[str, Floats] = {}
        self._seconds = 0.0
        """Of the last mesh, with its estimates."""

    @property
    def _open(self) -> dict[str, Track]:
        return {name: track for name, track in self._tracks.items() if not track.unbounded}

    @property
    def _has_bars(self) -> bool:
        """Until then the budget is not kept to: an output with no local estimate takes two meshes."""
        tracks = self._tracks.values()
        return len(self._rows) > 1 or (bool(self._rows) and all(each.readings[0].is_scaled for each in tracks))

    @property
    def _overtime(self) -> str:
        return f"the budget of {self._limits.seconds:g} s is spent" + self._raising("time")

    @property
    def _problem(self) -> Problem:
        return self._attempts[-1].problem

    def _raising(self, key: str) -> str:
        """A deck has no key for its budget."""
        return f"; raise budget.{key}" if self._source.has_units else ""

    def _progress(self, phase: str, fraction: float | None) -> None:
        """A solve that outruns the budget is given up. One that is finished is worth reading."""
        self._monitor.callback(phase, fraction)
        is_late = self._monitor.elapsed() > self._limits.seconds
        if is_late and self._has_bars and phase in ("assemble", "solve", "heat"):
            raise _OvertimeError

    def run(self) -> Answer:
        if not self._outline.has_geometry:
            self._monitor.warn(
                "The geometry is a mesh, so its cells are subdivided and its shape stays as it was given. "
                "The error bars leave out how far that shape is from the true part."
            )
        for number in range(_MOST_MESHES):
            try:
                failure = self._solve(number)
            except _OvertimeError:
                return self._answer(number - 1, self._overtime)
            if failure:
                if not number:
                    return Answer(self._taken(self._attempts[0]), None)
                return self._answer(number - 1, f"a finer mesh could not be solved ({failure.message.rstrip('.')})")
            if number and self._is_met(number - 1):
                return self._answer(number - 1)
            if number and self._work() > _COSTLY and self._is_met(number):
                return self._answer(number)
            if number < _MOST_MESHES - 1 and (spent := self._refine(number)):
                return self._answer(number, spent)
        return self._answer(number, f"{_MOST_MESHES} meshes have not settled it")

    def _work(self) -> int:
        """The last mesh's unknowns, weighted by what each costs in a solid, and through increments or time."""
        in_space = 3 if self._outline.mesh.dim == 3 else 1
        return int(self._rows[-1]["unknowns"]) * in_space * (5 if self._is_stepped() else 1)

    def _is_stepped(self) -> bool:
        """Whether each mesh takes twice the steps of the one before."""
        return self._problem.is_timed or any(step.model.traits.has_history for step in self._problem.steps)

    def _is_met(self, number: int) -> bool:
        return all(track.excess(number) <= 1 and track.is_proven for track in self._open.values())

    def _solve(self, number: int) -> FeaError | None:
        own, start = Monitor(self._progress, timings=self._monitor.timings), time.perf_counter()
        self._attempts, aside = self._attempts[-1:], own.timings.get("estimate", 0.0)
        try:
            problem, estimates = (
                _at_fixed_frequencies(self._source.problem_on(self._outline, own).in_shorter_increments(number)),
                dict[str, Estimate](),
            )
            estimator = partial(Estimator, has_geometry=self._outline.has_geometry, found=estimates)
            outcome = self._solving(number, problem, own, estimator)
        except FeaError as error:
            if not number:
                raise
            return error
        if not (outcome.failure and number):
            self._attempts.append(SolvedMesh(number, problem, outcome, own.warnings))
        if outcome.failure:
            return outcome.failure
        with own.phase("estimate"):
            ways = everywhere(self._outline.mesh)
            misses = ways * (self._outline.misses() / ways.sum(axis=1))[:, None]
        for name, request in problem.outputs.items():
            is_curve = request.is_curve or isinstance(problem.steps[request.step].procedure, Harmonic)
            is_temperature = request.definition.source in ("temperature", "peak_temperature")
            first = Track(self._target, is_curve or request.field.startswith("effective"), is_temperature)
            self._tracks.setdefault(name, first).add(self._reading(name, outcome, estimates[name], misses))
        self._seconds = time.perf_counter() - start
        solving = self._seconds - (own.timings["estimate"] - aside)
        self._rows.append({"unknowns": problem.size["unknowns"], "seconds": round(solving, 3)})
        return None

    def _reading(self, name: str, outcome: Outcome, estimate: Estimate, misses: Floats) -> Reading:
        size, values = self._problem.outputs[name].unit_size, np.atleast_1d(outcome.outputs[name]["value"]) * 1.0
        is_scaled, typical = estimate.is_scaled, estimate.typical / size
        errors, greatest = estimate.errors / (size if is_scaled else 1.0), np.abs(values).max()
        if errors.sum() <= (1e-7 * max(greatest, typical) if is_scaled else 1e-12):  # the cells hold it exactly
            errors = 0 * errors
        scale = 1.0 if not is_scaled else typical if self._tracks[name].is_temperature else greatest
        self._errors[name] = errors = errors + _SHAPE * scale * misses
        return Reading(values, float(errors.sum()), is_scaled, typical, estimate.feature, estimate.cell_size)

    def _refine(self, number: int) -> str:
        """Gives the reason, if the budget allows no finer mesh."""
        limits, row, mesh = self._limits, self._rows[-1], self._outline.mesh
        left = limits.seconds - self._monitor.elapsed()
        reasons = {
            f"the budget of {limits.unknowns:,} unknowns is spent{self._raising('unknowns')}": float(limits.unknowns),
            self._overtime: (
                row["unknowns"] * (max(left, 0.0) / max(self._seconds * (1 + self._is_stepped()), 1e-3)) ** 0.8
            ),
            "a finer mesh would not fit in memory": row["unknowns"] + budget.most_unknowns() / 3,
        }
        reason = min(reasons, key=reasons.__getitem__)
        if self._has_bars and reasons[reason] <= row["unknowns"]:
            return reason
        with self._monitor.phase("refine"):
            most = len(mesh.points) * reasons[reason] / row["unknowns"]
            finer = refined(self._outline, self._demands(number), most, is_forced=not self._has_bars)
        self._outline = finer or self._outline
        return "" if finer else reason

    def _demands(self, number: int) -> list[Demand]:
        is_cheap, wanted, spare = self._work() < _CHEAP, list[Demand](), list[Demand]()
        gain = 2 ** self._outline.mesh.blocks[0].kind.order  # of one halving, in a stress
        for name, track in self._open.items():
            last = track.readings[-1]
            if number:
                excess = track.excess(number)
            else:
                excess = last.estimate / max(self._target * max(np.abs(last.values).max(), 1e-3 * last.typical), 1e-300)
            halvings = 1 + (excess > 2 * gain) + (excess > 2.5 * gain**2) if last.is_scaled else 1
            if last.is_scaled and is_cheap:
                halvings = max(halvings, 2)
            if last.is_scaled and track.is_slow and excess > 1:
                halvings = 3
            if last.feature and excess > 1:
                halvings = 1 if last.feature.is_facet else 2
            demand = Demand(self._errors[name] ** (1 if last.is_scaled else _SPREAD), halvings)
            if not number:
                is_wanted = last.is_scaled or not self._problem.outputs[name].formula
            else:
                is_wanted = excess > 0.5 or not track.is_proven or (is_cheap and last.is_scaled)
            (wanted if is_wanted else spare).append(demand)
        usable = [each for each in wanted if each.errors.any()] or [each for each in spare if each.errors.any()]
        return usable if usable and self._is_local else [Demand(everywhere(self._outline.mesh), 1)]

    def _taken(self, attempt: SolvedMesh) -> SolvedMesh:
        for warning in attempt.warnings:
            self._monitor.warn(warning)
        return attempt

    def _answer(self, number: int, spent: str = "") -> Answer:
        attempt = self._taken(next(each for each in self._attempts if each.number == number))
        missed = []
        for name, track in self._tracks.items():
            entry, bar = attempt.outcome.outputs[name], track.bar(number)
            if spent and track.excess(number) > 1:
                track.conclude()
            if (feature := track.unbounded) and not feature.is_facet:
                marks, warning = singular_entry(attempt.problem, name, feature)
                entry |= marks
                self._monitor.warn(warning)
                continue
            if np.isfinite(bar).all():
                entry["error"] = _rounded_up(bar) if isinstance(entry["value"], list) else _rounded_up(bar)[0]
            if feature:
                self._monitor.warn(_faceted(name, track))
            if feature or track.excess(number) > 1 or not track.is_proven:
                missed.append(name)
        if missed:
            self._monitor.warn(
                f"The accuracy of {100 * self._target:g}% was not met for {', '.join(missed)}"
                + (f": {spent}." if spent else ".")
            )
        account = {"target": self._target, "met": not missed, "answer": number, "meshes": self._history()}
        return Answer(attempt, account)

    def _history(self) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = [row | {"outputs": {}} for row in self._rows]
        for name, track in self._tracks.items():
            for number, (row, reading) in enumerate(zip(rows, track.readings, strict=True)):
                bar = track.bar(number)
                # Of a curve or a list, the entry that is least sure.
                index = int((track.bar(0) / track.allowed(0).clip(min=1e-300)).argmax()) if len(rows) > 1 else 0
                if np.isfinite(value := float(reading.values[index])):
                    has_bar = np.isfinite(bar[index]) and not track.unbounded
                    row["outputs"][name] = {"value": value} | ({"error": _rounded_up(bar)[index]} if has_bar else {})
        return rows


def _faceted(name: str, track: Track) -> str:
    return (
        f"outputs.{name} lies where two flat facets of the given mesh meet, so it creeps up as they are subdivided, "
        f"and its bar is only a guide. On the mesh as given it is {wording.number(track.readings[0].values.max())}. "
        "Give the geometry, or a mesh of curved quadratic cells."
    )


def _rounded_up(bars: Floats) -> list[float]:
    """To two digits."""
    steps = 10 ** (np.floor(np.log10(np.where((bars > 0) & (bars < np.inf), bars, 1.0))) - 1)
    return [float(f"{each:.2g}") for each in np.ceil(bars / steps) * steps]


def _at_fixed_frequencies(problem: Problem) -> Problem:
    """Resonances move from mesh to mesh, and a curve's bars compare its values at the same frequencies."""
    steps = [
        replace(step, procedure=replace(step.procedure, shows_resonances=False))
        if isinstance(step.procedure, Harmonic)
        else step
        for step in problem.steps
    ]
    return replace(problem, steps=steps)
