"""Run a batch in worlds drawn from the posterior, and repeat the whole analysis in each."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base.checks import Floats, draw_seed, generator, whole_number
from .._base.progress import progress_bar
from .._base.tasks import run_tasks
from .._base.warning import expecting
from .._data import Dataset, aligned, at_count_size, require_dataset, take_rows
from .._model import Intervention
from .._posterior import Posterior, Sampler, Settings, basis_of
from .._posterior.effect_queries import effect_parts
from .._posterior.effects import drawn_dags
from .._posterior.evidence import evidence_for
from .._posterior.posterior import posterior_from_edges
from .._posterior.queries import Query, Separately, require_known_names
from .._posterior.questions import ask
from .candidates import Pool, default_candidates
from .effect_question import effect_questions, squared_error
from .limits import Limits
from .problem import Problem
from .promise import n_draws, unrepeated
from .rehearsal_result import Rehearsal
from .rehearsal_worlds import Worlds
from .request import Run
from .scored_batch import ScoredBatch

_MOST_WORLDS = 10**6
# With more than this share of the draws seen only once, their entropy says little but how many there are.
_MOST_UNREPEATED = 0.5


class Analysis(NamedTuple):
    """The way from rows to the doubt that is left."""

    model: str
    settings: Settings
    n_dags: int
    query: Query
    measure: str

    def posterior(self, rows: Dataset, rng: np.random.Generator, n_threads: int = 1) -> Posterior:
        # Doubts about the real rows were raised when they were analysed, and the others are made up.
        with expecting(""):
            return Sampler(self.n_dags, rng, n_threads).posterior_under(self.model, rows, self.settings)

    def doubt(self, posterior: Posterior) -> float:
        if self.measure == "squared error":
            return squared_error(effect_questions(self.query, posterior))
        return edge_entropy(posterior) if self.measure == "edge entropy" else posterior.entropy(self.query)

    def is_capped(self, posterior: Posterior) -> bool:
        """Tell if there are too many answers for these draws to show their entropy."""
        questions = ask(self.query, basis_of(posterior).models.dags)
        shares = (np.bincount(each.labels, posterior.weights) for each in questions)
        return any(unrepeated(each, self.n_dags) > _MOST_UNREPEATED for each in shares)


class Stage(NamedTuple):
    """All that the trials share."""

    analysis: Analysis
    rows: Dataset
    worlds: Worlds
    counts: Mapping[Intervention, int]
    pool: Pool
    limits: Limits

    def trial(self, task: tuple[int | None, int]) -> tuple[float, ...]:
        """Return the doubt after the design and after an even batch; with no DAG, that before either."""
        dag, seed = task
        analysis, rng = self.analysis, generator(seed)
        if dag is None:
            # Hidden causes are drawn row by row from a fixed seed. New rows change that draw, as does this.
            rows = (
                take_rows(self.rows, rng.permutation(len(self.rows)))
                if analysis.settings.n_hidden
                else self.rows
            )
            return (analysis.doubt(analysis.posterior(rows, rng)),)
        batches = self.counts, even_batch(self.pool, self.limits, rng)
        world = self.worlds.draw(dag, list({**batches[0], **batches[1]}), rng)
        joined = (self.rows + world.run(counts, rng) if counts else self.rows for counts in batches)
        return tuple(analysis.doubt(analysis.posterior(rows, rng)) for rows in joined)


def rehearsed(design: ScoredBatch, n: object, data: Dataset | None, query: Query, run: Run) -> Rehearsal:
    n_worlds, basis = whole_number(n, "n", 2, _MOST_WORLDS), basis_of(design.posterior)
    query = _query_of(design._problem) if query is None else query
    require_known_names(query, design.posterior.names)
    rows, belief = _rows_behind(design.posterior, data), design.posterior
    if len(basis.rows) > 1 or basis.moments is None:
        belief = _refitted(belief, rows, run.n_threads)
    is_soft = basis.model == "soft" or any(arm.soft and arm.targets for arm in design.counts)
    measure = "squared error" if effect_parts(query) else "entropy"
    analysis = Analysis("soft" if is_soft else "hard", basis.settings, n_draws(belief), query, measure)

    # The design's own posterior may be a bootstrap, or DAGs given by hand, so the start is measured afresh.
    n_starts = max(n_worlds // 4, 2)
    with progress_bar(run.progress, "rehearsing", n_starts + n_worlds) as bar:
        first = analysis.posterior(rows, run.rng, run.n_threads)
        is_capped = measure == "entropy" and analysis.is_capped(first)
        if is_capped and query is None:
            analysis = analysis._replace(measure="edge entropy")
        bar.update(1)
        stage = Stage(analysis, rows, Worlds(belief), design.counts, *_rivals(design))
        dags = [None] * (n_starts - 1) + drawn_dags(belief.weights, n_worlds, run.rng).tolist()
        tasks = [(dag, draw_seed(run.rng)) for dag in dags]
        doubts = run_tasks(Stage.trial, stage, tasks, executor=None, n_threads=run.n_threads, bar=bar)
    before = np.append(doubts[: n_starts - 1], analysis.doubt(first))
    return _summary(before, np.array(doubts[n_starts - 1 :]), analysis, is_capped)


def edge_entropy(posterior: Posterior) -> float:
    """Return in bits the sum over pairs of the entropy of their edge: one way, the other, or none."""
    edges = posterior.edge_probabilities()
    shares = np.append(edges, np.triu(1 - edges - edges.T, 1))
    shares = shares[shares > 0]
    return max(float(-shares @ np.log2(shares)), 0.0)


def even_batch(pool: Pool, limits: Limits, rng: np.random.Generator) -> dict[Intervention, int]:
    """Deal out blocks to candidates in a random order, round after round, while the limits allow."""
    block, picks = limits.block_size, rng.permutation(len(pool.interventions))[: limits.max_unique]
    costs, n_blocks = block * pool.costs[picks], (limits.n_samples or math.inf) / block
    rounds = min(n_blocks / len(picks), limits.most_each / block)
    rounds = int(min(rounds, limits.most_spent / costs.sum()) if costs.any() else rounds)
    blocks, left = np.full(len(picks), rounds), limits.most_spent - rounds * costs.sum()
    for place, cost in enumerate(costs if (rounds + 1) * block <= limits.most_each else ()):
        if cost <= left and blocks.sum() < n_blocks:
            blocks[place], left = rounds + 1, left - cost
    return {pool.interventions[c]: n * block for c, n in zip(picks, blocks.tolist(), strict=True) if n}


def _rivals(design: ScoredBatch) -> tuple[Pool, Limits]:
    """Counts of the user's own have no candidates or limits behind them, so they meet the usual ones."""
    if design._problem.choice is not None:
        return design._problem.choice
    arms = default_candidates(design.posterior)
    limits = Limits(design.n_samples, None if design.counts else 0, None, None, block_size=1)
    return Pool(arms, np.ones(len(arms))), limits


def _query_of(problem: Problem) -> Query:
    if problem.query is not None:
        return problem.query
    if not all(each.is_whole_graph or each.built_in is not None for each in problem.questions):
        raise ValueError("a pickled Design does not keep a function of yours: give it again as query=")
    parts = [each.built_in for each in problem.questions]
    return Separately(*parts) if len(parts) > 1 else parts[0]


def _refitted(posterior: Posterior, rows: Dataset, n_threads: int) -> Posterior:
    """Reweighting can leave the parameters behind, and an old file has no doubt about them."""
    basis = basis_of(posterior)
    edges = np.column_stack(basis.models.dags.edges()[:3])
    evidence = evidence_for(basis.model, rows, basis.settings, n_threads)
    return posterior_from_edges(edges, len(posterior), posterior.names, evidence, posterior.weights)


def _rows_behind(posterior: Posterior, data: Dataset | None) -> Dataset:
    basis = basis_of(posterior)
    if data is None:
        if (rows := basis.all_rows()) is None:
            raise ValueError(
                "a rehearsal repeats the analysis, but a loaded posterior holds no rows: give them as data="
            )
        return rows
    rows = at_count_size(aligned(require_dataset(data), posterior.names, "the posterior"), basis.count_size)
    (lowest, highest), margin = basis.observed_range, 1e-6 * basis.models.scale
    if (
        not len(rows)
        or (rows.values.min(0) > lowest + margin).any()
        or (rows.values.max(0) < highest - margin).any()
    ):
        raise ValueError(
            "data must be the rows that the posterior was learned from, read with the same options, "
            "but they span other values"
        )
    return rows


def _summary(before: Floats, after: Floats, analysis: Analysis, is_capped: bool) -> Rehearsal:
    def error(values: Floats) -> float:
        return float(values.std(ddof=1) / math.sqrt(len(values)))

    start, notes = float(before.mean()), []
    if analysis.measure == "squared error" and start > 0:  # a design gives that gain as a share
        before, after = before / start, after / start
    designed, even = after.T
    if is_capped and analysis.measure == "entropy":
        notes.append(
            f"Most of the {analysis.n_dags} graphs drawn give different answers, so these gains are too low. "
            "Draw more, or ask about the parts with Separately."
        )
    elif is_capped:
        notes.append(
            f"Most of the {analysis.n_dags} graphs drawn differ, so the doubt is summed edge by edge. These "
            "bits cannot be compared with the design's expected gain."
        )
    return Rehearsal._from_fields(
        gain=float(before.mean() - designed.mean()),
        gain_se=math.hypot(error(before), error(designed)),
        random_gain=float(before.mean() - even.mean()),
        random_gain_se=math.hypot(error(before), error(even)),
        lead=float((even - designed).mean()),
        lead_se=error(even - designed),
        before=start,
        measure=analysis.measure,
        n_worlds=len(after),
        _notes=tuple(notes),
    )
