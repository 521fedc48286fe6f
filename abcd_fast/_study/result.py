"""The record of a closed loop."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from .._base.checks import Bools, Floats
from .._base.frozen import Frozen, FrozenDict, read_only
from .._base.names import Name, Names, matching_order
from .._data import Dataset
from .._design import Design
from .._design.effect_question import EffectQuestion, effect_questions, squared_error
from .._graph.distance import expected_distance
from .._model import LinearGaussian
from .._posterior import Posterior, basis_of, ensemble_of
from .._posterior.effect_queries import Wanted, effect_parts
from .._posterior.effects import EffectErrors
from .._posterior.queries import Query, parts_of
from .._posterior.questions import answers
from ..kernels._dag_set import dags_from_edges, dense_edges

# A DAG follows the order of the data's columns.
Judge: TypeAlias = "Bools | Posterior | None"


class Simulation(Frozen):
    """What `simulate` designed, saw and believed.

    Attributes
    ----------
    designs : tuple of Design
        One for each batch.
    posteriors : tuple of Posterior
        The belief at the start, and after each batch.
    data : Dataset
        The starting rows, and then each batch's.
    ran_out : tuple
        The conditions of a replay that had fewer rows left than a design wanted.
    """

    designs: tuple[Design, ...]
    posteriors: tuple[Posterior, ...]
    data: Dataset
    ran_out: Names = ()
    _columns: dict[str, Any]

    def __init__(self) -> None:
        raise TypeError("a Simulation comes from simulate")

    def table(self) -> dict[str, Any]:
        """Return columns for ``pandas.DataFrame`` or ``polars.DataFrame``, with a row for each posterior.

        Returns
        -------
        dict from str to array of shape (batches + 1,)
            ``batch``: 0 at the start. ``samples``: the rows that all batches so far have added.
            ``entropy``: that of the query, in bits. ``distance``: the expected number of pairs of variables
            whose edge is missing, false or reversed. ``truth_probability``: that of the query's true answer;
            for `Separately`, the mean over its queries. The last two are NaN where the truth is unknown.
            Where a posterior is the judge, they are means over its DAGs. For a query on effects these
            columns are about the whole graph, and two more give the root of the effects' summed squared
            errors: ``expected_error`` by the posterior's own account, and ``error`` against the judge.
        """
        return {name: column.copy() for name, column in self._columns.items()}

    def __repr__(self) -> str:
        entropy = self._columns["entropy"]
        return (
            f"<Simulation: {self._columns['samples'][-1]} samples in {len(self.designs)} batches, "
            f"entropy from {entropy[0]:.2f} to {entropy[-1]:.2f} bits>"
        )


def recorded(
    designs: Sequence[Design],
    posteriors: Sequence[Posterior],
    data: Dataset,
    columns: dict[str, Any],
    ran_out: Iterable[Name],
) -> Simulation:
    return Simulation._from_fields(
        designs=tuple(designs),
        posteriors=tuple(posteriors),
        data=data,
        ran_out=tuple(ran_out),
        _columns=FrozenDict({name: read_only(np.array(column)) for name, column in columns.items()}),
    )


def measured(
    posteriors: Sequence[Posterior], rows_added: Sequence[int], query: Query, truth: Judge, names: Names
) -> dict[str, Any]:
    """The columns are filled now, so that the record holds no function of the user's, and can be pickled."""
    errors, query = np.full((len(posteriors), 2), np.nan), None if effect_parts(query) else query
    if isinstance(truth, Posterior):
        errors[:] = [_against_posterior(each, query, truth) for each in posteriors]
    elif truth is not None:
        errors[:] = [_against_truth(each, query, truth, names) for each in posteriors]
    return {
        "batch": range(len(posteriors)),
        "samples": np.cumsum([0, *rows_added]),
        "entropy": [each.entropy(query) for each in posteriors],
        "distance": errors[:, 0],
        "truth_probability": errors[:, 1],
    }


def effect_errors(posteriors: Sequence[Posterior], query: Query, judge: object) -> dict[str, Floats]:
    """Return the further columns of a query on effects. Only a model or a posterior can judge those."""
    if not effect_parts(query):
        return {}
    columns = np.full((2, len(posteriors)), np.nan)
    for row, posterior in enumerate(posteriors):
        questions = effect_questions(query, posterior)
        columns[0, row] = squared_error(questions)
        if isinstance(judge, LinearGaussian | Posterior):
            gaps = [each.errors.mean - _judged_effects(each, judge) for each in questions]
            columns[1, row] = np.square(np.concatenate(gaps)).sum()
    expected, found = np.sqrt(columns)
    return {"expected_error": expected, "error": found}


def _judged_effects(question: EffectQuestion, judge: LinearGaussian | Posterior) -> Floats:
    """Return them in the question's own order."""
    order = np.array(matching_order(judge.names, question.posterior.names, "truth", "the posterior"))
    sources, targets = (order[each] for each in question.errors.wanted)
    if isinstance(judge, Posterior):
        return EffectErrors(ensemble_of(judge), Wanted(sources, targets)).mean
    return np.asarray(np.linalg.inv(np.eye(len(order)) - judge.coefficients)[sources, targets], float)


def _against_posterior(posterior: Posterior, query: Query, judge: Posterior) -> tuple[float, float]:
    order = matching_order(judge.names, posterior.names, "truth", "the posterior")
    shares = []
    for part in parts_of(query):
        ours, theirs = posterior.probabilities(part), judge.probabilities(part)
        shares.append(sum(share * theirs.get(answer, 0.0) for answer, share in ours.items()))
    edges = judge.edge_probabilities()[np.ix_(order, order)]
    return expected_distance(posterior.edge_probabilities(), edges), float(np.mean(shares))


def _against_truth(posterior: Posterior, query: Query, truth: Bools, names: Names) -> tuple[float, float]:
    """Return the expected structural Hamming distance, and the probability of the true answer."""
    order = matching_order(names, posterior.names, "the data", "the posterior")
    truth, edges = truth[np.ix_(order, order)], posterior.edge_probabilities()
    shares = [_truth_probability(posterior, part, truth) for part in parts_of(query)]
    return expected_distance(edges, truth), float(np.mean(shares))


def _truth_probability(posterior: Posterior, part: Callable[[Any], Hashable] | None, truth: Bools) -> float:
    if part is not None:
        (answer,) = answers(part, dags_from_edges(dense_edges(truth[None]), 1, posterior.names))
        return posterior.probabilities(part).get(answer, 0.0)
    dag, parent, child, _ = basis_of(posterior).models.dags.edges()
    true_less_false = np.bincount(dag, np.where(truth[parent, child], 1, -1), len(posterior))
    return posterior.weights[true_less_false == truth.sum()].sum()
