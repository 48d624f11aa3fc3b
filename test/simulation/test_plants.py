import math

import pytest
from scipy.integrate import solve_ivp

from raceb_ros.simulation.plants import JointPlant
from support.robots import loop_of


def test_joint_plant_matches_an_adaptive_integrator():
    plant = JointPlant([9.8, 0.2, 2.0, 0.5], 0.3, (0.5, 1.0), lambda t, *_: [math.sin(t)])
    plant.advance([1.5], 0.0, 1.0)

    def rate(t, x):
        return x[1], 9.8 * math.sin(x[0] - 0.3) - 0.2 * x[1] + 3.0 - 0.5 + math.sin(t)

    expected = solve_ivp(rate, (0, 1), (0.5, 1.0), rtol=1e-11, atol=1e-11).y[:, -1]
    assert (*plant.position, *plant.velocity) == pytest.approx(expected, abs=1e-7)


def test_dry_friction_stops_the_joint_where_energy_says_and_holds_it():
    plant = JointPlant([0.0, 0.0, 1.0, 2.0], 0.0, (0.0, 1.0), lambda *_: [0.0])
    plant.advance([0.5], 0.0, 2.0)
    assert plant.position[0] == pytest.approx(1 / (2 * 1.5))
    assert plant.velocity == (0.0,)


def test_rig_applies_a_command_late_and_clipped_and_reports_its_mean():
    rig = loop_of({"sim.delay": 0.003}).rig
    rig.send([100.0], rig.measure().stamp)
    efforts = []
    for _ in range(3):
        rig.step()
        efforts += rig.measure().effort
    assert efforts == pytest.approx([0, 10, 20])


def test_rig_slews_at_the_rate_and_is_at_most_one_stair_ahead_of_the_ramp():
    rig = loop_of({"sim.delay": 0.0, "limits.effort_rate": 1000.0}).rig
    rig.send([5.0], rig.measure().stamp)
    efforts = []
    for _ in range(4):
        rig.step()
        efforts += rig.measure().effort
    lead = 1000 * 0.00025 / 2
    assert efforts == pytest.approx([1 + lead, 3 + lead, 4.75 + lead / 2, 5])
