"""The public entry to both samplers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._base.checks import Floats, Rng, finite_number, generator, one_of, thread_count, whole_number
from .._base.memory import require_memory
from .._base.names import Names
from .._base.warning import warn
from .._data import Dataset, require_dataset, require_distinct_rows, warn_of_few_rows
from .choice import chosen_model, contradiction_warning
from .evidence import evidence_for
from .posterior import Posterior, basis_of, posterior_from_edges
from .sampling import drawn_edges, prior_log_odds
from .sampling.known_edges import with_known_edges
from .settings import Settings, checked_settings

if TYPE_CHECKING:
    from concurrent.futures import Executor

_BYTES_PER_DRAWN_FAMILY = 200


def sample_posterior(
    data: Dataset,
    *,
    n_dags: int = 100,
    edge_prior: Any = None,
    required_edges: Any = None,
    forbidden_edges: Any = None,
    tiers: Any = None,
    off_target: float | str = "auto",
    trusted_rows: float | str = "auto",
    n_hidden: int | str | None = None,
    method: str = "auto",
    max_effort: float = 1.0,
    executor: Executor | None = None,
    rng: Rng = None,
    n_threads: int | None = None,
    progress: bool = False,
) -> Posterior:
    """Draw DAGs from P(G | data), under the hard or the soft model of interventions.

    `Dataset.interventions` chooses the model, and `Posterior.model` says which ran. So that every draw can be
    fitted, a variable that n rows do not target gets at most n - 2 parents.

    Parameters
    ----------
    data : Dataset
        It may have fewer rows than variables, which draws a warning.
    n_dags : int
        How many draws to make. Equal draws are merged, and weighted by their number.
    edge_prior : float, (p, p) array or data frame, optional
        P(G) is proportional to the product of q / (1 - q) over G's edges, where q is this number, or entry
        ``[i, j]`` for i -> j. So 0.5 is uniform over DAGs, 0 forbids an edge and 1 requires it. The diagonal
        is ignored, and a frame is matched to the variables by name. The default has odds min(2 / p, 1).
    required_edges, forbidden_edges : pairs, data frame, networkx.DiGraph or path of a table, optional
        Edges that every DAG must have, or that none may. They overrule `edge_prior`.
    tiers : sequence of collections of names, optional
        No variable may act on one in an earlier tier.
    off_target : float or "auto"
        Under the soft model, the prior chance that a condition shifts a variable that it does not target.
        "auto" learns it from the data.
    trusted_rows : float or "auto"
        Under the soft model, the most rows' worth of evidence to take from correlations within conditions.
        "auto" is 1,000, less about one for each condition, and ``math.inf`` takes all.
    n_hidden : int or "auto", optional
        How many hidden common causes to allow. By default none.
    method : {"auto", "exact", "mcmc"}
        "exact" takes up to 20 variables, and its cost more than doubles with each. "auto" uses it up to 14.
    max_effort : float
        The chains stop when they agree, or at a limit on their work, which this number multiplies.
    executor : concurrent.futures.Executor, optional
        Runs the chains in place of threads, with the same result. Exact draws do not use it.
    rng : int or numpy.random.Generator, optional
    n_threads : int, optional
        By default ``OMP_NUM_THREADS``, or else the CPUs that this process may use.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Posterior

    Warns
    -----
    AbcdWarning
        If the chains still disagree at the limit. It names the edge on which they differ most. Also if
        data that do not state their `interventions` contradict hard ones.
    """
    data = require_dataset(data)
    method = one_of(method, "method", ("auto", "exact", "mcmc"))
    if finite_number(max_effort, "max_effort") <= 0:
        raise ValueError(f"max_effort must be positive, not {max_effort}")
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}")
    known = {"required_edges": required_edges, "forbidden_edges": forbidden_edges, "tiers": tiers}
    edge_prior = with_known_edges(edge_prior, data.names, **known)
    settings = with_edge_prior(checked_settings(off_target, trusted_rows, n_hidden), edge_prior, data.names)
    sampler = Sampler(n_dags, generator(rng), thread_count(n_threads), progress, method, max_effort, executor)
    return sampler.posterior(data, settings, keep_hard=True)


def with_edge_prior(settings: Settings, edge_prior: Any, names: Names) -> Settings:
    if edge_prior is None:
        return settings
    with np.errstate(over="ignore"):
        chances: Floats = 1 / (1 + np.exp(-prior_log_odds(edge_prior, names)))
    return settings._replace(edge_prior=np.asarray(chances[0, 0] if len(chances) == 1 else chances.T))


class Sampler(NamedTuple):
    """How to draw. None of this changes the distribution."""

    n_dags: int
    rng: np.random.Generator
    n_threads: int
    progress: bool = False
    method: str = "auto"
    max_effort: float = 1.0
    executor: Executor | None = None

    def posterior(self, data: Dataset, settings: Settings, *, keep_hard: bool = False) -> Posterior:
        """`keep_hard` only warns where data that state nothing contradict the hard model."""
        require_distinct_rows(data)
        warn_of_few_rows(data)
        model, doubt, tests = chosen_model(data, settings, keep_hard=keep_hard)
        posterior = self.posterior_under(model, data, settings)
        if tests is not None:
            doubt = tests.side_effect(basis_of(posterior).models, int(posterior.weights.argmax()))
        if doubt is not None and (data.interventions or not keep_hard):
            return self.posterior_under("soft", data, settings)
        if doubt is not None:
            warn(contradiction_warning(doubt))
        return posterior

    def posterior_under(self, model: str, data: Dataset, settings: Settings) -> Posterior:
        n_dags, p = whole_number(self.n_dags, "n_dags", 1, 2**30), len(data.names)
        require_memory(
            _BYTES_PER_DRAWN_FAMILY * n_dags * p, f"{n_dags:,} DAGs on {p:,} variables", "lower n_dags"
        )
        evidence = evidence_for(model, data, settings, self.n_threads)
        how = self.method, float(self.max_effort), self.executor, self.rng, self.n_threads, self.progress
        edges = drawn_edges(evidence.distribution(), n_dags, *how)
        return posterior_from_edges(edges, n_dags, data.names, evidence)
