"""How far a link's points can move while each joint stays near the reference pose.

It follows docs/theory.md, "Clearances".
"""

from raceb_ros.safety.arm.algebra import get, length
from raceb_ros.safety.arm.compiled import Record, Table, compiled, table
from raceb_ros.safety.arm.model import Model


def sweep_table(count: int) -> Table:
    """A record for each joint and its link, and a last one for the ground."""
    return table(
        count + 1,
        stray=(float, 2),  # How far the joint may be from q₀ towards each side.
        # `spread` writes the rest.
        turn=float,  # The sum of that over the revolute joints up to this one.
        travel=float,  # The most that the link's origin moves.
        bend=float,  # The most that it departs from its first-order motion.
    )


@compiled
def spread(model: Model, sweeps: Table) -> None:
    """Carry the joints' strays outwards along the placed links."""
    for k in range(len(model.joints)):
        link, own = model.links[k], sweeps[k]
        parent, stray = sweeps[link.parent], max(own.stray[0], own.stray[1])
        slide = 0.0 if link.revolute else stray
        offset = length(get(link.offset)) + slide
        own.turn = parent.turn + (stray if link.revolute else 0.0)
        own.travel = parent.travel + parent.turn * offset + slide
        own.bend = parent.bend + parent.turn * (parent.turn * offset / 2 + slide)


@compiled
def travel(sweeps: Table, shape: Record) -> float:
    """The most that a shape's centre moves."""
    own = sweeps[shape.link]
    return float(own.travel + own.turn * shape.reach)


@compiled
def bend(sweeps: Table, shape: Record) -> float:
    """The most that a shape's centre departs from its first-order motion."""
    own = sweeps[shape.link]
    return float(own.bend + own.turn**2 * shape.reach / 2)
