"""The arrays of one arm, and the compiled stages of a tick bound to them."""

from collections.abc import Sequence
from functools import partial
from math import inf
from struct import Struct

import numpy as np

from raceb_ros.geometry.surroundings import Surroundings
from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Vector
from raceb_ros.safety.arm import constraints, drive
from raceb_ros.safety.arm.bound.tube import empty_tube
from raceb_ros.safety.arm.compiled import Binder
from raceb_ros.safety.arm.dynamics import Dynamics
from raceb_ros.safety.arm.forecast import empty_forecast
from raceb_ros.safety.arm.look_ahead import LookAhead
from raceb_ros.safety.arm.model import build_model, write_box
from raceb_ros.safety.arm.near import empty_near
from raceb_ros.safety.arm.program import empty_program
from raceb_ros.safety.arm.scene import Scene
from raceb_ros.safety.arm.solver import Solver
from raceb_ros.safety.arm.space import build_space
from raceb_ros.safety.arm.tick import AGAIN, Tick, aim_at_braking, follows, judge, pose, temper
from raceb_ros.safety.arm.tuning import build_tuning
from raceb_ros.safety.timing import Timing
from raceb_ros.sets import Box


class Stages:
    """`measure`, `pose` and `judge` make a tick. They overwrite ``scene``, which saves time."""

    def __init__(self, arm: Arm, surroundings: Surroundings | None = None) -> None:
        self._arm, count = arm, arm.tree.nv
        timing, options = Timing.from_settings(arm.settings), arm.settings.filter
        self._reordered = not isinstance(arm.to_tree, slice)
        self._inputs, self._middle, self._still = np.zeros((3, count)), *np.zeros((2, count))
        self._write_inputs = partial(Struct(f"{3 * count}d").pack_into, self._inputs.data, 0)
        self._find_middle = partial(np.dot, np.array([1, timing.horizon / 2]), self._inputs[:2])
        position, self._velocity, self.nominal = self._inputs

        model = build_model(arm, timing, position, self._velocity)
        tube, tuning = empty_tube(self._middle, timing.horizon), build_tuning(model, options)
        self._dynamics = Dynamics(arm)
        self.look_ahead = LookAhead(arm, model, tuning.whole[0].braking_rate, tuning.creep)
        drives = drive.empty_drive(model, len(tube.error))
        space, braking = build_space(arm, model, surroundings), self.look_ahead.braking
        near = empty_near(space, count)
        self.scene = Scene(model, tube, drives, braking, tuning, space, near, np.zeros(count))
        program = empty_program(count, constraints.most_requests(self.scene))
        self.solver = Solver(program, tube.reference.mobility, options.solver)

        forecast, stamps = empty_forecast(count), 2 * arm.settings.bounds.stamp
        tick = Tick(self.scene, self._dynamics.terms, program, self.nominal, forecast, stamps)
        bind = Binder(tick)
        self.follows = bind(follows, 0.0)
        self.pose, self.judge = bind(pose, 0.0, 0.0), bind(judge, self.nominal)
        self._temper = bind(temper, self.nominal, 0.0)
        self._aim_at_braking = bind(aim_at_braking, 0.0)
        self.rely_on(arm.unknowns.prior)

    def rely_on(self, box: Box) -> None:
        """Stand for every θ in the box."""
        payload = write_box(self.scene.model, self._arm, box)
        self._dynamics.carry((payload.lightest + payload.heaviest) / 2, payload.point)
        self.look_ahead.dynamics.carry(payload.heaviest, payload.point)

    def measure(
        self, position: Sequence[float], velocity: Sequence[float], nominal: Sequence[float]
    ) -> None:
        """Take in a state and the nominal torque, in the order of `joints`."""
        self._write_inputs(*position, *velocity, *nominal)
        if self._reordered:
            self._inputs[:] = self._inputs[:, self._arm.to_tree]
        self._find_middle(self._middle)
        self._dynamics.evaluate(self._middle, self._velocity, self._still)

    def restart(self) -> None:
        """Forget the commands sent, and look ahead afresh from the measured state."""
        drive.restart(self.scene.model, self.scene.drive)
        self.look_ahead.restart()

    def start_at(self, position: Vector, velocity: Vector) -> bool:
        """Pose a first tick at this state, and tell whether that is in the safe set."""
        self.measure(position.tolist(), velocity.tolist(), self._still.tolist())
        self.restart()
        return self.pose(0.0, inf)[0]

    def nearest_to_braking(self, rate: float) -> Vector:
        """The program's torque nearest to that of q̈ = −``rate`` × q̇, even if its rows conflict."""
        self._aim_at_braking(rate)
        torque = self.solver.solve()
        if torque is not None:
            return torque
        highest, lowest = self.scene.model.joints["effort_limit"].T * [[1], [-1]]
        lags = self.scene.drive.book[0].lags
        return self.solver.steer(lowest, highest) if lags else self.solver.give_way()

    def calm_down(self, allowed: float) -> bool:
        """Move the command towards q̈ = 0 until ‖u − b‖* is as allowed, and judge it again."""
        self._temper(self.nearest_to_braking(0.0), allowed)
        return self.judge(self.scene.drive.command)[0]

    def certifies_again(self) -> bool:
        """Whether the last tick would have been certified with the box that it relies on now."""
        self._dynamics.evaluate(self._middle, self._velocity, self._still)
        return self.pose(AGAIN, 0.0)[0] and self.judge(self.scene.drive.command)[0]

    def answer(self) -> tuple[tuple[float, ...], list[float]]:
        """The command and the margins, in the order of `joints`."""
        command, margin = self.scene.drive.command, self.scene.margin
        if self._reordered:
            command, margin = command[self._arm.from_tree], margin[self._arm.from_tree]
        return tuple(command.tolist()), margin.tolist()
