"""Design, run and update, batch after batch."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from .._base.checks import Rng, draw_seed, generator, one_of, thread_count, whole_number
from .._base.names import Names, matching_order
from .._base.progress import progress_bar
from .._base.waiting import stop_if_cancelled
from .._base.warning import expecting, warn
from .._data import Dataset, require_dataset
from .._design import Design, design_batch
from .._design.request import POSTERIORS, Inference, Run
from .._graph import class_of, dag_matrix, target_groups
from .._model import Intervention, LinearGaussian, ReagentWorld
from .._posterior import Posterior
from .._posterior.known_class import class_posterior
from .._posterior.queries import Query, require_known_names
from .bench import Bench
from .calls import EXPECTED_IN_A_LOOP, wanted_by
from .replay import Replay, warn_of_running_out
from .result import Judge, Simulation, effect_errors, measured, recorded
from .turn import Player

_MOST_MEMBERS = 1000


def simulate(
    world: LinearGaussian | ReagentWorld | Dataset | Callable[..., Dataset],
    data: Dataset | int,
    batch_sizes: Iterable[int],
    *,
    strategy: Callable[..., Any] = design_batch,
    query: Query = None,
    posterior: str | Posterior | Callable[..., Posterior] = "auto",
    n_dags: int | None = None,
    edge_prior: Any = None,
    off_target: float | str = "auto",
    trusted_rows: float | str = "auto",
    n_hidden: int | str | None = None,
    required_edges: object = None,
    forbidden_edges: object = None,
    tiers: object = None,
    n_pilot: int | None = None,
    truth: Any = None,
    rng: Rng = None,
    n_threads: int | None = None,
    progress: bool = False,
    **options: Any,
) -> Simulation:
    """Design a batch, run it in a world and update the posterior, for each batch in turn.

    Parameters
    ----------
    world : LinearGaussian, ReagentWorld, Dataset or callable
        A Dataset is replayed: its rows are drawn by condition, each once at most and none that is in `data`.
        What still has rows is the default `candidates`. A function takes a `Design` and returns a `Dataset`.
    data : Dataset or int
        The rows at the start, or how many controls to take from the world.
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
    n_dags, edge_prior, off_target, trusted_rows, n_hidden, required_edges, forbidden_edges, tiers : optional
        As in `design_batch`.
    n_pilot : int, optional
        Where `data` is a number, the rows to start with of each condition of a table, or of each variable's
        first reagent. By default 3 for a table that states or implies its `interventions`, and else 0.
    truth : DAG, Posterior or "held_out", optional
        What the table judges by; by default a model's own DAG. "held_out" sets aside half of each condition
        of a replay, out of the designs' reach, and judges by the posterior from those rows.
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
    settings = edge_prior, off_target, trusted_rows, n_hidden, required_edges, forbidden_edges, tiers
    inference = Inference(posterior if isinstance(posterior, str) else "auto", n_dags, *settings)
    run, seen, held_out = _opened(world, data, n_pilot, _is_held_out(truth, world), Run(world_rng, n_threads))
    judge = None if held_out is not None else _judge(world, truth, seen)
    require_known_names(query, seen.names)
    belief_run = Run(belief_rng, n_threads)
    source = _belief_source(posterior, inference, seen, judge, belief_run)
    player = Player(strategy, {"rng": strategy_rng, "n_threads": n_threads, "query": query}, options)

    designs, rows_added = [], []
    with expecting(*EXPECTED_IN_A_LOOP), progress_bar(progress, "batches", len(sizes)) as bar:
        beliefs = [source if isinstance(source, Posterior) else source(seen)]
        if held_out is not None:
            judge = _held_out_judge(held_out, source, belief_run)
        for size in sizes:
            stop_if_cancelled()
            designs.append(player.design(beliefs[-1], size, run))
            rows = run(designs[-1], **wanted_by(run, rng=world_rng, n_threads=n_threads))
            _check_rows(rows, designs[-1], seen.names)
            seen += rows
            rows_added.append(len(rows))
            beliefs.append(
                source(seen) if callable(source) else beliefs[-1].reweight(rows, n_threads=n_threads)
            )
            bar.update(1)
    warn_of_running_out(player.ran_out)
    columns = measured(beliefs, rows_added, query, judge, seen.names)
    columns |= effect_errors(beliefs, query, judge if isinstance(judge, Posterior) else _model_of(world))
    return recorded(designs, beliefs, seen, columns, player.ran_out)


def checked_sizes(batch_sizes: Any) -> list[int]:
    if isinstance(batch_sizes, str) or not isinstance(batch_sizes, Iterable):
        raise TypeError(f"batch_sizes must be a list, such as [20, 20], not {batch_sizes!r}")
    return [whole_number(size, f"batch_sizes[{i}]", 1) for i, size in enumerate(batch_sizes)]


def _is_held_out(truth: object, world: object) -> bool:
    if not isinstance(truth, str):
        return False
    if truth != "held_out":
        raise ValueError(f'truth must be a DAG, a Posterior or "held_out", not {truth!r}')
    if not isinstance(world, Dataset):
        raise ValueError('truth="held_out" needs a Dataset as the world')
    return True


def _opened(
    world: Any, data: Dataset | int, n_pilot: int | None, holds_out: bool, run: Run
) -> tuple[Callable[..., Dataset], Dataset, Dataset | None]:
    """Return what runs a design, the starting rows, and any that are held out."""
    is_drawn = isinstance(data, int | np.integer)
    if n_pilot is not None:
        if not is_drawn or not isinstance(world, Dataset | ReagentWorld):
            raise ValueError("n_pilot needs a number as data, and a Dataset or a ReagentWorld as the world")
        n_pilot = whole_number(n_pilot, "n_pilot")
    if isinstance(world, Dataset):
        replay = Replay(world, run.rng)
        if is_drawn:
            start = replay.start(whole_number(data, "data", 1), n_pilot)
        else:
            replay.leave_out(start := require_dataset(data))
        return replay, start, replay.held_out() if holds_out else None
    if is_drawn:
        if not isinstance(world, LinearGaussian | ReagentWorld):
            raise TypeError("data must be a Dataset, unless the world is a model or a table to draw it from")
        data = world.sample(whole_number(data, "data", 1), rng=run.rng, n_threads=run.n_threads)
        if n_pilot:
            pilot = {Intervention({name: 0}, soft=True): n_pilot for name in world.names}
            data += world.run(pilot, rng=run.rng, n_threads=run.n_threads)
    start = require_dataset(data)
    if isinstance(world, ReagentWorld):
        return Bench(world, start), start, None
    if not isinstance(world, LinearGaussian) and not callable(world):
        raise TypeError(
            "world must be a LinearGaussian, a ReagentWorld, a Dataset or a function, "
            f"not {type(world).__name__}"
        )
    return world.run if isinstance(world, LinearGaussian) else world, start, None


def _model_of(world: object) -> object:
    return world.model if isinstance(world, ReagentWorld) else world


def _judge(world: Any, truth: Any, data: Dataset) -> Judge:
    model = _model_of(world)
    if isinstance(model, LinearGaussian):
        order = matching_order(model.names, data.names, "the world", "the data")
        truth = model.coefficients[np.ix_(order, order)] if truth is None else truth
    if isinstance(truth, Posterior):
        matching_order(truth.names, data.names, "truth", "the data")
        return truth
    return None if truth is None else dag_matrix(truth, data.names, "truth")[0]


def _held_out_judge(rows: Dataset, source: Posterior | Callable[[Dataset], Posterior], run: Run) -> Posterior:
    try:
        return source(rows) if callable(source) else Inference().posterior(rows, run)
    except ValueError as error:
        raise ValueError(
            f'truth="held_out" cannot judge by the {len(rows):,} rows set aside: {error}'
        ) from None


def _check_rows(rows: Any, design: Design, names: Names) -> None:
    matching_order(require_dataset(rows, "the world's result").names, names, "the world's result", "the data")
    if len(rows) and not rows.intervened.any() and any(arm.targets for arm in design.counts):
        warn(
            "the design sets variables, but the world's result marks none as set, so its rows count as "
            "observations: give the Dataset its targets"
        )


def _belief_source(
    kind: object, inference: Inference, data: Dataset, truth: Judge, run: Run
) -> Posterior | Callable[[Dataset], Posterior]:
    """Return the fixed set of DAGs, or the function that rebuilds the posterior."""
    stated = inference.stated()
    if isinstance(kind, Posterior) or callable(kind):
        if stated := stated + ["n_dags"] * (inference.n_dags is not None):
            raise ValueError(f"{' and '.join(stated)} would build a posterior, but you have given your own")
        if isinstance(kind, Posterior):
            matching_order(data.names, kind.names, "the data", "the posterior")
            return kind
        return partial(_users_posterior, kind, wanted_by(kind, rng=run.rng, n_threads=run.n_threads))
    if one_of(kind, "posterior", (*POSTERIORS, "class")) != "class":
        return partial(inference.posterior, run=run)
    if not isinstance(truth, np.ndarray):
        raise ValueError('posterior="class" needs the true DAG: give truth')
    if stated:
        raise ValueError(f'posterior="class" takes no {" or ".join(stated)}')
    graph = class_of(truth.copy(), target_groups(data.intervened), data.names)
    n_dags = _MOST_MEMBERS if inference.n_dags is None else whole_number(inference.n_dags, "n_dags", 1)
    return class_posterior(graph, data, n_dags, run.rng, run.n_threads)


def _users_posterior(build: Callable[..., Any], options: dict[str, Any], data: Dataset) -> Posterior:
    if not isinstance(result := build(data, **options), Posterior):
        raise TypeError(f"the function given as posterior must return one, not {type(result).__name__}")
    return result
