"""Compiling the arithmetic of each tick. The loops are plain Python, and run without Numba too."""

from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile a function at its first call, and keep the result on disk where that is possible.

    Numba notices a change only in the function's own file, so call no compiled one of another file.
    """
    if find_spec("numba") is None:
        return function
    import numba

    try:
        return cast("Function", numba.njit(cache=True)(function))
    except RuntimeError:  # There is no folder that it may write to.
        return cast("Function", numba.njit(function))
