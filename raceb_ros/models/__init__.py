"""Robot models, and the protocols that a model or barrier of your own follows."""

from raceb_ros.models.paper.protocol import Barrier, ControlAffineModel, Dynamics

__all__ = ["Barrier", "ControlAffineModel", "Dynamics"]
