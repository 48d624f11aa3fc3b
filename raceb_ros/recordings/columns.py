"""Find, in a CSV header, the column for the time and for each quantity of each joint."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from raceb_ros.errors import RecordingError
from raceb_ros.recordings.column_numbers import column_indices, is_numbered
from raceb_ros.recordings.headings import (
    LAST_RESORT,
    ROLES,
    Heading,
    Meaning,
    is_current,
    name_key,
    role_named,
)
from raceb_ros.recordings.recording import listed
from raceb_ros.recordings.units import is_amperes
from raceb_ros.text import plain

__all__ = ["DEFAULT_JOINT", "Column", "Header", "joints_by_count"]

DEFAULT_JOINT = "joint"
_QUANTITIES, _NEEDED = ROLES[1:], ("position", "torque")


@dataclass(frozen=True)
class Column:
    """A column that is read. ``unit`` is empty if none is stated."""

    index: int
    name: str
    role: str
    unit: str
    is_current: bool = False

    @classmethod
    def of(cls, index: int, heading: Heading, role: str, unit: str, option: str = "") -> "Column":
        """The column under a heading, which that ``--column`` option may have named."""
        named = is_current(option.partition(":")[0]) or is_current(heading.name)
        current = role == "torque" and (is_amperes(unit) if unit else named)
        return cls(index, heading.text, role, unit, current)


class Header:
    """A row that may be the header. Its errors give a cause, but no file or line.

    With ``numbered``, a mapped name that no column has may be the numbers of columns.
    """

    def __init__(
        self, cells: Sequence[str], mapping: Mapping[str, str], *, numbered: bool = False
    ) -> None:
        self._headings = [Heading.parse(cell) for cell in cells]
        self._mapping, self._numbered = mapping, numbered
        self._meanings: dict[tuple[str, str], dict[int, Meaning]] = defaultdict(dict)
        for index, heading in enumerate(self._headings):
            for meaning in heading.meanings():
                self._meanings[meaning.role, name_key(meaning.joint)].setdefault(index, meaning)

    def likeness(self) -> int:
        """How many cells look like the name of a column that is needed."""
        known = {index for meanings in self._meanings.values() for index in meanings}
        return len(known.union(*(self._called(name) for name in self._mapping.values())))

    def joints(self) -> tuple[str, ...]:
        """The joints that are mapped, or else those that have all quantities but the velocity."""
        mapped = [role.partition(":")[2].strip() for role in self._mapping]
        names = {name_key(joint): joint for joint in mapped if joint}
        if names:
            return tuple(names.values())
        if (count := max(map(len, map(self._numbers, self._mapping.values())), default=0)) > 1:
            return joints_by_count(count)
        return (
            self._joints_with(_QUANTITIES, LAST_RESORT - 1)
            or self._joints_with(_QUANTITIES, LAST_RESORT)
            or self._joints_with(_NEEDED, LAST_RESORT)
            or (DEFAULT_JOINT,)
        )

    def _joints_with(self, roles: Sequence[str], doubt: int) -> tuple[str, ...]:
        known = {
            key
            for key, meanings in self._meanings.items()
            if any(each.doubt <= doubt for each in meanings.values())
        }
        mapped_roles = {role_named(role) for role in self._mapping}
        if all(role in mapped_roles or (role, "") in known for role in roles):
            return (DEFAULT_JOINT,)
        complete = [
            next(iter(meanings.values())).joint
            for (role, key), meanings in self._meanings.items()
            if role == "position" and all((other, key) in known for other in roles)
        ]
        if all(joint.isdecimal() for joint in complete):
            complete.sort(key=int)
        return tuple(complete)

    def columns(self, joints: Sequence[str]) -> list[Column]:
        """The time, then every position, every velocity if there is any, and every torque."""
        mapped = self._by_role_and_joint(joints)
        labels = {label for joint in joints for label in self._labels(joint, joints, "velocity")}
        has_velocity = any(role == "velocity" for role, _ in mapped) or any(
            role == "velocity" and (key.isdecimal() or key in labels)
            for role, key in self._meanings
        )
        roles = _QUANTITIES if has_velocity else _NEEDED
        wanted = [("time", "")] + [(role, joint) for role in roles for joint in joints]
        columns: dict[int, Column] = {}
        for role, joint in wanted:
            option = f"{role}:{plain(joint)}" if joint and len(joints) > 1 else role
            column = mapped.get((role, joint)) or self._found(role, joint, joints, option)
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

    def _numbers(self, name: str) -> list[int]:
        """The columns that ``name`` numbers. A column that is called so comes first."""
        if not (self._numbered and is_numbered(name)):
            return []
        stem = Heading.parse(name).name
        if any(stem == heading.name for heading in self._headings):
            return []
        return column_indices(name, len(self._headings))

    def _by_role_and_joint(self, joints: Sequence[str]) -> dict[tuple[str, str], Column]:
        result = {}
        for option, name in self._mapping.items():
            word, _, label = option.partition(":")
            role, start = role_named(word), f"--column {plain(option)}"
            if role is None or (role == "time" and label):
                raise RecordingError(f"{start} is not a role. The roles are {', '.join(ROLES)}.")
            owners = [joint for joint in joints if not label or name_key(joint) == name_key(label)]
            owners, numbers = [""] if role == "time" else owners, self._numbers(name)
            if numbers and owners and len(numbers) != len(owners):
                wanted = f"one for each of {listed(owners)}" if len(owners) > 1 else "one"
                raise RecordingError(f"{start} numbers {len(numbers)} column(s), not {wanted}.")
            if len(owners) != (len(numbers) or 1):
                raise RecordingError(f"{start} must be {role}:JOINT, with one of {listed(joints)}.")
            for owner, index in zip(owners, numbers or [self._only(name)], strict=True):
                if (role, owner) in result:
                    raise RecordingError(f"{start} names a column that another --column has named.")
                heading = self._headings[index]
                unit = Heading.parse(name).unit or heading.unit_as(role)
                result[role, owner] = Column.of(index, heading, role, unit, option)
        return result

    def _only(self, name: str) -> int:
        indices = self._called(name)
        if len(indices) != 1:
            cause = "several columns are" if indices else "no column is"
            raise RecordingError(f'{cause} called "{plain(name)}". {self._contents()}')
        return indices[0]

    def _labels(self, joint: str, joints: Sequence[str], role: str) -> list[str]:
        """What a heading may call the joint, the surest first."""
        labels = [name_key(joint)]
        if joint and len(joints) == 1:
            labels += ["", DEFAULT_JOINT]
        return labels + self._number_of(joint, joints, role) if joint else labels

    def _found(self, role: str, joint: str, joints: Sequence[str], option: str) -> Column:
        labels = self._labels(joint, joints, role)
        matches = [self._meanings.get((role, label), {}) for label in labels]
        ranked = (
            {index: each for index, each in match.items() if each.doubt == doubt}
            for doubt in range(LAST_RESORT + 1)
            for match in matches
        )
        match = next(filter(None, ranked), {})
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
        return Column.of(index, self._headings[index], role, meaning.unit)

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


def joints_by_count(count: int) -> tuple[str, ...]:
    """Names for joints that have none."""
    return (DEFAULT_JOINT,) if count == 1 else tuple(str(each + 1) for each in range(count))
