"""The torques that may act, against a simulated drive and against the theory's formula."""

import numpy as np
import pytest

from support.arms import arm  # isort: split

from raceb_ros.models.arm import Arm
from raceb_ros.safety.arm.drive import advance, cover
from raceb_ros.safety.arm.stages import Stages
from support.chains import SLIDE, chain

RATES = {"at once": [np.inf] * 4, "lagging": [900] * 4, "mixed": [300, np.inf, 2000, 900]}


def tick(stages, now, command):
    """The most of ±X(u − b) in each slice, and L."""
    model, tube, drive = stages.scene[:3]
    advance(model, drive, now)
    drive.command[:] = command
    return drive.most, cover(model, tube.reference, drive)


@pytest.mark.parametrize("rates", RATES)
def test_what_may_act_is_the_plain_formula_of_the_theory(rates):
    changes = {"limits.effort_rate": RATES[rates], "bounds": {"period": 0.001, "delay": 0.003}}
    stages, chance = Stages(Arm(arm("ours", changes))), np.random.default_rng(0)
    stages.start_at(*chance.normal(size=(2, 4)))
    model, reference = stages.scene.model, stages.scene.tube.reference
    x, n, limit = reference.mobility, reference.metric, model.joints["effort_limit"][:, 0]
    stamps = np.cumsum([0, *chance.choice([4e-4, 1e-3, 1e-3, 1e-3, 9e-3], 60)])
    commands = limit * chance.uniform(-0.3, 0.3, (len(stamps), 4))
    for count, now in enumerate(stamps, start=1):
        most, level = tick(stages, now, commands[count - 1])
        torques = np.vstack([limit, -limit, commands[:count]])
        expiries, levels = np.r_[0, stamps[:count], np.inf] + model.delay, []
        for part, found in enumerate(most):
            past = now + part * model.horizon / len(most) - expiries
            if rates == "at once" and past[0] >= 0:
                centers, radius = torques[past < 0] - reference.bias, np.zeros(4)
            else:
                left = np.maximum(past, 0)[:, None] * np.minimum(RATES[rates], 1e20)
                high, low = (torques - left).max(0), (torques + left).min(0)
                centers, radius = np.array([(high + low) / 2 - reference.bias]), (high - low) / 2
            middle = np.array([(centers @ x).max(0), -(centers @ x).min(0)])
            assert found == pytest.approx(middle + np.abs(x) @ radius)
            levels += [np.sqrt(c @ n @ c) + np.sqrt(radius @ np.abs(n) @ radius) for c in centers]
        assert level == pytest.approx(max(levels))


@pytest.mark.parametrize("rate", [np.inf, 40.0])
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("crowded", [False, True])
def test_slowest_drive_stays_within_what_may_act(rate, side, crowded):
    """On a 1 kg slide X(u − b) is u. A crowd of states puts over 64 commands in flight."""
    step, delay, changes = 2e-5, 150, {"bounds.period": 0.001, "bounds.delay": 0.003}
    stages = Stages(chain([SLIDE], changes | {"limits.effort_rate": rate}))
    stages.start_at(np.zeros(1), np.zeros(1))
    calm = np.arange(0, 500, 50)
    stamps = np.r_[calm, 500 + np.arange(90) * (1 if crowded else 5), 1000 + calm]
    commands = -side * (0.5 + 0.5 * np.random.default_rng(0).random(len(stamps)))
    commands[-8:-6] = side  # These make it turn round.
    torque, torques = float(side), []
    for time in range(stamps[-1] + delay + 50):
        arrived = np.searchsorted(stamps + delay, time, side="right")
        acting = commands[arrived - 1] if arrived else side
        torques.append(acting if rate == np.inf else torque)
        torque += np.clip(acting - torque, -rate * step, rate * step)
    spare, slices = [], np.arange(200) * len(stages.scene.drive.most) // 200
    for index, stamp in enumerate(stamps[:-1]):
        most, level = tick(stages, stamp * step, commands[index])
        seen = np.array(torques[stamp : stamps[index + 1] + delay][:200])
        spare.append((most[slices[: len(seen)], :, 0] - np.outer(seen, [1, -1])).min())
        assert np.abs(seen).max() <= level + 1e-6
    assert min(spare) >= -1e-6
    assert spare[len(calm) - 1] < 1e-6
