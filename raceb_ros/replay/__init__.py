"""Running the estimator on a recording. Private."""

from raceb_ros.replay.run import Replay, replay

__all__ = ["Replay", "replay"]
