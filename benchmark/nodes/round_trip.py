"""The time from publishing a joint state to hearing its command.

The filter and both relays run at once, each in its own namespace, and take turns of a quarter of a
second. Each is sent the same recorded states at 1 kHz, stamped with the time at which they are
due. The next state waits for the answer to the last. The first states of a turn are not counted.

Only the filter has more to do. It gets a nominal command before every state, and the recorded sets
at 20 Hz, each at a random time within its period. It publishes its status and diagnostics as
usual. Its state timeout is long, so that it sends no fallback during the others' turns.

The time includes the driver's own publishing and waking, which is the same for all three.
"""

import json
import random
import time
from collections.abc import Sequence
from contextlib import ExitStack

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from benchmark.nodes.session import RELAYS, STAGED, Session, session
from benchmark.nodes.tape import PERIOD, Tape, Tick, restamped
from raceb_ros.msg import Zonotope

_TURN = 250
_WARM_UP = 20


class _Contender:
    def __init__(self, link: Session, name: str) -> None:
        self._link, self._filters = link, name not in RELAYS
        self._chance = random.Random(0)
        self._commands = link.listen(Float64MultiArray, "command")
        self._send_state = link.publisher(JointState, "joint_states")
        if self._filters:
            self._send_nominal = link.publisher(Float64MultiArray, "nominal_command")
            self._send_set = link.publisher(Zonotope, "zonotope")
        link.start(name)

    def connect(self, tick: Tick) -> None:
        self._link.connect()
        self._link.repeat_until(
            lambda: self._commands, lambda: self._send_state(restamped(tick.state, time.time_ns()))
        )
        self._link.sleep_until(time.time_ns() + 200 * PERIOD)

    def play(self, ticks: Sequence[Tick]) -> list[float]:
        link, commands, times = self._link, self._commands, []
        due = time.time_ns()
        for tick in ticks:
            due += PERIOD
            state = restamped(tick.state, due)
            # Every contender's driver wakes here, so that none finds the processor more awake.
            link.sleep_until(due - PERIOD * 2 // 5)
            if self._filters:
                self._send_nominal(tick.nominal)
            link.sleep_until(due)
            commands.clear()
            sent = time.time_ns()
            self._send_state(state)
            link.wait_until(lambda: commands)
            times.append((commands[0][0] - sent) / 1e3)
            if self._filters and tick.set:
                link.sleep_until(due + self._chance.randrange(PERIOD))
                self._send_set(tick.set)
        return times[_WARM_UP:]


def round_trips(tape: Tape) -> dict[str, list[float]]:
    """Each round trip in microseconds, for `safety_filter` and for each of `RELAYS`."""
    settings = tape.settings.changed({"timeouts.state": 1000.0})
    with ExitStack() as stack:
        contenders = {
            name: _Contender(stack.enter_context(session(settings)), name)
            for name in ("safety_filter", *RELAYS)
        }
        for contender in contenders.values():
            contender.connect(tape.ticks[0])
        times: dict[str, list[float]] = {name: [] for name in contenders}
        for start in range(0, len(tape.ticks), _TURN):
            for name, contender in contenders.items():
                times[name] += contender.play(tape.ticks[start : start + _TURN])
    return times


def stage_times(tape: Tape) -> dict[str, float]:
    """The median microseconds of each stage within the filter's node, under the same load."""
    with session(tape.settings.changed({"timeouts.state": 1000.0})) as link:
        contender = _Contender(link, STAGED)
        contender.connect(tape.ticks[0])
        contender.play(tape.ticks)
        link.group.processes[STAGED].terminate()
        link.group.processes[STAGED].wait()
        return json.loads((link.folder / STAGED).read_text())
