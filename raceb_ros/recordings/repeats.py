"""Find the states that a host read twice, because the robot had no new one yet."""

from collections.abc import Sequence

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.recordings.motion import Mask, Motion
from raceb_ros.samples import Sample

__all__ = ["RepeatFinder"]

# A state that stands for longer than both of these is a frozen driver, which the estimator judges.
_LONGEST_SECONDS, _LONGEST_STEPS = 0.025, 3.5
_MOST_IN_A_ROW = 100
_FAST, _SLOW = 1 / 4, (1 / 16, 1 / 64)  # shares of the top speed
_EVIDENCE = 3  # states that repeat at speed
_DISTINCT = 30  # A joint whose steps have fewer lengths may be moving count by count.


class RepeatFinder:
    """Finds none until a robot has stood still several times, briefly, while it was fast.

    From then on it also takes slower states, and at any speed those that repeat in every value.
    """

    def __init__(self) -> None:
        self._polled = False

    def __call__(self, states: Sequence[Sample], motion: Motion) -> Mask:
        """Which states repeat the one before."""
        repeats = np.zeros(len(states), dtype=bool)
        moves = np.diff(motion.position, axis=0)
        still: Mask = np.count_nonzero(moves, axis=1) == 0
        if still.all() or not still.any():
            return repeats
        steps = motion.steps()
        fast = steps.faster_than(_FAST)
        stands = np.cumsum(~still)  # For each step, the number of the position at which it ends.
        brief = still & _is_brief(motion.time, still)[stands]
        clear = _too_fast_to_stand(brief, fast, moves)
        self._polled |= len(np.unique(stands[clear & (steps.stamped > 0)])) >= _EVIDENCE
        if self._polled:
            for share in _SLOW:
                band = steps.faster_than(share) & ~steps.faster_than(4 * share)
                clear |= _too_fast_to_stand(brief, band, moves)
            repeats[1:] = clear
            for step in np.flatnonzero(brief & ~clear & (steps.speed > 0)).tolist():
                repeats[step + 1] = states[step + 1][1:] == states[step][1:]
        return repeats


def _is_brief(time: Vector, still: Mask) -> Mask:
    """For each position in turn, whether the next one came soon."""
    firsts = np.flatnonzero(np.r_[True, ~still])
    lasts = np.r_[firsts[1:] - 1, len(time) - 1]
    longest = max(_LONGEST_SECONDS, _LONGEST_STEPS * float(np.median(np.diff(time[firsts]))))
    brief: Mask = (time[lasts] - time[firsts] <= longest) & (lasts - firsts <= _MOST_IN_A_ROW)
    return brief


def _too_fast_to_stand(still: Mask, band: Mask, moves: Matrix) -> Mask:
    """The still steps in a band of speeds, if an encoder advances by many counts at those."""
    found = still & band
    lengths = (len(np.unique(np.abs(joint).round(10))) for joint in moves[band].T)
    return found if found.any() and max(lengths) >= _DISTINCT else np.zeros_like(found)
