"""An AnnData object or an .h5ad file as a table. Only the chosen genes are ever made dense."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.checks import Floats, real_array
from .._base.names import Name, Names, listing, plain_name
from .labels import folded
from .pairing import require_same_rows
from .table import Table, find_columns, name_list, names_a_column, require_distinct, require_room

_BLOCK_ENTRIES = 2**22


def is_anndata(source: Any) -> bool:
    return hasattr(type(source), "obs") and hasattr(type(source), "var_names")


def anndata_table(adata: Any, targets: Any, columns: Any, layer: str | None) -> Table:
    if not is_anndata(adata):
        remedy = "call its to_adata() first" if hasattr(adata, "to_adata") else "for a file, use read_table"
        raise TypeError(f"adata must be an AnnData, not {type(adata).__name__}: {remedy}")

    def read(chosen: list[int]) -> Floats:
        source, places = adata, chosen
        if adata.is_view and not adata.isbacked:  # a view's matrix is a copy, so it is narrowed first
            source, places = adata[:, chosen], list(range(len(chosen)))
        return _dense(_matrix(source.X if layer is None else None, source.layers, layer), places)

    return _table(adata.obs, adata.var, targets, columns, read)


def h5ad_table(path: str, targets: Any, columns: Any, layer: str | None) -> Table:
    """Read just what is asked for: anndata's own backed mode would load every layer whole."""
    try:
        import h5py
        from anndata.io import read_elem, sparse_dataset
    except ImportError:
        raise ImportError(
            "reading .h5ad needs anndata 0.11 or later: pip install 'abcd_fast[anndata]'"
        ) from None

    def read(chosen: list[int]) -> Floats:
        stored = _matrix(file.get("X"), file.get("layers", {}), layer)
        return _dense(sparse_dataset(stored) if isinstance(stored, h5py.Group) else stored, chosen)

    try:
        with h5py.File(path, "r") as file:
            if not all(name in file and "_index" in file[name].attrs for name in ("obs", "var")):
                raise ValueError(
                    "the HDF5 file is not an .h5ad file, or is a very old one: "
                    "open it with anndata or scanpy, and call Dataset.from_anndata"
                )
            return _table(read_elem(file["obs"]), read_elem(file["var"]), targets, columns, read)
    except (OSError, KeyError) as error:
        raise ValueError(f"the .h5ad file is damaged, cut short or open for writing ({error})") from None


def _table(obs: Any, var: Any, targets: Any, columns: Any, read: Callable[[list[int]], Floats]) -> Table:
    columns = None if columns is None else name_list(columns, "columns")
    genes = _gene_names(var, columns or [])
    chosen = list(range(len(genes))) if columns is None else find_columns(columns, genes, "columns")
    require_distinct(genes, chosen, "among the genes")
    if names_a_column(targets):
        targets = obs.iloc[:, find_columns(targets, list(obs.columns), "targets")[0]]
    else:
        require_same_rows(obs.index, targets, "targets")
    unread = (
        (f"column {name!r} of obs", column.unique(), f"pass targets={name!r}")
        for name, column in obs.items()
        if column.dtype.kind == "O"
    )
    require_room(len(obs), len(chosen))
    return Table(read(chosen), tuple(genes[place] for place in chosen), targets, genes, unread=unread)


def _gene_names(var: Any, wanted: list[Name]) -> Names:
    """Many screens index their genes by Ensembl id, and keep the symbols in a column of `var`."""
    keys = set(map(folded, wanted))
    genes = var.index
    if keys and not keys <= set(map(folded, genes)):
        choices = [genes, *(column for _, column in var.items() if column.dtype.kind == "O")]
        genes = max(choices, key=lambda names: len(keys.intersection(map(folded, names))))
    return tuple(map(plain_name, genes))


def _matrix(main: Any, layers: Any, layer: str | None) -> Any:
    names = [name for name in layers if name is not None]
    if layer is None and main is not None:
        return main
    if layer in names:
        return layers[layer]
    fault = "there is no X" if layer is None else f"there is no layer {layer!r}"
    raise ValueError(f"{fault}: the choices for layer= are {listing(names) or 'none'}")


def _dense(matrix: Any, chosen: list[int]) -> Floats:
    """Read a block at a time, along the axis on which the matrix is stored."""
    n_rows, n_genes = matrix.shape
    values = np.empty((n_rows, len(chosen)))
    layout = getattr(matrix, "format", None)
    if layout == "csc":
        for column, place in enumerate(chosen):
            values[:, [column]] = real_array(matrix[:, place : place + 1], "the matrix")
        return values
    if layout not in (None, "csr"):
        matrix = matrix.tocsr()
    step = max(_BLOCK_ENTRIES // max(n_genes, 1), 1)
    for start in range(0, n_rows, step):
        stop = min(start + step, n_rows)
        values[start:stop] = real_array(matrix[start:stop][:, chosen], "the matrix")
    return values
