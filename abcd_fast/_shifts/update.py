"""Add new rows to the statistics of some families, without the old rows."""

from __future__ import annotations

import numpy as np

from .._base.checks import Floats, Ints
from .._data import Conditions
from .score import SoftFamilies
from .summary import ConditionMeans, centre_within, condition_means, scatter_of


def with_rows(
    families: SoftFamilies, rows: Floats, conditions: Conditions, hidden: Floats, batch_error: float
) -> tuple[SoftFamilies, Floats]:
    """Return them with more rows, and how far the untreated means have moved.

    `rows` are standardised, and `hidden` is the part of each that hidden causes explain.
    `batch_error` is the variance, over one row's, of an offset that they share.
    """
    old, counts = families.conditions, np.bincount(conditions.of_row)
    means = centre_within(rows := rows.copy(), conditions)
    centre_within(hidden := hidden.copy(), conditions)
    new = condition_means(conditions, means, 1 / counts + batch_error)
    place = _places(old, new)

    # The gap between the old and the new mean of one condition is one more row within it.
    again = np.flatnonzero(place < len(old.labels))
    errors = new.errors[again] + old.errors[place[again]]
    gaps = (means[again] - old.means[place[again]]) / np.sqrt(errors)[:, None]
    degrees = counts - 1.0
    degrees[again] += 1
    scatter = scatter_of(
        np.vstack([rows - hidden, gaps]),
        conditions.targets[np.concatenate([conditions.of_row, again])],
        float(degrees.sum()),
        degrees @ conditions.targets,
        1,
    )
    others, own = scatter.by_family(families.dags)
    merged, moved = _merged(old, new, place)
    updated = families._replace(
        others=families.others._replace(
            scatters=families.others.scatters + others.scatters,
            n_rows=families.others.n_rows + others.n_rows - 1,
        ),
        own_scatters=families.own_scatters + own,
        own_degrees=families.own_degrees + scatter.own_degrees,
        conditions=merged,
    )
    return updated, moved


def _places(old: ConditionMeans, new: ConditionMeans) -> Ints:
    """Return where each new condition stands among all, with those not seen before at the end."""
    place_of = {label: c for c, label in enumerate(old.labels)}
    place = np.array([place_of.setdefault(label, len(place_of)) for label in new.labels])
    for c in np.flatnonzero(place < len(old.labels)):
        if (new.targets[c] != old.targets[place[c]]).any():
            raise ValueError(
                f"the condition {new.labels[c]!r} has two different targets, {old.genes[place[c]]!r} before "
                f"and {new.genes[c]!r} now: give each guide, drug or dose a label of its own"
            )
    return place


def _merged(old: ConditionMeans, new: ConditionMeans, place: Ints) -> tuple[ConditionMeans, Floats]:
    fresh = np.flatnonzero(place >= len(old.labels))
    extended: list[Floats] = [
        np.concatenate([each, np.zeros((len(fresh), *each.shape[1:]))])
        for each in (old.counts * 1.0, 1 / old.errors, old.means / old.errors[:, None])
    ]
    for total, added in zip(
        extended, (new.counts, 1 / new.errors, new.means / new.errors[:, None]), strict=True
    ):
        total[place] += np.asarray(added, float)
    counts, precisions, sums = extended
    is_control = np.concatenate([old.is_control, new.is_control[fresh]])
    # New controls refine the untreated means.
    controls = is_control[place]
    baseline_rows = old.baseline_rows + float((1 / new.errors[controls]).sum())
    moved = 1 / new.errors[controls] @ new.means[controls] / baseline_rows
    merged = ConditionMeans(
        old.labels + tuple(new.labels[c] for c in fresh),
        old.genes + tuple(new.genes[c] for c in fresh),
        np.vstack([old.targets, new.targets[fresh]]),
        is_control,
        counts.astype(np.int64),
        sums / precisions[:, None] - moved,
        1 / precisions,
        baseline_rows,
    )
    return merged, moved
