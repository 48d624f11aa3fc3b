"""The estimator node on its own."""

import csv
import math
import time

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from std_msgs.msg import Float64MultiArray, MultiArrayDimension
from std_srvs.srv import Trigger

from raceb_ros.faults import Fault
from raceb_ros.inputs.command_label import format_label
from raceb_ros.msg import ParameterEstimate, Zonotope
from raceb_ros.nodes.plumbing.messages import read_set, to_stamp
from raceb_ros.samples import Sample
from raceb_ros.settings import load_settings
from raceb_ros.simulation.rig import Rig
from raceb_ros.simulation.scenario import from_settings
from support.bench import PERIOD, SECOND, assert_logged
from support.robots import recording
from support.ros import Probe, joint_state, shipped

THETA = [9.8, 0.2]


class Feed:
    """Sends states, and waits for each estimate that they must bring."""

    def __init__(self, probe):
        self.probe, self.started = probe, time.monotonic()
        self.estimates = probe.listen("estimate", ParameterEstimate)
        self.sets = probe.listen("zonotope", Zonotope)
        self.stamp, self._due = SECOND, 0

    def send(self, sample):
        message = joint_state(*sample, names=self.probe.settings.joints)
        self.stamp = sample.stamp
        if sample.stamp < self._due:
            self.probe.publish("joint_states", message)
            return
        self._due = sample.stamp + round(self.probe.settings.estimator.period * SECOND)
        self.probe.wait_until(
            lambda: self.estimates and to_stamp(self.estimates[-1].header.stamp) == sample.stamp,
            lambda: self.probe.publish("joint_states", message),
            every=0.5,
        )

    def swing(self, seconds, theta=THETA, each=lambda sample, torque: None):
        """After a gap, swing a pendulum gently. ``each`` is called after every state."""
        settings = self.probe.settings.changed({"sim.theta": theta})
        rig = Rig(from_settings(settings), self.stamp + SECOND)
        while rig.time < seconds:
            self.send(sample := rig.measure())
            torque = 12 * math.sin(5 * rig.time) - 35 * sample.position[0] - 6 * sample.velocity[0]
            each(sample, torque)
            rig.send([torque], rig.stamp)
            rig.step()
        return self.estimates[-1]

    def rewind(self, span):
        self.stamp, self._due = self.stamp - span, 0

    def reset(self):
        assert self.probe.call("estimator/reset", Trigger).success
        prior = list(self.probe.settings.prior.lower)
        self.probe.wait_until(lambda: self.estimates and list(self.estimates[-1].lower) == prior)
        del self.estimates[:-1]
        self.falsifications = self.estimates[-1].falsifications

    def assert_learned(self, theta=THETA, width=4.0):
        """Since the reset, nothing was falsified and every box held θ. The last is narrow."""
        for estimate in self.estimates:
            assert estimate.falsifications == self.falsifications
            assert np.less_equal(estimate.lower, theta).all()
            assert np.less_equal(theta, estimate.upper).all()
        assert estimate.upper[0] - estimate.lower[0] < width

    def assert_logged(self, fault):
        assert_logged(self.probe, "estimator", fault, self.started)


def run_estimator(tmp_path_factory, changes):
    with Probe(shipped(changes=changes), tmp_path_factory.mktemp("ros")) as probe:
        feed = Feed(probe)
        probe.start("estimator")
        yield feed


@pytest.fixture(scope="module")
def on_effort(tmp_path_factory):
    yield from run_estimator(tmp_path_factory, {"estimator.reset_hold": 0.3})


@pytest.fixture(scope="module")
def on_commands(tmp_path_factory):
    changes = {"input_source": "command", "estimator.reset_hold": 0}
    yield from run_estimator(tmp_path_factory, changes)


@pytest.fixture
def feed(on_effort):
    on_effort.reset()
    return on_effort


@pytest.fixture
def command_feed(on_commands):
    probe, bad = on_commands.probe, Float64MultiArray(data=[math.nan])
    probe.wait_until(
        lambda: Fault.COMMAND_BAD.value in probe.log("estimator"),
        lambda: (on_commands.swing(0.001), probe.publish("command", bad)),
    )
    on_commands.reset()
    return on_commands


def test_gravity_of_the_real_pendulum_is_between_17_and_22(make_probe):
    path = recording("pendulum/swing_up.csv")
    feed = Feed(make_probe(load_settings(recording("pendulum/settings.yaml")), "estimator"))
    with path.open() as file:
        for row in csv.DictReader(file):
            values = ([float(row[name])] for name in ("position", "velocity", "torque"))
            feed.send(Sample(SECOND + round(float(row["time"]) * SECOND), *values))
    estimate = feed.estimates[-1]
    assert estimate.names[0] == "gravity"
    assert 17 < estimate.theta_hat[0] < 22
    assert estimate.lower[0] < 19 < estimate.upper[0] < estimate.lower[0] + 14
    assert estimate.falsifications == 0


def test_estimate_and_zonotope_describe_one_set_that_holds_theta(feed):
    estimate = feed.swing(1.5)
    feed.assert_learned()
    assert estimate.names == ["gravity", "damping"]
    assert np.linalg.eigvalsh(np.reshape(estimate.gamma, (2, 2))).min() > 0
    assert estimate.excitation > 0
    assert estimate.stack_size > 0
    feed.probe.wait_until(lambda: feed.sets and feed.sets[-1].header == estimate.header)
    assert (feed.sets[-1].lower, feed.sets[-1].upper) == (estimate.lower, estimate.upper)
    assert read_set(feed.sets[-1]).zonotope.contains(np.array(THETA))


def test_reset_holds_the_prior_and_lets_a_planned_change_pass_unfalsified(feed):
    feed.swing(1.5)
    feed.assert_learned()
    before = feed.falsifications
    feed.reset()
    held = feed.swing(0.45, theta=[3.0, 2.0])  # Longer than a window, but for the hold.
    assert (list(held.lower), list(held.upper), held.stack_size) == ([-5, -0.5], [15, 4.5], 0)
    assert feed.swing(1.5, theta=[3.0, 2.0]).falsifications == before
    feed.assert_learned([3.0, 2.0])


def test_unplanned_change_is_counted_and_the_new_value_is_learned(feed):
    feed.swing(1.5)
    estimate = feed.swing(2.5, theta=[3.0, 2.0])
    assert estimate.falsifications == feed.falsifications + 1
    assert estimate.lower[0] < 3.0 < estimate.upper[0] < 7
    feed.assert_logged(Fault.FALSIFIED)


def test_bad_sample_never_enters_a_row(feed):
    """Each carries a torque that falsifies the model if it is used, as the last step shows."""

    def wild(stamp, **fields):
        return joint_state(stamp, **{"position": latest[0].position, "effort": [500.0], **fields})

    half, latest = PERIOD // 2, []
    bad = {
        Fault.STATE_NOT_FINITE: lambda stamp: wild(stamp + half, velocity=[math.nan]),
        Fault.STATE_INCOMPLETE: lambda stamp: wild(stamp + half, velocity=[]),
        Fault.STATE_FOREIGN: lambda stamp: wild(stamp + half, names=["wheel"]),
        Fault.STATE_STRAY: lambda stamp: wild(stamp + half, position=[500.0]),
        Fault.STAMP_ZERO: lambda stamp: wild(0),
        Fault.STAMP_REPEATED: wild,
        Fault.STAMP_OUT_OF_ORDER: lambda stamp: wild(stamp - half),
        Fault.EFFORT_MISSING: lambda stamp: wild(stamp + half, effort=[math.inf]),
    }

    def swing_with(make):
        start = feed.stamp + SECOND

        def each(sample, _torque):
            latest[:] = [sample]
            if 0 < sample.stamp - start - SECOND // 2 < SECOND // 25:
                feed.probe.publish("joint_states", make(sample.stamp))

        return feed.swing(0.8, each=each)

    for fault, make in bad.items():
        swing_with(make)
        feed.assert_logged(fault)
    feed.assert_learned()
    assert swing_with(lambda stamp: wild(stamp + half)).falsifications > feed.falsifications


def test_no_row_spans_a_gap_or_a_jump_back_in_time(feed):
    feed.swing(1.0)
    feed.swing(0.7)  # The pendulum is back at its start, which no θ explains.
    feed.rewind(3 * SECOND)
    feed.swing(0.7)
    feed.assert_learned(width=6)
    feed.assert_logged(Fault.STATE_GAP)
    feed.assert_logged(Fault.TIME_JUMPED_BACK)


def command(torque, label=""):
    message = Float64MultiArray(data=[torque])
    message.layout.dim = [MultiArrayDimension(label=label)] if label else []
    return message


@pytest.mark.parametrize("labelled", [True, False], ids=["labelled", "unlabelled"])
def test_theta_is_learned_from_commands(command_feed, labelled):
    def each(sample, torque):
        label = format_label(sample.stamp, sample.stamp // PERIOD) if labelled else ""
        command_feed.probe.publish("command", command(torque, label))

    command_feed.swing(1.5, each=each)
    command_feed.assert_learned(width=6)


@pytest.mark.parametrize("fault", [Fault.COMMAND_LOST, Fault.COMMAND_BAD])
def test_no_row_spans_commands_that_were_lost_or_bad(command_feed, fault):
    start = command_feed.stamp + SECOND

    def each(sample, torque):
        label = format_label(sample.stamp, sample.stamp // PERIOD)
        if not 0.5 < (sample.stamp - start) / SECOND < 0.9:
            command_feed.probe.publish("command", command(torque, label))
        elif fault is Fault.COMMAND_BAD:
            command_feed.probe.publish("command", command(math.inf, label))

    command_feed.swing(2.0, each=each)
    command_feed.assert_learned(width=6)
    command_feed.assert_logged(fault)


def test_slow_updates_are_not_mistaken_for_missing_states(make_probe):
    probe = make_probe(shipped(changes={"estimator.period": 60}), "estimator")
    arrays, feed = probe.listen("/diagnostics", DiagnosticArray), Feed(probe)

    def levels():
        statuses = (status for array in arrays for status in array.status)
        return [each.level for each in statuses if each.name.startswith(probe.group.namespace)]

    probe.wait_until(lambda: DiagnosticStatus.WARN in levels())
    probe.wait_until(
        lambda: DiagnosticStatus.OK in levels(),
        lambda: feed.send(Sample(feed.stamp + PERIOD, [0.0], [0.0], [0.0])),
        every=0.02,
    )
