"""Which file of a folder holds which quantity."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from raceb_ros.recordings.columns import Column
from raceb_ros.recordings.headings import ROLES, Heading, is_current, role_named, words_of
from raceb_ros.recordings.recording import error_in, listed
from raceb_ros.text import plain

__all__ = ["files_by_role", "has_quantity_files"]

_SUFFIXES = ("", ".txt", ".csv", ".tsv", ".dat", ".log")


def has_quantity_files(folder: Path) -> bool:
    """Whether any text file in it is named after a role."""
    return any(_named_for(role, _text_files(folder)) for role in ROLES)


def files_by_role(folder: Path, mapping: Mapping[str, str]) -> dict[str, Column]:
    """Each file as a column with its name. The time and the velocity may be missing."""
    chosen: dict[str, Column] = {}
    for option, value in mapping.items():
        if (role := role_named(option)) is None or role in chosen:
            cause = f"--column {plain(option)} must be a role, once: {', '.join(ROLES)}."
            raise error_in(folder, cause)
        stated = Heading(value, value, "") if (folder / value).exists() else Heading.parse(value)
        name = stated.name
        if not (folder / name).is_file():
            if not Path(name).is_file():
                raise error_in(folder, f'has no file "{plain(name)}". {_contents(folder)}')
            name = str(Path(name).absolute())
        chosen[role] = _column(name, role, stated.unit, option)
    taken = {(folder / column.name).resolve() for column in chosen.values()}
    if len(taken) < len(chosen):
        raise error_in(folder, "--column names one file for two roles.")
    free = [file for file in _text_files(folder) if file.resolve() not in taken]
    for role in (role for role in ROLES if role not in chosen):
        names, mend = _named_for(role, free), f"--column {role}=FILE"
        if len(names) > 1:
            raise error_in(
                folder, f"the {role} may be in any of {listed(names)}. Choose with {mend}."
            )
        if names:
            chosen[role] = _column(names[0], role, "", role)
        elif role in {"position", "torque"}:
            raise error_in(
                folder, f"found no {role} file. {_contents(folder)} Name it with {mend}."
            )
    return chosen


def _column(name: str, role: str, unit: str, option: str) -> Column:
    heading = Heading.parse(Path(name).stem)
    return replace(Column.of(0, heading, role, unit or heading.unit_as(role), option), name=name)


def _named_for(role: str, files: list[Path]) -> list[str]:
    """The files whose last word for a role is for this one. A letter or a current comes second."""
    strong: list[str] = []
    weak: list[str] = []
    for file in files:
        words = [word for word in words_of(file.stem) if role_named(word)]
        sure = [word for word in words if len(word) > 1 and not is_current(word)]
        # In "position_vs_time" the time is only the axis.
        word = next(reversed([w for w in sure if role_named(w) != "time"] or sure or words), "")
        if role_named(word) == role:
            (strong if sure else weak).append(file.name)
    return strong or weak


def _text_files(folder: Path) -> list[Path]:
    files = (file for file in folder.iterdir() if not file.name.startswith("."))
    return sorted(file for file in files if file.suffix.lower() in _SUFFIXES and file.is_file())


def _contents(folder: Path) -> str:
    return f"Its text files: {listed(file.name for file in _text_files(folder))}."
