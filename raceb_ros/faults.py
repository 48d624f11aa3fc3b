"""Everything that can go wrong at run time, in the words that status messages and logs use."""

from enum import Enum

__all__ = ["Fault"]


class Fault(Enum):
    """A fault's value is its reason. docs/reference.md gives the response to each."""

    STATE_NOT_FINITE = "joint state dropped: a value is not finite or is absurdly large"
    STATE_INCOMPLETE = "joint state dropped: a joint or a value is missing"
    STATE_FOREIGN = "joint state ignored: it names none of the joints"
    STATE_STRAY = "joint state dropped: no speed explains its jump"
    STATE_JUMPED = "joint states jumped and stayed there; starting afresh"
    STATE_FROZEN = "joint state dropped: it repeats although the robot had to move"
    STATE_UNEXPECTED = (
        "joint state does not follow from the commands, as after a push or with effort in other "
        "units; using the prior"
    )
    ANGLES_WRAPPED = "the driver wraps its angles; unwrapping them"
    TURN_ASSUMED = "a joint's range holds its angle on two turns; taking it as reported"
    TURN_AMBIGUOUS = "the driver wraps its angles, and a joint's turn at start-up is ambiguous"
    STAMP_ZERO = "joint state dropped: its stamp is zero"
    STAMP_REPEATED = "joint state dropped: its stamp is repeated"
    STAMP_OUT_OF_ORDER = "joint state dropped: its stamp is out of order"
    TIME_JUMPED_BACK = "time jumped back"
    STATE_GAP = "gap between joint states is longer than bounds.period"
    STATE_LATE = "joint state is older than bounds.delay"
    STATE_EARLY = "joint state is stamped ahead of the node's clock; check use_sim_time"
    OVERRIDDEN = "the guard controller holds the robot, or had a command late"
    STATES_STOPPED = "joint states have stopped; sending the fallback command"
    NO_STATE = "waiting for joint states"
    EFFORT_MISSING = "JointState.effort is missing or not finite; consider input_source: command"
    COMMAND_BAD = "command dropped: not finite, or the wrong length"
    COMMAND_LOST = "a command was lost on the way to the estimator"
    NOMINAL_NOT_FINITE = "nominal command is not finite; using zero torque"
    NOMINAL_WRONG_LENGTH = "nominal command has the wrong length; using zero torque"
    NOMINAL_TOO_LARGE = "nominal command is beyond the torque limit; clipped"
    NOMINAL_SILENT = "no recent nominal command; using zero torque"
    SUPPORTING = "no nominal command to use; holding the robot in place"
    SET_MISSHAPEN = "set is misshapen or not finite; using the prior"
    SET_FOREIGN = "set is for another model or prior; using the prior"
    SET_SILENT = "no recent set from the estimator; using the prior"
    WIDENING = "slowing down for a wider set; keep the payload until this clears"
    FALSIFIED = "falsified: the data contradicts the prior and bounds"
    THEOREM_FAILS = "Theorem 1's condition fails, so the set may miss the true parameters"
    OUTSIDE = "outside the safe set; steering back"
    NOT_YET_INSIDE = "not yet proven to be inside the safe set"
    INFEASIBLE = "no torque is provably safe; braking"
    SOLVER_FAILED = "the model or the solver failed; braking"
    SHUTDOWN = "shutting down; sending the fallback command"
