"""`fea verify`."""

from dataclasses import asdict

from ..errors import InputError, suggest
from ..results import wording
from ..verification import Check, studies
from .terminal import Terminal


def verify_studies(terminal: Terminal, name: str | None, is_full: bool) -> None:
    chosen = studies(with_long=is_full or name is not None)
    if name is not None:
        if name not in chosen:
            raise InputError(f"there is no such study. {suggest(name, chosen, most=100)}", file=name)
        chosen = {name: chosen[name]}
    checks: list[tuple[str, Check]] = []
    for index, (study, run) in enumerate(chosen.items()):
        terminal.monitor.callback(study, index / len(chosen))
        checks += [(study, check) for check in run()]
    agreed, missed = (
        sum(check.passed for _, check in checks),
        sum(check.is_aim and not check.passed for _, check in checks),
    )
    failed = len(checks) - agreed - missed
    terminal.result |= {
        "status": "expectation_failed" if failed else "ok",
        "checks": [
            {"study": study, **asdict(check), "difference": check.difference, "passed": check.passed}
            for study, check in checks
        ],
    }
    headings = ("study", "check", "computed", "reference", "unit", "difference", "allowed", "verdict", "source")
    terminal.table(
        headings,
        [[each["study"], *wording.check_row(each)] for each in terminal.result["checks"]],
        numeric=(2, 3, 5, 6),
    )
    terminal.say(f"{agreed} of {len(checks)} checks agree with their references.")
    if missed:
        terminal.say(f"{missed} miss a measurement, a rough published figure or an aim; docs/verification.md says why.")
