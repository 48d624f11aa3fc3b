"""The estimator node: states and commands in, `estimate` and `zonotope` out."""

from collections.abc import Callable
from typing import Any

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from raceb_ros.estimation import Estimator
from raceb_ros.estimation.torque_sources import reads_commands
from raceb_ros.faults import Fault
from raceb_ros.msg import ParameterEstimate, Zonotope
from raceb_ros.nodes.plumbing import messages
from raceb_ros.nodes.plumbing.base import RacebNode
from raceb_ros.nodes.plumbing.health import Health
from raceb_ros.nodes.plumbing.inbox import Arrival, Inbox
from raceb_ros.nodes.plumbing.messages import best_effort, reliable
from raceb_ros.nodes.plumbing.state_decoder import StateDecoder
from raceb_ros.samples import Command, Sample

# Messages that may wait while the set is being updated.
_BACKLOG = 1000
_HEARTBEAT = 0.25
_FLOODED = "messages come faster than the estimator can use them; skipping some"


class EstimatorNode(RacebNode):
    """Feeds an `Estimator`, and publishes each new estimate."""

    def __init__(self) -> None:
        super().__init__("estimator")
        self._estimator = Estimator(self.settings)
        if self.settings.model != "arm":  # Building an arm's filter would double our memory.
            self.refuse_with_the_filter()
        self._health = Health(self, self._facts)
        self._published = self._heard = False
        settings = self.settings
        self.take: Callable[[Sample | Command], None] = self._learn
        """Gets each state and command as it arrives."""

        self._estimates = self.create_publisher(ParameterEstimate, "estimate", reliable(10))
        self._sets = self.create_publisher(Zonotope, "zonotope", reliable(10))
        inbox = Inbox(self, _BACKLOG, self._skip)
        if reads_commands(settings):
            # In shadow mode the robot obeys the controller, not the filter.
            topic = "nominal_command" if self.settings.filter.shadow else "command"
            qos = best_effort if self.settings.filter.shadow else reliable
            inbox.subscribe(
                Float64MultiArray, topic, qos(_BACKLOG), messages.read_command, self._on_command
            )
        self._decoder = StateDecoder(settings.joints)
        inbox.subscribe(
            JointState, "joint_states", best_effort(_BACKLOG), self._decoder.read, self._on_state
        )
        self.create_service(Trigger, "~/reset", self._on_reset)
        self.every(_HEARTBEAT, self._heartbeat)

    def _on_state(self, sample: Sample | Fault) -> None:
        if isinstance(sample, Fault):
            self._health.report(self._decoder.explain(sample))
            if sample is not Fault.STATE_FOREIGN:
                self._estimator._drop_state()
            return
        self._heard = True
        self.take(sample)

    def _on_command(self, command: Command) -> None:
        self.take(command)

    def _skip(self, _waiting: list[Arrival]) -> list[Arrival]:
        """Drop all that waits, and let no row span it. The set stays as it is."""
        self._estimator.skip_state()
        self._estimator.add_command(Command(None, ()))  # The torque is unknown until the next.
        self._heard = True
        self._health.report([_FLOODED])
        return []

    def _learn(self, event: Sample | Command) -> None:
        if isinstance(event, Command):
            self._estimator.add_command(event)
        elif self._estimator.add_state(event) is not None:
            self._publish()
        if self._estimator.fault is not None:
            self._health.report(self._decoder.explain(self._estimator.fault))

    def _on_reset(self, _request: Any, response: Any) -> Any:
        self._estimator.reset()
        self._publish()
        response.success = True
        response.message = f"back at the prior for {self.settings.estimator.reset_hold:g} s"
        self.get_logger().info(response.message)
        return response

    def _heartbeat(self) -> None:
        """Repeat the estimate while no state brings a new one, for subscribers that start late."""
        if not self._heard:
            self._health.report([Fault.NO_STATE.value])
        if not self._published:
            self._publish()
        self._published = self._heard = False

    def _publish(self) -> None:
        estimate = self._estimator.estimate
        self._sets.publish(messages.set_message(estimate.parameters))
        self._estimates.publish(messages.estimate_message(estimate))
        self._published = True
        if estimate.parameters.doubt:
            self._health.report([estimate.parameters.doubt])

    def _facts(self) -> dict[str, object]:
        estimate = self._estimator.estimate
        names, box = estimate.parameters.names, estimate.parameters.box
        ranges = (
            f"{low:.4g} to {high:.4g}" for low, high in zip(box.lower, box.upper, strict=True)
        )
        return {
            "falsifications": estimate.falsifications,
            "excitation": f"{estimate.excitation:.3g}",
            **dict(zip(names, ranges, strict=True)),
        }
