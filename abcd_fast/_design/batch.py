"""Design a batch, or evaluate one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._base.checks import Ints, Rng
from .._base.job import Job
from .._base.names import Name, listing
from .._base.progress import progress_bar
from .._base.warning import warn
from .._data import Dataset
from .._model import Intervention, batch_counts, condition_label
from .._posterior import Posterior
from .._posterior.queries import Query
from .allocation import allocate
from .candidates import Offer, Pool, checked_offer, checked_strengths, warn_of_extrapolation
from .combinations import with_combinations
from .costs import listed_costs
from .design import Design, evaluated
from .limits import Limits, checked_limits
from .menus import menu_of
from .objectives import CRITERIA, Criterion, checked_objective, objectives_to_try, suits
from .problem import NO_ENTROPY, Problem, checked_goal
from .reagents import reagents_in
from .report import collapse_note
from .request import SMALL_BATCH, Inference, Request, checked_run
from .vocabulary import Vocabulary

NOTHING_LEFT = "nothing is left to learn"


def design_batch(
    source: Posterior | Dataset,
    n_samples: int | None = None,
    *,
    query: Query = None,
    candidates: Iterable[Intervention | Name] | None = None,
    strength: float | Sequence[float] | None = None,
    max_unique: int | None = None,
    costs: float | Mapping[Any, float] | Sequence[float] | None = None,
    budget: float | None = None,
    max_per_intervention: int | None = None,
    block_size: int = 1,
    max_targets: int = 1,
    objective: str = "auto",
    n_simulations: int = 1600,
    posterior: str = "auto",
    n_dags: int | None = None,
    edge_prior: Any = None,
    required_edges: Any = None,
    forbidden_edges: Any = None,
    tiers: Any = None,
    off_target: float | str = "auto",
    trusted_rows: float | str = "auto",
    n_hidden: int | str | None = None,
    rng: Rng = None,
    n_threads: int | None = None,
    progress: bool = False,
) -> Design:
    """Choose which interventions to run next, and how many samples of each.

    Parameters
    ----------
    source : Posterior or Dataset
        From a Dataset a posterior is built first. Data that do not state their `interventions` are taken
        as hard unless they contradict that.
    n_samples : int, optional
        The size of the batch. Without it, the batch is what `budget` buys.
    query : optional
        What to learn: None for the whole graph, a query such as ``Descendants("Mek")``, or a function
        from a ``networkx.DiGraph`` to a hashable value.
    candidates : iterable of Intervention, names or conditions' labels, optional
        By default every variable. Under the soft model a name stands for the reagents tried on that
        variable and an untried one, and the default adds the other conditions and more controls.
    strength : float or sequence of float, optional
        A name stands for setting that variable this many standard deviations from its mean, both taken
        over the rows in which it was not set. Several strengths give a candidate each. The default is -2.
        Under the soft model it is the shift to expect of an untried reagent, and by default is learned from
        those tried. A default dose stops at a floor where rows pile up.
    max_unique : int, optional
        The most distinct interventions.
    costs : float, mapping or sequence, optional
        The cost of one sample; 1 by default. A mapping is keyed by Intervention, label or name, and must
        cover every candidate: one that is not a key costs the sum for its targets. A sequence follows
        `candidates`.
    budget : float, optional
        The most to spend.
    max_per_intervention : int, optional
        The most samples of one intervention.
    block_size : int
        Every count is a multiple of this.
    max_targets : int
        How many candidates, on different variables and with the same `sd`, one intervention may
        combine. It costs the sum of its parts.
    objective : {"auto", "information", "edges", "reagents", "effects"}
        "information" is the paper's. "edges" counts each disagreement between DAGs, and so can still
        rank interventions where information is saturated. "auto" uses it just there. Both take doses as
        known, so under the soft model "auto" is "reagents", which allows for unknown doses and side effects.
        "effects" is the expected squared error, which is the one objective for queries on effects.
    n_simulations : int
        Simulated data sets over all DAGs (the paper's T x M), rounded up to a multiple of 32. For
        "reagents", the most pairs of DAGs that are tried.
    posterior : {"auto", "bootstrap"}
        For a Dataset: `sample_posterior`, or the paper's bootstrap with evidence weights.
    n_dags : int, optional
        For a Dataset: how many DAGs to draw. By default 100; for a batch that may pass 32 samples, or a
        query on effects, `sample_posterior` draws up to 400.
    edge_prior, required_edges, forbidden_edges, tiers, off_target, trusted_rows, n_hidden
        For a Dataset: see `sample_posterior`.
    rng : seed or numpy.random.Generator, optional
    n_threads : int, optional
    progress : bool

    Returns
    -------
    Design
    """
    limits = checked_limits(n_samples, budget, max_unique, max_per_intervention, block_size, max_targets)
    objective = checked_objective(objective, query)
    offer = checked_offer(candidates, strength, costs, source)
    goal, known_edges = checked_goal(query, n_simulations), (required_edges, forbidden_edges, tiers)
    inference = Inference(posterior, n_dags, edge_prior, off_target, trusted_rows, n_hidden, *known_edges)
    run = checked_run(rng, n_threads, progress)
    problem, singles = Request(source, goal, offer, limits, inference).prepared(run)
    singles = _without_the_dead(singles, problem.posterior, limits)

    with progress_bar(progress, "designing", None) as bar, Job(run.n_threads, bar) as job:
        for name in objectives_to_try(
            objective, problem.posterior.model, limits.largest_batch(singles.costs) <= SMALL_BATCH
        ):
            pool, rows = _choose(
                problem, CRITERIA[name](problem, singles, limits, job, run.rng), singles, limits
            )
            design = evaluated(problem, pool.counts(rows), pool.cost(rows), name, job, run.rng)
            if suits(name, design.saturated):
                break

    warn_of_extrapolation(singles.interventions, problem.posterior)
    if not warn_if_nothing_to_learn(design) and (collapse := collapse_note(problem.posterior)) is not None:
        warn(collapse)
    return design


def evaluate_design(
    posterior: Posterior,
    counts: Mapping[Any, int] | Design,
    *,
    query: Query = None,
    strength: float | None = None,
    costs: float | Mapping[Any, float] | Sequence[float] | None = None,
    n_simulations: int = 1600,
    rng: Rng = None,
    n_threads: int | None = None,
) -> Design:
    """Return the `Design` for counts of your own choosing.

    Parameters
    ----------
    posterior : Posterior
    counts : mapping or Design
        From an Intervention, a name or a condition's label to its number of samples. Those of a name are
        shared evenly by the reagents that it stands for. Of a Design only the counts are used, so
        give its query and costs again.
    query, strength, costs, n_simulations, rng, n_threads
        As in `design_batch`, but with a single strength.

    Returns
    -------
    Design
    """
    if not isinstance(posterior, Posterior):
        raise TypeError(
            f"posterior must be a Posterior, not {type(posterior).__name__}: see sample_posterior"
        )
    given, strengths = batch_counts(counts, "counts"), checked_strengths(strength)
    if strengths is not None and len(strengths) > 1:
        raise ValueError("strength must be one number here: give Interventions to mix doses")
    menu, known = menu_of(posterior), Vocabulary(posterior)
    for entry in given:
        known.require(entry, "the target" if isinstance(entry, Intervention) else "the candidate")
    offer = Offer(list(given), strengths, listed_costs(costs, list(given), known))
    goal, run = checked_goal(query, n_simulations), checked_run(rng, n_threads)
    pool = offer.pool(menu)
    totals = dict.fromkeys(pool.interventions, 0)
    for arms, n in zip(offer.doses(menu), given.values(), strict=True):
        for i, arm in enumerate(arms):
            totals[arm] += n // len(arms) + (i < n % len(arms))
    cost = pool.cost(np.array(list(totals.values())))
    with Job(run.n_threads) as job:
        design = evaluated(goal.problem(posterior, pool.interventions), totals, cost, None, job, run.rng)
    warn_of_extrapolation(totals, posterior)
    warn_if_nothing_to_learn(design)
    return design


def _without_the_dead(pool: Pool, posterior: Posterior, limits: Limits) -> Pool:
    """Dead reagents get nothing, unless the batch cannot be filled without them."""
    if (reagents := reagents_in(posterior)) is None:
        return pool
    alive = pool.take([c for c, arm in enumerate(pool.interventions) if not reagents.is_dead(arm)])
    if len(alive.costs) == len(pool.costs) or (len(alive.costs) and limits.can_be_met(alive.costs)):
        return alive
    dead = [condition_label(arm) for arm in pool.interventions if reagents.is_dead(arm)]
    warn(f"the batch cannot be filled without dead reagents, {listing(dead)}: offer other candidates")
    return pool


def _choose(problem: Problem, criterion: Criterion, pool: Pool, limits: Limits) -> tuple[Pool, Ints]:
    """Return all that was on offer, combinations too, and the samples of each."""
    if limits.max_targets > 1:
        pool = with_combinations(problem, criterion.objective, pool, limits)
        limits.require_feasible(pool.costs)
    criterion.objective.offer(problem.compiled(pool.interventions))
    return pool, allocate(criterion.objective, pool.costs, limits, partial(criterion.worth, pool))


def warn_if_nothing_to_learn(design: Design) -> bool:
    if design.prior_entropy < NO_ENTROPY:
        warn(f"{NOTHING_LEFT}: the posterior is certain of the answer, so every batch gains 0")
    elif design.objective is not None and design.gain < 1e-5 * design.prior_entropy:
        warn(f"{NOTHING_LEFT} from these candidates: none of them tells the answers apart")
    else:
        return False
    return True
