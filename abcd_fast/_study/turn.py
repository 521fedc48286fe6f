"""A strategy's turn in the closed loop: what it is offered, and what its answer comes to."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

from .._base.checks import whole_number
from .._base.names import Name, listing
from .._design import Design, evaluate_design
from .._design.candidates import checked_offer
from .._design.menus import menu_of
from .._model import Intervention, batch_counts
from .._posterior import Posterior
from .bench import Bench
from .calls import reusable, settled_in, wanted_by
from .replay import Replay

Prices: TypeAlias = dict[Intervention, float]


class Player:
    """A strategy with its options. `offers` are the loop's, and reach it only if it has room for them."""

    def __init__(self, strategy: Callable[..., Any], offers: dict[str, Any], options: dict[str, Any]) -> None:
        options = {
            name: value for name, value in reusable(options).items() if name not in settled_in(strategy)
        }
        self._strategy, self._offers, self._options = strategy, offers, options
        self._settings = {**options, **settled_in(strategy)}
        self.ran_out: dict[Name, None] = {}

    def design(self, belief: Posterior, size: int, world: object) -> Design:
        is_stated = "candidates" in self._settings
        if isinstance(world, Replay) and belief.model == "hard" and not is_stated:
            at_least = 1 if world.has_reagents else min(self._limit("max_per_intervention"), size)
            arms, prices = world.hard_arms(at_least), None
            if not world.has_reagents:
                return self._asked(belief, size, arms)
        elif isinstance(world, Replay | Bench) and belief.model == "soft":
            prices = self._priced_candidates(belief)
            arms = world.available(prices)
        else:
            return self._asked(belief, size)
        if isinstance(world, Replay) and (is_stated or wanted_by(self._strategy, candidates=None)):
            return self._within_stock(belief, size, world, arms, prices)
        return self._asked(belief, size, arms, prices)

    def _priced_candidates(self, belief: Posterior) -> Prices:
        """Return the reagents that the options stand for, whether the world has them or not."""
        candidates, strength, costs = map(self._settings.get, ("candidates", "strength", "costs"))
        pool = checked_offer(candidates, strength, costs, belief).pool(menu_of(belief))
        return dict(zip(pool.interventions, pool.costs.tolist(), strict=True))

    def _within_stock(
        self, belief: Posterior, size: int, replay: Replay, offered: list[Intervention], prices: Prices | None
    ) -> Design:
        """Give a reagent that runs short what it has, and ask again for the rest of the batch.

        Under a limit that ties the arms together, the whole batch is designed again without that reagent.
        """
        block, arms = self._limit("block_size"), offered
        is_tied = any(self._settings.get(name) is not None for name in ("max_unique", "budget"))
        kept: dict[Intervention, int] = {}
        while arms:
            design = self._asked(belief, size - sum(kept.values()), arms, prices)
            stock = {arm: replay.n_left(arm) for arm in arms if arm in design.counts}
            short = {arm: left for arm, left in stock.items() if design.counts[arm] > left}
            if not short:
                return self._evaluated(belief, {**kept, **design.counts}, offered, prices) if kept else design
            self.ran_out |= dict.fromkeys(map(replay.label_of, short))
            kept |= {} if is_tied else {arm: left // block * block for arm, left in short.items()}
            arms = [arm for arm in arms if arm not in short]
        spent = listing(map(replay.label_of, offered), 6)
        raise ValueError(f"the world has run out: the rows left of {spent} cannot fill a batch of {size}")

    def _limit(self, name: str) -> int:
        value = self._settings.get(name)
        return 1 if value is None else whole_number(value, name, 1)

    def _narrowed(self, arms: list[Intervention] | None, prices: Prices | None) -> dict[str, Any]:
        """Return the options that change where the world decides the candidates."""
        changes: dict[str, Any] = {} if arms is None else {"candidates": arms}
        if arms and prices and isinstance(self._settings.get("costs"), Iterable):
            changes["costs"] = {arm: prices[arm] for arm in arms}
        return changes

    def _asked(
        self,
        belief: Posterior,
        size: int,
        arms: list[Intervention] | None = None,
        prices: Prices | None = None,
    ) -> Design:
        options = wanted_by(self._strategy, **self._offers) | self._options
        if "candidates" in self._settings or wanted_by(self._strategy, candidates=None):
            options |= self._narrowed(arms, prices)
        chosen = self._strategy(belief, size, **options)
        if (n := sum(batch_counts(chosen, "the strategy's result").values())) > size:
            raise ValueError(f"the strategy asked for {n} samples in a batch of {size}")
        # Its own counts may go by names, which only the options as stated can price.
        return (
            chosen
            if isinstance(chosen, Design)
            else self._evaluated(belief, chosen, None if prices else arms)
        )

    def _evaluated(
        self,
        belief: Posterior,
        counts: Mapping[Any, int],
        arms: list[Intervention] | None,
        prices: Prices | None = None,
    ) -> Design:
        pricing = _pricing(counts, self._settings | self._narrowed(arms, prices), belief)
        return evaluate_design(belief, counts, **self._offers, **pricing)


def _pricing(counts: Mapping[Any, int], settings: dict[str, Any], belief: Posterior) -> dict[str, Any]:
    """Return the strategy's options that say what its counts mean, and what they cost."""
    pricing = {
        name: value for name, value in settings.items() if name in ("strength", "n_simulations", "costs")
    }
    if all(isinstance(key, Intervention) for key in counts):
        pricing.pop("strength", None)  # it may list several doses
    costs = pricing.get("costs")
    if isinstance(costs, Iterable) and not hasattr(costs, "items"):
        # A list follows the candidates, and not the counts.
        offer = checked_offer(settings.get("candidates"), None, costs, belief)
        pricing["costs"] = dict(zip(offer.entries, offer.costs, strict=True))
    return pricing
