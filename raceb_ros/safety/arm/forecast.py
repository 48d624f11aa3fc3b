"""Where the commands sent can have taken each joint (docs/theory.md, "Reachable states")."""

from math import inf

from raceb_ros.safety.arm.compiled import Table, compiled, table
from raceb_ros.safety.arm.model import LOWER, UPPER
from raceb_ros.safety.arm.scene import Scene
from raceb_ros.safety.forecast import ANYWHERE, ROUNDING, follow

compiled(follow)


def empty_forecast(count: int) -> Table:
    """Each joint's span at the last state, and the bounds on its q̈ from then, if ``known``."""
    return table(count, span=(float, 4), least=float, most=float, known=bool)


@compiled
def foretell(scene: Scene, closed: bool, forecast: Table) -> None:
    """Take the bounds from the slices that the next state can fall in."""
    error, most = scene.tube.error, scene.drive.most
    for j in range(len(forecast)):
        own = forecast[j]
        own.known, own.least, own.most = closed, inf, -inf
        for part in range(_slices(scene)):
            own.most = max(own.most, most[part, UPPER, j] + error[part, j])
            own.least = min(own.least, -most[part, LOWER, j] - error[part, j])


@compiled
def expects(scene: Scene, forecast: Table, time: float, stamps: float) -> bool:
    """Whether the measured state can be reached. If not, the next may be anywhere."""
    model, reachable = scene.model, True
    covered = time + stamps <= model.horizon * _slices(scene) / len(scene.tube.error)
    for j in range(len(forecast)):
        own, joint = forecast[j], model.joints[j]
        span, least, most = ANYWHERE, 0.0, 0.0
        if own.known and covered:
            span = own.span[0], own.span[1], own.span[2], own.span[3]
            least, most = own.least, own.most
        own.span[0], own.span[1], own.span[2], own.span[3] = follow(
            span, least, most, min(time, model.horizon), stamps,
            model.position[j], joint.position_noise + ROUNDING,
            model.velocity[j], joint.velocity_noise + ROUNDING,
        )  # fmt: skip
        reachable = reachable and own.span[0] <= own.span[1] and own.span[2] <= own.span[3]
    for j in range(len(forecast)):
        forecast[j].known = False
    return reachable


@compiled
def _slices(scene: Scene) -> int:
    """Enough for the longest time between two states."""
    count = len(scene.tube.error)
    return min(int(count * (1 - scene.model.delay / scene.model.horizon)) + 1, count)
