"""Recover the ticks at which a robot sampled its states, from a host's stamps and the motion.

A state only ever moves by a whole number of ticks, so position noise cannot pass for time.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from raceb_ros.numerics.arrays import Vector
from raceb_ros.recordings.motion import Mask, Motion, Steps

__all__ = ["find_tick", "tick_times"]

_MOST_TICKS = 10  # in the usual step
_SEARCHED = 400  # steps
_ON_TICK = 0.25  # ticks
_FITTING = 0.97  # the share of the fast steps that must be on a tick
_LEAST_LATE = 10  # stamps
_ANCHOR = 16  # This many steps in a row, each of a sure number of ticks, tie the two clocks.
_REACH = 200  # states from an anchor. Farther off, the robot rests and the stamps do no harm.
_MEDIAN_OF = 9


def find_tick(steps: Steps) -> float | None:
    """The robot's period, if its motion keeps to one and the stamps clearly do not."""
    fast = steps.faster_than(0.5)
    shown, stamped = steps.shown[fast], steps.stamped[fast]
    if not len(shown) or not (found := _period_of(shown[:: 1 + len(shown) // _SEARCHED])):
        return None
    tick, scatter = found
    counts = np.rint(shown / tick)
    fits = (np.abs(shown - counts * tick) <= scatter) & (counts > 0)
    if not fits.any():
        return None
    by_stamps = stamped[fits].sum() / counts[fits].sum()
    jitter = np.abs(stamped - counts * by_stamps)[fits]
    late = int(np.sum(jitter > max(3 * scatter, 0.02 * tick)))
    is_clear = late >= max(_LEAST_LATE, int(np.sum(~fits)))
    return tick if is_clear and 0.8 < by_stamps / tick < 1.25 else None


def tick_times(motion: Motion, tick: float) -> Vector | None:
    """The states' rising times, on the host's clock at its mean latency.

    ``None`` if the motion does not show them, or agrees no better with them than with the stamps.
    """
    steps, time = motion.steps(), motion.time
    counts = np.rint(steps.shown / tick)
    links = _anchoring(steps, counts, tick)
    anchored = np.r_[links, False] | np.r_[False, links]
    if not anchored.any():
        return None
    own = np.r_[0, np.cumsum(counts * links)][anchored]
    runs = np.cumsum(np.r_[True, ~links][anchored]) - 1
    own = _chained(time[anchored], own, runs)
    period, origin = np.polyfit(own, time[anchored], 1)
    numbers = _filled(np.rint((time - origin) / period), anchored, own)
    near = np.convolve(anchored, np.ones(2 * _REACH + 1))[_REACH:-_REACH] > 0
    times = _rising(np.where(near, origin + period * numbers, time), anchored)
    before, after = (
        np.square(steps.speed * (steps.shown - np.diff(each))).sum() for each in (time, times)
    )
    return times if after < before else None


def _period_of(shown: Vector) -> tuple[float, float] | None:
    """The longest time of which nearly all steps are multiples, and their scatter about those."""
    usual = np.sort(shown)[len(shown) // 2]
    if usual <= 0:
        return None
    fitting = []
    for ticks in range(1, _MOST_TICKS + 1):
        counts = np.maximum(np.rint(shown * (ticks / usual)), 1)
        tick = float(np.sort(shown / counts)[len(shown) // 2])
        scatter = float(np.sort(np.abs(shown - counts * tick))[int(_FITTING * len(shown))])
        if scatter < _ON_TICK * tick:
            fitting.append((tick, scatter))
    least = min((scatter for _, scatter in fitting), default=0.0)
    return next((each for each in fitting if each[1] <= 1.5 * least + 0.01 * each[0]), None)


def _anchoring(steps: Steps, counts: Vector, tick: float) -> Mask:
    """The steps whose count of ticks is sure, in long runs that the stamps roughly bear out."""
    fast, off = steps.faster_than(0.5), np.abs(steps.shown - counts * tick)
    if not fast.any():
        return fast
    noise = np.quantile((off * steps.speed)[fast], _FITTING)
    length = np.maximum(counts / max(float(np.median(counts[fast])), 1.0), 1)
    sure = (counts > 0) & (off < _ON_TICK * tick) & (steps.speed * tick > 2 * noise * length)
    runs = np.cumsum(~sure)
    size, ticks, stamped = (np.bincount(runs, sure * each) for each in (1, counts, steps.stamped))
    holds = (size >= _ANCHOR) & (np.abs(stamped - ticks * tick) < 0.25 * ticks * tick)
    links: Mask = sure & holds[runs]
    return links


def _chained(time: Vector, numbers: Vector, runs: NDArray[np.int64]) -> Vector:
    """Number the ticks across runs. The mean of a run's stamps is free of most of their jitter."""
    size = np.bincount(runs)
    mean_time, mean_number = np.bincount(runs, time) / size, np.bincount(runs, numbers) / size
    spread = numbers - mean_number[runs]
    period = spread @ (time - mean_time[runs]) / (spread @ spread)
    between = np.maximum(np.rint(np.diff(mean_time) / period - np.diff(mean_number)), 1)
    chained: Vector = numbers + np.r_[0, np.cumsum(between)][runs]
    return chained


def _filled(nearest: Vector, anchored: Mask, own: Vector) -> Vector:
    """Every state's tick. The ticks missed so far can only grow, which a running median keeps."""
    index = np.arange(len(nearest))
    missed = nearest - index
    missed[anchored] = own - index[anchored]
    padded = np.pad(missed, _MEDIAN_OF // 2, mode="edge")
    loose = ~anchored
    missed[loose] = np.median(sliding_window_view(padded, _MEDIAN_OF)[loose], axis=1)
    numbers: Vector = missed + index
    return numbers


def _rising(times: Vector, anchored: Mask) -> Vector:
    """Spread the states that are out of order evenly between those that are not."""
    ceiling = np.minimum.accumulate(np.where(anchored, times, np.inf)[::-1])[::-1]
    trusted = np.where(anchored | (times < ceiling), times, -np.inf)
    ordered = trusted > np.r_[-np.inf, np.maximum.accumulate(trusted)[:-1]]
    index = np.arange(len(times))
    known = index[ordered]
    beyond = index - np.clip(index, known[0], known[-1])
    rising: Vector = np.interp(index, known, times[ordered]) + 1e-6 * beyond
    return rising
