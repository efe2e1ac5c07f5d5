"""The rows of a summary as text, the same in the terminal and in the report."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

OUTPUT_HEADINGS = ("output", "value", "unit", "reference", "difference", "allowed", "verdict")
CHECK_HEADINGS = ("check", "computed", "reference", "unit", "difference", "allowed", "recorded", "verdict", "source")
COMPARISON_HEADINGS = ("quantity", "unit", "formula", "printed", "finite element", "note")


def number(value: float | None) -> str:
    if value == math.inf:
        return "infinite"
    return "" if value is None else f"{value + 0.0:.5g}" if abs(value) < 1e5 else f"{value:.4e}"


def difference(computed: float, reference: float) -> str:
    """As a percentage, unless the reference is zero."""
    return f"{100 * (computed / reference - 1):+.2f}%" if reference else f"{computed:+.1e}"


def allowance(tolerance: float, reference: float) -> str:
    return f"{100 * tolerance / abs(reference):.3g}%" if reference else f"{tolerance:.3g}"


def verdict(is_met: bool) -> str:
    return "ok" if is_met else "FAILED"


def size_line(size: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in size.items())


def endless(value: Any) -> Any:
    """An output's value or curve from the JSON, with infinity where that has null."""
    return [endless(each) for each in value] if isinstance(value, list) else math.inf if value is None else value


def output_rows(summary: Mapping[str, Any]) -> list[list[str]]:
    rows = []
    for name, entry in summary["outputs"].items():
        value, against = endless(entry["value"]), ["", "", "", ""]
        if expect := entry.get("expect"):
            reference = expect["value"]
            tolerance = expect["atol"] + expect["rtol"] * abs(reference)
            against = [
                number(reference),
                difference(value, reference),
                allowance(tolerance, reference),
                verdict(expect["met"]),
            ]
        rows.append([name, _shown(entry), entry["unit"], *against])
    return rows


def _shown(entry: Mapping[str, Any]) -> str:
    value, error = endless(entry["value"]), entry.get("error")
    if isinstance(value, list):
        shown, error = f"{number(min(value))} to {number(max(value))}", error and max(error)
    else:
        shown = number(value)
    if entry.get("singular"):
        return f"singular ({shown} on this mesh)"
    if error is None or value == math.inf:
        return shown
    # The digits that are shown are no surer than their last place.
    size = max(map(abs, value)) if isinstance(value, list) else abs(value)
    least = 10 ** (math.floor(math.log10(size)) - 4) if 0 < size < math.inf else 0.0
    return f"{shown} ± {max(error, least):.2g}" if error < 100 else f"{shown} ± {number(max(error, least))}"


def accuracy_line(accuracy: Mapping[str, Any]) -> str:
    sizes = ", ".join(f"{each['unknowns']:,}" for each in accuracy["meshes"])
    return (
        f"The accuracy of {100 * accuracy['target']:g}% is {'met' if accuracy['met'] else 'not met'}. "
        f"Meshes of {sizes} unknowns were solved; the values are those of mesh {accuracy['answer'] + 1}."
    )


def comparison_rows(summary: Mapping[str, Any]) -> list[list[str]]:
    return [
        [
            row["label"],
            row["unit"],
            *(_figure(row[key]) for key in ("formula", "printed", "finite_element")),
            row["note"],
        ]
        for row in summary.get("comparisons", ())
    ]


def _figure(value: float | None) -> str:
    return "" if value is None else f"{value:.4g}" if abs(value) < 1e4 else f"{value:.0f}"


def check_row(check: Mapping[str, Any]) -> list[str]:
    """The cells under `CHECK_HEADINGS`, from a row of the JSON of `fea verify`."""
    computed, reference = check["computed"], check["reference"]
    recorded = check["recorded"]
    return [
        check["name"],
        number(computed),
        number(reference),
        check["unit"],
        difference(computed, reference),
        "-" * check["is_floor"] + allowance(check["tolerance"], reference),
        "" if recorded is None else f"{number(recorded)} ± {allowance(check['band'], recorded)}",
        _check_verdict(check),
        check["source"],
    ]


def _check_verdict(check: Mapping[str, Any]) -> str:
    if check["failed"] and check["is_aim"]:
        return "FAILED: no record" if check["recorded"] is None else "FAILED: drifted"
    if check["failed"]:
        return "FAILED"
    if check["is_calibration"]:
        return "calibration" if check["passed"] else "calibration, missed"
    return "ok" if check["passed"] else "missed"


def check_counts(checks: Sequence[Mapping[str, Any]], page: str) -> Iterator[str]:
    """The sentences that sum up the rows of `fea verify`. `page` names the page that explains the misses."""
    verdicts = [_check_verdict(check) for check in checks if not check["is_calibration"]]
    yield f"{verdicts.count('ok')} of {len(verdicts)} checks agree with their references."
    if missed := verdicts.count("missed"):
        yield f"{missed} miss a measurement, a rough published figure or an aim; {page} says why."
    if calibrated := len(checks) - len(verdicts):
        yield f"Calibration points, whose inputs were set to meet their references, are not counted: {calibrated}."
    if drifted := sum(check["failed"] and check["is_aim"] for check in checks):
        yield f"Aims that fail, being outside the band of their regression record or having none: {drifted}."


def mode_table(modes: Mapping[str, Any]) -> tuple[list[str], list[list[str]]]:
    """Its headings and rows. Effective masses are shares of the whole."""
    if "buckling_factor" in modes:
        return ["mode", "buckling factor"], [
            [str(i), number(each)] for i, each in enumerate(modes["buckling_factor"], 1)
        ]
    shares = [
        [100 * each / modes["total_mass"][name] for each in masses] for name, masses in modes["effective_mass"].items()
    ]
    rows = [
        [str(index), number(frequency), f"{ratio:.3g}" * (ratio > 0), *(f"{each:.1f}" for each in own)]
        for index, (frequency, ratio, *own) in enumerate(
            zip(modes["frequency"], modes["damping_ratio"], *shares, strict=True), 1
        )
    ]
    headings = ["mode", "Hz", "damping ratio", *(f"mass {name}, %" for name in modes["effective_mass"])]
    return headings, [*rows, ["sum", "", "", *(f"{sum(each):.1f}" for each in shares)]]


def energy_rows(balance: Mapping[str, Any]) -> list[list[str]]:
    """Of one step: what entered by each support and load, and what was stored."""
    rows = [*balance["supplied"].items(), *([("stored", balance["stored"])] if balance["unit"] == "J" else [])]
    least = 1e-7 * max((abs(value) for _, value in rows), default=0.0)
    return [[name, number(value if abs(value) > least else 0.0), balance["unit"]] for name, value in rows]


def energy_line(balance: Mapping[str, Any]) -> str:
    parts = ", ".join(" ".join(row) for row in energy_rows(balance))
    return f'Heat in "{balance["step"]}": {parts}; relative misfit {balance["misfit"]:.0e}.'
