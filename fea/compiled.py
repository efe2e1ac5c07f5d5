"""The numba decorator that every kernel uses."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

prange = cast(type[range], numba.prange)


def kernel(function: Function) -> Function:
    """Compile on first use, run `prange` loops on all threads, and keep the machine code on disk."""
    options = {"parallel": True, "fastmath": {"contract", "reassoc"}, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the installation nor the user's cache folder can be written
        return cast(Function, numba.njit(**options)(function))


def thread_count() -> int:
    return int(numba.get_num_threads())
