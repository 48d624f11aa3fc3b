"""The record of a simulated run."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raceb_ros.models.limits import joint_limits
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.samples import NANOSECONDS
from raceb_ros.sets import ParameterSet, Zonotope
from raceb_ros.settings import Settings
from raceb_ros.simulation.rig import Rig

_SERIES = (
    "time", "position", "velocity", "nominal", "command",
    "set_time", "lower", "upper", "holds", "doubted",
)  # fmt: skip


def _nothing() -> Any:
    return np.empty(0)


@dataclass(frozen=True)
class Trace:
    """True states and commands at each step, and the sets at each update.

    A field with a default is empty where the run or the file does not have it.
    """

    theta: Vector
    lowest: Vector
    """The least of each position, then of each velocity, between samples too."""
    highest: Vector
    time: Vector
    position: Matrix
    velocity: Matrix
    nominal: Matrix
    command: Matrix
    set_time: Vector
    lower: Matrix
    upper: Matrix
    holds: Vector
    """1 where the set held the true θ, and 0 where it did not."""
    doubted: Vector
    certified: Vector = field(default_factory=_nothing)
    """1 at each step for which the filter's last word was `certified`."""
    path: Matrix = field(default_factory=_nothing)
    """The positions that safe work aimed at, for as many steps as it lasted."""
    lag: Vector = field(default_factory=_nothing)
    """On the wall clock: seconds from each state's stamp until the plant had published it."""
    round_trip: Vector = field(default_factory=_nothing)
    """On the wall clock: seconds from each state's stamp until its command came, or NaN."""
    status_time: Vector = field(default_factory=_nothing)
    """On the wall clock: the time of the state at which each ``status_reason`` began."""
    status_reason: NDArray[np.str_] = field(default_factory=_nothing)

    def excess(self, settings: Settings) -> float:
        """How far the worst position or velocity went past its limit. Negative if none did."""
        limits = joint_limits(settings)
        low, high = np.transpose(
            [each.position for each in limits] + [each.velocity for each in limits]
        )
        return float(max((self.highest - high).max(), (low - self.lowest).max()))

    def top_speeds(self, settings: Settings) -> Vector:
        """Each joint's top speed as a share of its limit that way. It is 0 without a limit."""
        low, high = np.transpose([each.velocity for each in joint_limits(settings)])
        count = len(low)
        shares: Vector = np.maximum(self.highest[count:] / high, self.lowest[count:] / low)
        return shares

    def save(self, path: Path) -> None:
        """Write the trace as NumPy arrays."""
        with path.open("wb") as file:
            np.savez(file, **{each.name: getattr(self, each.name) for each in fields(self)})

    @classmethod
    def load(cls, path: Path) -> "Trace":
        """Read what `save` wrote."""
        with np.load(path) as arrays:
            return cls(**arrays)


class Recorder:
    """Builds a trace as a rig runs.

    On the ``wall_clock`` it also keeps the timing, and leaves all slow work until the end.
    """

    def __init__(self, rig: Rig, *, wall_clock: bool = False) -> None:
        self._rig, self._wall_clock = rig, wall_clock
        self._start = rig.stamp - round(rig.time * NANOSECONDS)
        self._series: dict[str, list[Any]] = defaultdict(list)
        self._statuses: list[tuple[int, bool, str]] = []
        self._published: dict[int, int] = {}
        self._answered: dict[int, int] = {}
        self._untested: list[tuple[ParameterSet, Vector]] = []
        self._known_to_hold: tuple[bytes, ...] = ()

    def add_step(self, nominal: Sequence[float], command: Sequence[float]) -> None:
        """Note the rig's state, and the commands that answer it."""
        rig, plant = self._rig, self._rig.scenario.plant
        # The garbage collector stops visiting a tuple of floats, but never a list.
        self._add(stamp=rig.stamp, time=rig.time, nominal=tuple(nominal), command=tuple(command))
        self._add(position=tuple(plant.position), velocity=tuple(plant.velocity))

    def add_set(self, parameters: ParameterSet) -> None:
        """Note a set, and whether it holds the scenario's θ."""
        box = parameters.box
        self._add(set_time=self._rig.time, lower=box.lower, upper=box.upper)
        self._add(doubted=bool(parameters.doubt))
        self._untested.append((parameters, self._rig.scenario.theta.copy()))
        if not self._wall_clock:
            self._test_sets()

    def add_status(self, stamp: int, certified: bool, reason: str = "") -> None:
        """Note what the filter says of the state at ``stamp``, and of later ones until further."""
        if not self._statuses or self._statuses[-1][1:] != (certified, reason):
            self._statuses.append((stamp, certified, reason))

    def add_publication(self, stamp: int, now: int) -> None:
        """Note when the state at ``stamp`` went out."""
        self._published[stamp] = now

    def add_answer(self, stamp: int, now: int) -> None:
        """Note when the command for the state at ``stamp`` came."""
        self._answered.setdefault(stamp, now)

    def trace(self) -> Trace:
        """The run so far."""
        self._test_sets()
        scenario, extent, stamps = self._rig.scenario, self._rig.extent(), self._series["stamp"]
        arrays: dict[str, Any] = {name: np.array(self._series[name], float) for name in _SERIES}
        if work := scenario.work:
            times = self._series["time"]
            arrays["path"] = np.array([work.path(time) for time in times if time < work.duration])
        if self._statuses:
            since, certified, reasons = zip(*self._statuses, strict=True)
            arrays["certified"] = np.r_[0.0, certified][np.searchsorted(since, stamps, "right")]
            if self._wall_clock:
                arrays["status_time"] = np.maximum(np.array(since) - self._start, 0) / NANOSECONDS
                arrays["status_reason"] = np.array(reasons)
        if self._wall_clock:
            for name, events in (("lag", self._published), ("round_trip", self._answered)):
                spans = [events[stamp] - stamp if stamp in events else np.nan for stamp in stamps]
                arrays[name] = np.array(spans) / NANOSECONDS
        return Trace(scenario.theta, extent.lower, extent.upper, **arrays)

    def _test_sets(self) -> None:
        for parameters, theta in self._untested:
            self._add(holds=parameters.box.contains(theta) and self._in(parameters.zonotope, theta))
        self._untested.clear()

    def _in(self, zonotope: Zonotope, theta: Vector) -> bool:
        """Membership takes a linear program, and most updates leave the set as it was."""
        question = tuple(each.tobytes() for each in (zonotope.center, zonotope.generators, theta))
        if question != self._known_to_hold and not zonotope.contains(theta):
            return False
        self._known_to_hold = question
        return True

    def _add(self, **values: object) -> None:
        for name, value in values.items():
            self._series[name].append(value)
