"""Design the next batch of interventions from a table of measurements, or a saved posterior."""

from __future__ import annotations

import argparse
import json
import sys
import textwrap
from collections.abc import Callable
from typing import Any

from .._base.text import text_table
from .._check import check_model
from .._data import Dataset, with_interventions
from .._design import Design, design_batch
from .._design.export import names_reagents, reagent_kind
from .._design.objectives import OBJECTIVES
from .._design.report import instruction
from .._design.request import POSTERIORS
from .._design.vocabulary import Vocabulary
from .._model import Intervention
from .._posterior import Posterior
from .._posterior.storage import holds_a_posterior
from . import options as shared
from . import outputs

_PASSED_AS_GIVEN = (
    *("n_samples", "budget", "max_unique", "max_per_intervention", "block_size", "max_targets"),
    *("objective", "n_simulations", "n_threads", "progress"),
)
_KNOWN_EDGES = ("forbidden_edges", "required_edges", "tiers")
_INFERENCE = ("posterior", "n_dags", "edge_prior", *_KNOWN_EDGES, "off_target", "trusted_rows", "n_hidden")
_REHEARSED = (
    *("n_worlds", "measure", "before", "gain", "gain_se"),
    *("random_gain", "random_gain_se", "lead", "lead_se"),
)
_FOR_TABLES_ONLY = (*shared.READING, *_INFERENCE)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_table_arguments(parser, "; or a saved posterior")
    add = parser.add_argument_group("the question").add_argument
    add("--query", action="append", help=f"{shared.QUERY_FORMS}; may be repeated (default: the whole graph)")
    add(
        "--candidates",
        nargs="+",
        action="extend",
        metavar="NAME[=VALUE]",
        help="variables, or conditions to run again (default: all of both)",
    )
    add(
        "--strength",
        nargs="+",
        action="extend",
        metavar="SD",
        help="doses, in standard deviations from the mean (default: -2, or learned from soft data)",
    )
    add = parser.add_argument_group("limits").add_argument
    add("--samples", "--n-samples", dest="n_samples", type=int, metavar="N", help="the size of the batch")
    add("--budget", type=float, help="the most to spend")
    add(
        "--costs",
        nargs="+",
        action="extend",
        metavar="[NAME=]COST",
        help="the cost of one sample; a bare number prices the rest",
    )
    add("--max-unique", type=int, metavar="K", help="the most distinct interventions")
    add("--max-per-intervention", type=int, metavar="N", help="the most samples of one intervention")
    add("--block-size", type=int, metavar="N", help="give samples in multiples of this")
    add("--max-targets", type=int, metavar="K", help="how many candidates one intervention may combine")
    add = parser.add_argument_group("the method").add_argument
    add("--objective", choices=OBJECTIVES)
    add("--n-simulations", type=int, metavar="N", help="simulated data sets (default: 1600)")
    add("--posterior", choices=POSTERIORS, help="bootstrap is the paper's")
    add("--n-dags", type=int, metavar="T", help="how many candidate graphs to draw")
    add("--edge-prior", type=float, metavar="Q", help="the prior probability of each edge (default: sparse)")
    add("--forbidden-edges", metavar="FILE", help="a table of source and target: edges that cannot exist")
    add("--required-edges", metavar="FILE", help="a table of source and target: edges that must exist")
    add("--tiers", nargs="+", action="extend", metavar="A,B", help="groups in order: no edge leads back")
    add(
        "--off-target",
        type=_auto_or(float),
        metavar="RATE",
        help="the chance that a condition shifts a variable that it does not target (default: auto)",
    )
    add(
        "--trusted-rows",
        type=_auto_or(float),
        metavar="N",
        help="the most rows' worth of evidence from correlations; inf takes all (default: auto)",
    )
    add(
        "--n-hidden", type=_auto_or(int), metavar="K", help="hidden common causes to allow: a number, or auto"
    )
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON, and nothing else, on standard output")
    add("--explain", action="store_true", help="add what each intervention should settle, in detail")
    add("--gain-curve", action="store_true", help="add the gain of smaller and larger batches")
    add(
        "--samples-needed",
        type=float,
        metavar="SHARE",
        help="add the batch size that gains this share, as 0.9",
    )
    add(
        "--rehearse",
        type=int,
        nargs="?",
        const=20,
        metavar="N",
        help="add the gain of the whole analysis, repeated in N simulated worlds (default: 20)",
    )
    outputs.add_arguments(parser)
    shared.add_run_arguments(parser)


def _auto_or(kind: Callable[[str], float]) -> Callable[[str], float | str]:
    def read(text: str) -> float | str:
        try:
            return text if text == "auto" else kind(text)
        except ValueError:
            wanted = "a whole number" if kind is int else "a number"
            raise argparse.ArgumentTypeError(f"needs {wanted} or auto, not {text!r}") from None

    return read


def run(options: argparse.Namespace) -> None:
    if options.n_samples is None and options.budget is None:
        raise ValueError("give the size of the batch: --samples, --budget or both")
    if options.samples_needed is not None and not 0 < options.samples_needed < 1:
        raise ValueError(f"--samples-needed must be a share, such as 0.9, not {options.samples_needed:g}")
    if options.rehearse is not None and options.rehearse < 2:
        raise ValueError(f"--rehearse needs at least 2 worlds, not {options.rehearse}")
    outputs.require_writable(options)
    source = _read_source(options)
    if options.rehearse and isinstance(source, Posterior):
        raise ValueError("--rehearse needs the rows, which a saved posterior lacks: give the table as FILE")
    arguments = shared.given(options, *_PASSED_AS_GIVEN, *_INFERENCE)
    if options.posterior == "bootstrap" and shared.given(options, *_KNOWN_EDGES):
        raise ValueError("the bootstrap cannot forbid or require edges: leave out --posterior")
    if options.tiers:
        arguments["tiers"] = [shared.items([tier], source.names) for tier in options.tiers]
    if options.query:
        arguments["query"] = shared.query_from(options.query, source.names)
    if options.candidates:
        arguments["candidates"] = shared.candidates_from(options.candidates, Vocabulary(source).words())
    if options.strength:
        arguments["strength"] = [shared.number(text, "--strength") for text in shared.items(options.strength)]
    if options.costs:
        arguments["costs"] = _costs(options.costs, Vocabulary(source))
    design = design_batch(source, rng=options.seed, **arguments)
    record = _record(design, options)
    outputs.write(design, options)
    rehearsals = []
    if options.rehearse:
        running = shared.given(options, "n_threads", "progress")
        rehearsals = [design.rehearse(options.rehearse, rng=options.seed, **running)]
        record["rehearsal"] = {name: getattr(rehearsals[0], name) for name in _REHEARSED}
    sections = [] if options.json else [design, *_extras(design, record), *rehearsals]
    print(json.dumps(record) if options.json else "\n\n".join(map(str, sections)))
    if isinstance(source, Dataset) and (doubt := _doubt_about_the_model(source, design, options.n_threads)):
        print(doubt, file=sys.stderr if options.json else sys.stdout)


def _costs(words: list[str], known: Vocabulary) -> float | dict[Any, float]:
    """A bare number prices the other variables and targets, and the controls. A guide follows its target."""
    controls = [label for label, targets in known.labels.items() if not targets]
    aimed = {label for labels in known.genes.values() for label in labels}
    unmeasured = [gene for gene, labels in known.genes.items() if not known.labels[labels[0]]]
    rest = (*known.names, *unmeasured, *(label for label in controls if label not in aimed))
    return shared.costs_from(words, known.words(), rest)


def _read_source(options: argparse.Namespace) -> Dataset | Posterior:
    if not holds_a_posterior(options.file):
        return shared.read_data(options)
    if unused := [f"--{name.replace('_', '-')}" for name in shared.given(options, *_FOR_TABLES_ONLY)]:
        raise ValueError(f"{options.file!r} is a saved posterior, not a table: leave out {', '.join(unused)}")
    return Posterior.load(options.file)


def _entry(arm: Intervention, n: int, with_reagent: bool) -> dict[str, Any]:
    targets = dict(zip(map(str, arm.targets), arm.values, strict=True))
    reagent = {"soft": arm.soft, "condition": arm.condition, "reagent": reagent_kind(arm)}
    return {"targets": targets, "sd": arm.sd, "samples": n, **(reagent if with_reagent else {})}


def _record(design: Design, options: argparse.Namespace) -> dict[str, Any]:
    record: dict[str, Any] = {
        "version": 1,
        "interventions": [_entry(arm, n, names_reagents(design)) for arm, n in design.counts.items()],
        **{name: getattr(design, name) for name in ("gain", "gain_se", "prior_entropy", "saturated", "cost")},
        "model": design.model,
        "n_hidden": design.posterior.n_hidden,
    }
    if design.error_before is not None:
        record |= {"error_before": design.error_before, "error_after": design.error_after}
    if design.model == "soft":
        shifts = design.posterior.shifts()
        record["reagents"] = {"dead": shifts.dead, "leaky": shifts.leaky, "summary": shifts.summary}
    running = {"rng": options.seed, "n_threads": options.n_threads}
    if options.explain:
        reasons = design.explain(n_threads=options.n_threads).values()
        for entry, each in zip(record["interventions"], reasons, strict=True):
            entry["reasons"] = [reason._asdict() for reason in each]
    if options.gain_curve:
        curve = design.gain_curve(**running)
        record["gain_curve"] = [
            {"samples": int(n), "gain": float(gain), "gain_se": float(error)}
            for n, gain, error in zip(*curve, strict=True)
        ]
    if options.samples_needed is not None:
        needed = design.samples_needed(options.samples_needed, **running)
        record["samples_needed"] = {"share": options.samples_needed, "samples": needed}
    return record


def _extras(design: Design, record: dict[str, Any]) -> list[str]:
    sections = [textwrap.fill(record["reagents"]["summary"], 100)] if "reagents" in record else []
    reasons = [
        (instruction(arm) if i == 0 else "", reason["description"], f"{reason['settled']:.0%}")
        for arm, entry in zip(design.counts, record["interventions"], strict=True)
        for i, reason in enumerate(entry.get("reasons", ()))
    ]
    if reasons:
        sections.append(text_table(("Intervention", "Should settle", "Doubt removed"), reasons, "<<>"))
    if "gain_curve" in record:
        points = [
            (f"{x['samples']:,}", f"{x['gain']:.2f}", f"{x['gain_se']:.2f}") for x in record["gain_curve"]
        ]
        title = "Gain in bits" if design.error_before is None else "Share of the squared error removed"
        sections.append(text_table(("Samples", title, "+/-"), points, ">>>"))
    if "samples_needed" in record:
        share, n = record["samples_needed"].values()
        size = "No batch" if n is None else f"A batch of about {n:,}"
        sections.append(f"{size} in these proportions gains {share:.0%} of what is open.")
    return sections


def _doubt_about_the_model(data: Dataset, design: Design, n_threads: int | None) -> str | None:
    try:
        check = check_model(
            with_interventions(data, design.model), n_hidden=design.posterior.n_hidden, n_threads=n_threads
        )
    except ValueError as error:  # the design stands, even where the data are too thin to check
        return f"The model could not be checked: {error}"
    return None if check.passed else f"{check.summary} See abcd-fast check."
