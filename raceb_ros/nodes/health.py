"""Telling people about faults: throttled log lines, and /diagnostics once a second (REP 107)."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from std_msgs.msg import Header

from raceb_ros.faults import Fault
from raceb_ros.nodes.base import RacebNode
from raceb_ros.nodes.messages import reliable, to_time

_LOG_EVERY = 5.0
_MOST_REASONS = 100  # A set can carry any text as its doubt.
_ERRORS = {
    fault.value
    for fault in (Fault.STATES_STOPPED, Fault.INFEASIBLE, Fault.SOLVER_FAILED, Fault.FALSIFIED)
}
# Sharing /joint_states with other publishers is normal.
_HARMLESS = {Fault.STATE_FOREIGN.value}


class Health:
    """Collects the reasons that a node reports. ``facts`` supplies the diagnostics' values."""

    def __init__(self, node: RacebNode, facts: Callable[[], Mapping[str, object]]) -> None:
        self._node, self._facts = node, facts
        self._logged_at: dict[str, float] = {}
        self._recent: Counter[str] = Counter()
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", reliable(10))
        node.every(1.0, self._publish)

    def report(self, reasons: Iterable[str]) -> None:
        """Count each reason, and log it unless it was logged in the last few seconds."""
        for reason in reasons:
            if len(self._logged_at) > _MOST_REASONS:
                self._logged_at.clear()
            self._recent[reason] += 1
            now = time.monotonic()
            if now - self._logged_at.get(reason, -_LOG_EVERY) >= _LOG_EVERY:
                self._logged_at[reason] = now
                if reason in _ERRORS:
                    self._node.get_logger().error(reason)
                else:
                    self._node.get_logger().warning(reason)

    def _publish(self) -> None:
        reasons = [reason for reason, _ in self._recent.most_common() if reason not in _HARMLESS]
        self._recent.clear()
        level = DiagnosticStatus.WARN if reasons else DiagnosticStatus.OK
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if _ERRORS.intersection(reasons) else level,
            name=self._node.get_fully_qualified_name(),
            hardware_id=", ".join(self._node.settings.joints),
            message="; ".join(reasons) or "OK",
            values=[KeyValue(key=key, value=str(value)) for key, value in self._facts().items()],
        )
        header = Header(stamp=to_time(self._node.now()))
        self._publisher.publish(DiagnosticArray(header=header, status=[status]))
