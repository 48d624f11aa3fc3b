"""What the subcommands share when they write."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from raceb_ros.errors import RacebError
from raceb_ros.text import plain, plain_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check_output(path: Path, inputs: Iterable[Path], suffixes: Sequence[str] = ()) -> None:
    """Refuse, before any work is done, an output that is an input or that cannot be written."""
    shown = plain_path(path)
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        raise RacebError(
            f"{shown} is also an input, and would be overwritten. Choose another name."
        )
    if path.is_dir() or not path.parent.is_dir():
        raise RacebError(f"{shown} cannot be written: name a file in an existing folder.")
    if suffixes and path.suffix.lower() not in suffixes:
        raise RacebError(f"{shown} must end in one of: {', '.join(suffixes)}.")


def check_figure(path: Path, inputs: Iterable[Path]) -> None:
    """`check_output` for a figure."""
    check_output(path, inputs, (".png", ".pdf", ".svg"))


def save_figure(figure: "Figure", path: Path) -> None:
    """Write a figure. A letter that the font lacks shows as a box, and needs no warning."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(path, dpi=100)


def parameter_table(names: Sequence[str], columns: Mapping[str, Iterable[Any]]) -> str:
    """One line per parameter, under the columns' titles."""
    labels = [plain(name) for name in names]
    width = max(map(len, ["parameter", *labels]))
    lines = ["parameter".ljust(width) + "".join(f"{title:>11}" for title in columns)]
    for label, *values in zip(labels, *columns.values(), strict=True):
        lines.append(label.ljust(width) + "".join(f"{value:11.4g}" for value in values))
    return "\n".join(lines)
