"""The two compiled calls of a tick, one before the solver and one after.

Handing arrays back to Python costs more than the arithmetic. So the first call writes into arrays
that its caller keeps, and the second repeats the prediction.
"""

from raceb_ros.arrays import Matrix, Vector
from raceb_ros.models.arm.dynamics import Terms
from raceb_ros.safety.arm.barriers import Tuning, constraints
from raceb_ros.safety.arm.certificate import proves
from raceb_ros.safety.arm.compiled import compiled
from raceb_ros.safety.arm.error_bound import Constants, predict
from raceb_ros.safety.arm.joint_table import JointTable

Tick = tuple[Terms, Matrix, Constants, JointTable, Tuning]
"""The matrix holds the position, the velocity and the nominal torque, one per row."""
Results = tuple[Matrix, Vector, Matrix, Vector]
"""The inverse of the inertia, the cost's linear term, the constraints' ends, and the margins."""


@compiled
def pose_program(tick: Tick, results: Results) -> tuple[bool, bool]:
    """Whether the nominal torque is within the bands, and whether a joint may be outside."""
    terms, (position, velocity, nominal), constants, joints, tuning = tick
    mobility, linear, ends, margin = results
    model, count = predict(terms, velocity, constants), len(joints)
    outside = constraints(model, nominal, position, velocity, joints, tuning, ends, margin)
    admitted = True
    for i in range(count):
        effect = 0.0
        for j in range(count):
            mobility[i, j] = model.mobility[i, j]
            effect += mobility[i, j] * nominal[j]
        linear[i] = -effect
        admitted = admitted and ends[0, count + i] <= effect <= ends[1, count + i]
    return admitted, outside


@compiled
def clip_and_prove(tick: Tick, acting: Matrix) -> bool:
    """Clip the last of the torques to the limits, and tell whether together they are safe."""
    terms, (position, velocity, _), constants, joints, tuning = tick
    for i in range(len(joints)):
        acting[-1, i] = min(max(acting[-1, i], joints[i]["weakest"]), joints[i]["strongest"])
    model = predict(terms, velocity, constants)
    return proves(model, acting, position, velocity, joints, tuning[0])
