"""The flood: a recorded 1 kHz run, played to a real node ten times as fast without waiting for it.

The nodes are flooded one at a time, so that two cores can keep up the rate, each after two seconds
at the usual rate. The stamps stay 1 ms apart, so the estimator also has ten times as many updates
to make. The filter gets sets ten times as often too, and a numbered nominal command every
millisecond.

A lag runs from the time at which a state is published until a message shows the effect of that
state, or of anything sent with or after it. A backlog makes it grow, so the limit is on its median
in the last fifth of the flood. The filter must answer the very last state, and no state twice. The
diagnostics show whether a node's timers still run.
"""

import gc
import time
from collections.abc import Callable, Iterable

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from benchmark.nodes.session import Session, session
from benchmark.nodes.tape import PERIOD, Tape, Tick, restamped, stamp_of
from benchmark.nodes.usage import megabytes
from benchmark.soak.checks import MOST_GROWTH, Check, ended_cleanly
from raceb_ros.inputs.command_label import format_label
from raceb_ros.msg import FilterStatus, ParameterEstimate, Zonotope
from raceb_ros.nodes.plumbing.cdr import decode_array, encode_array
from raceb_ros.nodes.plumbing.messages import read_command, to_stamp
from raceb_ros.samples import NANOSECONDS

SPEED_UP = 10
_FILTER_LAG = 20.0  # Milliseconds, as are the next two.
_ESTIMATOR_LAG = 500.0
_TIMER_GAP = 1500.0
_WARM_UP = 2000  # States at the usual rate, after which memory must not grow.
_GAP = 10  # States left out at the start of each lap, where the robot is suddenly back at rest.
_NUMBER = 2.0**-30  # A nominal torque of this times a state's number.

_Send = tuple[Callable[[bytes], None], bytes]


class _Flood:
    """Plays the tape round and round. State ``n`` is stamped ``n`` periods after ``origin``."""

    def __init__(self, link: Session, name: str, tape: Tape) -> None:
        self._link, self._name, self._ticks = link, name, tape.ticks
        self._send_state = link.publisher(JointState, "joint_states")
        self._diagnostics = link.listen(DiagnosticArray, "/diagnostics")
        self._pid = link.start(name)
        self._origin = time.time_ns() + 100 * NANOSECONDS  # So that no stamp is ever late.
        self.sent: list[int] = []

    def run(self, count: int, more: Callable[[int, int, Tick], list[_Send]]) -> list[Check]:
        """``more`` gives what goes with a state, from its number, its stamp and its tick."""
        link, script = self._link, []
        for number in range(count):
            lap, index = divmod(number, len(self._ticks))
            tick, stamp = self._ticks[index], self._origin + number * PERIOD
            state = [(self._send_state, restamped(tick.state, stamp))]
            script.append(([] if lap and index < _GAP else state) + more(number, stamp, tick))
        gc.freeze()
        link.connect()
        link.wait_until(lambda: len(self._beats()) >= 2)
        due = start = time.time_ns()
        for number, sends in enumerate(script):
            if number % SPEED_UP == 0:
                link.poll()
            link.sleep_until(due := due + (PERIOD if number < _WARM_UP else PERIOD // SPEED_UP))
            self.sent.append(time.time_ns())
            for send, data in sends:
                send(data)
            if number == _WARM_UP:
                warm = megabytes(self._pid)
        end, growth = time.time_ns(), megabytes(self._pid) - warm
        link.sleep_until(end + NANOSECONDS)
        rate = (count - _WARM_UP) / (end - self.sent[_WARM_UP]) * PERIOD
        gap = np.diff([start, *(each for each in self._beats() if start < each < end), end]).max()
        return [
            Check(f"rate sent to `{self._name}`", f"{rate:.1f} kHz", rate > 0.95 * SPEED_UP),
            Check("growth", f"{growth:.2f} MB", growth < MOST_GROWTH),
            Check("longest wait for diagnostics", f"{gap / 1e6:.0f} ms", gap / 1e6 < _TIMER_GAP),
        ]

    def number(self, stamp: int) -> int:
        return (stamp - self._origin) // PERIOD

    def lag(self, what: str, effects: Iterable[tuple[int, int]], limit: float) -> Check:
        """From each time of arrival, with the number of the state whose messages it shows."""
        # What never came counts as coming now.
        arrived, shown = np.array([*effects, (time.time_ns(), len(self.sent))]).T
        numbers = np.arange(len(self.sent) * 4 // 5, len(self.sent))
        first = np.searchsorted(np.maximum.accumulate(shown), numbers)
        lags = (arrived[first] - np.array(self.sent)[numbers]) / 1e6
        median, worst = np.percentile(lags, [50, 99])
        return Check(f"lag of {what}", f"{median:.1f} / {worst:.1f} ms", median < limit)

    def _beats(self) -> list[int]:
        namespace = self._link.group.namespace.encode()
        return [at for at, data in self._diagnostics if namespace in data]


def flood_filter(tape: Tape, count: int) -> list[Check]:
    """Flood `safety_filter` with ``count`` states."""
    with session(tape.settings) as link:
        commands = link.listen(Float64MultiArray, "command")
        heard = link.listen(FilterStatus, "filter_status")
        send_nominal = link.publisher(Float64MultiArray, "nominal_command")
        send_set = link.publisher(Zonotope, "zonotope")

        def more(number: int, stamp: int, tick: Tick) -> list[_Send]:
            sends = [(send_set, restamped(tick.set, stamp))] if tick.set else []
            if number % SPEED_UP == 0:
                torque = [*decode_array(tick.nominal)[1][:-1], number * _NUMBER]
                sends.append((send_nominal, encode_array("", torque)))
            return sends

        flood = _Flood(link, "safety_filter", tape)
        checks = flood.run(count, more)
        stamps = ((at, read_command(data).stamp) for at, data in commands)
        answers = [(at, flood.number(stamp)) for at, stamp in stamps if stamp is not None]
        numbers = [number for _, number in answers]
        twice, last = len(numbers) - len(set(numbers)), count - 1 in numbers
        statuses = [(at, deserialize_message(data, FilterStatus)) for at, data in heard]
        nominals = ((at, round(each.nominal[-1] / _NUMBER)) for at, each in statuses)
        sets = ((at, flood.number(to_stamp(each.set_stamp))) for at, each in statuses)
        return [
            *checks,
            Check("states answered", f"{len(numbers) / count:.0%}"),
            Check("states answered twice", str(twice), twice == 0),
            Check("last state answered", "yes" if last else "no", last),
            flood.lag("a command", answers, _FILTER_LAG),
            flood.lag("a nominal command in the status", nominals, _FILTER_LAG),
            flood.lag("a set in the status", sets, _FILTER_LAG),
            ended_cleanly(link, "safety_filter"),
        ]


def flood_estimator(tape: Tape, count: int) -> list[Check]:
    """Flood `estimator` with ``count`` states, and with their commands if it reads those."""
    with session(tape.settings) as link:
        heard = link.listen(ParameterEstimate, "estimate")
        reads_commands = tape.settings.input_source == "command"
        send_command = link.publisher(Float64MultiArray, "command") if reads_commands else None

        def more(number: int, stamp: int, tick: Tick) -> list[_Send]:
            command = encode_array(format_label(stamp, number), decode_array(tick.command)[1])
            return [(send_command, command)] if send_command else []

        flood = _Flood(link, "estimator", tape)
        checks = flood.run(count, more)
        estimates = ((at, flood.number(stamp_of(data))) for at, data in heard)
        falsifications = deserialize_message(heard[-1][1], ParameterEstimate).falsifications
        return [
            *checks,
            flood.lag("an estimate", estimates, _ESTIMATOR_LAG),
            Check("falsifications", str(falsifications), falsifications == 0),
            ended_cleanly(link, "estimator"),
        ]
