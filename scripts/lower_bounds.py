"""Print each dependency of pyproject.toml pinned to its lower bound, as a file of constraints for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
for requirement in project["dependencies"]:
    pinned, count = re.subn(r">=([\w.]+)(,<[\w.]+)?", r"==\1", requirement, count=1)
    if not count:
        raise SystemExit(f'pyproject.toml: "{requirement}" has no lower bound. Give it one, with >=.')
    print(re.sub(r"\[\w+\]", "", pinned))  # a constraint names no extras
