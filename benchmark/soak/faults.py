"""The faults of the soak. None changes the true robot, so the limits must hold through them all.

A bad state comes on top of the good ones. While the clock jumps or the states stop, the plant's own
time stands still.
"""

import math
import time
from collections.abc import Callable

from std_srvs.srv import Trigger

from benchmark.nodes.tape import PERIOD
from benchmark.soak.robot import Robot
from raceb_ros.msg import Zonotope
from raceb_ros.samples import NANOSECONDS, OverriddenSample, Sample

Injection = Callable[[Robot], object]
_REPEATS = 6  # Fewer than a flood.


def _bad_state(later: int = PERIOD // 2, **values: list[float]) -> Injection:
    def inject(robot: Robot) -> None:
        arrays = {field: each * len(robot.settings.joints) for field, each in values.items()}
        robot.send_state(robot.last._replace(stamp=robot.last.stamp + later, **arrays))

    return inject


def _bad_nominal(value: list[float]) -> Injection:
    return lambda robot: robot.hold_nominal(value * len(robot.settings.joints), 40)


def _jump(span: int) -> Injection:
    def inject(robot: Robot) -> None:
        robot.offset += span
        robot.set_clock(robot.last.stamp + span)

    return inject


def _stop_states(robot: Robot) -> None:
    def fell_back() -> bool:
        robot.take_commands()
        return robot.fallbacks > before

    before = robot.fallbacks
    _jump(3 * NANOSECONDS)(robot)
    robot.link.wait_until(fell_back)


def _misreport_effort(robot: Robot) -> None:
    """Report a torque that no θ explains."""
    sample = robot.rig.measure()
    wild = sample._replace(stamp=sample.stamp + robot.offset, effort=[1e6] * len(sample.effort))
    robot.rig.send(robot.exchange(wild), robot.rig.stamp)
    robot.rig.step()


def _stray_state(robot: Robot) -> None:
    """It is less than half a turn away, so it is no wrapped angle."""
    elsewhere = [each + 2.5 for each in robot.last.position]
    robot.send_state(robot.last._replace(stamp=robot.last.stamp + PERIOD // 2, position=elsewhere))


def _wrapped(sample: Sample) -> Sample:
    return sample._replace(position=[each - math.tau for each in sample.position])


def _freeze(robot: Robot) -> None:
    """The driver repeats a state. The filter answers until it can tell, and then comes a gap."""
    for count in range(1, _REPEATS + 1):
        robot.optional.add(stamp := robot.last.stamp + count * PERIOD)
        robot.send_state(robot.last._replace(stamp=stamp))
        robot.link.sleep_until(time.time_ns() + PERIOD)
    _jump(2 * _REPEATS * PERIOD)(robot)


def _foreign_state(robot: Robot) -> None:
    """Each has new names, so that nothing can be remembered for ever by name."""
    robot.send_state(robot.last, [f"{joint}_{robot.states}" for joint in robot.settings.joints])


INJECTIONS: tuple[Injection, ...] = (
    _bad_state(velocity=[math.nan]),
    _bad_nominal([math.nan]),
    _bad_state(position=[]),
    lambda robot: robot.send_set(Zonotope(center=[1.0, 2.0], generators=[1.0])),
    _foreign_state,
    _bad_nominal([]),
    lambda robot: robot.send_state(robot.last._replace(stamp=0)),
    lambda robot: robot.set_clock(robot.last.stamp + 30 * PERIOD),
    _bad_state(later=0),
    _bad_nominal([1e300]),
    _bad_state(later=-PERIOD // 2),
    lambda robot: robot.send_set(Zonotope(center=[1.0], generators=[1.0], names=["other"])),
    _jump(20 * PERIOD),
    lambda robot: robot.hold_nominal(None, 600),
    _jump(-NANOSECONDS - 1),  # The odd nanosecond keeps stamps from recurring.
    _stop_states,
    lambda robot: robot.reset.call_async(Trigger.Request()),
    _misreport_effort,
    _stray_state,
    lambda robot: robot.step(_wrapped),
    lambda robot: robot.step(OverriddenSample._make),
    _freeze,
)
