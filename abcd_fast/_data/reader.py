"""A file as a Dataset."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

from .._base.checks import one_of
from .._base.memory import require_memory
from .._base.names import Name, listing
from .._base.warning import warn
from .annotated import h5ad_table
from .assembly import assembled
from .dataset import Dataset, dataset_from
from .options import Options
from .table import Table

_HDF5, _ZIP = b"\x89HDF\r\n\x1a\n", b"PK\x03\x04"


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
    layer: str | None = None,
) -> Dataset:
    """Read a CSV, TSV, xlsx or .h5ad file, with a row for each sample.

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
    layer : str, optional
        The layer of an .h5ad file to read in place of ``X``.

    Returns
    -------
    Dataset
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {type(path).__name__}: for data, use Dataset")
    if decimal is not None:
        one_of(decimal, "decimal", (".", ","))
    options = Options(
        targets,
        columns,
        controls,
        unknown_targets,
        conditions,
        covariates,
        interventions,
        counts,
        max_variables,
    ).checked()
    path = os.path.expanduser(path)
    if _is_hdf5(path):
        _refuse("an .h5ad file", decimal=decimal, encoding=encoding, sheet=sheet)
        with h5ad_table(path, options, layer) as table:
            return dataset_from(assembled(table, options))
    _refuse("a table", layer=layer)
    require_memory(os.path.getsize(path), "the file", "keep fewer rows or columns in it")
    with open(path, "rb") as file:
        table = content_table(file.read(), options, decimal, encoding, sheet)
    return dataset_from(assembled(table, options))


def _is_hdf5(path: str) -> bool:
    if not os.path.isfile(path):  # a pipe can be read only once
        return False
    with open(path, "rb") as file:
        return file.read(len(_HDF5)) == _HDF5


def content_table(
    content: bytes, options: Options, decimal: str | None, encoding: str | None, sheet: str | None
) -> Table:
    # Imported here, so that `import abcd_fast` does not pay for the reader.
    from .decoding import as_utf8, unpacked
    from .delimited import delimited_table
    from .layout import find_layout
    from .workbook import sheet_text

    wanted = options.header_names()
    content = unpacked(content)
    if content.startswith(_ZIP):
        layout, guessed = find_layout(sheet_text(content, sheet, wanted, decimal), wanted, "\t"), False
    else:
        _refuse("a text file", sheet=sheet)
        text, guessed = as_utf8(content, encoding)
        layout = find_layout(text, wanted)
    if guessed and (foreign := [name for name in layout.header if not str(name).isascii()]):
        warn(
            f"the file is not UTF-8, and was read as Windows-1252: if the names {listing(foreign, 4)} "
            "look wrong, give its code page, such as encoding='cp1251' or encoding='gbk'"
        )
    return delimited_table(layout, options, decimal)


def _refuse(kind: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise ValueError(f"{name}={value!r} does not apply to {kind}")
