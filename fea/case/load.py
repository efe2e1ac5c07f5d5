"""From a path or a bundled name to a validated case."""

from collections.abc import Sequence

from .files import find_case, read_document
from .schema import Case, validate


def load_case(name: str, settings: Sequence[str] = ()) -> Case:
    """Each setting is `path=value`, as for `--set`."""
    path = find_case(name)
    return validate(read_document(path, settings), path.name, path.parent)
