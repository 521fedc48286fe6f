"""Measure how often check_model raises a false alarm, and how often it finds a planted shift.

Then the same for the soft model and for hidden causes. The graph is always learned.
"""

import argparse
import runpy
from pathlib import Path

import numpy as np

import abcd_fast as abcd

worlds = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "check" / "worlds.py"))
STUDIES, World, finds_shift = worlds["STUDIES"], worlds["World"], worlds["finds_shift"]


def hard_table(repeats: range) -> None:
    print("| Study | False alarms | Shift found |\n| --- | --- | --- |")
    for seed, (name, study) in enumerate(STUDIES.items()):
        rng = np.random.default_rng([1, seed])
        alarms = np.mean([not abcd.check_model(World(study, rng).data()).passed for _ in repeats])
        planted = study.n_conditions and study.n_each == 100
        power = f"{np.mean([finds_shift(World(study, rng)) for _ in repeats]):.0%}" if planted else ""
        print(f"| {name} | {alarms:.1%} | {power} |", flush=True)


def soft_table(repeats: range) -> None:
    print(
        "\n| Variables | Hidden causes | Allowed for | Any finding | Hidden causes reported |\n|"
        + " --- |" * 5
    )
    for p, n_hidden, allowed in [(10, 0, 0), (30, 0, 0), (30, 1, 0), (30, 1, "auto")]:
        rng = np.random.default_rng([2, p, n_hidden])
        screens = (worlds["screen"](abcd.random_world(p, n_hidden=n_hidden, rng=rng), rng) for _ in repeats)
        found = [
            {each.kind for each in abcd.check_model(data, n_hidden=allowed).findings} for data in screens
        ]
        alarms, hidden = np.mean([[bool(kinds), "hidden" in kinds] for kinds in found], axis=0)
        print(f"| {p} | {n_hidden} | {allowed} | {alarms:.0%} | {hidden:.0%} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=300, help="the second table has a third as many")
    repeats = parser.parse_args().repeats
    hard_table(range(repeats))
    soft_table(range(max(repeats // 3, 1)))


if __name__ == "__main__":
    main()
