"""Chains: bisection, and the box plots."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ... import baselines
from ..worlds import random_world
from .experiment import Claim, Experiment, Results, Row
from .settings import COLOURS, STRATEGIES, campaign, knockouts, known_class, only_target

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LONG, _SHORT = 15, 11
_MIDPOINT = (_LONG + 1) // 2
_MIDPOINT_GAIN = math.log2(_LONG) - (_LONG - 1) * math.log2(_MIDPOINT - 1) / _LONG
_MANY_SAMPLES = 10_000
_LIMITS = (1, 2, 3, math.inf)


def _bisect(rng: np.random.Generator) -> Iterator[Row]:
    world = random_world(np.eye(_LONG, k=1), weights=1, names=range(1, _LONG + 1), rng=rng)
    start = known_class(world, world.sample(10_000, rng=rng, n_threads=1))
    result = campaign(world, start, STRATEGIES["ABCD"], [50] * 3, 1, rng)
    for batch, posterior in enumerate(result.posteriors):
        is_source = 1 - posterior.edge_probabilities().sum(0)  # no member has two parents
        yield {
            "strategy": "ABCD in the loop",
            "batch": batch,
            "target": only_target(result.designs[batch - 1]) if batch else None,
            **{f"source_{name}": max(x, 0.0) for name, x in zip(world.names, is_source, strict=True)},
        }
    unlimited = {
        "ABCD": STRATEGIES["ABCD"],
        "infinite_sample": baselines.infinite_sample,
        "bed": baselines.bed,
    }
    for name, strategy in unlimited.items():
        design = strategy(
            start, _MANY_SAMPLES, candidates=knockouts(world), max_unique=1, rng=rng, n_threads=1
        )
        yield {"strategy": name, "target": only_target(design), "gain": design.gain}


def _bisection_claims(results: Results) -> Iterator[Claim]:
    picks = np.array([results("target", batch=batch) for batch in (1, 2, 3)]).T
    halving = (picks == [8, 4, 2]).all(1)
    yield Claim(
        "With finite samples ABCD bisects a chain",
        f"nodes 8, 4 and 2 of 15, in that order, in {halving.sum()} of {len(picks)} runs",
        halving.mean() > 0.5,
    )
    names = results.levels("strategy")[1:]
    targets, gains = (np.array([results(x, strategy=name) for name in names]) for x in ("target", "gain"))
    gap = abs(gains - _MIDPOINT_GAIN).max()
    yield Claim(
        "With unlimited samples the utility is the expected log class size, best at the midpoint",
        f"with {_MANY_SAMPLES:,} samples ABCD, infinite_sample and bed pick it in "
        f"{(targets == _MIDPOINT).sum()} of {targets.size} designs, and gain within {gap:.3f} of the closed "
        f"form's {_MIDPOINT_GAIN:.4f} bits",
        (targets == _MIDPOINT).all() and gap < 0.03,
    )


def _draw_bisection(results: Results, figure: Figure) -> None:
    figure.set_size_inches(8, 2.8)
    axes, nodes = figure.subplots(), np.arange(1, _LONG + 1)
    for batch in range(4):
        is_source = np.array([results(f"source_{node}", trial=0, batch=batch)[0] for node in nodes])
        axes.plot([1, _LONG], [batch] * 2, color="0.8", zorder=0)
        axes.scatter(nodes, [batch] * _LONG, 12, "0.7", linewidths=0)
        dots = axes.scatter(nodes, [batch] * _LONG, 700 * is_source, COLOURS["ABCD"], linewidths=0)
        if batch < 3:
            target = results("target", trial=0, batch=batch + 1)
            ring = axes.scatter(target, [batch], 520, "none", edgecolors="#D55E00", linewidths=2)
    axes.set_yticks(range(4), ["Start", "After batch 1", "After batch 2", "After batch 3"])
    axes.set(xticks=nodes, ylim=(3.6, -0.6), xlabel="Node of the chain 1 → 2 → … → 15")
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    labels = ["area: probability of being the source", "the next intervention"]
    legend = figure.legend([dots, ring], labels, loc="outside upper center", ncols=2)
    for handle in legend.legend_handles:
        handle.set_sizes([90])  # type: ignore[union-attr]


def _box_plot_trial(rng: np.random.Generator) -> Iterator[Row]:
    world = random_world(np.eye(_SHORT, k=1), rng=rng)
    start = known_class(world, world.sample(1000, rng=rng, n_threads=1))
    for batches, limit, name in itertools.product((1, 2, 3), _LIMITS, ("ABCD", "Random")):
        max_unique = None if limit == math.inf else int(limit)
        result = campaign(world, start, STRATEGIES[name], [30 // batches] * batches, max_unique, rng)
        yield {"strategy": name, "batches": batches, "k": limit, "entropy": result.table()["entropy"][-1]}


def _box_plot_claims(results: Results) -> Iterator[Claim]:
    def cells(name: str, *batches: int) -> np.ndarray:
        return np.array([results("entropy", strategy=name, batches=b, k=k) for b in batches for k in _LIMITS])

    def span(values: np.ndarray) -> str:
        return f"{values.min():.2f} to {values.max():.2f}"

    prior = math.log2(_SHORT)
    ours, theirs = (np.median(cells(name, 1, 2, 3), axis=1) for name in ("ABCD", "Random"))
    yield Claim(
        "On short chains ABCD leaves less entropy than random",
        f"its median is lower in {(ours < theirs).sum()} of {len(ours)} settings: {span(ours)} bits against "
        f"{span(theirs)}",
        (ours < theirs).all(),
    )
    yield Claim(
        "The median random run barely reduces the entropy (read as: by under 10%)",
        f"by {1 - theirs.max() / prior:.0%} to {1 - theirs.min() / prior:.0%}, from {prior:.2f} bits",
        (theirs > 0.9 * prior).all(),
    )
    reduced = cells("ABCD", 1, 2, 3) < 0.9 * prior
    yield Claim(
        "ABCD reduces it significantly in all runs (read as: by over 10%)",
        f"in {reduced.sum()} of {reduced.size} runs",
        reduced.all(),
    )
    median, best = np.median(cells("ABCD", 1), axis=1), np.quantile(cells("Random", 1), 0.1, axis=1)
    yield Claim(
        "In one batch, ABCD's median matches random's best runs (read as: its best tenth)",
        f"for {(median <= best).sum()} of {len(best)} values of K: {span(median)} bits against {span(best)}",
        (median <= best).all(),
    )


def _draw_box_plots(results: Results, figure: Figure) -> None:
    figure.set_size_inches(8, 3.2)
    panels = figure.subplots(1, 3, sharey=True)
    for batches, axes in enumerate(panels, 1):
        handles = {}
        for name, shift in (("ABCD", -0.19), ("Random", 0.19)):
            handles[name] = axes.boxplot(
                [results("entropy", strategy=name, batches=batches, k=k) for k in _LIMITS],
                positions=np.arange(len(_LIMITS)) + shift,
                widths=0.3,
                patch_artist=True,
                boxprops={"facecolor": COLOURS[name], "linewidth": 0.6},
                medianprops={"color": "black"},
                flierprops={"markersize": 2.5, "markeredgewidth": 0.5},
            )["boxes"][0]
        handles["before any batch"] = axes.axhline(math.log2(_SHORT), color="0.4", linestyle=":")
        axes.set_xticks(range(len(_LIMITS)), ["1", "2", "3", "∞"])
        axes.set(
            title=f"{batches} batch{'es' * (batches > 1)} of {30 // batches}",
            xlabel="Interventions in a batch, K",
        )
    panels[0].set(ylabel="Entropy left, bits", ylim=(-0.1, None))
    figure.legend(handles.values(), handles.keys(), loc="outside upper center", ncols=3)


BISECTION = Experiment("bisection", 20, _bisect, _bisection_claims, _draw_bisection)
BOX_PLOTS = Experiment("chains", 50, _box_plot_trial, _box_plot_claims, _draw_box_plots)
