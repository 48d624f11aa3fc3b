"""Publishing the filter's status: news at once, and the rest where it delays no command."""

from collections.abc import Callable

from raceb_ros.faults import Fault
from raceb_ros.msg import FilterStatus
from raceb_ros.nodes.plumbing.base import RacebNode
from raceb_ros.nodes.plumbing.health import Health
from raceb_ros.nodes.plumbing.messages import reliable, status_message
from raceb_ros.safety import Decision, FilterState, SafetyFilter

_HEARTBEAT = 0.25
_UNANSWERED = (FilterState.WAITING, FilterState.FALLBACK)
# Other publishers, a paused Gazebo and a frozen driver send these at full rate, so report one per
# heartbeat.
_FREQUENT = (Fault.STATE_FOREIGN, Fault.STAMP_REPEATED, Fault.STATE_STRAY, Fault.STATE_FROZEN)


class StatusOutput:
    """`filter_status`, the log and the diagnostics. ``explain`` puts a fault into words."""

    def __init__(
        self,
        node: RacebNode,
        safety_filter: SafetyFilter,
        explain: Callable[[Fault], tuple[str, ...]],
    ) -> None:
        self._filter, self._explain = safety_filter, explain
        self._publisher = node.create_publisher(FilterStatus, "filter_status", reliable(100))
        self.health = Health(node, self._facts)
        self.echoes_inputs = False
        """Set this to show each nominal command and set as soon as it is taken in."""
        self.due = False
        """Whether a routine status follows the next command."""
        self._every_state = node.settings.filter.status_period == 0
        self._reported = safety_filter.decision
        self._dropped: set[Fault] = set()
        node.every(_HEARTBEAT, self._heartbeat)

    def after_command(self, decision: Decision) -> None:
        """The decision's command has gone out."""
        if self._filter.failure:
            self.health.log(self._filter.failure)
            self._filter.failure = ""
        if self._every_state or self.due or self._is_news(decision):
            self.publish(decision)

    def after_input(self, *, changed: bool) -> None:
        """A nominal command or a set came, and may have ``changed`` the reasons."""
        if self.echoes_inputs or (changed and self._is_news(self._current())):
            self.publish(self._current())

    def after_drop(self, fault: Fault | None) -> None:
        """A state was dropped."""
        if fault is None or fault in self._dropped:
            return
        if fault in _FREQUENT:
            self._dropped.add(fault)
        status = self._current()
        reasons = dict.fromkeys(self._explain(fault) + status.reasons)
        self.publish(status._replace(reasons=tuple(reasons)))

    def after_watch(self) -> None:
        """The timeouts were checked."""
        status = self._current()
        if self._is_news(status) or (self.due and status.stamp != self._reported.stamp):
            self.publish(status)
        # Right after a command, a routine status is least likely to hold up the next.
        self.due = True

    def publish(self, decision: Decision) -> None:
        """Report this now."""
        self._reported, self.due = decision, False
        set_aside = not self.echoes_inputs and Fault.STATE_UNEXPECTED.value in decision.reasons
        self._publisher.publish(
            status_message(decision, 0 if set_aside else self._filter.set_stamp)
        )
        self.health.report(decision.reasons)

    def _heartbeat(self) -> None:
        self._dropped.clear()
        self.publish(self._current())

    def _current(self) -> Decision:
        """The faults as they are now, with the nominal command that the latest command answers."""
        status = self._filter.status()
        if self.echoes_inputs or status.state in _UNANSWERED:
            return status
        return status._replace(nominal=self._filter.decision.nominal)

    def _is_news(self, status: Decision) -> bool:
        """Whether more than the numbers differs from the last published status."""
        last = self._reported
        return (
            status.state is not last.state
            or status.certified != last.certified
            or status.reasons != last.reasons
        )

    def _facts(self) -> dict[str, object]:
        status = self._filter.status()
        least = f"{min(status.margin):.3g}" if status.margin else "unknown"
        return {"state": status.state.name, "certified": status.certified, "margin": least}
