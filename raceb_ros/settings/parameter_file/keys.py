"""From nested YAML keys to node patterns and dotted names."""

import re
from collections.abc import Iterator

import yaml

from raceb_ros.settings.parameter_file.syntax import MAX_DEPTH, LineError
from raceb_ros.settings.parameter_file.values import text_of, value_of
from raceb_ros.text import plain

Blocks = dict[str, dict[str, object]]

MAX_NAME = 1_000
WRAPPER = "ros__parameters"


def blocks_of(root: yaml.MappingNode) -> Blocks:
    """The parameters under ``root``, as ``{node pattern: {dotted name: value}}``."""
    leaves = list(_leaves(root, ()))
    wrapped = any(WRAPPER in keys for keys, _, _ in leaves)
    blocks: Blocks = {}
    for path, key_node, node in leaves:
        if WRAPPER in path:
            split = path.index(WRAPPER)
            namespaces, keys = path[:split], path[split + 1 :]
        elif wrapped or path[0].startswith("/"):
            raise LineError(key_node, f'"{plain(path[-1])}" is not under a "{WRAPPER}" key.')
        else:
            namespaces, keys = (), path
        if not keys or WRAPPER in keys:
            raise LineError(key_node, f'"{WRAPPER}" must appear once, with parameters under it.')
        pattern = "/" + "/".join(filter(None, "/".join(namespaces or ["**"]).split("/")))
        block, name = blocks.setdefault(pattern, {}), ".".join(keys)
        if name in block:
            raise LineError(key_node, f'"{plain(name)}" is set twice. Remove one.')
        block[name] = value_of(node, plain(name))
    return blocks


def _leaves(
    mapping: yaml.MappingNode, above: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], yaml.Node, yaml.Node]]:
    """Every value under ``mapping``, with the keys that lead to it and the node of the last."""
    for key, (key_node, node) in _entries(mapping).items():
        keys = (*above, key)
        if len(keys) > MAX_DEPTH or sum(map(len, keys)) > MAX_NAME:
            raise LineError(key_node, f'the name "{plain(".".join(keys))}" is too long.')
        if isinstance(node, yaml.MappingNode):
            yield from _leaves(node, keys)
        else:
            yield keys, key_node, node


def _entries(mapping: yaml.MappingNode) -> dict[str, tuple[yaml.Node, yaml.Node]]:
    """The keys of one mapping, with those that ``<<`` merges in."""
    own: dict[str, tuple[yaml.Node, yaml.Node]] = {}
    for key_node, node in mapping.value:
        if not isinstance(key_node, yaml.ScalarNode) or not key_node.value:
            raise LineError(key_node, "a key must be a name.")
        key = text_of(key_node)
        if key in own:
            first = own[key][0].start_mark.line + 1
            raise LineError(key_node, f'"{plain(key)}" is set twice, first on line {first}.')
        if key != WRAPPER and re.fullmatch(r"ros[-_ ]*param(eter)?s?", key.lower()):
            raise LineError(key_node, f'"{plain(key)}" must be spelled "{WRAPPER}".')
        own[key] = key_node, node
    if "<<" not in own:
        return own
    key_node, node = own.pop("<<")
    merged: dict[str, tuple[yaml.Node, yaml.Node]] = {}
    for source in node.value if isinstance(node, yaml.SequenceNode) else [node]:
        if not isinstance(source, yaml.MappingNode):
            raise LineError(key_node, '"<<" can only merge blocks of keys.')
        merged = _entries(source) | merged
    return merged | own
