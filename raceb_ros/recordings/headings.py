"""What one cell of a CSV header may mean: a role, a joint and a unit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from raceb_ros.recordings.units import is_amperes, unit_scale

__all__ = [
    "LAST_RESORT",
    "ROLES",
    "Heading",
    "Meaning",
    "is_current",
    "name_key",
    "role_named",
    "words_of",
]

_CURRENT = "current currents cur curr motorcurrent motorcurrents"
_TIMES = "times timestamps stamps"
_ALIASES = {
    "time": f"time t timestamp stamp elapsed elapsedtime simtime {_TIMES}",
    "position": "position positions pos q qpos angle theta angularposition",
    "velocity": "velocity velocities vel v dq qd qdot qvel speed omega thetadot angularvelocity",
    "torque": f"torque torques effort efforts eff tau force {_CURRENT}",
}
ROLES = tuple(_ALIASES)
_ROLE_OF = {alias: role for role, aliases in _ALIASES.items() for alias in aliases.split()}
LAST_RESORT = 2
_DOUBT = dict.fromkeys(f"{_CURRENT} {_TIMES}".split(), LAST_RESORT)

_MAX_LENGTH = 256
_SEPARATORS = r"-\s_./:,()\[\]{}"
# A word ends at a separator, at a digit, and where camelCase starts another.
_WORD = re.compile(rf"\d+|(?:[^{_SEPARATORS}\d](?<![a-z](?=[A-Z])))+[a-z]?|[a-z]")
_BRACKETED = re.compile(r"(.*?)\s*[(\[{]([^()\[\]{}]*)[)\]}]")


def name_key(name: str) -> str:
    """What is left of a name without case and separators, for comparing."""
    return re.sub(f"[{_SEPARATORS}]", "", name).casefold()


def role_named(name: str) -> str | None:
    """The role that ``name`` is a word for, if any."""
    return _ROLE_OF.get(name_key(name))


def words_of(name: str) -> list[str]:
    """The words and numbers in a name."""
    return _WORD.findall(name)


def is_current(name: str) -> bool:
    """Whether the name calls a torque a motor current, and nothing else."""
    words = [word.casefold() for word in words_of(name) if role_named(word) == "torque"]
    return bool(words) and all(word in _CURRENT.split() for word in words)


@dataclass(frozen=True)
class Meaning:
    """One way to read a heading. ``joint`` and ``unit`` are empty if it states none.

    The column with the least ``doubt`` is read. It is 1 for a single letter, since ``T`` may well
    be a temperature, and `LAST_RESORT` for a current, so that a torque beside it is read.
    """

    role: str
    joint: str
    unit: str
    doubt: int


@dataclass(frozen=True)
class Heading:
    """A header cell, split into a name and the unit in brackets after it."""

    text: str
    name: str
    unit: str

    @classmethod
    def parse(cls, cell: str) -> "Heading":
        """Split ``angle [deg]``. The brackets of ``angle[2]`` number a joint, and stay."""
        text = cell.strip().strip("'\ufeff\u200b").strip()
        match = _BRACKETED.fullmatch(text) if len(text) <= _MAX_LENGTH else None
        if match and not match[2].isdigit():
            return cls(text, match[1], match[2].strip(" -"))
        return cls(text, text, "")

    def meanings(self) -> Iterator[Meaning]:
        """Every reading. ``q1_vel_rpm`` may be the velocity of ``q1``, or a position."""
        if len(self.text) > _MAX_LENGTH:
            return
        for role, joint, doubt in _roles_and_joints(self.name):
            yield Meaning(role, joint, self.unit, doubt)
        for name, unit in self._endings():
            for role, joint, doubt in _roles_and_joints(name):
                if self._may_end_in(unit, role):
                    yield Meaning(role, joint, self.unit or unit, doubt)

    def unit_as(self, role: str) -> str:
        """The unit that the heading states if it is known to have ``role``."""
        endings = (unit for _, unit in self._endings() if self._may_end_in(unit, role))
        return self.unit or next(endings, "")

    def _may_end_in(self, unit: str, role: str) -> bool:
        """The end of ``torque_a`` is a joint, and that of ``current_a`` may be a unit."""
        is_joint = is_amperes(unit) and len(name_key(unit)) == 1 and not is_current(self.name)
        return bool(unit_scale(role, unit)) and not is_joint

    def _endings(self) -> Iterator[tuple[str, str]]:
        """Splits of the name into a start and what may be a unit, the longest unit first."""
        name = self.name.replace("°", " °")
        for word in list(_WORD.finditer(name))[1:][-4:]:
            yield name[: word.start()], name[word.start() :]


def _roles_and_joints(name: str) -> Iterator[tuple[str, str, int]]:
    """A word or two for a role at either end of ``name``, and the rest as a joint."""
    words = list(_WORD.finditer(name))
    for count in range(1, min(len(words), 2) + 1):
        for alias, rest in ((words[:count], words[count:]), (words[-count:], words[:-count])):
            key = "".join(word[0] for word in alias).casefold()
            if key in _ROLE_OF:
                joint = name[rest[0].start() : rest[-1].end()] if rest else ""
                yield _ROLE_OF[key], joint, _DOUBT.get(key, int(len(key) == 1))
