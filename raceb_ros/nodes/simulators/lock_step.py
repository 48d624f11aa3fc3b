"""Lock step: every node takes its inputs in one order, so a busy machine cannot change a result."""

from collections import deque
from collections.abc import Callable, Sequence

from rosgraph_msgs.msg import Clock

from raceb_ros.nodes.plumbing.base import RacebNode
from raceb_ros.nodes.plumbing.messages import reliable, to_stamp, to_time
from raceb_ros.nodes.simulators.plant_link import SimLink
from raceb_ros.samples import NANOSECONDS, Command, Sample

_CLOCK_PERIOD = 10_000_000
_MOST_WAITING = 1000


class LockStep:
    """The plant's side. It sends each input only after the last has been taken in."""

    def __init__(self, node: RacebNode) -> None:
        self._clock = node.create_publisher(Clock, "/clock", reliable(1))
        self._answered = not node.settings.filter.shadow
        self._update_every = round(node.settings.estimator.period * NANOSECONDS)
        self._set_due = self._clock_due = 0

    def exchange(self, link: SimLink, sample: Sample, nominal: Sequence[float]) -> None:
        """Return when the filter has answered the state, and has the set that it led to."""
        stamp = sample.stamp
        if ticks := stamp >= self._clock_due:
            self._clock_due = stamp + _CLOCK_PERIOD
            self._clock.publish(Clock(clock=to_time(stamp)))
        # An unchanged nominal command is repeated with the clock, before it times out.
        if not link.external and (ticks or nominal != link.nominal):
            link.status = None
            link.wait_until(
                lambda: link.status is not None and list(link.status.nominal) == nominal,
                lambda: link.publish_nominal(nominal),
            )
        if updates := stamp >= self._set_due:
            self._set_due = stamp + self._update_every

        def done() -> bool:
            if self._answered and link.command.stamp != stamp:
                return False
            heard = link.set is not None and link.set.stamp == stamp
            return not updates or (heard and to_stamp(link.status.set_stamp) == stamp)

        link.wait_until(done, lambda: link.publish_state(sample))


class StampOrder:
    """The estimator's side. It passes on each state, then its command, whichever arrives first."""

    def __init__(self, take: Callable[[Sample | Command], None]) -> None:
        self._take = take
        self._states: deque[Sample] = deque(maxlen=_MOST_WAITING)
        self._commands: deque[tuple[int, Command]] = deque(maxlen=_MOST_WAITING)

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
