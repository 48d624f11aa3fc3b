"""The estimator's share of a core at 1 kHz, and whether it keeps up.

The estimator and both relays take turns of two seconds, on the same recorded states. With
`input_source: command` the estimator also gets the recorded commands. The stamps run on from turn
to turn, so it learns from the prior onwards as in an unbroken run.

The share is the CPU time of all of a process's threads, until it has answered the turn's last state
or update, over the turn's length. An estimate's lag is the time since its state was published. A
backlog would show as a lag that is longer in the second half of a turn than in the first.
"""

import time
from collections.abc import Sequence
from contextlib import ExitStack

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from benchmark.nodes.session import RELAYS, Session, session
from benchmark.nodes.tape import PERIOD, Tape, Tick, restamped, stamp_of
from benchmark.nodes.usage import cpu_seconds
from raceb_ros.msg import ParameterEstimate, Zonotope

_TURN = 2000


class Load:
    """One contender. ``shares`` has one value a turn, and ``lags`` milliseconds by half-turn."""

    def __init__(self, link: Session, name: str, needs_commands: bool) -> None:
        self._link, self._learns = link, name not in RELAYS
        self._send_state = link.publisher(JointState, "joint_states")
        self._send_command = None
        if self._learns:
            self._heard = link.listen(ParameterEstimate, "estimate")
            link.listen(Zonotope, "zonotope")
            if needs_commands:
                self._send_command = link.publisher(Float64MultiArray, "command")
        else:
            self._heard = link.listen(Float64MultiArray, "command")
        self._pid = link.start(name)
        self.shares: list[float] = []
        self.lags: tuple[list[float], list[float]] = ([], [])

    def connect(self, tick: Tick) -> None:
        """Return once a state from before the tape has been answered."""
        self._link.connect()
        self._link.repeat_until(
            lambda: self._heard and (not self._learns or stamp_of(self._heard[-1][1])),
            lambda: self._send_state(restamped(tick.state, 1)),
        )

    def play(self, ticks: Sequence[Tick]) -> None:
        """Take a turn."""
        link, heard, sent = self._link, self._heard, {}
        heard.clear()
        due, before = time.time_ns(), cpu_seconds(self._pid)
        for tick in ticks:
            link.sleep_until(due := due + PERIOD)
            sent[tick.stamp] = time.time_ns()
            self._send_state(tick.state)
            if self._send_command:
                link.sleep_until(due + PERIOD // 2)
                self._send_command(tick.command)
        link.sleep_until(due + PERIOD)
        if self._learns:
            last = max(tick.stamp for tick in ticks if tick.set)
            link.wait_until(lambda: heard and stamp_of(heard[-1][1]) >= last)
            for arrived, data in heard:
                if (stamp := stamp_of(data)) in sent:
                    late = stamp >= ticks[len(ticks) // 2].stamp
                    self.lags[late].append((arrived - sent.pop(stamp)) / 1e6)
        self.shares.append((cpu_seconds(self._pid) - before) / (len(ticks) * PERIOD / 1e9))


def loads(tape: Tape) -> dict[str, Load]:
    """The load of `estimator` and of each of `RELAYS`."""
    needs_commands = tape.settings.input_source == "command"
    with ExitStack() as stack:
        contenders = {
            name: Load(stack.enter_context(session(tape.settings)), name, needs_commands)
            for name in ("estimator", *RELAYS)
        }
        for contender in contenders.values():
            contender.connect(tape.ticks[0])
        for start in range(0, len(tape.ticks), _TURN):
            for contender in contenders.values():
                contender.play(tape.ticks[start : start + _TURN])
    return contenders
