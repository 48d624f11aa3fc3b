"""Compiling the arithmetic of each tick. The loops are plain Python, and run without Numba too."""

import zlib
from collections.abc import Callable
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from raceb_ros.safety import forecast

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")
Table = NDArray[Any]
"""An array of records. One that describes the whole arm has a single record."""
Record = Any

# Leaving out Numba's reference counts halves the time of a tick.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def table(shape: int | tuple[int, ...], **fields: Any) -> Table:
    """Zeroed records whose fields read as attributes, in compiled code and in Python alike."""
    return np.zeros(shape, np.dtype((np.record, np.dtype(list(fields.items()), align=True))))


def compiled(function: Function) -> Function:
    """Let compiled code call this function. It must not make arrays."""
    if find_spec("numba") is None:
        return function
    from numba.extending import register_jitable

    return cast("Function", register_jitable(**_OPTIONS)(function))


class Binder:
    """Compiles functions that share their first argument, and fixes it.

    Calls then skip Numba's search for a matching type, which takes longer than their arithmetic.
    """

    def __init__(self, first: object) -> None:
        self._first, self._type = first, None
        if find_spec("numba") is not None:
            import numba

            self._type = None if numba.config.DISABLE_JIT else numba.typeof(first)

    def __call__(self, function: Callable[..., Result], *others: object) -> Callable[..., Result]:
        """The function of the further arguments, which will be like these."""
        if self._type is not None:
            import numba

            function = _dispatcher(function).compile((self._type, *map(numba.typeof, others)))
        return partial(function, self._first)


@cache
def _dispatcher(function: Callable[..., Any]) -> Any:
    """It keeps what it compiles on disk, where that is possible."""
    import numba

    # Numba names its cache after the function, and notices a change only in the function's file.
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename).parent):08x}"
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # There is no folder that it may write to.
        return numba.njit(**_OPTIONS)(function)


def _checksum(folder: Path) -> int:
    paths = [*sorted(folder.rglob("*.py")), Path(forecast.__file__)]  # One joint uses that too.
    return zlib.crc32(b"".join(path.read_bytes() for path in paths))
