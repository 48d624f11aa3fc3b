"""Gathering a node's parameter files and `-p` rules into one file that ROS reads correctly.

ROS's own parser rejects `[1, 2.5]` and UTF-16. Worse, it can ignore an override of another type:
after `effort: 20`, it passes over `effort:=8.5` without a word.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from raceb_ros.errors import SettingsError
from raceb_ros.settings.parameter_file import format_parameters, read_parameter_file
from raceb_ros.settings.parameters import anchored
from raceb_ros.text import plain

_RULE = re.compile(r"(?:(\w+):)?([\w.]+):=(.*)", re.DOTALL)


def with_one_parameter_file(arguments: Sequence[str], file: Path) -> list[str]:
    """The arguments, with their parameters moved to ``file``. A later value replaces an earlier."""
    blocks: dict[str, dict[str, object]] = {}
    moved: set[int] = set()
    for index, (flag, text) in enumerate(pairwise(arguments)):
        if flag == "--params-file":
            for pattern, values in read_parameter_file(text).items():
                blocks.setdefault(pattern, {}).update(anchored(values, Path(text)))
        elif flag in {"-p", "--param"} and (rule := _RULE.fullmatch(text)):
            _override(blocks, rule[1], rule[2], _read_value(rule[2], rule[3], file))
        else:
            continue
        moved |= {index, index + 1}
    kept = [argument for index, argument in enumerate(arguments) if index not in moved]
    if moved:
        file.write_text(format_parameters(blocks), encoding="utf-8")
        kept[min(moved) : min(moved)] = "--params-file", str(file)
    return kept


def _override(
    blocks: dict[str, dict[str, object]], node: str | None, name: str, value: object
) -> None:
    """Set a value for every node, or for the nodes of one name in any namespace."""
    if node is None:
        for block in blocks.values():
            block.pop(name, None)
    blocks.setdefault(f"/**/{node}" if node else "/**", {})[name] = value


def _read_value(name: str, text: str, scratch: Path) -> object:
    """Read a value from the command line by the rules of a parameter file."""
    rule = f"-p {plain(name)}:={plain(text)}"
    scratch.write_text(f"{name}: {text}", encoding="utf-8", errors="replace")
    try:
        value = read_parameter_file(scratch).get("/**", {}).get(name)
    except SettingsError as error:
        raise SettingsError(f"{rule}: {str(error).partition(': ')[2]}") from None
    if value is None or value == []:
        raise SettingsError(f"{rule}: ROS needs one value, or a list that is not empty.")
    return value
