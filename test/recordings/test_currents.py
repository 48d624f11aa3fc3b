import pytest


@pytest.mark.parametrize(
    ("heading", "columns", "value", "is_current"),
    [
        ("current", {}, 2, True),
        ("current [A]", {}, 2, True),
        ("motor_current_mA", {}, 2e-3, True),
        ("effort (mA)", {}, 2e-3, True),
        ("effort\ns,rad,rad/s,A", {}, 2, True),
        ("iq", {"current": "iq"}, 2, True),
        ("iq", {"torque": "4 [mA]"}, 2e-3, True),
        ("current [Nm]", {}, 2, False),
        ("torque", {}, 2, False),
    ],
)
def test_current_is_read_in_amperes_and_needs_a_scale(load, heading, columns, value, is_current):
    text = f"time,position,velocity,{heading}\n1,0.5,0,2"
    recording = load(text, columns=columns)
    assert [sample.effort for sample in recording] == [(value,)]
    assert ["drives.effort_scale" in note for note in recording.notes] == [True] * is_current
    assert load(text, columns=columns, effort_is_scaled=True).notes == ()


@pytest.mark.parametrize(
    "header", ["t,q,v,current,tau,stamps,x", "time,a_pos,a_vel,b_current,a_tau,b_pos,b_vel"]
)
def test_torque_is_read_rather_than_a_current_beside_it(load, header):
    recording = load(header + "\n1,0.5,0,2,3,4,5")
    assert ([sample.effort for sample in recording], recording.notes) == ([(3,)], ())


def test_joint_called_a_is_not_a_unit(load):
    recording = load("t,pos_a,pos_b,vel_a,vel_b,torque_a,torque_b\n1,2,3,4,5,6,7")
    assert (recording.joints, recording.notes) == (("a", "b"), ())


def test_current_is_not_silently_taken_for_a_command(load):
    text = "time,position,velocity,current\n1,0.5,0,2"
    (note,) = load(text, torque_is_command=True, effort_is_scaled=True).notes
    assert "input_source: measured" in note
