"""The machinery behind ``parameters.py``: declaring a setting and checking a value. Private."""

import dataclasses
import difflib
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from raceb_ros.errors import SettingsError
from raceb_ros.text import plain

Kind = Literal["flag", "integer", "number", "numbers", "per joint", "text", "names"]
Sign = Literal["any", "positive", "non-negative", "negative"]
Group = TypeVar("Group")

_LARGEST = 1e9  # No quantity of a robot is this large in SI units, and its square is safe.
_MEMBER_NAME = re.compile(r"\w([\w -]{0,62}\w)?")


@dataclass(frozen=True)
class Rule:
    """What a setting means and which values it takes."""

    kind: Kind
    help: str
    unit: str = ""
    sign: Sign = "any"
    choices: tuple[str, ...] = ()
    infinite: bool = False
    most: float = _LARGEST

    def convert(self, name: str, value: object, joint_count: int) -> object:
        """The value in its stored type, or a ``SettingsError`` that says what is wrong."""
        try:
            return self._convert(value, joint_count)
        except ValueError as cause:
            shown = list(value) if isinstance(value, tuple) else value
            raise SettingsError(f"{name} = {plain(repr(shown))} {cause}.") from None

    def _convert(self, value: object, joint_count: int) -> object:
        if self.kind == "flag":
            if not isinstance(value, bool):
                raise ValueError("must be true or false")
            return value
        if self.kind == "text":
            return self._text(value)
        if self.kind == "number":
            return self._number(value)
        if self.kind == "integer":
            if not self._number(value).is_integer():
                raise ValueError("must be a whole number")
            return int(self._number(value))
        return self._several(value, joint_count)

    def _several(self, value: object, joint_count: int) -> tuple[object, ...]:
        is_list = isinstance(value, list | tuple)
        items = list(value) if isinstance(value, list | tuple) else [value]
        if self.kind == "names":
            if len(set(map(self._text, items))) < len(items) or "" in items:
                raise ValueError("must hold distinct names that are not empty")
            return tuple(items)
        if self.kind == "per joint":
            if not is_list:
                items *= joint_count
            elif items and len(items) != joint_count:
                raise ValueError(f"must be one number, or a list of {joint_count}, one per joint")
        return tuple(map(self._number, items))

    def _text(self, value: object) -> str:
        if not isinstance(value, str):
            raise ValueError("must be text")
        if self.choices and value not in self.choices:
            raise ValueError(f"must be one of: {', '.join(self.choices)}")
        return value

    def _number(self, value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float) or value != value:
            raise ValueError("must be a number")
        if abs(value) > self.most and not (self.infinite and abs(value) == math.inf):
            raise ValueError(f"must be finite and at most {self.most:g} in size")
        fits = {"any": True, "positive": value > 0, "non-negative": value >= 0}
        if not fits.get(self.sign, value < 0):
            raise ValueError(f"must be {self.sign}")
        return float(value)


def setting(default: object, kind: Kind, meaning: str, unit: str = "", **checks: Any) -> Any:
    """Declare a dataclass field as a setting."""
    rule = Rule(kind, meaning, unit, **checks)
    return dataclasses.field(default=default, metadata={"rule": rule})


def named(blank: object, most: int) -> Any:
    """Declare a dataclass field as up to ``most`` groups like ``blank``, which the user names."""
    return dataclasses.field(default=(), metadata={"blank": blank, "most": most})


def walk(group: Any, prefix: str = "") -> Iterator[tuple[str, Rule, Any]]:
    """Each setting under ``group``, as its dotted name, its rule and its value."""
    for field in dataclasses.fields(group):
        value = getattr(group, field.name)
        if "rule" in field.metadata:
            yield prefix + field.name, field.metadata["rule"], value
        elif "blank" in field.metadata:
            for member in value:
                yield from walk(member, f"{prefix}{field.name}.{member.name}.")
        elif dataclasses.is_dataclass(value):
            yield from walk(value, f"{prefix}{field.name}.")


def flatten(values: Mapping[str, object], prefix: str = "") -> dict[str, object]:
    """Turn nested mappings into one with dotted names, and arrays into lists."""
    flat: dict[str, object] = {}
    for name, value in values.items():
        if isinstance(value, Mapping):
            flat.update(flatten(value, f"{prefix}{name}."))
        else:
            flat[f"{prefix}{name}"] = value.tolist() if hasattr(value, "tolist") else value
    return flat


def with_members(defaults: Group, values: Mapping[str, object]) -> Group:
    """A copy of ``defaults`` with a blank group for each that ``values`` names."""
    group: Any = defaults
    members = {
        field.name: tuple(
            dataclasses.replace(field.metadata["blank"], name=name)
            for name in _member_names(field.name, values, field.metadata["most"])
        )
        for field in dataclasses.fields(group)
        if "blank" in field.metadata
    }
    filled: Group = dataclasses.replace(group, **members)
    return filled


def _member_names(head: str, values: Mapping[str, object], most: int) -> list[str]:
    names: dict[str, None] = {}
    for key in values:
        first, *rest = key.split(".")
        if first != head:
            continue
        if len(rest) < 2:
            raise SettingsError(
                f"{plain(key)} is not a setting. Give each a name, as in {head}.<name>.<key>."
            )
        if not _MEMBER_NAME.fullmatch(rest[0]):
            raise SettingsError(
                f"{plain(key)} needs a name of up to 64 letters, digits and underscores. "
                "Hyphens and spaces may stand between them."
            )
        names[rest[0]] = None
    if len(names) > most:
        raise SettingsError(f"There are {len(names)} {head}, but the limit is {most}.")
    return list(names)


def refuse_unknown(defaults: object, values: Mapping[str, object]) -> None:
    """Raise on the first name that is not a setting, and suggest the nearest that is."""
    known = {name for name, _, _ in walk(defaults)}
    for name in values:
        if name not in known:
            near = difflib.get_close_matches(name[:100].lower(), known, n=1)
            hint = f" Did you mean {near[0]}?" if near else ""
            raise SettingsError(f"{plain(name)} is not a setting.{hint}")


def build(
    defaults: Group, values: Mapping[str, object], joint_count: int, prefix: str = ""
) -> Group:
    """A copy of the group ``defaults`` that holds the checked ``values``."""
    changes: dict[str, object] = {}
    group: Any = defaults
    for field in dataclasses.fields(group):
        name, default = prefix + field.name, getattr(group, field.name)
        if "rule" in field.metadata:
            rule = field.metadata["rule"]
            if rule.choices and not default and name not in values:
                raise SettingsError(f"{name} is not set. Give one of: {', '.join(rule.choices)}.")
            changes[field.name] = rule.convert(name, values.get(name, default), joint_count)
        elif "blank" in field.metadata:
            changes[field.name] = tuple(
                build(member, values, joint_count, f"{name}.{member.name}.") for member in default
            )
        elif dataclasses.is_dataclass(default):
            changes[field.name] = build(default, values, joint_count, f"{name}.")
    built: Group = dataclasses.replace(group, **changes)
    return built
