"""The written URDF, as Pinocchio's own parser reads it."""

from xml.etree import ElementTree

import numpy as np
import pytest

from support.arms import arm, random_arm  # isort: split

import pinocchio

from raceb_ros.calibration.links import moving_bodies
from raceb_ros.calibration.urdf_document import format_urdf
from raceb_ros.models.arm import Arm
from raceb_ros.models.arm.inertials import link_inertias
from raceb_ros.models.arm.unknowns import can_exist


def without_inertials(text):
    robot = ElementTree.fromstring(text)
    for link in robot.findall("link"):
        link[:] = [each for each in link if each.tag != "inertial"]
    return ElementTree.canonicalize(ElementTree.tostring(robot), strip_text=True)


@pytest.mark.parametrize("which", [*range(10), "panda", "ur5", "kinova"])
def test_any_bodies_are_read_back_and_nothing_else_changes(which):
    settings = random_arm(which) if isinstance(which, int) else arm(which)
    chance, bodies = np.random.default_rng(0), moving_bodies(settings)
    wanted = {
        index: pinocchio.Inertia(
            chance.uniform(0.01, 3),
            chance.normal(0, 0.1, 3),
            np.diag(chance.uniform(2, 3, 3)) / 100,
        ).toDynamicParameters()
        for index in range(len(bodies))
    }
    text = format_urdf(settings, bodies, wanted)
    tree = Arm(settings.changed({"urdf": text})).tree
    for index, joint in enumerate(settings.joints):
        found = tree.inertias[tree.getJointId(joint)].toDynamicParameters()
        assert found == pytest.approx(wanted[index], abs=1e-9)
    for name in (next(iter(body.links)) for body in bodies):
        assert can_exist(link_inertias(text)[name].inertia)
    assert without_inertials(text) == without_inertials(format_urdf(settings, bodies, {}))
