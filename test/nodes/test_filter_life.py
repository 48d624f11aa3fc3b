"""Starting, stopping and losing the filter and its neighbours."""

import itertools
import math
import random
import re
import signal
import time
from pathlib import Path

import pytest
from builtin_interfaces.msg import Time
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from raceb_ros.faults import Fault
from raceb_ros.msg import FilterStatus, ParameterEstimate, Zonotope
from raceb_ros.nodes.plumbing.messages import to_stamp
from support.bench import LOG_EVERY, PERIOD, SECOND, Bench, bench_settings
from support.ros import joint_state, shipped

FALLBACK = -0.75


@pytest.fixture
def make_bench(make_probe):
    def make(*executables, **changes):
        settings = bench_settings(changes={"filter.fallback_effort": FALLBACK, **changes})
        return Bench(make_probe(settings, "safety_filter", *executables, sim_time=True))

    return make


def handles_signals(process):
    """Whether the node has set its handlers. Python catches SIGTERM only when told to."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"SigCgt:\s*(\w+)", status)[1], 16) >> (signal.SIGTERM - 1) & 1


@pytest.mark.parametrize(
    "signals",
    [[signal.SIGINT], [signal.SIGTERM], [signal.SIGINT, signal.SIGTERM]],
    ids=["SIGINT", "SIGTERM", "again and again"],
)
def test_stop_signal_sends_the_fallback_and_exits_cleanly(make_bench, signals):
    bench = make_bench().connect()
    bench.settle()
    probe, process = bench.probe, bench.probe.group.processes["safety_filter"]
    process.send_signal(signals[0])
    numbers = itertools.cycle(signals)
    # Without pause, so that one lands in every stage of the exit.
    again = (lambda: process.send_signal(next(numbers))) if len(signals) > 1 else None
    assert probe.exit_code("safety_filter", again) == 0
    probe.wait_until(lambda: list(bench.commands[-1].data) == [FALLBACK])
    status = bench.status(lambda status: Fault.SHUTDOWN.value in status.reason, 0)
    bench.assert_reports(status, Fault.SHUTDOWN)
    assert "Traceback" not in probe.log("safety_filter")


def test_stop_signal_during_start_up_exits_cleanly(make_probe):
    probe = make_probe(bench_settings())
    signals = {
        "safety_filter": signal.SIGINT,
        "estimator": signal.SIGTERM,
        "pendulum_sim": signal.SIGINT,
    }
    for name, number in signals.items():
        process = probe.start(name)
        probe.wait_until(lambda process=process: handles_signals(process))
        assert probe.stop(name, number) == 0
        assert "Traceback" not in probe.log(name)


def test_no_command_comes_before_the_first_state_however_long_that_takes(make_bench):
    bench = make_bench()
    probe, clock = bench.probe, itertools.count(SECOND, SECOND)
    probe.wait_until(lambda: len(bench.statuses) >= 3, lambda: probe.set_clock(next(clock)))
    bench.assert_reports(bench.statuses[-1], Fault.NO_STATE)
    probe.wait_until(lambda: bench.commands, lambda: probe.publish("joint_states", bench.state()))
    assert bench.commands[0].layout.dim[0].label == f"stamp={bench.stamp} count=1"


def test_shadow_mode_reports_but_publishes_no_command(make_bench):
    bench = make_bench(filter={"shadow": True, "joint_topics": True}).connect()
    status = bench.set_nominal(20.0, position=[0.75])
    assert status.command[0] < 0
    assert not status.certified
    assert "shadow" in status.reason
    node = bench.probe.node
    name = ("safety_filter", node.get_namespace())
    # The graph travels apart from the messages. The filter subscribes after it has all publishers.
    bench.probe.wait_until(lambda: name in node.get_node_names_and_namespaces())
    bench.probe.wait_until(
        lambda: f"{name[1]}/zonotope" in dict(node.get_subscriber_names_and_types_by_node(*name))
    )
    topics = dict(node.get_publisher_names_and_types_by_node(*name))
    assert f"{node.get_namespace()}/filter_status" in topics
    assert not [topic for topic in topics if "command" in topic]
    assert bench.probe.stop("safety_filter") == 0
    bench.status(lambda status: status.state == FilterStatus.FALLBACK, 0)
    assert bench.commands == []


def test_two_namespaces_do_not_disturb_each_other(make_bench):
    left, right = make_bench(), make_bench()
    left.connect().settle()
    right.stamp *= 2
    right.connect().settle()
    start = len(right.statuses)
    left.send("nominal_command", Float64MultiArray(data=[math.nan]), Fault.NOMINAL_NOT_FINITE)
    left.send("zonotope", left.good_set(center=[]), Fault.SET_MISSHAPEN)
    assert left.step(position=[1.0]).state == FilterStatus.RECOVERING
    assert left.probe.stop("safety_filter") == 0
    assert list(right.step().command) == [1.5]
    assert all(status.certified and not status.reason for status in right.statuses[start:])
    right.assert_commands_are_sound()


def test_filter_outlives_a_killed_estimator_and_uses_the_next(make_bench):
    bench = make_bench("estimator").connect()
    probe = bench.probe

    def step_until(condition):
        return bench.step_until(condition, lambda: bench.nominal(0.0))

    step_until(lambda status: to_stamp(status.set_stamp) > 0)
    assert probe.stop("estimator", signal.SIGKILL) == -signal.SIGKILL
    bench.step(2 * SECOND)
    status = step_until(lambda status: status.certified and Fault.SET_SILENT.value in status.reason)
    bench.assert_reports(status, Fault.SET_SILENT)
    assert to_stamp(status.set_stamp) == 0

    restarted = bench.stamp
    estimates = probe.listen("estimate", ParameterEstimate)
    probe.start("estimator")
    probe.wait_until(lambda: estimates)
    status = step_until(lambda status: to_stamp(status.set_stamp) > restarted)
    assert (status.certified, status.reason) == (True, "")
    bench.assert_commands_are_sound()


def test_falsification_clears_certified_until_the_data_fits_again(make_bench):
    bench = make_bench("estimator").connect()
    estimates = bench.probe.listen("estimate", ParameterEstimate)
    bench.step_until(lambda status: status.certified and estimates and to_stamp(status.set_stamp))
    # No pendulum stands still under this torque.
    status = bench.step_until(lambda status: not status.certified, effort=[15.0])
    bench.assert_reports(status, Fault.FALSIFIED)
    bench.probe.wait_until(lambda: estimates[-1].falsifications > 0)
    falsified = to_stamp(status.set_stamp)
    status = bench.step_until(lambda status: status.certified)
    assert Fault.FALSIFIED.value not in status.reason
    assert bench.stamp - falsified >= SECOND


def test_on_the_wall_clock_sets_and_statuses_get_through_with_or_without_states(make_probe):
    changes = {"bounds.period": 10.0, "method": "paper", "timeouts.state": 1000.0}
    bench = Bench(make_probe(shipped(changes=changes), "safety_filter"))
    probe = bench.probe

    def send_state():
        bench.stamp = time.time_ns()
        probe.publish("joint_states", bench.state())

    probe.wait_until(lambda: bench.statuses and bench.answered(), send_state)
    for meanwhile in (send_state, lambda: None):
        send_state()
        parameters = bench.good_set()
        probe.wait_until(
            lambda stamp=parameters.header.stamp: bench.statuses[-1].set_stamp == stamp,
            lambda each=parameters, more=meanwhile: (probe.publish("zonotope", each), more()),
            every=0.002,
        )
    probe.wait_until(lambda: to_stamp(bench.statuses[-1].header.stamp) == bench.stamp)


def test_node_follows_simulated_time_that_is_switched_on_while_it_runs(make_probe):
    bench = Bench(make_probe(bench_settings(), "safety_filter"))
    switch = [Parameter("use_sim_time", value=True).to_parameter_msg()]
    bench.probe.call("safety_filter/set_parameters", SetParameters, parameters=switch)
    bench.connect().settle()


# Random messages

_ODD = [0.0, -0.0, 5e-324, 1e-9, 1e8, -1e8, 1e99, 1e300, math.inf, -math.inf, math.nan]


def _numbers(chance, usual):
    size = usual if chance.random() < 0.85 else chance.randrange(7)
    return [
        chance.choice(_ODD) if chance.random() < 0.1 else chance.gauss(0, 2) for _ in range(size)
    ]


def _random_message(chance, stamp):
    topic = chance.choice(["joint_states"] * 5 + ["nominal_command", "command", "zonotope"])
    if topic.endswith("command"):
        message = Float64MultiArray(data=_numbers(chance, 1))
        label = f"stamp={chance.choice([stamp, -stamp, 10**19 - 1])} count={chance.randrange(3)}"
        message.layout.dim = [MultiArrayDimension(label=chance.choice([label, "", "\x1b[2J θ"]))]
        return topic, message
    if topic == "zonotope":
        message = Zonotope(center=_numbers(chance, 2), generators=_numbers(chance, 4))
        if chance.random() < 0.3:
            message.lower, message.upper = _numbers(chance, 2), _numbers(chance, 2)
            message.doubt = f"\x1b[2J doubt {chance.random()}"
    else:
        names = chance.choice([["hinge"]] * 12 + [[], ["wheel", "hinge"], ["hinge"] * 2, ["θ"]])
        message = joint_state(stamp, *(_numbers(chance, len(names)) for _ in range(3)), names)
        if chance.random() < 0.9:  # Near enough to the last state to get past the gate.
            message.position = [1e-3 * each for each in message.position]
    if chance.random() < 0.03:
        seconds = chance.choice([0, -1, -(2**31), 2**31 - 1, stamp // SECOND])
        message.header.stamp = Time(sec=seconds, nanosec=chance.choice([0, 1, 2**32 - 1]))
    return topic, message


@pytest.mark.parametrize(
    "changes",
    [{"input_source": "command"}, {"method": "paper", "paper.set": "polytope"}],
    ids=["certified", "paper"],
)
def test_random_messages_never_kill_a_node_or_bring_an_unsound_command(make_bench, changes):
    bench = make_bench("estimator", estimator={"window": 0.005, "period": 0.004}, **changes)
    probe, chance = bench.connect().probe, random.Random(7)
    estimates = probe.listen("estimate", ParameterEstimate)
    for topic, kind in [("nominal_command", Float64MultiArray), ("zonotope", Zonotope)]:
        probe.wait_until(probe.publisher(topic, kind).get_subscription_count)
    bench.step_until(lambda status: estimates and to_stamp(status.set_stamp))
    for _ in range(400):
        for _ in range(4):  # Fewer than the filter queues, so that it sees them all.
            topic, message = _random_message(chance, bench.stamp + PERIOD // 4)
            bench.stamp += PERIOD // 4
            if topic == "command":
                message.layout.data_offset = 1  # Marks it as ours, not the filter's.
            probe.publish(topic, message)
        bench.resume()
    end = bench.stamp
    bench.step_until(lambda _: end < to_stamp(estimates[-1].header.stamp) <= bench.stamp)

    bench.commands[:] = [each for each in bench.commands if not each.layout.data_offset]
    assert len(bench.commands) > 600
    bench.assert_commands_are_within_limits()
    for each in estimates:
        assert all(map(math.isfinite, [*each.theta_hat, *each.gamma, *each.lower, *each.upper]))
    for name in ("safety_filter", "estimator"):
        assert probe.stop(name) == 0
        log = probe.log(name)
        assert not re.search(r"Traceback|message dropped|\x1b\[2J", log), log
        assert log.count("doubt") <= 5 * (1 + (time.monotonic() - bench.started) / LOG_EVERY)


def test_with_support_a_stop_signal_waits_for_rest_but_not_for_ever(make_bench):
    bench = make_bench(**{"filter.fallback": "support"}).connect()
    bench.set_nominal(1.5)
    assert list(bench.step(position=[0.05]).command) == [1.5]
    signalled, probe = time.monotonic(), bench.probe
    probe.group.processes["safety_filter"].send_signal(signal.SIGTERM)
    # The clock now stands still, so the joint is never seen to rest.
    assert probe.exit_code("safety_filter") == 0
    assert time.monotonic() - signalled > 2
    # Of the torques that can hold it for some θ, the nearest to the last.
    least_gravity, disturbance = bench.settings.prior.lower[0], bench.settings.bounds.disturbance[0]
    nearest = pytest.approx([disturbance - least_gravity * math.sin(0.05)])
    probe.wait_until(lambda: bench.fallbacks()[-1:] == [nearest])
