"""Total and direct effects, a few causes at a time.

Given a DAG, a path's slopes belong to different families and so are independent. The mean effect is therefore
that of the mean slopes, exactly, and only the spread needs draws.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..._base.checks import Floats, Ints
from ..._base.job import Job
from ..._base.memory import require_memory
from ..._base.names import Name, Names, position, positions_by_name
from ..._data import name_list
from ...kernels._models import Models
from ._paths import pass_along
from .ensemble import VALUES_AT_ONCE, Sample, spread_of
from .results import Effects

_MEAN, _SPREAD, _PROBABILITY = 0, slice(1, 4), 4


def effects_in(
    sample: Sample, sources: Iterable[Name] | None, targets: Iterable[Name] | None, direct: bool, job: Job
) -> Effects:
    ensemble, level = sample.ensemble, sample.level
    names, scale = ensemble.basis.models.dags.names, ensemble.basis.models.scale
    if not isinstance(direct, bool | np.bool_):
        raise TypeError(f"direct must be True or False, not {direct!r}")
    rows, columns = _chosen(sources, names, "sources"), _chosen(targets, names, "targets")
    if len(rows) == len(columns) == 1 and rows[0] == columns[0] and len(names) > 1:
        raise ValueError(f"{names[rows[0]]!r} has no effect on itself to estimate: name two variables")
    size = f"{len(rows):,} x {len(columns):,} effects"
    require_memory(96.0 * len(rows) * len(columns), size, "ask for fewer sources or targets")
    if direct:
        found = _direct(sample, rows, columns)
    elif len(columns) < len(rows):
        found = _total(sample, columns, rows, job, upstream=True).transpose(0, 2, 1).copy()
    else:
        found = _total(sample, rows, columns, job, upstream=False)
    with np.errstate(over="ignore"):
        mean, sd, low, high = found[:_PROBABILITY] * scale[columns] / scale[rows, None]
    return Effects._from_fields(
        sources=tuple(names[i] for i in rows),
        targets=tuple(names[j] for j in columns),
        mean=mean,
        sd=sd,
        low=low,
        high=high,
        probability=np.minimum(found[_PROBABILITY].round(14), 1.0),
        direct=bool(direct),
        level=level,
        over_graphs_alone=ensemble.parameters.spread is None,
        _source_scale=scale[rows],
        _target_scale=scale[columns],
    )


def total_effects(job: Job, models: Models, dags: Ints, starts: Ints, *, upstream: bool = False) -> Floats:
    """Return (n, p, m): in each DAG, the effects of these m variables, or with `upstream` those on them."""
    units = np.zeros((len(dags), len(models.scale), len(starts)))
    units[:, starts, np.arange(len(starts))] = 1
    return pass_along(job, models, dags, units, upstream=upstream)


def _chosen(wanted: Iterable[Name] | None, names: Names, argument: str) -> Ints:
    if wanted is None:
        return np.arange(len(names))
    positions = positions_by_name(names)
    listed = [wanted] if isinstance(wanted, tuple) and wanted in names else name_list(wanted, argument)
    if not listed:
        raise ValueError(f"{argument} is empty: name some variables, or leave it out for all")
    return np.array([position(name, positions, f"in {argument},") for name in dict.fromkeys(listed)])


def _total(sample: Sample, starts: Ints, ends: Ints, job: Job, *, upstream: bool) -> Floats:
    ensemble, (drawn, _), level, _ = sample
    n, p = drawn.dags.family_of.shape
    found, width = np.zeros((5, len(starts), len(ends))), max(VALUES_AT_ONCE // (n * p), 4)
    for first in range(0, len(starts), width):
        block = starts[first : first + width]
        sums = np.zeros((5, p * len(block)))
        for dags in ensemble.in_parts(p * len(block)):
            values = total_effects(job, ensemble.parameters.mean, dags, block, upstream=upstream)
            values, weights = values.reshape(len(dags), -1), ensemble.weights[dags]
            linked = np.flatnonzero(values.any(axis=0))  # few pairs are, in a sparse graph
            values = values[:, linked]
            # einsum, since the threads of BLAS would change the order of the sums.
            sums[_MEAN, linked] += np.einsum("t,tk->k", weights, values)
            sums[_PROBABILITY, linked] += np.einsum("t,tk->k", weights, values != 0)
        linked = np.flatnonzero(sums[_PROBABILITY])
        values = total_effects(job, drawn, np.arange(n), block, upstream=upstream).reshape(n, -1)
        sums[_SPREAD, linked] = spread_of(np.ascontiguousarray(values.T[linked]), sums[_MEAN, linked], level)
        found[:, first : first + width] = sums.reshape(5, p, -1)[:, ends].transpose(0, 2, 1)
    found[:, starts[:, None] == ends] = np.array([1, 0, 1, 1, 1])[:, None]
    return found


def _direct(sample: Sample, rows: Ints, columns: Ints) -> Floats:
    ensemble, (drawn, _), level, _ = sample
    edges, (n, p) = ensemble.edges, drawn.dags.family_of.shape
    row_of, column_of = np.full((2, p), -1)
    row_of[rows], column_of[columns] = np.arange(len(rows)), np.arange(len(columns))
    draw, parent, child, places = drawn.dags.edges()
    edge = np.searchsorted(edges.parent * p + edges.child, parent * np.int64(p) + child)
    order = np.argsort(edge, kind="stable")
    edge, draw, slopes = edge[order], draw[order], drawn.slopes[places[order]]
    found, step = np.zeros((5, len(rows), len(columns))), max(VALUES_AT_ONCE // n, 1)
    for first in range(0, len(edges.parent), step):
        part, span = slice(first, first + step), slice(*np.searchsorted(edge, [first, first + step]))
        row, column, probability = (
            row_of[edges.parent[part]],
            column_of[edges.child[part]],
            edges.probability[part],
        )
        values, mean = np.zeros((len(row), n)), probability * edges.slope[part]
        values[edge[span] - first, draw[span]] = slopes[span]
        summary = np.vstack([mean, spread_of(values, mean, level), probability])
        is_wanted = (row >= 0) & (column >= 0)
        found[:, row[is_wanted], column[is_wanted]] = summary[:, is_wanted]
    return found
