"""An AnnData object, an .h5ad file or a .zarr store as a table. Only the chosen genes are made dense."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Iterator
from typing import Any

from ..._base.names import Name, Names, listing, plain_name
from ..labels.guides import likely_gene
from ..labels.vocabulary import folded, label_list
from .matrix import Part, naming_missing_filters
from .options import Options, Slot, find_sources
from .table import N_ROW_NAMES, Table, batch_columns, find_columns, holds_text, require_distinct


def is_anndata(source: Any) -> bool:
    return hasattr(type(source), "obs") and hasattr(type(source), "var_names")


def anndata_table(adata: Any, options: Options, slot: Slot) -> Table:
    if not is_anndata(adata):
        remedy = "call its to_adata() first" if hasattr(adata, "to_adata") else "for a file, use read_table"
        raise TypeError(f"adata must be an AnnData, not {type(adata).__name__}: {remedy}")
    # A view copies its whole matrix when asked for it, and fails to if that is on disk; so ask its source.
    whole = adata._adata_ref if adata.is_view else adata
    raw = whole.raw
    matrix = _matrix(slot, lambda: whole.X, whole.layers, None if raw is None else lambda: raw.X)
    if adata.is_view:
        matrix = Part(matrix, adata._oidx, slice(None) if slot.raw else adata._vidx)
    var, other_var = (
        (raw.var, None) if slot.raw else (adata.var, None if raw is None else lambda: _loaded(raw.var))
    )
    return _table(_loaded(adata.obs), _loaded(var), matrix, options, slot, other_var)


def _matrix(slot: Slot, main: Callable[[], Any], layers: Any, raw: Callable[[], Any] | None) -> Any:
    names = [name for name in layers if name is not None]
    if slot.raw and slot.layer is not None:
        raise ValueError("give either layer= or raw=True, not both: .raw has no layers")
    if slot.raw and raw is not None:
        return raw()
    if slot.layer in names:
        return layers[slot.layer]
    if slot.layer is None and not slot.raw and (matrix := main()) is not None:
        return matrix
    missing = ".raw" if slot.raw else "X" if slot.layer is None else f"layer {slot.layer!r}"
    raise ValueError(
        f"there is no {missing}: the choices for layer= are {listing(names) or 'none'}"
        + ", and raw=True reads .raw" * (raw is not None)
    )


def _loaded(frame: Any) -> Any:
    """`read_lazy` leaves the frames on disk too."""
    return frame.to_memory() if hasattr(type(frame), "to_memory") else frame


@contextlib.contextmanager
def stored_table(path: str, is_zarr: bool, options: Options, slot: Slot) -> Iterator[Table]:
    """Read just what is asked for: anndata's own backed mode would load every layer whole."""
    kind = ".zarr store" if is_zarr else ".h5ad file"
    try:
        from anndata.io import read_elem, sparse_dataset
    except ImportError:
        raise ImportError(f"a {kind} needs anndata 0.11 or later: pip install 'abcd_fast[anndata]'") from None
    try:
        with naming_missing_filters(), _opened(path, is_zarr) as file:
            if not all(name in file and "_index" in file[name].attrs for name in ("obs", "var")):
                raise ValueError(
                    f"this is not a {kind}, or is a very old one: "
                    "open it with anndata or scanpy, and call Dataset.from_anndata"
                )
            has_raw = "raw" in file and not hasattr(
                file["raw"], "shape"
            )  # an absent one may be stored as null
            raw_matrix, raw_var = (lambda: file["raw/X"]), (lambda: read_elem(file["raw/var"]))
            stored = _matrix(
                slot, lambda: file.get("X"), file.get("layers", {}), raw_matrix if has_raw else None
            )
            matrix = stored if hasattr(stored, "shape") else sparse_dataset(stored)
            var = raw_var() if slot.raw else read_elem(file["var"])
            other_var = raw_var if has_raw and not slot.raw else None
            yield _table(read_elem(file["obs"]), var, matrix, options, slot, other_var)
    except (OSError, KeyError, RuntimeError) as error:
        raise ValueError(f"the {kind} is damaged, cut short or open for writing ({error})") from None


@contextlib.contextmanager
def _opened(path: str, is_zarr: bool) -> Iterator[Any]:
    if not is_zarr:
        import h5py

        with contextlib.suppress(ImportError):
            import hdf5plugin  # noqa: F401  (importing it registers its filters)
        with h5py.File(path, "r") as file:
            yield file
        return
    try:
        import zarr
    except ImportError:
        raise ImportError("a .zarr store needs zarr: pip install zarr") from None
    is_zipped = path.lower().endswith(".zip")
    with zarr.storage.ZipStore(path, mode="r") if is_zipped else contextlib.nullcontext(path) as store:
        yield zarr.open_group(store, mode="r")


def _table(
    obs: Any, var: Any, matrix: Any, options: Options, slot: Slot, raw_var: Callable[[], Any] | None
) -> Table:
    header = list(obs.columns)
    sources = find_sources(options, header, len(obs))
    annotations = sources.read(lambda place: obs.iloc[:, place], lambda: obs.index)
    if options.columns is None:
        genes = _names_for_labels(var, annotations.targets, len(obs), slot.gene_names)
    else:
        genes = _gene_names(var, options.columns, slot.gene_names)
        known = set(map(folded, genes))
        if raw_var is not None and (
            absent := [name for name in options.columns if folded(name) not in known]
        ):
            in_raw = {folded(name) for names in _name_columns(raw_var()).values() for name in names}
            if found := [name for name in absent if folded(name) in in_raw]:
                raise ValueError(f"the genes {listing(found)} are not in X, but are in .raw: pass raw=True")
    chosen = range(len(genes)) if options.columns is None else find_columns(options.columns, genes, "columns")
    require_distinct(genes, chosen, "among the genes")
    unread = (
        (f"column {name!r} of obs", column.unique(), f"pass targets={name!r}")
        for name, column in obs.items()
        if holds_text(column)
    )
    others = sorted(set(range(len(header))) - set(sources.places()))
    batches = batch_columns(header, others, lambda place: obs.iloc[:, place])
    row_names, row_title = obs.index[:N_ROW_NAMES].tolist(), obs.index.name
    table = Table(matrix, genes, annotations, chosen, unread=unread, batches=batches)
    return table._replace(row_names=row_names, row_title=row_title, how_to_transpose="pass adata.T")


def _name_columns(var: Any) -> dict[Name, Any]:
    return {None: var.index, **{title: column for title, column in var.items() if holds_text(column)}}


def _gene_names(var: Any, wanted: list[Name], stated: str | None) -> Names:
    """Many screens index their genes by Ensembl id, and keep the symbols in a column of `var`."""
    if stated is not None:
        choices = [var.index.name, *var.columns]
        place = find_columns(stated, choices, "gene_names")[0]
        return tuple(map(plain_name, var.iloc[:, place - 1] if place else var.index))
    keys, columns = set(map(folded, wanted)), _name_columns(var)
    if not keys or keys <= set(map(folded, var.index)):
        return tuple(map(plain_name, var.index))
    places: dict[Name, dict[str, set[int]]] = {title: {} for title in columns}
    for title, column in columns.items():
        for place, key in enumerate(map(folded, column)):
            if key in keys:
                places[title].setdefault(key, set()).add(place)
    best = max(places, key=lambda title: (len(places[title]), -sum(map(len, places[title].values()))))
    for title, own in places.items():
        if clash := [
            name for name in wanted if _differ(own.get(folded(name)), places[best].get(folded(name)))
        ]:
            one, other = sorted("the index" if each is None else repr(each) for each in (best, title))
            raise ValueError(
                f"var has {clash[0]!r} in both {one} and {other}, but for different genes: "
                "say which column names the genes, with gene_names="
            )
    return tuple(map(plain_name, columns[best]))


def _differ(one: set[int] | None, other: set[int] | None) -> bool:
    return one is not None and other is not None and one.isdisjoint(other)


def _names_for_labels(var: Any, targets: Any, n_rows: int, stated: str | None) -> Names:
    """Name every gene as the labels do. A gene whose symbol is blank or taken keeps its id."""
    labels = set() if targets is None else set(label_list(targets, n_rows))
    words = {word for label in labels if isinstance(label, str) for word in re.split("[+,;|]", label)}
    wanted = sorted(words | set(map(likely_gene, words)))
    ids = tuple(map(plain_name, var.index))
    if stated is None and not set(map(folded, wanted)).isdisjoint(map(folded, ids)):
        return ids
    symbols = _gene_names(var, [*wanted], stated)
    first = {symbol: place for place, symbol in reversed(list(enumerate(symbols)))}
    return tuple(
        symbol if isinstance(symbol, str) and symbol and first[symbol] == place else ids[place]
        for place, symbol in enumerate(symbols)
    )
