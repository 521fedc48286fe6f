"""The Dataset."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._base.checks import Bools, Floats, one_of
from .._base.frozen import Frozen
from .._base.names import Name, Names, listing, matching_order
from .annotated import anndata_table, is_anndata
from .arrays import mask_of, table_of
from .labels import label_list, read_labels
from .pairing import doubt_unread_labels
from .table import MISSING_REMEDY, Table


class Dataset(Frozen):
    """Measurements, and which of them an intervention set.

    Parameters
    ----------
    values : array, sparse matrix, data frame or AnnData of shape (n, p)
        A row for each sample and a column for each variable. It is copied.
    targets : sequence of length n, or the name of a column, optional
        What was set in each row: None, a label such as ``"Mek"``, ``"A+B"`` or ``"ctrl"``, or a
        collection of names. By default every row is an observation.
    intervened : boolean array of shape (n, p), optional
        Which cells were set, in place of `targets`.
    names : sequence of length p, optional
        By default the frame's column names, or else 0 to p - 1.
    controls : label or collection of labels, optional
        The labels that mean "nothing was set". They replace the default: ``ctrl``, ``control``,
        ``non-targeting``, ``NT``, ``WT``, ``none`` and the like, unless a variable has that name.
    unknown_targets : {"raise", "drop"}
        What to do with rows whose label is neither a variable nor a control.

    Attributes
    ----------
    values : float array of shape (n, p)
    intervened : boolean array of shape (n, p)
    names : tuple of length p

    Notes
    -----
    ``len(data)`` is n, and ``a + b`` joins rows, matching columns by name.
    """

    __module__ = "abcd_fast"

    values: Floats
    intervened: Bools
    names: Names

    def __init__(
        self,
        values: Any,
        targets: Any = None,
        *,
        intervened: Any = None,
        names: Iterable[Name] | None = None,
        controls: Any = None,
        unknown_targets: str = "raise",
    ) -> None:
        if targets is not None and intervened is not None:
            raise ValueError("give either targets or intervened, not both")
        if not is_anndata(values):
            table = table_of(values, targets, names)
        elif names is None:
            table = anndata_table(values, targets, None, None)
        else:
            raise ValueError("an AnnData has its own names: to choose genes, use Dataset.from_anndata")
        mask = None if intervened is None else mask_of(intervened, values, table)
        self._set(**vars(labelled(table, controls, unknown_targets, mask)))

    @classmethod
    def from_anndata(
        cls,
        adata: Any,
        targets: Any = None,
        *,
        columns: Iterable[Name] | None = None,
        layer: str | None = None,
        controls: Any = None,
        unknown_targets: str = "raise",
    ) -> Dataset:
        """Take chosen genes from an AnnData, which may be sparse, dense or backed.

        Parameters
        ----------
        adata : anndata.AnnData of shape (n, genes)
        targets : str, or sequence of length n, optional
            The column of ``adata.obs`` that says what was set, or the labels themselves.
        columns : sequence of str, optional
            The genes to keep, in this order; by default all. Only these are made dense. A cell that sets
            another gene has an unknown target. They may also be the symbols in a column of ``adata.var``.
        layer : str, optional
            The layer to read in place of ``adata.X``.
        controls, unknown_targets
            As in `Dataset`.

        Returns
        -------
        Dataset
        """
        return labelled(anndata_table(adata, targets, columns, layer), controls, unknown_targets)

    def __len__(self) -> int:
        return len(self.values)

    def __add__(self, other: Dataset) -> Dataset:
        if not isinstance(other, Dataset):
            return NotImplemented
        order = matching_order(other.names, self.names, "the second Dataset", "the first")
        return trusted_dataset(
            np.vstack([self.values, other.values.take(order, axis=1)]),
            np.vstack([self.intervened, other.intervened.take(order, axis=1)]),
            self.names,
        )

    def __repr__(self) -> str:
        n_set = int(self.intervened.any(axis=1).sum())
        targets = [self.names[column] for column in np.flatnonzero(self.intervened.any(axis=0))]
        setting = f"{n_set:,} setting {listing(targets, 6)}" if n_set else "all observational"
        variables = f"{len(self.names):,} variables ({listing(self.names)})"
        return f"<Dataset: {len(self):,} rows ({setting}), {variables}>"


def labelled(table: Table, controls: Any, unknown_targets: str, mask: Bools | None = None) -> Dataset:
    """Read a table's labels, and check the values of the rows that stay."""
    drop = one_of(unknown_targets, "unknown_targets", ("raise", "drop")) == "drop"
    values = table.values
    if not table.names:
        raise ValueError("the data must have at least one variable")
    kept, is_unlabelled = np.ones(len(values), bool), table.targets is None and mask is None
    if table.targets is not None:
        labels = label_list(table.targets, len(values))
        mask, kept = read_labels(labels, table.names, table.left_out, controls, drop)
    elif mask is None:
        mask = np.zeros(values.shape, bool)
    faulty = kept & ~np.isfinite(values).all(axis=1)
    if faulty.any():
        raise ValueError(_fault(table, faulty))
    if is_unlabelled:
        doubt_unread_labels(table.unread, table.names + table.left_out)
    if not kept.all():
        values, mask = values[kept], mask[kept]
    return trusted_dataset(values, mask, table.names)


def _fault(table: Table, faulty: Bools) -> str:
    row = int(faulty.argmax())
    column = int(np.isfinite(table.values[row]).argmin())
    value = table.values[row, column]
    if table.explain is not None:
        message = table.explain(row, column)
    else:
        found = "a missing value (NaN)" if np.isnan(value) else f"the infinite value {value}"
        message = f"column {table.names[column]!r} has {found} in row {row}: {MISSING_REMEDY}"
    if (count := int(faulty.sum())) > 1:
        columns = np.flatnonzero(~np.isfinite(table.values[faulty]).all(axis=0))
        message += (
            f". In all, {count:,} rows lack a number, in {listing((table.names[j] for j in columns), 6)}"
        )
    return message


def trusted_dataset(values: Floats, intervened: Bools, names: Names) -> Dataset:
    """Wrap finite C-ordered arrays that the library made, with no check and no copy."""
    return Dataset._from_fields(values=values, intervened=intervened, names=names)


def require_dataset(data: object, argument: str = "data") -> Dataset:
    if not isinstance(data, Dataset):
        raise TypeError(f"{argument} must be a Dataset, not {type(data).__name__}: wrap it in Dataset(...)")
    return data


def aligned(data: object, names: Names, owner: str) -> Dataset:
    """Return `data` with its columns in the order of `names`, which belong to `owner`."""
    data = require_dataset(data)
    if data.names == names:
        return data
    order = matching_order(data.names, names, "the data", owner)
    return trusted_dataset(data.values.take(order, axis=1), data.intervened.take(order, axis=1), names)
