"""The compiled trials again, in plain NumPy."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._base.checks import Floats
from ..._shifts.prior import SHIFT_VARIANCE, densities
from ..reagents import ShiftBelief, Treatments
from .plan import Links, Trials

_LEAST_RATE, _LEAST_LEFT, _MOST_LOG_RATIO = 1e-6, 1e-3, np.log(1e12)
_MOST_BY_NOISE = 16 * np.log(2)


def trial_rates(trials: Trials, links: Links, treatments: Treatments, sizes: Floats) -> Floats:
    logs = np.array(list(_log_ratios(trials, treatments, sizes, is_staggered=False)))
    ratios = np.exp(logs).reshape(trials.n_repeats, -1, *sizes.shape)[:, links.dispute]
    moved = (((ratios - 1) / (ratios + links.against[:, None, None])) ** 2).mean(axis=0)
    settled = np.zeros((len(links.weight), *sizes.shape))
    np.add.at(settled, links.of_edge, links.share[:, None, None] * moved)
    settled = settled.transpose(1, 2, 0)
    return -np.log(np.maximum(1 - np.maximum.accumulate(settled, axis=1), _LEAST_LEFT))


def trial_evidence(trials: Trials, treatments: Treatments, rows: Floats) -> Floats:
    logs = np.array(list(_log_ratios(trials, treatments, rows[:, None], is_staggered=True)))
    return logs[:, :, 0] @ (rows > 0)


def _log_ratios(
    trials: Trials, treatments: Treatments, sizes: Floats, is_staggered: bool
) -> Iterator[Floats]:
    """Yield (C, sizes) for each dispute of each trial: the change in the log odds of its true side."""
    dags, disputes, (n, p) = trials.models.dags, trials.disputes, treatments.means.shape
    for number, t in enumerate(trials.truth):
        places = number * p + np.arange(p) + is_staggered * np.arange(n)[:, None]
        trial = _Trial(trials, treatments, t, trials.noise[:, places].astype(float))
        totals: dict[int, Floats] = {}
        for claim in range(disputes.claim_start[t], disputes.claim_start[t + 1]):
            rival, dispute = disputes.rival[claim], disputes.dispute_of_claim[claim]
            ours, theirs = (trial.change(f, sizes) for f in (dags.family_of[t, dags.child[rival]], rival))
            by_noise = np.clip(ours[1] - theirs[1], -_MOST_BY_NOISE, _MOST_BY_NOISE)
            totals[dispute] = _bounded(totals.get(dispute, 0.0) + _bounded(ours[0] - theirs[0]) - by_noise)
        yield from totals.values()


def _bounded(logs: Floats) -> Floats:
    return np.clip(logs, -_MOST_LOG_RATIO, _MOST_LOG_RATIO)


class _Trial:
    """Each candidate's true means under DAG t, and the noise of one of its rows."""

    def __init__(self, trials: Trials, treatments: Treatments, t: int, noise: Floats) -> None:
        self.trials, self.treatments = trials, treatments
        self.means, self.noise = np.zeros((2, *treatments.means.shape))
        dags = trials.models.dags
        for j in dags.order[t]:
            f = dags.family_of[t, j]
            deviation, known = np.sqrt(trials.models.variances[f]), treatments.chances[:, j]
            shift = ShiftBelief(
                self._residuals(f, treatments.means),
                treatments.rows,
                self._slack(f),
                np.maximum(self._rates(f), known),
                treatments.doses[:, j] / deviation,
                np.where(known > 0, treatments.dose_variances[:, j] / deviation**2, SHIFT_VARIANCE),
            ).drawn(noise[0, :, j], noise[1, :, j])
            # Column j is still 0, so its residual is minus what the parents explain.
            level = deviation * (shift - self._residuals(f, self.means))
            self.means[:, j] = np.where(treatments.is_set[:, j], treatments.doses[:, j], level)
            self.noise[:, j] = (
                ~treatments.is_set[:, j] * deviation * (noise[2, :, j] - self._residuals(f, self.noise))
            )

    def change(self, f: int, sizes: Floats) -> tuple[Floats, Floats]:
        """Return the change in the family's score from so many more rows, and the part that is noise."""
        treatments, models = self.treatments, self.trials.models
        is_target = treatments.is_target[:, models.dags.child[f]]
        rates = np.maximum(self._rates(f), is_target * self.trials.target_rate)[:, None]
        old, mean, noise = (
            self._residuals(f, x)[:, None] for x in (treatments.means, self.means, self.noise)
        )

        def score(total: Floats, rows: Floats) -> Floats:
            rows = np.maximum(rows, 1e-9)
            still, shifted = densities((total / rows) ** 2, 1 / rows + self._slack(f)[:, None])
            return np.log((1 - rates) * still + rates * shifted)

        rows = treatments.rows[:, None]
        after = score(rows * old + sizes * mean + np.sqrt(sizes) * noise, rows + sizes)
        squares = (rows * (old - mean) + np.sqrt(sizes) * noise) ** 2 / np.maximum(rows + sizes, 1e-9)
        return after - (rows > 0) * score(rows * old, rows), (rows * (old - mean) ** 2 - squares) / 2

    def _edges(self, f: int) -> slice:
        return slice(*self.trials.models.dags.parent_start[f : f + 2])

    def _residuals(self, f: int, values: Floats) -> Floats:
        models, edges = self.trials.models, self._edges(f)
        explained = values[:, models.dags.parents[edges]] @ models.slopes[edges]
        return (values[:, models.dags.child[f]] - explained) / np.sqrt(models.variances[f])

    def _slack(self, f: int) -> Floats:
        parents = self.trials.models.dags.parents[self._edges(f)]
        return self.trials.slack + self.trials.leverage * (self.means[:, parents] ** 2).sum(axis=1)

    def _rates(self, f: int) -> Floats:
        dags, treatments = self.trials.models.dags, self.treatments
        is_child = treatments.is_target[:, dags.parents[self._edges(f)]].any(axis=1)
        least = max(self.trials.least_rates[dags.child[f]], _LEAST_RATE)
        return np.maximum(np.maximum(treatments.side_rates, is_child * self.trials.child_rate), least)
