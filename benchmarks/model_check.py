"""Measure how often check_model raises a false alarm, and how often it finds a planted shift.

The data are drawn in plain NumPy, and the graph is learned.
"""

import argparse
import runpy
from pathlib import Path

import numpy as np

import abcd_fast as abcd

worlds = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "check" / "worlds.py"))
STUDIES, World, finds_shift = worlds["STUDIES"], worlds["World"], worlds["finds_shift"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=300)
    repeats = range(parser.parse_args().repeats)
    print("| Study | False alarms | Shift found |\n| --- | --- | --- |")
    for seed, (name, study) in enumerate(STUDIES.items()):
        rng = np.random.default_rng([1, seed])
        alarms = np.mean([not abcd.check_model(World(study, rng).data()).passed for _ in repeats])
        planted = study.n_conditions and study.n_each == 100
        power = f"{np.mean([finds_shift(World(study, rng)) for _ in repeats]):.0%}" if planted else ""
        print(f"| {name} | {alarms:.1%} | {power} |", flush=True)


if __name__ == "__main__":
    main()
