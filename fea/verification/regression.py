"""The regression record of each aim: a value that fea once computed, and a band around it.

It is no outside reference. It shows that an answer has not moved, and says nothing of whether the answer is right.
"""

import tomllib
from dataclasses import dataclass
from functools import cache

from ..case.files import bundled_folders

_RECORDS = "studies/regression.toml"
"""Where a package of cases keeps its records."""


@dataclass(frozen=True)
class RegressionRecord:
    value: float
    band: float
    """The greatest difference from `value` that is allowed, in the unit of the check."""
    reason: str = ""
    """Why the band is as wide as it is."""


@cache
def regression_records() -> dict[tuple[str, str], RegressionRecord]:
    """The records of every package of cases, by the name of the study and the label of the check."""
    records = {}
    for folder in bundled_folders():
        if not (folder / _RECORDS).is_file():
            continue
        for study, groups in tomllib.loads((folder / _RECORDS).read_text("utf-8")).items():
            for group in groups:
                for label, value in group["values"].items():
                    band = group.get("atol", 0.0) + group.get("rtol", 0.0) * abs(value)
                    records[study, label] = RegressionRecord(float(value), band, group.get("reason", ""))
    return records
