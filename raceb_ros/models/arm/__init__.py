"""The `arm` model: a URDF's rigid bodies, with an unknown payload and unknown joint friction.

Private.
"""

from raceb_ros.models.arm.dynamics import Arm

__all__ = ["Arm"]
