"""A strategy's turn in the closed loop: what it is offered, and what its answer comes to."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from .._base.checks import whole_number
from .._base.names import Name
from .._design import Design, evaluate_design
from .._design.candidates import checked_offer
from .._model import Intervention, batch_counts
from .._posterior import Posterior
from .bench import Bench
from .calls import reusable, settled_in, wanted_by
from .replay import Replay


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
        candidates, strength = None, self._settings.get("strength")
        if isinstance(world, Bench) and "candidates" not in self._settings:
            candidates = world.candidates(belief, strength)
        elif isinstance(world, Replay) and "candidates" not in self._settings:
            if (world.has_reagents or belief.model == "soft") and wanted_by(self._strategy, candidates=None):
                return self._within_stock(belief, size, world)
            candidates = world.candidates(belief, strength, min(self._limit("max_per_intervention"), size))
        return self._asked(belief, size, candidates)

    def _within_stock(self, belief: Posterior, size: int, replay: Replay) -> Design:
        """Give a reagent that runs short what it has, and ask again for the rest of the batch.

        Under a limit that ties the arms together, the whole batch is designed again without that reagent.
        """
        block = self._limit("block_size")
        offered = candidates = replay.candidates(belief, self._settings.get("strength"), block)
        is_tied = any(self._settings.get(name) is not None for name in ("max_unique", "budget"))
        kept: dict[Intervention, int] = {}
        while True:
            design = self._asked(belief, size - sum(kept.values()), candidates)
            stock = {arm: replay.n_left(arm) for arm in candidates if arm in design.counts}
            short = {arm: left for arm, left in stock.items() if design.counts[arm] > left}
            if not short:
                break
            self.ran_out |= dict.fromkeys(map(replay.label_of, short))
            kept |= {} if is_tied else {arm: left // block * block for arm, left in short.items()}
            if not (candidates := [arm for arm in candidates if arm not in short]):
                raise ValueError(f"the world has run out: it cannot fill a batch of {size}")
        return self._evaluated(belief, {**kept, **design.counts}, offered) if kept else design

    def _limit(self, name: str) -> int:
        value = self._settings.get(name)
        return 1 if value is None else whole_number(value, name, 1)

    def _asked(self, belief: Posterior, size: int, candidates: list[Intervention] | None) -> Design:
        extras = self._offers if candidates is None else {**self._offers, "candidates": candidates}
        chosen = self._strategy(belief, size, **wanted_by(self._strategy, **extras), **self._options)
        if (n := sum(batch_counts(chosen, "the strategy's result").values())) > size:
            raise ValueError(f"the strategy asked for {n} samples in a batch of {size}")
        return chosen if isinstance(chosen, Design) else self._evaluated(belief, chosen, candidates)

    def _evaluated(
        self, belief: Posterior, counts: Mapping[Any, int], candidates: list[Intervention] | None
    ) -> Design:
        pricing = _pricing(counts, {"candidates": candidates, **self._settings}, belief)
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
