"""Weighted candidate DAGs, each fitted to the data."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.checks import Bools, Floats, Ints, Rng, one_of, thread_count
from .._base.export import Columns, data_frame, write_csv
from .._base.files import FilePath
from .._base.frozen import Frozen, read_only
from .._base.job import Job
from .._base.names import Name, Names
from .._base.text import counted
from .._data import Dataset, require_dataset
from .._hidden import HiddenCauses, hidden_causes
from .._model import Intervention
from .._shifts import Shifts, shifts_from
from ..kernels import _arguments as checked
from ..kernels._dag_set import DagSet, dags_from_edges, number_rows
from .basis import Basis
from .choice import chosen_model
from .effects import Effects, Ensemble, Prediction, effects_in, predicted
from .evidence import Evidence, evidence_for
from .export import edge_columns, edge_graph, edges_html
from .given_dags import read_dags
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
        graphs, n_threads = read_dags(dags, data.names), thread_count(n_threads)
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

    def effects(
        self,
        *,
        direct: bool = False,
        level: float = 0.9,
        sources: Iterable[Name] | None = None,
        targets: Iterable[Name] | None = None,
        n_draws: int | None = None,
        rng: Rng = None,
        n_threads: int | None = None,
    ) -> Effects:
        """Return the change in each variable for one unit of each other, over graphs and parameters.

        Parameters
        ----------
        direct : bool
            Take the edge alone, with the other parents held, in place of the sum over all paths.
        level : float
            The probability in each interval.
        sources, targets : name or iterable of names, optional
            Work out only these rows, or these columns.
        n_draws : int, optional
            For the intervals; the means are exact. By default 2,000, falling to 200 at 1,000 variables.
        rng : seed or numpy.random.Generator, optional
        n_threads : int, optional

        Returns
        -------
        Effects
        """
        with Job(thread_count(n_threads)) as job:
            return effects_in(self._ensemble.drawn(level, n_draws, rng), sources, targets, direct, job)

    def predict(
        self,
        intervention: Intervention | Mapping[Any, float] | Hashable,
        *,
        level: float = 0.9,
        n_draws: int | None = None,
        rng: Rng = None,
        n_threads: int | None = None,
    ) -> Prediction:
        """Return each variable's expected mean under an intervention, tried or not.

        Parameters
        ----------
        intervention : Intervention, mapping, label or tuple of labels
            A mapping sets variables. A tried condition, given by its label or as `condition`, brings the
            dose and the side effects that were learned of it, whatever values stand beside it. A target's
            name stands for the mix of its tried reagents.
        level, n_draws, rng, n_threads
            As in `effects`.

        Returns
        -------
        Prediction
        """
        with Job(thread_count(n_threads)) as job:
            return predicted(self._ensemble.drawn(level, n_draws, rng), intervention, job)

    @cached_property
    def _ensemble(self) -> Ensemble:
        return Ensemble(self._basis, self.weights)

    @cached_property
    def adjacency(self) -> Bools:
        """The distinct DAGs, of shape (T, p, p): ``[t, i, j]`` is i -> j. Built at first use."""
        return read_only(self._basis.models.dags.adjacency())

    @property
    def effective_size(self) -> float:
        """The number of equally likely DAGs that the weights are worth: 1 / sum of their squares."""
        return 1 / float(self.weights.dot(self.weights))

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
        return Posterior._from_fields(names=self.names, _basis=basis, **_weighted(log_weights))

    def edge_probabilities(self) -> Floats:
        """Return (p, p): ``[i, j]`` is the probability of i -> j."""
        p = len(self.names)
        dag, parent, child, _ = self._basis.models.dags.edges()
        sums = np.bincount(parent.astype(np.int64) * p + child, self.weights[dag], p * p)
        return np.minimum(sums, 1.0).reshape(p, p)

    def probabilities(self, query: Query) -> Any:
        """Return a dict from each answer to its probability, likeliest first.

        The answer about the whole graph (None) is a frozenset of edges. `Separately` gives a tuple with
        one dict for each of its queries.
        """
        results, dags = [], self._basis.models.dags
        for part in parts_of(query):
            totals: dict[Hashable, float] = {}
            for answer, weight in zip(answers(part, dags), self.weights.tolist(), strict=True):
                totals[answer] = min(totals.get(answer, 0.0) + weight, 1.0)
            results.append(dict(sorted(totals.items(), key=lambda item: -item[1])))
        return tuple(results) if isinstance(query, Separately) else results[0]

    def entropy(self, query: Query = None) -> float:
        """Return the entropy of the query's answer in bits; by default that of the whole graph."""
        return sum(question.entropy(self.weights) for question in ask(query, self._basis.models.dags))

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
            the opposite edge. Then come the ``sign`` (1 or -1), mean ``effect`` and ``effect_sd`` of the
            edge if it is there: the change in the target for one unit of the source.
        """
        return data_frame(self._edge_columns(min_probability))

    def to_csv(self, path: FilePath, *, min_probability: float = 0.0, spreadsheet: bool = True) -> None:
        """Write the table of `to_frame` as CSV, without pandas. `spreadsheet` is as in `Design.to_csv`."""
        write_csv(path, self._edge_columns(min_probability), spreadsheet)

    def to_networkx(self, *, min_probability: float = 0.0) -> nx.DiGraph:
        """Return the edges of `to_frame` as a graph on `names`.

        Each has its ``probability``, ``sign``, ``effect`` and ``effect_sd``. The graph sums up many DAGs, and
        so may have cycles.
        """
        return edge_graph(self.names, self._edge_columns(min_probability))

    def _edge_columns(self, min_probability: float) -> Columns:
        return edge_columns(self._ensemble, self.edge_probabilities(), min_probability)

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
        return edges_html(repr(self).strip("<>"), self._edge_columns(0.0))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("adjacency", "_ensemble")}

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


def ensemble_of(posterior: Posterior) -> Ensemble:
    return posterior._ensemble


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
