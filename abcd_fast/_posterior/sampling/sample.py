"""The public entry to both samplers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..._base.checks import Rng, draw_seed, finite_number, generator, one_of, thread_count, whole_number
from ..._base.memory import require_memory
from ..._data.dataset import Dataset, require_dataset
from ..posterior import Posterior, posterior_from_edges
from .chains import Chains
from .exact import exact_edges
from .mcmc import mcmc_edges
from .target import Target

if TYPE_CHECKING:
    from concurrent.futures import Executor

# Up to here exact draws cost no more than chains do.
_EXACT_BY_DEFAULT = 14
_BYTES_PER_DRAWN_FAMILY = 200


def sample_posterior(
    data: Dataset,
    *,
    n_dags: int = 100,
    edge_prior: Any = None,
    method: str = "auto",
    max_effort: float = 1.0,
    executor: Executor | None = None,
    rng: Rng = None,
    n_threads: int | None = None,
    progress: bool = False,
) -> Posterior:
    """Draw DAGs from P(G | data), under the interventional BGe score.

    So that every draw can be fitted, a variable that was left unset in n rows gets at most n - 2 parents,
    and none that is constant over those rows.

    Parameters
    ----------
    data : Dataset
        It may have fewer rows than variables.
    n_dags : int
        How many draws to make. Equal draws are merged, and weighted by their number.
    edge_prior : float, (p, p) array or data frame, optional
        P(G) is proportional to the product of q / (1 - q) over G's edges, where q is this number, or entry
        ``[i, j]`` for i -> j. So 0.5 is uniform over DAGs, 0 forbids an edge and 1 requires it. The diagonal
        is ignored, and a frame is matched to the variables by name. The default has odds min(2 / p, 1).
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
        If the chains still disagree at the limit. It names the edge on which they differ most.
    """
    data = require_dataset(data)
    n_dags = whole_number(n_dags, "n_dags", 1, 2**30)
    method = one_of(method, "method", ("auto", "exact", "mcmc"))
    if finite_number(max_effort, "max_effort") <= 0:
        raise ValueError(f"max_effort must be positive, not {max_effort}")
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}")
    rng, n_threads = generator(rng), thread_count(n_threads)
    p = len(data.names)
    require_memory(
        _BYTES_PER_DRAWN_FAMILY * n_dags * p, f"{n_dags:,} DAGs on {p:,} variables", "lower n_dags"
    )

    target = Target(data, edge_prior, n_threads)
    if method == "exact" or (method == "auto" and p <= _EXACT_BY_DEFAULT):
        edges = exact_edges(target, n_dags, draw_seed(rng), n_threads, progress)
    else:
        edges = mcmc_edges(Chains(target, rng, executor, n_threads, progress), n_dags, float(max_effort))
    return posterior_from_edges(edges, n_dags, data, "uniform", n_threads)
