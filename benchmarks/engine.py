"""How well the kernels use the machine: its threads, its memory's bandwidth, and its compiler."""

import json
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numba
import numpy as np

from fea.arrays import Floats
from fea.assembly.term import tangent_of
from fea.case.load import load_case
from fea.case.translation.problem import problem_of
from fea.compiled import dense_kernel, prange, thread_count
from fea.linalg.half_stored import HalfStored
from fea.linalg.smoother import Smoother
from fea.machine import THREAD_VARIABLES
from fea.monitor import Monitor

from .isolator import RUN, write_case
from .process import judged, measure, phases
from .warm_solve import warm_run


def threads(folder: Path) -> bool:
    """The runs take turns, since the machine's speed drifts. A bare dot product shows what a second core can give."""
    timings, answers, bare = defaultdict[int, list[dict[str, float]]](list), {}, []
    for count in (1, 2) * 3:
        cost = warm_run(folder, 1_000_000, dict.fromkeys(THREAD_VARIABLES, str(count)))
        timings[count].append(json.loads(cost.output))
        answers[count] = np.load(folder / "fea.npy")
        bare.append(_gain_of_a_dot_product())
    print(f"Isolator, {answers[1].size:,} unknowns\n  a long dot product: speed ratio {np.median(bare):.3g}")
    for phase in "assemble", "solve":
        one, two = (float(np.median([each[phase] for each in timings[count]])) for count in (1, 2))
        print(f"  {phase}: {one:.2f} s on one thread, {two:.2f} s on two; speed ratio {judged(one / two, 1.6)}")
    return bool(np.abs(answers[1] - answers[2]).max() <= 1e-6 * np.abs(answers[1]).max())


def _gain_of_a_dot_product() -> float:
    halves, seconds, most = np.ones((2, 30_000_000)), [], thread_count()
    for count in (1, min(2, most)) * 5:
        numba.set_num_threads(count)
        seconds.append(_seconds(lambda: _dot(halves[0], halves[1])))
    numba.set_num_threads(most)
    return float(np.median(seconds[::2]) / np.median(seconds[1::2]))


def bandwidth(folder: Path) -> bool:
    """The bytes are the least that must be read and written. The machine's rate is that of a long dot product."""
    model = problem_of(load_case(str(folder / write_case(folder, 1_000_000))), Monitor()).structure
    tangent = tangent_of(model.terms, model.at_rest())
    whole, vector = tangent.stiffness, np.random.default_rng(0).random(model.dofs.size)
    matrix, smoother = HalfStored.of(whole, True), Smoother(whole, "definite", 3, 20.0)
    halves, places = np.ones((2, whole.data.size // 2)), matrix.columns.nbytes + matrix.bounds.nbytes
    # A step reads one vector of single precision, writes one, and both reads and writes two more and the spill.
    step = smoother.scaled.values.nbytes + places + 3 * vector.nbytes + 2 * smoother.scaled.spill.nbytes
    smoothing = (smoother.degree - 1) * step + 2 * smoother.frames.nbytes + 4 * vector.nbytes
    works: dict[str, tuple[Callable[[], object], int]] = {
        "machine": (lambda: _dot(halves[0], halves[1]), halves.nbytes),
        "product": (
            lambda: matrix @ vector,
            matrix.values.nbytes + places + 2 * vector.nbytes + 2 * matrix.spill.nbytes,
        ),
        "smoother": (lambda: smoother(vector), smoothing),
    }
    rates = np.median([[size / _seconds(work) for work, size in works.values()] for _ in range(21)], axis=0)
    print(f"Bandwidth, {len(vector):,} unknowns\n  machine: {rates[0] / 1e9:.1f} GB/s")
    for name, rate in zip(list(works)[1:], rates[1:], strict=True):
        print(f"  {name}: {rate / 1e9:.1f} GB/s; share {judged(rate / rates[0], 0.7)}")
    exact = whole.as_scipy() @ vector
    return bool(np.abs(matrix @ vector - exact).max() <= 1e-12 * np.abs(exact).max())


def compiling(folder: Path) -> bool:
    command, settings = [*RUN, write_case(folder, 285_000)], {"NUMBA_CACHE_DIR": str(folder / "cache")}
    for name in "first run", "second run":
        cost = measure(command, folder, settings)
        timings = json.loads(cost.output)["timings"]
        print(f"Isolator, {name}: {cost}; {phases(timings)}")
    return "compile" not in timings


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


@dense_kernel
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for at in prange(len(first)):
        total += first[at] * second[at]
    return total
