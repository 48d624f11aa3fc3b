"""Vectors in space as tuples, and the few matrix operations that a tick needs."""

from math import sqrt

from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.safety.arm.compiled import compiled

Triple = tuple[float, float, float]
TRIPLE = (float, 3)
"""The type of a table's field that holds one."""
SYMMETRIC = (float, 6)
"""The same for a symmetric matrix in space: its diagonal, then xy, yz and zx."""


@compiled
def get(field: Vector) -> Triple:
    """Read a table's field."""
    return field[0], field[1], field[2]


@compiled
def put(field: Vector, value: Triple) -> None:
    """Write a table's field."""
    field[0], field[1], field[2] = value


@compiled
def add(x: Triple, y: Triple, factor: float) -> Triple:
    """The sum x + factor × y."""
    return x[0] + factor * y[0], x[1] + factor * y[1], x[2] + factor * y[2]


@compiled
def dot(x: Triple, y: Triple) -> float:
    """The inner product."""
    return x[0] * y[0] + x[1] * y[1] + x[2] * y[2]


@compiled
def cross(x: Triple, y: Triple) -> Triple:
    """The cross product."""
    return x[1] * y[2] - x[2] * y[1], x[2] * y[0] - x[0] * y[2], x[0] * y[1] - x[1] * y[0]


@compiled
def length(x: Triple) -> float:
    """The Euclidean norm."""
    return sqrt(dot(x, x))


@compiled
def add_square(total: Vector, vector: Triple) -> None:
    """Add xxᵀ to a symmetric matrix."""
    x, y, z = vector
    total[0] += x * x
    total[1] += y * y
    total[2] += z * z
    total[3] += x * y
    total[4] += y * z
    total[5] += z * x


@compiled
def longest(total: Vector) -> float:
    """The root of a bound on the largest eigenvalue: their mean plus √2 standard deviations."""
    mean = (total[0] + total[1] + total[2]) / 3
    spread = 0.0
    for i in range(3):
        spread += (total[i] - mean) ** 2 + 2 * total[3 + i] ** 2
    return sqrt(mean + sqrt(2 * spread / 3))


@compiled
def inner(x: Vector, y: Vector) -> float:
    """The inner product of two vectors over the joints."""
    total = 0.0
    for i in range(len(x)):
        total += x[i] * y[i]
    return total


@compiled
def box_norm(sizes: Vector, metric: Matrix) -> float:
    """A bound on √(xᵀ ``metric`` x) for any x within ±``sizes``."""
    total = 0.0
    for i in range(len(sizes)):
        for j in range(len(sizes)):
            total += sizes[i] * abs(metric[i, j]) * sizes[j]
    return sqrt(total)


@compiled
def invert(matrix: Matrix, basis: Matrix) -> bool:
    """Replace a symmetric matrix by its inverse, if it is positive definite.

    The rows of ``basis`` become orthonormal in the matrix's own metric, by Gram-Schmidt from the
    joints' axes. The inverse is the sum of their outer products.
    """
    count = len(matrix)
    for k in range(count):
        squared = matrix[k, k]
        for j in range(count):
            basis[k, j] = 1.0 if j == k else 0.0
        for i in range(k):
            overlap = inner(basis[i], matrix[k])
            squared -= overlap * overlap
            for j in range(i + 1):
                basis[k, j] -= overlap * basis[i, j]
        if not squared > 0:
            return False
        scale = 1 / sqrt(squared)
        for j in range(k + 1):
            basis[k, j] *= scale
    for i in range(count):
        for j in range(i + 1):
            total = 0.0
            for k in range(i, count):
                total += basis[k, i] * basis[k, j]
            matrix[i, j] = matrix[j, i] = total
    return True
