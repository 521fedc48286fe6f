"""What version 2 of the file adds: moments, covariates, hidden causes, conditions and settings."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..._base.checks import finite_number, whole_number
from ..._shifts import ConditionMeans, ShiftPrior, SoftFamilies
from ...kernels._dag_set import DagSet
from ...kernels._family_moments import FamilyMoments, equal_families, n_scatter_entries
from ..basis import Basis
from ..settings import checked_settings
from .values import Damaged, Layout, require, restored_names, storable

_ALL = "all"  # JSON has no infinity
_BY_CONDITION = ("targets", "is_control", "counts", "means", "errors")


def contents(basis: Basis, moments: FamilyMoments) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the header's entries, and the arrays."""
    settings, soft = basis.settings, basis.soft
    edge_prior = np.zeros(0) if settings.edge_prior is None else settings.edge_prior.ravel()
    entries: dict[str, Any] = {
        "covariates": storable(basis.covariate_names),
        "first_levels": storable(basis.first_levels),
        "count_size": basis.count_size,
        "n_hidden": basis.loadings.shape[1],
        "n_edge_priors": len(edge_prior),
        "asked": [settings.off_target, _written(settings.trusted_rows), settings.n_hidden],
        "soft": None,
    }
    arrays = {f"family_{name}": array for name, array in moments._asdict().items()}
    arrays |= {name: getattr(basis, name) for name in ("covariate_means", "covariate_slopes", "loadings")}
    arrays |= {"has_floor": np.isfinite(basis.floors), "edge_prior": edge_prior}
    if soft is not None:
        entries["soft"] = {
            "conditions": storable(soft.conditions.labels),
            "genes": storable(soft.conditions.genes),
            "baseline_rows": soft.conditions.baseline_rows,
            "trusted_rows": _written(soft.trusted_rows),
            "prior": soft.prior._asdict(),
        }
        arrays |= {"own_scatters": soft.own_scatters, "own_degrees": soft.own_degrees}
        arrays |= {f"condition_{name}": getattr(soft.conditions, name) for name in _BY_CONDITION}
    return entries, arrays


def _written(rows: float | None) -> float | str | None:
    return _ALL if rows == math.inf else rows


@contextmanager
def _reading_the_header() -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, KeyError, RecursionError):
        raise Damaged("its header cannot be read") from None


def layout(dags: DagSet, header: dict[str, Any]) -> Layout:
    p, n_families, n_entries = len(dags.names), len(dags.child), n_scatter_entries(dags)
    with _reading_the_header():
        q, soft = len(restored_names(header["covariates"])), header["soft"]
        n_hidden, n_priors = (whole_number(header[name], name) for name in ("n_hidden", "n_edge_priors"))
        n_conditions = 0 if soft is None else len(restored_names(soft["conditions"]))
    require([n_priors in (0, 1, p * p), n_hidden <= p], "its sizes are impossible")
    for_all: Layout = {
        "family_scatters": ("<f8", (n_entries,)),
        "family_means": ("<f8", (len(dags.parents) + n_families,)),
        "family_n_rows": ("<f8", (p,)),
        "has_floor": ("u1", (p,)),
        "covariate_means": ("<f8", (q,)),
        "covariate_slopes": ("<f8", (n_families, q)),
        "loadings": ("<f8", (n_families, n_hidden)),
        "edge_prior": ("<f8", (n_priors,)),
    }
    for_soft: Layout = {
        "own_scatters": ("<f8", (n_entries,)),
        "own_degrees": ("<f8", (p,)),
        "condition_targets": ("u1", (n_conditions, p)),
        "condition_is_control": ("u1", (n_conditions,)),
        "condition_counts": ("<i8", (n_conditions,)),
        "condition_means": ("<f8", (n_conditions, p)),
        "condition_errors": ("<f8", (n_conditions,)),
    }
    return for_all if soft is None else for_all | for_soft


def restored_basis(basis: Basis, header: dict[str, Any], arrays: dict[str, Any]) -> Basis:
    dags, p, chances = basis.models.dags, len(basis.models.scale), arrays["edge_prior"]
    for name, array in arrays.items():
        require(np.abs(array) < 1e200, f"{name} holds a number that is not finite")
    require(arrays["family_n_rows"] >= 1, "a family has no rows")
    require((chances >= 0) & (chances <= 1), "edge_prior holds no probabilities")
    _require_scatters(dags, arrays["family_scatters"])
    moments = FamilyMoments(*(arrays[f"family_{name}"] for name in FamilyMoments._fields))
    with _reading_the_header():
        off_target, rows, n_hidden = header["asked"]
        settings = checked_settings("auto" if off_target is None else off_target, _read(rows), n_hidden)
        size = header["count_size"]
        require(size is None or finite_number(size, "count_size") > 0, "count_size is not positive")
        edge_prior = chances.reshape((p, p) if len(chances) > 1 else ()) if len(chances) else None
        return basis.replaced(
            settings=settings._replace(edge_prior=edge_prior),
            soft=None if header["soft"] is None else _restored_soft(dags, moments, header["soft"], arrays),
            count_size=size,
            covariate_names=restored_names(header["covariates"]),
            first_levels=restored_names(header["first_levels"]),
            moments=moments,
            floors=np.where(arrays["has_floor"], basis.observed_range[0], -np.inf),
            **{name: arrays[name] for name in ("covariate_means", "covariate_slopes", "loadings")},
        )


def _read(rows: float | str | None) -> float | str:
    return "auto" if rows is None else math.inf if rows == _ALL else finite_number(rows, "trusted_rows")


def _restored_soft(
    dags: DagSet, moments: FamilyMoments, entries: dict[str, Any], arrays: dict[str, Any]
) -> SoftFamilies:
    targets, is_control, counts, means, errors = (arrays[f"condition_{name}"] for name in _BY_CONDITION)
    labels, genes = restored_names(entries["conditions"]), restored_names(entries["genes"])
    prior = ShiftPrior(*(finite_number(entries["prior"][name], name) for name in ShiftPrior._fields))
    baseline_rows = finite_number(entries["baseline_rows"], "baseline_rows")
    trusted_rows = checked_settings(trusted_rows=_read(entries["trusted_rows"])).trusted_rows or 0.0
    require(len(set(labels)) == len(labels) == len(genes), "its conditions are repeated or incomplete")
    require([is_control.any(), not targets[is_control > 0].any()], "its controls are missing or have targets")
    require(min(counts.min(), errors.min(), baseline_rows, trusted_rows) > 1e-30, "a condition has no rows")
    require([min(prior) >= 0, max(prior._replace(slack=0)) <= 1], "a rate of shifts is no probability")
    require([np.abs(means).max() < 1e7, arrays["own_degrees"].min() >= 0], "a condition is out of range")
    _require_scatters(dags, arrays["own_scatters"], moments.scatters)
    conditions = ConditionMeans(
        labels, genes, targets > 0, is_control > 0, counts, means, errors, baseline_rows
    )
    return SoftFamilies(
        dags, moments, arrays["own_scatters"], arrays["own_degrees"], conditions, prior, trusted_rows
    )


def _require_scatters(dags: DagSet, scatters: Any, beside: Any = 0.0) -> None:
    """No direction may have a negative spread, beyond the rounding of these and of those `beside` them."""
    sizes = np.abs(scatters) + np.abs(beside)
    for group in equal_families(dags):
        squares, rounding = scatters[group.scatters], 1e-9 * sizes[group.scatters].max(axis=(1, 2))
        require(np.linalg.eigvalsh(squares)[:, 0] >= -rounding, "a family's scatter is impossible")
