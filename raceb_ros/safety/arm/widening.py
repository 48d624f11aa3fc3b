"""Going from a set to a wider one no faster than the arm can slow down for it."""

from collections.abc import Callable

from raceb_ros.sets import Box


class Widening:
    """The box in use. While θ stays as it is, any box between the old and the new holds it."""

    def __init__(self, box: Box) -> None:
        self.box = box
        self.target: Box | None = None
        """The box that it is on its way to."""
        self._share = 1.0

    def take(self, box: Box, *, at_once: bool) -> None:
        """Narrow to a new box now, and note where that is wider."""
        common = self.box.intersect(box)
        narrower = (common.lower == box.lower).all() and (common.upper == box.upper).all()
        if at_once or narrower or common.is_empty():
            self.box, self.target = box, None
        else:
            self._share = self._share if self.target else 1.0
            self.box, self.target = common, box

    def step(self, bearable: Callable[[Box], bool]) -> bool:
        """Try one step towards the target, and tell whether it was taken."""
        assert self.target is not None
        left, target = 1 - self._share, self.target
        wider = Box(
            target.lower + left * (self.box.lower - target.lower),
            target.upper + left * (self.box.upper - target.upper),
        )
        if not bearable(wider):
            self._share = max(self._share / 2, 1 / 64)
            return False
        self.box, self.target = wider, target if left else None
        self._share = min(4 * self._share, 1.0)
        return True
