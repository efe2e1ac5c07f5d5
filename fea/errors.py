"""The failures that a user can act on, and the words that go with them."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_HAS_UNITS = ContextVar("has_units", default=True)


class FeaError(Exception):
    """A failure with a message for the user. `key` is the place in the case file, `file` the file itself."""

    def __init__(self, message: str, key: str = "", file: str = "") -> None:
        super().__init__(message)
        self.message, self.key, self.file = message, key, file

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.file, self.key) if part)
        return f"{place}: {self.message}" if place else self.message


class InputError(FeaError, ValueError):
    """The case cannot be solved as written."""


class WholeNumberError(InputError):
    """A key that takes a whole number has something else."""


class ConvergenceError(FeaError):
    """The equations were not solved to their tolerance."""


class SingularError(ConvergenceError):
    """A matrix is singular, or too ill-conditioned to trust."""


class IncrementError(ArithmeticError):
    """An increment failed, and a shorter one may not. Its type tells why."""

    time = 0.0
    """The time at which it began, once no shorter one is left to try."""


class InadmissibleStateError(IncrementError):
    """A term has no value in this state, as where a cell is turned inside out. A shorter correction may avoid it."""

    def __init__(self, position: Iterable[float]) -> None:
        self.position = position


@contextmanager
def blame(key: str = "", file: str = "") -> Iterator[None]:
    """Give errors raised inside a key and a file, unless they already have one."""
    try:
        yield
    except FeaError as error:
        error.key, error.file = error.key or key, error.file or file
        raise


def suggest(name: str, known: Iterable[str], most: int = 20) -> str:
    """A sentence that offers the nearest of the known names, and lists them."""
    names = list(dict.fromkeys(known))
    if not names:
        return "There are none."
    folded = {each.casefold(): each for each in names}
    near = [folded[each] for each in difflib.get_close_matches(name.casefold(), folded, n=3, cutoff=0.6)]
    listing = "Choose from: " + ", ".join(names[:most]) + (f" and {len(names) - most} more." if names[most:] else ".")
    return "Did you mean " + " or ".join(f'"{each}"' for each in near) + f"? {listing}" if near else listing


def require_some(count: int | None, flag: str) -> None:
    if count is not None and count < 1:
        raise InputError(f"{count} is too few. Give 1 or more.", flag)


def in_mm(point: Iterable[float]) -> str:
    """A position in metres, as a message shows it."""
    if not _HAS_UNITS.get():
        return "(" + ", ".join(f"{round(value, 12) + 0.0:.6g}" for value in point) + ")"
    return "(" + ", ".join(f"{round(1e3 * value, 9) + 0.0:.6g}" for value in point) + ") mm"


@contextmanager
def without_units() -> Iterator[None]:
    """Messages give positions as they are, for a model whose units are not known."""
    token = _HAS_UNITS.set(False)
    try:
        yield
    finally:
        _HAS_UNITS.reset(token)
