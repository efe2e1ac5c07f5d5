"""`fea doctor`."""

import platform
import shutil
import subprocess
import sys
from dataclasses import asdict, dataclass

from .. import machine, plugins
from .terminal import Terminal


@dataclass(frozen=True)
class Finding:
    name: str
    ok: bool
    detail: str
    fix: str = ""


def examine(terminal: Terminal) -> None:
    """Exits 2 only if no case could run."""
    libraries = machine.install_command()
    pictures = plugins.load("postprocess", "render_check")()
    calculix = shutil.which("ccx")
    essential = [
        _tried("gmsh", "import gmsh; print(gmsh.__version__)", libraries),
        _tried("numba", "import numba; print(numba.__version__)", "pip install --force-reinstall numba"),
    ]
    findings = [
        Finding(
            "machine",
            True,
            f"Python {platform.python_version()}, {machine.cores()} cores, {machine.memory() / 1e9:.1f} GB free",
        ),
        *essential,
        Finding("pictures", not pictures, pictures or "drawn with no display", libraries),
        _tried(
            "PARDISO (optional)",
            "from fea.linalg import pardiso; "
            "assert pardiso.is_available(), 'not in use, so large solves are slower'; print('in use')",
            "on x86-64: pip install pypardiso, and unset FEA_NO_PARDISO",
        ),
        Finding(
            "CalculiX (optional)",
            bool(calculix),
            calculix or "only `make bench` needs it",
            "sudo apt-get install calculix-ccx",
        ),
    ]
    terminal.result["findings"] = [asdict(each) | ({"fix": ""} if each.ok else {}) for each in findings]
    terminal.table(
        ("what", "state", "detail"), [[each.name, "ok" if each.ok else "missing", each.detail] for each in findings]
    )
    for each in findings:
        if not each.ok:
            terminal.say(f"For {each.name}: {each.fix}")
    if all(each.ok for each in essential):
        terminal.say("This machine can run fea.")
    else:
        terminal.fail("bad_input", "This machine cannot run fea yet.")


def _tried(name: str, code: str, fix: str) -> Finding:
    """In a child process, because a library that lacks its own libraries can crash the one that loads it."""
    done = subprocess.run(
        [sys.executable, "-P", "-c", code], capture_output=True, text=True, errors="replace", check=False
    )
    lines = (done.stderr if done.returncode else done.stdout).strip().splitlines()
    return Finding(
        name, done.returncode == 0, lines[-1].removeprefix("AssertionError: ") if lines else "it crashed", fix
    )
