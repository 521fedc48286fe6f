"""What a caller asks of a table, and the columns that describe its rows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import one_of, whole_number
from ..._base.names import Name, plain_name
from ..labels.conditions import storable
from ..labels.vocabulary import folded
from .pairing import require_same_rows
from .table import Annotations, find_columns, frame_columns, frame_header, name_list, names_a_column

KINDS = ("hard", "soft", "auto")


class Options(NamedTuple):
    targets: Any = None
    columns: Any = None
    controls: Any = None
    unknown_targets: str = "raise"
    conditions: Any = None
    covariates: Any = None
    interventions: str | None = None
    counts: Any = None
    max_variables: int | None = None

    def checked(self) -> Options:
        one_of(self.unknown_targets, "unknown_targets", ("raise", "drop", "keep"))
        if self.interventions is not None:
            one_of(self.interventions, "interventions", KINDS)
        if self.max_variables is not None:
            whole_number(self.max_variables, "max_variables", 1)
        counts, covariates = self.counts, self.covariates
        if isinstance(counts, bool | np.bool_):
            counts = True if counts else None
        if isinstance(covariates, list | tuple) and not covariates:
            covariates = None
        columns = None if self.columns is None else name_list(self.columns, "columns")
        return self._replace(columns=columns, counts=counts, covariates=covariates)

    def describes_a_screen(self) -> bool:
        stated = (self.conditions, self.covariates, self.counts, self.max_variables)
        return self.unknown_targets == "keep" or any(option is not None for option in stated)

    def header_names(self) -> list[Name]:
        """Return names that the header must hold, by which it can be found."""
        named = [each for each in (self.targets, self.conditions, self.counts) if _is_name(each)]
        return named or list(self.columns or ())


class Slot(NamedTuple):
    """Which of an AnnData's matrices to read, and which column of its `var` names the genes."""

    layer: str | None = None
    raw: bool = False
    gene_names: str | None = None


class Format(NamedTuple):
    """How a text file or a workbook is written."""

    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    transpose: bool = False


def _is_name(option: Any) -> bool:
    return option is not True and names_a_column(option)


class Sources(NamedTuple):
    """For each annotation, its place in the header, or else the entries that the caller gave."""

    targets: Any
    conditions: Any
    sizes: Any
    covariates: dict[Name, Any]

    def places(self) -> list[int]:
        every = (self.targets, self.conditions, self.sizes, *self.covariates.values())
        return list(dict.fromkeys(source for source in every if isinstance(source, int)))

    def variables(self, header: Sequence[Name], columns: Sequence[Name] | None) -> list[int]:
        """Return the places of the variables: those asked for, or all, less the annotations."""
        asked = range(len(header)) if columns is None else find_columns(columns, header, "columns")
        taken = self.places()
        return [place for place in asked if place not in taken]

    def read(self, column_at: Callable[[int], Any], row_names: Callable[[], Any] | None) -> Annotations:
        def entries(source: Any, argument: str) -> Any:
            if isinstance(source, int):
                return column_at(source)
            if row_names is not None and hasattr(source, "iloc"):
                require_same_rows(row_names(), source, argument)
            return source

        return Annotations(
            entries(self.targets, "targets"),
            entries(self.conditions, "conditions"),
            entries(self.sizes, "counts"),
            {name: entries(source, "covariates") for name, source in self.covariates.items()},
        )


def find_sources(options: Options, header: Sequence[Name], n_rows: int | None = None) -> Sources:
    def source(option: Any, argument: str) -> Any:
        return find_columns(option, header, argument)[0] if names_a_column(option) else option

    return Sources(
        source(options.targets, "targets"),
        source(options.conditions, "conditions"),
        None if options.counts is True else source(options.counts, "counts"),
        {} if options.covariates is None else _covariate_sources(options.covariates, header, n_rows),
    )


def _covariate_sources(given: Any, header: Sequence[Name], n_rows: int | None) -> dict[Name, Any]:
    if (own := frame_header(given)) is not None:
        if len(set(map(storable, own))) < len(own):
            raise ValueError("covariates has two columns of the same name: rename or remove one")
        return dict(zip(map(storable, own), map(_entries, frame_columns(given, own)), strict=True))
    if _lists_names(given, header, n_rows):
        return {storable(header[place]): place for place in find_columns(given, header, "covariates")}
    if getattr(given, "ndim", None) == 1 or hasattr(given, "to_list"):
        name = getattr(given, "name", None)
        return {"covariate 1" if name in (None, "") else storable(name): given}
    array = given.toarray() if hasattr(given, "toarray") else given
    array = np.asarray(array, None if hasattr(array, "dtype") else object)
    if array.ndim not in (1, 2):
        raise ValueError(f"covariates must have a row for each sample, not shape {array.shape}")
    return {f"covariate {j + 1}": column for j, column in enumerate(np.atleast_2d(array.T))}


def _entries(column: Any) -> Any:
    if isinstance(column, str | Mapping) or not isinstance(column, Iterable):
        raise TypeError(f"covariates must hold one entry a row, not {column!r:.60}")
    return column


def _lists_names(given: Any, header: Sequence[Name], n_rows: int | None) -> bool:
    """Tell the names of columns from one covariate's entries, which repeat or are as many as the rows."""
    if names_a_column(given) or isinstance(given, set | frozenset):
        return True
    if getattr(given, "ndim", 1) != 1 or not hasattr(given, "__len__"):
        return not hasattr(given, "shape")
    entries = list(map(plain_name, given))
    if not all(isinstance(entry, str | int) for entry in entries):
        return False
    known = set(map(folded, header))
    if all(folded(entry) in known for entry in entries):
        return len(entries) != n_rows or len(set(entries)) == len(entries)
    is_distinct_text = len(set(entries)) == len(entries) and all(isinstance(each, str) for each in entries)
    return is_distinct_text and len(entries) != n_rows
