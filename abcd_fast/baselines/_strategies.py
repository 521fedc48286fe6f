"""The four baselines."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._base.checks import generator, whole_number
from .._data import Dataset
from .._design import Design
from .._design.request import DEFAULT_N_DAGS, Inference
from .._learn import gies
from .._posterior import Posterior
from .._posterior.known_class import class_posterior
from .._posterior.questions import entropy_of
from ._call import INFERENCE_OPTIONS, Call
from ._classes import Classes, jointly

# What has a lower probability than this counts as ruled out.
_NEGLIGIBLE = 1e-3
# Scores closer than this are tied.
_ROUNDING = 1e-9
_MOST_SETS_TRIED = 5000


def random(source: Posterior | Dataset, n_samples: int | None = None, **options: Any) -> Design:
    """Spread a batch evenly over the candidates, taken in random order.

    Parameters
    ----------
    source : Posterior or Dataset
    n_samples : int
    **options
        As in `design_batch`, without `budget`, `max_targets` and `objective`. The `query` is only what the
        gain is measured on.

    Returns
    -------
    Design
    """
    call = Call("random", source, n_samples, options)
    return call.design(range(call.most_picks))


def chordal_random(source: Posterior | Dataset, n_samples: int | None = None, **options: Any) -> Design:
    """Like `random`, among the candidates that set an end of an undirected edge.

    The edges are those of the observational essential graphs of the posterior's DAGs. Other candidates
    are used only where there is no such one, or too few for `max_per_intervention`.

    Parameters
    ----------
    source : Posterior or Dataset
    n_samples : int
    **options
        As in `random`.

    Returns
    -------
    Design
    """
    call = Call("chordal_random", source, n_samples, options)
    is_chordal = Classes(call.posterior).undirected_probabilities() > _NEGLIGIBLE
    useful = np.flatnonzero(call.targets[:, is_chordal].any(axis=1)).tolist()
    return call.design((useful or range(len(call.pool)))[: call.most_picks])


def bed(source: Posterior | Dataset, n_samples: int | None = None, **options: Any) -> Design:
    """Pick greedily the interventions that orient the most edges on average, given unlimited samples.

    This is Budgeted Experiment Design (Ghassami et al., ICML 2018). The average is under the posterior's
    weights, and an edge counts until its direction has a probability of 0.999.

    Parameters
    ----------
    source : Posterior or Dataset
        The DAGs must all be of one Markov equivalence class. For a Dataset, the class that `gies` finds is
        taken as known: all its members, or `n_dags` uniform draws if it has more.
    n_samples : int
    **options
        As in `random`, without the options that shape a posterior.

    Returns
    -------
    Design
    """
    if isinstance(source, Dataset):
        given = {name: options[name] for name in INFERENCE_OPTIONS[1:] if name in options}
        if (
            refused := ["posterior"] * (options.get("posterior", "auto") != "auto")
            + Inference(**given).stated()
        ):
            raise ValueError(f"baselines.bed cannot honour {refused[0]}: it takes the class that gies finds")
        n_dags, options["rng"] = options.pop("n_dags", None), generator(options.get("rng"))
        n_dags = DEFAULT_N_DAGS if n_dags is None else whole_number(n_dags, "n_dags", 1)
        graph = gies(source, n_threads=options.get("n_threads"))
        source = class_posterior(graph, source, n_dags, options["rng"], options.get("n_threads"))
    call = Call("bed", source, n_samples, options)
    classes = Classes(call.posterior)
    if (n_classes := classes.observational.max() + 1) > 1:
        raise ValueError(
            f"baselines.bed needs one known Markov equivalence class, but the posterior's DAGs are of "
            f"{n_classes}: pass Posterior(essential_graph(dag).dags(), data), or use infinite_sample"
        )
    is_open = call.posterior.edge_probabilities()[classes.parent, classes.child] < 1 - _NEGLIGIBLE
    stakes = classes.weights[classes.dag[is_open]]
    # What several interventions orient is the union of what each does (Ghassami et al.).
    oriented = classes.oriented_by(call.targets)[:, is_open]
    return call.design(_greedy(call, lambda picks: float(stakes @ oriented[list(picks)].any(axis=0))))


def infinite_sample(source: Posterior | Dataset, n_samples: int | None = None, **options: Any) -> Design:
    """Pick the interventions that would leave the least entropy if each had unlimited samples.

    This is the limit of the paper's utility (its Proposition 3.2), for any weights, classes and `query`.
    A greedy search settles how many to pick, and every set of that size is then tried if there are at most
    5,000.

    Parameters
    ----------
    source : Posterior or Dataset
    n_samples : int
    **options
        As in `design_batch`, without `budget`, `max_targets` and `objective`.

    Returns
    -------
    Design
    """
    call = Call("infinite_sample", source, n_samples, options)
    if call.problem.effects:
        raise ValueError("infinite_sample ranks by entropy, which effects do not have: use design_batch")
    classes, questions = Classes(call.posterior), call.problem.questions
    revealed = [classes.after(targets) for targets in call.targets]

    def certainty(picks: Sequence[int]) -> float:
        seen = jointly(classes.observational, *(revealed[c] for c in picks))
        together = sum(entropy_of(jointly(seen, each.labels), classes.weights) for each in questions)
        return len(questions) * entropy_of(seen, classes.weights) - together

    picks: Sequence[int] = _greedy(call, certainty)
    if len(picks) > 1 and math.comb(len(revealed), len(picks)) <= _MOST_SETS_TRIED:
        picks = _best([picks, *itertools.combinations(range(len(revealed)), len(picks))], certainty)
    return call.design(picks)


def _best(sets: Sequence[Sequence[int]], score: Callable[[Sequence[int]], float]) -> Sequence[int]:
    scores = np.array([score(picks) for picks in sets])
    return sets[int(np.argmax(scores >= scores.max() - _ROUNDING))]


def _greedy(call: Call, score: Callable[[Sequence[int]], float]) -> Sequence[int]:
    """Add the best candidate until none helps, or the limit is reached."""
    picks: Sequence[int] = []
    while len(picks) < call.most_picks:
        longer = _best([[*picks, c] for c in range(len(call.pool)) if c not in picks], score)
        if picks and score(longer) <= score(picks) + _ROUNDING:
            break
        picks = longer
    return picks
