"""The Dataset."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._base.checks import Bools, Floats
from .._base.frozen import Frozen, FrozenDict, read_only
from .._base.names import Name, Names, listing
from .._base.text import counted
from .labels.conditions import Conditions
from .parts import Parts, joined
from .screen.covariates import Covariate
from .tables.options import Options, Slot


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
    unknown_targets : {"raise", "drop", "keep"}
        What to do with rows whose label is neither a variable nor a control. ``"keep"`` makes each such
        label a condition with no measured target.
    columns : sequence of names, optional
        The variables to take, in this order. By default every column that no other option names.
    conditions : sequence of length n, or the name of a column, optional
        Each row's guide, drug or dose. Rows of one condition share its shifts. By default each distinct
        label of `targets` is one.
    covariates : names of columns, or a frame or array with n rows, optional
        Batch, cell size and the like. They may act on every variable, and are never candidates. Text is a
        category, and so is a column of up to 20 distinct whole numbers.
    interventions : {"hard", "soft", "auto"}, optional
        A hard one sets its targets and nothing else. A soft one shifts them by an unknown amount, perhaps
        none, and may move others. With ``"auto"`` the data decide; it is the default where the labels name
        guides, or where `conditions`, `covariates`, `counts`, `max_variables` or ``"keep"`` is given.
    counts : True, the name of a column, or sequence of length n, optional
        The values are raw counts, and these are the rows' sizes; True takes their sums over all genes.
        Values become log1p(count x median size / size), and log size a covariate.
    max_variables : int, optional
        Keep only this many: the targets, then those that clearly respond to the interventions, then the
        most expressed (of counts) or the most variable.

    Attributes
    ----------
    values : float array of shape (n, p)
    intervened : boolean array of shape (n, p)
    names : tuple of length p
    interventions : {"hard", "soft", "auto", None}
        None where no option states or implies a kind.

    Notes
    -----
    ``len(data)`` is n, and ``a + b`` joins rows, matching columns by name.
    """

    __module__ = "abcd_fast"

    values: Floats
    intervened: Bools
    names: Names
    # A pickle may lack any of these. They hold only built-in types and arrays, so that it names no class.
    interventions: str | None = None
    _conditions: tuple | None = None
    _covariates: tuple[tuple[Name, Floats, Names | None], ...] = ()
    _count_size: float | None = None
    _is_simulated: bool = False
    _n_dropped: int = 0

    def __init__(
        self,
        values: Any,
        targets: Any = None,
        *,
        intervened: Any = None,
        names: Iterable[Name] | None = None,
        controls: Any = None,
        unknown_targets: str = "raise",
        columns: Iterable[Name] | None = None,
        conditions: Any = None,
        covariates: Any = None,
        interventions: str | None = None,
        counts: Any = None,
        max_variables: int | None = None,
    ) -> None:
        from .sources import parts_from_values

        screen = conditions, covariates, interventions, counts, max_variables
        options = Options(targets, columns, controls, unknown_targets, *screen).checked()
        self._set(**_fields(parts_from_values(values, intervened, names, options)))

    @classmethod
    def from_anndata(
        cls,
        adata: Any,
        targets: Any = None,
        *,
        columns: Iterable[Name] | None = None,
        layer: str | None = None,
        raw: bool = False,
        gene_names: str | None = None,
        controls: Any = None,
        unknown_targets: str = "raise",
        conditions: Any = None,
        covariates: Any = None,
        interventions: str | None = None,
        counts: Any = None,
        max_variables: int | None = None,
    ) -> Dataset:
        """Take chosen genes from an AnnData, which may be sparse, dense, backed or lazy.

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
        raw : bool
            Read ``adata.raw``, which often keeps the genes that were filtered out of ``adata.X``.
        gene_names : str, optional
            The column of ``adata.var`` that names the genes, where the index does not and several could.
        controls, unknown_targets, conditions, covariates, interventions, counts, max_variables
            As in `Dataset`. They name columns of ``adata.obs``.

        Returns
        -------
        Dataset
        """
        from .sources import parts_from_anndata

        screen = conditions, covariates, interventions, counts, max_variables
        options = Options(targets, columns, controls, unknown_targets, *screen).checked()
        return dataset_from(parts_from_anndata(adata, options, Slot(layer, raw, gene_names)))

    @property
    def conditions(self) -> Names:
        """The label of each row's condition."""
        labels, of_row, *_ = parts_of(self).all_conditions()
        return tuple(map(labels.__getitem__, of_row.tolist()))

    @property
    def covariates(self) -> Mapping[Name, np.ndarray]:
        """Each covariate's name, and its number or level in each row."""
        covariates = parts_of(self).covariates
        return FrozenDict({name: read_only(each.entries()) for name, each in covariates.items()})

    def __len__(self) -> int:
        return len(self.values)

    def __add__(self, other: Dataset) -> Dataset:
        if not isinstance(other, Dataset):
            return NotImplemented
        return dataset_from(joined(parts_of(self), parts_of(other)))

    def __repr__(self) -> str:
        n_set = int(self.intervened.any(axis=1).sum())
        targets = [self.names[column] for column in np.flatnonzero(self.intervened.any(axis=0))]
        setting = f"{n_set:,} setting {listing(targets, 6)}" if n_set else "all observational"
        facts = [f"{len(self.names):,} variables ({listing(self.names)})"]
        if self.interventions is not None:
            conditions = parts_of(self).all_conditions()
            setting = setting if n_set or conditions.is_control.all() else "no measured target"
            facts.append(f"{counted(len(conditions.labels), 'condition')} ({listing(conditions.labels, 4)})")
            facts.append(f"interventions={self.interventions!r}")
        if self._covariates:
            facts.append(f"covariates ({listing(name for name, *_ in self._covariates)})")
        if self._count_size is not None:
            facts.append(f"counts at a size of {self._count_size:,g}")
        if self._n_dropped:
            facts.append(f"{counted(self._n_dropped, 'row')} dropped")
        return f"<Dataset: {len(self):,} rows ({setting}), {', '.join(facts)}>"


def _fields(parts: Parts) -> dict[str, object]:
    optional = {
        "interventions": parts.interventions,
        "_conditions": parts.conditions and tuple(parts.conditions),
        "_covariates": tuple((name, *covariate) for name, covariate in parts.covariates.items()),
        "_count_size": parts.count_size,
        "_is_simulated": parts.is_simulated,
        "_n_dropped": parts.n_dropped,
    }
    stated = {name: value for name, value in optional.items() if value}
    return {"values": parts.values, "intervened": parts.intervened, "names": parts.names, **stated}


def dataset_from(parts: Parts) -> Dataset:
    return Dataset._from_fields(**_fields(parts))


def parts_of(data: Dataset) -> Parts:
    return Parts(
        data.values,
        data.intervened,
        data.names,
        None if data._conditions is None else Conditions(*map(read_only, data._conditions)),
        {name: Covariate(read_only(values), levels) for name, values, levels in data._covariates},
        data.interventions,
        data._count_size,
        data._is_simulated,
        data._n_dropped,
    )


def require_dataset(data: object, argument: str = "data") -> Dataset:
    if not isinstance(data, Dataset):
        raise TypeError(f"{argument} must be a Dataset, not {type(data).__name__}: wrap it in Dataset(...)")
    return data
