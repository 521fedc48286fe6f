"""Rerun the experiments of the ABCD-Strategy paper, draw their figures and check its claims."""

from __future__ import annotations

import argparse
import textwrap
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from .._base.checks import thread_count, whole_number
from ..plot._style import require_matplotlib
from . import options as shared

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=Path, default="paper-results", metavar="DIR", help="default: paper-results")
    add("--dream4", type=Path, metavar="DIR", help="the folder that holds DREAM4's net1 to net5")
    add("--trials", type=int, metavar="N", help="at most this many of each experiment, for a quick look")
    shared.add_run_arguments(parser, seed=0)


def run(options: argparse.Namespace) -> None:
    from .._study import paper

    require_matplotlib()
    seed, n_threads = whole_number(options.seed, "--seed"), thread_count(options.n_threads)
    most_trials = None if options.trials is None else whole_number(options.trials, "--trials", 2)
    experiments = list(paper.SIMULATED)
    if options.dream4 is None:
        print("DREAM4 is skipped: its data do not come with the library, so give their folder as --dream4.\n")
    elif not options.dream4.is_dir():
        print(f"DREAM4 is skipped: there is no folder {options.dream4}.\n")
    else:
        experiments.append(paper.dream4_experiment(options.dream4))
    options.out.mkdir(parents=True, exist_ok=True)

    found = paper.run_experiments(experiments, seed, most_trials, n_threads, options.progress)
    table = ["| The paper's claim | Our result | Agrees |", "| --- | --- | --- |"]
    for experiment, results in zip(experiments, found, strict=True):
        _write_rows(results.rows, options.out / f"paper-{experiment.name}.csv")
        if experiment.draw is not None:
            _write_figure(partial(experiment.draw, results), options.out / f"paper-{experiment.name}.png")
        for statement, result, agrees in experiment.claims(results):
            table.append(f"| {statement} | {result} | {'yes' if agrees else '**no**'} |")
            print(f"{'agrees' if agrees else 'DIFFERS':9}{statement}")
            print(textwrap.indent(textwrap.fill(result, 90), " " * 11))
    (options.out / "paper-claims.md").write_text("\n".join(table) + "\n", encoding="utf-8")
    print(f"\nThe figures, each trial's rows and this table are in {options.out}")


def _write_figure(draw: Callable[[Any], None], path: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context(_STYLE):
        figure = Figure(layout="constrained")
        draw(figure)
        figure.savefig(path, dpi=110)


def _write_rows(rows: list[dict[str, Any]], path: Path) -> None:
    import csv

    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list({column: None for row in rows for column in row}))
        writer.writeheader()
        writer.writerows(rows)
