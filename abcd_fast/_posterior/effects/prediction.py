"""Each variable's mean under an intervention."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from ..._base.checks import Bools, Floats, Ints
from ..._base.job import Job
from ..._base.names import listing, position, positions_by_name
from ..._data import conditions_of
from ..._model import Intervention, reagents_of
from ...kernels._models import Models
from ..basis import Basis
from ._paths import pass_along
from .ensemble import Sample, spread_of
from .parameters import family_of_slopes
from .results import Prediction


class Treatment(NamedTuple):
    """An intervention in the posterior's terms. Arrays have an entry for each variable."""

    description: str
    levels: Floats  # standardised
    is_set: Bools
    is_shifted: Bools  # by an untried reagent
    shares: dict[int, float]  # of the cells that get each tried condition


def predicted(sample: Sample, intervention: object, job: Job) -> Prediction:
    ensemble, draws, level, _ = sample
    basis, mean_models = ensemble.basis, ensemble.parameters.mean
    treatment, location, scale = _treatment(intervention, basis), basis.models.location, basis.models.scale
    each = np.arange(len(draws.families))

    def passed(models: Models, dags: Ints, shifts: Floats) -> Floats:
        return pass_along(job, models, dags, np.ascontiguousarray(shifts)[:, :, None])[:, :, 0]

    def untreated_means(models: Models, dags: Ints) -> Floats:
        return passed(models, dags, models.intercepts[models.dags.family_of[dags]])

    def treated_means(models: Models, dags: Ints) -> Floats:
        shifts = models.intercepts[models.dags.family_of[dags]]
        shifts += treatment.is_shifted * (treatment.levels - untreated_means(models, dags))
        return passed(
            _cut(models, treatment.is_set), dags, np.where(treatment.is_set, treatment.levels, shifts)
        )

    untreated = ensemble.averaged(lambda dags: untreated_means(mean_models, dags))
    mean = ensemble.averaged(lambda dags: treated_means(mean_models, dags))
    values, cut = treated_means(draws.models, each), _cut(draws.models, treatment.is_set)
    expected, chance = _reagents_shifts(sample, treatment, untreated)
    if expected.any() or chance.any():
        mean += passed(cut, each, expected.copy()).mean(axis=0)
        values += passed(cut, each, expected + chance)

    with np.errstate(over="ignore", invalid="ignore"):
        sd, low, high = spread_of(values.T, mean, level)
        mean, low, high, untreated = location + np.array([mean, low, high, untreated]) * scale
    if not (is_finite := np.isfinite([mean, sd, low, high]).all(axis=0)).all():
        names = listing(basis.models.dags.names[j] for j in np.flatnonzero(~is_finite))
        raise ValueError(f"the means of {names} overflow double precision: use smaller values")
    # Counts cannot fall below none, whatever a line says.
    floors = np.where(treatment.is_set | treatment.is_shifted, -np.inf, basis.floors)
    mean, low, high = np.maximum([mean, low, high], floors)
    return Prediction._from_fields(
        names=basis.models.dags.names,
        mean=mean,
        sd=sd * scale,
        low=low,
        high=high,
        untreated=untreated,
        level=level,
        over_graphs_alone=ensemble.parameters.spread is None,
        _description=treatment.description,
        _scale=scale.copy(),
    )


def _cut(models: Models, is_set: Bools) -> Models:
    slopes = models.slopes * ~is_set[models.dags.child[family_of_slopes(models.dags)]]
    return Models._from_fields(**{**vars(models), "slopes": slopes})


def _reagents_shifts(sample: Sample, treatment: Treatment, untreated: Floats) -> Floats:
    """Return (2, n, p): the shifts that the data speak for, and side effects that average to 0."""
    ensemble, draws, _, rng = sample
    shifts = expected, chance = np.zeros((2, *draws.families.shape))
    if (reagents := ensemble.reagents) is None:
        return shifts
    for target in np.flatnonzero(treatment.is_shifted).tolist():
        expected += reagents.passed_on(target, treatment.levels[target] - untreated[target], draws, rng)
        chance += reagents.off_target(draws, rng)
    shifts *= ~treatment.is_shifted
    for condition, share in treatment.shares.items():
        expected += share * reagents.tried(condition, draws, rng)
    return shifts * ~treatment.is_set


def _treatment(given: object, basis: Basis) -> Treatment:
    models = basis.models
    if isinstance(given, Mapping):
        given = Intervention(given)
    elif not isinstance(given, Intervention):
        if given is None or not isinstance(given, Hashable):
            raise TypeError(f"intervention must be an Intervention or a condition's label, not {given!r}")
        given = Intervention({}, soft=True, condition=given)
    labels = sorted(reagents_of(given), key=repr)
    positions, (levels, is_named) = positions_by_name(models.dags.names), np.zeros((2, len(models.scale)))
    for name, value in zip(given.targets, given.values, strict=True):
        j = position(name, positions, "the target")
        with np.errstate(over="ignore"):
            levels[j], is_named[j] = (value - models.location[j]) / models.scale[j], 1
    is_set, is_shifted = (is_named > 0) & (not given.soft), (is_named > 0) & given.soft
    shares: dict[int, float] = {}
    if basis.soft is not None:
        conditions = basis.soft.conditions
        for label in labels:
            alike = _conditions_named(label, conditions.labels, conditions.genes)
            for c, share in zip(
                alike, conditions.counts[alike] / conditions.counts[alike].sum(), strict=True
            ):
                shares[c] = shares.get(c, 0.0) + share
        is_shifted &= ~conditions.targets[list(shares)].any(axis=0)
    elif not given.targets:
        for label in labels:
            columns, values = _hard_settings(label, basis)
            levels[columns], is_set[columns] = (
                (values - models.location[columns]) / models.scale[columns],
                True,
            )
    return Treatment(str(given), levels, is_set, is_shifted, shares)


def _conditions_named(
    label: Hashable, labels: tuple[Hashable, ...], genes: tuple[Hashable, ...]
) -> list[int]:
    """A target's name stands for all of its reagents, as their cells were mixed."""
    if label in labels:
        return [labels.index(label)]
    if label not in genes:
        raise ValueError(
            f"{label!r} is not a condition that was tried: those are {listing(labels)}. For a new reagent "
            "give the level to reach, as in Intervention({name: value}, soft=True)"
        )
    return [c for c, gene in enumerate(genes) if gene == label]


def _hard_settings(label: Hashable, basis: Basis) -> tuple[Ints, Floats]:
    """Return a condition's targets, and the mean values that it set them to."""
    if (data := basis.all_rows()) is None:
        raise ValueError(
            f"this posterior took the interventions as hard, and holds no rows to look {label!r} up in: "
            "give the values, as in Intervention({name: value})"
        )
    conditions = conditions_of(data)
    alike = _conditions_named(label, conditions.labels, conditions.genes)
    columns = np.flatnonzero(conditions.targets[alike[0]])
    return columns, data.values[np.ix_(np.isin(conditions.of_row, alike), columns)].mean(axis=0)
