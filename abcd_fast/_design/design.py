"""The result of designing or evaluating a batch."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._base.checks import Floats, Ints, Rng, finite_number, generator, thread_count, whole_number
from .._base.export import data_frame, write_csv
from .._base.files import FilePath
from .._base.frozen import FrozenDict, read_only
from .._base.job import Job
from .._data import Dataset
from .._model import Intervention
from .._posterior.queries import Query
from ..kernels._arguments import MAX_SAMPLES
from .export import design_columns, design_html
from .problem import NO_ENTROPY, Problem
from .reasons import Reason, find_reasons
from .rehearsal import rehearsed
from .rehearsal_result import Rehearsal
from .report import describe
from .request import checked_run
from .scored_batch import ScoredBatch

if TYPE_CHECKING:
    import pandas as pd


class GainCurve(NamedTuple):
    """Information in bits against the size of the batch."""

    n_samples: Ints
    gain: Floats
    gain_se: Floats


class Design(ScoredBatch):
    """A batch of interventions, and what it is expected to teach. ``print`` shows it as a table.

    Made by `design_batch` and `evaluate_design`.

    Attributes
    ----------
    counts : dict from Intervention to int
        The samples of each intervention, most first. Read-only.
    gain, gain_se : float
        The information about the query in bits, from fresh draws, and its Monte Carlo standard error.
        Under the soft model it is `prior_entropy` times the share of their entropy that the edges at
        stake should lose.
    prior_entropy : float
        The query's entropy in bits before the batch: the most that `gain` can be. For a query on effects
        it is 1, and gains are shares of the expected squared error: see `error_before` and `error_after`.
    cost : float
        What the batch spends. Without costs a sample costs 1.
    objective : {"information", "edges", "reagents", "effects"} or None
        What chose the counts; None where the user did.
    posterior : Posterior
    """

    def __init__(self) -> None:
        raise TypeError("a Design comes from design_batch, or from evaluate_design for counts of your own")

    def gain_curve(
        self, sizes: Iterable[int] | None = None, *, rng: Rng = None, n_threads: int | None = None
    ) -> GainCurve:
        """Return the gain of smaller and larger batches with this one's proportions.

        Parameters
        ----------
        sizes : iterable of int, optional
            By default about a dozen, from 1 to four times this batch. They ignore the design's limits.
        rng : seed or numpy.random.Generator, optional
        n_threads : int, optional

        Returns
        -------
        GainCurve
            A named tuple of the arrays `n_samples`, `gain` and `gain_se`, each point from fresh draws.
        """
        if sizes is None:
            spread = np.geomspace(1, min(4 * max(self.n_samples, 1), MAX_SAMPLES), 12).round()
            sizes = sorted({*map(int, spread), self.n_samples})
        elif not isinstance(sizes, Iterable):
            raise TypeError(f"sizes must be a list of batch sizes, not {sizes!r}")
        n_samples = np.array([whole_number(n, "a size", 0, MAX_SAMPLES) for n in sizes], np.int64)
        rng = generator(rng)
        with Job(thread_count(n_threads)) as job:
            points = [self._problem.gain(self._scaled(int(n)), job, rng) for n in n_samples]
        gain, gain_se = np.reshape(points, (-1, 2)).T.copy()
        return GainCurve(read_only(n_samples), read_only(gain), read_only(gain_se))

    def samples_needed(
        self, share: float = 0.9, *, rng: Rng = None, n_threads: int | None = None
    ) -> int | None:
        """Return the size at which a batch with this one's proportions gains `share` of the entropy.

        The entropy is that among the posterior's DAGs, so for a sample of many more it is a lower bound.

        Parameters
        ----------
        share : float
            Between 0 and 1.
        rng : seed or numpy.random.Generator, optional
        n_threads : int, optional

        Returns
        -------
        int or None
            To within 2% and Monte Carlo error. None if no number of these interventions is enough.
        """
        if not 0 < finite_number(share, "share") < 1:
            raise ValueError(f"share must be between 0 and 1, not {share}")
        rng = generator(rng)
        if self.prior_entropy < NO_ENTROPY:
            return 0
        with Job(thread_count(n_threads)) as job:

            def is_enough(n: int) -> bool:
                return self._problem.gain(self._scaled(n), job, rng)[0] >= share * self.prior_entropy

            too_few, enough = 0, 1
            while self.counts and not is_enough(enough):
                if enough == MAX_SAMPLES:
                    return None
                too_few, enough = enough, min(4 * enough, MAX_SAMPLES)
            while enough - too_few > max(1, enough // 50):
                middle = max(round(math.sqrt(too_few * enough)), too_few + 1)
                too_few, enough = (too_few, middle) if is_enough(middle) else (middle, enough)
        return enough if self.counts else None

    def rehearse(
        self,
        n: int = 20,
        *,
        data: Dataset | None = None,
        query: Query = None,
        rng: Rng = None,
        n_threads: int | None = None,
        progress: bool = False,
    ) -> Rehearsal:
        """Return what the whole analysis should learn from this batch, and from an even, random one.

        `gain` takes the fitted parameters as known, and the drawn DAGs as all that there are. This draws
        worlds from the posterior, with their parameters and their reagents' shifts, runs both batches in
        each, and samples the posterior again from the old and new rows. It takes about 2n + n/4 times as long
        as `sample_posterior`.

        Parameters
        ----------
        n : int
            How many worlds; at least 2.
        data : Dataset, optional
            The rows behind the posterior. Only a loaded one needs them.
        query : optional
            What to measure; by default the design's own. A pickled Design must be given a function again.
        rng : seed or numpy.random.Generator, optional
        n_threads : int, optional
        progress : bool

        Returns
        -------
        Rehearsal
        """
        return rehearsed(self, n, data, query, checked_run(rng, n_threads, progress))

    def explain(
        self, top: int = 3, *, n_threads: int | None = None
    ) -> dict[Intervention, tuple[Reason, ...]]:
        """Return, for each intervention, the answers and edges that its samples should settle.

        Parameters
        ----------
        top : int
            The most answers, and the most edges, to give for one intervention.
        n_threads : int, optional

        Returns
        -------
        dict from Intervention to tuple of Reason
            Each is a named tuple of a `description`, the `edge` as a pair of names in its likelier
            direction (None for an answer of a targeted query), and the share of the doubt about it that
            this intervention alone has `settled`. Answers come first, then edges, weightiest first.
        """
        return find_reasons(self._problem, self.counts, whole_number(top, "top", 1), thread_count(n_threads))

    def to_frame(self) -> pd.DataFrame:
        """Return a pandas frame with a row for each intervention.

        The columns are ``samples``, ``target``, ``value``, ``strength`` (standard deviations from the
        mean) and ``sd``. Further targets of one intervention add ``target_2``, ``value_2`` and so on.
        With reagents, ``soft``, ``condition`` and ``reagent`` ("tried", "new" or "none") follow.
        """
        return data_frame(design_columns(self))

    def to_csv(self, path: FilePath, *, spreadsheet: bool = True) -> None:
        """Write the table of `to_frame` as CSV, without pandas.

        Parameters
        ----------
        path : str or path
        spreadsheet : bool
            Guard the names that a spreadsheet would turn into dates, numbers or formulas, such as
            MARCH1. False writes every name as it is, for other programs.
        """
        write_csv(path, design_columns(self), spreadsheet)

    def _repr_html_(self) -> str:
        return design_html(self)

    def _scaled(self, n_samples: int) -> dict[Intervention, int]:
        """Apportion by largest remainder."""
        total = self.n_samples
        shares = [divmod(count * n_samples, total) for count in self.counts.values()]
        n_left = n_samples - sum(whole for whole, _ in shares)
        lucky = set(sorted(range(len(shares)), key=lambda i: -shares[i][1])[:n_left])
        counts = (whole + (i in lucky) for i, (whole, _) in enumerate(shares))
        return {arm: count for arm, count in zip(self.counts, counts, strict=True) if count}

    def __str__(self) -> str:
        return describe(self)

    def __repr__(self) -> str:
        outcome = f"gain {self.gain:.2f} of {self.prior_entropy:.2f} bits"
        if self.error_before is not None:
            outcome = f"expected error from {self.error_before:.3g} to {self.error_after:.3g}"
        return f"<Design: {self.n_samples} samples of {len(self.counts)} interventions, {outcome}>"


def evaluated(
    problem: Problem,
    counts: Mapping[Intervention, int],
    cost: float,
    objective: str | None,
    job: Job,
    rng: np.random.Generator,
) -> Design:
    in_order = FrozenDict(sorted(((arm, n) for arm, n in counts.items() if n), key=lambda item: -item[1]))
    gain, gain_se = problem.gain(in_order, job, rng)
    return Design._from_fields(
        counts=in_order,
        gain=gain,
        gain_se=gain_se,
        prior_entropy=problem.entropy,
        cost=float(f"{cost:.12g}"),  # so that thirty samples at 0.1 cost 3
        objective=objective,
        posterior=problem.posterior,
        _problem=problem,
    )
