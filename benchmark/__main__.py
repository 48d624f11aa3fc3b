"""Run the benchmark's measures in order, and print their results as Markdown."""

import argparse
import importlib
import os
import subprocess
import sys

MEASURES = ("steps", "obstacles", "replay", "growth", "side_by_side", "nodes")


def main() -> int:
    """Run the chosen measures, or all of them."""
    parser = argparse.ArgumentParser(prog="python -m benchmark", description=__doc__)
    parser.add_argument("measures", nargs="*", metavar="MEASURE", help=", ".join(MEASURES))
    chosen = parser.parse_args().measures or MEASURES
    if unknown := sorted(set(chosen) - set(MEASURES)):
        parser.error(f"no measure is called {unknown[0]}. Choose from {', '.join(MEASURES)}.")

    users_environment = dict(os.environ)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # NumPy reads it when it is first imported.
    from benchmark.report import machine

    print(machine(), flush=True)
    for name in MEASURES[:-1]:
        if name in chosen:
            print(f"\n{importlib.import_module(f'benchmark.{name}').measure()}", flush=True)
    if "nodes" not in chosen:
        return 0
    print(flush=True)
    return subprocess.call([sys.executable, "-m", "benchmark.nodes"], env=users_environment)


if __name__ == "__main__":
    sys.exit(main())
