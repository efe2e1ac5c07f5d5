"""Which back end assembles and solves: compiled kernels and our solvers, or scikit-fem's forms and SciPy's."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .errors import InputError, suggest

BACKENDS = ("fast", "reference")
_CHOSEN = ContextVar("backend", default="fast")


def is_reference() -> bool:
    return _CHOSEN.get() == "reference"


@contextmanager
def using(name: str) -> Iterator[None]:
    """A model keeps the matrices that it has assembled, so build it inside, too."""
    if name not in BACKENDS:
        raise InputError(f'there is no back end "{name}". {suggest(name, BACKENDS)}', "--backend")
    token = _CHOSEN.set(name)
    try:
        yield
    finally:
        _CHOSEN.reset(token)
