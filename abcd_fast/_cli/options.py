"""Flags that several commands share, and the reading of their values."""

from __future__ import annotations

import argparse
import csv
import re
import sys
from collections.abc import Sequence
from typing import Any

from .._base.names import Names
from .._base.warning import warn
from .._data import Dataset, read_table
from .._model import Intervention
from .._posterior import (
    Ancestors,
    Children,
    Descendants,
    Effect,
    EffectsOf,
    EffectsOn,
    HasEdge,
    HasPath,
    Parents,
    Separately,
)
from .._posterior.queries import Query
from .._posterior.storage import holds_a_posterior

_RELATIVES = {
    "descendants": Descendants,
    "ancestors": Ancestors,
    "parents": Parents,
    "children": Children,
    "effects-on": EffectsOn,
    "effects-of": EffectsOf,
}
_LINKS = {"edge": HasEdge, "path": HasPath, "effect": Effect}
QUERY_FORMS = (
    "descendants:A, ancestors:A, parents:A, children:A, edge:A,B, path:A,B, effect:A,B, "
    "effects-on:B or effects-of:A"
)
_READING_LISTS = ("columns", "controls", "covariates")
_READING_WORDS = (
    *("targets", "unknown_targets", "conditions", "interventions", "counts", "max_variables"),
    *("decimal", "encoding", "sheet", "transpose", "layer", "raw", "gene_names"),
)
READING = (*_READING_LISTS, *_READING_WORDS)
_MOST_TESTED = 1000


def add_table_arguments(parser: argparse.ArgumentParser, other_files: str = "") -> None:
    kinds = f"CSV, TSV, xlsx, h5ad or zarr, with a row for each sample{other_files}"
    parser.add_argument("file", metavar="FILE", help=kinds)
    add = parser.add_argument_group("reading the table").add_argument
    add("--targets", metavar="COLUMN", help="the column that says what was set in each row")
    add("--columns", nargs="+", action="extend", metavar="NAME", help="the variables to use (default: all)")
    add(
        "--controls", nargs="+", action="extend", metavar="LABEL", help="the labels that mean nothing was set"
    )
    add(
        "--unknown-targets",
        choices=["raise", "drop", "keep"],
        help="what to do with rows that have other labels",
    )
    add("--conditions", metavar="COLUMN", help="the column of each row's guide, drug or dose")
    add("--covariates", nargs="+", action="extend", metavar="NAME", help="batch, cell size and the like")
    add("--interventions", choices=["hard", "soft", "auto"], help="whether each sets its targets exactly")
    add(
        "--counts",
        nargs="?",
        const=True,
        metavar="COLUMN",
        help="the values are raw counts; sizes are in COLUMN, or are the rows' sums",
    )
    add("--max-variables", type=int, metavar="N", help="keep the targets, and the most useful others")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, where it is in doubt")
    add("--encoding", help="the code page of a file that is not Unicode")
    add("--sheet", help="the sheet of a workbook")
    add("--transpose", action="store_true", default=None, help="the file has a row for each variable")
    add("--layer", help="the layer of an h5ad file")
    add("--raw", action="store_true", default=None, help="read the .raw of an h5ad file")
    add("--gene-names", metavar="COLUMN", help="the column of an h5ad file's var that names the genes")


def add_run_arguments(parser: argparse.ArgumentParser, seed: int | None = None) -> None:
    add = parser.add_argument_group("running").add_argument
    add("--seed", "--rng", type=int, default=seed, metavar="S", help="makes the result repeatable")
    add("--n-threads", type=int, metavar="N", help="default: OMP_NUM_THREADS, or all CPUs")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        default=sys.stderr.isatty(),
        help="show progress bars (default: in a terminal)",
    )


def given(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Leave out the flags that were not given, so that defaults stand in one place."""
    return {name: getattr(options, name) for name in names if getattr(options, name) is not None}


def read_data(options: argparse.Namespace) -> Dataset:
    lists: dict[str, Any] = {name: items(words) for name, words in given(options, *_READING_LISTS).items()}
    if holds_a_posterior(options.file):
        raise ValueError(f"{options.file!r} is a saved posterior, which holds no rows: give the table")
    data = read_table(options.file, **lists, **given(options, *_READING_WORDS))
    if len(data.names) > _MOST_TESTED and options.columns is None:
        warn(
            f"the file has {len(data.names):,} variables, and more than {_MOST_TESTED:,} may take very long: "
            "choose some with --columns or --max-variables"
        )
    return data


def items(words: Sequence[str], names: Names = ()) -> list[str]:
    """A list is parted by spaces or commas, but a known name, or one in double quotes, stays whole."""
    found = []
    for word in words:
        if word in names or not word:
            found.append(word)
        else:
            rows = csv.reader(word.splitlines(), skipinitialspace=True)
            found += [item.strip() for row in rows for item in row if item.strip()]
    return found


def variable(text: str, names: Names) -> Any:
    """Find a variable whose name may not be a string. An unknown one is left for the library to refuse."""
    return text if text in names else {str(name): name for name in names}.get(text, text)


def number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{flag} needs a number, not {text!r}") from None


def query_from(texts: Sequence[str], names: Names) -> Query:
    queries: list[Query] = []
    for text in texts:
        kind, _, subject = text.partition(":")
        kind, pair = re.sub("^has[-_]?", "", kind.lower()).replace("_", "-"), items([subject])
        if len(pair) == 1:
            pair = re.split("->|:", subject)
        if kind in _RELATIVES and subject:
            queries.append(_RELATIVES[kind](variable(subject, names)))
        elif kind in _LINKS and len(pair) == 2:
            queries.append(_LINKS[kind](*(variable(name.strip(), names) for name in pair)))
        else:
            raise ValueError(f"--query must be {QUERY_FORMS}, not {text!r}")
    return queries[0] if len(queries) == 1 else Separately(*queries)


def candidates_from(words: Sequence[str], names: Names) -> list[Any]:
    """Each is NAME, NAME=VALUE, or several of those joined as in A=1+B=2."""
    candidates = []
    for text in items(words, names):
        if text in names or "=" not in text:
            candidates.append(variable(text, names))
            continue
        settings = [part.rpartition("=") for part in re.split(r"\+(?=[^+=]*=)", text)]
        if len({name for name, _, _ in settings}) < len(settings):
            raise ValueError(f"--candidates {text} sets one variable twice")
        candidates.append(
            Intervention(
                {variable(name, names): number(value, "--candidates") for name, _, value in settings}
            )
        )
    return candidates


def costs_from(words: Sequence[str], names: Names, rest: Names) -> float | dict[Any, float]:
    """NAME=COST prices one of `names`, and a bare number the others of `rest`."""
    costs: dict[Any, float] = {}
    others = []
    for text in items(words):
        name, _, value = text.rpartition("=")
        if name and variable(name, names) in costs:
            raise ValueError(f"--costs prices {name!r} twice")
        if name:
            costs[variable(name, names)] = number(value, "--costs")
        else:
            others.append(number(value, "--costs"))
    if len(others) > 1:
        raise ValueError("--costs takes NAME=COST entries, and at most one bare number for all the others")
    if not others:
        return costs
    return {**dict.fromkeys(rest, others[0]), **costs} if costs else others[0]
