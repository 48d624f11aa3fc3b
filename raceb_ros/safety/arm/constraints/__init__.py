"""The kinds of constraint. Each is one file with the same three functions.

- ``ask(scene, program)`` adds its rows on the acceleration, ḣ ≥ −kh for each barrier h.
- ``inside(scene)`` tells whether the state is in its safe set, and lowers ``scene.margin`` to it.
- ``holds(scene)`` proves that it is kept over the tube, whichever of the commands act.
"""

from math import hypot

from raceb_ros.safety.arm.compiled import compiled
from raceb_ros.safety.arm.constraints import braking, clearance, position, speed
from raceb_ros.safety.arm.program import Program
from raceb_ros.safety.arm.scene import Scene


def most_requests(scene: Scene) -> int:
    """How many times `ask` can ask."""
    per_joint = position.REQUESTS + braking.REQUESTS + speed.REQUESTS
    return len(scene.margin) * per_joint + len(scene.near.pairs) * clearance.REQUESTS_PER_PAIR


@compiled
def ask(scene: Scene, program: Program) -> None:
    """Add the rows of every kind."""
    position.ask(scene, program)
    clearance.ask(scene, program)
    braking.ask(scene, program)
    speed.ask(scene, program)


@compiled
def foreseen(scene: Scene) -> float:
    """About the ‖q̈‖ that the rows are going to ask for."""
    return hypot(position.foreseen(scene), clearance.foreseen(scene))


@compiled
def inside(scene: Scene) -> bool:
    """Whether the state is in every safe set. Each kind gets to lower the margin."""
    joints = position.inside(scene) & braking.inside(scene) & speed.inside(scene)
    return joints & clearance.inside(scene)


@compiled
def holds(scene: Scene) -> bool:
    """The certificate."""
    joints = position.holds(scene) and braking.holds(scene) and speed.holds(scene)
    return joints and clearance.holds(scene)
