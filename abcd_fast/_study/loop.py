"""Design, run and update, batch after batch."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from .._base.checks import Bools, Rng, draw_seed, generator, one_of, thread_count, whole_number
from .._base.names import Names, matching_order
from .._base.progress import progress_bar
from .._base.waiting import stop_if_cancelled
from .._base.warning import expecting, warn
from .._data import Dataset, require_dataset
from .._design import Design, design_batch, evaluate_design
from .._design.candidates import checked_offer
from .._design.request import POSTERIORS, Inference, Run
from .._graph import class_of, dag_matrix, target_groups
from .._model import Intervention, LinearGaussian, batch_counts
from .._posterior import Posterior
from .._posterior.known_class import class_posterior
from .._posterior.queries import Query, require_known_names
from .calls import EXPECTED_IN_A_LOOP, reusable, settled_in, wanted_by
from .result import Simulation, recorded
from .worlds import Stock

_MOST_MEMBERS = 1000


def simulate(
    world: LinearGaussian | Dataset | Callable[..., Dataset],
    data: Dataset | int,
    batch_sizes: Iterable[int],
    *,
    strategy: Callable[..., Any] = design_batch,
    query: Query = None,
    posterior: str | Posterior | Callable[..., Posterior] = "auto",
    n_dags: int | None = None,
    edge_prior: Any = None,
    truth: Any = None,
    rng: Rng = None,
    n_threads: int | None = None,
    progress: bool = False,
    **options: Any,
) -> Simulation:
    """Design a batch, run it in a world and update the posterior, for each batch in turn.

    Parameters
    ----------
    world : LinearGaussian, Dataset or callable
        A Dataset is a stock of real rows, drawn without replacement by their targets alone; its
        interventions are the default `candidates`. A function takes a `Design` and returns a `Dataset`.
    data : Dataset or int
        The rows at the start, or how many to observe in a `LinearGaussian`.
    batch_sizes : iterable of int
    strategy : callable
        Called as ``strategy(posterior, n_samples, **options)``. It returns a `Design`, or a mapping from
        Interventions or names to their samples, `n_samples` at most.
    query : optional
        What the table measures, and what a strategy that takes a `query` aims at.
    posterior : {"auto", "bootstrap", "class"}, Posterior or callable
        "auto" and "bootstrap" are as in `design_batch`; they, or a function from a `Dataset` to a
        `Posterior`, rebuild it after each batch. A `Posterior` is a fixed set of DAGs, which each batch
        reweights. So is "class": the true DAG's class, or `n_dags` (1,000) uniform draws if it is larger.
    n_dags, edge_prior : optional
        As in `design_batch`.
    truth : DAG, optional
        By default that of a `LinearGaussian` world.
    rng : seed or numpy.random.Generator, optional
        With one seed, all strategies start from the same rows and posterior.
    n_threads : int, optional
        Like `rng`, it is passed on to each function of yours that has a parameter of that name.
    progress : bool
    **options
        For the strategy, such as ``max_unique=1``. One that `functools.partial` has bound to it stands.

    Returns
    -------
    Simulation
    """
    sizes, n_threads = checked_sizes(batch_sizes), thread_count(n_threads)
    if not callable(strategy):
        raise TypeError(f"strategy must be a function, such as baselines.random, not {strategy!r}")
    rng = generator(rng)
    world_rng, belief_rng, strategy_rng = (generator(draw_seed(rng)) for _ in range(3))
    if isinstance(data, int | np.integer):
        if not isinstance(world, LinearGaussian):
            raise TypeError("data must be a Dataset, unless the world is a LinearGaussian to observe")
        data = world.sample(whole_number(data, "data", 1), rng=world_rng, n_threads=n_threads)
    seen = require_dataset(data)
    true_dag = _true_dag(world, truth, seen)
    require_known_names(query, seen.names)
    run = _runner(world, seen, world_rng)
    source = _belief_source(posterior, n_dags, edge_prior, seen, true_dag, belief_rng, n_threads)

    designs, rows_added, options = [], [], reusable(options)
    with expecting(*EXPECTED_IN_A_LOOP), progress_bar(progress, "batches", len(sizes)) as bar:
        beliefs = [source if isinstance(source, Posterior) else source(seen)]
        for size in sizes:
            stop_if_cancelled()
            offers = {"rng": strategy_rng, "n_threads": n_threads, "query": query}
            designs.append(_design(strategy, beliefs[-1], size, run, offers, options))
            rows = run(designs[-1], **wanted_by(run, rng=world_rng, n_threads=n_threads))
            _check_rows(rows, designs[-1], seen.names)
            seen += rows
            rows_added.append(len(rows))
            beliefs.append(
                source(seen) if callable(source) else beliefs[-1].reweight(rows, n_threads=n_threads)
            )
            bar.update(1)
    return recorded(designs, beliefs, seen, rows_added, query, true_dag)


def checked_sizes(batch_sizes: Any) -> list[int]:
    if isinstance(batch_sizes, str) or not isinstance(batch_sizes, Iterable):
        raise TypeError(f"batch_sizes must be a list, such as [20, 20], not {batch_sizes!r}")
    return [whole_number(size, f"batch_sizes[{i}]", 1) for i, size in enumerate(batch_sizes)]


def _true_dag(world: Any, truth: Any, data: Dataset) -> Bools | None:
    """Return it in the order of the data's columns."""
    if isinstance(world, LinearGaussian):
        order = matching_order(world.names, data.names, "the world", "the data")
        truth = world.coefficients[np.ix_(order, order)] if truth is None else truth
    return None if truth is None else dag_matrix(truth, data.names, "truth")[0]


def _runner(world: Any, data: Dataset, rng: np.random.Generator) -> Callable[..., Dataset]:
    if isinstance(world, LinearGaussian):
        return world.run
    if isinstance(world, Dataset):
        matching_order(data.names, world.names, "the data", "the world")
        return Stock(world, rng)
    if not callable(world):
        raise TypeError(
            f"world must be a LinearGaussian, a Dataset or a function, not {type(world).__name__}"
        )
    return world


def _check_rows(rows: Any, design: Design, names: Names) -> None:
    matching_order(require_dataset(rows, "the world's result").names, names, "the world's result", "the data")
    if len(rows) and not rows.intervened.any() and any(arm.targets for arm in design.counts):
        warn(
            "the design sets variables, but the world's result marks none as set, so its rows count as "
            "observations: give the Dataset its targets"
        )


def _belief_source(
    kind: Any,
    n_dags: int | None,
    edge_prior: Any,
    data: Dataset,
    truth: Bools | None,
    rng: np.random.Generator,
    n_threads: int,
) -> Posterior | Callable[[Dataset], Posterior]:
    """Return the fixed set of DAGs, or the function that rebuilds the posterior."""
    if isinstance(kind, Posterior) or callable(kind):
        if n_dags is not None or edge_prior is not None:
            raise ValueError("n_dags and edge_prior build a posterior, but you have given your own")
        if isinstance(kind, Posterior):
            matching_order(data.names, kind.names, "the data", "the posterior")
            return kind
        return partial(_users_posterior, kind, wanted_by(kind, rng=rng, n_threads=n_threads))
    if one_of(kind, "posterior", (*POSTERIORS, "class")) != "class":
        return partial(Inference(kind, n_dags, edge_prior).posterior, run=Run(rng, n_threads))
    if truth is None:
        raise ValueError('posterior="class" needs the true DAG: give truth')
    if edge_prior is not None:
        raise ValueError('posterior="class" takes no edge_prior')
    graph = class_of(truth.copy(), target_groups(data.intervened), data.names)
    n_dags = _MOST_MEMBERS if n_dags is None else whole_number(n_dags, "n_dags", 1)
    return class_posterior(graph, data, n_dags, rng, n_threads)


def _users_posterior(build: Callable[..., Any], options: dict[str, Any], data: Dataset) -> Posterior:
    if not isinstance(result := build(data, **options), Posterior):
        raise TypeError(f"the function given as posterior must return one, not {type(result).__name__}")
    return result


def _design(
    strategy: Callable[..., Any],
    belief: Posterior,
    size: int,
    world: object,
    offers: dict[str, Any],
    options: dict[str, Any],
) -> Design:
    options = {name: value for name, value in options.items() if name not in settled_in(strategy)}
    settings = {**options, **settled_in(strategy)}
    extras = dict(offers)
    if isinstance(world, Stock) and "candidates" not in settings:
        most_each = settings.get("max_per_intervention")
        at_least = 1 if most_each is None else whole_number(most_each, "max_per_intervention", 1)
        extras["candidates"] = settings["candidates"] = world.candidates(min(at_least, size))
    chosen = strategy(belief, size, **wanted_by(strategy, **extras), **options)
    if (n := sum(batch_counts(chosen, "the strategy's result").values())) > size:
        raise ValueError(f"the strategy asked for {n} samples in a batch of {size}")
    if isinstance(chosen, Design):
        return chosen
    return evaluate_design(belief, chosen, **offers, **_pricing(chosen, settings, belief))


def _pricing(counts: Mapping[Any, int], settings: dict[str, Any], belief: Posterior) -> dict[str, Any]:
    """Return the strategy's options that say what its counts mean, and what they cost."""
    pricing = {
        name: value for name, value in settings.items() if name in ("strength", "n_simulations", "costs")
    }
    if all(isinstance(key, Intervention) for key in counts):
        pricing.pop("strength", None)  # it may list several doses
    costs = pricing.get("costs")
    if isinstance(costs, Iterable) and not hasattr(costs, "items"):
        # A list follows the candidates, and not the counts.
        offer = checked_offer(settings.get("candidates"), None, costs, belief)
        pricing["costs"] = dict(zip(offer.entries, offer.costs, strict=True))
    return pricing
