"""Sampling the robot's topics for a drawing, at little cost per message."""

import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState

from raceb_ros.faults import Fault
from raceb_ros.inputs.gate import LARGEST, plausible
from raceb_ros.models.loading import Robot
from raceb_ros.msg import FilterStatus, ParameterEstimate, Zonotope
from raceb_ros.nodes.plumbing.base import RacebNode
from raceb_ros.nodes.plumbing.messages import StateReader, best_effort, read_set
from raceb_ros.safety import FilterState
from raceb_ros.sets import ParameterSet
from raceb_ros.viewing.snapshot import Learned, Snapshot, Status

_STATE_DEPTH = 32  # Enough that other publishers' joint states do not push ours out.
# Seconds of wall time. The estimator and the filter speak at least twice as often.
_STALE_AFTER = 1.0


class _Input:
    """One topic. Its messages wait in the middleware, and only the newest usable one is decoded."""

    def __init__(
        self, node: RacebNode, topic: str, kind: Any, read: Callable[[Any], Any], depth: int = 1
    ) -> None:
        self._kind, self._read, self._depth = kind, read, depth
        self._waiting: deque[bytes] = deque(maxlen=depth)
        self.subscription = node.create_subscription(
            kind, topic, self._keep, best_effort(depth), raw=True
        )
        self.value: Any = None
        self.heard = 0.0

    def update(self, now: float) -> None:
        handle = self.subscription.handle
        with handle:
            for _ in range(self._depth):
                if (taken := handle.take_message(self._kind, True)) is None:
                    break
                self._keep(taken[0])
        while self._waiting:
            try:
                value = self._read(deserialize_message(self._waiting.pop(), self._kind))
            except (RuntimeError, ValueError):  # Such as an unknown state, or text not in UTF-8.
                continue
            if value is not None:
                self.value, self.heard = value, now
                self._waiting.clear()

    def _keep(self, data: bytes) -> None:
        self._waiting.append(data)


class Sampler:
    """Subscribes only between `start` and `stop`, and ignores what does not fit the robot."""

    def __init__(self, node: RacebNode, robot: Robot) -> None:
        self._node, self._names = node, list(robot.model.names)
        self._reader = StateReader(robot.settings.joints)
        self._joint_count = len(robot.settings.joints)
        self._patience = max(_STALE_AFTER, 2 * robot.settings.bounds.period)
        self._inputs: dict[str, _Input] = {}

    def start(self) -> None:
        """Subscribe, with nothing remembered, unless that has been done."""
        node = self._node
        self._inputs = self._inputs or {
            "position": _Input(node, "joint_states", JointState, self._position, _STATE_DEPTH),
            "status": _Input(node, "filter_status", FilterStatus, self._status),
            "parameters": _Input(node, "zonotope", Zonotope, self._parameters),
            "learned": _Input(node, "estimate", ParameterEstimate, self._learned),
        }

    def stop(self) -> None:
        """Unsubscribe, so that the publishers send us nothing."""
        while self._inputs:
            self._node.destroy_subscription(self._inputs.popitem()[1].subscription)

    def snapshot(self) -> Snapshot:
        """The newest usable value of each topic."""
        now, inputs = time.monotonic(), self._inputs.items()
        for _, each in inputs:
            each.update(now)
        stale = frozenset(name for name, each in inputs if now - each.heard > self._patience)
        return Snapshot(**{name: each.value for name, each in inputs}, stale=stale)

    def _position(self, message: Any) -> list[float] | None:
        sample = self._reader.read(message)
        if isinstance(sample, Fault) or not _fit([sample.position], self._joint_count):
            return None
        return list(sample.position)

    def _status(self, message: Any) -> Status:
        torques = (message.nominal, message.command)
        usable = torques if _fit(torques, self._joint_count) else ()
        return Status(FilterState(message.state), message.certified, message.reason, usable)

    def _parameters(self, message: Any) -> ParameterSet | None:
        parameters = read_set(message)
        if parameters is None or list(message.names) not in ([], self._names):
            return None
        zonotope, box = parameters.zonotope, parameters.box
        fits = _fit([zonotope.center, box.lower, box.upper], len(self._names))
        return parameters if fits and (np.abs(zonotope.generators) < LARGEST).all() else None

    def _learned(self, message: Any) -> Learned | None:
        learned = Learned(message.theta_hat, message.lower, message.upper)
        ours = list(message.names) in ([], self._names)
        return learned if ours and _fit(learned, len(self._names)) else None


def _fit(arrays: Any, size: int) -> bool:
    return all(len(values) == size and plausible(values) for values in arrays)
