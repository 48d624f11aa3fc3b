"""What the tests and the benchmark ask of a cell."""

from typing import Any, NamedTuple

import numpy as np

from benchmark.ros2_control.cell import Cell
from benchmark.ros2_control.hardware import TRUTH
from raceb_ros.models.loading import load_robot
from raceb_ros.nodes.plumbing.messages import to_stamp

SECOND = 10**9
LIMITS = load_robot(TRUTH).settings.limits
HOME = TRUTH.sim.position
WORK = (HOME, (1.1, -0.4, 0.0, -0.8), (0.0, 0.6, 1.0, 0.6), HOME)
"""At 1.4 s a move, the fastest joint takes 60% of its speed limit."""
_MOVE = 1.4


class Stop(NamedTuple):
    """What followed when the filter stopped, with the arm at half of a speed limit."""

    speed: float
    """The largest share of a speed limit, at the last state that the filter answered."""
    reaction: float
    """Seconds from the last state that the filter answered until the guard braked."""
    travel: float
    drift: float
    """The most that a joint moved in the last half second."""


def protect(cell: Cell, *arguments: str) -> None:
    """Launch the chain, and return once the filter certifies and the controller has settled."""
    cell.statuses.clear()
    cell.launch("controller:=arm_controller", "shadow:=false", *arguments)
    cell.wait_until(lambda: cell.statuses)
    cell.prioritise()
    cell.wait_until(lambda: cell.statuses[-1].certified and cell.estimates)
    cell.run_until(cell.stamp() + 2 * SECOND)


def go_home(cell: Cell, *, answered: bool = True) -> None:
    """A controller holds the pose that it finds, and the arm has sagged a little by then."""
    start = cell.follow([cell.since(cell.stamp())[0], HOME], 1.0)
    cell.run_until(start + 2 * SECOND, answered=answered)


def work(cell: Cell, *, answered: bool = True) -> tuple[int, Any]:
    """The start of a safe trajectory, and the positions along it at every 2 ms."""
    go_home(cell, answered=answered)
    start, duration = cell.follow(WORK, _MOVE), (len(WORK) - 1) * _MOVE
    cell.run_until(start + round(duration * SECOND), answered=answered)
    path = cell.since(start)
    times = [(to_stamp(each.header.stamp) - start) / SECOND for each in cell.states[-len(path) :]]
    grid = np.arange(0, duration, 0.002)
    return start, np.transpose([np.interp(grid, times, joint) for joint in path.T])


def unfiltered_work(cell: Cell) -> Any:
    """The positions of `work` with neither guard nor filter."""
    cell.bring_up(guarded=False)
    cell.run_until(cell.stamp() + 2 * SECOND, answered=False)
    return work(cell, answered=False)[1]


def kept_limits(cell: Cell) -> bool:
    """Whether every state so far was within the position and the speed limits."""
    position, speed = cell.since(0), np.abs(cell.since(0, "velocity"))
    inside = (position > LIMITS.position_min) & (position < LIMITS.position_max)
    return bool(inside.all() and (speed < LIMITS.velocity).all())


def kept_theta(cell: Cell) -> bool:
    """Whether every set so far held the true parameters, and none was falsified."""
    theta = np.array(TRUTH.sim.theta)
    return bool(cell.estimates) and all(
        (each.lower <= theta).all() and (theta <= each.upper).all() and not each.falsifications
        for each in cell.estimates
    )


def overridden_share(cell: Cell, start: int) -> float:
    """Of the states since ``start``, those that follow a hold or a late command."""
    later = (each.header for each in cell.states if to_stamp(each.header.stamp) >= start)
    return float(np.mean([bool(header.frame_id) for header in later]))


def certified_share(cell: Cell, start: int) -> float:
    """Of the time since ``start``. A status is published on every change."""
    stamps = np.array([to_stamp(each.header.stamp) for each in cell.statuses]).clip(start)
    lasted = np.diff(np.maximum.accumulate(stamps))
    return float(lasted @ [each.certified for each in cell.statuses[:-1]] / lasted.sum())


def through_a_limit(cell: Cell) -> float:
    """How near the elbow comes to its limit, on a trajectory to 0.6 rad beyond it."""
    beyond = [*HOME[:2], LIMITS.position_max[2] + 0.6, HOME[3]]
    start = cell.follow([HOME, beyond], 2.5)
    cell.run_until(start + 3 * SECOND)
    return float(LIMITS.position_max[2] - cell.since(start)[:, 2].max())


def stop_the_filter(cell: Cell, signal: int) -> Stop:
    """Send the filter a signal in the middle of a move, and watch for 2 s."""
    go_home(cell)
    cell.run_until(start := cell.follow(WORK, _MOVE))
    while np.abs(np.divide(cell.states[-1].velocity, LIMITS.velocity)).max() < 0.5:
        if cell.stamp() > start + len(WORK) * _MOVE * SECOND:
            raise TimeoutError("the arm never reached half speed. Is bounds.delay too short?")
        cell.run_until(cell.stamp() + SECOND // 100)
    cell.signal_filter(signal)
    signalled = cell.stamp()
    cell.run_until(cell.now() + 2 * SECOND, answered=False)
    last = max(signalled, cell.last_answered())
    held = (each for each in cell.states if each.header.frame_id)
    braked = next(stamp for each in held if (stamp := to_stamp(each.header.stamp)) > last)
    path, end = cell.since(last), cell.since(cell.stamp() - SECOND // 2)
    speed = np.abs(cell.since(last, "velocity")[0] / LIMITS.velocity).max()
    return Stop(
        speed, (braked - last) / SECOND, np.abs(path - path[0]).max(), np.ptp(end, axis=0).max()
    )
