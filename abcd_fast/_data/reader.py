"""A file as a Dataset."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

from .._base.checks import one_of
from .._base.names import Name
from .dataset import Dataset, dataset_from
from .tables.options import Format, Options, Slot


def read_table(
    path: str | os.PathLike[str],
    *,
    targets: Any = None,
    columns: Iterable[Name] | str | None = None,
    controls: Any = None,
    unknown_targets: str = "raise",
    conditions: Any = None,
    covariates: Any = None,
    interventions: str | None = None,
    counts: Any = None,
    max_variables: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    transpose: bool = False,
    layer: str | None = None,
    raw: bool = False,
    gene_names: str | None = None,
) -> Dataset:
    """Read a CSV, TSV, xlsx or .h5ad file, or a .zarr store, with a row for each sample.

    The format, compression, encoding, separator and decimal mark are told from the content. A title above
    the header, empty rows and a first column of row names are passed over.

    Parameters
    ----------
    path : str or path
    targets : str, or sequence with one entry a row, optional
        The column of labels that say what was set (of ``obs``, in an .h5ad file), or the labels themselves.
        By default every row is an observation.
    columns : sequence of str, optional
        The variables to read, in this order. By default every column but that of the labels. A row that
        sets a column left out has an unknown target.
    controls, unknown_targets, conditions, covariates, interventions, counts, max_variables
        As in `Dataset`. Columns that they name are not variables.
    decimal : {".", ","}, optional
        The decimal mark, where the file leaves it in doubt. The other mark may then part thousands.
    encoding : str, optional
        The code page of a file that is not Unicode. By default Windows-1252.
    sheet : str, optional
        The sheet of a workbook that has several tables.
    transpose : bool
        The text or sheet has a row for each variable and a column for each sample. Options then name rows.
    layer, raw, gene_names
        For an .h5ad file or a .zarr store, as in `Dataset.from_anndata`.

    Returns
    -------
    Dataset
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {type(path).__name__}: for data, use Dataset")
    if decimal is not None:
        one_of(decimal, "decimal", (".", ","))
    screen = conditions, covariates, interventions, counts, max_variables
    options = Options(targets, columns, controls, unknown_targets, *screen).checked()
    from .sources import parts_from_file

    form, slot = Format(decimal, encoding, sheet, transpose), Slot(layer, raw, gene_names)
    return dataset_from(parts_from_file(os.path.expanduser(path), options, form, slot))
