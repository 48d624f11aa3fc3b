"""Putting the robot's two nodes in lock step with a simulator. They know nothing of it."""

from collections import deque
from collections.abc import Callable
from typing import Any

from raceb_ros.estimation.torque_sources import reads_commands
from raceb_ros.nodes.estimator import EstimatorNode
from raceb_ros.nodes.plumbing.base import RacebNode
from raceb_ros.nodes.plumbing.messages import to_stamp
from raceb_ros.nodes.plumbing.pace import Pace
from raceb_ros.nodes.safety_filter import SafetyFilterNode
from raceb_ros.samples import Command, Sample

_MOST_WAITING = 1000


def keep_in_step(node: RacebNode) -> None:
    """Let the node take its inputs in the order of their stamps. Other nodes need no help."""
    if isinstance(node, SafetyFilterNode):
        # The plant waits until each input shows in the status.
        node.pace, node.statuses.echoes_inputs = _ByStamps(node), True
    answered = reads_commands(node.settings) and not node.settings.filter.shadow
    if isinstance(node, EstimatorNode) and answered:
        node.take = StampOrder(node.take).add


class _ByStamps(Pace):
    def now_for(self, stamp: int) -> int:
        return max(self._node.now(), stamp)

    def defers(self, zonotope: Any, answered: int) -> bool:
        """One that overtook its own state must not be used for that state."""
        return to_stamp(zonotope.header.stamp) > answered


class StampOrder:
    """Passes on each state, then its command, whichever arrives first."""

    def __init__(self, take: Callable[[Sample | Command], None]) -> None:
        self._take = take
        self._states: deque[Sample] = deque(maxlen=_MOST_WAITING)
        self._commands: deque[tuple[int, Command]] = deque(maxlen=_MOST_WAITING)

    def add(self, event: Sample | Command) -> None:
        """Take either as it arrives."""
        if isinstance(event, Command):
            self.add_command(event)
        else:
            self.add_state(event)

    def add_state(self, sample: Sample) -> None:
        """Hold a state until its command shows that all earlier commands are in."""
        if self._states and sample.stamp <= self._states[-1].stamp:
            # The plant repeats itself, so it waits for us, and that command was lost.
            while self._states:
                self._take(self._states.popleft())
        self._states.append(sample)
        self._merge()

    def add_command(self, command: Command) -> None:
        """Hold a command until the next state. One that answers no state goes straight through."""
        if command.stamp is None:
            self._take(command)
        else:
            self._commands.append((command.stamp, command))
            self._merge()

    def _merge(self) -> None:
        states, commands = self._states, self._commands
        while states and commands:
            state_first = states[0].stamp <= commands[0][0]
            self._take(states.popleft() if state_first else commands.popleft()[1])
