"""The inbox under the real events executor. Its handlers publish, so no load depends on speed."""

import pytest
import rclpy
from rclpy.experimental import EventsExecutor
from std_msgs.msg import Float64MultiArray

from raceb_ros.faults import Fault
from raceb_ros.nodes.plumbing.cdr import decode_array, encode_array
from raceb_ros.nodes.plumbing.inbox import Arrival, Inbox, newest_of_each
from raceb_ros.nodes.plumbing.messages import reliable
from raceb_ros.samples import Sample
from support.ros import DEADLINE, context

DEPTH = 8


class Loop:
    """One node that hears its own numbered messages. ``react`` is called for each one handled."""

    def __init__(self, node, executor):
        self.handled, self.dropped, self.sent = [], [], 0
        self.react = lambda number: None
        self._executor, node.log_dropped = executor, self.dropped.append
        self.inbox = inbox = Inbox(node, DEPTH, newest_of_each)
        self._publishers = {}
        for topic in ("fast", "slow"):
            handle = lambda value, topic=topic: self._handle(topic, value)  # noqa: E731
            inbox.subscribe(Float64MultiArray, topic, reliable(DEPTH), decode_array, handle)
            self._publishers[topic] = node.create_publisher(Float64MultiArray, topic, DEPTH)

    def send(self, topic="fast", count=1):
        for _ in range(count):
            self.sent += 1
            self._publishers[topic].publish(encode_array("", [self.sent]))

    def spin_until(self, condition):
        for _ in range(round(DEADLINE / 0.01)):
            if condition():
                return
            self._executor.spin_once(0.01)
        raise AssertionError("timed out")

    def numbers(self):
        return [number for _, number in self.handled]

    def _handle(self, topic, value):
        self.handled.append((topic, int(value[1][0])))
        self.react(self.handled[-1][1])


@pytest.fixture
def loop(request):
    namespace = f"/inbox_{abs(hash(request.node.name))}"
    node = rclpy.create_node("loop", namespace=namespace, context=context())
    executor = EventsExecutor(context=context())
    made = Loop(node, executor)
    executor.add_node(node)
    executor.spin_once(0.01)
    yield made
    executor.shutdown()
    node.destroy_node()


def test_short_bursts_are_all_handled_in_order_across_topics(loop):
    for _ in range(40):
        loop.send(count=4)
        loop.send("slow")
        loop.send(count=DEPTH - 5)
        loop.spin_until(lambda: len(loop.handled) == loop.sent)
    assert loop.numbers() == list(range(1, loop.sent + 1))


def test_flood_holds_up_no_other_topic_and_ends_with_the_newest(loop):
    loop.react = lambda _: loop.send(count=10)
    loop.send()
    loop.spin_until(lambda: len(loop.handled) > 200)
    start = len(loop.handled)
    loop.send("slow")
    slow = ("slow", loop.sent)
    loop.spin_until(lambda: slow in loop.handled)
    # Without the markers, 1,800 events would be ahead of it by now.
    assert loop.handled.index(slow) - start <= 2

    loop.react = lambda _: None
    loop.spin_until(lambda: loop.handled[-1] == ("fast", loop.sent))
    assert len(set(loop.handled)) == len(loop.handled)


def test_after_a_flood_every_message_is_handled_again(loop):
    loop.react = lambda _: loop.send(count=10 * (len(loop.handled) < 100))
    loop.send()
    loop.spin_until(lambda: len(loop.handled) >= 100 and loop.numbers()[-1] == loop.sent)
    loop.react, quiet = lambda _: None, iter(range(30))
    loop.spin_until(lambda: next(quiet, None) is None)
    loop.handled.clear()
    for burst in range(1, 21):
        loop.send(count=DEPTH - 1)
        loop.spin_until(lambda burst=burst: len(loop.handled) == burst * (DEPTH - 1))


def test_memory_is_bounded_while_a_marker_is_far_back_in_the_queue(loop):
    def send_more_for_each_event():
        loop.send()
        return loop.sent > 3000 or len(loop.inbox._waiting) > 2 * DEPTH

    loop.send(count=1000)
    loop.spin_until(send_more_for_each_event)
    assert loop.sent > 3000


def test_exception_in_a_waiting_message_costs_no_other_its_turn(loop):
    loop.react = lambda number: 1 / (number - 33)  # The first that waits for a marker.
    for _ in range(10):
        loop.send(count=5)
        loop.spin_until(lambda: len(loop.handled) == loop.sent)
    assert [type(error) for error in loop.dropped] == [ZeroDivisionError]


def test_state_of_other_joints_does_not_push_out_the_newest_of_ours():
    values = [Sample(1, [0], [0]), Sample(2, [0], [0]), Fault.STATE_FOREIGN, Fault.STATE_FOREIGN]
    kept = newest_of_each([Arrival(print, value) for value in values])
    assert [each.value for each in kept] == values[1:3]


def test_exception_in_the_thinning_costs_only_the_flood(loop):
    def fail(_waiting):
        loop.inbox._in_flood = newest_of_each
        raise ValueError("no choice")

    loop.inbox._in_flood, loop.react = fail, lambda number: loop.send(count=2 * (number < 500))
    loop.send()
    loop.spin_until(lambda: loop.dropped)
    loop.react, start = lambda number: None, len(loop.handled)
    loop.send("slow")
    loop.spin_until(lambda: "slow" in dict(loop.handled[start:]))
    assert [str(error) for error in loop.dropped] == ["no choice"]
