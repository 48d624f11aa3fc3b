"""What the paper's method needs to know about a robot."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol, runtime_checkable

from raceb_ros.numerics.arrays import Matrix, Vector


class Dynamics(NamedTuple):
    """The terms of ẋ = f + Fθ + gu + d at one state.

    With n states, p parameters and m inputs, ``drift`` f has n values, ``regressor`` F is n × p and
    ``input_matrix`` g is n × m. If ``gain_index`` is given, that parameter multiplies gu.
    """

    drift: Vector
    regressor: Matrix
    input_matrix: Matrix
    gain_index: int | None = None


class Barrier(Protocol):
    """A function h that is not negative on the safe set."""

    def value(self, state: Vector) -> float:
        """h(x)."""

    def gradient(self, state: Vector) -> Vector:
        """∇h(x)."""


@runtime_checkable
class ControlAffineModel(Protocol):
    """A robot with one input per joint. Its state is all positions, then all velocities."""

    @property
    def names(self) -> Sequence[str]:
        """The names of the unknown parameters."""

    @property
    def barriers(self) -> Sequence[Barrier]:
        """The barriers that the filter keeps."""

    def dynamics(self, state: Vector) -> Dynamics:
        """The model's terms at ``state``."""
