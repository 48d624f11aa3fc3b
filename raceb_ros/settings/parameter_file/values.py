"""From YAML nodes to typed values.

PyYAML's YAML 1.1 types would read ``1e-3`` as text, ``010`` as 8 and ``1:30`` as 90, so values get
their types here.
"""

import re
from collections.abc import Mapping
from itertools import pairwise

import yaml

from raceb_ros.settings.parameter_file.syntax import TAG, UNTAGGED, LineError
from raceb_ros.text import UNREADABLE, plain

Scalar = bool | int | float | str

_BOOLEANS = {"true": True, "false": False}
_SWITCHES = {"yes": True, "on": True, "no": False, "off": False}
_INTEGER = re.compile(r"[-+]?[0-9]+")
_REAL = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.?(inf|infinity|nan)")
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9.]*,[0-9]+(e[-+]?[0-9]+)?")
_AMBIGUOUS = re.compile(r"[-+]?(0[0-9]+|0[xob][0-9a-f]+|[0-9]+([_:][0-9]+)+(\.[0-9]*)?)")


def value_of(node: yaml.Node, name: str) -> object:
    """The scalar, or the flat list of one type, that the parameter ``name`` is set to."""
    if isinstance(node, yaml.ScalarNode):
        return _scalar(node, name, _BOOLEANS | _SWITCHES)
    for item in node.value:
        if not isinstance(item, yaml.ScalarNode):
            raise LineError(item, f"{name} must be a flat list: ROS parameters cannot nest.")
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
        raise LineError(odd, f"{cause} Write numbers only, or put every name in quotes.")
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
            raise LineError(left, f"{cause} Use a point, or a space after every comma.")


def _scalar(node: yaml.ScalarNode, name: str, booleans: Mapping[str, bool]) -> Scalar:
    text, tag = text_of(node), node.tag.removeprefix(TAG)
    if tag == "str" or (node.style and tag == UNTAGGED):
        return text
    try:
        value = _typed(text, booleans)
    except ValueError as error:
        raise LineError(node, f"{name} {error}") from None
    if tag == "float" and type(value) is int:
        return float(value)
    if tag not in (UNTAGGED, type(value).__name__):
        raise LineError(node, f'{name} cannot be read with the tag "{plain(tag)}". Remove it.')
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


def text_of(node: yaml.ScalarNode) -> str:
    """A scalar as written, unless part of it could not be decoded."""
    text: str = node.value
    if re.search(f"[\0\ud800-\udfff{UNREADABLE}]", text):
        raise LineError(node, f'"{plain(text)}" is not valid text. Save the file as UTF-8.')
    return text
