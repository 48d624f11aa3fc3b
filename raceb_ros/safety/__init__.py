"""Keeping the limits: a nominal command and a set become a safe command."""

from raceb_ros.safety.decision import Decision, FilterState
from raceb_ros.safety.safety_filter import SafetyFilter

__all__ = ["Decision", "FilterState", "SafetyFilter"]
