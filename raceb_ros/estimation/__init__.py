"""Learning θ: samples become regression rows, and rows become an estimate and a set."""

from raceb_ros.estimation.estimator import Estimate, Estimator
from raceb_ros.estimation.paper.history_stack import HistoryStack
from raceb_ros.estimation.paper.least_squares import RecursiveLeastSquares
from raceb_ros.estimation.rows import Rows

__all__ = ["Estimate", "Estimator", "HistoryStack", "RecursiveLeastSquares", "Rows"]
