"""What a recording shows without a model: its timing, its noise and how far the joints move."""

from collections.abc import Iterable

import numpy as np

from raceb_ros.inputs.gate import plausible
from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.proposal.errors import UnsuitableError
from raceb_ros.proposal.noise import SPANS, integral, jumps, roughness, steepest, velocity_mismatch
from raceb_ros.proposal.scales import SPAN, factors
from raceb_ros.samples import NANOSECONDS, Command, Sample

PAUSE = 20
"""A step this many times the usual one is a pause in the recording, not the robot's period."""

LONGEST = 3600.0
"""Seconds. The fit holds every regression row in memory."""

_BLOCK = 5000
_OVERLAP = max(SPANS)


class Survey:
    """Reads the events once, a block at a time. Arrays have one value per joint."""

    def __init__(self, events: Iterable[Sample | Command], joint_count: int) -> None:
        self.duration = 0.0
        """Seconds of unbroken samples."""
        self.longest_step = 0.0
        self.longest_pause = 0.0
        self.position_noise = np.zeros(joint_count)
        self.saw_torque = False
        self.top_speed = np.zeros(joint_count)
        self.acceleration = np.zeros(joint_count)
        """The largest change of velocity in a step, over that step or the usual one."""
        self.largest_jump = 0.0
        self._moves = [np.zeros((0, 2, joint_count))]
        self._roughness, self._mismatch = np.zeros(joint_count), np.zeros(joint_count)
        self._lowest, self._highest = np.full(joint_count, np.inf), np.full(joint_count, -np.inf)
        block: list[Sample] = []
        seen = 0
        for event in events:
            if not self.saw_torque:
                torque = event.effort if isinstance(event, Sample) else event.torque
                self.saw_torque = any(torque) and plausible(torque)
            if isinstance(event, Sample) and _follows(event, block):
                block.append(event)
                if len(block) == _BLOCK:
                    self._add_block(block, seen)
                    block, seen = block[-_OVERLAP:], _OVERLAP - 1
        self._add_block(block, seen)

    @property
    def velocity_noise(self) -> Vector:
        """The velocity's roughness, plus its disagreement with the position."""
        return self._roughness + self._mismatch

    @property
    def travel(self) -> Vector:
        """The width of the range that each joint covers."""
        width: Vector = self._highest - self._lowest
        return width

    @property
    def velocity_factors(self) -> Vector:
        """The velocity over the rate at which the position changes, or NaN if it is unrelated."""
        moves = np.concatenate(self._moves)
        return factors(moves[:, 0], moves[:, 1])

    def _add_block(self, block: list[Sample], seen: int) -> None:
        """Take in ``block``, whose first ``seen`` steps were in the last one too."""
        time = np.array([(sample.stamp - block[0].stamp) / NANOSECONDS for sample in block])
        steps = np.diff(time)
        if not (steps > 0).any():
            return
        position = np.array([sample.position for sample in block])
        velocity = np.array([sample.velocity for sample in block])
        self._lowest = np.minimum(self._lowest, position.min(axis=0))
        self._highest = np.maximum(self._highest, position.max(axis=0))
        self.top_speed = np.maximum(self.top_speed, np.abs(velocity).max(axis=0))
        # The upper quartile, since stamps that are taken on arrival may come in bursts.
        paused = steps > PAUSE * np.quantile(steps[steps > 0], 0.75, method="lower")
        regular = (steps > 0) & ~paused
        self.duration += float(steps[seen:] @ regular[seen:])
        if self.duration > LONGEST:
            raise UnsuitableError(
                f"is too long: it has over {LONGEST:,.0f} s of states. Use a part of it or, if it "
                'is shorter than that, state the unit of its time, as in "time [ms]".'
            )
        self.longest_step = max(self.longest_step, float(steps[regular].max()))
        self.longest_pause = max(self.longest_pause, float(steps.max(initial=0, where=paused)))
        for run in np.split(np.arange(len(time)), np.flatnonzero(~regular) + 1):
            if len(run) >= 5:
                noise = np.maximum(self.position_noise, roughness(time[run], position[run]))
                mismatch = velocity_mismatch(time[run], position[run], velocity[run], noise)
                self.position_noise = noise
                self._mismatch = np.maximum(self._mismatch, mismatch)
                self._roughness = np.maximum(self._roughness, roughness(time[run], velocity[run]))
                self.acceleration = np.maximum(
                    self.acceleration, steepest(time[run], velocity[run])
                )
                found = jumps(time[run], position[run], velocity[run])
                self.largest_jump = float(found.max(initial=self.largest_jump))
                self._moves.append(_moves(time[run], position[run], velocity[run]))


def _moves(time: Vector, position: Matrix, velocity: Matrix) -> Matrix:
    """How far each joint goes in each `SPAN`: by its velocity, and by its position."""
    marks = np.unique((time - time[0]) // SPAN, return_index=True)[1]
    return np.diff(np.stack([integral(time, velocity), position], axis=1)[marks], axis=0)


def _follows(sample: Sample, block: list[Sample]) -> bool:
    """Whether the sample is finite and has a stamp of its own."""
    stamped = not block or sample.stamp not in (block[-1].stamp, min(block[-1].stamp, 0))
    return stamped and plausible(sample.position) and plausible(sample.velocity)
