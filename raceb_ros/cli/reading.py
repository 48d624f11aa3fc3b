"""What the subcommands share when they read a recording."""

import argparse
import math
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from raceb_ros.errors import RacebError
from raceb_ros.text import plain

if TYPE_CHECKING:
    from raceb_ros.recordings import Recording
    from raceb_ros.samples import Command, Sample
    from raceb_ros.settings import Settings

_BATCH = 500  # events between looks at the progress


def add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the recording, and the options for reading it."""
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="a CSV file, a ROS 2 bag, or a folder with a file for each quantity",
    )
    group = parser.add_argument_group("reading the recording")
    group.add_argument(
        "--column", action="append", default=[], metavar="ROLE=NAME",
        help="the CSV column for time, position, velocity, torque or current: by name, as in "
        "position=enc_2 or position:elbow=enc_2, or by number from 1, as in position=2-7; in a "
        "folder, the file; may be repeated",
    )  # fmt: skip
    group.add_argument("--state-topic", metavar="TOPIC", help="the topic of the joint states")
    group.add_argument("--command-topic", metavar="TOPIC", help="the topic of the torque commands")
    group.add_argument(
        "--start", type=float, default=0.0, metavar="SECONDS",
        help="use the recording from this long after its first state",
    )  # fmt: skip
    group.add_argument(
        "--end", type=float, default=math.inf, metavar="SECONDS",
        help="use it until this long after its first state",
    )  # fmt: skip
    group.add_argument(
        "--as-recorded", action="store_true",
        help="keep repeated states, jittering stamps and absurd numbers",
    )  # fmt: skip


def open_from(arguments: argparse.Namespace, joints: Sequence[str], source: str) -> "Recording":
    """The recording that the arguments name, read for that `input_source`."""
    from raceb_ros.recordings import ReadOptions, open_recording

    if arguments.command_topic and source != "command":
        raise RacebError("--command-topic is only read with input_source: command.")
    if not 0 <= arguments.start < math.inf:
        raise RacebError(f"--start {arguments.start:g} must be 0 or more seconds.")
    if not arguments.end > arguments.start:
        raise RacebError(f"--end {arguments.end:g} must be after the start, {arguments.start:g} s.")
    options = ReadOptions(
        torque_is_command=source == "command",
        columns=_columns(arguments.column),
        state_topic=arguments.state_topic,
        command_topic=arguments.command_topic,
        torque_is_sampled=source == "measured",
        effort_is_scaled=_scales_effort(arguments),
        start=arguments.start,
        end=arguments.end,
        as_recorded=arguments.as_recorded,
    )
    return open_recording(arguments.file, joints, options)


def files_named_in(settings: "Settings") -> list[Path]:
    """The files that a model reads."""
    from raceb_ros.models.urdf.source import urdf_path

    path = urdf_path(settings.urdf) if settings.urdf else None
    return [] if path is None else [path]


def with_progress(recording: "Recording", label: str) -> Iterator["Sample | Command"]:
    """One pass over the recording, with a progress bar if stderr is a terminal."""
    from tqdm import tqdm

    events, layout = iter(recording), "{l_bar}{bar}| {elapsed}<{remaining}"
    with tqdm(total=1.0, desc=label, bar_format=layout, leave=False, disable=None) as bar:
        done = 0.0
        while batch := list(islice(events, _BATCH)):
            yield from batch
            bar.update(min(recording.progress, 0.9999) - done)
            done = min(recording.progress, 0.9999)


def _scales_effort(arguments: argparse.Namespace) -> bool:
    """Whether the command has a settings file that moves `drives.effort_scale` from 1."""
    from raceb_ros.settings.parameter_file import read_parameter_file

    path = getattr(arguments, "settings", None)
    scale = read_parameter_file(path).get("/**", {}).get("drives.effort_scale", 1) if path else 1
    return any(each != 1 for each in (scale if isinstance(scale, list | tuple) else [scale]))


def _columns(options: Sequence[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for option in options:
        role, _, name = (part.strip() for part in option.partition("="))
        if not role or not name:
            raise RacebError(f'--column "{plain(option)}" must have the form ROLE=NAME.')
        if columns.setdefault(role, name) != name:
            raise RacebError(f'--column names two columns for "{plain(role)}".')
    return columns
