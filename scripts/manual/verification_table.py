"""Write docs/verification-table.md from what `fea verify --full --json` prints, given on standard input."""

import json
import sys
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from fea.results import wording

PAGE = Path(__file__).parents[2] / "docs/verification-table.md"


def lines(checks: list[dict[str, Any]]) -> Iterator[str]:
    yield "# Verification table\n\n<!-- Written by `make manual` from `fea verify`. -->\n"
    yield from wording.check_counts(checks, "[Verification](verification.md)")
    yield "`recorded` is an aim's [regression record](verification.md#aims-and-regression-records), with its band."
    yield "`fea verify NAME` computes one study again."
    for study, rows in groupby(sorted(checks, key=lambda each: each["study"]), lambda each: each["study"]):
        yield f"\n## {study}\n\n| {' | '.join(wording.CHECK_HEADINGS)} |"
        yield "| --- | ---: | ---: | --- | ---: | ---: | ---: | --- | --- |"
        for row in rows:
            cells = [cell.translate({ord(each): f"\\{each}" for each in "|*[]"}) for cell in wording.check_row(row)]
            yield f"| {' | '.join(cells)} |".replace("missed |", "**missed** |")


if __name__ == "__main__":
    result = json.load(sys.stdin)
    if "checks" not in result:
        sys.exit(result["message"])
    PAGE.write_text("\n".join(lines(result["checks"])) + "\n", "utf-8")
    sys.exit(result["status"] != "ok")
