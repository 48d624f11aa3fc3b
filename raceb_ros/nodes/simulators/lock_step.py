"""Lock step: every node takes its inputs in one order, so a busy machine cannot change a result."""

from collections.abc import Sequence

from rosgraph_msgs.msg import Clock

from raceb_ros.nodes.plumbing.base import RacebNode
from raceb_ros.nodes.plumbing.messages import reliable, to_stamp, to_time
from raceb_ros.nodes.simulators.plant_link import SimLink
from raceb_ros.samples import NANOSECONDS, Sample

_CLOCK_PERIOD = 10_000_000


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
