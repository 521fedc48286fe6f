"""An AnnData object or an .h5ad file as a table. Only the chosen genes are ever made dense."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._base.names import Name, Names, listing, plain_name
from .labels import folded
from .matrix import Part
from .options import Options, find_sources
from .table import Table, find_columns, require_distinct


def is_anndata(source: Any) -> bool:
    return hasattr(type(source), "obs") and hasattr(type(source), "var_names")


def anndata_table(adata: Any, options: Options, layer: str | None) -> Table:
    if not is_anndata(adata):
        remedy = "call its to_adata() first" if hasattr(adata, "to_adata") else "for a file, use read_table"
        raise TypeError(f"adata must be an AnnData, not {type(adata).__name__}: {remedy}")

    if adata.is_view:  # a view's own matrix is a copy, and a backed one may not be readable
        whole = adata._adata_ref
        stored = _matrix(whole.X if layer is None else None, whole.layers, layer)
        return _table(adata.obs, adata.var, Part(stored, adata._oidx, adata._vidx), options)
    return _table(
        adata.obs, adata.var, _matrix(adata.X if layer is None else None, adata.layers, layer), options
    )


@contextmanager
def h5ad_table(path: str, options: Options, layer: str | None) -> Iterator[Table]:
    """Read just what is asked for: anndata's own backed mode would load every layer whole."""
    try:
        import h5py
        from anndata.io import read_elem, sparse_dataset
    except ImportError:
        raise ImportError(
            "reading .h5ad needs anndata 0.11 or later: pip install 'abcd_fast[anndata]'"
        ) from None

    try:
        with h5py.File(path, "r") as file:
            if not all(name in file and "_index" in file[name].attrs for name in ("obs", "var")):
                raise ValueError(
                    "the HDF5 file is not an .h5ad file, or is a very old one: "
                    "open it with anndata or scanpy, and call Dataset.from_anndata"
                )
            stored = _matrix(file.get("X"), file.get("layers", {}), layer)
            matrix = sparse_dataset(stored) if isinstance(stored, h5py.Group) else stored
            yield _table(read_elem(file["obs"]), read_elem(file["var"]), matrix, options)
    except (OSError, KeyError) as error:
        raise ValueError(f"the .h5ad file is damaged, cut short or open for writing ({error})") from None


def _table(obs: Any, var: Any, matrix: Any, options: Options) -> Table:
    genes = _gene_names(var, options.columns or [])
    chosen = range(len(genes)) if options.columns is None else find_columns(options.columns, genes, "columns")
    require_distinct(genes, chosen, "among the genes")
    sources = find_sources(options, list(obs.columns), len(obs))
    annotations = sources.read(lambda place: obs.iloc[:, place], lambda: obs.index)
    unread = (
        (f"column {name!r} of obs", column.unique(), f"pass targets={name!r}")
        for name, column in obs.items()
        if column.dtype.kind == "O"
    )
    return Table(matrix, genes, annotations, chosen, unread=unread)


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
