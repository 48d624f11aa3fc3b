"""Calibrate, propose, replay and check on public recordings of real arms.

The recordings are not part of this package. docs/results.md says where they are published.
"""

import argparse
import contextlib
import io
import json
import tempfile
import xml.etree.ElementTree as ET
from pathlib import Path
from typing import Any, NamedTuple

from benchmark.arms import arm_settings
from raceb_ros.cli.main import main as raceb
from raceb_ros.settings import load_settings
from raceb_ros.settings.parameter_file import format_parameters

_UR_JOINTS = ("shoulder_pan", "shoulder_lift", "elbow", "wrist_1", "wrist_2", "wrist_3")
_UR_COLUMNS = ("time=1", "position=2-7", "velocity=8-13", "current=14-19")


class RealArm(NamedTuple):
    """What its owner knows beforehand, and its recordings as arguments of `raceb`."""

    settings: dict[str, object]
    unloaded: list[str]
    judged: dict[str, tuple[list[str], float]]
    """Each with its true payload. The bounds are proposed on the first."""
    timings: tuple[tuple[float, float], ...]
    """The periods and delays to check the filter at."""


def ur10e(root: Path, _scratch: Path) -> RealArm:
    """From a checkout of shamilmamedov/dynamic_calibration."""

    def run(name: str) -> list[str]:
        columns = (f"--column={each}" for each in _UR_COLUMNS)
        return [str(root / "dataset_ur10e" / f"{name}.csv"), *columns]

    settings: dict[str, object] = {
        "urdf": str(root / "URe/urdf/ur10e.urdf"),
        "joints": [f"{name}_joint" for name in _UR_JOINTS],
        "payload": {"frame": "tool0", "mass_max": 10.0, "radius": 0.2},
        "drives.effort_scale": [11.98, 11.98, 9.84, 10.75, 10.7, 10.7],
        "drives.rotor_inertia": [3.7, 3.7, 1.0, 0.2, 0.2, 0.2],
    }
    swinging = "identification_data/ur-20_02_19_15harm50sec"
    judged = {
        "loaded": (run(f"{swinging}Load"), 2.805),
        "point to point": (run("validation_data/ur-20_01_17-ptp_10_points"), 0.0),
    }
    return RealArm(
        settings, run(swinging), judged, ((0.002, 0.002), (0.003, 0.005), (0.012, 0.008))
    )


def panda(root: Path, scratch: Path) -> RealArm:
    """From a checkout of marcocognetti/FrankaEmikaPandaDynModel. No hand was mounted."""
    simulated = arm_settings("panda")
    tree = ET.parse(simulated.urdf)
    for element in list(tree.getroot()):
        if any(part in element.get("name", "") for part in ("hand", "finger")):
            tree.getroot().remove(element)
    tree.write(scratch / "panda.urdf")
    settings: dict[str, object] = {
        "urdf": str(scratch / "panda.urdf"),
        "joints": list(simulated.joints),
        "payload": {"frame": "panda_link8", "mass_max": 3.0, "radius": 0.15},
        "drives": {"effort_sensor": "link", "rotor_inertia": 0.1},
        "friction": {"viscous_max": 1.0, "coulomb_max": 1.0},
    }
    return _halves(settings, root / "matlab/data/Exciting_Traj/Trajectory_1/rbt_log", 10.0)


def tx40(root: Path, _scratch: Path) -> RealArm:
    """From a folder with its URDF and `excitation.csv`, in which the arm moves for 7.5 s."""
    settings: dict[str, object] = {
        "urdf": str(root / "tx40_mdh_modified.urdf"),
        "joints": [f"joint_{number}" for number in range(1, 7)],
        "payload": {"frame": "tool0", "mass_max": 2.0, "radius": 0.1},
        "drives.rotor_inertia": [0.362, 0.362, 0.0988, 0.0313, 0.0468, 0.0105],
    }
    return _halves(settings, root / "excitation.csv", 3.75)


def _halves(settings: dict[str, object], path: Path, middle: float) -> RealArm:
    judged = {"second half": ([str(path), f"--start={middle}"], 0.0)}
    return RealArm(
        settings, [str(path), f"--end={middle}"], judged, ((0.001, 0.001), (0.003, 0.005))
    )


def _run(*arguments: object) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as output:
        raceb([str(each) for each in arguments])
    return output.getvalue()


def learn(arm: RealArm, scratch: Path) -> dict[str, dict[str, Any]]:
    """Each judged recording's replay. The settings are left in ``scratch`` as `proposed.yaml`."""
    given, fitted, proposed = (scratch / f"{name}.yaml" for name in ("given", "fitted", "proposed"))
    values = {"model": "arm", "input_source": "measured", **arm.settings}
    given.write_text(format_parameters({"/**": values}), encoding="utf-8")
    _run("calibrate", *arm.unloaded, "--settings", given, "--output", fitted)
    first, _ = next(iter(arm.judged.values()))
    _run("propose", *first, "--settings", fitted, "--output", proposed)
    return {
        name: json.loads(_run("replay", *run, "--settings", proposed, "--json", "--no-figure"))
        for name, (run, _) in arm.judged.items()
    }


def _report(arm: RealArm, scratch: Path) -> None:
    for name, result in learn(arm, scratch).items():
        term, share = next(iter(result["bound_terms"].items()))
        print(
            f"  {name}: {result['lower'][0]:.2f} to {result['upper'][0]:.2f} kg, truly "
            f"{arm.judged[name][1]}. Falsified at {result['falsified_at']}. {share:.0%} {term}."
        )
    settings, path = load_settings(scratch / "proposed.yaml"), scratch / "timed.yaml"
    print(f"  bounds.disturbance: {settings.bounds.disturbance}")
    for period, delay in arm.timings:
        timed = settings.changed({"bounds": {"period": period, "delay": delay}})
        path.write_text(format_parameters({"/**": timed.to_mapping()}), encoding="utf-8")
        check = json.loads(_run("check", path, "--json"))
        prior, known = (each["usable_speed"] for each in (check, check["learned"]))
        print(
            f"  {period * 1e3:g} + {delay * 1e3:g} ms: usable speed {min(prior):.0%} to "
            f"{max(prior):.0%} on the prior, {min(known):.0%} to {max(known):.0%} if θ were known."
        )


def main() -> None:
    """Report on each arm whose folder is given."""
    parser, arms = argparse.ArgumentParser(description=__doc__), (ur10e, panda, tx40)
    for arm in arms:
        parser.add_argument(f"--{arm.__name__}", type=Path, metavar="FOLDER", help=arm.__doc__)
    folders = vars(parser.parse_args())
    if not any(folders.values()):
        parser.error("give the folder of at least one arm")
    for arm in arms:
        if folder := folders[arm.__name__]:
            print(arm.__name__, flush=True)
            with tempfile.TemporaryDirectory() as scratch:
                _report(arm(folder.absolute(), Path(scratch)), Path(scratch))


if __name__ == "__main__":
    main()
