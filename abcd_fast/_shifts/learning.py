"""Empirical Bayes: the rates of shifts, the slack and the untreated means, given a few graphs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._base.checks import Floats
from .prior import ShiftPrior
from .score import Residuals, SoftFamilies, Weighed, passed_down
from .summary import ConditionMeans

_STEPS = 3
# The log odds of each rate are Normal about the first guess, and the slack is half Normal.
_LOG_ODDS_DEVIATION, _SLACK_DEVIATION = 2.0, 0.01
_LOG_ODDS = np.linspace(-10, 5, 151)
_BINS_PER_NAT, _LEAST_LOG_RATIO, _MOST_LOG_RATIO = 8, -12, 24
_N_BINS = _BINS_PER_NAT * (_MOST_LOG_RATIO - _LEAST_LOG_RATIO) + 1
_RATES = ("off_target", "unmeasured", "child", "target")


def learned(families: SoftFamilies, off_target: float | None) -> tuple[ConditionMeans, ShiftPrior, Floats]:
    """Return the means about a better baseline, the likeliest prior, and how far the baseline moved."""
    dags, conditions, prior = families.dags, families.conditions, families.prior
    shares = np.bincount(dags.family_of.ravel()) / len(dags)
    residuals = list(families.residuals())
    weights = [shares[each.group.families, None] for each in residuals]
    for _ in range(_STEPS):
        weighed = [each.weighed(conditions, prior) for each in residuals]
        parts = list(zip(residuals, weighed, weights, strict=True))
        prior = ShiftPrior._make(
            [*_likeliest_rates(parts, conditions), _next_slack(parts, conditions, prior)]
        )
        if off_target is not None:
            prior = prior._replace(off_target=off_target)
    moved, n_rows = _baseline(parts, families)
    return conditions._replace(means=conditions.means - moved, baseline_rows=n_rows), prior, moved


def _likeliest_rates(
    parts: Sequence[tuple[Residuals, Weighed, Floats]], conditions: ConditionMeans
) -> list[float]:
    """A rate's likelihood needs only a histogram of the Bayes factors of the means that it governs."""
    treated, counts = ~conditions.is_control, np.zeros(len(_RATES) * _N_BINS)
    for residuals, weighed, weights in parts:
        kinds = np.where(residuals.is_target, 3, np.where(residuals.is_child, 2, conditions.is_unmeasured))
        logs = np.clip(np.log(weighed.ratios), _LEAST_LOG_RATIO, _MOST_LOG_RATIO) - _LEAST_LOG_RATIO
        bins = kinds * _N_BINS + np.rint(logs * _BINS_PER_NAT).astype(np.intp)
        counts += np.bincount(bins.ravel(), (weights * weighed.p_calm * treated).ravel(), len(counts))
    rates = 1 / (1 + np.exp(-_LOG_ODDS))
    ratios = np.exp(np.arange(_N_BINS) / _BINS_PER_NAT + _LEAST_LOG_RATIO)
    likelihoods = counts.reshape(len(_RATES), -1) @ np.log1p((ratios[:, None] - 1) * rates)
    guesses = np.array(ShiftPrior()[: len(_RATES)])[:, None]
    penalties = ((_LOG_ODDS - np.log(guesses / (1 - guesses))) / _LOG_ODDS_DEVIATION) ** 2 / 2
    return rates[(likelihoods - penalties).argmax(axis=1)].tolist()


def _next_slack(
    parts: Sequence[tuple[Residuals, Weighed, Floats]], conditions: ConditionMeans, prior: ShiftPrior
) -> float:
    """Take one step of Fisher scoring. A lone control fixes the baseline, so it shows no slack."""
    counted = ~conditions.is_control | (conditions.is_control.sum() > 2)
    slope, information = -prior.slack / _SLACK_DEVIATION**2, 1 / _SLACK_DEVIATION**2
    for residuals, weighed, weights in parts:
        precisions = weights * counted * (1 - weighed.chances) / (2 * weighed.errors**2)
        slope += (precisions * (residuals.means**2 - weighed.errors)).sum()
        information += precisions.sum()
    return max(prior.slack + float(slope / information), 0.0)


def _baseline(
    parts: Sequence[tuple[Residuals, Weighed, Floats]], families: SoftFamilies
) -> tuple[Floats, float]:
    """Let every still mean help to fix the untreated one, and return how many rows that is worth.

    The controls' own error is the same in every condition, so with many conditions it would count as
    evidence many times over.
    """
    dags, conditions = families.dags, families.conditions
    offsets, slopes, n_rows = (
        np.empty(len(dags.child)),
        np.empty(len(dags.parents)),
        np.empty(len(dags.child)),
    )
    shared_error = ~conditions.is_control / conditions.baseline_rows
    for residuals, weighed, _ in parts:
        precisions = np.where(conditions.is_control, 1, 1 - weighed.chances) / (weighed.errors - shared_error)
        group, total = residuals.group, precisions.sum(axis=1)
        offsets[group.families] = (
            (precisions * residuals.means).sum(axis=1) / total * residuals.deviations[:, 0]
        )
        slopes[group.slopes], n_rows[group.families] = residuals.slopes, total
    moved = passed_down(dags, slopes, offsets[dags.family_of]).mean(axis=0)
    return moved, float(1 / (1 / n_rows[dags.family_of]).mean())
