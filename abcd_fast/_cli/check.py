"""Check whether a table suits the linear-Gaussian model that a design would use."""

from __future__ import annotations

import argparse

from .._check import check_model
from . import options as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_table_arguments(parser)
    parser.add_argument(
        "--n-hidden",
        type=lambda word: int(word) if word.isdecimal() else word,
        metavar="K",
        help="how many hidden common causes to allow for: a number, or auto",
    )
    parser.add_argument("--alpha", type=float, help="the chance of any false alarm (default: 0.05)")
    parser.add_argument("--n-threads", type=int, metavar="N", help="default: OMP_NUM_THREADS, or all CPUs")


def run(options: argparse.Namespace) -> None:
    print(check_model(shared.read_data(options), **shared.given(options, "n_hidden", "alpha", "n_threads")))
