"""Regression rows for a model of the user's own."""

import numpy as np

from raceb_ros.estimation.rows import Rows
from raceb_ros.estimation.window import Window
from raceb_ros.models import ControlAffineModel
from raceb_ros.sets import Box
from raceb_ros.settings import Settings


class ModelRows:
    """The paper's y = ẋ − f − gu and φ = F, averaged over a window by the trapezoidal rule.

    The bound covers the disturbance and the noise in y. It is not a certified one.
    """

    def __init__(self, model: ControlAffineModel, settings: Settings) -> None:
        bounds = settings.bounds
        self._model = model
        self._disturbance = np.append(np.zeros(len(settings.joints)), bounds.disturbance)
        self._noise = np.append(bounds.position_noise, bounds.velocity_noise)

    def __call__(self, window: Window, starts: list[int], _known: Box) -> list[Rows]:
        """One row per state variable, from the first start to the end of the window."""
        start = starts[0]
        states = np.hstack([window.position, window.velocity])[start:]
        span = -window.time[start]
        terms = [self._model.dynamics(state) for state in states]
        measured, regressor = (states[-1] - states[0]) / span, np.zeros_like(terms[0].regressor)
        weights = np.diff(window.time[start:]) / (2 * span)
        for index, torque in enumerate(window.torque.mean[start:]):
            for term in terms[index : index + 2]:
                pushed = weights[index] * term.input_matrix @ torque
                measured = measured - weights[index] * term.drift
                regressor = regressor + weights[index] * term.regressor
                if term.gain_index is None:
                    measured = measured - pushed
                else:
                    regressor[:, term.gain_index] += pushed
        return [Rows(measured, regressor, self._disturbance + 2 * self._noise / span)]
