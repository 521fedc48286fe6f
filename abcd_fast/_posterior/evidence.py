"""The two models of an intervention. Each scores families from the data, and fits them."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np

from .._base.checks import Floats, Ints
from .._data import (
    Dataset,
    conditions_of,
    count_size,
    covariates_of,
    first_levels,
    moments_of,
    require_controls,
    require_usable_covariates,
    with_covariates,
)
from .._hidden import find_factors
from .._learn import family_log_evidence
from .._shifts import ShiftPrior, compiled_model, learned, soft_families, summarise, with_prior
from ..kernels._dag_set import DagSet, dags_from_edges
from ..kernels._family_moments import family_moments
from ..kernels._fit import fit_models
from ..kernels._models import Models
from ..kernels._soft_score import soft_scores
from .basis import Basis
from .sampling import Distribution, pilot_edges
from .settings import Settings

_PILOT_RUNS = 2


class Evidence(Protocol):
    def distribution(self) -> Distribution: ...

    def scores(self, dags: DagSet) -> Floats:
        """Return each family's log marginal likelihood."""

    def likelihoods(self, models: Models) -> Floats:
        """Return each fitted family's maximised log-likelihood, up to a constant."""

    def fitted(self, dags: DagSet) -> Basis: ...


def evidence_for(model: str, data: Dataset, settings: Settings, n_threads: int) -> Evidence:
    require_usable_covariates(data)
    return (SoftEvidence if model == "soft" else HardEvidence)(data, settings, n_threads)


class HardEvidence:
    """Each intervention sets its targets and nothing else, so a family leaves out the rows that set it."""

    def __init__(self, data: Dataset, settings: Settings, n_threads: int) -> None:
        self._data, self._settings, self._n_threads = data, settings, n_threads
        given = _with_hidden_causes(data, settings.n_hidden or 0, None, n_threads)
        self._moments = moments_of(given, n_threads=n_threads)
        self._moments.require_spread()

    def distribution(self) -> Distribution:
        return Distribution(self._data, self._settings.edge_prior, self._n_threads, self._moments)

    def scores(self, dags: DagSet) -> Floats:
        return family_log_evidence(self._moments, dags.child, dags.parent_start, dags.parents)

    def likelihoods(self, models: Models) -> Floats:
        return -self._moments.n_free[models.dags.child] / 2 * np.log(models.variances)

    def fitted(self, dags: DagSet) -> Basis:
        moments = self._moments
        models = fit_models(dags, moments, self._n_threads)
        basis = _basis(models, self._data, self._settings)
        if moments.covariate_means is None:
            return basis
        basis = _with_slopes(basis, moments.covariate_means, moments.covariate_slopes(models))
        return basis.replaced(moments=family_moments(dags, moments.views))


class SoftEvidence:
    """Each condition may shift any variable. How often they do is learned first, by seedless short chains."""

    def __init__(self, data: Dataset, settings: Settings, n_threads: int) -> None:
        require_controls(data)
        self._data, self._settings = data, settings
        self._trusted_rows = settings.rows_to_trust(len(conditions_of(data).labels))
        given = _with_hidden_causes(data, settings.n_hidden or 0, self._trusted_rows, n_threads)
        self._units, self._conditions, self._scatter = summarise(given, n_threads)
        self._prior = ShiftPrior() if settings.off_target is None else ShiftPrior(settings.off_target)
        # With no pull on the targets' children at first, labels that mean nothing are seen to.
        neutral = self._prior._replace(child=self._prior.off_target)
        self.model = compiled_model(self._scatter, self._conditions, neutral, self._trusted_rows)
        start = None
        for _ in range(0 if self._conditions.is_control.all() else _PILOT_RUNS):
            start = self._learn_from_a_pilot_run(start)

    def _learn_from_a_pilot_run(self, start: Ints | None) -> Ints:
        names = self._data.names
        edges, n_draws = pilot_edges(Distribution(self._data, None, 1, self.model), start)
        dags = dags_from_edges(tuple(edges.astype(np.int64).T), n_draws, names)
        families = soft_families(dags, self._scatter, self._conditions, self._prior, self._trusted_rows)
        self._conditions, self._prior, moved = learned(families, self._settings.off_target)
        self._units = self._units._replace(location=self._units.location + moved * self._units.scale)
        self.model = with_prior(self.model, self._conditions, self._prior)
        return edges

    def distribution(self) -> Distribution:
        return Distribution(self._data, self._settings.edge_prior, 1, self.model)

    def scores(self, dags: DagSet) -> Floats:
        return soft_scores(self.model, dags)

    def likelihoods(self, models: Models) -> Floats:
        raise ValueError(
            'weights="likelihood" needs hard interventions, since shifts fit any means: use "evidence"'
        )

    def fitted(self, dags: DagSet) -> Basis:
        units = self._units
        families = soft_families(dags, self._scatter, self._conditions, self._prior, self._trusted_rows)
        models = families.models(units.location.copy(), units.scale.copy())
        basis = _basis(models, self._data, self._settings).replaced(soft=families)
        return _with_slopes(basis, units.covariate_means, direct_effects(models, units.covariate_slopes))


def direct_effects(models: Models, totals: Floats) -> Floats:
    """Return (F, m): what is left of (m, p) total effects on each child, given its parents."""
    dags = models.dags
    family = np.repeat(np.arange(len(dags.child)), np.diff(dags.parent_start))
    passed = [np.bincount(family, models.slopes * row[dags.parents], len(dags.child)) for row in totals]
    return np.ascontiguousarray((totals[:, dags.child] - np.reshape(passed, (-1, len(dags.child)))).T)


def _with_hidden_causes(
    data: Dataset, n_hidden: int | str, trusted_rows: float | None, n_threads: int
) -> Dataset:
    """Once estimated, they are covariates like any other. The hard model has no `trusted_rows`."""
    if n_hidden == 0:
        return data
    scores = find_factors(
        data,
        n_hidden,
        soft=trusted_rows is not None,
        trusted_rows=trusted_rows or math.inf,
        n_threads=n_threads,
    ).scores
    return with_covariates(data, [object() for _ in scores.T], scores)


def _basis(models: Models, data: Dataset, settings: Settings) -> Basis:
    return Basis._from_fields(
        models=models,
        observed_range=np.array([data.values.min(0), data.values.max(0)]),
        settings=settings,
        rows=(data,),
        count_size=count_size(data),
        first_levels=first_levels(data),
    )


def _with_slopes(basis: Basis, means: Floats, slopes: Floats) -> Basis:
    """The data's own covariates come first, and then the hidden causes."""
    names = covariates_of(basis.rows[0]).names
    return basis.replaced(
        covariate_names=names,
        covariate_means=means[: len(names)].copy(),
        covariate_slopes=slopes[:, : len(names)].copy(),
        loadings=slopes[:, len(names) :].copy(),
    )
