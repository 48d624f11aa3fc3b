"""Find, in a CSV header, the column for the time and for each quantity of each joint."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from raceb_ros.errors import RecordingError
from raceb_ros.recordings.headings import ROLES, Heading, Meaning, name_key, role_named
from raceb_ros.recordings.recording import listed
from raceb_ros.text import plain

__all__ = ["DEFAULT_JOINT", "Column", "Header"]

DEFAULT_JOINT = "joint"
_QUANTITIES = ROLES[1:]


@dataclass(frozen=True)
class Column:
    """A column that is read. ``unit`` is empty if none is stated."""

    index: int
    name: str
    role: str
    unit: str


class Header:
    """A row that may be the header. Its errors give a cause, but no file or line."""

    def __init__(self, cells: Sequence[str], mapping: Mapping[str, str]) -> None:
        self._headings = [Heading.parse(cell) for cell in cells]
        self._mapping = mapping
        self._meanings: dict[tuple[str, str], dict[int, Meaning]] = defaultdict(dict)
        for index, heading in enumerate(self._headings):
            for meaning in heading.meanings():
                self._meanings[meaning.role, name_key(meaning.joint)].setdefault(index, meaning)

    def likeness(self) -> int:
        """How many cells look like the name of a column that is needed."""
        known = {index for meanings in self._meanings.values() for index in meanings}
        return len(known.union(*(self._called(name) for name in self._mapping.values())))

    def joints(self) -> tuple[str, ...]:
        """The joints that are mapped, or else those that have all three quantities."""
        mapped = [role.partition(":")[2].strip() for role in self._mapping]
        names = {name_key(joint): joint for joint in mapped if joint}
        if names:
            return tuple(names.values())
        mapped_roles = {role_named(role) for role in self._mapping}
        if all(role in mapped_roles or (role, "") in self._meanings for role in _QUANTITIES):
            return (DEFAULT_JOINT,)
        complete = [
            next(iter(meanings.values())).joint
            for (role, key), meanings in self._meanings.items()
            if role == "position" and all((other, key) in self._meanings for other in _QUANTITIES)
        ]
        if all(joint.isdecimal() for joint in complete):
            complete.sort(key=int)
        return tuple(complete) or (DEFAULT_JOINT,)

    def columns(self, joints: Sequence[str]) -> list[Column]:
        """The time, then every position, every velocity and every torque."""
        mapped = _by_role_and_joint(self._mapping, joints)
        wanted = [("time", "")] + [(role, joint) for role in _QUANTITIES for joint in joints]
        columns: dict[int, Column] = {}
        for role, joint in wanted:
            option = f"{role}:{plain(joint)}" if joint and len(joints) > 1 else role
            if (role, joint) in mapped:
                column = self._mapped(role, mapped[role, joint])
            else:
                column = self._found(role, joint, joints, option)
            if column.index in columns:
                raise RecordingError(
                    f'column "{plain(column.name)}" would be read twice. '
                    f"Name another with --column {option}=NAME."
                )
            columns[column.index] = column
        return list(columns.values())

    def _called(self, name: str) -> list[int]:
        """The columns called ``name``: exactly or, failing that, but for case, or for a unit."""
        cells = list(enumerate(self._headings))
        key, stem = name_key(name), name_key(Heading.parse(name).name)
        return (
            [index for index, heading in cells if heading.text == name]
            or [index for index, heading in cells if name_key(heading.text) == key]
            or [index for index, heading in cells if name_key(heading.name) == stem]
        )

    def _mapped(self, role: str, name: str) -> Column:
        indices = self._called(name)
        if len(indices) != 1:
            cause = "several columns are" if indices else "no column is"
            raise RecordingError(f'{cause} called "{plain(name)}". {self._contents()}')
        heading = self._headings[indices[0]]
        unit = Heading.parse(name).unit or heading.unit_as(role)
        return Column(indices[0], heading.text, role, unit)

    def _found(self, role: str, joint: str, joints: Sequence[str], option: str) -> Column:
        labels = [name_key(joint)]
        if joint and len(joints) == 1:
            labels += ["", DEFAULT_JOINT]
        if joint:
            labels += self._number_of(joint, joints, role)
        matches = [self._meanings.get((role, label), {}) for label in labels]
        strong = [{i: m for i, m in match.items() if not m.weak} for match in matches]
        match = next(filter(None, strong + matches), {})
        mend = f"--column {option}=NAME"
        if not match:
            owner = f' for joint "{plain(joint)}"' if joint and len(joints) > 1 else ""
            raise RecordingError(
                f"found no {role} column{owner}. {self._contents()} Name it with {mend}."
            )
        if len(match) > 1:
            names = listed(self._headings[index].text for index in match)
            raise RecordingError(f"the {role} may be any of {names}. Choose with {mend}.")
        ((index, meaning),) = match.items()
        return Column(index, self._headings[index].text, role, meaning.unit)

    def _number_of(self, joint: str, joints: Sequence[str], role: str) -> list[str]:
        """The joint's number, if the columns count exactly the joints, from 0 or from 1."""
        labels = [key for other, key in self._meanings if other == role and key.isdecimal()]
        labels.sort(key=int)
        numbers = [int(label) for label in labels]
        if numbers not in (list(range(len(joints))), list(range(1, len(joints) + 1))):
            return []
        own = [int(match[0]) for name in joints if (match := re.search(r"\d{1,9}$", name))]
        if sorted(own) == numbers != own:  # Is position1 the first joint, or the one named 1?
            return []
        return [labels[joints.index(joint)]]

    def _contents(self) -> str:
        return f"The header has {listed(heading.text for heading in self._headings)}."


def _by_role_and_joint(
    mapping: Mapping[str, str], joints: Sequence[str]
) -> dict[tuple[str, str], str]:
    result = {}
    for option, column in mapping.items():
        word, _, label = option.partition(":")
        role, start = role_named(word), f"--column {plain(option)}"
        if role is None or (role == "time" and label):
            raise RecordingError(f"{start} is not a role. The roles are {', '.join(ROLES)}.")
        owners = [joint for joint in joints if not label or name_key(joint) == name_key(label)]
        if role != "time" and len(owners) != 1:
            raise RecordingError(f"{start} must be {role}:JOINT, with one of {listed(joints)}.")
        key = role, "" if role == "time" else owners[0]
        if key in result:
            raise RecordingError(f"{start} names a column that another --column has named.")
        result[key] = column
    return result
