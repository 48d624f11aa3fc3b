"""Redraw the paper's four figures and print the numbers of its three examples."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from raceb_ros.simulation.paper_examples import Convergence, Learning, SetEstimates
    from raceb_ros.simulation.paper_pendulum import Swing

Item = TypeVar("Item")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("raceb-paper"),
        metavar="DIR",
        help="folder for the figures (default: ./%(default)s)",
    )


def run(arguments: argparse.Namespace) -> int:
    """Run the examples, print each one's table as it ends, and save the figures."""
    folder: Path = arguments.output
    folder.mkdir(parents=True, exist_ok=True)  # First, so that a bad path fails at once.

    from tqdm import tqdm

    from raceb_ros.reports import paper_figures
    from raceb_ros.simulation import paper_examples, paper_pendulum

    def progress(items: Sequence[Item], name: str) -> Iterable[Item]:
        return tqdm(items, name, leave=False, disable=None)

    cases = paper_examples.CASES
    errors = list(map(paper_examples.example_1, progress(cases, "Example 1")))
    _print_example_1(errors)
    with_noise = (*cases, paper_examples.NOISY_CASE)
    sets = list(map(paper_examples.example_2, progress(with_noise, "Example 2")))
    _print_example_2(sets)
    swings = list(map(paper_pendulum.example_3, progress(paper_pendulum.CASES, "Example 3")))
    _print_example_3(swings)

    figures = {
        "figure-1-convergence.png": paper_figures.convergence(errors),
        "figure-2-zonotopes.png": paper_figures.zonotopes(sets[: len(cases)]),
        "figure-3-final-zonotopes.png": paper_figures.final_zonotopes(sets[0], sets[2]),
        "figure-4-pendulum.png": paper_figures.pendulum(swings),
    }
    for name, figure in figures.items():
        figure.savefig(folder / name, dpi=120)
        print(f"Wrote {folder / name}", flush=True)
    return 0


def _print_example_1(runs: Sequence[Convergence]) -> None:
    def final_error(learning: Learning) -> str:
        return f"{math.hypot(*learning.error[-1]):.3g}"

    _print_table(
        "Example 1: estimation error and excitation after 60 s",
        ["case", "with the stack", "without", "γ"],
        [
            [label, final_error(with_stack), final_error(without_stack), f"{excitation[-1]:.1f}"]
            for label, with_stack, without_stack, excitation in runs
        ],
    )


def _print_example_2(runs: Sequence[SetEstimates]) -> None:
    from raceb_ros.simulation.paper_examples import mean_half_width

    _print_table(
        "Example 2: whether the paper's set holds θ, and mean half-widths after 60 s",
        ["case", "θ", "max ‖z‖∞", "Theorem 1", "paper", "exact RLS", "certified"],
        [
            [
                label,
                "held" if paper.gauge.max() <= 1 else "lost",
                *_containment(paper),
                *(f"{mean_half_width(each):.4f}" for each in (paper.sets[-1], exact, certified)),
            ]
            for label, paper, exact, certified in runs
        ],
    )


def _print_example_3(runs: Sequence[Swing]) -> None:
    _print_table(
        "Example 3: the pendulum over 15 s, with limits of ±0.7854 rad",
        ["case", "result", "max |x₁|", "min h", "final estimate", "max ‖z‖∞", "Theorem 1"],
        [
            [
                run.label,
                "safe" if run.safe else "unsafe",
                f"{abs(run.angle).max():.4f}",
                f"{run.margin.min():.4f}",
                "({:.3f}, {:.3f})".format(*run.learning.sets[-1].center),
                *_containment(run.learning),
            ]
            for run in runs
        ],
    )
    print("The paper's set holds θ while ‖z‖∞ ≤ 1. Theorem 1 promises that if its column is ≤ 1.\n")


def _containment(learning: Learning) -> list[str]:
    return [f"{learning.gauge.max():.2f}", f"{learning.condition:.2f}"]


def _print_table(title: str, headings: list[str], rows: list[list[str]]) -> None:
    """Print the first column flush left and the others flush right."""
    table = [headings, *rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    print(title)
    for label, *cells in table:
        print("", label.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), sep="  ")
    print(flush=True)
