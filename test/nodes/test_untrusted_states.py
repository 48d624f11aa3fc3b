"""The real nodes show each fault of a driver, with a plant behind them, for a joint and an arm."""

import math
import time

import pytest
from std_msgs.msg import Float64MultiArray

from raceb_ros.faults import Fault
from raceb_ros.msg import FilterStatus, ParameterEstimate
from raceb_ros.nodes.plumbing.messages import to_stamp
from raceb_ros.simulation.rig import Rig
from raceb_ros.simulation.scenario import from_settings
from support.bench import SECOND, Bench, assert_logged
from support.drivers import wrapping, zeros
from support.ros import joint_state, shipped


class Plant(Bench):
    """A bench whose states come from a simulated robot that obeys the filter."""

    def start(self, spoil=lambda sample: sample):
        """Until it is connected, every state comes after a gap, so none is taken to be frozen."""
        scenario = from_settings(self.settings)

        def send():
            self.stamp += SECOND
            self.probe.set_clock(self.stamp)
            self.probe.publish(
                "joint_states", self.message(spoil(Rig(scenario, self.stamp).measure()))
            )

        self.probe.wait_until(
            lambda: (
                self.answered()
                and any(to_stamp(x.header.stamp) and "ahead" not in x.reason for x in self.statuses)
            ),
            send,
        )
        self.rig = Rig(scenario, self.stamp + SECOND)
        return self

    def tick(self, spoil=lambda sample: sample):
        rig = self.rig
        self.sample = spoil(rig.measure())
        self.nominal(*rig.scenario.nominal(rig.time))
        fields = dict(zip(("position", "velocity", "effort"), self.sample[1:], strict=True))
        status = self.answer(rig.stamp - self.stamp, **fields)
        rig.send(status.command, rig.stamp)
        rig.step()
        return status

    def run(self, seconds, spoil=lambda sample: sample):
        return [self.tick(spoil) for _ in range(round(seconds * self.settings.sim.rate))][-1]

    def message(self, sample):
        return joint_state(*sample, names=self.settings.joints)


@pytest.fixture(params=["pendulum", "arm"])
def make_plant(request, make_probe):
    if request.param == "arm":
        pytest.importorskip("mujoco", reason="the arm's plant needs the arm extra")

    def make(*others, **changes):
        start = {"sim.position": 0.4} if request.param == "pendulum" else {}
        push = {"filter.status_period": 0, "sim.nominal": "push"}
        settings = shipped(request.param, push | start | changes)
        return Plant(make_probe(settings, "safety_filter", *others, sim_time=True))

    return make


def test_filter_shows_strays_jumps_wrong_velocities_and_frozen_states(make_plant):
    plant = make_plant().start()
    assert plant.run(0.1).certified
    stray = plant.message(zeros(plant.sample, -1000))
    plant.assert_reports(plant.send("joint_states", stray, Fault.STATE_STRAY), Fault.STATE_STRAY)
    assert plant.tick().certified

    status = plant.tick(lambda sample: sample._replace(velocity=[-v for v in sample.velocity]))
    plant.assert_reports(status, Fault.STATE_UNEXPECTED)
    assert plant.run(0.6).certified

    moved = plant.sample._replace(position=[q - 0.5 for q in plant.sample.position])
    start = len(plant.statuses)
    for step in range(1, 6):
        plant.stamp += 2_000_000
        plant.probe.set_clock(plant.stamp)
        noisy = moved._replace(
            stamp=plant.stamp, position=[q + step * 1e-6 for q in moved.position]
        )
        plant.probe.publish("joint_states", plant.message(noisy))
    status = plant.status(lambda status: Fault.STATE_JUMPED.value in status.reason, start)
    plant.assert_reports(status, Fault.STATE_JUMPED)

    plant.rig = Rig(from_settings(plant.settings), plant.stamp + SECOND)
    assert plant.run(0.1).certified
    start = len(plant.statuses)

    def repeat():
        plant.stamp += 2_000_000
        plant.probe.set_clock(plant.stamp)
        plant.probe.publish("joint_states", plant.message(plant.sample._replace(stamp=plant.stamp)))

    status = plant.probe.wait_until(
        lambda: [each for each in plant.statuses[start:] if each.state == FilterStatus.FALLBACK],
        repeat,
        every=0.01,
    )[0]
    plant.assert_reports(status, Fault.STATE_FROZEN)
    plant.probe.wait_until(plant.fallbacks)


def test_filter_unwraps_angles_and_says_so(make_plant):
    def wrap(sample):
        return wrapping(0.5)(0, sample)[0]

    plant = make_plant().start(wrap)
    plant.assert_reports(plant.run(0.4, wrap), Fault.ANGLES_WRAPPED)
    limits = plant.rig.scenario.settings.limits
    assert (plant.rig.extent().upper[: len(plant.rest)] < limits.position_max).all()


def test_filter_says_when_the_turn_is_assumed_and_when_it_is_ambiguous(make_probe):
    changes = {"limits.position_min": -7.0, "limits.position_max": 7.0, "filter.status_period": 0}
    plant = Plant(make_probe(shipped(changes=changes), "safety_filter", sim_time=True)).start()
    plant.assert_reports(plant.run(0.02), Fault.TURN_ASSUMED)
    status = plant.run(0.6, lambda sample: wrapping(0.3 - math.tau)(0, sample)[0])
    plant.assert_reports(status, Fault.TURN_AMBIGUOUS)


def test_second_publisher_is_named_and_does_not_stop_the_learning(make_plant):
    plant = make_plant("estimator").start()
    probe, joints = plant.probe, plant.settings.joints
    estimates = probe.listen("estimate", ParameterEstimate)
    partial = len(joints) > 1

    def with_another(sample):
        names = joints[:-1] if partial else joints
        values = [0.0] * len(names)
        other = joint_state(sample.stamp - 1000, values, values if partial else [], [], names)
        probe.publish("joint_states", other)
        return sample

    probe.wait_until(lambda: estimates)
    prior = estimates[0].upper[0] - estimates[0].lower[0]
    probe.wait_until(
        lambda: estimates[-1].upper[0] - estimates[-1].lower[0] < 0.8 * prior,
        lambda: plant.tick(with_another),
        every=0,
    )
    lack = "it lacks wrist" if partial else "it lacks a velocity"
    assert any(lack in status.reason for status in plant.statuses)
    probe.wait_until(lambda: lack in probe.log("estimator"))


def test_stamp_ahead_of_the_wall_clock_is_not_certified(make_probe):
    probe = make_probe(shipped(changes={"timeouts.state": 1000.0}), "safety_filter")
    started, statuses = time.monotonic(), probe.listen("filter_status", FilterStatus)
    commands = probe.listen("command", Float64MultiArray)
    ahead = time.time_ns() + 500 * SECOND
    status = probe.wait_until(
        lambda: commands and [each for each in statuses if to_stamp(each.header.stamp) >= ahead],
        lambda: probe.publish("joint_states", joint_state(time.time_ns() + 500 * SECOND)),
    )[0]
    assert Fault.STATE_EARLY.value in status.reason
    assert not status.certified
    assert_logged(probe, "safety_filter", Fault.STATE_EARLY, started)
