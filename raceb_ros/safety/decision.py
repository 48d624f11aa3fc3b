"""What a guard proposes and what the filter decides."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple, Protocol, runtime_checkable

from raceb_ros.faults import Fault
from raceb_ros.samples import Sample
from raceb_ros.sets import ParameterSet


class FilterState(IntEnum):
    """The values of ``FilterStatus.state``."""

    WAITING = 0
    PASSING = 1
    FILTERING = 2
    RECOVERING = 3
    INFEASIBLE = 4
    FALLBACK = 5


class Decision(NamedTuple):
    """The command for the state at ``stamp``, and the fields of its ``FilterStatus``."""

    stamp: int
    command: Sequence[float]
    state: FilterState
    certified: bool
    reasons: tuple[str, ...]
    nominal: Sequence[float]
    margin: Sequence[float]


class Findings(NamedTuple):
    """Lines for the user. A warning does not stop the filter, but it weakens the promise."""

    notes: list[str]
    warnings: list[str]


class Shares(NamedTuple):
    """How much of each joint's limits a controller can use, from 0 to 1. No limit counts as 1."""

    speed: tuple[float, ...]
    range: tuple[float, ...]
    certifiable: bool
    """False if nothing can be certified."""


# A command, each barrier's value, and why the command is not proven safe, if it is not.
Protection = tuple[tuple[float, ...], Sequence[float], Fault | None]


class Guard(Protocol):
    """One method's way from a state and a nominal command to a safe command."""

    caveat: str
    """Why this guard can never certify. Empty if it can."""

    def use(self, parameters: ParameterSet) -> None:
        """Rely on this set from now on."""

    def restart(self) -> None:
        """Assume nothing about the commands sent so far."""

    def distrust(self) -> None:
        """Forget what was proven about the state. No command changes because of it."""

    def protect(self, sample: Sample, nominal: Sequence[float]) -> Protection | None:
        """The safe command nearest to a nominal one that is within the torque limits.

        It is ``None`` if the commands sent cannot have led to this state. The next call then takes
        any state.
        """


@runtime_checkable
class PlanningGuard(Guard, Protocol):
    """A guard whose safe set depends on the set, and which has work to do between states."""

    @property
    def widening(self) -> bool:
        """Whether it still relies on an earlier set, while the robot slows down for a wider one."""

    @property
    def due(self) -> bool:
        """Whether `prepare` has work to do."""

    @property
    def obstruction(self) -> str:
        """Which link the last `protect` found too close to what. Empty if none."""

    def prepare(self) -> None:
        """Do now what the next `protect` would otherwise do first."""
