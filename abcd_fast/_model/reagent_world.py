"""A model that can be perturbed only by imperfect reagents."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from .._base.checks import Floats, Rng, draw_seed, finite_array, finite_number, generator, whole_number
from .._base.frozen import Frozen, FrozenDict
from .._base.names import Name, Names, listing, position, positions_by_name
from .._data import Dataset, conditions_of, require_dataset, trusted_dataset
from .intervention import Intervention, batch_counts, reagents_of, trusted_intervention
from .linear_gaussian import LinearGaussian

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_CONTROL = "control"


class ReagentWorld(Frozen):
    """A `LinearGaussian` with reagents that may be weak, dead or leaky.

    The reagents for variable A are called ``"A_1"``, ``"A_2"`` and so on. Each adds the same shifts to the
    equations whenever it is used, whatever level a design hopes for. Rows show only its label and its target.

    Parameters
    ----------
    model : LinearGaussian
    n_reagents : int or math.inf
        How many each variable has.
    dead : float
        The chance that a reagent does nothing to its target.
    doses : float or (low, high)
        What any other adds to its target's equation, or the range from which that is drawn uniformly.
    off_target : float
        The chance that a reagent, dead or not, adds Normal(0, 1) to the equation of each other variable.
    reagents : mapping, optional
        Shifts of your own for some reagents, as in ``{"A_1": {"A": -1, "C": 0.5}, "A_2": {}}``.
    rng : seed or numpy.random.Generator, optional
        It fixes all the reagents.

    Attributes
    ----------
    model : LinearGaussian
    names : tuple
    n_reagents : int or math.inf
    """

    __module__ = "abcd_fast"

    model: LinearGaussian
    names: Names
    n_reagents: float
    _dead: float
    _doses: tuple[float, float]
    _off_target: float
    _stated: Mapping[tuple[int, int], Mapping[int, float]]
    _seed: int

    def __init__(
        self,
        model: LinearGaussian,
        *,
        n_reagents: float = math.inf,
        dead: float = 0.2,
        doses: ArrayLike = (-1.5, -0.4),
        off_target: float = 0.1,
        reagents: Mapping[str, Mapping[Name, float]] | None = None,
        rng: Rng = None,
    ) -> None:
        if not isinstance(model, LinearGaussian):
            raise TypeError(f"model must be a LinearGaussian, not {type(model).__name__}")
        if len(set(map(str, model.names))) < len(model.names):
            raise ValueError("reagents are labelled by their variables' names, which must differ as text")
        self._set(
            model=model,
            names=model.names,
            n_reagents=math.inf if n_reagents == math.inf else whole_number(n_reagents, "n_reagents", 1),
            _dead=_chance(dead, "dead"),
            _doses=tuple(sorted(finite_array([doses] * 2 if np.isscalar(doses) else doses, "doses", (2,)))),
            _off_target=_chance(off_target, "off_target"),
            _seed=draw_seed(generator(rng)),
        )
        self._set(_stated=self._checked_reagents({} if reagents is None else reagents))

    def shifts(self, reagent: str) -> dict[Name, float]:
        """Return what a reagent truly adds to each equation that it moves."""
        shifts = self._shifts(*self._located(reagent))
        return {self.names[j]: float(shifts[j]) for j in np.flatnonzero(shifts)}

    def sample(
        self, n: int, reagent: str | None = None, *, rng: Rng = None, n_threads: int | None = None
    ) -> Dataset:
        """Draw `n` controls, or rows under the reagent with this label."""
        counts = {Intervention({}, condition=reagent): whole_number(n, "n")}
        return self.run(counts, rng=rng, n_threads=n_threads)

    def run(
        self,
        design: object,
        data: Dataset | None = None,
        *,
        rng: Rng = None,
        n_threads: int | None = None,
    ) -> Dataset:
        """Draw the rows that a `Design`, or a mapping from Interventions or labels to samples, asks for.

        A soft intervention that names no reagent for a target gets the first one that neither the design nor
        `data`, the rows so far, has used. A hard one gets the target's first reagent.
        """
        counts = [
            (arm if isinstance(arm, Intervention) else Intervention({}, condition=arm), n)
            for arm, n in batch_counts(design, "design").items()
            if n
        ]
        controls = {_CONTROL} if data is None else {_CONTROL, *_control_labels(require_dataset(data))}
        named = [set(map(self._located, _single_labels(reagents_of(arm) - controls))) for arm, _ in counts]
        before = self._tried_in(data)
        tried = before.union(*named)
        positions = positions_by_name(self.names)
        for (arm, _), reagents in zip(counts, named, strict=True):
            for j in arm._by_column(positions).keys() - {target for target, _ in reagents}:
                reagents.add((j, self._next_number(j, tried, before) if arm.soft else 1))
            tried |= reagents
        return self._draw(named, [n for _, n in counts], rng, n_threads)

    def untried(self, data: Dataset) -> Names:
        """Return the variables that have a reagent which these rows have not used."""
        used = np.bincount([j for j, _ in self._tried_in(require_dataset(data))], minlength=len(self.names))
        return tuple(name for name, n in zip(self.names, used, strict=True) if n < self.n_reagents)

    def _draw(
        self, arms: list[set[tuple[int, int]]], counts: list[int], rng: Rng, n_threads: int | None
    ) -> Dataset:
        """Each arm is a set of reagents, as pairs of a target and a number."""
        shifted, labels, aimed = [], [], np.zeros((len(arms), len(self.names)), bool)
        for reagents, targets, n in zip(map(sorted, arms), aimed, counts, strict=True):
            shifts = sum((self._shifts(*each) for each in reagents), np.zeros(len(self.names)))
            levels = {self.names[j]: self.model._untreated_means[j] + shifts[j] for j in shifts.nonzero()[0]}
            shifted.append((trusted_intervention(levels, soft=True), n))
            labels.append("+".join(sorted(f"{self.names[j]}_{number}" for j, number in reagents)) or None)
            targets[[j for j, _ in reagents]] = True
        values, arm_of = self.model._draw(shifted, rng, n_threads).values, np.arange(len(arms)).repeat(counts)
        conditions = [labels[arm] for arm in arm_of.tolist()]
        return trusted_dataset(values, aimed[arm_of], self.names, conditions=conditions, interventions="soft")

    def _shifts(self, target: int, number: int) -> Floats:
        p = len(self.names)
        if (stated := self._stated.get((target, number))) is not None:
            return np.array([stated.get(j, 0.0) for j in range(p)])
        rng = np.random.default_rng([self._seed, target, number])
        shifts = (rng.random(p) < self._off_target) * rng.standard_normal(p)
        shifts[target] = (rng.random() >= self._dead) * rng.uniform(*self._doses)
        return shifts

    def _parsed(self, label: object) -> tuple[int, int] | None:
        """Return a reagent's target and its number, or None if the world has no such reagent."""
        name, _, number = str(label).rpartition("_")
        texts = list(map(str, self.names))
        if name not in texts or not number.isdecimal() or not 1 <= int(number) <= self.n_reagents:
            return None
        return texts.index(name), int(number)

    def _located(self, label: object) -> tuple[int, int]:
        if (found := self._parsed(label)) is None:
            raise ValueError(
                f"the world has no reagent {label!r}: its reagents are "
                f"{listing((f'{name}_1' for name in self.names), 3)}, numbered up to {self.n_reagents}"
            )
        return found

    def _tried_in(self, data: Dataset | None) -> set[tuple[int, int]]:
        labels = () if data is None else conditions_of(data).labels
        return {found for part in _single_labels(labels) if (found := self._parsed(part)) is not None}

    def _next_number(
        self, target: int, taken: Collection[tuple[int, int]], before: Collection[tuple[int, int]]
    ) -> int:
        """If there are too few for each arm to have its own, the arms share one that is new to this batch."""
        for used in (taken, before):
            if (number := next(k for k in itertools.count(1) if (target, k) not in used)) <= self.n_reagents:
                return number
        raise ValueError(
            f"the design asks for an untried reagent for {self.names[target]!r}, but the world's "
            f"n_reagents={self.n_reagents} have been tried: name one as the condition"
        )

    def _checked_reagents(self, reagents: Mapping[str, Mapping[Name, float]]) -> FrozenDict:
        if not isinstance(reagents, Mapping) or not all(isinstance(x, Mapping) for x in reagents.values()):
            raise TypeError(f"reagents must map labels to shifts, as in {{'A_1': {{'A': -1}}}}: {reagents!r}")
        positions = positions_by_name(self.names)
        return FrozenDict(
            {
                self._located(label): {
                    position(name, positions, "the shifted"): finite_number(shift, f"a shift of {label!r}")
                    for name, shift in shifts.items()
                }
                for label, shifts in reagents.items()
            }
        )

    def __repr__(self) -> str:
        supply = "without limit" if self.n_reagents == math.inf else f"up to {self.n_reagents} a variable"
        return f"<ReagentWorld: {self.model!r}, with reagents {supply}>"


def _chance(value: object, argument: str) -> float:
    if not 0 <= (chance := finite_number(value, argument)) <= 1:
        raise ValueError(f"{argument} must be between 0 and 1, not {value}")
    return chance


def _single_labels(labels: Iterable[Name]) -> list[Name]:
    """Take apart the labels of combinations. A variable's name may itself hold a plus."""
    pattern = r"(.+?_\d+)\+(?=.+_\d+$)"
    return [part for label in labels for part in re.split(pattern, str(label)) if part]


def _control_labels(data: Dataset) -> list[Name]:
    conditions = conditions_of(data)
    return list(itertools.compress(conditions.labels, conditions.is_control))
