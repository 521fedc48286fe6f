"""Benchmarks of speed, memory and quality. ``python -m benchmarks --help`` lists them."""

import sys
from pathlib import Path

# They share the tests' loaders of public data.
sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
