"""A file as a Dataset."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._base.names import Name
from .dataset import Dataset, labelled
from .table import Table, find_columns, names_a_column, require_distinct


def read_table(
    path: str | os.PathLike[str],
    *,
    targets: Any = None,
    columns: Iterable[Name] | None = None,
    controls: Any = None,
    unknown_targets: str = "raise",
) -> Dataset:
    """Read a CSV or TSV file with a header."""
    import csv

    with open(path, newline="", encoding="utf-8-sig") as file:
        separator = "\t" if "\t" in file.readline() else ","
        file.seek(0)
        header, *rows = filter(None, csv.reader(file, delimiter=separator))
    places = list(range(len(header)))
    if names_a_column(targets):
        (place,) = find_columns(targets, header, "targets")
        places.remove(place)
        targets = [row[place] for row in rows]
    chosen = places if columns is None else find_columns(columns, header, "columns")
    require_distinct(header, chosen, "in the header")
    values = np.array([[float(row[place]) for place in chosen] for row in rows]).reshape(-1, len(chosen))
    table = Table(values, tuple(header[j] for j in chosen), targets, tuple(header[j] for j in places))
    return labelled(table, controls, unknown_targets)
