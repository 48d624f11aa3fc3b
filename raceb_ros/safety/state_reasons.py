"""The reasons that come of the joint states, and outlast the state that caused them."""

from raceb_ros.faults import Fault
from raceb_ros.inputs.gate import StateGate

# For this many nanoseconds of stamps, an unexpected state and an assumed turn stay in force.
_LASTING = 500_000_000
_DOUBTS = (Fault.STATE_UNEXPECTED, Fault.TURN_AMBIGUOUS)


class StateReasons:
    """Call `review` with each state while the gate is ``unusual`` or a reason is ``passing``."""

    def __init__(self, gate: StateGate) -> None:
        self._gate = gate
        self.passing: dict[Fault, int] = {}
        """The reasons that end by themselves, each with the stamp at which it last arose."""

    def review(self, stamp: int) -> None:
        """Begin and end the reasons that are due."""
        gate = self._gate
        if gate.unusual and gate.turns.guessed and not gate.turns.wrapped:
            self.passing[Fault.TURN_ASSUMED] = stamp
        gate.unusual = False
        self.passing = {key: at for key, at in self.passing.items() if abs(stamp - at) <= _LASTING}

    def faults(self) -> list[Fault]:
        """Those in force."""
        turns = self._gate.turns
        ambiguous = [Fault.TURN_AMBIGUOUS] if turns.wrapped & turns.guessed else []
        return [*self.passing, *ambiguous, *([Fault.ANGLES_WRAPPED] if turns.wrapped else [])]

    def in_doubt(self) -> bool:
        """Whether one of them clears `certified`."""
        return any(fault in _DOUBTS for fault in self.faults())
