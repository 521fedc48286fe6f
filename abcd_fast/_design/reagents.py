"""What a soft posterior has learned of the reagents, and what it expects of each candidate."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from .._base.checks import Bools, Floats, Ints
from .._base.names import Name, positions_by_name
from .._model import Intervention, condition_label, reagents_of, trusted_intervention
from .._posterior import Posterior, basis_of
from .._shifts import AveragedShifts, SoftFamilies, averaged_shifts, shifts_from
from .._shifts.prior import RESTLESS_RATE, SHIFT_VARIANCE
from ..kernels._models import Models
from .doses import Doses, learned_doses, scale_of


class Treatments(NamedTuple):
    """C candidates in standardised units: their rows so far, and a prior for each of their shifts."""

    means: Floats  # (C, p), of the rows so far
    rows: Floats  # (C,): what those are worth. 0 for a new condition
    side_rates: Floats  # (C,): the chance of shifting a variable that is no target, and no child of one
    is_control: Bools  # (C,)
    is_target: Bools  # (C, p)
    is_set: Bools  # (C, p): by a hard intervention, to its entry of `doses`
    # (C, p), where more is expected of a variable than of any other. Elsewhere all three are 0:
    chances: Floats
    doses: Floats
    dose_variances: Floats


class Reagents:
    """The conditions of a soft posterior, as candidates."""

    def __init__(self, posterior: Posterior, soft: SoftFamilies) -> None:
        self.soft, self._weights, self._deviations = soft, posterior.weights, scale_of(posterior).deviation
        self._basis, self._positions = basis_of(posterior), positions_by_name(posterior.names)
        self._numbers = positions_by_name(soft.conditions.labels)

    @cached_property
    def _found(self) -> AveragedShifts:
        return averaged_shifts(self.soft, self._weights)

    @cached_property
    def dead(self) -> frozenset[Name]:
        return frozenset(shifts_from(self.soft, self._weights, self._basis.models.scale).dead)

    @cached_property
    def doses(self) -> Doses:
        targets, found = self.soft.conditions.targets, self._found
        return learned_doses(found.sizes[targets], found.errors[targets] ** 2, self.soft.prior.target)

    @cached_property
    def least_rates(self) -> Floats:
        """(p,): a variable that is restless shifts at least so often, under any reagent."""
        soft, dags = self.soft, self.soft.dags
        shares = np.bincount(dags.family_of.ravel(), np.repeat(self._weights, len(dags.names))).astype(float)
        for each in soft.residuals():
            shares[each.group.families] *= 1 - each.weighed(soft.conditions, soft.prior).p_calm[:, 0]
        return RESTLESS_RATE * np.bincount(dags.child, shares).astype(float)

    @cached_property
    def tried(self) -> dict[Name, Intervention]:
        """Each condition by its label, at the level that its dose should bring. Controls only observe."""
        conditions, names, models = self.soft.conditions, self.soft.dags.names, self._basis.models
        levels = np.maximum(models.location + self._known_doses[0] * models.scale, self._basis.floors)
        return {
            label: trusted_intervention(
                {names[j]: float(levels[c, j]) for j in np.flatnonzero(conditions.targets[c])},
                soft=not conditions.is_control[c],
                condition=label,
            )
            for c, label in enumerate(conditions.labels)
        }

    @cached_property
    def _known_doses(self) -> tuple[Floats, Floats]:
        """Return the mean and variance of each dose if it works. With few rows it is the usual one."""
        found, (mean, variance) = self._found, self.doses
        variances = variance + np.maximum((found.sizes - mean) ** 2 - found.errors**2, 0)
        kept = variances / (variances + found.errors**2)
        return mean + kept * (found.sizes - mean), kept * found.errors**2

    def untried(self, j: int, strength: float | None) -> Intervention:
        models = self._basis.models
        if strength is None:
            level = max(models.location[j] + self.doses.typical * models.scale[j], self._basis.floors[j])
        else:
            level = models.location[j] + strength * self._deviations[j]
        return trusted_intervention({self.soft.dags.names[j]: float(level)}, soft=True)

    def is_control(self, arm: Intervention) -> bool:
        if (c := self._number_of(arm)) is not None:
            return bool(self.soft.conditions.is_control[c])
        return not arm.targets and arm.condition is None

    def is_dead(self, arm: Intervention) -> bool:
        return condition_label(arm) in self.dead

    def _number_of(self, arm: Intervention) -> int | None:
        """Return the condition that its rows will join, if there is one already."""
        return self._numbers.get(condition_label(arm))

    def treatments(self, arms: Sequence[Intervention]) -> Treatments:
        n, p = len(arms), len(self._positions)
        is_control = np.array([self.is_control(arm) for arm in arms], bool)
        side_rates = np.where(is_control, 0.0, self.soft.prior.off_target)
        flags, priors = np.zeros((2, n, p), bool), np.zeros((3, n, p))
        result = Treatments(np.zeros((n, p)), np.zeros(n), side_rates, is_control, *flags, *priors)
        for i in np.flatnonzero(~is_control).tolist():
            if (c := self._number_of(arms[i])) is not None:
                self._describe_tried(result, i, c)
            elif arms[i].condition is None:
                self._describe_untried(result, i, arms[i])
            else:
                self._describe_mixture(result, i, sorted(self._numbers[x] for x in reagents_of(arms[i])))
        return result

    @cached_property
    def _side_rates(self) -> Floats:
        return self.soft.prior.rates(self.soft.conditions)

    def _describe_tried(self, out: Treatments, i: int, c: int) -> None:
        conditions, aimed = self.soft.conditions, self.soft.conditions.targets[c]
        out.means[i], out.rows[i] = conditions.means[c], 1 / conditions.errors[c]
        out.side_rates[i], out.is_target[i] = self._side_rates[c], aimed
        out.chances[i, aimed] = self.soft.prior.target
        out.doses[i, aimed], out.dose_variances[i, aimed] = self.doses

    def _describe_untried(self, out: Treatments, i: int, arm: Intervention) -> None:
        models, variation = self._basis.models, self.doses.variance / self.doses.typical**2
        for name, value in zip(arm.targets, arm.values, strict=True):
            j = self._positions[name]
            dose = (value - models.location[j]) / models.scale[j]
            out.is_target[i, j], out.is_set[i, j] = True, not arm.soft
            out.chances[i, j] = self.soft.prior.target if arm.soft else 1
            out.doses[i, j] = dose * np.sqrt(1 - variation) if arm.soft else dose
            out.dose_variances[i, j] = variation * dose**2 * arm.soft

    def _describe_mixture(self, out: Treatments, i: int, parts: Sequence[int]) -> None:
        """Tried reagents in a new combination: the shifts that each is thought to have add up."""
        found, (doses, variances) = self._found, self._known_doses
        out.side_rates[i] = 1 - np.prod(1 - self._side_rates[parts])
        for c in parts:
            aimed = self.soft.conditions.targets[c]
            known = aimed | (found.chances[c] > 0.5)
            out.is_target[i] |= aimed
            out.chances[i] = np.maximum(out.chances[i], known * found.chances[c])
            out.doses[i] += np.where(aimed, doses[c], known * found.sizes[c])
            out.dose_variances[i] += np.where(aimed, variances[c], known * found.errors[c] ** 2)

    def drawn_shifts(self, treatments: Treatments, models: Models, rng: np.random.Generator) -> Floats:
        """Return (T, C, p): under each DAG of `models`, a draw of what each candidate adds to each equation.

        Where a candidate sets a variable it is the level instead. All is in standardised units.
        """
        prior, least_rates = self.soft.prior, self.least_rates * ~treatments.is_control[:, None]
        floor = np.maximum(np.maximum(treatments.side_rates[:, None], least_rates), treatments.chances)
        rows, (dag, parent, child, places) = treatments.rows[:, None], models.dags.edges()
        starts = np.searchsorted(dag, np.arange(len(models.dags) + 1))
        shifts = np.empty((len(models.dags), *floor.shape))
        for t, families in enumerate(models.dags.family_of):
            edges, noise = slice(starts[t], starts[t + 1]), np.sqrt(models.variances[families])
            explained = _summed_by_child(
                treatments.means, parent[edges], child[edges], models.slopes[places[edges]]
            )
            is_child = _summed_by_child(treatments.is_target, parent[edges], child[edges], 1.0) > 0
            belief = ShiftBelief(
                (treatments.means - explained - models.intercepts[families]) / noise,
                rows,
                np.where(treatments.is_control[:, None], 0.0, prior.slack),
                np.maximum(floor, is_child * prior.child),
                treatments.doses / noise,
                np.where(treatments.chances > 0, treatments.dose_variances / noise**2, SHIFT_VARIANCE),
            )
            shifts[t] = noise * belief.drawn(rng.random(floor.shape), rng.standard_normal(floor.shape))
        return np.where(treatments.is_set, treatments.doses, shifts)


class ShiftBelief(NamedTuple):
    """One shift, in units of its equation's noise. It is 0 or about `dose`, give or take `slack`."""

    residual: Floats  # of the mean so far
    rows: Floats
    slack: Floats  # a variance
    rate: Floats
    dose: Floats
    dose_variance: Floats

    def drawn(self, uniform: Floats, normal: Floats) -> Floats:
        """The rows so far choose between the two, as in the score, and then narrow the choice."""
        noise = 1 / np.maximum(self.rows, 1e-9)
        error, far = noise + self.slack, (self.residual - self.dose) ** 2
        wide = error + self.dose_variance
        still = np.exp(-np.minimum(self.residual**2 / error / 2, 60)) / np.sqrt(2 * np.pi * error)
        shifted = self.rate * np.sqrt(wide) / (np.pi * (wide + far))
        chance = np.where(self.rows > 0, shifted / (shifted + (1 - self.rate) * still), self.rate)
        is_shifted = uniform < chance
        # A heavy tail: a shift far from the usual dose is not drawn back to it.
        variance = self.slack + is_shifted * (self.dose_variance + np.maximum(far - noise, 0))
        centre, kept = is_shifted * self.dose, 1 / (1 + self.rows * variance)
        return self.residual + kept * (centre - self.residual) + np.sqrt(kept * variance) * normal


def _summed_by_child(columns: Floats | Bools, parent: Ints, child: Ints, slopes: Floats | float) -> Floats:
    """The edges are sorted by child."""
    sums = np.zeros(columns.shape)
    if len(child):
        children, starts = np.unique(child, return_index=True)
        sums[:, children] = np.add.reduceat(columns[:, parent] * slopes, starts, axis=1)
    return sums


_STUDIED: WeakKeyDictionary[Posterior, Reagents] = WeakKeyDictionary()


def reagents_in(posterior: Posterior) -> Reagents | None:
    """Return None under the hard model. What is worked out is kept for as long as the posterior is."""
    if (soft := basis_of(posterior).soft) is None:
        return None
    return _STUDIED.setdefault(posterior, Reagents(posterior, soft))
