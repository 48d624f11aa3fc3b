"""Which term of the rows' bounds stands in the way of learning, and the setting behind it."""

from collections.abc import Iterable

import numpy as np

from raceb_ros.estimation.rows import ExplainedRows, Rows, Term
from raceb_ros.sets import ParameterSet
from raceb_ros.settings import Settings
from raceb_ros.text import plain

MASS = "payload_mass"


class Blame:
    """Keeps the row that says the most: about the payload's mass if there is one, else about θ."""

    def __init__(self, prior: ParameterSet, settings: Settings) -> None:
        self._settings, self._radius = settings, prior.box.radius
        self._subject = MASS if MASS in prior.names else "θ"
        if self._subject == MASS:
            self._radius = self._radius * [name == MASS for name in prior.names]
        self._best: tuple[ExplainedRows, int] | None = None
        self._sway = 0.0  # How far the prior can move that row, over its bound.

    def add(self, blocks: Iterable[Rows]) -> None:
        """Note one update's rows."""
        for rows in blocks:
            if isinstance(rows, ExplainedRows):
                sways = (np.abs(rows.regressor) @ self._radius / (rows.bound + 1e-300)).tolist()
                if (sway := max(sways)) > self._sway:
                    self._best, self._sway = (rows, sways.index(sway)), sway

    def shares(self) -> dict[Term, float]:
        """Each term's share of that row's bound, the largest first."""
        if self._best is None:
            return {}
        rows, joint = self._best
        bound = float(rows.bound[joint]) or 1.0
        shares = {term: float(values[joint]) / bound for term, values in rows.terms.items()}
        return dict(sorted(shares.items(), key=lambda pair: -pair[1]))

    def sentence(self) -> str:
        """The largest term, in words. Empty if no row depends on the parameters."""
        if self._best is None:
            return ""
        (rows, joint), (term, share) = self._best, next(iter(self.shares().items()))
        unit = disturbance_unit(self._settings)
        return (
            f'The best row for {self._subject}, of "{plain(self._settings.joints[joint])}", has a '
            f"bound of {rows.bound[joint]:.3g}{unit}, and the prior moves it by "
            f"±{self._sway * rows.bound[joint]:.3g}. Its largest term is {term.value}, at "
            f"{share:.0%}: see {setting_behind(term, self._settings)}."
        )


def disturbance_unit(settings: Settings) -> str:
    """The unit of a disturbance or a residual, after a space. A user's own model states none."""
    return {"pendulum": " rad/s²", "joint": " rad/s²", "arm": " N·m"}.get(settings.model, "")


def setting_behind(term: Term, settings: Settings) -> str:
    """The settings that a term grows with."""
    arm, commanded = settings.model == "arm", settings.input_source == "command"
    between = "bounds.acceleration and bounds.velocity_noise"
    return {
        Term.DISTURBANCE: "bounds.disturbance" + " and bounds.mean_residual" * arm,
        Term.MEAN_RESIDUAL: "bounds.mean_residual",
        Term.TORQUE: "bounds.delay" if commanded else "bounds.stamp and limits.effort",
        Term.POSITION_NOISE: "bounds.position_noise and bounds.stamp",
        Term.VELOCITY_NOISE: "bounds.velocity_noise and estimator.window",
        Term.BETWEEN_SAMPLES: between if arm else "bounds.period",
        Term.DRY_FRICTION: "friction.coulomb and friction.coulomb_max" if arm else "prior.upper",
    }[term]


def unbounded_motion(settings: Settings) -> str:
    """Why windows gave no rows, although they had their samples."""
    cause = f"The term for {Term.BETWEEN_SAMPLES.value} has no bound at this rate."
    if settings.bounds.acceleration:
        return f"{cause} The joints exceed bounds.acceleration, or it is far too large."
    return f"{cause} Set bounds.acceleration, which raceb propose measures."
