"""A probe: one node in the test's process that talks to the real executables over DDS.

    probe = make_probe(settings, "estimator")
    estimates = probe.listen("estimate", ParameterEstimate)
    probe.wait_until(lambda: estimates)

Messages arrive only inside ``wait_until``. One that is sent before discovery has finished on both
sides is lost, so give the first on each topic as ``send``, which is repeated until it works.
"""

import atexit
import functools
import inspect
import os
import signal
import time
from dataclasses import fields

import numpy as np
import rclpy
from rclpy.experimental import EventsExecutor
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from benchmark.closed_loop import ClosedLoop
from raceb_ros.installation.share import share_path
from raceb_ros.nodes.plumbing.messages import to_time
from raceb_ros.settings import load_settings
from raceb_ros.simulation.processes import NodeGroup
from raceb_ros.simulation.scenario import from_settings
from raceb_ros.simulation.trace import Trace

# Seconds. Only a failing test waits this long, however busy the machine is.
DEADLINE = 90.0
_RESEND_AFTER = 0.1
_KEEP_EVERYTHING = QoSProfile(depth=5000)


def shipped(name="pendulum", changes=None):
    """The settings in ``config/<name>.yaml``, with some changed."""
    return load_settings(share_path("config", f"{name}.yaml")).changed(changes or {})


def joint_state(stamp, position=(0.0,), velocity=(0.0,), effort=(0.0,), names=("hinge",), frame=""):
    """A ``JointState``, stamped in nanoseconds."""
    return JointState(
        header=Header(stamp=to_time(stamp), frame_id=frame),
        name=list(names),
        position=list(map(float, position)),
        velocity=list(map(float, velocity)),
        effort=list(map(float, effort)),
    )


def assert_equals_the_run_without_ros(trace, settings, duration):
    """The trace of a run over DDS is that of the core alone, bit for bit."""
    expected = ClosedLoop(from_settings(settings)).run(duration)
    for field in fields(Trace):
        np.testing.assert_array_equal(
            getattr(trace, field.name), getattr(expected, field.name), err_msg=field.name
        )


@functools.cache
def context():
    """One DDS participant for the process, in the domain that conftest.py claimed."""
    assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    shared = rclpy.Context()
    rclpy.init(args=[], context=shared, signal_handler_options=SignalHandlerOptions.NO)
    atexit.register(shared.try_shutdown)
    return shared


class Probe:
    """Starts executables in a new namespace, and joins them there. Leaving the block stops them.

    With ``sim_time`` their clock stands still except for `set_clock`.
    """

    def __init__(self, settings, folder, sim_time=False):
        self.settings = settings
        self.group = NodeGroup(settings, folder, os.environ)
        self.node = rclpy.create_node(
            "probe",
            namespace=self.group.namespace,
            context=context(),
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._arguments = ["-p", "use_sim_time:=true"] if sim_time else []
        self._executor = EventsExecutor(context=context())
        self._executor.add_node(self.node)
        self._publishers = {}
        self._running = set()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.group.__exit__(*error)
        self._executor.shutdown()
        self.node.destroy_node()

    def start(self, name, *arguments):
        """Start an executable, with further ROS arguments. A wait fails at once if it exits."""
        self._running.add(name)
        return self.group.start(name, [*self._arguments, *arguments])

    def stop(self, name, number=signal.SIGINT):
        """Signal an executable, and return its exit code."""
        self.group.processes[name].send_signal(number)
        return self.exit_code(name)

    def exit_code(self, name, meanwhile=None):
        """Wait for an executable to exit, and call ``meanwhile()`` every millisecond until then."""
        self._running.discard(name)
        process = self.group.processes[name]
        self.wait_until(lambda: process.poll() is not None, meanwhile, every=0.001)
        process.stdout.close()
        return process.returncode

    def log(self, name):
        """What an executable has logged so far."""
        return self.group.log(name)

    def listen(self, topic, message_type, qos=_KEEP_EVERYTHING):
        """A list that gains each message on the topic."""
        messages = []
        self.node.create_subscription(message_type, topic, messages.append, qos)
        return messages

    def publisher(self, topic, message_type):
        """The probe's one reliable publisher on the topic."""
        if topic not in self._publishers:
            publisher = self.node.create_publisher(message_type, topic, _KEEP_EVERYTHING)
            self._publishers[topic] = publisher
        return self._publishers[topic]

    def publish(self, topic, message):
        self.publisher(topic, type(message)).publish(message)

    def set_clock(self, stamp):
        """Publish simulated time, in nanoseconds."""
        self.publish("clock", Clock(clock=to_time(stamp)))

    def call(self, service, service_type, **fields):
        """Call a service, such as ``"estimator/reset"``, and return its response."""
        client = self.node.create_client(service_type, service)
        self.wait_until(client.service_is_ready)
        futures = []
        # The server drops its response if it has not yet discovered the client.
        response = self.wait_until(
            lambda: next((each.result() for each in futures if each.done()), None),
            lambda: futures.append(client.call_async(service_type.Request(**fields))),
            every=5.0,
        )
        self.node.destroy_client(client)
        return response

    def wait_until(self, condition, send=None, every=_RESEND_AFTER):
        """Receive until ``condition()`` is true, and return its value. Repeats ``send()``."""
        started = send_at = time.monotonic()
        while True:
            if send is not None and time.monotonic() >= send_at:
                send()
                send_at = time.monotonic() + every
            if value := condition():
                return value
            dead = [name for name in self._running if self.group.processes[name].poll() is not None]
            if dead or time.monotonic() - started > DEADLINE:
                raise AssertionError(self._explain(dead, condition))
            self._executor.spin_once(min(every, 0.01))

    def _explain(self, dead, condition):
        cause = f"{', '.join(dead)} exited" if dead else "timed out"
        awaited = inspect.getsource(condition).strip()
        logs = (f"--- {name}\n{self.log(name)[-3000:]}" for name in self.group.processes)
        return "\n".join([f"{cause} while waiting for: {awaited}", *logs])
