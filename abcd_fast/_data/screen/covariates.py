"""Covariates: columns that may act on every variable, and are never set."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import Bools, Floats, Ints
from ..._base.memory import require_memory
from ..._base.names import Name, Names, listing
from ..labels.conditions import Conditions, coded, storable
from ..labels.vocabulary import MISSING_WORDS, folded, is_missing
from ..tables.titles import GROUP_TITLE

_FAILED_CELL = r"#n/a|#[a-z/0]+[!?]"  # in a spreadsheet
_MOST_NUMBERED_LEVELS = 20
_LEAST_ROWS_TO_JUDGE = 10


class Covariates(NamedTuple):
    names: Names  # (q,): a number's name, or (name, level)
    matrix: Floats  # (n, q)


class Covariate(NamedTuple):
    """Numbers, or else the places of levels. NaN marks a simulated row, which stands at the average."""

    values: Floats
    levels: Names | None = None

    def take(self, rows: Ints | Bools | slice) -> Covariate:
        values = self.values[rows]
        if self.levels is None:
            return Covariate(values)
        used = np.unique(values[~np.isnan(values)])
        places = np.where(np.isnan(values), np.nan, np.searchsorted(used, values))
        return Covariate(places, tuple(self.levels[int(place)] for place in used))

    def entries(self) -> Any:
        if self.levels is None:
            return self.values
        return np.array([*self.levels, None], object)[np.nan_to_num(self.values, nan=-1).astype(np.intp)]

    def numbers(self, name: Name) -> Floats:
        if words := [level for level in self.levels or () if isinstance(level, str)]:
            raise ValueError(f"the covariate {name!r} held numbers before, but now holds {listing(words, 3)}")
        return np.asarray(self.entries(), float)

    def as_category(self) -> Covariate:
        if self.levels is not None:
            return self
        distinct = np.unique(self.values[~np.isnan(self.values)])
        places = np.where(np.isnan(self.values), np.nan, np.searchsorted(distinct, self.values))
        return Covariate(places, tuple(map(storable, distinct)))

    def indicator(self, level: Name) -> Floats:
        values, levels = self.as_category()
        place = levels.index(level) if levels and level in levels else -1
        return np.where(np.isnan(values), np.nan, values == place)


def read_covariate(name: Name, column: Any, rows: Ints) -> Covariate:
    """Read these rows of a column: text is a category, and so are a few whole numbers."""
    is_category = str(getattr(column, "dtype", "")).lower().startswith(("categor", "enum"))
    entries = np.asarray(column, object if isinstance(column, list) else None)[rows]
    if entries.dtype.kind not in "iuf":
        cells = entries.astype(str) if entries.dtype.kind == "M" else entries
        distinct, codes = coded(cells.tolist())
        levels = [_level(cell) for cell in distinct]
        words = [level for level in levels if isinstance(level, str)]
        if None in levels:
            _refuse_missing(name, rows[codes == levels.index(None)][0])
        if words and not is_category and 2 * sum(type(level) is float for level in levels) > len(levels):
            raise ValueError(
                f"the covariate {name!r} holds numbers, but also {listing(words, 3)}: correct it"
            )
        if words:
            ordered = sorted(set(map(storable, levels)), key=lambda level: (isinstance(level, str), level))
            place_of = {level: place for place, level in enumerate(ordered)}
            places = np.array([place_of[storable(level)] for level in levels], float)
            return Covariate(places[codes], tuple(ordered))
        entries = np.array(levels, float)[codes]
    numbers = Covariate(entries.astype(float))
    if not np.isfinite(numbers.values).all():
        _refuse_missing(name, rows[np.isfinite(numbers.values).argmin()])
    if not is_category and (numbers.values == numbers.values.round()).all():
        few = len(np.unique(numbers.values)) <= min(_MOST_NUMBERED_LEVELS, max(len(rows) / 2, 2))
        is_category = few or bool(re.fullmatch(GROUP_TITLE, folded(name)))
    return numbers.as_category() if is_category else numbers


def _level(cell: Any) -> str | int | float | None:
    """Spell a cell in one way, whether it came from a file or from a frame."""
    if is_missing(cell) or folded(cell) in MISSING_WORDS or re.fullmatch(_FAILED_CELL, folded(cell)):
        return None
    if isinstance(text := storable(cell), int) or folded(text) in ("true", "false"):
        return text if isinstance(text, int) else text.capitalize()
    if not re.fullmatch(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]\d+)?|inf)", text):
        return text
    return int(float(text)) if float(text).is_integer() else float(text)


def _refuse_missing(name: Name, row: int) -> None:
    raise ValueError(
        f"the covariate {name!r} has a missing or infinite value in row {row}: "
        "fill in or remove such rows, or leave the covariate out"
    )


def column_names(covariates: Mapping[Name, Covariate]) -> Names:
    return tuple(
        column
        for name, (_, levels) in covariates.items()
        for column in ([name] if levels is None else [(name, level) for level in levels[1:]])
    )


def coded_columns(covariates: Mapping[Name, Covariate], names: Names, n_rows: int) -> Floats:
    require_memory(8.0 * n_rows * len(names), "the covariates", "leave out any with a level for each row")
    matrix = np.empty((n_rows, len(names)))
    for place, name in enumerate(names):
        if name in covariates:
            column = covariates[name].numbers(name)
        elif isinstance(name, tuple) and name[0] in covariates:
            column = covariates[name[0]].indicator(name[1])
        else:
            missing = name[0] if isinstance(name, tuple) else name
            raise ValueError(f"the new rows lack the covariate {missing!r}: read them with the same options")
        is_stated = ~np.isnan(column)
        matrix[:, place] = np.where(is_stated, column, column[is_stated].mean() if is_stated.any() else 0)
    return matrix


def joined_covariate(name: Name, first: Covariate, second: Covariate) -> Covariate:
    """A small batch may show only a few whole values of what is a number."""
    has_words = any(isinstance(level, str) for each in (first, second) for level in each.levels or ())
    if (first.levels is None or second.levels is None) and not has_words:
        return Covariate(np.concatenate([first.numbers(name), second.numbers(name)]))
    if first.levels is None or second.levels is None:
        raise ValueError(f"the covariate {name!r} holds numbers in one Dataset and text in the other")
    levels, places = coded(first.levels + second.levels)
    moved = np.append(places[len(first.levels) :], np.nan)[np.nan_to_num(second.values, nan=-1).astype(int)]
    return Covariate(np.concatenate([first.values, moved]), levels)


def require_no_copy(
    covariates: Mapping[Name, Covariate], values: Floats, names: Sequence[Name], conditions: Conditions
) -> None:
    """Refuse a covariate that would take all of a condition's effect, or all of a variable."""
    groups = pooled_controls(conditions)
    for name, covariate in covariates.items():
        rows = np.flatnonzero(~np.isnan(covariate.values))
        own = covariate.values[rows]
        if len(rows) < _LEAST_ROWS_TO_JUDGE or own.min() == own.max():
            continue
        has_replicates = len(rows) >= 2 * len(np.unique(groups[rows]))
        if has_replicates and conditions.is_control.any() and _is_function_of(own, groups[rows]):
            raise ValueError(
                f"the covariate {name!r} copies the conditions: it never varies within one, so its effect "
                "cannot be told from theirs. Leave it out of covariates=, or pass it as conditions="
            )
        if covariate.levels is not None and len(covariate.levels) > max(len(rows) / 2, _MOST_NUMBERED_LEVELS):
            raise ValueError(
                f"the covariate {name!r} has {len(covariate.levels):,} levels in {len(rows):,} rows, "
                "so it names rows and not groups: leave it out of covariates="
            )
        copied = _copied_column(np.asarray(own), values if len(rows) == len(values) else values[rows])
        if copied is not None:
            raise ValueError(
                f"the covariate {name!r} copies the variable {names[copied]!r}, and would leave nothing of "
                "it: leave out one of the two"
            )


def pooled_controls(conditions: Conditions) -> Ints:
    """Number each row's condition from 1, with 0 for all controls."""
    return np.where(conditions.is_control[conditions.of_row], 0, conditions.of_row + 1)


def _is_function_of(entries: Floats, groups: Ints) -> bool:
    one_each = np.empty(groups.max() + 1)
    one_each[groups] = entries
    return bool((one_each[groups] == entries).all())


def _copied_column(entries: Floats, values: Floats) -> int | None:
    """Find a column that is a linear function of the entries, to within rounding in a file."""
    centred = entries - entries.mean()
    centred /= np.abs(centred).max()
    with np.errstate(all="ignore"):
        spread = values.var(axis=0) * len(values) * (centred @ centred)
        shares = (centred @ values - centred.sum() * values.mean(axis=0)) ** 2 / spread
    is_copy = (shares > 1 - 1e-6) & (values.min(axis=0) < values.max(axis=0))
    return int(is_copy.argmax()) if is_copy.any() else None
