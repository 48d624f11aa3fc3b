import random

from raceb_ros.nodes.simulators.in_step import StampOrder
from raceb_ros.samples import Command, Sample

STATES = [Sample(stamp, [0.0], [0.0]) for stamp in range(1, 21)]
COMMANDS = [Command(stamp, [1.0]) for stamp in range(1, 21)]


def test_states_and_commands_alternate_however_they_arrive():
    expected = [event for pair in zip(STATES, COMMANDS, strict=True) for event in pair][:-1]
    for seed in range(50):
        taken = []
        order, states, commands = StampOrder(taken.append), iter(STATES), iter(COMMANDS)
        for is_state in random.Random(seed).sample([True, False] * 20, 40):
            if is_state:
                order.add_state(next(states))
            else:
                order.add_command(next(commands))
        assert taken == expected


def test_lost_command_does_not_hold_a_repeated_state_for_ever():
    taken = []
    order = StampOrder(taken.append)
    order.add_state(STATES[0])
    assert taken == []
    order.add_state(STATES[0])
    assert taken == [STATES[0]]
