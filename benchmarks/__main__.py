"""Run benchmarks by name, and print their tables. With no name, those of speed and memory."""

import argparse
import importlib
import sys

import pytest

SPEED = ("rivals", "learners", "reader", "calls", "growth", "peak", "scale", "sampler_speed", "sampler_scale")
QUALITY = ("study", "limits", "rehearsal", "reagents", "effects", "sampler", "model_check", "real", "hidden")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(SPEED + QUALITY))
    names = parser.parse_args().names or SPEED
    if unknown := set(names) - {*SPEED, *QUALITY}:
        parser.error(f"no benchmark is called {', '.join(sorted(unknown))}")
    del sys.argv[1:]  # each takes options of its own when run as python -m benchmarks.NAME
    for name in names:
        print(f"\n## {name}\n", flush=True)
        try:
            importlib.import_module(f"benchmarks.{name}").main()
        except pytest.skip.Exception as reason:
            print(f"Skipped: {reason}")


if __name__ == "__main__":
    main()
