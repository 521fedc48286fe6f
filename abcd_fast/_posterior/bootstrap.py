"""The DAG bootstrap: Algorithm 1 of the paper."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.checks import (
    Bools,
    Floats,
    Ints,
    Rng,
    draw_seed,
    finite_array,
    generator,
    one_of,
    thread_count,
    whole_number,
)
from .._base.memory import require_memory
from .._base.names import matching_order
from .._base.progress import progress_bar
from .._base.tasks import run_tasks
from .._data import Dataset, trusted_dataset
from .._graph import (
    EssentialGraph,
    dag_matrix,
    draw_members,
    rows_by_intervention,
    target_groups,
)
from .._learn.greedy import gies_on_rows, learnable, warn_of_dependence
from .._learn.permutation import ALPHA, igsp_on_rows, require_observations, without_covariates
from .evidence import evidence_for
from .posterior import WEIGHTINGS, Posterior, posterior_from_edges
from .settings import Settings

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from numpy.typing import ArrayLike


def bootstrap_posterior(
    data: Dataset,
    *,
    n_dags: int = 100,
    learner: str | Callable[..., Any] = "gies",
    weights: str | ArrayLike = "uniform",
    executor: Executor | None = None,
    rng: Rng = None,
    n_threads: int | None = None,
    progress: bool = False,
) -> Posterior:
    """Learn a DAG from each of many resamples of the data, and fit them all to the whole.

    Rows are drawn with replacement among those with the same targets, so every intervention keeps its
    size. Where the learner gives a class, one member is drawn uniformly.

    Parameters
    ----------
    data : Dataset
    n_dags : int
        The number of resamples. Equal DAGs are merged, so the posterior may hold fewer.
    learner : {"gies", "igsp"} or callable
        A function takes a `Dataset` and returns a DAG or an `EssentialGraph`. It never meets a column that
        resampling made constant: two of that column's own rows are put back first. If it has a
        parameter called ``rng``, it is given a generator for each resample.
    weights : {"uniform", "evidence", "likelihood"} or array of shape (n_dags,)
        As for `Posterior`.
    executor : concurrent.futures.Executor, optional
        Runs the resamples, with the same result as without it.
    rng : seed or numpy.random.Generator, optional
    n_threads : int, optional
        Used without an executor. A function of yours runs on the calling thread unless this is given.
    progress : bool

    Returns
    -------
    Posterior
    """
    data = learnable(data, "bootstrap_posterior")
    n_dags = whole_number(n_dags, "n_dags", 1, 2**31 - 1)
    if not callable(learner):
        one_of(learner, "learner", ("gies", "igsp"))
    if isinstance(weights, str):
        one_of(weights, "weights", WEIGHTINGS)
    else:
        finite_array(weights, "weights", (n_dags,))
    # The user's function may not be safe on threads, and Ctrl-C could not reach it there.
    n_learners = 1 if callable(learner) and n_threads is None else thread_count(n_threads)
    n_threads = thread_count(n_threads)
    require_memory(n_dags * (500 + 100 * len(data.names)), f"{n_dags:,} DAGs", "lower n_dags")
    evidence = evidence_for("hard", data, Settings(), n_threads)
    if learner == "igsp":
        require_observations(data)

    seeds = generator(rng).integers(2**64, size=n_dags, dtype=np.uint64).tolist()
    with progress_bar(progress, "resamples", n_dags) as bar:
        found = run_tasks(
            _Bootstrap.learn,
            _Bootstrap(data if learner == "gies" else without_covariates(data), learner),
            seeds,
            executor=executor,
            n_threads=n_learners,
            bar=bar,
        )
    parents, children, dependent = zip(*found, strict=True)
    # Repeated rows can make columns dependent by chance, but not in every resample.
    warn_of_dependence(np.all(dependent, axis=0), data.names)
    dag = np.repeat(np.arange(n_dags), [len(each) for each in parents])
    edges = np.column_stack([dag, np.concatenate(parents), np.concatenate(children)])
    return posterior_from_edges(edges, n_dags, data.names, evidence, weights)


class _Bootstrap:
    """What all resamples share."""

    def __init__(self, data: Dataset, learner: str | Callable[..., Any]) -> None:
        self.data, self.learner = data, learner
        self.takes_rng = callable(learner) and _takes_rng(learner)
        self.order, self.bounds = rows_by_intervention(data.intervened)
        self.groups = target_groups(data.intervened[self.order[self.bounds[:-1]]])
        sizes = np.diff(self.bounds)
        self.first_of_run, self.size_of_run = np.repeat(self.bounds[:-1], sizes), np.repeat(sizes, sizes)

    def learn(self, seed: int) -> tuple[Ints, Ints, Bools]:
        """Return the parents and children in one resample's DAG, and a mask of dependent columns."""
        rng = np.random.default_rng(seed)
        offsets = (rng.random(len(self.order)) * self.size_of_run).astype(np.intp)
        rows = self.order[self.first_of_run + offsets]
        if callable(self.learner):
            options = {"rng": rng} if self.takes_rng else {}
            edges = self._edges_of(self.learner(self._resample(rows), **options), rng)
            return *edges, np.zeros(len(self.groups), bool)
        if self.learner == "gies":
            graph, dependent = gies_on_rows(self.data, rows, self.groups)
        else:
            graph, dependent = igsp_on_rows(self.data, rows, self.bounds, ALPHA, draw_seed(rng))
        return *next(draw_members(graph, rng)), dependent

    def _edges_of(self, result: Any, rng: np.random.Generator) -> tuple[Ints, Ints]:
        role = "the learner's result"
        if isinstance(result, EssentialGraph):
            place = np.array(matching_order(self.data.names, result.names, "the data", role))
            parents, children = next(draw_members(result, rng))
            return place[parents], place[children]
        parents, children = np.nonzero(dag_matrix(result, self.data.names, role)[0])
        return parents, children

    def _resample(self, rows: Ints) -> Dataset:
        """Each drawn row takes the place of one with the same targets, so the mask stays as it is."""
        original, is_set = self.data.values, self.data.intervened
        values = np.empty_like(original)
        values[self.order] = original[rows]
        while (flat := np.flatnonzero(np.equal(*_free_range(values, is_set)))).size:
            for j in flat:
                free = np.flatnonzero(~is_set[:, j])
                extremes = free[[original[free, j].argmin(), original[free, j].argmax()]]
                values[extremes] = original[extremes]
        return trusted_dataset(values, is_set, self.data.names)


def _takes_rng(learner: Callable[..., Any]) -> bool:
    """A seed that `functools.partial` has settled stands."""
    try:
        return "rng" in inspect.signature(learner).parameters and "rng" not in getattr(
            learner, "keywords", ()
        )
    except ValueError:  # some compiled functions have no signature
        return False


def _free_range(values: Floats, is_set: Bools) -> tuple[Floats, Floats]:
    return values.min(0, where=~is_set, initial=np.inf), values.max(0, where=~is_set, initial=-np.inf)
