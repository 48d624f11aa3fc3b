"""Run the estimator on a recording."""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from raceb_ros.cli.output import check_figure, parameter_table, save_figure
from raceb_ros.cli.reading import add_recording_arguments, files_named_in, open_from, with_progress
from raceb_ros.errors import RecordingError
from raceb_ros.text import plain_path

if TYPE_CHECKING:
    from raceb_ros.numerics.arrays import Vector
    from raceb_ros.replay import Replay


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add_recording_arguments(parser)
    parser.add_argument("--settings", type=Path, required=True, help="a settings file")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    figure = parser.add_mutually_exclusive_group()
    figure.add_argument(
        "--figure", type=Path, default=Path("raceb-replay.png"), metavar="PATH",
        help="where to draw the replay: .png, .pdf or .svg (default: %(default)s)",
    )  # fmt: skip
    figure.add_argument("--no-figure", action="store_true", help="draw nothing")


def run(arguments: argparse.Namespace) -> int:
    """Print the final estimate and the moments of falsification, and draw the figure."""
    from raceb_ros.replay import findings, replay
    from raceb_ros.settings import load_settings

    settings = load_settings(arguments.settings)
    recording = open_from(arguments, settings.joints, settings.input_source)
    if not arguments.no_figure:
        inputs = [*recording.files, arguments.settings, *files_named_in(settings)]
        check_figure(arguments.figure, inputs)
    result = replay(with_progress(recording, "replaying"), settings)
    if not result.rows:
        raise RecordingError(
            f"{plain_path(arguments.file)}: nothing could be learned, because no regression row "
            f"was formed. {' '.join([findings.why_no_rows(result), *recording.notes])}"
        )
    warnings = [*recording.notes, *findings.cautions(result)]
    print(_as_json(result, warnings) if arguments.json else _as_text(result), flush=True)
    for line in warnings:
        print(f"warning: {line}", file=sys.stderr)
    if not arguments.no_figure:
        from raceb_ros.reports.replay_figure import replay_figure

        save_figure(replay_figure(result, arguments.file.absolute().name), arguments.figure)
        stream = sys.stderr if arguments.json else sys.stdout
        print(f"Figure: {plain_path(arguments.figure)}", file=stream)
    return 0


def _columns(result: "Replay") -> dict[str, "Vector"]:
    box = result.estimate.parameters.box
    return {"theta_hat": result.estimate.theta_hat, "lower": box.lower, "upper": box.upper}


def _as_json(result: "Replay", warnings: list[str]) -> str:
    return json.dumps(
        {
            "names": result.estimate.parameters.names,
            **{title: column.tolist() for title, column in _columns(result).items()},
            "falsified_at": result.falsified_at,
            "learned": bool(result.learned),
            "bound_terms": {
                term.name.lower(): share for term, share in result.blame.shares().items()
            },
            "duration": result.duration,
            "states": result.states,
            "rows": result.rows,
            "faults": {fault.name.lower(): count for fault, count in result.faults.most_common()},
            "warnings": warnings,
        }
    )


def _as_text(result: "Replay") -> str:
    from raceb_ros.replay.findings import falsification_line, fault_lines

    table = parameter_table(result.estimate.parameters.names, _columns(result))
    lines = [
        f"{result.states:,} states in {result.duration:.2f} s gave {result.rows:,} rows.",
        *(f"  {line}" for line in fault_lines(result)),
        table if result.learned else "Nothing was learned: the ranges are still the prior's.",
        falsification_line(result),
    ]
    if "payload_mass" in result.learned:
        lines.append(result.blame.sentence())
    return "\n".join(lines)
