"""What the values of `input_source` say about the torque that acted."""

from bisect import bisect
from collections import deque
from collections.abc import Sequence
from itertools import islice
from operator import itemgetter
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from raceb_ros.errors import SettingsError
from raceb_ros.estimation.drive_lag import DriveLag, lagging_joints
from raceb_ros.estimation.window import Torque
from raceb_ros.faults import Fault
from raceb_ros.inputs.gate import plausible
from raceb_ros.models.limits import joint_limits
from raceb_ros.numerics.arrays import Matrix, as_matrix
from raceb_ros.samples import NANOSECONDS, Command, Sample
from raceb_ros.settings import Settings

# Memory stays bounded even if stamps barely advance. A longer window is cut to this many samples.
MOST_SAMPLES = 50_000
_ROUNDING = 1e-9  # Of the torque limit: a mean this near to the commands agrees with them.


class TorqueSource(Protocol):
    """Bounds on the torque between samples."""

    def usable(self, sample: Sample) -> bool:
        """Whether the sample carries what this source needs."""

    def add_command(self, command: Command, newest: int) -> Fault | None:
        """Note a command. ``newest`` is the stamp of the latest state."""

    def restart(self) -> None:
        """Forget every command."""

    def known(self, stamps: NDArray[np.int64]) -> slice:
        """The samples between which the torque is bounded. Older commands may be dropped."""

    def torque(self, stamps: NDArray[np.int64], efforts: Sequence[Sequence[float]]) -> Torque:
        """The torque between those samples."""


def effort_torques(settings: Settings, efforts: ArrayLike) -> Matrix:
    """The torques that these values of ``JointState.effort`` stand for."""
    torques: Matrix = np.asarray(efforts, dtype=float) * settings.drives.effort_scale
    return torques - settings.drives.effort_offset


class MeasuredSource:
    """Each state reports a sample of the torque. What the line between two misses is part of d."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._limit = np.abs([limits.effort for limits in joint_limits(settings)]).max(axis=1)

    def usable(self, sample: Sample) -> bool:
        """Whether the sample has a finite effort for every joint."""
        return len(sample.effort) == len(self._limit) and plausible(sample.effort)

    def add_command(self, command: Command, newest: int) -> None:
        """Commands add nothing to measured efforts."""

    def restart(self) -> None:
        """Nothing is stored."""

    def known(self, stamps: NDArray[np.int64]) -> slice:
        """All samples."""
        return slice(0, len(stamps))

    def torque(self, stamps: NDArray[np.int64], efforts: Sequence[Sequence[float]]) -> Torque:
        """The means of those lines. With no limit given, no torque exceeds the largest sample."""
        samples = effort_torques(self._settings, efforts)
        mean, peak = (samples[1:] + samples[:-1]) / 2, np.abs(samples).max(axis=0)
        if self._settings.limits.effort:
            peak = np.maximum(peak, self._limit)
        zeros = np.zeros(mean.shape)
        return Torque(mean, zeros, zeros + peak, peak, on_stamps=True)


class EffortSource(MeasuredSource):
    """Each state reports the mean torque since the one before."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._held = not settings.limits.effort
        if self._held and settings.bounds.delay > 0 and settings.method == "certified":
            raise SettingsError(
                "limits.effort is not set. With bounds.delay above zero the torque changes between "
                "states, and the estimator needs a bound on it."
            )
        if self._held and lagging_joints(settings) and settings.method == "certified":
            raise SettingsError(
                "limits.effort is not set. With limits.effort_rate the torque changes between "
                "states, and the estimator needs a bound on it."
            )

    def torque(self, stamps: NDArray[np.int64], efforts: Sequence[Sequence[float]]) -> Torque:
        """The means as reported. With no limit given, the torque is constant between states."""
        mean = effort_torques(self._settings, efforts[1:])
        peak, zeros = np.abs(mean).max(axis=0), np.zeros(mean.shape)
        if self._held:
            return Torque(mean, zeros, zeros, peak)
        peak = np.maximum(peak, self._limit)
        return Torque(mean, zeros, zeros + peak, peak)


class CommandSource:
    """The torque is some recent command: each takes over within a known span of time.

    With `limits.effort_rate` it may also be on its way from an older one.
    """

    def __init__(self, settings: Settings) -> None:
        bounds = settings.bounds
        self._joint_count = len(settings.joints)
        self._rounding = round(bounds.stamp * NANOSECONDS)
        self._delay = round(bounds.delay * NANOSECONDS)
        self._period = round(bounds.period * NANOSECONDS)
        self._count: int | None = None
        # For each command: the earliest and the latest time at which it takes over, and its torque.
        self._commands: deque[tuple[int, int, Sequence[float]]] = deque(maxlen=MOST_SAMPLES)
        self._lag = DriveLag(settings, MOST_SAMPLES) if lagging_joints(settings) else None
        # The last window, and its envelope.
        self._stamps, self._bounds = np.empty(0, np.int64), np.empty((4, 0, self._joint_count))

    def usable(self, sample: Sample) -> bool:
        """Any sample: its effort is not read."""
        return True

    def add_command(self, command: Command, newest: int) -> Fault | None:
        """Note a command. After a bad or lost one, the torque is unknown until the next acts."""
        if len(command.torque) != self._joint_count or not plausible(command.torque):
            self.restart()
            return Fault.COMMAND_BAD
        fault = None
        if self._count is not None and command.number not in {None, self._count + 1}:
            self.restart()
            fault = Fault.COMMAND_LOST
        self._count = command.number
        stamp = newest if command.stamp is None else command.stamp
        # Topics do not keep each other's order, so a state found by arrival may be off by one.
        slack = self._rounding + (self._period + self._rounding if command.stamp is None else 0)
        earliest, latest = stamp - slack, stamp + self._delay + slack
        if self._commands:
            previous_earliest, previous_latest, _ = self._commands[-1]
            if latest < previous_earliest:
                self._commands.clear()
            else:
                earliest, latest = max(earliest, previous_earliest), max(latest, previous_latest)
        if not self._commands:  # The same stamps may come again, under other commands.
            self._stamps = self._stamps[:0]
        if self._lag is not None:
            self._lag.add(latest, command.torque, follows=bool(self._commands))
        self._commands.append((earliest, latest, command.torque))
        return fault

    def restart(self) -> None:
        """Forget every command."""
        self._commands.clear()
        self._count = None

    def known(self, stamps: NDArray[np.int64]) -> slice:
        """From when the first command must have acted, to when one not yet seen could act."""
        commands = self._commands
        while len(commands) > 1 and commands[1][1] <= stamps[0]:
            commands.popleft()
        if not commands:
            return slice(0, 0)
        first = int(np.searchsorted(stamps, commands[0][1]))
        return slice(first, int(np.searchsorted(stamps, commands[-1][0], side="right")))

    def torque(self, stamps: NDArray[np.int64], efforts: Sequence[Sequence[float]]) -> Torque:
        """No later command can act between known samples, so the last window's bounds stand."""
        first = int(self._stamps.searchsorted(stamps[0]))
        shared = self._stamps[first : first + len(stamps) - 1]
        count = max(len(shared) - 1, 0) if np.array_equal(shared, stamps[: len(shared)]) else 0
        parts = self._bounds[:, first : first + count], self._envelope(stamps[count:])
        self._stamps, self._bounds = stamps, np.concatenate(parts, axis=1)
        mean, error, swing, peaks = self._bounds
        return Torque(mean, error, swing, peaks.max(axis=0))

    def _envelope(self, stamps: NDArray[np.int64]) -> Matrix:
        """Each interval's mean, error, swing and peak, from the commands that may be acting."""
        replaced = bisect(self._commands, stamps[0], key=itemgetter(1)) - 1
        *times, torques = zip(*islice(self._commands, replaced, None), strict=True)
        earliest, latest = (np.fromiter(each, np.int64, len(torques)) for each in times)
        # Within a cell of this grid, the same commands may be acting throughout.
        grid = np.clip(np.concatenate([stamps, earliest, latest]), stamps[0], stamps[-1])
        grid.sort(kind="stable")  # It merges the three sorted runs, which np.unique would not.
        grid = grid[np.append(True, grid[1:] > grid[:-1])]
        oldest = np.searchsorted(latest, grid[:-1], side="right") - 1
        past_newest = np.searchsorted(earliest, grid[:-1], side="right")
        ranges = np.column_stack([oldest, past_newest]).ravel()
        padded = as_matrix((*torques, torques[-1]))
        low = np.minimum.reduceat(padded, ranges)[::2]
        high = np.maximum.reduceat(padded, ranges)[::2]
        mean_low, mean_high = low, high
        if self._lag is not None:
            self._lag.keep(len(self._commands))
            since = grid[:-1] - latest[oldest]
            below, above = self._lag.beyond(low, high, replaced + oldest, since, np.diff(grid))
            mean_low, mean_high = low - below.mean, high + above.mean
            low, high = low - below.most, high + above.most

        first_cells = np.searchsorted(grid, stamps[:-1])
        lengths, steps = np.diff(grid)[:, None], np.diff(stamps)[:, None]
        mean = np.add.reduceat(lengths * (mean_high + mean_low) / 2, first_cells) / steps
        error = np.add.reduceat(lengths * (mean_high - mean_low) / 2, first_cells) / steps
        low, high = np.minimum.reduceat(low, first_cells), np.maximum.reduceat(high, first_cells)
        return np.array([mean, error, (high - low) / 2, np.maximum(high, -low)])


class CommandedEffortSource(EffortSource):
    """The effort gives the torque's mean, and the commands how far it can swing about that."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._commands = CommandSource(settings)

    def add_command(self, command: Command, newest: int) -> None:
        """Note a command. A bad or lost one is no fault, since the torque limits stand in."""
        self._commands.add_command(command, newest)

    def restart(self) -> None:
        """Forget every command."""
        self._commands.restart()

    def torque(self, stamps: NDArray[np.int64], efforts: Sequence[Sequence[float]]) -> Torque:
        """The means as reported, and the commands' range if they explain every one of them."""
        measured, known = super().torque(stamps, efforts), self._commands.known(stamps)
        if known.stop - known.start < 2:
            return measured
        sent, between = self._commands.torque(stamps[known], ()), slice(known.start, known.stop - 1)
        apart = np.abs(measured.mean[between] - sent.mean) - sent.error
        if (apart <= _ROUNDING * measured.peak).all():
            measured.swing[between] = np.minimum(measured.swing[between], sent.swing)
        return measured


def reads_commands(settings: Settings) -> bool:
    """Whether commands are of any use to the estimator."""
    source = settings.input_source
    # Only the filter numbers its commands, so in shadow mode a lost one would go unnoticed.
    narrows_effort = settings.model == "arm" and not settings.filter.shadow
    return source == "command" or (source == "effort" and narrows_effort)


def torque_source(settings: Settings) -> TorqueSource:
    """The source that the settings ask for."""
    if settings.input_source == "effort":
        return (CommandedEffortSource if reads_commands(settings) else EffortSource)(settings)
    return (CommandSource if reads_commands(settings) else MeasuredSource)(settings)
