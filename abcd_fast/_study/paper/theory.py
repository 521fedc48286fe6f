"""The counterexample to a rival score, and the guarantee of the greedy search."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._design import evaluate_design
from ..._graph import essential_graph
from ..._model import Intervention, LinearGaussian
from ..._posterior import Posterior
from ..worlds import random_world
from .experiment import Claim, Experiment, Results, Row
from .settings import COLOURS, STRATEGIES, campaign, knockouts, known_class, only_target

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RIVAL = "Edges oriented"
_BATCH = 1000  # stands for unlimited samples


def edges_oriented(posterior: Posterior, name: Any) -> float:
    """The rival's score: the edges directed after one intervention, less those of the observational class."""

    def n_undirected(dag: Any, targets: list[Any]) -> int:
        graph = essential_graph(dag, targets, names=posterior.names).adjacency
        return int((graph & graph.T).sum()) // 2

    gains = [n_undirected(dag, []) - n_undirected(dag, [name]) for dag in posterior.adjacency]
    return float(posterior.weights @ gains)


def _rival(posterior: Posterior, n_samples: int, candidates: list[Intervention], **_: Any) -> Any:
    return {max(candidates, key=lambda arm: edges_oriented(posterior, *arm.targets)): n_samples}


def _counterexample(rng: np.random.Generator) -> Iterator[Row]:
    rank = np.argsort([3, 1, 2, 4])
    world = LinearGaussian(1.0 * (rank[:, None] < rank), names=[1, 2, 3, 4])
    start = known_class(world, world.sample(10_000, rng=rng, n_threads=1))
    # All four tie in the first batch, and the paper takes node 1.
    second = start.reweight(world.sample(_BATCH, knockouts(world)[0], rng=rng), n_threads=1)
    scores = {f"score_{name}": edges_oriented(second, name) for name in world.names}
    for name, strategy in (("ABCD", STRATEGIES["ABCD"]), (_RIVAL, _rival)):
        result = campaign(world, second, strategy, [_BATCH] * 5, 1, rng)
        yield {"strategy": name, "batch": 0, "entropy": start.entropy(), **scores}
        table, targets = result.table(), [1, *map(only_target, result.designs)]
        for row, target in enumerate(targets):
            measures = {column: table[column][row] for column in ("entropy", "truth_probability")}
            yield {"strategy": name, "batch": row + 1, "target": target, **measures}


def _counterexample_claims(results: Results) -> Iterator[Claim]:
    scores = [results(f"score_{name}", batch=0)[0] for name in (1, 2, 3, 4)]
    targets = np.array([results("target", strategy=_RIVAL, batch=batch) for batch in range(2, 7)])
    left = results("entropy", strategy=_RIVAL, batch=6)[0]
    yield Claim(
        "Scoring by edges oriented picks one intervention forever",
        "nodes 1 to 4 score {:.0f}, {:.0f}, {:.0f} and {:.0f}; ".format(*scores)
        + f"node 1 is picked again in {(targets == 1).sum()} of 5 batches, and {left:.2f} bits remain",
        (targets == 1).all() and left > 0.99,
    )
    truth = results("truth_probability", strategy="ABCD", batch=2)[0]
    yield Claim(
        "ABCD is consistent on that graph",
        f"it picks node {results('target', strategy='ABCD', batch=2)[0]} second, and the true DAG reaches "
        f"{truth:.3f}",
        truth > 0.99,
    )


def _draw_counterexample(results: Results, figure: Figure) -> None:
    figure.set_size_inches(5.5, 3)
    axes = figure.subplots()
    for name, colour in ((_RIVAL, "#D55E00"), ("ABCD", COLOURS["ABCD"])):
        entropy = results("entropy", strategy=name)
        axes.plot(entropy, "o--" if name == "ABCD" else "o-", color=colour, label=name)
        for batch in np.flatnonzero(entropy[:-1] > 0.01) + 1:
            text = f"node {results('target', strategy=name, batch=batch)[0]}"
            if name == _RIVAL or batch > 1:
                place: dict[str, Any] = {"xytext": (2, 7), "textcoords": "offset points"}
                axes.annotate(text, (batch, entropy[batch]), color=colour, **place)
    axes.set(xlabel="Batch", ylabel="Entropy left, bits", xlim=(-0.3, 6.9))
    axes.legend()


def _greedy_trial(rng: np.random.Generator) -> Iterator[Row]:
    while essential_graph((world := random_world(5, density=0.5, rng=rng)).coefficients).count() < 4:
        pass
    start, arms = known_class(world, world.sample(1000, rng=rng, n_threads=1)), knockouts(world)
    running: dict[str, Any] = {"rng": rng, "n_threads": 1}
    batches = [Counter(batch) for batch in itertools.combinations_with_replacement(arms, 4)]
    best = max(batches, key=lambda counts: evaluate_design(start, counts, **running).gain)
    chosen: dict[str, Any] = {
        "greedy": STRATEGIES["ABCD"](start, 4, candidates=arms, **running),
        "best": best,
    }
    # Measured afresh: the largest of many noisy gains flatters itself.
    yield {k: evaluate_design(start, x, n_simulations=50_000, **running).gain for k, x in chosen.items()}


def _greedy_claims(results: Results) -> Iterator[Claim]:
    shares = results("greedy") / results("best")
    yield Claim(
        "Greedy reaches 1 - 1/e = 0.63 of the best batch",
        f"at least {shares.min():.2f} of the best of all 70 batches of 4 samples, "
        f"on {len(shares)} graphs of 5 variables",
        shares.min() >= 1 - 1 / math.e,
    )


COUNTEREXAMPLE = Experiment(
    "counterexample", 1, _counterexample, _counterexample_claims, _draw_counterexample
)
GREEDY = Experiment("greedy", 20, _greedy_trial, _greedy_claims)
