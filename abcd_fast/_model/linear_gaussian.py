"""The linear-Gaussian structural equation model, and its maximum-likelihood fit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.checks import (
    Bools,
    Floats,
    Rng,
    draw_seed,
    finite_array,
    generator,
    require_shape,
    thread_count,
    whole_number,
)
from .._base.frozen import Frozen
from .._base.names import Name, Names, checked_names, listing, matching_order, positions_by_name
from .._base.text import counted
from .._data import Dataset, aligned, moments_of, require_dataset, require_usable_covariates, trusted_dataset
from .._graph import dag_matrix, frame_matrix, is_frame, is_numbering
from .._shifts import warn_if_soft
from ..kernels import _arguments as checked
from ..kernels._dag_set import dags_from_edges, dense_edges
from ..kernels._fit import fit_models
from ..kernels._models import Models, models_from_dense
from ..kernels._sample import empty_rows, sample_rows
from .intervention import Intervention, batch_counts, condition_label
from .marginal import marginal_log_likelihoods

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class LinearGaussian(Frozen):
    """The model X_j = intercepts[j] + sum_i coefficients[i, j] X_i + Normal(0, variances[j]).

    With `loadings`, it also has the term sum_k loadings[k, j] H_k, where the H_k are hidden causes:
    independent standard normal variables that no row shows.

    Parameters
    ----------
    coefficients : matrix of shape (p, p), or networkx.DiGraph
        ``[i, j]`` is the coefficient of i -> j; the non-zero entries must form a DAG. A graph gives
        them as the edge attribute ``weight`` (1 where absent). A graph or a data frame brings its names.
    intercepts, variances : float, array of shape (p,), or mapping by name
    names : sequence, optional
        By default 0 to p - 1.
    loadings : matrix of shape (K, p), or mapping by name, optional
        ``[k, j]`` is the direct effect of hidden cause k on j. A frame's columns are matched by name.

    Attributes
    ----------
    coefficients : array of shape (p, p)
    intercepts, variances : array of shape (p,)
    names : tuple
    loadings : array of shape (K, p)
        K is 0 where there is no hidden cause.
    """

    coefficients: Floats
    intercepts: Floats
    variances: Floats
    names: Names
    loadings: Floats
    _models: Models

    def __init__(
        self,
        coefficients: Any,
        intercepts: ArrayLike | Mapping[Any, float] = 0.0,
        variances: ArrayLike | Mapping[Any, float] = 1.0,
        *,
        names: Iterable[Name] | None = None,
        loadings: ArrayLike | Mapping[Any, ArrayLike] | None = None,
    ) -> None:
        if hasattr(coefficients, "nodes") or is_frame(coefficients):
            coefficients, names = _labelled_coefficients(coefficients, names)
        matrix = finite_array(coefficients, "coefficients")
        checked.require_square(matrix, "coefficients", 2)
        names = checked_names(names, len(matrix))
        matrix, intercepts, variances = checked.parameters(
            matrix, _in_order(intercepts, names, "intercepts"), _in_order(variances, names, "variances"), 2
        )
        self._set(coefficients=matrix.copy(), intercepts=intercepts, variances=variances, names=names)
        self._set(_models=models_from_dense(matrix[None], intercepts[None], variances[None], names))
        self._set(loadings=_checked_loadings(loadings, names))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Older pickles have no loadings.
        super().__setstate__({"loadings": np.zeros((0, len(state["names"]))), **state})

    def sample(
        self,
        n: int,
        intervention: Intervention | None = None,
        *,
        rng: Rng = None,
        n_threads: int | None = None,
    ) -> Dataset:
        """Draw `n` rows, under an intervention if one is given."""
        arm = Intervention({}) if intervention is None else intervention
        return self._draw([(arm, whole_number(n, "n", 0, checked.MAX_ROWS))], rng, n_threads)

    def run(self, design: Any, *, rng: Rng = None, n_threads: int | None = None) -> Dataset:
        """Draw the rows that a `Design`, or a mapping from `Intervention` to samples, asks for.

        The rows of a soft intervention are marked as soft. Their condition is its `condition`, or else a
        label of its targets and values.
        """
        return self._draw(list(batch_counts(design, "design").items()), rng, n_threads)

    def log_likelihood(self, data: Dataset, *, n_threads: int | None = None) -> Floats:
        """Return each row's natural-log density, with its targets left out and hidden causes averaged out."""
        data = aligned(data, self.names, "the model")
        return marginal_log_likelihoods(
            self._models, self.loadings.T, data.values, data.intervened, thread_count(n_threads)
        )[0]

    def _draw(self, arms: Sequence[tuple[Intervention, int]], rng: Rng, n_threads: int | None) -> Dataset:
        rng, n_threads, positions = generator(rng), thread_count(n_threads), positions_by_name(self.names)
        p, models = len(self.names), self._with_hidden_causes()
        values = empty_rows(sum(n for _, n in arms), p + len(self.loadings))
        intervened = np.zeros((len(values), p), bool)
        first = 0
        for intervention, n in arms:
            if not isinstance(intervention, Intervention):
                raise TypeError(
                    f"expected an Intervention, such as Intervention({{'A': 2}}), not {intervention!r}"
                )
            settings, rows = intervention._by_column(positions), slice(first, first + n)
            if intervention.soft:
                equations, fixed = self._shifted(models, settings, intervention.sd), {}
            else:
                equations, fixed = models, settings
            sample_rows(equations, fixed, intervention.sd, draw_seed(rng), values[rows], n_threads)
            intervened[rows, list(settings)] = True
            first += n
        return _with_conditions(np.ascontiguousarray(values[:, :p]), intervened, self.names, arms)

    def _with_hidden_causes(self) -> Models:
        """Return the equations with the hidden causes as further variables, after the measured ones."""
        n_hidden, p = self.loadings.shape
        if not n_hidden:
            return self._models
        coefficients = np.zeros((p + n_hidden, p + n_hidden))
        coefficients[:, :p] = np.vstack([self.coefficients, self.loadings])
        intercepts = np.append(self.intercepts, np.zeros(n_hidden))
        variances = np.append(self.variances, np.ones(n_hidden))
        names = self.names + tuple(f"hidden cause {k + 1}" for k in range(n_hidden))
        return models_from_dense(coefficients[None], intercepts[None], variances[None], names)

    def _shifted(self, models: Models, levels: dict[int, float], sd: float) -> Models:
        """A lone DAG's family j is that of variable j."""
        intercepts, variances = models.intercepts.copy(), models.variances.copy()
        for j, level in levels.items():
            intercepts[j] += level - self._untreated_means[j]
            variances[j] += sd * sd
        return Models._from_fields(**{**vars(models), "intercepts": intercepts, "variances": variances})

    @cached_property
    def _untreated_means(self) -> Floats:
        means = np.zeros(len(self.names))
        # Sampling reports an overflow, by the variable's name.
        with np.errstate(all="ignore"):
            for j in self._models.dags.order[0]:
                means[j] = self.intercepts[j] + means @ self.coefficients[:, j]
        return means

    def __repr__(self) -> str:
        parts = f"{len(self.names)} variables ({listing(self.names, 6)})"
        parts += f", {np.count_nonzero(self.coefficients)} edges"
        parts += f", {counted(len(self.loadings), 'hidden cause')}" if len(self.loadings) else ""
        return f"<LinearGaussian: {parts}>"


def _with_conditions(
    values: Floats, intervened: Bools, names: Names, arms: Sequence[tuple[Intervention, int]]
) -> Dataset:
    """Rows of unnamed hard interventions need no labels: their targets say all."""
    labels = [condition_label(arm) for arm, _ in arms]
    treated = [arm for (arm, _), label in zip(arms, labels, strict=True) if label is not None]
    is_soft = any(arm.soft for arm in treated)
    if not is_soft and all(arm.condition is None for arm in treated):
        return trusted_dataset(values, intervened, names)
    arm_of = np.repeat(np.arange(len(arms)), [n for _, n in arms])
    return trusted_dataset(
        values,
        intervened,
        names,
        conditions=[labels[arm] for arm in arm_of.tolist()],
        is_control=np.array([label is None for label in labels])[arm_of],
        interventions="soft" if is_soft else "hard",
    )


def _checked_loadings(loadings: Any, names: Names) -> Floats:
    if loadings is None:
        return np.zeros((0, len(names)))
    columns = _in_order(loadings, names, "loadings")
    matrix = finite_array(columns, "loadings")
    matrix = np.atleast_2d(matrix if columns is loadings else matrix.T).copy()
    require_shape(matrix, "loadings", (None, len(names)))
    return matrix


def _labelled_coefficients(graph: Any, names: Iterable[Name] | None) -> tuple[Any, Names]:
    _, names = dag_matrix(graph, names, "coefficients", "names")
    if is_frame(graph):
        matrix, labels = frame_matrix(graph, "coefficients")
        order = matching_order(labels, names, "coefficients", "names")
        return matrix[np.ix_(order, order)], names
    import networkx as nx

    return nx.to_numpy_array(graph, list(names)), names


def _in_order(values: Any, names: Names, argument: str) -> Any:
    """A mapping or a series is matched by name, unless pandas merely numbered it."""
    if not hasattr(values, "items") or hasattr(values, "toarray"):
        return values
    labels = checked_names(values.keys(), len(values.keys()))
    if not isinstance(values, Mapping) and is_numbering(labels, names):
        return values
    entries = [entry for _, entry in values.items()]
    return [entries[place] for place in matching_order(labels, names, argument, "the model")]


def fit(dag: Any, data: Dataset, *, n_threads: int | None = None) -> LinearGaussian:
    """Fit a DAG by maximum likelihood.

    Each variable is regressed on its parents, with an intercept, over the rows in which it was not set.
    Covariates are regressed out too, and the intercepts are those at their means.

    Parameters
    ----------
    dag : matrix of shape (p, p), or networkx.DiGraph
        A matrix follows the order of ``data.names``; a graph is matched by name.
    data : Dataset
    n_threads : int, optional

    Returns
    -------
    LinearGaussian
    """
    data, n_threads = require_dataset(data), thread_count(n_threads)
    dags = dags_from_edges(dense_edges(dag_matrix(dag, data.names)[0][None]), 1, data.names)
    require_usable_covariates(data)
    warn_if_soft(data, "fit")
    moments = moments_of(data, n_threads=n_threads)
    coefficients, intercepts, variances = fit_models(dags, moments, n_threads).dense()
    return LinearGaussian(coefficients[0], intercepts[0], variances[0], names=data.names)
