"""Recursive least squares with forgetting, integrated exactly."""

import math

import numpy as np

from raceb_ros.numerics.arrays import Matrix, Vector
from raceb_ros.sets import Box, Zonotope


class RecursiveLeastSquares:
    """The minimiser of the paper's cost, with θ̂₀ the prior's centre and P⁻¹ its half-widths.

    The paper's equations θ̂' = ΓΦᵀ(Y − Φθ̂) and Γ' = βΓ − ΓΦᵀΦΓ are linear in information form:
    Γ⁻¹ = ρP + S and Γ⁻¹θ̂ = ρPθ̂₀ + c. Here ρ = e^(−βt), and S and c are the discounted integrals
    of ΦᵀΦ and ΦᵀY. A ``floor`` under ρ stops Γ from growing without bound when excitation fails.
    """

    def __init__(self, prior: Box, forgetting: float, floor: float = 0.0) -> None:
        if not forgetting > 0:
            raise ValueError(f"forgetting must be positive, not {forgetting}")
        self.prior, self.forgetting, self._floor = prior, forgetting, floor
        self._root = np.sqrt(np.outer(prior.radius, prior.radius))
        self.prior_weight = 1.0
        """ρ."""
        self.information: Matrix = np.zeros_like(self._root)
        """S."""
        self.correlation: Vector = np.zeros_like(prior.radius)
        """c."""
        self.gamma: Matrix = np.diag(prior.radius)
        self.theta_hat: Vector = prior.center

    def discount(self, duration: float) -> tuple[float, float]:
        """Over ``duration``: the share of old data that stays, and the weight of the new."""
        lost = -math.expm1(-self.forgetting * duration)
        return math.exp(-self.forgetting * duration), lost / self.forgetting

    def advance(self, information: Matrix, correlation: Vector, duration: float) -> None:
        """Integrate over ``duration`` seconds in which ΦᵀΦ and ΦᵀY stay as given."""
        kept, weight = self.discount(duration)
        self.prior_weight = max(kept * self.prior_weight, self._floor)
        self.information = kept * self.information + weight * information
        self.correlation = kept * self.correlation + weight * correlation
        # Scaled by the prior, so that a half-width of zero fixes its parameter.
        values, axes = np.linalg.eigh(self._root * self.information)
        self.gamma = self._root * ((axes / (self.prior_weight + np.maximum(values, 0))) @ axes.T)
        center = self.prior.center
        self.theta_hat = center + self.gamma @ (self.correlation - self.information @ center)

    def zonotope(self) -> Zonotope:
        """The paper's set Z(θ̂, Γ). It holds θ if `condition` is at most 1."""
        return Zonotope(self.theta_hat, self.gamma)

    def condition(self, initial_error: float, disturbance: float) -> float:
        """The left side of Theorem 1's condition, from ‖P(θ̂₀ − θ)‖∞ and sup ‖ΦᵀW‖∞."""
        return initial_error + disturbance / self.forgetting

    def error_bound(self, initial_error: float, disturbance: float) -> float:
        """Proposition 1's bound on ‖θ − θ̂‖₂, from ‖P(θ̂₀ − θ)‖₂ and sup ‖ΦᵀW‖₂."""
        largest_gain = float(np.linalg.eigvalsh(self.gamma)[-1])
        return largest_gain * (self.prior_weight * initial_error + disturbance / self.forgetting)
