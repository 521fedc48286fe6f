"""The search for the number of hidden causes, their loadings, and a DAG beside them.

Edges and hidden causes explain the same correlations, and whichever is fitted first keeps them. So the price
of an edge starts high and falls by steps: the strong edges come first, then the hidden causes from what
those leave, and then the weak edges. Last, each hidden cause must show that it cannot be done without.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._base.checks import Bools, Floats
from .equations import Belief, Equations, Fit, no_hidden_cause, residual_components
from .graph import best_dag
from .sample import Sample, whitening

# At first an edge must explain this share of its child's noise.
_FIRST_SHARE, _PRICE_STEP, _MOST_ROUNDS_AT_FULL_PRICE = 0.12, 3.0, 3
_MOST_ADDED_AT_ONCE = 8
# Pure noise gives a hidden cause about one nat for each variable. On few variables, where a handful of
# edges can mimic it, it costs as much as an edge to each.
_NATS_FOR_A_LOADING, _FEW_VARIABLES = 2.0, 16
# On up to so many variables, edges can hide a cause from the first search. Others then follow.
_SMALL, _SPARE_CAUSES = 64, 2
_MOST_SUSPECTS = 10
# A user who names a number vouches for the causes, so they need less evidence.
_DISCOUNT = 0.5


class Search:
    """Maximises the likelihood, less a price for each edge and, times `discount`, for each hidden cause."""

    def __init__(self, sample: Sample, most_hidden: int, discount: float = 1.0) -> None:
        self._sample, self._most_hidden = sample, most_hidden
        p, self._n = sample.p, float(sample.n_free.mean())
        # BIC, and the posterior's default odds of an edge.
        self._edge_price = max(math.log(self._n) / 2, 2.0) + math.log(max(p / 2, 1))
        # Limited trust is there to stop small departures from buying edges, and a cause is what mends them.
        n_edges = min(p, _FEW_VARIABLES * max(sample.trust, 0.5))
        self._cause_price = discount * max(_NATS_FOR_A_LOADING * sample.trust * p, n_edges * self._edge_price)
        self._saw_a_hint, self._n_strong_edges = False, 0

    def best(self) -> Fit:
        """Where nothing hints at a hidden cause, the DAG that comes back has its strongest edges only."""
        fit = self._pruned(self._annealed(no_hidden_cause(self._sample)))
        # A cause that was missed leaves many weak edges in its place.
        is_in_doubt = (fit.dag.sum() - self._n_strong_edges) * self._edge_price > self._cause_price / 2
        if self._sample.p > _SMALL or not is_in_doubt:
            return fit
        restarts = [self._annealed(start, may_add=False) for start in self._other_starts(fit.n_hidden)]
        return max([fit, *map(self._pruned, restarts)], key=self._score)

    def _other_starts(self, n_found: int) -> Iterator[Belief]:
        """Yield spare causes beside the strong edges, and then with no edge, which suits a dominant one."""
        sample, none = self._sample, no_hidden_cause(self._sample)
        strong = best_dag(sample, none, max(self._n * _FIRST_SHARE / 2, self._edge_price))
        for dag in (strong, np.zeros_like(strong)):
            equations, n_hidden = Equations(sample, dag), min(n_found + _SPARE_CAUSES, self._most_hidden)
            components = residual_components(sample, equations.fit(none), n_hidden)
            yield equations.fit(none.extended(*components)).belief

    def best_with(self, n_hidden: int) -> Fit:
        """Return a fit with just so many. Those that the data do not ask for are left too weak to harm."""
        fit = self.best()
        if fit.n_hidden < n_hidden:
            fit = Search(self._sample, self._most_hidden, _DISCOUNT).best()
        if not fit.n_hidden:
            fit = self._refitted(fit.belief)
        while fit.n_hidden > n_hidden:
            trials = [self._refitted(fit.belief.without(pick(fit))) for pick in (_weakest, _narrowest)]
            fit = max(trials, key=self._score)
        if fit.n_hidden == n_hidden:
            return fit
        spare = residual_components(self._sample, fit, n_hidden - fit.n_hidden)
        return Equations(self._sample, fit.dag).fit(fit.belief.extended(*spare), most_steps=1)

    def _score(self, fit: Fit) -> float:
        return fit.log_likelihood - self._edge_price * int(fit.dag.sum()) - self._cause_price * fit.n_hidden

    def _refitted(self, belief: Belief, suspects: Sequence[int] = ()) -> Fit:
        return Equations(self._sample, best_dag(self._sample, belief, self._edge_price, suspects)).fit(belief)

    def _annealed(self, belief: Belief, may_add: bool = True) -> Fit:
        sample = self._sample
        price, rounds_left = self._n * _FIRST_SHARE / 2, _MOST_ROUNDS_AT_FULL_PRICE
        while True:
            price = max(price, self._edge_price)
            equations = Equations(sample, best_dag(sample, belief, price))
            fit = before = equations.fit(belief)
            self._n_strong_edges = self._n_strong_edges or int(fit.dag.sum())
            if may_add:
                fit = self._with_more(
                    equations, fit, self._cause_price * max(price / self._edge_price / 2, 1)
                )
            if not fit.n_hidden and not self._saw_a_hint:
                return fit  # more edges would only leave less to explain
            if price == self._edge_price:
                rounds_left -= 1
                if fit is before or not rounds_left:
                    return fit
            belief, price = fit.belief, price / _PRICE_STEP

    def _with_more(self, equations: Equations, fit: Fit, price: float) -> Fit:
        """Add the principal components of the residuals that prove worth `price` each."""
        room = min(self._most_hidden - fit.n_hidden, _MOST_ADDED_AT_ONCE)
        if not room:
            return fit
        spreads, scores = residual_components(self._sample, fit, room)
        self._saw_a_hint |= bool(self._gains(spreads)[0] > self._cause_price / 2)
        # Edges hold part of a cause's effect until they are refitted, so it may gain more than it shows.
        n_new = int(np.count_nonzero(self._gains(spreads) > price / 2))
        while n_new:
            grown = equations.fit(fit.belief.extended(spreads[:n_new], scores[:, :n_new]))
            if grown.log_likelihood - fit.log_likelihood > n_new * price:
                return grown
            n_new //= 2
        return fit

    def _gains(self, spreads: Floats) -> Floats:
        """Return the log-likelihood that comes of fitting directions with so many times the noise."""
        return self._n / 2 * (spreads - 1 - np.log(np.maximum(spreads, 1)))

    def _pruned(self, fit: Fit) -> Fit:
        while fit.n_hidden:
            smaller = self._without(fit, _weakest(fit))
            if smaller is None and fit.n_hidden > 1:
                smaller = self._without(fit, _narrowest(fit))
            if (smaller := smaller or self._with_a_hub(fit)) is None:
                break
            fit = smaller
        return fit

    def _without(self, fit: Fit, direction: Floats) -> Fit | None:
        """Put edges in the place of one combination of the causes, if they do better."""
        squares = (fit.relative_loadings() @ direction) ** 2
        reach = squares.sum() ** 2 / max(squares @ squares, 1e-300)
        # In place of a strong cause that reaches many variables, GIES would be long in finding a dense graph.
        is_strong = self._gains(1 + squares.sum()) > 3 * self._cause_price
        if is_strong and reach**2 / 2 * self._edge_price > 20 * self._cause_price:
            return None
        trial = self._refitted(fit.belief.without(direction))
        # A cause of a few variables may only be mending a mistake that GIES made among them.
        if reach < _MOST_SUSPECTS / 2 and self._score(trial) <= self._score(fit):
            trial = self._refitted(trial.belief, np.argsort(-squares)[:_MOST_SUSPECTS].tolist())
        return trial if self._score(trial) > self._score(fit) else None

    def _with_a_hub(self, fit: Fit) -> Fit | None:
        """Put a measured variable in the place of a hidden cause, if it does as well.

        Its edges to all the others cost no more than the loadings that they replace.
        """
        total = fit.along_all_paths(fit.loadings)
        best_read, best_linked = (
            np.argsort(-(total**2).sum(1))[:2],
            (fit.dag.sum(0) + fit.dag.sum(1)).argmax(),
        )
        for hub in dict.fromkeys([*best_read, best_linked]):
            for dag in _around_a_hub(fit.dag, hub):
                trial = Equations(self._sample, dag).fit(fit.belief.without(total[hub]), most_steps=3)
                n_saved = 1 + fit.dag[hub].sum() + fit.dag[:, hub].sum() - dag[:, hub].sum()
                if trial.log_likelihood + self._edge_price * n_saved > fit.log_likelihood:
                    return self._refitted(trial.belief)
        return None


def _weakest(fit: Fit) -> Floats:
    loadings = fit.relative_loadings()
    return np.linalg.eigh(loadings.T @ loadings)[1][:, 0]


def _narrowest(fit: Fit) -> Floats:
    """Return the combination of causes whose effect lies on the fewest variables, by the fourth moment."""
    loadings = fit.relative_loadings()
    white = whitening(loadings.T @ loadings)
    evened = loadings @ white
    trials = evened[np.argsort(-(evened**2).sum(1))[:_MOST_SUSPECTS]].T
    for _ in range(10):
        trials = evened.T @ (evened @ trials) ** 3
        trials /= np.linalg.norm(trials, axis=0) + 1e-300
    direction = white @ trials[:, ((evened @ trials) ** 4).sum(0).argmax()]
    return direction / (np.linalg.norm(direction) + 1e-300)


def _around_a_hub(dag: Bools, hub: int) -> Iterator[Bools]:
    """Yield the DAG with edges from `hub` to all but its ancestors, and then with `hub` above those too."""
    above = np.arange(len(dag)) == hub
    while (more := dag[:, above].any(1) & ~above).any():
        above |= more
    changed = dag.copy()
    changed[hub] = ~above
    yield changed
    if above.sum() > 1:
        changed = dag.copy()
        changed[hub], changed[:, hub] = True, False
        yield changed
