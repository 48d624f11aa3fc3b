"""The zonotope that holds the RLS error for every forgetting rate."""

import numpy as np

from raceb_ros.estimation.paper.history_stack import HistoryStack
from raceb_ros.estimation.paper.least_squares import RecursiveLeastSquares
from raceb_ros.estimation.rows import Rows
from raceb_ros.sets import Box, Zonotope

# The prior never weighs less than this, so Γ stays below P⁻¹ / 1e-4. Any floor keeps θ in the set.
_PRIOR_FLOOR = 1e-4
# Relative allowance for floating-point error in the discounted sums.
_ROUNDING = 1e-11
# The same for the products with Γ. Their error does not pass through Γ, so it can point out of the
# set's thin side.
_PRODUCT_ROUNDING = 1e-14


class ExactLeastSquares:
    """RLS on a history stack, with the set of Lemma 1.

    θ − θ̂ = Γ(ρP(θ − θ̂₀) − Σ ωⱼφⱼwⱼ), where ωⱼ is row j's discounted time in the stack. Each row
    in the stack is one generator. Rows that have left it share a decaying box.
    """

    def __init__(self, prior: Box, forgetting: float, stack: HistoryStack) -> None:
        self.stack = stack
        self.least_squares = RecursiveLeastSquares(prior, forgetting, _PRIOR_FLOOR)
        size = len(prior.lower)
        self._errors = np.empty((0, size))  # φⱼw̄ⱼ of each row in the stack,
        self._weights = np.empty(0)  # its ωⱼ,
        self._slots = np.empty(0, dtype=int)  # and the entry that it belongs to.
        self._retired = np.zeros(size)
        self._identity, self._radius, self._magnitude = np.eye(size), prior.radius, prior.magnitude

    def offer(self, rows: Rows) -> None:
        """Offer a measurement to the stack."""
        slot = self.stack.offer(rows)
        if slot is None:
            return
        stays = self._slots != slot
        self._retired = self._retired + self._weights[~stays] @ np.abs(self._errors[~stays])
        self._errors = np.vstack([self._errors[stays], rows.regressor * rows.bound[:, None]])
        self._weights = np.append(self._weights[stays], np.zeros(len(rows.bound)))
        self._slots = np.append(self._slots[stays], np.full(len(rows.bound), slot))

    def advance(self, duration: float) -> None:
        """Integrate over ``duration`` seconds with the stack as it is."""
        kept, weight = self.least_squares.discount(duration)
        self.least_squares.advance(self.stack.information, self.stack.correlation, duration)
        self._weights = kept * self._weights + weight
        self._retired = kept * self._retired

    def zonotope(self) -> Zonotope:
        """The set that holds θ while every row keeps its bound."""
        rls = self.least_squares
        gamma, radius, magnitude = rls.gamma, self._radius, self._magnitude
        # This is ρΓ, in a form that stays valid however inexactly Γ was inverted.
        from_prior = (self._identity - gamma @ rls.information) * radius
        sums = np.abs(rls.correlation) + np.abs(rls.information) @ magnitude
        from_rest = gamma * (self._retired + _ROUNDING * sums)
        from_stack = gamma @ (self._errors.T * self._weights)
        products = np.abs(gamma) @ sums + magnitude * (radius > 0)
        from_products = self._identity * (_PRODUCT_ROUNDING * products)
        generators = np.concatenate([from_prior, from_rest, from_stack, from_products], axis=1)
        return Zonotope(rls.theta_hat, generators)
