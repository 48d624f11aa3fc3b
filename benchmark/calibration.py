"""Whether calibrate, propose and replay give a set that holds the payload of an arm in MuJoCo.

The arm's links are 15% off the URDF, its rotors up to 30%, and it reports a noisy motor current
with an offset at 100 Hz. It is calibrated with no payload. The bounds are then proposed on another
path, with a random payload and with friction that has changed, and that recording is replayed.
"""

import argparse
import contextlib
import io
import json
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmark import calibration_runs as runs
from benchmark.report import section
from raceb_ros.cli.main import main as raceb
from raceb_ros.models.arm.unknowns import Unknowns
from raceb_ros.numerics.arrays import Vector
from raceb_ros.recordings import ReadOptions, open_recording
from raceb_ros.replay import replay
from raceb_ros.settings import Settings, load_settings

ARMS = ("ours", "ur5", "panda", "xarm7", "z1")
UNLOADED, LOADED = 20.0, 12.0
"""The recordings' lengths in seconds."""


class Outcome(NamedTuple):
    """What one run showed."""

    missed: list[str]
    """Whatever did not hold the truth, and so empty if all is well."""
    mass_width: float
    shares: Vector
    """The width of each payload parameter's interval, as a share of the prior's."""


def run(name: str, seed: int, folder: Path) -> Outcome:
    """Record the arm twice, and run the three commands in ``folder``."""
    chance = np.random.default_rng(seed)
    given, real = runs.random_truth(runs.given_settings(name), chance)
    later, payload = runs.on_another_day(real, chance), runs.random_payload(real, seed)
    unloaded, loaded = folder / "unloaded.csv", folder / "loaded.csv"
    for path, arm, duration, load in (
        (unloaded, real, UNLOADED, None),
        (loaded, later, LOADED, payload),
    ):
        table = runs.record(arm, runs.random_swing(arm, chance), duration, chance, load)
        runs.write_recording(path, table, given.joints)

    start, calibrated, proposed = (folder / f"{each}.yaml" for each in ("in", "fitted", "bounds"))
    runs.write_settings(start, given)
    _command("calibrate", unloaded, "--settings", start, "--output", calibrated)
    _command("propose", loaded, "--settings", calibrated, "--output", proposed)
    result = json.loads(_command("replay", loaded, "--settings", proposed, "--json", "--no-figure"))

    settings = load_settings(proposed)
    unknowns = Unknowns(settings)
    whole = np.r_[payload, later.friction.viscous, later.friction.coulomb]
    theta = (whole - unknowns.known)[unknowns.columns]
    lower, upper = np.array(result["lower"]), np.array(result["upper"])
    missed = [
        f"{label} = {value:.6g} is outside {low:.6g} to {high:.6g}"
        for label, value, low, high in zip(result["names"], theta, lower, upper, strict=True)
        if not low <= value <= high
    ]
    missed += [f"falsified at {time:.2f} s" for time in result["falsified_at"]]
    if not _zonotope_holds(loaded, settings, theta):
        missed.append("θ is outside the zonotope")
    widths = (upper - lower)[:10]
    return Outcome(missed, widths[0], widths / (2 * unknowns.prior.radius[:10]))


def _command(*arguments: object) -> str:
    output, errors = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
        code = raceb([str(each) for each in arguments])
    if code:
        raise RuntimeError(f"raceb {arguments[0]} failed: {errors.getvalue().strip()}")
    return output.getvalue()


def _zonotope_holds(path: Path, settings: Settings, theta: Vector) -> bool:
    """The command prints only the box, but the filter is given the zonotope too."""
    recording = open_recording(path, settings.joints, ReadOptions(torque_is_sampled=True))
    return replay(recording, settings).estimate.parameters.zonotope.contains(theta)


def _row(name: str, outcomes: list[Outcome]) -> list[str]:
    masses = [each.mass_width for each in outcomes]
    shares = np.array([each.shares for each in outcomes])
    return [
        name,
        f"{sum(not each.missed for each in outcomes)} of {len(outcomes)}",
        f"{runs.given_settings(name).payload.mass_max:g}",
        f"{np.median(masses):.2f} / {max(masses):.2f}",
        *(f"{np.median(part):.0%}" for part in np.hsplit(shares, [1, 4])[1:]),
    ]


def main() -> int:
    """Print each run as it ends, and then a table. Exit with 1 if any set missed the truth."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100, help="(default: %(default)s)")
    parser.add_argument("--first", type=int, default=0, help="the first seed, which picks the arm")
    arguments = parser.parse_args()
    outcomes: dict[str, list[Outcome]] = {}
    for seed in range(arguments.first, arguments.first + arguments.runs):
        name = ARMS[seed % len(ARMS)]
        with tempfile.TemporaryDirectory() as folder:
            outcome = run(name, seed, Path(folder))
        outcomes.setdefault(name, []).append(outcome)
        verdict = "; ".join(outcome.missed) or "held"
        print(f"seed {seed}, {name}: {outcome.mass_width:.3f} kg wide, {verdict}", file=sys.stderr)
    header = ["arm", "set holds θ", "mass prior, kg", "mass width, kg: median / most"]
    header += ["moments, of the prior", "inertias, of the prior"]
    rows = [_row(*each) for each in outcomes.items()]
    print(section("Calibrate, propose and replay in MuJoCo", header, rows))
    return int(any(each.missed for found in outcomes.values() for each in found))


if __name__ == "__main__":
    sys.exit(main())
