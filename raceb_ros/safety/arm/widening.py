"""Going from a set to a wider one no faster than the arm can slow down for it."""

import numpy as np

from raceb_ros.numerics.arrays import Vector
from raceb_ros.safety.arm.stages import Stages
from raceb_ros.sets import Box

# On the way the speeds leave this many times their room. A step that cuts into that must keep this
# share of the room, and may add to it by at most this factor, or the barriers would jerk.
_CAUTION, _KEPT, _GROWTH = 2.0, 0.8, 1.25
_LEAST_STEP = 1 / 1024


class Widening:
    """The box in use. While θ stays as it is, any box between the old and the new holds it."""

    def __init__(self, stages: Stages, box: Box) -> None:
        self._stages, self._box = stages, box
        self.target: Box | None = None
        """The box that it is on its way to."""
        self._share = 1.0  # Of the rest of the way, to try next.

    def take(self, box: Box, *, at_once: bool) -> None:
        """Narrow to a new box now, and take a first step where it is wider."""
        common = self._box.intersect(box)
        if at_once or common.is_empty() or _same(common, box):
            if not _same(box, self._box):
                self._stages.rely_on(box)
            self._settle(box, None)
        else:
            self._share = self._share if self.target else 1.0
            self._settle(common, box)
            self.step()

    def step(self) -> None:
        """Try one step towards the target, and look ahead with the box that results."""
        assert self.target is not None
        left, target, stages = 1 - self._share, self.target, self._stages
        wider = Box(
            target.lower + left * (self._box.lower - target.lower),
            target.upper + left * (self._box.upper - target.upper),
        )
        room = stages.scene.tuning.joints["room"].copy()
        stages.rely_on(wider)
        stages.look_ahead.update()
        if stages.certifies_again() and self._keeps(room):
            self._share = min(2 * self._share, 1.0)
            self._settle(wider, target if left else None)
        else:
            self._share = max(self._share / 4, _LEAST_STEP)
            stages.rely_on(self._box)
            stages.look_ahead.update()

    def _settle(self, box: Box, target: Box | None) -> None:
        self._box, self.target = box, target
        self._stages.scene.tuning.whole[0].caution = 1.0 if target is None else _CAUTION

    def _keeps(self, old_room: Vector) -> bool:
        model, room = self._stages.scene.model, self._stages.scene.tuning.joints["room"]
        spare = (model.joints["speed_limit"] - np.outer(model.velocity, [1, -1])).min(axis=1)
        gentle = (spare >= _KEPT * room) & (room <= _GROWTH * old_room)
        return bool((gentle | (spare >= _CAUTION * room)).all())


def _same(box: Box, other: Box) -> bool:
    return bool((box.lower == other.lower).all() and (box.upper == other.upper).all())
