"""Each source of data, as the parts of a Dataset. Imported on first use, to keep `import abcd_fast` quick."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

from .._base.names import Name
from .assembly import assembled
from .parts import Parts
from .tables.annotated import anndata_table, is_anndata, stored_table
from .tables.arrays import mask_of, table_of
from .tables.options import Format, Options, Slot

_HDF5 = b"\x89HDF\r\n\x1a\n"


def parts_from_values(values: Any, intervened: Any, names: Iterable[Name] | None, options: Options) -> Parts:
    if options.targets is not None and intervened is not None:
        raise ValueError("give either targets or intervened, not both")
    if not is_anndata(values):
        table = table_of(values, options, names)
    elif names is None:
        table = anndata_table(values, options, Slot())
    else:
        raise ValueError("an AnnData has its own names: to choose genes, use Dataset.from_anndata")
    return assembled(table, options, None if intervened is None else mask_of(intervened, values, table))


def parts_from_anndata(adata: Any, options: Options, slot: Slot) -> Parts:
    return assembled(anndata_table(adata, options, slot), options)


def parts_from_file(path: str, options: Options, form: Format, slot: Slot) -> Parts:
    is_zarr = _is_zarr(path)
    if is_zarr or _is_hdf5(path):
        _refuse("an AnnData file", form._asdict())
        with stored_table(path, is_zarr, options, slot) as table:
            return assembled(table, options)
    _refuse("a table", slot._asdict())
    from .files.content import content_table
    from .files.decoding import file_content

    return assembled(content_table(file_content(path), options, form), options)


def _is_zarr(path: str) -> bool:
    marks = (os.path.join(path, name) for name in (".zgroup", "zarr.json"))
    return any(map(os.path.isfile, marks)) or (path.lower().endswith(".zarr.zip") and os.path.isfile(path))


def _is_hdf5(path: str) -> bool:
    if not os.path.isfile(path):  # a pipe can be read only once
        return False
    with open(path, "rb") as file:
        return file.read(len(_HDF5)) == _HDF5


def _refuse(kind: str, options: dict[str, object]) -> None:
    for name, value in options.items():
        if value not in (None, False):
            raise ValueError(f"{name}={value!r} does not apply to {kind}")
