"""Undo what a host did to a robot's states: read some twice, and stamp them on arrival."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, compress, pairwise

import numpy as np

from raceb_ros.inputs.gate import LARGEST
from raceb_ros.numerics.arrays import Vector
from raceb_ros.recordings.blocks import blocks_with_next
from raceb_ros.recordings.motion import Mask, Motion, Steps
from raceb_ros.recordings.recording import Event, ReadOptions, lost_state
from raceb_ros.recordings.repeats import RepeatFinder
from raceb_ros.recordings.ticks import find_tick, tick_times
from raceb_ros.samples import NANOSECONDS, Command, Sample

__all__ = ["Retiming"]

_BEHIND = 200  # states of the block before, which join two blocks up
_GLANCE = 128  # steps that are looked at if the stamps are even
_BACK, _FORWARD = -0.05, 0.5  # seconds. A step beyond these is another clock, or another run.
_TWO_STEPS = 1.75


class Retiming:
    """One pass over a recording. A stream that shows neither flaw passes as it is."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._find_repeats = RepeatFinder()
        self._tick: float | None = None
        self._behind: list[Sample] = []
        self._last_shift = 0.0
        self._latest: Sample | None = None  # The last state passed on, with its new stamp.
        self._earlier: dict[int, int] = {}  # The new stamps of the block before, by the old ones.
        self._states = self._repeats = self._restamped = self._holes = 0
        self._squares = self._largest = 0.0

    def __call__(self, events: Iterable[Event]) -> Iterator[Event]:
        """The events without repeats, and with the robot's own times."""
        return chain.from_iterable(self._mended(*pair) for pair in blocks_with_next(events))

    def notes(self) -> list[str]:
        """What was done so far."""
        lines = []
        if self._repeats:
            lines.append(
                f"{self._repeats:,} of {self._states:,} states repeat the one before while the "
                "robot moves, and were dropped. The live driver must publish each state only once."
            )
        if self._restamped and self._tick:
            usual = (self._squares / self._restamped) ** 0.5
            lines.append(
                f"The stamps jitter, but the motion keeps to a tick of {self._tick * 1e3:.3g} ms. "
                f"{self._restamped:,} states were moved onto it, by {usual * 1e3:.2g} ms rms and "
                f"at most {self._largest * 1e3:.2g} ms. The live driver must stamp as well, or "
                "bounds.stamp must cover that."
            )
            if self._options.torque_is_command:
                lines[-1] += " bounds.delay counts from the tick."
        if self._holes:
            lines.append(
                f"The host missed states in {self._holes:,} places. Their effort is unknown, so no "
                "row spans one. If the effort is a sample, use input_source: measured."
            )
        if lines:
            lines[-1] += " --as-recorded turns these repairs off."
        return lines

    def _mended(self, block: list[Event], ahead: list[Event]) -> Iterable[Event]:
        own = [event for event in block if type(event) is Sample]
        self._states += len(own)
        states = [*self._behind, *own, *(event for event in ahead if type(event) is Sample)]
        start, end = len(self._behind), len(self._behind) + len(own)
        if not own or (self._tick is None and not self._repeats and _looks_clean(states)):
            return self._unchanged(block, own)
        motion = Motion.of(states)
        sound = (np.abs(motion.position) < LARGEST) & (np.abs(motion.velocity) < LARGEST)
        if not sound.all():
            usable: Mask = np.count_nonzero(~sound, axis=1) == 0
            start, end = int(usable[:start].sum()), int(usable[:end].sum())
            states, motion = list(compress(states, usable)), motion.at(usable)
        if start == end:
            return self._unchanged(block, [])
        repeats = self._find_repeats(states, motion)
        repeats[:start] = False
        if self._latest is None and repeats[1:2].any():
            repeats = _keeping_the_last_copy(repeats)
        kept = ~repeats
        shifts = self._shifts(motion.at(kept), start, int(kept[:end].sum()))
        if not repeats[:end].any() and not shifts.any():
            return self._unchanged(block, states[start:end])
        self._behind = list(compress(states[:end], kept))[-_BEHIND:]
        offsets = np.rint(shifts * NANOSECONDS).astype(np.int64).tolist()
        new = [state[0] + by for state, by in zip(compress(states, kept), offsets, strict=True)]
        stamps = [new[index] for index in np.maximum(np.cumsum(kept) - 1, 0).tolist()]
        usual = np.quantile(np.diff(motion.time[kept] + shifts), 0.1) if len(new) > 1 else 0.0
        rest = slice(start, None)
        longest = _TWO_STEPS * float(usual) * NANOSECONDS
        return self._rewritten(block, states[rest], stamps[rest], repeats[rest], longest)

    def _unchanged(self, block: list[Event], states: list[Sample]) -> list[Event]:
        if states:
            self._behind = (self._behind + states[-_BEHIND:])[-_BEHIND:]
            self._latest, self._last_shift = states[-1], 0.0
        earlier, self._earlier = self._earlier, {}
        return [_answering(event, earlier) for event in block] if earlier else block

    def _shifts(self, motion: Motion, start: int, end: int) -> Vector:
        """What to add to each stamp. The states from ``start`` to ``end`` are passed on next."""
        shifts, steps = np.zeros(len(motion.time)), motion.steps()
        self._tick = self._tick or find_tick(steps)
        if self._tick is None or start == end:
            return shifts
        breaks = np.flatnonzero((steps.stamped < _BACK) | (steps.stamped > _FORWARD)) + 1
        for first, past in pairwise([0, *breaks.tolist(), len(shifts)]):
            part = motion.at(slice(first, past))
            if (times := tick_times(part, self._tick)) is None:
                continue
            shifts[first:past] = times - part.time
            if first < start < past and self._last_shift:  # Ease into this block's fit.
                seam = self._last_shift - shifts[start - 1]
                ease = np.interp(np.arange(start, past), [start - 1, end], [seam, 0.0])
                shifts[start:past] += ease
        moved = shifts[start:end]
        self._last_shift = float(moved[-1])
        self._restamped += int(np.count_nonzero(moved))
        self._squares += float(moved @ moved)
        self._largest = max(self._largest, float(np.abs(moved).max()))
        return shifts

    def _rewritten(
        self,
        block: list[Event],
        states: list[Sample],
        stamps: list[int],
        repeats: Mask,
        longest: float,
    ) -> Iterator[Event]:
        """The block with new stamps. A command keeps to its state, or to the one repeated."""
        by_old = {state[0]: stamp for state, stamp in zip(states, stamps, strict=True)}
        answers, self._earlier = self._earlier | by_old, by_old
        is_mean = not (self._options.torque_is_command or self._options.torque_is_sampled)
        pending = zip(states, stamps, repeats.tolist(), strict=True)
        state, stamp, is_repeat = next(pending)
        for event in block:
            if event is not state:
                yield _answering(event, answers)
                continue
            answers[state[0]] = stamp  # A host may give several states one stamp.
            if is_repeat:
                self._repeats += 1
            else:
                if is_mean and self._latest and stamp - self._latest[0] > longest:
                    self._holes += 1
                    yield lost_state(self._latest)
                self._latest = Sample(stamp, *state[1:])
                yield self._latest
            state, stamp, is_repeat = next(pending, (Sample(0, (), ()), 0, False))


def _keeping_the_last_copy(repeats: Mask) -> Mask:
    """The first state may have waited for the robot to start, so its first stamp means nothing."""
    copies = int(np.argmin(np.r_[repeats[1:], False]))
    moved = repeats.copy()
    moved[0], moved[copies] = True, False
    return moved


def _answering(event: Event, stamps: dict[int, int]) -> Event:
    if isinstance(event, Command) and event.stamp is not None:
        return Command(stamps.get(event.stamp, event.stamp), event.torque, event.number)
    return event


def _looks_clean(states: Sequence[Sample]) -> bool:
    """Whether the stamps are even, and a glance at the motion finds nothing against them."""
    stride = len(states) // _GLANCE
    if stride < 4:
        return False
    steps = np.diff(np.fromiter([state[0] for state in states], np.int64))
    if steps.max() > 1.01 * steps.min():
        return False
    if any(a[1] == b[1] and any(b[2]) for a, b in pairwise(states)):
        return False
    pairs = zip(states[::stride], states[1::stride], strict=False)
    motion = Motion.of(list(chain.from_iterable(pairs)))
    if not (np.abs(motion.position).max() < LARGEST and np.abs(motion.velocity).max() < LARGEST):
        return False
    return find_tick(Steps(*(each[::2] for each in motion.steps()))) is None
