"""The checks that an estimator's set passes before the filter relies on it."""

import numpy as np

from raceb_ros.faults import Fault
from raceb_ros.inputs.gate import plausible
from raceb_ros.models.loading import Robot
from raceb_ros.sets import ParameterSet

_MOST_GENERATORS = 10_000


def fault_of(parameters: ParameterSet, robot: Robot) -> Fault | None:
    """Why the set cannot be this robot's, if so."""
    zonotope, box = parameters.zonotope, parameters.box
    names, prior = tuple(robot.model.names), robot.prior
    if len(zonotope.center) != len(names) or parameters.names not in {(), names}:
        return Fault.SET_FOREIGN
    if (
        not box.lower.shape == box.upper.shape == zonotope.center.shape
        or zonotope.generators.shape[1] > _MOST_GENERATORS
        or not plausible(zonotope.center.tolist())
        or not np.abs(np.column_stack([zonotope.generators, box.lower, box.upper])).max() < 1e100
        or box.is_empty()
    ):
        return Fault.SET_MISSHAPEN
    shared = box.intersect(zonotope.box()).intersect(prior)
    # The paper's set may leave the prior, and the paper's filter uses it all the same.
    apart = (shared.lower - shared.upper > 1e-9 * prior.magnitude).any()
    return Fault.SET_FOREIGN if apart and robot.settings.method == "certified" else None
