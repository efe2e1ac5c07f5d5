"""`python -m benchmarks.robustness.worker SECONDS SEED ...` solves problems, and prints a line of JSON for each."""

import json
import signal
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import fea

from .families import family_of, job_of
from .job import Answer


class _Overtime(BaseException):
    pass


def verdict(seed: int) -> dict[str, Any]:
    """Its `status` is passed, wrong, stopped or refused. The seconds are those of the processor, without the check."""
    job, start = job_of(seed), time.process_time()
    found: dict[str, Any] = {"seed": seed, "family": family_of(seed)}
    try:
        with warnings.catch_warnings(record=True, action="always") as said:
            result = fea.Case(job.tables, Path(__file__).parent).run()
    except (fea.InputError, fea.ConvergenceError, _Overtime) as error:
        status = "refused" if isinstance(error, fea.InputError) else "stopped"
        return found | {"status": status, "seconds": time.process_time() - start, "detail": str(error) or "too slow"}
    found |= {"seconds": time.process_time() - start - result.summary["timings"].get("compile", 0.0)}
    found |= {"unknowns": result.summary["size"]["unknowns"], "warnings": [str(each.message) for each in said or ()]}
    missed = [str(each) for each in job.checks(Answer(result)) if not each.is_met]
    return found | {"status": "wrong" if missed else "passed", "detail": "; ".join(missed)}


def _give_up(*_: object) -> None:
    raise _Overtime


if __name__ == "__main__":
    signal.signal(signal.SIGPROF, _give_up)
    for each in sys.argv[2:]:
        signal.setitimer(signal.ITIMER_PROF, float(sys.argv[1]), 1.0)
        print(json.dumps(verdict(int(each))), flush=True)
