"""Telling people about faults: throttled log lines, and /diagnostics once a second (REP 107)."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from std_msgs.msg import Header

from raceb_ros.faults import Fault
from raceb_ros.nodes.plumbing.base import RacebNode
from raceb_ros.nodes.plumbing.messages import reliable, to_time

_LOG_EVERY = 5.0
_KNOWN = {fault.value for fault in Fault}
_MOST_OTHER_LINES = 5  # An exception or a set's doubt can have a new text every time.
_ERRORS = {
    fault.value
    for fault in (
        Fault.STATES_STOPPED,
        Fault.INFEASIBLE,
        Fault.SOLVER_FAILED,
        Fault.FALSIFIED,
        Fault.STATE_FROZEN,
        Fault.STATE_UNEXPECTED,
    )
}
# Sharing /joint_states with other publishers is normal, and so is wrapping angles.
_HARMLESS = {Fault.STATE_FOREIGN.value, Fault.ANGLES_WRAPPED.value}


class Health:
    """Collects the reasons that a node reports. ``facts`` supplies the diagnostics' values."""

    def __init__(self, node: RacebNode, facts: Callable[[], Mapping[str, object]]) -> None:
        self._node, self._facts = node, facts
        self._logged_at: dict[str, float] = {}
        self._recent: Counter[str] = Counter()
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", reliable(10))
        node.every(1.0, self._publish)

    def report(self, reasons: Iterable[str]) -> None:
        """Count each reason for the diagnostics, and log it."""
        for reason in reasons:
            self._recent[reason] += 1
            self.log(reason)

    def log(self, text: str) -> None:
        """Log a line, unless it or too many others were logged in the last few seconds."""
        now, logged = time.monotonic(), self._logged_at
        if now - logged.get(text, -_LOG_EVERY) < _LOG_EVERY:
            return
        self._logged_at = {line: at for line, at in logged.items() if now - at < _LOG_EVERY}
        if text in _KNOWN or len(self._logged_at.keys() - _KNOWN) < _MOST_OTHER_LINES:
            self._logged_at[text] = now
            if text in _ERRORS:
                self._node.get_logger().error(text)
            else:
                self._node.get_logger().warning(text)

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
