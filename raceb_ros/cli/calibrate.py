"""Fit an arm's URDF, rotors, friction and offsets to a recording with no payload."""

import argparse
import shlex
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from raceb_ros.cli.output import check_output, save_figure
from raceb_ros.cli.reading import add_recording_arguments, files_named_in, open_from, with_progress
from raceb_ros.errors import RacebError, require_arm_extra
from raceb_ros.text import plain_path

if TYPE_CHECKING:
    from raceb_ros.calibration import Calibration
    from raceb_ros.recordings import Recording
    from raceb_ros.settings import Settings


class _Outputs(NamedTuple):
    urdf: Path
    figure: Path
    settings: Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add_recording_arguments(parser)
    # fmt: off
    parser.add_argument(
        "--settings", type=Path, required=True, metavar="IN",
        help="the arm's settings, with the maker's URDF")
    parser.add_argument(
        "--output", type=Path, required=True, metavar="OUT",
        help="the settings file to write; a .urdf and a .png of the same name go beside it")
    # fmt: on
    parser.add_argument("--force", action="store_true", help="replace those files if they exist")


def run(arguments: argparse.Namespace) -> int:
    """Write the calibrated settings, their URDF and the figure, or none of them."""
    from raceb_ros.settings import load_settings

    settings = load_settings(arguments.settings)
    if settings.model != "arm":
        raise RacebError(
            f"{plain_path(arguments.settings)}: only model: arm has a URDF to calibrate. For one "
            "joint, raceb propose is enough."
        )
    require_arm_extra("pinocchio")
    recording = open_from(arguments, settings.joints, settings.input_source)
    outputs = _outputs(arguments, [*recording.files, arguments.settings, *files_named_in(settings)])
    calibration = _calibrate(arguments.file, recording, settings)
    _write(calibration, arguments, outputs)
    _report(calibration, outputs, [*recording.notes, *calibration.warnings])
    return 0


def _outputs(arguments: argparse.Namespace, inputs: list[Path]) -> _Outputs:
    path: Path = arguments.output
    check_output(path, inputs, (".yaml", ".yml"))
    outputs = _Outputs(path.with_suffix(".urdf"), path.with_suffix(".png"), path)
    for each in outputs:
        check_output(each, inputs)
    for each in reversed(outputs):
        if not arguments.force and (each.exists() or each.is_symlink()):
            raise RacebError(f"{plain_path(each)} exists. Choose another --output, or add --force.")
    try:
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise RacebError(f"{plain_path(path)} cannot be written: {error.strerror}.") from None
    return outputs


def _calibrate(path: Path, recording: "Recording", settings: "Settings") -> "Calibration":
    from tqdm import tqdm

    from raceb_ros.calibration import CalibrationError, calibrate
    from raceb_ros.recordings.recording import error_in

    layout = "{desc}: step {n} [{elapsed}]"
    with tqdm(desc="fitting", bar_format=layout, leave=False, disable=None, delay=0.1) as bar:
        try:
            return calibrate(with_progress(recording, "reading"), settings, bar.update)
        except CalibrationError as error:
            raise error_in(path, " ".join([str(error), *recording.notes])) from None


def _write(calibration: "Calibration", arguments: argparse.Namespace, outputs: _Outputs) -> None:
    """Make all three in a scratch folder, and move them into place once they are known to load."""
    from raceb_ros.calibration.settings_document import format_settings
    from raceb_ros.calibration.urdf_document import format_urdf
    from raceb_ros.models.loading import load_robot
    from raceb_ros.reports.calibration_figure import calibration_figure
    from raceb_ros.settings import load_settings
    from raceb_ros.settings.parameter_file import read_parameter_file

    folder, source = outputs.settings.parent, arguments.file.absolute().name
    urdf = format_urdf(calibration.settings, calibration.bodies, calibration.changed_bodies, folder)
    given = read_parameter_file(arguments.settings)
    text = format_settings(calibration, given, outputs.urdf.name, source)
    with tempfile.TemporaryDirectory(prefix=".raceb-", dir=folder) as scratch:
        drafts = _Outputs(*(Path(scratch, each.name) for each in outputs))
        drafts.urdf.write_text(urdf, encoding="utf-8")
        drafts.settings.write_text(text, encoding="utf-8")
        load_robot(load_settings(drafts.settings))
        save_figure(calibration_figure(calibration, source), drafts.figure)
        for draft, path in zip(drafts, outputs, strict=True):
            draft.replace(path)


def _report(calibration: "Calibration", outputs: _Outputs, warnings: list[str]) -> None:
    from raceb_ros.calibration import summary

    print(*summary.residual_lines(calibration), *summary.group_lines(calibration), sep="\n")
    if calibration.unexcited:
        print("The recording did not show everything:", *calibration.unexcited, sep="\n  ")
    urdf, figure, settings = map(plain_path, outputs)
    print(f"Wrote {settings}, {urdf} and {figure}.")
    print("Now measure the bounds on another recording, at best one with a payload:")
    print(f"  raceb propose RECORDING --settings {shlex.quote(settings)}", flush=True)
    for line in warnings:
        print(f"warning: {line}", file=sys.stderr)
