"""The history stack: stored measurements that keep exciting the estimator."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from raceb_ros.estimation.rows import Rows
from raceb_ros.numerics.arrays import Matrix, Vector

Policy = Literal["grow", "fill", "latest", "curated", "determinant"]

# This share of its trace is added to the information matrix, so that a score still rises while
# that matrix is singular.
_RIDGE = 1e-9


def _smallest_eigenvalue(information: Matrix) -> Vector:
    return np.asarray(np.linalg.eigvalsh(information)[..., 0], dtype=float)


def _log_determinant(information: Matrix) -> Vector:
    ridge = _RIDGE * (information.trace(axis1=1, axis2=2).max() or 1.0)
    score: Vector = np.linalg.slogdet(information + ridge * np.eye(information.shape[-1]))[1]
    return score


class HistoryStack:
    """The paper's Φ and Y, kept as up to ``capacity`` measurements.

    The policy says what happens to a measurement once the stack is full:

    - ``grow`` ignores the capacity and keeps it.
    - ``fill`` drops it, as in the paper's examples.
    - ``latest`` keeps it in place of the oldest. With a capacity of one that is plain RLS.
    - ``curated`` swaps it in where that most raises the smallest eigenvalue of ΦᵀΦ, as Chowdhary
      and Johnson do, so the excitation never falls. While ΦᵀΦ is singular it acts as the next.
    - ``determinant`` swaps it in where that most raises det ΦᵀΦ.
    """

    def __init__(self, parameter_count: int, capacity: int, policy: Policy = "fill") -> None:
        if capacity < 1:
            raise ValueError(f"capacity must be at least 1, not {capacity}")
        self._capacity, self._policy = capacity, policy
        self._offers = 0
        self._excitation: float | None = None
        self._parts = np.empty((0, parameter_count, parameter_count))
        self.entries: list[Rows] = []
        self.information: Matrix = np.zeros((parameter_count, parameter_count))
        """ΦᵀΦ."""
        self.correlation: Vector = np.zeros(parameter_count)
        """ΦᵀY."""

    @property
    def excitation(self) -> float:
        """The finite-excitation level γ, the smallest eigenvalue of ΦᵀΦ."""
        if self._excitation is None:
            self._excitation = max(float(_smallest_eigenvalue(self.information)), 0.0)
        return self._excitation

    def offer(self, rows: Rows) -> int | None:
        """Store the measurement if the policy wants it, and return its index in ``entries``."""
        part = rows.regressor.T @ rows.regressor
        self._offers += 1
        if self._policy == "grow" or len(self.entries) < self._capacity:
            self.entries.append(rows)
            self._parts = np.concatenate([self._parts, part[None]])
            self.information, self._excitation = self.information + part, None
            self.correlation = self.correlation + rows.measured @ rows.regressor
            return len(self.entries) - 1
        slot = self._slot_to_replace(part)
        if slot is not None:
            self.entries[slot], self._parts[slot] = rows, part
            # Summed afresh: subtracting the old entry would let rounding errors build up.
            self.information, self._excitation = self._parts.sum(axis=0), None
            self.correlation = np.sum(
                [row.measured @ row.regressor for row in self.entries], axis=0
            )
        return slot

    def _slot_to_replace(self, part: Matrix) -> int | None:
        if self._policy == "fill":
            return None
        if self._policy == "latest":
            return (self._offers - 1) % self._capacity
        score: Callable[[Matrix], Vector] = _log_determinant
        if self._policy == "curated" and self.excitation > _RIDGE * np.trace(self.information):
            score = _smallest_eigenvalue
        swapped = self.information + part - self._parts
        scores = score(np.concatenate([swapped, self.information[None]]))
        best = int(scores[:-1].argmax())
        return best if scores[best] > scores[-1] + _RIDGE * abs(scores[-1]) else None
