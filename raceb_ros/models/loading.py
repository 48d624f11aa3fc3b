"""From the `model` setting to a model."""

import importlib
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from raceb_ros.errors import RacebError, SettingsError, require_arm_extra
from raceb_ros.models.joint.dynamics import SingleJoint
from raceb_ros.models.paper.protocol import ControlAffineModel
from raceb_ros.sets import Box
from raceb_ros.settings import Settings
from raceb_ros.text import plain

if TYPE_CHECKING:
    from raceb_ros.models.arm import Arm

_ARM_ONLY = ("urdf", "payload.", "friction.", "drives.", "bounds.acceleration", "bounds.mean_")


class Robot(NamedTuple):
    """A model with its prior, and the settings as the model completes them."""

    model: "ControlAffineModel | Arm"
    prior: Box
    settings: Settings


def load_robot(settings: Settings) -> Robot:
    """Build the model that the settings name, and check the prior against it."""
    if settings.model == "arm":
        require_arm_extra("pinocchio")
        from raceb_ros.models.arm import Arm

        arm = Arm(settings)
        return Robot(arm, arm.unknowns.prior, arm.settings)
    model: ControlAffineModel
    if settings.model in {"pendulum", "joint"}:
        _refuse_arm_settings(settings)
        model = SingleJoint(settings)
    elif ":" in settings.model:
        model = _from_factory(settings)
    else:
        raise SettingsError(
            f'model = "{plain(settings.model)}" must be pendulum, joint, arm or '
            "package.module:factory."
        )
    if len(settings.prior.lower) != len(model.names):
        raise SettingsError(
            f"prior.lower and prior.upper have {len(settings.prior.lower)} values, but model "
            f"{plain(settings.model)} has {len(model.names)}: {', '.join(model.names)}."
        )
    return Robot(model, Box(settings.prior.lower, settings.prior.upper), settings)


def _refuse_arm_settings(settings: Settings) -> None:
    defaults = Settings.from_mapping({"joints": settings.joints}).to_mapping()
    for name, value in settings.to_mapping().items():
        if name.startswith(_ARM_ONLY) and name != "drives.effort_scale" and value != defaults[name]:
            raise SettingsError(f"{name} is only for model arm, not {settings.model}.")


def _from_factory(settings: Settings) -> ControlAffineModel:
    """Call the user's factory, and try its model once so that a mistake shows at start-up."""
    label = f'model = "{plain(settings.model)}"'
    if settings.method != "paper":
        raise SettingsError(
            f"{label} needs method: paper. Only the built-in models have certified bounds."
        )
    module, _, factory = settings.model.partition(":")
    try:
        model: ControlAffineModel = getattr(importlib.import_module(module), factory)(settings)
        with np.errstate(all="ignore"):
            mistake = _mistake_in(model, len(settings.joints))
    except RacebError:
        raise
    except Exception as error:
        raise SettingsError(f"{label} failed: {plain(repr(error))}") from error
    if mistake:
        raise SettingsError(f"{label} {mistake}.")
    return model


def _mistake_in(model: ControlAffineModel, joints: int) -> str:
    size, count = 2 * joints, len(model.names)
    state = np.zeros(size)
    dynamics = model.dynamics(state)
    shapes = [np.shape(term) for term in dynamics[:3]]
    shapes += [np.shape(barrier.gradient(state)) for barrier in model.barriers]
    expected = [(size,), (size, count), (size, joints)] + [(size,)] * len(model.barriers)
    if shapes != expected:
        return f"gives f, F, g and the gradients the shapes {shapes}, not {expected}"
    if dynamics.gain_index not in (None, *range(count)):
        return f"has the gain_index {dynamics.gain_index}, but {count} parameters"
    if any(np.ndim(barrier.value(state)) for barrier in model.barriers):
        return "has a barrier whose value is not one number"
    return ""
