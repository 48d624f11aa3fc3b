"""The estimator's own regression rows for a whole recording."""

from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raceb_ros.estimation import Rows
from raceb_ros.estimation.learners import CertifiedLearner
from raceb_ros.estimation.row_stream import RowStream
from raceb_ros.estimation.rows import Term
from raceb_ros.models.loading import load_robot
from raceb_ros.numerics.arrays import Vector
from raceb_ros.proposal.errors import UnsuitableError
from raceb_ros.replay.blame import unbounded_motion
from raceb_ros.replay.sieve import Sieve
from raceb_ros.samples import NANOSECONDS, Command, Sample
from raceb_ros.sets import Box
from raceb_ros.settings import Settings

FEWEST_ROWS = 40
MOST_NUMBERS = 30_000_000


class Gathered(NamedTuple):
    """The joints take turns: of n joints, row i belongs to joint i mod n."""

    rows: Rows
    dry: Vector
    """The part of each row's bound that is for dry friction."""
    is_long: NDArray[np.bool_]
    """For each turn of n rows, whether `bounds.mean_residual` holds for its window."""


def gather(events: Iterable[Sample | Command], settings: Settings, magnitude: Vector) -> Gathered:
    """Every row that the estimator forms while it knows that |θ| ≤ ``magnitude``."""
    stream = RowStream(load_robot(settings), CertifiedLearner.window_multiples)
    joint_count, every = len(settings.joints), round(settings.estimator.period * NANOSECONDS)
    numbers, last = array("d"), None
    for event in Sieve(settings)(events):
        if not isinstance(event, Sample):
            stream.add_command(event)
        elif stream.add_state(event)[0] and (last is None or not 0 <= event.stamp - last < every):
            last = event.stamp
            for rows in stream.rows(Box(-magnitude, magnitude)):
                terms, none = getattr(rows, "terms", {}), np.zeros(len(rows.bound))
                extra = [
                    terms.get(Term.DRY_FRICTION, none),
                    none + (Term.MEAN_RESIDUAL in terms),
                ]
                table = np.column_stack([rows.measured, rows.regressor, rows.bound, *extra])
                numbers.frombytes(table[-joint_count:].tobytes())
            if len(numbers) > MOST_NUMBERS:
                raise UnsuitableError(
                    f"is too long: its rows hold over {MOST_NUMBERS:,} numbers. Use a part of it."
                )
    table = np.frombuffer(numbers).reshape(-1, len(magnitude) + 4)
    if len(table) < FEWEST_ROWS * joint_count:
        mend = "Record for longer, with no dropped states and with the torque throughout."
        raise UnsuitableError(
            f"gives {len(table) // joint_count} regression rows a joint, and {FEWEST_ROWS} are "
            f"needed. {unbounded_motion(settings) if stream.unbounded else mend}"
        )
    rows = Rows(table[:, 0], table[:, 1:-3], table[:, -3])
    return Gathered(rows, table[:, -2], table[::joint_count, -1] > 0)
