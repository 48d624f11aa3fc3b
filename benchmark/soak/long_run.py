"""The soak: the real estimator and filter in closed loop with a plant, with faults throughout.

The plant waits for each command, so the machine's speed does not matter. The nodes run as on a
robot, without `sim.lock_step`, and the filter follows the plant's clock. The controller asks for a
new random torque every half second. The faults come in turn, at random intervals. The Panda
works on a table, beside a board and a post, with self-collision on and `filter.fallback: support`.

Every good state must bring exactly one command and a bad one none. No position or velocity may pass
its limit, between samples too, and the box of every estimate must hold θ. Coal looks for
contact at every tenth state. Memory is resident memory: the most that was seen after the first
tenth of the run, less its value at that point.
"""

import itertools
import random
import sys
import time

import numpy as np
from tqdm import tqdm

from benchmark.nodes.session import session
from benchmark.nodes.tape import robot_settings
from benchmark.nodes.usage import megabytes
from benchmark.soak.checks import MOST_GROWTH, Check, ended_cleanly
from benchmark.soak.faults import INJECTIONS
from benchmark.soak.robot import Robot
from raceb_ros.models.limits import joint_limits
from raceb_ros.simulation.scenario import from_settings

_LONGEST_CALM = 2000
_AMONG_OBSTACLES = {
    "obstacles.table.shape": "plane",
    "obstacles.board": {"shape": "box", "position": [0.0, 0.5, 0.5], "size": [0.8, 0.005, 1.0]},
    "obstacles.post": {"shape": "capsule", "position": [0.4, -0.4, 0.5], "size": [0.01, 1.0]},
    "collision.self": True,
    "filter.fallback": "support",
}


def soak(name: str, count: int) -> list[Check]:
    """Drive the nodes with ``count`` good states."""
    settings = robot_settings(name).changed({"sim.nominal": "random", "sim.nominal_period": 1.0})
    if settings.model == "arm":
        settings = settings.changed(_AMONG_OBSTACLES)
    with session(settings) as link:
        robot = Robot(link, from_settings(settings))
        pids = {
            "safety_filter": link.start("safety_filter", "-p", "use_sim_time:=true"),
            "estimator": link.start("estimator"),
        }
        robot.connect()
        memory: dict[str, list[float]] = {node: [] for node in pids}
        chance, injections, injected = random.Random(0), itertools.cycle(INJECTIONS), 0
        calm = min(_LONGEST_CALM, count // len(INJECTIONS))
        with tqdm(total=count, desc=name, unit="state", file=sys.stderr, disable=None) as progress:
            while robot.states < count:
                for _ in range(min(chance.randint(calm // 10 + 1, calm), count - robot.states)):
                    robot.step()
                if robot.states < count:
                    next(injections)(robot)
                    injected += 1
                if robot.states >= count // 10:
                    for node, pid in pids.items():
                        memory[node].append(megabytes(pid))
                progress.update(robot.states - progress.n)
        link.sleep_until(time.time_ns() + 200_000_000)
        robot.take_commands()
        return [
            Check("good states, each answered", f"{robot.states:,}"),
            Check("faults injected", f"{injected:,}"),
            Check("kinds of fault that the filter reported", str(len(robot.reasons))),
            Check("falsifications", str(robot.falsifications)),
            Check("commands too many", str(robot.surplus), robot.surplus == 0),
            _limits(robot),
            *([_contact(robot)] if settings.obstacles else []),
            Check("estimates that miss θ", f"{robot.missed} of {robot.sets:,}", robot.missed == 0),
            *(_growth(node, sizes) for node, sizes in memory.items()),
            *(ended_cleanly(link, node) for node in pids),
        ]


def _limits(robot: Robot) -> Check:
    limits, extent = joint_limits(robot.settings), robot.rig.extent()
    low, high = np.transpose(
        [each.position for each in limits] + [each.velocity for each in limits]
    )
    room = min((high - extent.upper).min(), (extent.lower - low).min())
    return Check("least distance to a limit", f"{room:.4f} rad or rad/s", bool(room >= 0))


def _contact(robot: Robot) -> Check:
    from benchmark.contacts import Contacts  # The pendulum's soak needs no arm extra.

    contact = Contacts(robot.settings).first(robot.poses)
    return Check("contact", contact or "none", not contact)


def _growth(node: str, sizes: list[float]) -> Check:
    growth = max(sizes) - sizes[0]
    return Check(f"growth of `{node}`", f"{growth:.2f} MB", growth < MOST_GROWTH)
