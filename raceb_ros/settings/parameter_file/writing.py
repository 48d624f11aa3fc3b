"""From parameters to text."""

import math
import sys
from collections.abc import Mapping
from typing import Any

import yaml

from raceb_ros.settings.parameter_file.keys import WRAPPER
from raceb_ros.settings.parameter_file.syntax import TAG


def format_parameters(blocks: Mapping[str, Mapping[str, object]]) -> str:
    """``blocks`` as YAML that ``read_parameter_file`` and rcl both read back to the same types.

    Empty lists and empty blocks are left out, because rcl cannot hold them.
    """
    document = {
        pattern: {WRAPPER: tree} for pattern, block in blocks.items() if (tree := _nest(block))
    }
    root = yaml.MappingNode(TAG + "map", []) if not document else _to_node(document)
    return str(yaml.serialize(root, Dumper=yaml.SafeDumper, allow_unicode=True, width=sys.maxsize))


def _nest(block: Mapping[str, object]) -> dict[str, object]:
    """Dotted names as nested keys, except where a name is also the start of another."""
    tree: dict[str, Any] = {}
    for name, value in block.items():
        if isinstance(value, list | tuple) and not value:
            continue
        *groups, last = parts = name.split(".")
        if "" in parts or any(".".join(parts[:end]) in block for end in range(1, len(parts))):
            groups, last = [], name
        branch = tree
        for group in groups:
            branch = branch.setdefault(group, {})
        branch[last] = value
    return tree


def _to_node(value: object) -> yaml.Node:
    if isinstance(value, dict):
        pairs = [(yaml.ScalarNode(TAG + "str", key), _to_node(value[key])) for key in value]
        return yaml.MappingNode(TAG + "map", pairs, flow_style=False)
    if isinstance(value, list | tuple):
        if any(isinstance(item, float) for item in value):
            value = [float(item) for item in value]
        return yaml.SequenceNode(TAG + "seq", [_to_node(item) for item in value], flow_style=True)
    if isinstance(value, str):  # Quotes keep rcl from reading "1e3" or "y" as anything else.
        return yaml.ScalarNode(TAG + "str", value, style='"')
    if isinstance(value, float):  # rcl reads a subnormal number as text.
        value = math.copysign(0.0, value) if abs(value) < sys.float_info.min else float(value)
    elif not isinstance(value, int):
        raise TypeError(f"A ROS parameter cannot hold {value!r}.")
    return yaml.representer.SafeRepresenter().represent_data(value)
