"""ROS 2 parameter files: read them as people save them, and write them as rcl expects them.

PyYAML supplies the syntax only. Its YAML 1.1 types would read ``1e-3`` as text, ``010`` as 8 and
``1:30`` as 90, so values get their types here.
"""

import math
import os
import re
import sys
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from raceb_ros.errors import SettingsError
from raceb_ros.text import UNREADABLE, open_text, plain, plain_path

__all__ = ["format_parameters", "read_parameter_file"]

Blocks = dict[str, dict[str, object]]
Scalar = bool | int | float | str

MAX_CHARACTERS = 1_000_000
MAX_VALUES = 20_000
MAX_DEPTH = 32
MAX_NAME = 1_000

_WRAPPER = "ros__parameters"
_TAG = "tag:yaml.org,2002:"
_UNTAGGED = "?"
_BOOLEANS = {"true": True, "false": False}
_SWITCHES = {"yes": True, "on": True, "no": False, "off": False}
_INTEGER = re.compile(r"[-+]?[0-9]+")
_REAL = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.?(inf|infinity|nan)")
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9.]*,[0-9]+(e[-+]?[0-9]+)?")
_AMBIGUOUS = re.compile(r"[-+]?(0[0-9]+|0[xob][0-9a-f]+|[0-9]+([_:][0-9]+)+(\.[0-9]*)?)")
_ODD_SPACE = "\t\u00a0\u2007\u2009\u202f\u3000"
_QUOTED_OR_ODD_SPACE = re.compile(rf"""("(?:\\.|[^"\\\n])*"?|'[^'\n]*'?)|[{_ODD_SPACE}]""")
_INDENT = re.compile(rf"^[ {_ODD_SPACE}]+", re.MULTILINE)


def read_parameter_file(path: str | os.PathLike[str]) -> Blocks:
    """The parameters in a file, as ``{node pattern: {dotted name: value}}`` in file order.

    Patterns start with a slash. A file with no ``ros__parameters`` key is the ``/**`` block.
    """
    try:
        with open_text(Path(path)) as stream:
            text = stream.read(MAX_CHARACTERS + 1)
    except OSError as error:
        raise SettingsError(f"{plain_path(path)}: cannot be read: {error.strerror}.") from None
    if len(text) > MAX_CHARACTERS:
        raise SettingsError(f"{plain_path(path)}: is longer than {MAX_CHARACTERS:,} characters.")
    try:
        return _parse_with_any_tab_width(text)
    except _LineError as error:
        raise SettingsError(f"{plain_path(path)}, line {error.line}: {error}") from None


def format_parameters(blocks: Mapping[str, Mapping[str, object]]) -> str:
    """``blocks`` as YAML that ``read_parameter_file`` and rcl both read back to the same types.

    Empty lists and empty blocks are left out, because rcl cannot hold them.
    """
    document = {
        pattern: {_WRAPPER: tree} for pattern, block in blocks.items() if (tree := _nest(block))
    }
    root = yaml.MappingNode(_TAG + "map", []) if not document else _to_node(document)
    return str(yaml.serialize(root, Dumper=yaml.SafeDumper, allow_unicode=True, width=sys.maxsize))


class _LineError(Exception):
    """A cause and its line, on the way to being given a file name."""

    def __init__(self, where: yaml.Node | int, cause: str) -> None:
        super().__init__(cause)
        self.line: int = where if isinstance(where, int) else where.start_mark.line + 1


# Text to YAML nodes


class _Composer(yaml.BaseLoader):
    """Gives no types, and stops at the limits. An alias costs as much as what it stands for."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = 0
        self._values = 0
        self._sizes: dict[int, int] = {}

    def resolve(self, *_: Any, **__: Any) -> str:
        return _UNTAGGED

    def compose_node(self, parent: Any, index: Any) -> yaml.Node | None:
        line, before = self.line + 1, self._values
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise _LineError(line, f"keys or lists are nested more than {MAX_DEPTH} deep.")
        is_alias = self.check_event(yaml.AliasEvent)
        node = super().compose_node(parent, index)
        self._depth -= 1
        if is_alias and id(node) not in self._sizes:
            raise _LineError(line, "an alias refers to the block that holds it.")
        if is_alias:
            self._values += self._sizes[id(node)]
        else:  # Long text counts as many values, or its aliases would come cheap.
            self._values += 1 + (len(node.value) // 100 if isinstance(node, yaml.ScalarNode) else 0)
        self._sizes.setdefault(id(node), self._values - before)
        if self._values > MAX_VALUES:
            raise _LineError(line, f"there are over {MAX_VALUES:,} values, counting aliases.")
        return node


def _parse_with_any_tab_width(text: str) -> Blocks:
    """Accept tabs as indentation if every usual tab width that makes sense means the same."""
    tabbed = next((match for match in _INDENT.finditer(text) if "\t" in match[0]), None)
    if tabbed is None:
        return _parse(text, 1)
    readings, errors = [], []
    for width in (2, 4, 8):
        try:
            readings.append(_parse(text, width))
        except _LineError as error:
            errors.append(error)
    if not readings:
        raise max(errors, key=lambda error: error.line)
    if len({repr(reading) for reading in readings}) > 1:
        cause = "tabs and spaces are mixed, so the nesting is ambiguous. Indent with spaces."
        raise _LineError(text.count("\n", 0, tabbed.start()) + 1, cause)
    return readings[0]


def _parse(text: str, tab_width: int) -> Blocks:
    text = _INDENT.sub(lambda match: " " * len(match[0].expandtabs(tab_width)), text)
    text = _QUOTED_OR_ODD_SPACE.sub(lambda match: match[1] or " ", text)
    text = text.rstrip("\x1a\n").lstrip("\ufeff") + "\n"  # DOS end mark, second byte-order mark
    try:
        root = _Composer(text).get_single_node()
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise _LineError(line, f'"{plain(text[error.position])}" is not text.') from None
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error) from None
    except (ValueError, OverflowError):  # PyYAML lets a few escapes, such as "\UFFFFFFFF", through.
        line = text.count("\n", 0, max(text.find("\\U"), 0)) + 1
        raise _LineError(line, "broken YAML: an escape or directive is out of range.") from None
    if not isinstance(root, yaml.MappingNode):
        raise _LineError(root or 1, 'found no parameters. Write lines of the form "name: value".')
    return _blocks(root)


def _syntax_error(error: yaml.MarkedYAMLError) -> _LineError:
    cause = str(error.problem)
    if error.context and error.context_mark:
        cause = f"{error.context} from line {error.context_mark.line + 1}, {cause}"
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    return _LineError(line, f"broken YAML: {plain(cause, 200)}.")


# YAML nodes to parameters


def _blocks(root: yaml.MappingNode) -> Blocks:
    leaves = list(_leaves(root, ()))
    wrapped = any(_WRAPPER in keys for keys, _, _ in leaves)
    blocks: Blocks = {}
    for path, key_node, node in leaves:
        if _WRAPPER in path:
            split = path.index(_WRAPPER)
            namespaces, keys = path[:split], path[split + 1 :]
        elif wrapped or path[0].startswith("/"):
            raise _LineError(key_node, f'"{plain(path[-1])}" is not under a "{_WRAPPER}" key.')
        else:
            namespaces, keys = (), path
        if not keys or _WRAPPER in keys:
            raise _LineError(key_node, f'"{_WRAPPER}" must appear once, with parameters under it.')
        pattern = "/" + "/".join(filter(None, "/".join(namespaces or ["**"]).split("/")))
        block, name = blocks.setdefault(pattern, {}), ".".join(keys)
        if name in block:
            raise _LineError(key_node, f'"{plain(name)}" is set twice. Remove one.')
        block[name] = _value(node, plain(name))
    return blocks


def _leaves(
    mapping: yaml.MappingNode, above: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], yaml.Node, yaml.Node]]:
    """Every value under ``mapping``, with the keys that lead to it and the node of the last."""
    for key, (key_node, node) in _entries(mapping).items():
        keys = (*above, key)
        if len(keys) > MAX_DEPTH or sum(map(len, keys)) > MAX_NAME:
            raise _LineError(key_node, f'the name "{plain(".".join(keys))}" is too long.')
        if isinstance(node, yaml.MappingNode):
            yield from _leaves(node, keys)
        else:
            yield keys, key_node, node


def _entries(mapping: yaml.MappingNode) -> dict[str, tuple[yaml.Node, yaml.Node]]:
    """The keys of one mapping, with those that ``<<`` merges in."""
    own: dict[str, tuple[yaml.Node, yaml.Node]] = {}
    for key_node, node in mapping.value:
        if not isinstance(key_node, yaml.ScalarNode) or not key_node.value:
            raise _LineError(key_node, "a key must be a name.")
        key = _text(key_node)
        if key in own:
            first = own[key][0].start_mark.line + 1
            raise _LineError(key_node, f'"{plain(key)}" is set twice, first on line {first}.')
        if key != _WRAPPER and re.fullmatch(r"ros[-_ ]*param(eter)?s?", key.lower()):
            raise _LineError(key_node, f'"{plain(key)}" must be spelled "{_WRAPPER}".')
        own[key] = key_node, node
    if "<<" not in own:
        return own
    key_node, node = own.pop("<<")
    merged: dict[str, tuple[yaml.Node, yaml.Node]] = {}
    for source in node.value if isinstance(node, yaml.SequenceNode) else [node]:
        if not isinstance(source, yaml.MappingNode):
            raise _LineError(key_node, '"<<" can only merge blocks of keys.')
        merged = _entries(source) | merged
    return merged | own


def _value(node: yaml.Node, name: str) -> object:
    if isinstance(node, yaml.ScalarNode):
        return _scalar(node, name, _BOOLEANS | _SWITCHES)
    for item in node.value:
        if not isinstance(item, yaml.ScalarNode):
            raise _LineError(item, f"{name} must be a flat list: ROS parameters cannot nest.")
    _refuse_decimal_commas(node, name)
    values = [_scalar(item, name, _BOOLEANS) for item in node.value]  # "on" may be a joint.
    kinds = {type(value) for value in values}
    if kinds == {int, float}:
        return [float(value) for value in values]
    if len(kinds) > 1:
        odd = next(
            item
            for item, value in zip(node.value, values, strict=True)
            if isinstance(value, str if str in kinds else bool)
        )
        cause = f'{name} mixes "{plain(odd.value)}" with values of another type.'
        raise _LineError(odd, f"{cause} Write numbers only, or put every name in quotes.")
    return values


def _refuse_decimal_commas(node: yaml.Node, name: str) -> None:
    """``[0,5]`` and ``[0, 5]`` are two numbers, but ``[0,5, 1,5]`` may be two or four."""
    pairs = list(pairwise(node.value))
    tight = [right.start_mark.index - left.end_mark.index == 1 for left, right in pairs]
    if all(tight) or any(first and second for first, second in pairwise(tight)):
        return
    for (left, right), is_tight in zip(pairs, tight, strict=True):
        text = f"{left.value},{right.value}"
        if is_tight and _INTEGER.fullmatch(left.value) and _DECIMAL_COMMA.fullmatch(text.lower()):
            cause = f'"{plain(text)}" in {name} may be a decimal comma.'
            raise _LineError(left, f"{cause} Use a point, or a space after every comma.")


def _scalar(node: yaml.ScalarNode, name: str, booleans: Mapping[str, bool]) -> Scalar:
    text, tag = _text(node), node.tag.removeprefix(_TAG)
    if tag == "str" or (node.style and tag == _UNTAGGED):
        return text
    try:
        value = _typed(text, booleans)
    except ValueError as error:
        raise _LineError(node, f"{name} {error}") from None
    if tag == "float" and type(value) is int:
        return float(value)
    if tag not in (_UNTAGGED, type(value).__name__):
        raise _LineError(node, f'{name} cannot be read with the tag "{plain(tag)}". Remove it.')
    return value


def _typed(text: str, booleans: Mapping[str, bool]) -> Scalar:
    word = text.lower().replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    if word in ("", "~", "null"):
        raise ValueError("has no value. Give it one, or remove it.")
    if word in booleans:
        return booleans[word]
    shown = f"= {plain(text)}"
    if _AMBIGUOUS.fullmatch(word):
        raise ValueError(f"{shown} is ambiguous. Write a plain decimal number, or quote a name.")
    if _DECIMAL_COMMA.fullmatch(word):
        raise ValueError(f"{shown} has a comma. Use a decimal point, or [brackets] for a list.")
    if word[0] in "\u2018\u2019\u201c\u201d\u201e":
        raise ValueError(f'{shown} has typographic quotes. Use straight ones (").')
    if _INTEGER.fullmatch(word):
        if len(word) > 20 or abs(int(word)) >= 2**63:
            raise ValueError(f"{shown} is too large for a whole number.")
        return int(word)
    if _REAL.fullmatch(word):
        return float(word)
    return float(word.replace(".", "")) if _NOT_FINITE.fullmatch(word) else text


def _text(node: yaml.ScalarNode) -> str:
    text: str = node.value
    if re.search(f"[\0\ud800-\udfff{UNREADABLE}]", text):
        raise _LineError(node, f'"{plain(text)}" is not valid text. Save the file as UTF-8.')
    return text


# Parameters to text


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
        pairs = [(yaml.ScalarNode(_TAG + "str", key), _to_node(value[key])) for key in value]
        return yaml.MappingNode(_TAG + "map", pairs, flow_style=False)
    if isinstance(value, list | tuple):
        if any(isinstance(item, float) for item in value):
            value = [float(item) for item in value]
        return yaml.SequenceNode(_TAG + "seq", [_to_node(item) for item in value], flow_style=True)
    if isinstance(value, str):  # Quotes keep rcl from reading "1e3" or "y" as anything else.
        return yaml.ScalarNode(_TAG + "str", value, style='"')
    if isinstance(value, float):  # rcl reads a subnormal number as text.
        value = math.copysign(0.0, value) if abs(value) < sys.float_info.min else float(value)
    elif not isinstance(value, int):
        raise TypeError(f"A ROS parameter cannot hold {value!r}.")
    return yaml.representer.SafeRepresenter().represent_data(value)
