"""MuJoCo in the place of Gazebo and its bridge, in lock step with the real nodes."""

import random
from collections import deque

from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Float64MultiArray

from raceb_ros.faults import Fault
from raceb_ros.msg import FilterStatus, ParameterEstimate, Zonotope
from raceb_ros.nodes.plumbing.messages import to_stamp, to_time
from raceb_ros.samples import NANOSECONDS
from support.gazebo import BRIDGE, GRAVITY, STEP, URDF_FILE
from support.ros import joint_state

CLOCK, STATES, TORQUES = (
    BRIDGE[kind]["ros_topic_name"] for kind in ("Clock", "JointState", "Float64")
)
_STEP = round(STEP * NANOSECONDS)
_TICK = 5 * _STEP  # The clock and an unchanged nominal command are sent this often.
_RESEND_AFTER = 1.0


class MujocoPendulum:
    """The shipped URDF with the world's step and gravity. As in Gazebo, a torque persists."""

    def __init__(self):
        import mujoco

        self._mujoco = mujoco
        self._model = mujoco.MjModel.from_xml_path(str(URDF_FILE))
        self._model.opt.timestep, self._model.opt.gravity = STEP, GRAVITY
        # Semi-implicit with implicit damping, as Gazebo's.
        self._model.opt.integrator = mujoco.mjtIntegrator.mjINT_EULER
        self.data = mujoco.MjData(self._model)
        self.stamp = 0

    def step(self):
        self._mujoco.mj_step(self._model, self.data)
        self.stamp += _STEP

    def reset(self):
        self._mujoco.mj_resetData(self._model, self.data)
        self.stamp = 0

    def state(self):
        """The state as the bridge gives it, whose effort is always zero."""
        names = [self._model.joint(0).name]
        return joint_state(self.stamp, self.data.qpos, self.data.qvel, [0.0], names)


class MujocoBridge:
    """Steps the pendulum only when the nodes have dealt with its last state.

    Each torque acts a random number of steps late, up to the whole of `bounds.delay`.
    """

    def __init__(self, probe):
        self._probe, settings = probe, probe.settings
        self._bypassed = settings.filter.shadow
        self._acknowledges = settings.sim.lock_step
        self._update_every = round(settings.estimator.period * NANOSECONDS)
        self._most_lag = round(settings.bounds.delay / STEP)
        self._chance = random.Random(0)
        self._pendulum = MujocoPendulum()
        self._in_flight = deque()
        self._nominal = None
        self._update_due = self._steps = 0
        self.positions, self.velocities = [], []

        # Discovery keeps this order, so a filter that answers the last of these knows them all.
        probe.publisher(CLOCK, Clock)
        probe.publisher(STATES, JointState)
        self.torques = probe.listen(TORQUES, Float64)
        self.estimates = probe.listen("estimate", ParameterEstimate)
        self.sets = probe.listen("zonotope", Zonotope)
        self.statuses = probe.listen("filter_status", FilterStatus)
        probe.wait_until(
            lambda: self.sets and self.statuses and self.statuses[-1].nominal[0] == 0.5,
            lambda: self._ask(0.5),
        )

    def run(self, seconds, nominal):
        """Simulate while the controller asks for a constant torque."""
        pendulum = self._pendulum
        for _ in range(round(seconds / STEP)):
            while self._in_flight and self._in_flight[0][0] <= self._steps:
                pendulum.data.qfrc_applied[0] = self._in_flight.popleft()[1]
            pendulum.step()
            self._steps += 1
            self.positions.append(pendulum.data.qpos[0])
            self.velocities.append(pendulum.data.qvel[0])
            self._tell(nominal)
            lag = self._chance.choice([0, 1, 3, self._most_lag])
            self._in_flight.append((self._steps + lag, self._answer()))

    def pause(self):
        """Repeat the state with its stamp, as a paused Gazebo does, until the filter reports it."""
        self._probe.wait_until(
            lambda: any(Fault.STAMP_REPEATED.value in each.reason for each in self.statuses[-3:]),
            lambda: self._probe.publish(STATES, self._pendulum.state()),
            every=STEP,
        )

    def reset(self):
        """Return to time zero and upright. The torques that are on their way still arrive."""
        self._pendulum.reset()
        self._update_due = 0

    def _ask(self, nominal):
        self._probe.publish("nominal_command", Float64MultiArray(data=[nominal]))

    def _tell(self, nominal):
        """Send the clock, and see a changed nominal command arrive."""
        if self._pendulum.stamp % _TICK == _STEP:
            self._probe.publish(CLOCK, Clock(clock=to_time(self._pendulum.stamp)))
            self._ask(nominal)
        if nominal != self._nominal:
            self._probe.wait_until(lambda: self._has_arrived(nominal), lambda: self._ask(nominal))
            self._nominal = nominal

    def _has_arrived(self, nominal):
        if self._bypassed:
            return self.torques and self.torques[-1].data == nominal
        return not self._acknowledges or self.statuses[-1].nominal[0] == nominal

    def _answer(self):
        """Publish the state. Returns the torque for it, once any set that it led to is in use."""
        stamp, state = self._pendulum.stamp, self._pendulum.state()
        if updates := stamp >= self._update_due:
            self._update_due = stamp + self._update_every

        def done():
            if not self._bypassed and len(self.torques) < self._steps:
                return False
            in_use = not self._acknowledges or to_stamp(self.statuses[-1].set_stamp) == stamp
            return not updates or (to_stamp(self.sets[-1].header.stamp) == stamp and in_use)

        self._probe.wait_until(done, lambda: self._probe.publish(STATES, state), _RESEND_AFTER)
        return self.torques[-1].data
