"""Which files make up a ROS 2 bag, with or without its metadata."""

import re
from collections import Counter
from pathlib import Path, PurePath
from typing import NamedTuple

import yaml

from raceb_ros.recordings.recording import error_in, listed

__all__ = ["PACKED", "BagFiles", "find_files", "has_bag_files", "is_bag"]

PACKED = ".zstd"
_METADATA = "metadata.yaml"
_STORAGE = (".mcap", ".db3")
_NUMBERED = re.compile(r"(.*)_(\d{1,9})")


class BagFiles(NamedTuple):
    """``parts`` hold the messages, in order. ``files`` adds all else that belongs to the bag."""

    root: Path
    parts: list[Path]
    files: tuple[Path, ...]
    listed_counts: Counter[str]
    """How many messages the metadata promises on each topic."""


def is_bag(path: Path) -> bool:
    """Whether ``path`` is named as a bag is: its folder, its metadata or one of its files."""
    return path.is_dir() or (path.is_file() and (_is_storage(path) or path.name == _METADATA))


def has_bag_files(folder: Path) -> bool:
    """Whether the folder holds a bag's messages."""
    return any(map(_is_storage, folder.iterdir()))


def find_files(path: Path) -> BagFiles:
    """The files of the bag that ``path`` names."""
    root = path.parent if path.name == _METADATA else path
    if not root.is_dir():
        return BagFiles(root, [root], (root,), Counter())
    present = sorted(file for file in root.iterdir() if file.is_file())
    files = tuple(file for file in present if _is_storage(file) or file.name == _METADATA)
    # Playing or compressing a bag can leave a part there twice. The unpacked one sorts first.
    by_name = {_unpacked(file).name: file for file in reversed(files) if _is_storage(file)}
    names, counts = _read_metadata(root / _METADATA)
    if not names:
        return BagFiles(root, _in_order(root, list(by_name.values())), files, counts)
    parts = [root / name for name in names]
    parts = [part if part in present else by_name.get(_unpacked(part).name, part) for part in parts]
    if missing := [part.name for part in parts if part not in present]:
        raise error_in(root, f"is cut short: {_METADATA} lists {listed(missing)}, which it lacks.")
    return BagFiles(root, parts, files, counts)


def _read_metadata(path: Path) -> tuple[list[str], Counter[str]]:
    """The parts' names and the topics' counts, or nothing if the file is missing or broken.

    The parts themselves say the rest, which a reindexed bag's metadata leaves blank.
    """
    counts: Counter[str] = Counter()
    try:
        content = yaml.safe_load(path.read_bytes())["rosbag2_bagfile_information"]
        for entry in content["topics_with_message_count"] or ():
            counts[entry["topic_metadata"]["name"]] += entry["message_count"]
        return [PurePath(name).name for name in content["relative_file_paths"]], counts
    except (FileNotFoundError, yaml.YAMLError, LookupError, TypeError, ValueError, RecursionError):
        return [], Counter()


def _in_order(root: Path, parts: list[Path]) -> list[Path]:
    """The recorder numbers the parts of a split bag, as in ``run_0.mcap`` and ``run_1.mcap``."""
    if not parts:
        cause = f"it has no .mcap or .db3 file, and no {_METADATA} that lists one."
        raise error_in(root, f"is a folder but not a bag: {cause}")
    if len(parts) == 1:
        return parts
    matches = [match for part in parts if (match := _NUMBERED.fullmatch(_unpacked(part).stem))]
    numbers = [int(match[2]) for match in matches]
    if len(set(numbers)) < len(parts) or len({match[1] for match in matches}) > 1:
        names = listed(sorted(part.name for part in parts))
        raise error_in(root, f"has {names}, and no {_METADATA} to join them. Name one file.")
    if gap := next((each + 1 for each in sorted(numbers)[:-1] if each + 1 not in numbers), 0):
        raise error_in(root, f"lacks part {gap} of its files. Restore it, or name one file.")
    return [part for _, part in sorted(zip(numbers, parts, strict=True))]


def _unpacked(file: Path) -> Path:
    return file.with_suffix("") if file.suffix == PACKED else file


def _is_storage(file: Path) -> bool:
    return _unpacked(file).suffix in _STORAGE
