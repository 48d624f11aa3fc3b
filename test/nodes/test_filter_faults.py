"""Each fault, against one running filter. A test starts and ends with nothing to report."""

import math
import struct

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParameters
from rclpy.parameter import Parameter
from std_msgs.msg import Float64MultiArray

from raceb_ros.faults import Fault
from raceb_ros.msg import FilterStatus
from raceb_ros.nodes.plumbing.messages import to_stamp
from support.bench import PERIOD, SECOND, Bench, bench_settings
from support.ros import Probe

NAN, INF = math.nan, math.inf
LIMIT = math.pi / 4
FALLBACK = -0.75
HORIZON = 3 * PERIOD  # bounds.period + bounds.delay
HARDEST = [14.9, -0.4]  # The θ in the prior that is hardest to brake.


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    settings = bench_settings(changes={"filter.fallback_effort": FALLBACK})
    with Probe(settings, tmp_path_factory.mktemp("ros"), sim_time=True) as probe:
        bench = Bench(probe)
        probe.start("safety_filter")
        yield bench.connect()


@pytest.fixture
def bench(running):
    running.settle()
    running.commands.clear()
    running.accepted.clear()
    yield running
    running.settle()  # A command for a dropped state would have come before these.
    running.assert_commands_are_sound()
    assert "message dropped" not in running.probe.log("safety_filter")


@pytest.mark.parametrize("torque", [0.1 + 0.2, -math.e, 5e-324, -0.0])
def test_safe_nominal_passes_bit_for_bit(bench, torque):
    status = bench.set_nominal(torque)
    assert bench.commands[-1].data.tobytes() == struct.pack("d", torque)
    assert (status.state, status.certified, status.reason) == (FilterStatus.PASSING, True, "")


def test_unsafe_nominal_is_changed_and_stays_certified(bench):
    status = bench.set_nominal(20.0, position=[0.75])
    assert status.command[0] < 0
    assert (status.state, status.certified, status.reason) == (FilterStatus.FILTERING, True, "")


# States


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"position": [NAN]}, Fault.STATE_NOT_FINITE),
        ({"velocity": [-INF]}, Fault.STATE_NOT_FINITE),
        ({"velocity": [1e300]}, Fault.STATE_NOT_FINITE),
        ({"position": []}, Fault.STATE_INCOMPLETE),
        ({"velocity": []}, Fault.STATE_INCOMPLETE),
        ({"position": [0, 0]}, Fault.STATE_INCOMPLETE),
        ({"names": []}, Fault.STATE_INCOMPLETE),
        ({"names": ["wheel", "hinge"]}, Fault.STATE_INCOMPLETE),
        ({"names": ["hinge"] * 2, "position": [0, 0], "velocity": [0, 0]}, Fault.STATE_INCOMPLETE),
        ({"names": ["wheel"]}, Fault.STATE_FOREIGN),
        ({"stamp": 0}, Fault.STAMP_ZERO),
    ],
)
def test_bad_state_gets_no_command_and_its_reason_leaves_with_the_next(bench, fields, fault):
    message = bench.state(**{"stamp": bench.stamp + PERIOD // 2, **fields})
    bench.assert_reports(bench.send("joint_states", message, fault), fault)
    assert bench.step().reason == ""


@pytest.mark.parametrize(
    ("back", "fault"), [(0, Fault.STAMP_REPEATED), (PERIOD, Fault.STAMP_OUT_OF_ORDER)]
)
def test_state_that_is_not_newer_gets_no_command(bench, back, fault):
    message = bench.state(bench.stamp - back)
    bench.assert_reports(bench.send("joint_states", message, fault), fault)
    assert bench.step().reason == ""


def test_lasting_fault_is_logged_once_not_for_each_state(bench):
    for _ in range(50):
        status = bench.send("joint_states", bench.state(position=[NAN]), Fault.STATE_NOT_FINITE)
    bench.assert_reports(status, Fault.STATE_NOT_FINITE)


def test_joint_is_found_by_name_among_others(bench):
    bench.set_nominal(20.0, position=[0.75])
    alone = [bench.step(position=[0.75], velocity=[0.1]) for _ in range(30)][-1]
    among = bench.step(
        names=["wheel", "hinge", "gripper"], position=[NAN, 0.75, -0.7], velocity=[9, 0.1, INF]
    )
    assert among.reason == ""
    assert among.margin == alone.margin
    assert among.command[0] == pytest.approx(alone.command[0], abs=1e-6)


@pytest.mark.parametrize(
    ("after", "fault"), [(2 * PERIOD, Fault.STATE_GAP), (-SECOND // 4, Fault.TIME_JUMPED_BACK)]
)
def test_break_in_the_stamps_is_answered_but_not_certified(bench, after, fault):
    bench.assert_reports(bench.step(after), fault)
    assert bench.step_until(lambda status: status.certified).reason == ""


def test_small_jump_back_is_believed_on_the_fifth_state(bench):
    bench.stamp -= 20 * PERIOD
    for _ in range(4):
        bench.stamp += PERIOD
        bench.send("joint_states", bench.state(), Fault.STAMP_OUT_OF_ORDER)
    bench.assert_reports(bench.step(age=20 * PERIOD), Fault.TIME_JUMPED_BACK)


@pytest.mark.parametrize(
    ("age", "fault"), [(3 * PERIOD, Fault.STATE_LATE), (-SECOND // 5, Fault.STATE_EARLY)]
)
def test_state_off_the_clock_is_answered_but_not_certified(bench, age, fault):
    status = bench.step_until(lambda status: status.reason, age=age)
    bench.assert_reports(status, fault)
    assert list(status.command) == [1.5]
    off_the_clock = bench.stamp
    bench.assert_reports(bench.step(), Fault.NOT_YET_INSIDE)
    bench.step_until(lambda status: status.certified)
    assert bench.stamp - off_the_clock > HORIZON


def test_state_that_the_guard_controller_marks_is_answered_but_not_certified(bench):
    bench.assert_reports(bench.step(frame="raceb_overridden"), Fault.OVERRIDDEN)
    marked = bench.stamp
    bench.assert_reports(bench.step(), Fault.NOT_YET_INSIDE)
    bench.step_until(lambda status: status.certified)
    assert bench.stamp - marked > HORIZON


def test_certified_clears_when_the_next_state_is_overdue_long_before_the_fallback(bench):
    start = len(bench.statuses)
    bench.probe.set_clock(bench.stamp + HORIZON + PERIOD)
    status = bench.status(lambda status: not status.certified, start)
    bench.assert_reports(status, Fault.STATE_GAP)
    assert (status.state, bench.fallbacks()) == (FilterStatus.PASSING, [])


def test_state_exactly_as_old_as_the_delay_is_certified(bench):
    oldest = round((bench.settings.bounds.delay + bench.settings.bounds.stamp) * SECOND)
    assert all(bench.step(age=oldest).certified for _ in range(5))


def test_stopped_states_bring_the_constant_fallback_until_they_return(bench):
    bench.step(SECOND // 10 - PERIOD)
    assert bench.fallbacks() == []  # That silence was just within timeouts.state.
    start = len(bench.statuses)
    bench.probe.set_clock(bench.stamp + SECOND // 10 + PERIOD)
    status = bench.status(lambda status: status.state == FilterStatus.FALLBACK, start)
    bench.assert_reports(status, Fault.STATES_STOPPED)
    bench.probe.wait_until(lambda: len(bench.fallbacks()) >= 3)
    assert bench.fallbacks()[:3] == [[FALLBACK]] * 3

    status = bench.step(SECOND // 10 + PERIOD)
    assert (status.state, status.reason) == (FilterStatus.PASSING, Fault.STATE_GAP.value)
    assert bench.step().certified


def test_stream_of_bad_states_counts_as_stopped(bench):
    def send():
        bench.stamp += 10 * PERIOD
        bench.probe.set_clock(bench.stamp)
        bench.probe.publish("joint_states", bench.state(position=[NAN]))

    bench.probe.wait_until(bench.fallbacks, send, every=0.01)


# Nominal commands


@pytest.mark.parametrize(
    ("torque", "fault"),
    [
        ([NAN], Fault.NOMINAL_NOT_FINITE),
        ([-INF], Fault.NOMINAL_NOT_FINITE),
        ([], Fault.NOMINAL_WRONG_LENGTH),
        ([1.0, 2.0], Fault.NOMINAL_WRONG_LENGTH),
    ],
)
def test_bad_nominal_counts_as_zero_torque_and_is_still_filtered(bench, torque, fault):
    bench.send("nominal_command", Float64MultiArray(data=torque), fault)
    status = bench.step()
    bench.assert_reports(status, fault)
    assert list(status.command) == [0.0]
    assert bench.step(position=[0.77]).command[0] < 0


@pytest.mark.parametrize("torque", [1e308, -20.001])
def test_huge_nominal_is_clipped(bench, torque):
    status = bench.set_nominal(torque)
    bench.assert_reports(status, Fault.NOMINAL_TOO_LARGE)
    assert list(status.command) == [math.copysign(20.0, torque)]


def test_stopped_nominal_becomes_zero_torque_after_its_timeout(bench):
    heard = bench.stamp
    status = bench.step_until(lambda status: status.reason)
    bench.assert_reports(status, Fault.NOMINAL_SILENT)
    assert list(status.command) == [0.0]
    assert (bench.stamp - heard) / SECOND == pytest.approx(0.5, abs=0.02)


def test_bad_nominal_between_two_states_is_reported(bench):
    bench.send("nominal_command", Float64MultiArray(data=[NAN]), Fault.NOMINAL_NOT_FINITE)
    assert bench.set_nominal(2.0).reason == ""


def test_mended_input_leaves_the_status_without_waiting_for_a_state(bench):
    bench.send("zonotope", bench.good_set(center=[]), Fault.SET_MISSHAPEN)
    bench.send("nominal_command", Float64MultiArray(data=[NAN]), Fault.NOMINAL_NOT_FINITE)
    bench.step()
    start = len(bench.statuses)
    bench.nominal(1.0)
    bench.probe.publish("zonotope", bench.good_set())
    bench.status(lambda status: status.reason == "", start)


def test_passing_status_never_pairs_a_command_with_a_later_nominal(bench):
    start = len(bench.statuses)
    bench.nominal(2.0)
    bench.probe.wait_until(lambda: len(bench.statuses) >= start + 2)
    assert all(status.nominal == status.command for status in bench.statuses[start:])


# Sets


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"center": []}, Fault.SET_MISSHAPEN),
        ({"generators": []}, Fault.SET_MISSHAPEN),
        ({"generators": [1.0, 0.0, 1.0]}, Fault.SET_MISSHAPEN),
        ({"center": [NAN, 0.2]}, Fault.SET_MISSHAPEN),
        ({"generators": [INF, 0.0, 0.0, 0.1]}, Fault.SET_MISSHAPEN),
        (
            {"generators": [NAN, 0.0], "lower": [9.0, 0.0], "upper": [10.0, 1.0]},
            Fault.SET_MISSHAPEN,
        ),
        ({"lower": [9.0], "upper": [10.0, 1.0]}, Fault.SET_MISSHAPEN),
        ({"lower": [9.0, 0.0]}, Fault.SET_MISSHAPEN),
        ({"lower": [10.0, 0.0], "upper": [9.0, 1.0]}, Fault.SET_MISSHAPEN),
        ({"center": [9.8, 0.2, 1.0, 0.0]}, Fault.SET_FOREIGN),
        ({"names": ["damping", "gravity"]}, Fault.SET_FOREIGN),
        ({"center": [50.0, 0.2]}, Fault.SET_FOREIGN),
    ],
)
def test_bad_set_is_replaced_by_the_prior(bench, fields, fault):
    def command_near_the_limit():
        return [bench.step(position=[0.7]) for _ in range(10)][-1].command[0]

    bench.set_nominal(20.0, position=[0.7])
    learned = command_near_the_limit()
    bench.send("zonotope", bench.good_set(**fields), fault)
    assert command_near_the_limit() < learned - 1
    status = bench.step()
    bench.assert_reports(status, fault)
    assert to_stamp(status.set_stamp) == 0


def test_set_is_dropped_after_its_timeout(bench):
    bench.step(19 * SECOND // 10)
    assert to_stamp(bench.set_nominal(1.0).set_stamp) > 0
    bench.step(2 * SECOND // 10)
    status = bench.step_until(lambda status: status.certified)
    bench.assert_reports(status, Fault.SET_SILENT)
    assert to_stamp(status.set_stamp) == 0


@pytest.mark.parametrize("fault", [Fault.FALSIFIED, Fault.THEOREM_FAILS])
def test_doubted_set_clears_certified_at_once(bench, fault):
    bench.assert_reports(bench.send("zonotope", bench.good_set(doubt=fault.value), fault), fault)
    bench.assert_reports(bench.step(), fault)


def test_falsification_outlasts_a_bad_set_and_a_silent_estimator(bench):
    bench.send("zonotope", bench.good_set(doubt=Fault.FALSIFIED.value), Fault.FALSIFIED)
    bench.step(3 * SECOND)
    status = bench.step()
    assert Fault.SET_SILENT.value in status.reason
    bench.assert_reports(status, Fault.FALSIFIED)
    bench.send("zonotope", bench.good_set(center=[]), Fault.SET_MISSHAPEN)
    bench.assert_reports(bench.step(), Fault.FALSIFIED)


# The safe set


@pytest.mark.parametrize("side", [1, -1])
def test_joint_beyond_a_limit_is_steered_back_against_the_nominal(bench, side):
    status = bench.set_nominal(side * 20.0, position=[side * (LIMIT + 0.01)])
    bench.assert_reports(status, Fault.OUTSIDE)
    assert side * status.command[0] < -9.8 * math.sin(LIMIT)


def test_fresh_start_at_the_edge_is_not_certified(bench):
    bench.step(2 * PERIOD, position=[LIMIT])
    bench.assert_reports(bench.step(position=[LIMIT]), Fault.NOT_YET_INSIDE)


@pytest.mark.parametrize("side", [1, -1])
def test_hopeless_state_gets_full_braking_not_the_nominal(bench, side):
    bench.probe.publish("zonotope", bench.good_set(center=HARDEST))
    status = bench.set_nominal(side * 20.0, position=[side * 1.5], velocity=[side * 9.0])
    bench.assert_reports(status, Fault.INFEASIBLE)
    assert list(status.command) == [-side * 20.0]


# The node


def test_parameters_are_read_only(bench):
    changes = [
        Parameter("limits.effort", value=[100.0]),
        Parameter("limits.velocity_min", value=[-1.0]),
        Parameter("bounds.delay", value=0.0),
        Parameter("model", value="joint"),
        Parameter("prior.upper"),
        Parameter("limits.efort", value=1.0),
    ]
    call, names = bench.probe.call, list(bench.settings.to_mapping())
    results = call(
        "safety_filter/set_parameters",
        SetParameters,
        parameters=[each.to_parameter_msg() for each in changes],
    ).results
    assert [result.successful for result in results] == [False] * len(changes)
    (effort,) = call("safety_filter/get_parameters", GetParameters, names=["limits.effort"]).values
    assert list(effort.double_array_value) == [20.0]
    described = call("safety_filter/describe_parameters", DescribeParameters, names=names)
    assert [each.name for each in described.descriptors if each.read_only] == names


def test_diagnostics_level_follows_the_worst_fault(bench):
    arrays = bench.probe.listen("/diagnostics", DiagnosticArray)
    name = f"{bench.probe.group.namespace}/safety_filter"

    def level_once_it_says(message, send=None):
        def found():
            statuses = (status for array in arrays for status in array.status)
            return [each for each in statuses if each.name == name and message in each.message]

        arrays.clear()
        return bench.probe.wait_until(found, send)[0].level

    foreign = bench.state(names=["wheel"])
    level = level_once_it_says("OK", lambda: bench.probe.publish("joint_states", foreign))
    assert level == DiagnosticStatus.OK
    bench.send("nominal_command", Float64MultiArray(data=[NAN]), Fault.NOMINAL_NOT_FINITE)
    assert level_once_it_says(Fault.NOMINAL_NOT_FINITE.value) == DiagnosticStatus.WARN
    bench.probe.publish("zonotope", bench.good_set(center=HARDEST))
    bench.step(position=[1.5], velocity=[9.0])
    assert level_once_it_says(Fault.INFEASIBLE.value) == DiagnosticStatus.ERROR
