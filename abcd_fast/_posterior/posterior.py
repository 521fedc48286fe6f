"""Weighted candidate DAGs, each fitted to the data."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.checks import Bools, Floats, Ints, one_of, thread_count
from .._base.export import data_frame, write_csv
from .._base.files import FilePath
from .._base.frozen import Frozen, read_only
from .._base.names import Names
from .._base.text import counted
from .._data import Dataset, require_dataset
from .._graph import dag_matrix, is_frame
from .._hidden import HiddenCauses, hidden_causes
from .._shifts import Shifts, shifts_from
from ..kernels import _arguments as checked
from ..kernels._dag_set import DagSet, dags_from_edges, dense_edges, number_rows
from ..kernels._models import Models
from .basis import Basis
from .choice import chosen_model
from .evidence import Evidence, evidence_for
from .export import edge_columns, edge_graph, posterior_html
from .new_rows import log_likelihoods, new_rows, updated
from .queries import Query, Separately, parts_of
from .questions import answers, ask
from .settings import Settings

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from numpy.typing import ArrayLike

WEIGHTINGS = ("uniform", "evidence", "likelihood")


class Posterior(Frozen):
    """A belief about the graph: candidate DAGs with weights and maximum-likelihood parameters.

    Parameters
    ----------
    dags : array of shape (T, p, p), or iterable of DAGs
        A matrix follows the order of ``data.names``; a ``networkx.DiGraph`` is matched by name.
        Duplicates are merged, in order of first appearance.
    data : Dataset
        Its `interventions` choose the model, which is hard if they are not stated.
    weights : {"uniform", "evidence", "likelihood"} or array of shape (T,)
        "uniform" counts each entry of `dags` once, so duplicates add up, as they do in an array.
        "evidence" weighs each distinct DAG by its `log_evidence` (the paper's w_{G,D}), and "likelihood"
        by its maximised likelihood (the paper's empirical-Bayes posterior, for hard interventions).
    n_threads : int, optional

    Attributes
    ----------
    weights : array of shape (T,)
        They sum to 1.
    names : tuple
    """

    weights: Floats
    names: Names
    _log_weights: Floats  # a weight that has underflowed can still recover
    _basis: Basis

    def __init__(
        self, dags: Any, data: Dataset, *, weights: str | ArrayLike = "uniform", n_threads: int | None = None
    ) -> None:
        data = require_dataset(data)
        graphs, n_threads = _read_dags(dags, data.names), thread_count(n_threads)
        model = chosen_model(data, Settings(), keep_hard=True).model if data.interventions else "hard"
        self._fit(graphs, evidence_for(model, data, Settings(), n_threads), weights)

    def _fit(self, dags: DagSet, evidence: Evidence, weights: str | ArrayLike) -> None:
        copy_of, firsts = number_rows(dags.family_of)
        if isinstance(weights, str):
            weighting, shares = one_of(weights, "weights", WEIGHTINGS), None
        else:
            weighting, shares = "uniform", checked.probabilities(weights, len(dags), "weights")
        dags = dags.take(firsts)
        basis = evidence.fitted(dags)
        if weighting == "uniform":
            with np.errstate(divide="ignore"):
                log_weights = np.log(np.bincount(copy_of, shares))
        else:
            scores = evidence.scores(dags) if weighting == "evidence" else evidence.likelihoods(basis.models)
            log_weights = scores[dags.family_of].sum(1)
        self._set(names=dags.names, _basis=basis, **_weighted(log_weights))

    @property
    def _models(self) -> Models:
        return self._basis.models

    @property
    def _observed_range(self) -> Floats:
        return self._basis.observed_range

    @property
    def model(self) -> str:
        """How the interventions were taken: "hard" or "soft"."""
        return self._basis.model

    @property
    def n_hidden(self) -> int:
        """How many hidden common causes it allows for."""
        return self._basis.loadings.shape[1]

    @property
    def loadings(self) -> Floats:
        """Those of `hidden_causes`, of shape (n_hidden, p)."""
        return self.hidden_causes().loadings

    def hidden_causes(self) -> HiddenCauses:
        """Return the hidden common causes, and how far each moves each variable."""
        basis, scale = self._basis, self._basis.models.scale
        return hidden_causes(basis.along_all_paths(basis.loadings, self.weights) * scale, self.names, scale)

    def shifts(self) -> Shifts:
        """Return which reagents worked, how strongly, and what else they moved.

        Under the hard model, the shifts are those that its DAGs leave unexplained. That needs the rows.
        """
        basis = self._basis
        if basis.soft is None and (rows := basis.all_rows()) is not None:
            basis = evidence_for("soft", rows, basis.settings, 1).fitted(basis.models.dags)
        if basis.soft is None:
            raise ValueError(
                "this posterior took the interventions as hard, and holds no rows to measure shifts on: "
                'call sample_posterior on the data, read with interventions="soft"'
            )
        return shifts_from(basis.soft, self.weights, basis.models.scale)

    @cached_property
    def adjacency(self) -> Bools:
        """The distinct DAGs, of shape (T, p, p): ``[t, i, j]`` is i -> j. Built at first use."""
        return read_only(self._models.dags.adjacency())

    @property
    def effective_size(self) -> float:
        """The number of equally likely DAGs that the weights are worth: 1 / sum of their squares."""
        return float(1 / (self.weights**2).sum())

    def __len__(self) -> int:
        return len(self.weights)

    def log_likelihoods(self, data: Dataset, *, n_threads: int | None = None) -> Floats:
        """Return (T, n): each row's natural-log density under each DAG, with its targets left out.

        It is given the row's covariates, averaged over any hidden causes, and allows for no side effect.
        """
        return log_likelihoods(
            self._basis, new_rows(self._basis, self.weights, data), thread_count(n_threads)
        )

    def reweight(self, data: Dataset, *, n_threads: int | None = None) -> Posterior:
        """Return the posterior after new rows, by importance weights on the same DAGs.

        Under the hard model the weights are likelihoods, and the parameters are not refitted. Where the
        posterior or the rows are soft, they are the change in the soft score, and parameters and shifts are
        refitted. Rows of a new batch need at least 10 controls among them.
        """
        basis, change = updated(self._basis, self.weights, data, thread_count(n_threads))
        log_weights = self._log_weights + change
        if not log_weights.max() > -np.inf:
            raise ValueError("the new rows are so far from the fitted data that no DAG can explain them")
        return Posterior._from_fields(**{**vars(self), "_basis": basis, **_weighted(log_weights)})

    def edge_probabilities(self) -> Floats:
        """Return (p, p): ``[i, j]`` is the probability of i -> j."""
        p = len(self.names)
        dag, parent, child, _ = self._models.dags.edges()
        sums = np.bincount(parent.astype(np.int64) * p + child, self.weights[dag], p * p)
        return np.minimum(sums, 1.0).reshape(p, p)

    def probabilities(self, query: Query) -> Any:
        """Return a dict from each answer to its probability, likeliest first.

        The answer about the whole graph (None) is a frozenset of edges. `Separately` gives a tuple with
        one dict for each of its queries.
        """
        results = []
        for part in parts_of(query):
            totals: dict[Hashable, float] = {}
            for answer, weight in zip(answers(part, self._models.dags), self.weights.tolist(), strict=True):
                totals[answer] = min(totals.get(answer, 0.0) + weight, 1.0)
            results.append(dict(sorted(totals.items(), key=lambda item: -item[1])))
        return tuple(results) if isinstance(query, Separately) else results[0]

    def entropy(self, query: Query = None) -> float:
        """Return the entropy of the query's answer in bits; by default that of the whole graph."""
        return sum(question.entropy(self.weights) for question in ask(query, self._models.dags))

    def to_frame(self, *, min_probability: float = 0.0) -> pd.DataFrame:
        """Return a pandas frame of edges, likeliest first.

        Parameters
        ----------
        min_probability : float
            Leave out less probable edges. Those of probability 0 are always left out.

        Returns
        -------
        pandas.DataFrame
            With the columns ``source``, ``target``, ``probability``, and ``reverse``: the probability of
            the opposite edge.
        """
        return data_frame(edge_columns(self, min_probability))

    def to_csv(self, path: FilePath, *, min_probability: float = 0.0, spreadsheet: bool = True) -> None:
        """Write the table of `to_frame` as CSV, without pandas. `spreadsheet` is as in `Design.to_csv`."""
        write_csv(path, edge_columns(self, min_probability), spreadsheet)

    def to_networkx(self, *, min_probability: float = 0.0) -> nx.DiGraph:
        """Return the edges of `to_frame` as a graph on `names`, each with its ``probability``.

        It sums up many DAGs, and so may have cycles.
        """
        return edge_graph(self, min_probability)

    def save(self, path: FilePath) -> None:
        """Write the posterior to a file that this and every later version can `load`.

        The file holds the DAGs, their weights and their parameters, but not the rows of data. It is
        written whole or not at all.

        Parameters
        ----------
        path : str or path

        Raises
        ------
        TypeError
            If a name is not a string, a finite number, None or a tuple of those.
        """
        from .storage import write_posterior

        write_posterior(path, self._basis, self._log_weights)

    @classmethod
    def load(cls, path: FilePath) -> Posterior:
        """Read a file that `save` wrote. Nothing in it is executed.

        Parameters
        ----------
        path : str or path

        Returns
        -------
        Posterior
            With the same seed it gives the same designs as the one that was saved.

        Raises
        ------
        ValueError
            If the file is damaged, of another kind, or from a newer version.
        """
        from .storage import read_posterior

        basis, log_weights = read_posterior(path)
        return cls._from_fields(names=basis.models.dags.names, _basis=basis, **_weighted(log_weights))

    def _repr_html_(self) -> str:
        return posterior_html(self)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "adjacency"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_models" in state:  # as the first release pickled it
            fitted = {"models": state.pop("_models"), "observed_range": state.pop("_observed_range")}
            state["_basis"] = Basis._from_fields(**fitted)
        super().__setstate__(state)

    def __repr__(self) -> str:
        hidden = f", {counted(self.n_hidden, 'hidden cause')}" if self.n_hidden else ""
        return (
            f"<Posterior: {len(self)} DAGs on {len(self.names)} variables, "
            f"effective size {self.effective_size:.1f}, entropy {self.entropy():.2f} bits, "
            f"{self.model} interventions{hidden}>"
        )


def basis_of(posterior: Posterior) -> Basis:
    return posterior._basis


def posterior_from_edges(
    edges: Ints, n_dags: int, names: Names, evidence: Evidence, weights: str | ArrayLike = "uniform"
) -> Posterior:
    """Build a Posterior from rows of (DAG, parent, child), with no (T, p, p) array on the way."""
    dag, parent, child = np.asarray(edges, np.int64).reshape(-1, 3).T
    posterior = Posterior._from_fields()
    posterior._fit(dags_from_edges((dag, parent, child), n_dags, names), evidence, weights)
    return posterior


def _weighted(log_weights: Floats) -> dict[str, Floats]:
    log_weights = log_weights - log_weights.max()
    weights = np.exp(log_weights)
    return {"weights": weights / weights.sum(), "_log_weights": log_weights}


def _read_dags(dags: Any, names: Names) -> DagSet:
    p = len(names)
    if getattr(dags, "ndim", None) == 2 or hasattr(dags, "nodes") or is_frame(dags):
        dags = [dags]
    if getattr(dags, "ndim", None) == 3:
        stack = checked.dag_stack(dags)
        if stack.shape[1] != p:
            raise ValueError(f"dags must have shape (T, {p}, {p}) to match the data, not {stack.shape}")
        return dags_from_edges(dense_edges(stack), len(stack), names)
    if hasattr(dags, "dags"):
        raise TypeError("dags is a class of DAGs: pass its .dags(), or .sample(n) where it is large")
    if isinstance(dags, str) or not isinstance(dags, Iterable):
        raise TypeError(f"dags must be a (T, p, p) array or a collection of DAGs, not {dags!r}")
    each = [np.nonzero(dag_matrix(dag, names, f"dags[{t}]")[0]) for t, dag in enumerate(dags)]
    if not each:
        raise ValueError("dags is empty: a posterior needs at least one DAG")
    parent, child = np.hstack(each)
    dag = np.repeat(np.arange(len(each)), [len(parents) for parents, _ in each])
    return dags_from_edges((dag, parent, child), len(each), names)
