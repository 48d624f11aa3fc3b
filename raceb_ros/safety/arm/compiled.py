"""Compiling the arithmetic of each tick. The loops are plain Python, and run without Numba too."""

import zlib
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile a function at its first call, and keep the result on disk where that is possible.

    It may call the compiled functions of any file in its own folder.
    """
    if find_spec("numba") is None:
        return function
    import numba

    # Numba names its cache after the function, and notices a change only in the function's file.
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename).parent):08x}"
    try:
        return cast("Function", numba.njit(cache=True)(function))
    except RuntimeError:  # There is no folder that it may write to.
        return cast("Function", numba.njit(function))


@cache
def _checksum(folder: Path) -> int:
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py"))))
