"""How many samples a strategy saves."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.checks import Floats, one_of
from .._base.names import listing

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_KEYS = ("strategy", "world", "replicate", "batch")
_RESAMPLES = 1000


def samples_saved(
    table: Mapping[str, ArrayLike], baseline: str = "random", *, measure: str = "distance"
) -> dict[str, Any]:
    """Tell how soon each strategy got as far as a baseline did with all of its batches.

    Parameters
    ----------
    table : dict or data frame
        From `compare_strategies`. Several small batches give a finer answer than one large one.
    baseline : str
        The name of one of its strategies.
    measure : str
        The column to go by, such as "distance", "entropy" or, for effects, "error".

    Returns
    -------
    dict from str to array, with a row for each other strategy
        ``samples``: what the baseline used. ``needed``: where the strategy's mean over the runs last crosses
        the baseline's final mean, by straight lines between batches; infinite if it ends behind. ``saved``:
        the difference, with ``low`` and ``high`` as a 90% interval from resampling the runs, or NaN from one.
    """
    one_of(measure, "measure", ("distance", "entropy", "truth_probability", "error", "expected_error"))
    try:
        columns = {name: np.asarray(table[name]) for name in (*_KEYS, "samples", measure)}
    except (KeyError, TypeError, IndexError):
        raise TypeError(f"table must come from compare_strategies, with a column {measure!r}") from None
    strategies = list(dict.fromkeys(columns["strategy"].tolist()))
    if baseline not in strategies:
        raise ValueError(f"baseline must be one of the table's {listing(strategies)}, not {baseline!r}")
    if np.isnan(columns[measure]).any():
        raise ValueError(f'{measure} needs a judge: run again with truth, such as truth="held_out"')
    shape = (len(strategies), -1, len(np.unique(columns["batch"])))
    place = np.array([strategies.index(name) for name in columns["strategy"].tolist()])
    order = np.lexsort([*(columns[name] for name in _KEYS[:0:-1]), place])
    keys = np.column_stack([columns[name] for name in _KEYS[1:]])
    if len(order) != len(strategies) * len(np.unique(keys, axis=0)) or len(order) % (shape[0] * shape[2]):
        raise ValueError("table must hold every batch of the same runs for each strategy")
    errors = columns[measure][order].reshape(shape) * (-1 if measure == "truth_probability" else 1)
    samples = columns["samples"][order].reshape(shape).mean(axis=1)

    base, n_runs = strategies.index(baseline), errors.shape[1]
    others = [s for s in range(len(strategies)) if s != base]
    # A fixed seed, so that one table has one summary.
    shares = np.random.default_rng(0).multinomial(n_runs, np.full(n_runs, 1 / n_runs), _RESAMPLES) / n_runs
    means = np.vstack([np.full(n_runs, 1 / n_runs), shares]) @ errors
    needed = np.reshape(
        [_needed(samples[s], means[s], means[base, :, -1]) for s in others], (-1, len(shares) + 1)
    )
    saved = samples[base, -1] - needed
    low, high = np.sort(saved[:, 1:])[:, [_RESAMPLES // 20, -_RESAMPLES // 20]].T * (
        1 if n_runs > 1 else np.nan
    )
    return {
        "strategy": np.array(strategies)[others],
        "samples": np.full(len(others), samples[base, -1]),
        "needed": needed[:, 0],
        "saved": saved[:, 0],
        "low": low,
        "high": high,
    }


def _needed(samples: Floats, curves: Floats, goals: Floats) -> Floats:
    """Return, for each curve of errors, the samples from which it stays at its goal or below."""
    gaps = curves - goals[:, None]
    needed = np.where(gaps[:, -1] > 0, np.inf, samples[0])
    for b in range(len(samples) - 1):
        crosses = (gaps[:, b] > 0) & (gaps[:, b + 1 :] <= 0).all(axis=1)
        share = gaps[crosses, b] / (gaps[crosses, b] - gaps[crosses, b + 1])
        needed[crosses] = samples[b] + share * (samples[b + 1] - samples[b])
    return needed
