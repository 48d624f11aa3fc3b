"""How an arm behaves among obstacles, in MuJoCo, with distances from coal on its true shapes."""

from dataclasses import replace

import numpy as np
import pytest

from support.arms import arm  # isort: split

from benchmark import obstacle_campaign as campaign
from benchmark.adversaries import scenes
from benchmark.closed_loop import ClosedLoop
from benchmark.contacts import Contacts
from raceb_ros.faults import Fault
from raceb_ros.safety import FilterState
from raceb_ros.simulation.scenario import from_settings

TIMING = {"bounds.period": 0.003, "bounds.delay": 0.005, "sim.rate": 400.0, "sim.delay": 0.004}
REACH = 0.855  # m
TABLE = {"obstacles.table.shape": "plane"}
HOME, UNDER_THE_TABLE = [0.0, -0.3, 0.0, -1.8, 0.0, 1.8, 0.0], [0.0, 1.2, 0.0, -1.8, 0.0, 2.5, 0.0]


def panda(changes, *goals):
    """It heads for each goal for a second, and for the last from then on."""
    scenario = from_settings(arm("panda", TIMING | {"sim.nominal": "zero"} | changes))
    charge = scenes.charging(scenario, [np.array(goal) for goal in goals])
    return ClosedLoop(replace(scenario, nominal=lambda time: charge(min(time, len(goals) - 0.5))))


def distances(loop, poses):
    return np.array([*map(Contacts(loop.rig.scenario.settings).distance, poses)])


@pytest.mark.parametrize(("name", "seed"), [("panda", 2), ("panda", 3), ("ur5", 4)])
def test_hostile_run_among_boards_and_posts_touches_only_without_the_filter(name, seed):
    outcome = campaign.run(name, seed)
    assert not outcome.failed
    assert outcome.contact_bypassed
    assert outcome.certified > 0.99
    assert outcome.travel > 1


def test_obstacles_out_of_the_way_change_no_command():
    goal = np.add(HOME, 0.2)
    beside = TABLE | {"obstacles.ball": {"shape": "sphere", "size": [0.1], "position": [-1, 0, 0]}}
    alone, among = (panda(changes, goal).run(1.0) for changes in ({}, beside))
    assert among.command == pytest.approx(alone.command, abs=1e-9)
    assert among.position[-1] == pytest.approx(goal, abs=0.02)


@pytest.mark.parametrize("padding", [0.0, 0.1])
def test_arm_stops_at_the_table_slides_along_it_and_backs_away(padding):
    along = [1.0, *UNDER_THE_TABLE[1:]]
    goals = [UNDER_THE_TABLE, UNDER_THE_TABLE, along, along, HOME]
    loop = panda(TABLE | {"collision.padding": padding}, *goals)
    trace = loop.run(6.0)
    sliding = trace.position[(trace.time > 2) & (trace.time < 4)]
    assert distances(loop, trace.position[::20]).min() > padding
    assert distances(loop, sliding[::40]).max() < padding + 0.05
    assert sliding[[0, -1], 0] == pytest.approx([0, 1], abs=0.1)
    assert trace.position[-1] == pytest.approx(HOME, abs=0.02)
    assert trace.certified[trace.time > 0.1].all()


@pytest.mark.parametrize(("name", "seed"), [("panda", 7), ("ur5", 2)])
def test_arm_that_was_driven_into_a_corner_can_go_back_the_way_it_came(name, seed):
    scenario = campaign.make_scenario(name, seed)
    loop = ClosedLoop(scenario)
    way = loop.run(2.0).position
    goals = [way[-1]]
    scenario.nominal = scenes.charging(scenario, goals)
    for goals[0] in way[::-1]:
        loop.step()
        loop.step()
    trace = loop.run(0.5)
    assert np.abs(way[-1] - way[0]).max() > 0.5
    assert trace.position[-1] == pytest.approx(way[0], abs=0.05)


@pytest.mark.parametrize("depth", [0.002, 0.06])
def test_arm_that_starts_too_close_is_steered_out_and_told_what_it_touches(depth):
    start = {"sim.position": UNDER_THE_TABLE}
    far = panda(start | TABLE | {"obstacles.table.position": [0, 0, -1]}, HOME)
    lowest = distances(far, [np.array(UNDER_THE_TABLE)])[0] - 1
    table = TABLE | {"obstacles.table.position": [0, 0, lowest + depth]}
    loop = panda(start | table, UNDER_THE_TABLE)
    loop.run(0.02)
    assert loop.filter.decision.state is FilterState.RECOVERING
    outside, pair = loop.filter.decision.reasons
    assert outside == Fault.OUTSIDE.value
    assert pair.endswith(' is too close to obstacle "table"')
    assert pair.startswith(
        ("the payload", 'link "panda_hand"', 'link "panda_left', 'link "panda_ri')
    )

    trace = loop.run(2.0)
    gaps = distances(loop, trace.position[::20])
    assert gaps.min() > -depth - 0.002
    assert 0 < gaps[-1] < 0.05
    assert loop.filter.decision.certified
    gentle = loop.rig.scenario.settings.filter.return_speed * REACH
    assert (np.diff(gaps) / np.diff(trace.time[::20])).max() < gentle
    assert trace.excess(loop.rig.scenario.settings) <= 0
