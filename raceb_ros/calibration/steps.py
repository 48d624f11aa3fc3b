"""From a recording to a calibration."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from raceb_ros.calibration import doubts, excitation
from raceb_ros.calibration.errors import CalibrationError
from raceb_ros.calibration.fitting import Choice, Fitter
from raceb_ros.calibration.folds import folds_of
from raceb_ros.calibration.links import MovingBody, moving_bodies
from raceb_ros.calibration.motion import CELL, SHORTEST, Motion, motion_of
from raceb_ros.calibration.parameters import Parameters
from raceb_ros.calibration.prior import Group, Prior
from raceb_ros.calibration.regression import ROW_STEP, Equations, Rows
from raceb_ros.calibration.residuals import Means, held_out, means
from raceb_ros.calibration.states import LONGEST_STEP, States
from raceb_ros.calibration.urdf_document import format_urdf
from raceb_ros.models.arm import Arm
from raceb_ros.numerics.arrays import Matrix
from raceb_ros.samples import Command, Sample
from raceb_ros.settings import Settings


class Calibration(NamedTuple):
    """A fit, and what is known of its worth. Every residual is on data that was held out."""

    settings: Settings
    """As they were given."""
    prismatic: tuple[bool, ...]
    bodies: list[MovingBody]
    fitted: Parameters
    deviation: Parameters
    """How uncertain the recording leaves each parameter."""
    tried: frozenset[Group]
    choice: Choice
    moved: tuple[bool, ...]
    """Whether each joint moved for long enough to show its friction."""
    before: Means
    """Over `estimator.window`, of the given model with its friction fitted."""
    after: Means
    """The same, of the calibrated model."""
    after_long: Means
    """Over four times that."""
    unexcited: list[str]
    """What the recording failed to show."""
    warnings: list[str]

    @property
    def changed_bodies(self) -> dict[int, Matrix]:
        """The parameters of each body whose values in the URDF are to be replaced."""
        fitted = bool(self.choice.groups & {Group.MASSES, Group.INERTIAS})
        pairs = enumerate(zip(self.bodies, self.fitted.bodies, strict=True))
        return {index: values for index, (body, values) in pairs if fitted or not body.possible}


def calibrate(
    events: Iterable[Sample | Command],
    settings: Settings,
    advance: Callable[[], object] = lambda: None,
) -> Calibration:
    """Read the events once, and fit. ``advance`` is called after each step of the fit."""
    bodies = moving_bodies(settings)
    usable = _usable(settings, bodies)
    arm, states = Arm(usable), States(usable)
    equations = Equations(arm)
    motion, rows = _read(events, states, equations, settings)
    advance()

    folds, prior = folds_of(motion, rows, arm.prismatic), Prior(arm, bodies, motion)
    tried = frozenset(Group) - {
        *[Group.ROTORS] * equations.behind_gear,
        *[Group.OFFSETS] * (not equations.has_offset),
    }
    fitter = Fitter(rows, folds, prior, tried)
    choice = fitter.choose(advance)
    fitted = Parameters.of(fitter.fit(choice))

    models = Choice(frozenset({Group.FRICTION})), choice
    fits = np.array([fitter.trial(each).fits for each in models])
    before, after = held_out(equations, motion, folds.of_cells(rows, len(motion.time)), fits)
    window, at_rest_too = settings.estimator.window, equations.behind_gear
    residual = means(after, motion, window, at_rest_too=at_rest_too)

    basis, given = prior.basis(tried), Parameters.of(prior.center)
    change = fitted.vector - prior.center
    uncertainty = excitation.Uncertainty(basis @ basis.T, fitter.covariance(), change)
    moved, free = excitation.moved_joints(motion, rows), Parameters.of(fitter.fit(Choice(tried)))
    unexcited = [
        *excitation.motion_lines(arm, motion, moved),
        *excitation.parameter_lines(settings.joints, bodies, uncertainty),
        *excitation.elsewhere_lines(arm, equations, uncertainty, residual.largest),
    ]
    warnings = [
        *_left_out(states),
        *doubts.sensor_doubts(arm, motion, moved, free, uncertainty.deviation),
        *doubts.weight_doubts(equations, motion, given, fitted),
        *doubts.fit_doubts(arm, rows, moved, given, fitter.trial(choice).residual),
    ]
    return Calibration(
        settings,
        arm.prismatic,
        bodies,
        fitted,
        uncertainty.deviation,
        tried,
        choice,
        tuple(moved),
        means(before, motion, window, at_rest_too=at_rest_too),
        residual,
        means(after, motion, 4 * window, at_rest_too=at_rest_too),
        unexcited,
        warnings,
    )


def _usable(settings: Settings, bodies: list[MovingBody]) -> Settings:
    """Settings that model arm accepts, even if it is what the fit will mend that they lack."""
    changes: dict[str, object] = {}
    if mended := {index: body.start for index, body in enumerate(bodies) if not body.possible}:
        changes |= {"urdf": format_urdf(settings, bodies, mended), "urdf_arguments": []}
    if settings.drives.effort_sensor != "link":
        changes["friction.viscous_max"] = 1.0
    return settings.changed(changes)


def _read(
    events: Iterable[Sample | Command], states: States, equations: Equations, settings: Settings
) -> tuple[Motion, Rows]:
    motion = motion_of(states.blocks(events), settings)
    if motion is None or len(motion.time) * CELL < SHORTEST:
        need = f"{SHORTEST:g} s of states that are at most {LONGEST_STEP:g} s apart"
        raise CalibrationError(" ".join([f"has less than {need}.", *_left_out(states)]))
    if not motion.torque.std(axis=0).max() > 1e-9:
        raise CalibrationError(
            "has a torque that never changes. If the drive reports no effort, record the commands "
            "and use input_source: command."
        )
    rows = equations.rows(motion)
    moving = motion.direction[rows.cell].astype(bool) & rows.usable
    if moving.any(axis=1).sum() * ROW_STEP < SHORTEST:
        raise CalibrationError(
            f"has less than {SHORTEST:g} s in which a joint clearly moves, with no gap in the "
            "states. Record the arm while every joint swings through its range."
        )
    return motion, rows


def _left_out(states: States) -> list[str]:
    lines = states.sieve.findings(others_were_whole=states.used > 0)
    if states.left_out:
        counts = ", ".join(f"{count:,} {why}" for why, count in states.left_out.most_common())
        lines.append(f"Some states were left out: {counts}.")
    return lines
