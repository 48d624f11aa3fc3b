"""What the filter cost the safe work."""

from collections import deque
from collections.abc import Sequence

from raceb_ros.text.percent import percent

_REMEMBERED = 200  # A command that is this many nominal ones behind counts as changed.


class WorkReport:
    """Counts the commands that equal a recent nominal one, and keeps the worst tracking error."""

    def __init__(self) -> None:
        self._nominals: deque[tuple[float, ...]] = deque(maxlen=_REMEMBERED)
        self._commands = self._unchanged = 0
        self._error = 0.0

    def add_step(
        self, nominal: Sequence[float], position: Sequence[float], goal: Sequence[float]
    ) -> None:
        """Note a nominal command, where the joints were, and where they should have been."""
        self._nominals.appendleft(tuple(nominal))
        self._error = max(self._error, *(abs(a - b) for a, b in zip(position, goal, strict=True)))

    def add_command(self, command: Sequence[float]) -> None:
        """Note one of the filter's commands."""
        self._commands += 1
        self._unchanged += tuple(command) in self._nominals

    def summary(self) -> str:
        """One sentence. A bypassed filter sends no commands."""
        tracking = f"The safe work stayed within {self._error:.2g} rad of its path"
        if not self._commands:
            return f"{tracking}."
        share = percent(self._unchanged / self._commands)
        return f"{tracking}, and the filter left {share} of {self._commands} commands unchanged."
