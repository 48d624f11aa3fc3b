"""Propose a settings file from a recording."""

import argparse
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from raceb_ros.cli.output import check_output, parameter_table
from raceb_ros.cli.reading import add_recording_arguments, files_named_in, open_from, with_progress
from raceb_ros.errors import RacebError, RecordingError
from raceb_ros.text import plain_path

if TYPE_CHECKING:
    from raceb_ros.proposal import Proposal
    from raceb_ros.recordings import Recording
    from raceb_ros.settings import Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add_recording_arguments(parser)
    # fmt: off
    parser.add_argument(
        "--output", type=Path, default=Path("raceb-settings.yaml"), metavar="SETTINGS",
        help="the file to write (default: %(default)s)")
    parser.add_argument("--force", action="store_true", help="replace that file if it exists")
    parser.add_argument(
        "--margin", type=float, default=0.5, metavar="SHARE",
        help="what to add to each measured bound (default: %(default)s, which is 50%%)")
    parser.add_argument(
        "--settings", type=Path, metavar="BASE",
        help="keep this file's model, prior and limits, and propose only the bounds")
    parser.add_argument(
        "--input-source", choices=["effort", "measured", "command"],
        help="whether the torque is the mean effort since the last state (default), a sample of a "
        "sensor or a current, or the command that was sent")
    parser.add_argument(
        "--delay", type=float, metavar="SECONDS",
        help="the longest time from a state's stamp until its command acts")
    group = parser.add_argument_group("without --settings")
    group.add_argument("--model", choices=["joint", "pendulum"], help="(default: joint)")
    group.add_argument("--joint", metavar="NAME", help="the joint, if the recording has several")
    group.add_argument(
        "--upright", type=float, metavar="RAD",
        help="the angle at which the link balances (default: fitted)")
    # fmt: on


def run(arguments: argparse.Namespace) -> int:
    """Write settings that replay the recording with no falsification."""
    from raceb_ros.proposal import UnsuitableError, format_proposal, propose
    from raceb_ros.recordings.recording import error_in
    from raceb_ros.settings import Settings

    if not 0 <= arguments.margin <= 10:
        raise RacebError(f"--margin {arguments.margin:g} must be from 0 to 10. 0.5 adds 50%.")
    blocks = _from_base(arguments) if arguments.settings else _from_options(arguments)
    overrides = {"input_source": arguments.input_source, "bounds.delay": arguments.delay}
    blocks["/**"] |= {name: value for name, value in overrides.items() if value is not None}
    start = Settings.from_mapping(blocks["/**"])
    recording = open_from(arguments, start.joints, start.input_source)
    inputs = [*recording.files, *files_named_in(start), *filter(None, [arguments.settings])]
    check_output(arguments.output, inputs, (".yaml", ".yml"))
    if not arguments.force and (arguments.output.exists() or arguments.output.is_symlink()):
        shown = plain_path(arguments.output)
        raise RacebError(f"{shown} exists. Choose another --output, or add --force.")

    doubts = _effort_cautions(arguments, recording, start)
    try:
        proposal = propose(
            lambda purpose: with_progress(recording, purpose),
            start,
            arguments.margin,
            find_upright=start.model == "joint" and "upright" not in blocks["/**"],
        )
    except UnsuitableError as error:
        raise error_in(arguments.file, " ".join([str(error), *recording.notes, *doubts])) from None
    text = format_proposal(proposal, blocks, arguments.file.absolute().name, doubts)
    with arguments.output.open("w" if arguments.force else "x", encoding="utf-8") as stream:
        stream.write(text)
    _report(proposal, arguments.output, [*recording.notes, *doubts])
    return 0


def _effort_cautions(
    arguments: argparse.Namespace, recording: "Recording", settings: "Settings"
) -> list[str]:
    from raceb_ros.proposal.commands import effort_cautions
    from raceb_ros.recordings import ReadOptions, open_recording

    if settings.drives.gravity_compensation:  # The effort may then hold what no command does.
        return []
    by_topic = {}
    for topic in [arguments.command_topic] if arguments.command_topic else recording.command_topics:
        options = ReadOptions(True, {}, arguments.state_topic, topic)
        with suppress(RecordingError):  # Its arrays are not commands for these joints.
            both = open_recording(arguments.file, settings.joints, options)
            by_topic[topic] = with_progress(both, "comparing with commands")
    return effort_cautions(by_topic, settings)


def _from_base(arguments: argparse.Namespace) -> dict[str, dict[str, object]]:
    from raceb_ros.settings.parameter_file import read_parameter_file
    from raceb_ros.settings.parameters import anchored, load_settings

    for option in ("model", "joint", "upright"):
        if getattr(arguments, option) is not None:
            raise RacebError(f"--{option} cannot be used with --settings. Set it in that file.")
    blocks = read_parameter_file(arguments.settings)
    load_settings(arguments.settings)  # Its errors name the file.
    return blocks | {"/**": anchored(blocks["/**"], arguments.settings)}


def _from_options(arguments: argparse.Namespace) -> dict[str, dict[str, object]]:
    from raceb_ros.recordings.recording import error_in, listed

    source = arguments.input_source or "effort"
    joints = [arguments.joint] if arguments.joint else open_from(arguments, (), source).joints
    if len(joints) > 1:
        mend = "Choose one with --joint, or give the robot's model with --settings."
        raise error_in(arguments.file, f"has the joints {listed(joints)}. {mend}")
    if arguments.delay and source == "effort":
        raise RacebError(
            "--delay with a measured effort needs limits.effort. Leave it out, and fill in both "
            "in the proposed file."
        )
    block = {"model": arguments.model or "joint", "joints": list(joints), "input_source": source}
    return {"/**": block | ({} if arguments.upright is None else {"upright": arguments.upright})}


def _report(proposal: "Proposal", path: Path, doubts: list[str]) -> None:
    from raceb_ros.models.loading import load_robot
    from raceb_ros.proposal import CAVEAT, summary
    from raceb_ros.replay.findings import fault_lines

    settings, estimate = proposal.settings, proposal.replay.estimate
    prior, box = load_robot(settings).prior, estimate.parameters.box
    columns = {"prior from": prior.lower, "prior to": prior.upper, "theta_hat": estimate.theta_hat}
    print(*summary.bound_lines(proposal), sep="\n")
    if settings.model == "joint":
        print(f"upright: {settings.upright:.4g}")
    print("With these, the recording replays with no falsification:")
    for line in fault_lines(proposal.replay):
        print(f"  {line}")
    columns |= {"lower": box.lower, "upper": box.upper}
    print(parameter_table(estimate.parameters.names, columns))
    print(CAVEAT)
    blanks = ", ".join(summary.blanks(proposal))
    step = f"Fill in {blanks}. Then run" if blanks else "Now run"
    print(f"Wrote {plain_path(path)}. {step} raceb check on it.", flush=True)
    for line in doubts + summary.cautions(proposal):
        print(f"warning: {line}", file=sys.stderr)
