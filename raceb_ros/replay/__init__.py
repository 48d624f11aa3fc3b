"""Running the estimator on a recording."""

from raceb_ros.replay.run import Replay, replay

__all__ = ["Replay", "replay"]
