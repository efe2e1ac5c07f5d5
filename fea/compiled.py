"""The numba decorators that kernels use."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

prange = cast(type[range], numba.prange)


def _compile(function: Function, liberties: set[str], parallel: bool = True) -> Function:
    options = {"parallel": parallel, "fastmath": liberties, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the installation nor the user's cache folder can be written
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile on first use, run `prange` loops on all threads, and keep the machine code on disk."""
    return _compile(function, {"contract"})


def dense_kernel(function: Function) -> Function:
    """The same, free to reorder sums so that they vectorise. On indexed loads that makes code several times slower."""
    return _compile(function, {"contract", "reassoc"})


def inner(function: Function) -> Function:
    """For a function that kernels call."""
    return _compile(function, {"contract"}, parallel=False)


def thread_count() -> int:
    return int(numba.get_num_threads())
