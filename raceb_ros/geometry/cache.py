"""Keeping the results of slow, pure functions in the user's cache folder."""

import contextlib
import hashlib
import io
import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Arrays = Sequence[NDArray[Any]]


def cached(function: Callable[..., Arrays], *arguments: Any) -> Arrays:
    """``function(*arguments)``, which are arrays, numbers, strings and sequences of those.

    A file is named after the arguments and this package's source, which is its format's version.
    It starts with a digest of that name and its content, so a damaged or misplaced one is not used.
    """
    key = fingerprint(_source(), function.__name__, arguments)
    with contextlib.suppress(OSError, RuntimeError):
        digest, _, content = (_folder() / key).read_bytes().partition(b"\n")
        if digest.decode("latin-1") == fingerprint(key, content):
            with np.load(io.BytesIO(content)) as stored:
                return [stored[f"arr_{index}"] for index in range(len(stored))]
    result, buffer = function(*arguments), io.BytesIO()
    np.savez(buffer, *result)
    with contextlib.suppress(OSError, RuntimeError):  # RuntimeError: the user has no home.
        _write(key, fingerprint(key, buffer.getvalue()).encode() + b"\n" + buffer.getvalue())
    return result


def fingerprint(*values: Any) -> str:
    """A SHA-256 of the values, with their types, shapes and nesting."""
    digest = hashlib.sha256()
    for part in _parts(values):
        digest.update(len(part).to_bytes(8, "little") + part)
    return digest.hexdigest()


def _parts(value: Any) -> Iterator[bytes]:
    if isinstance(value, list | tuple):
        yield f"sequence {len(value)}".encode()
        for each in value:
            yield from _parts(each)
    elif isinstance(value, np.ndarray):
        yield from (f"{value.dtype} {value.shape}".encode(), value.tobytes())
    else:
        yield value if isinstance(value, bytes) else repr(value).encode()


@cache
def _source() -> str:
    return fingerprint([path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))])


def _folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "raceb_ros", "geometry")


def _write(key: str, content: bytes) -> None:
    """All at once, since several nodes start together."""
    _folder().mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=_folder()) as scratch:
        Path(scratch, key).write_bytes(content)
        Path(scratch, key).replace(_folder() / key)
