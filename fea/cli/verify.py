"""`fea verify`."""

from typing import Any

from ..errors import InputError, suggest
from ..results import wording
from ..verification.checks import studies, with_record
from .terminal import Terminal


def verify_studies(terminal: Terminal, name: str | None, is_full: bool) -> None:
    chosen = studies(with_long=is_full or name is not None)
    if name is not None:
        if name not in chosen:
            raise InputError(f"there is no such study. {suggest(name, chosen, most=100)}", file=name)
        chosen = {name: chosen[name]}
    checks: list[dict[str, Any]] = []
    for index, (study, run) in enumerate(chosen.items()):
        terminal.monitor.callback(study, index / len(chosen))
        checks += [{"study": study, **with_record(study, check).as_json()} for check in run()]
    has_failed = any(check["failed"] for check in checks)
    terminal.result |= {"status": "expectation_failed" if has_failed else "ok", "checks": checks}
    terminal.table(
        ("study", *wording.CHECK_HEADINGS),
        [[check["study"], *wording.check_row(check)] for check in checks],
        numeric=(2, 3, 5, 6, 7),
    )
    for sentence in wording.check_counts(checks, "docs/verification.md"):
        terminal.say(sentence)
