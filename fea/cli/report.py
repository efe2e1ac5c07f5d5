"""`fea report`."""

from pathlib import Path

from .. import plugins
from ..results.folder import REPORT, require_result
from .terminal import Terminal


def rebuild_report(terminal: Terminal, folder: Path) -> None:
    require_result(folder)
    with terminal.monitor.phase("report"):
        plugins.load("postprocess", "report")(folder, terminal.monitor)
    terminal.say(f"Report: {folder / REPORT}")
