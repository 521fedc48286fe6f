"""What a reagent adds to each equation, drawn given a DAG and its parameters. All is standardised."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._base.checks import Bools, Floats, Ints
from ..._shifts import AveragedShifts, SoftFamilies, averaged_shifts
from ..._shifts.prior import SHIFT_VARIANCE, densities, restless_rates
from ...kernels._models import Models
from .parameters import Draws, family_of_slopes

# What other reagents did is scaled to a new dose, but never by more than this.
_MOST_SCALED = 2.0


@dataclass(frozen=True)
class ReagentShifts:
    soft: SoftFamilies
    weights: Floats
    # The possible edges, with their mean direct effects:
    parent: Ints
    child: Ints
    slope: Floats

    def tried(self, condition: int, draws: Draws, rng: np.random.Generator) -> Floats:
        """Return (n, p) shifts from their posterior, given the condition's mean."""
        conditions, prior, models = self.soft.conditions, self.soft.prior, draws.models
        shape, means, targets = (
            draws.families.shape,
            conditions.means[condition],
            conditions.targets[condition],
        )
        deviations = np.sqrt(models.variances).reshape(shape)
        residuals = (means - models.intercepts.reshape(shape) - from_parents(models, means)) / deviations
        raised = np.where(targets, prior.target, _are_children(models, targets) * prior.child)
        is_restless = rng.random(shape) >= self._p_calm[draws.families]
        rates = np.maximum(raised, prior.rates(conditions)[condition])
        rates = np.maximum(rates, is_restless * restless_rates(conditions)[condition])
        error = conditions.errors[condition]
        still, shifted = densities(residuals**2, np.array(error + prior.slack))
        is_shifted = rng.random(shape) * (still + rates * (shifted - still)) < rates * shifted
        # Near the residual, the Cauchy prior pulls as a normal one with this variance would.
        variances = np.where(is_shifted, (SHIFT_VARIANCE + residuals**2) / 2, prior.slack)
        kept = variances / (variances + error)
        return (kept * residuals + np.sqrt(kept * error) * rng.standard_normal(shape)) * deviations

    def passed_on(self, target: int, dose: float, draws: Draws, rng: np.random.Generator) -> Floats:
        """Return (n, p): what a new reagent should do to other equations because of its target.

        A reading can understate a knock-down, so that children move further than their slopes say.
        """
        conditions = self.soft.conditions
        is_alike = conditions.targets[:, target] & (conditions.targets.sum(axis=1) == 1)
        others = np.flatnonzero(is_alike & (self._found.even_chances[:, target] > 0.5))
        if len(others):
            return self._like_others(others, target, dose, draws, rng)
        shape, (products, squares) = draws.families.shape, self._excesses
        genes = rng.exponential(size=(shape[0], len(squares)))  # the Bayesian bootstrap
        excess = (
            np.maximum(genes @ products, 0) / np.maximum(genes @ squares, 1e-300) * self._share_from_target
        )
        return excess[:, None] * from_parents(draws.models, dose * (np.arange(shape[1]) == target))

    def off_target(self, draws: Draws, rng: np.random.Generator) -> Floats:
        """Return (n, p) side effects of a new reagent, as common and as large as those of the tried ones."""
        conditions, found, shape = self.soft.conditions, self._found, draws.families.shape
        chances = (
            found.chances
            * (1 - found.child_chances)
            * (~conditions.targets & ~conditions.is_control[:, None])
        )
        # The prior's scale counts as one side effect, for screens that have shown none.
        square = ((chances * (found.sizes / found.noise) ** 2).sum() + SHIFT_VARIANCE) / (chances.sum() + 1)
        is_shifted = rng.random(shape) < self.soft.prior.off_target
        variances = np.where(is_shifted, square, self.soft.prior.slack) * draws.models.variances.reshape(
            shape
        )
        return np.sqrt(variances) * rng.standard_normal(shape)

    def _like_others(
        self, others: Ints, target: int, dose: float, draws: Draws, rng: np.random.Generator
    ) -> Floats:
        """Each draw takes one of the target's working reagents, less what is peculiar to that reagent."""
        shape, counts = draws.families.shape, self.soft.conditions.counts[others]
        picks = rng.choice(len(others), shape[0], p=counts / counts.sum())
        shifts, (n_up, n_down) = np.zeros(shape), np.zeros((2, *shape), np.int32)
        least = 2 * np.sqrt(self.soft.prior.slack * draws.models.variances).reshape(shape)
        for k, condition in enumerate(others.tolist()):
            drawn = self.tried(condition, draws, rng)
            shifts[picks == k] = drawn[picks == k]
            n_up += drawn > least
            n_down += drawn < -least
        is_repeated = np.where(shifts > 0, n_up, n_down) > max(len(others) / 2, 1)
        is_target = np.arange(shape[1]) == target
        is_passed_on = _are_children(draws.models, is_target) & (rng.random(shape) < self._share_from_target)
        doses = self._found.sizes[others, target][picks]
        factors = np.clip(dose / doses, -_MOST_SCALED, _MOST_SCALED)
        return factors[:, None] * shifts * ((is_repeated | is_passed_on) & ~is_target)

    @cached_property
    def _found(self) -> AveragedShifts:
        return averaged_shifts(self.soft, self.weights)

    @cached_property
    def _p_calm(self) -> Floats:
        chances = np.empty(len(self.soft.dags.child))
        for each in self.soft.residuals():
            chances[each.group.families] = each.weighed(self.soft.conditions, self.soft.prior).p_calm[:, 0]
        return chances

    @property
    def _share_from_target(self) -> float:
        """Of the shifts of a target's children, those that are not the reagent's own side effects."""
        return max(1 - self.soft.prior.off_target / self.soft.prior.child, 0.0)

    @cached_property
    def _excesses(self) -> Floats:
        """(2, targets): sums for a regression of the children's shifts on what their slopes passed on."""
        targets, found = self.soft.conditions.targets, self._found
        sums = []
        for target in np.flatnonzero(targets.any(axis=0)):
            aimed, edges = np.flatnonzero(targets[:, target]), self.parent == target
            cells = np.ix_(aimed, self.child[edges])
            passed = found.sizes[aimed, target, None] * self.slope[edges] * ~targets[cells]
            sums.append([(found.sizes[cells] * found.chances[cells] * passed).sum(), (passed**2).sum()])
        return np.reshape(sums, (-1, 2)).T


def from_parents(drawn: Models, values: Floats | Bools, slopes: Floats | None = None) -> Floats:
    """Return (n, p): what these (p,) values of its parents add to each drawn equation."""
    dags = drawn.dags
    terms = (drawn.slopes if slopes is None else slopes) * values[dags.parents]
    sums = np.bincount(family_of_slopes(dags), terms, len(dags.child))
    return sums.astype(float).reshape(dags.family_of.shape)


def _are_children(drawn: Models, targets: Bools) -> Bools:
    return from_parents(drawn, targets, np.ones(len(drawn.slopes))) > 0
