"""`python -m benchmarks.robustness` prints the table of the manual, and fails below the target."""

import sys
import tempfile
from pathlib import Path

from .. import release
from .families import SCORED
from .score import TARGET, solved, table, time_ratio

with tempfile.TemporaryDirectory() as name:
    ours = solved(SCORED, Path(name))
    theirs = solved(SCORED, Path(name), release.install(Path(name))) if release.has_commit() else []
print(*table(ours, theirs), sep="\n")
for each in (each for each in ours if each["status"] != "passed"):
    print(f"{each['seed']}, {each['family']}, {each['status']}: {each['detail']}")
if theirs:
    print(time_ratio(ours, theirs))
sys.exit(sum(each["status"] == "passed" for each in ours) < TARGET * len(ours))
